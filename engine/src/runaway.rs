//! Grammars that loop.

use std::collections::BTreeSet;
use std::fmt;

use phigram_grammar::cg::RuleId;
use phigram_grammar::with_commas;

use crate::cohort::{Cohort, State};
use crate::matching::Tester;
use crate::{Engine, Output};

/// How far the rules may go on one window.
#[derive(Clone, Copy)]
pub struct Limits {
    /// Over one section.
    pub(crate) passes: u32,
    pub(crate) firings: usize,
    pub(crate) added_cohorts: usize,
    added_readings: usize,
    added_tags: usize,
    /// Each change to a cohort counts all its readings.
    pub(crate) work: usize,
}

impl Limits {
    /// Those that a [`Symptom`] names.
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

const TAG_LENGTH: usize = 1 << 20;

/// A window on which the rules were stopped.
#[derive(Debug)]
pub struct Halt {
    /// From 1.
    pub window: usize,
    pub symptom: Symptom,
    /// Those that were still firing.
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
                with_commas(Tester::DEPTH),
                with_commas(Tester::STEPS)
            ),
            Self::Failure(why) => out.write_str(why),
        }
    }
}

pub(crate) fn check_size(cohort: &Cohort, limits: &Limits) -> Result<(), Symptom> {
    let read = cohort.source.as_ref().map_or(&[][..], |source| &source.readings);
    let read_tags = read.iter().map(|reading| reading.tags.len()).sum::<usize>();
    let mut parts = cohort.live().iter().flat_map(|reading| &reading.parts);
    if cohort.live().len() > read.len() + read_tags + limits.added_readings {
        Err(Symptom::Readings)
    } else if parts.any(|part| {
        part.tags.len() > read_tags + limits.added_tags || part.tags.iter().any(|tag| tag.text.len() > TAG_LENGTH)
    }) {
        Err(Symptom::Tags)
    } else {
        Ok(())
    }
}

impl Engine<'_> {
    pub(crate) fn report(&mut self, symptom: Symptom) {
        let fired = &self.progress.fired[..];
        let last = fired.last().copied();
        let rules: BTreeSet<RuleId> = match symptom {
            // By now the loop fills most of the log.
            Symptom::Passes | Symptom::Firings | Symptom::Cohorts => {
                fired[fired.len() * 3 / 4..].iter().map(|firing| firing.0).collect()
            }
            // One cohort can blow up in a few firings.
            Symptom::Readings | Symptom::Tags => {
                let mut seen = BTreeSet::new();
                let on_it = fired.iter().filter(|firing| last.is_some_and(|last| last.1 == firing.1));
                on_it.filter(|firing| !seen.insert(firing.0)).chain(&last).map(|firing| firing.0).collect()
            }
            Symptom::Test | Symptom::Failure(_) => last.into_iter().map(|firing| firing.0).collect(),
        };
        self.output.push(Output::Halted(Halt {
            window: self.buffer.current + 1,
            symptom,
            rules: rules.into_iter().collect(),
        }));
    }

    /// Puts the window back as it was read.
    pub(crate) fn give_up(&mut self, symptom: Symptom) {
        self.report(symptom);
        let number = self.buffer.current;
        let all = std::mem::take(&mut self.buffer.window_mut(number).all);
        let (mut kept, made): (Vec<_>, Vec<_>) = all[1..].iter().partition(|&&id| self.buffer[id].source.is_some());
        made.into_iter().for_each(|id| self.buffer.drop_cohort(id));
        kept.sort_unstable();
        kept.iter().for_each(|&id| self.buffer[id].state = State::Present);
        let window = self.buffer.window_mut(number);
        (window.all, window.is_given_up) = ([&all[..1], &kept].concat(), true);
    }
}
