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
const FAST: Duration = Duration::from_millis(8);
/// So many rounds in a row that are not fast end the waiting. So does one that misses the grace.
const PATIENCE: u8 = 2;

/// If the lints take this long, the search for loops waits for a [`PAUSE`] in the typing. It would not end
/// between two keys, and would only hold up the next round.
const LARGE: Duration = Duration::from_millis(30);
const PAUSE: Duration = Duration::from_millis(300);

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
        /// When the search for loops is to begin, if the lints have ended and it has not begun.
        loops_at: Option<Instant>,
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
            self.phase = Phase::Running {
                since: now,
                is_holding: false,
                awaited: PARTS,
                has_new_answers: false,
                loops_at: None,
            };
            self.round
        })
    }

    /// The quick findings of the round are ready. Tells whether to publish them at once.
    pub fn offer(&mut self, now: Instant) -> bool {
        let Phase::Running { since, is_holding, .. } = &mut self.phase else { return false };
        *since = now;
        *is_holding = self.patience > 0;
        !*is_holding
    }

    /// The next time at which to [release](Self::release) findings or to [begin the loops](Self::begin_loops).
    pub fn deadline(&self) -> Option<Instant> {
        let Phase::Running { since, is_holding, loops_at, .. } = self.phase else { return None };
        is_holding.then_some(since + GRACE).into_iter().chain(loops_at).min()
    }

    /// Gives up waiting for the slow findings, if the grace is over. Tells whether any findings were held until now.
    pub fn release(&mut self, now: Instant) -> bool {
        let Phase::Running { since, is_holding: is_holding @ true, .. } = &mut self.phase else { return false };
        if now >= *since + GRACE {
            *is_holding = false;
            self.patience = 0;
        }
        !*is_holding
    }

    /// The lints of the present round have ended.
    pub fn linted(&mut self, now: Instant) {
        if let Phase::Running { since, loops_at, .. } = &mut self.phase {
            *loops_at = Some(if now - *since > LARGE { now + PAUSE } else { now });
        }
    }

    /// The round whose search for loops is to begin, if one is due.
    pub fn begin_loops(&mut self, now: Instant) -> Option<Round> {
        let Phase::Running { loops_at, .. } = &mut self.phase else { return None };
        loops_at.take_if(|time| *time <= now).map(|_| self.round)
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
        let mut scheduler = Scheduler::new();
        let now = Instant::now();
        let (round, _) = edit(&mut scheduler, now);
        assert_eq!(scheduler.finish(round, now), Finish::Hold);
        assert_eq!([GRACE / 2, GRACE, GRACE].map(|time| scheduler.release(now + time)), [false, true, false]);
        assert_eq!([(); 2].map(|()| scheduler.finish(round, now)), [Finish::PublishSoFar, Finish::Publish]);
    }

    #[test]
    fn after_slow_lints_the_search_for_loops_waits_for_a_pause() {
        let mut scheduler = Scheduler::new();
        let now = Instant::now();
        let (round, _) = edit(&mut scheduler, now);
        assert_eq!(scheduler.begin_loops(now), None);
        scheduler.linted(now + LARGE);
        assert_eq!([(); 2].map(|()| scheduler.begin_loops(now + LARGE)), [Some(round), None]);

        let (round, _) = edit(&mut scheduler, now);
        let linted = now + 2 * LARGE;
        scheduler.linted(linted);
        assert_eq!(scheduler.deadline(), Some(linted + PAUSE));
        assert_eq!([PAUSE / 2, PAUSE].map(|time| scheduler.begin_loops(linted + time)), [None, Some(round)]);

        edit(&mut scheduler, now);
        scheduler.linted(linted);
        edit(&mut scheduler, linted + PAUSE / 2);
        assert_eq!(scheduler.begin_loops(linted + PAUSE), None);
    }

    #[test]
    fn a_burst_of_changes_is_one_round() {
        let mut scheduler = Scheduler::new();
        let now = Instant::now();
        assert_eq!(scheduler.begin(now), None);
        scheduler.change();
        scheduler.change();
        assert!(scheduler.begin(now).is_some());
        assert_eq!(scheduler.begin(now), None);
    }

    #[test]
    fn a_round_publishes_once_until_two_in_a_row_are_not_fast() {
        let mut scheduler = Scheduler::new();
        let now = Instant::now();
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
        let mut scheduler = Scheduler::new();
        let now = Instant::now();
        let (round, _) = edit(&mut scheduler, now);
        assert_eq!((scheduler.release(now + GRACE), scheduler.deadline()), (true, None));
        assert_eq!(finish(&mut scheduler, round, now + GRACE * 2), Finish::Publish);
        let (round, quick) = edit(&mut scheduler, now);
        assert!(quick);
        finish(&mut scheduler, round, now);
        assert!(!edit(&mut scheduler, now).1);
    }

    #[test]
    fn steady_typing_does_not_hold_findings_back_for_ever() {
        let mut scheduler = Scheduler::new();
        let now = Instant::now();
        assert_eq!([(); 3].map(|()| edit(&mut scheduler, now).1), [false, true, true]);
    }

    #[test]
    fn findings_about_an_older_text_are_discarded() {
        let mut scheduler = Scheduler::new();
        let now = Instant::now();
        let (old, new) = (edit(&mut scheduler, now).0, edit(&mut scheduler, now).0);
        assert_eq!([old, new].map(|round| finish(&mut scheduler, round, now)), [Finish::Discard, Finish::Publish]);
    }

    #[test]
    fn an_answer_waits_for_the_round_and_needs_none_of_its_own_if_one_is_due() {
        let mut scheduler = Scheduler::new();
        let now = Instant::now();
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
