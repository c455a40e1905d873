//! When to analyse, and when to publish. It does neither itself, and is told the time.
//!
//! A *round* analyses one state of the workspace. Its quick findings (syntax and names) are ready at
//! once, and the slow ones come later from other threads, in three parts: lints, samples and loops.
//!
//! ```text
//!         change            begin              finish
//! Idle ──────────→ Stale ──────────→ Running ──────────→ Idle
//!                    ↑                  │
//!                    └──────────────────┘ change; or finish, if a program has answered meanwhile
//! ```

use std::time::{Duration, Instant};

/// Quick findings wait this long for the slow ones, if those are usually fast. Then a small
/// grammar gets one list for each edit, and a large one does not wait.
const GRACE: Duration = Duration::from_millis(100);
const FAST: Duration = Duration::from_millis(20);
/// So many rounds in a row that are not fast end the waiting. So does one that misses the grace.
const PATIENCE: u8 = 2;

const PARTS: usize = 3;

/// Counts the changes, so that findings for an older state are dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Round(u64);

enum Phase {
    Idle,
    /// The workspace has changed, and no round has begun since.
    Stale,
    Running {
        /// When the quick findings were ready.
        since: Instant,
        /// What has been found waits for the rest.
        is_holding: bool,
        /// How many parts of the slow findings are still to come.
        awaited: usize,
        /// A program has answered, and this round has not seen that.
        has_new_answers: bool,
    },
}

/// What to do with one part of the slow findings.
#[derive(Debug, PartialEq)]
pub(crate) enum Finish {
    /// They are about an older text.
    Discard,
    /// Others are to come, and are worth waiting for.
    Hold,
    /// Others are to come.
    PublishSoFar,
    Publish,
    /// Publish them, and then treat the answers that came meanwhile as a change.
    PublishAndRepeat,
}

pub(crate) struct Scheduler {
    round: Round,
    phase: Phase,
    /// What is left of [`PATIENCE`].
    patience: u8,
}

impl Scheduler {
    pub fn new() -> Self {
        Self { round: Round(0), phase: Phase::Idle, patience: PATIENCE }
    }

    /// The workspace has changed, which ends any round that is under way.
    pub fn change(&mut self) {
        // In a stream of edits that each come within the grace, nothing would ever be published.
        if let Phase::Running { is_holding: true, .. } = self.phase {
            self.patience = 0;
        }
        self.round.0 += 1;
        self.phase = Phase::Stale;
    }

    pub fn is_stale(&self) -> bool {
        matches!(self.phase, Phase::Stale)
    }

    /// The round to begin, if one is due.
    pub fn begin(&mut self, now: Instant) -> Option<Round> {
        self.is_stale().then(|| {
            self.phase = Phase::Running { since: now, is_holding: false, awaited: PARTS, has_new_answers: false };
            self.round
        })
    }

    /// The quick findings of the round are ready. Tells whether to publish them at once.
    pub fn offer(&mut self, now: Instant) -> bool {
        let Phase::Running { since, is_holding, .. } = &mut self.phase else { return false };
        (*since, *is_holding) = (now, self.patience > 0);
        !*is_holding
    }

    /// If quick findings are held, the time at which to [release](Self::release) them.
    pub fn deadline(&self) -> Option<Instant> {
        match self.phase {
            Phase::Running { since, is_holding: true, .. } => Some(since + GRACE),
            _ => None,
        }
    }

    /// Gives up waiting for the slow findings. Tells whether any findings were held.
    pub fn release(&mut self) -> bool {
        self.patience = 0;
        if let Phase::Running { is_holding, .. } = &mut self.phase { std::mem::take(is_holding) } else { false }
    }

    /// A program has answered. Tells whether to treat that as a change now. An answer cancels
    /// nothing, so a round that is under way ends first.
    pub fn answer(&mut self) -> bool {
        if let Phase::Running { has_new_answers, .. } = &mut self.phase {
            *has_new_answers = true;
        }
        matches!(self.phase, Phase::Idle)
    }

    /// One part of a round's slow findings has come.
    pub fn finish(&mut self, round: Round, now: Instant) -> Finish {
        match self.phase {
            Phase::Running { awaited: ref mut awaited @ 2.., is_holding, .. } if round == self.round => {
                *awaited -= 1;
                if is_holding { Finish::Hold } else { Finish::PublishSoFar }
            }
            Phase::Running { since, has_new_answers, .. } if round == self.round => {
                self.patience = match now - since {
                    time if time < FAST => PATIENCE,
                    time if time < GRACE => self.patience.saturating_sub(1),
                    _ => 0,
                };
                self.phase = Phase::Idle;
                if has_new_answers { Finish::PublishAndRepeat } else { Finish::Publish }
            }
            _ => Finish::Discard,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes an edit and begins its round. Also tells whether the quick findings go out at once.
    fn edit(scheduler: &mut Scheduler, now: Instant) -> (Round, bool) {
        scheduler.change();
        let round = scheduler.begin(now).unwrap();
        (round, scheduler.offer(now))
    }

    /// What to do with the last of all the parts.
    fn finish(scheduler: &mut Scheduler, round: Round, now: Instant) -> Finish {
        (1..PARTS).for_each(|_| _ = scheduler.finish(round, now));
        scheduler.finish(round, now)
    }

    #[test]
    fn the_first_parts_wait_for_the_last_only_within_the_grace() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        let (round, _) = edit(&mut scheduler, now);
        assert_eq!(scheduler.finish(round, now), Finish::Hold);
        assert!(scheduler.release());
        assert_eq!([(); 2].map(|()| scheduler.finish(round, now)), [Finish::PublishSoFar, Finish::Publish]);
    }

    #[test]
    fn a_burst_of_changes_is_one_round() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        assert_eq!(scheduler.begin(now), None);
        scheduler.change();
        scheduler.change();
        assert!(scheduler.begin(now).is_some());
        assert_eq!(scheduler.begin(now), None);
    }

    #[test]
    fn a_round_publishes_once_until_two_in_a_row_are_not_fast() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        for time in [FAST, FAST / 2, FAST, FAST] {
            let (round, quick) = edit(&mut scheduler, now);
            assert_eq!((quick, scheduler.deadline()), (false, Some(now + GRACE)));
            assert_eq!(finish(&mut scheduler, round, now + time), Finish::Publish);
            assert_eq!(scheduler.deadline(), None);
        }
        assert!(edit(&mut scheduler, now).1);
    }

    #[test]
    fn after_a_slow_round_quick_findings_do_not_wait_until_one_is_fast_again() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        let (round, _) = edit(&mut scheduler, now);
        assert_eq!((scheduler.release(), scheduler.deadline()), (true, None));
        assert_eq!(finish(&mut scheduler, round, now + GRACE * 2), Finish::Publish);
        let (round, quick) = edit(&mut scheduler, now);
        assert!(quick);
        finish(&mut scheduler, round, now);
        assert!(!edit(&mut scheduler, now).1);
    }

    #[test]
    fn steady_typing_does_not_hold_findings_back_for_ever() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        assert_eq!([(); 3].map(|()| edit(&mut scheduler, now).1), [false, true, true]);
    }

    #[test]
    fn findings_about_an_older_text_are_discarded() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        let (old, new) = (edit(&mut scheduler, now).0, edit(&mut scheduler, now).0);
        assert_eq!([old, new].map(|round| finish(&mut scheduler, round, now)), [Finish::Discard, Finish::Publish]);
    }

    #[test]
    fn an_answer_waits_for_the_round_and_needs_none_of_its_own_if_one_is_due() {
        let (mut scheduler, now) = (Scheduler::new(), Instant::now());
        let (round, _) = edit(&mut scheduler, now);
        assert!(!scheduler.answer());
        assert_eq!(finish(&mut scheduler, round, now), Finish::PublishAndRepeat);
        assert!(scheduler.answer());
        scheduler.change();
        assert!(!scheduler.answer());
        let round = scheduler.begin(now).unwrap();
        assert_eq!(finish(&mut scheduler, round, now), Finish::Publish);
    }
}
