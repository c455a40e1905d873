//! When to analyse, and when to publish. It does neither itself, and is told the time.
//!
//! A *round* analyses one state of the workspace. Its quick findings (syntax and names) are ready at
//! once, and the slow ones (proofs, automata and samples) come later from another thread.
//!
//! ```text
//!         change            begin              finish
//! Idle ──────────→ Stale ──────────→ Running ──────────→ Idle
//!                    ↑                  │
//!                    └──────────────────┘ change; or finish, if a program has answered meanwhile
//! ```

use std::time::{Duration, Instant};

/// Quick findings wait this long for the slow ones, if those were in time last time. Then a
/// small grammar gets one list for each edit, and a large one does not wait.
const GRACE: Duration = Duration::from_millis(100);

/// Counts the changes, so that findings for an older state are dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Round(u64);

enum Phase<Quick> {
    Idle,
    /// The workspace has changed, and no round has begun since.
    Stale,
    Running {
        /// When the quick findings were ready.
        since: Instant,
        /// The quick findings, while they wait for the slow ones.
        held: Option<Quick>,
        /// A program has answered, and this round has not seen that.
        has_new_answers: bool,
    },
}

/// What to do with the findings that end a round.
#[derive(Debug, PartialEq)]
pub(crate) enum Finish {
    /// They are about an older text.
    Discard,
    Publish,
    /// Publish them, and then treat the answers that came meanwhile as a change.
    PublishAndRepeat,
}

pub(crate) struct Scheduler<Quick> {
    round: Round,
    phase: Phase<Quick>,
    /// The slow findings of the last round came within the grace.
    was_fast: bool,
}

impl<Quick> Scheduler<Quick> {
    pub fn new() -> Self {
        Self { round: Round(0), phase: Phase::Idle, was_fast: true }
    }

    /// The workspace has changed, which ends any round that is under way.
    pub fn change(&mut self) {
        // In a stream of edits that each come within the grace, nothing would ever be published.
        self.was_fast &= !matches!(self.phase, Phase::Running { held: Some(_), .. });
        self.round.0 += 1;
        self.phase = Phase::Stale;
    }

    pub fn is_stale(&self) -> bool {
        matches!(self.phase, Phase::Stale)
    }

    /// The round to begin, if one is due.
    pub fn begin(&mut self, now: Instant) -> Option<Round> {
        self.is_stale().then(|| {
            self.phase = Phase::Running { since: now, held: None, has_new_answers: false };
            self.round
        })
    }

    /// Takes the quick findings of the round, and gives them back if they are to be published at once.
    pub fn offer(&mut self, quick: Quick, now: Instant) -> Option<Quick> {
        let Phase::Running { since, held, .. } = &mut self.phase else { return None };
        *since = now;
        if !self.was_fast {
            return Some(quick);
        }
        *held = Some(quick);
        None
    }

    /// If quick findings are held, the time at which to [release](Self::release) them.
    pub fn deadline(&self) -> Option<Instant> {
        match self.phase {
            Phase::Running { since, held: Some(_), .. } => Some(since + GRACE),
            _ => None,
        }
    }

    /// Gives up waiting for the slow findings.
    pub fn release(&mut self) -> Option<Quick> {
        self.was_fast = false;
        if let Phase::Running { held, .. } = &mut self.phase { held.take() } else { None }
    }

    /// A program has answered. Tells whether to treat that as a change now. An answer cancels
    /// nothing, so a round that is under way ends first.
    pub fn answer(&mut self) -> bool {
        if let Phase::Running { has_new_answers, .. } = &mut self.phase {
            *has_new_answers = true;
        }
        matches!(self.phase, Phase::Idle)
    }

    /// The slow findings of a round have come.
    pub fn finish(&mut self, round: Round, now: Instant) -> Finish {
        match self.phase {
            Phase::Running { since, has_new_answers, .. } if round == self.round => {
                (self.was_fast, self.phase) = (now - since < GRACE, Phase::Idle);
                if has_new_answers { Finish::PublishAndRepeat } else { Finish::Publish }
            }
            _ => Finish::Discard,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes an edit and begins its round. Also gives the quick findings, unless they are held.
    fn edit(scheduler: &mut Scheduler<&'static str>, now: Instant) -> (Round, Option<&'static str>) {
        scheduler.change();
        let round = scheduler.begin(now).unwrap();
        (round, scheduler.offer("quick", now))
    }

    #[test]
    fn a_burst_of_changes_is_one_round() {
        let (mut scheduler, now) = (Scheduler::<()>::new(), Instant::now());
        assert_eq!(scheduler.begin(now), None);
        scheduler.change();
        scheduler.change();
        assert!(scheduler.begin(now).is_some());
        assert_eq!(scheduler.begin(now), None);
    }

    #[test]
    fn a_fast_round_publishes_once() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        for _ in 0..2 {
            let (round, quick) = edit(&mut scheduler, now);
            assert_eq!((quick, scheduler.deadline()), (None, Some(now + GRACE)));
            assert_eq!(scheduler.finish(round, now + GRACE / 2), Finish::Publish);
            assert_eq!(scheduler.deadline(), None);
        }
    }

    #[test]
    fn after_a_slow_round_quick_findings_do_not_wait_until_one_is_fast_again() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        let (round, _) = edit(&mut scheduler, now);
        assert_eq!((scheduler.release(), scheduler.deadline()), (Some("quick"), None));
        assert_eq!(scheduler.finish(round, now + GRACE * 2), Finish::Publish);
        let (round, quick) = edit(&mut scheduler, now);
        assert_eq!(quick, Some("quick"));
        scheduler.finish(round, now);
        assert_eq!(edit(&mut scheduler, now).1, None);
    }

    #[test]
    fn steady_typing_does_not_hold_findings_back_for_ever() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        assert_eq!([(); 3].map(|()| edit(&mut scheduler, now).1), [None, Some("quick"), Some("quick")]);
    }

    #[test]
    fn findings_about_an_older_text_are_discarded() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        let (old, new) = (edit(&mut scheduler, now).0, edit(&mut scheduler, now).0);
        assert_eq!([old, new].map(|round| scheduler.finish(round, now)), [Finish::Discard, Finish::Publish]);
    }

    #[test]
    fn an_answer_waits_for_the_round_and_needs_none_of_its_own_if_one_is_due() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        let (round, _) = edit(&mut scheduler, now);
        assert!(!scheduler.answer());
        assert_eq!(scheduler.finish(round, now), Finish::PublishAndRepeat);
        assert!(scheduler.answer());
        scheduler.change();
        assert!(!scheduler.answer());
        let round = scheduler.begin(now).unwrap();
        assert_eq!(scheduler.finish(round, now), Finish::Publish);
    }
}
