//! A record of what the rules did, and of why one did nothing.

use std::collections::BTreeMap;

use phigram_grammar::cg::{RuleId, Section, StepId};

/// Cohorts are numbered through the whole stream, as they are read or made. `ID:` shows it.
pub type CohortId = u32;

#[derive(Debug, Default)]
pub struct Trace {
    /// The words and their readings, as they were read.
    pub words: Vec<(Word, Vec<String>)>,
    /// In their last order, each with its links: `parent` or a relation's name, and the other cohort.
    pub result: Vec<(Word, Vec<(String, CohortId)>)>,
    /// Those of them that rules have removed.
    pub gone: Vec<CohortId>,
    /// In order. Past [`Trace::CHANGES`], no more are kept.
    pub changes: Vec<Change>,
    /// For each word that the watched rule was tried on and never fired on.
    pub misses: BTreeMap<Word, Miss>,
    /// What one more cohort would have got.
    pub next_id: CohortId,
}

impl Trace {
    pub const CHANGES: usize = 5000;
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Word {
    pub id: CohortId,
    pub text: String,
}

/// One firing of a rule.
#[derive(Debug)]
pub struct Change {
    pub rule: RuleId,
    pub section: Section,
    /// Counted from 1, in that section.
    pub pass: u32,
    pub target: Word,
    pub effects: Vec<CohortChange>,
    pub witnesses: Vec<Witness>,
    /// Each cohort that it touched, with the tags of each main reading that is left.
    pub results: Vec<(CohortId, Vec<Vec<String>>)>,
}

/// What a cohort lost and gained: readings, and links such as `parent 'dog'`.
#[derive(Debug)]
pub struct CohortChange {
    pub word: Word,
    pub removed: Vec<String>,
    pub added: Vec<String>,
    /// It has got another parent.
    pub attaches: bool,
    /// Which reading became which.
    pub readings: Vec<ReadingChange>,
}

/// A reading that a rule has made, changed, restored or removed.
#[derive(Debug)]
pub struct ReadingChange {
    /// A reading of the input has its index in [`Trace::words`], and a new one gets its cohort's next number.
    pub id: usize,
    /// None if it is removed.
    pub text: Option<String>,
}

/// The cohort that satisfied a step of a test. A negative step has none.
#[derive(Debug)]
pub struct Witness {
    pub step: StepId,
    pub word: Word,
}

/// Why a rule did not fire on a word.
#[derive(Clone, Debug, PartialEq)]
pub enum Miss {
    OtherWord,
    NoTarget,
    /// It had one when it was read.
    TargetGone,
    OneReading,
    AllReadings,
    /// `UNMAP` without `UNSAFE`.
    Ambiguous,
    Mapped(Option<Box<MappedReading>>),
    Protected,
    HasParent,
    Enclosure,
    /// Its tests hold, but it finds no other cohort, or no tag to act on.
    NothingToDo,
    /// It would fire, but vislcg3 once found no target in the word and has cached that; see `quirks/target_cache.rs`.
    Overlooked,
    /// It would fire, but it has been tried on the word and is not tried again; see `quirks/attempts.rs`.
    TriedBefore,
    /// The first test that failed.
    Test(Failure),
    /// A test failed, and no one asked why.
    Unexplained,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    pub step: StepId,
    pub cause: Cause,
    /// Where it failed.
    pub word: Option<Word>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// There is no cohort at the position.
    Outside,
    /// No reading is in the set.
    Lacks,
    /// A reading is in the set, but it does not unify with what was matched before.
    Disagrees,
    /// Under `C`, this reading is not in the set.
    AlsoHas(String),
    /// Under `NOT`, this reading is in the set.
    Has(Box<SetMatch>),
    /// A sub-reading is in the set, but vislcg3 has cached that the main readings are not; see `quirks/subreading_cache.rs`.
    Blinded,
    /// A search came to its end.
    NotFound,
    Barrier(Option<Box<SetMatch>>),
    Origin,
    /// Under `NEGATE` or `NONE`, the test holds.
    Negated(Option<Box<SetMatch>>),
}

/// A reading that is in a set.
#[derive(Clone, Debug, PartialEq)]
pub struct SetMatch {
    pub reading: String,
    /// The tags of the set's member that it matches, or of several that `+` joins. `*` is left out.
    pub member: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MappedReading {
    pub reading: String,
    pub tag: Option<String>,
    /// None if it was mapped when it was read.
    pub rule: Option<RuleId>,
}
