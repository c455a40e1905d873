//! How far the rules may go on one window, and what is reported of a grammar that loops.

use std::collections::BTreeSet;
use std::fmt;

use phigram_grammar::cg::RuleId;
use phigram_grammar::with_commas;

use crate::trace::CohortId;

/// How far the rules may go on one window.
#[derive(Clone, Copy)]
pub struct Limits {
    /// Over one section.
    pub(crate) passes: u32,
    pub(crate) firings: usize,
    pub(crate) added_cohorts: usize,
    pub(crate) added_readings: usize,
    pub(crate) added_tags: usize,
    /// Each change to a cohort counts all its readings.
    pub(crate) work: usize,
}

impl Limits {
    /// The limits of an ordinary run, which are the ones that a [`Symptom`] names.
    pub(crate) const USUAL: Self = Self {
        passes: 1000,
        firings: 200_000,
        added_cohorts: 2000,
        added_readings: 2000,
        added_tags: 5000,
        work: usize::MAX,
    };
    /// For finding out quickly whether a grammar loops.
    pub const FOR_A_FEW_WORDS: Self =
        Self { passes: 300, firings: 20_000, added_cohorts: 200, added_readings: 500, added_tags: 2000, work: 300_000 };
}

pub(crate) const TAG_LENGTH: usize = 1 << 20;
/// Past this many nested steps, or this many steps in all, a template is taken to call itself for ever.
pub(crate) const TEST_DEPTH: u32 = 2000;
pub(crate) const TEST_STEPS: u32 = 20_000_000;

/// A window on which the rules were stopped.
#[derive(Debug)]
pub struct Halt {
    /// Counted from 1.
    pub window: usize,
    pub symptom: Symptom,
    /// The rules that were still firing.
    pub rules: Vec<RuleId>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Symptom {
    /// vislcg3 stops here too, and goes on with `AFTER-SECTIONS`. After any other symptom the
    /// window passes on as it was read.
    Passes,
    Firings,
    Cohorts,
    Readings,
    Tags,
    Test,
    /// A rule could not be carried out.
    Failure(String),
}

impl fmt::Display for Symptom {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Passes => {
                write!(out, "a section still changes it after {} passes", with_commas(Limits::USUAL.passes))
            }
            Self::Firings => write!(out, "rules have fired {} times", with_commas(Limits::USUAL.firings)),
            Self::Cohorts => write!(out, "rules have added {} cohorts", with_commas(Limits::USUAL.added_cohorts)),
            Self::Readings => {
                write!(out, "rules have added {} readings to a cohort", with_commas(Limits::USUAL.added_readings))
            }
            Self::Tags => out.write_str("rules make a reading longer and longer"),
            Self::Test => write!(
                out,
                "a test goes {} links deep or takes {} steps",
                with_commas(TEST_DEPTH),
                with_commas(TEST_STEPS)
            ),
            Self::Failure(why) => out.write_str(why),
        }
    }
}

impl Symptom {
    /// The rules to blame for it, given all the firings in the window.
    pub(crate) fn culprits(&self, fired: &[(RuleId, CohortId)]) -> Vec<RuleId> {
        let last = fired.last().copied();
        let rules: BTreeSet<RuleId> = match self {
            // By now the loop fills most of the log.
            Self::Passes | Self::Firings | Self::Cohorts => {
                fired[fired.len() * 3 / 4..].iter().map(|firing| firing.0).collect()
            }
            // One cohort can blow up in a few firings.
            Self::Readings | Self::Tags => {
                let mut seen = BTreeSet::new();
                let on_it = fired.iter().filter(|firing| last.is_some_and(|last| last.1 == firing.1));
                on_it.filter(|firing| !seen.insert(firing.0)).chain(&last).map(|firing| firing.0).collect()
            }
            Self::Test | Self::Failure(_) => last.into_iter().map(|firing| firing.0).collect(),
        };
        rules.into_iter().collect()
    }
}
