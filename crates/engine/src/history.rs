//! Follows each reading of the input through the rules, for a caller that scores them.

use phigram_grammar::cg::RuleId;

/// A reading that a cohort has at some time.
#[derive(Clone, Debug, PartialEq)]
pub struct Survivor {
    /// The index of the input's reading that it comes from. One that a rule has added has a higher number.
    pub origin: u32,
    pub mapping: Option<Box<str>>,
}

/// What a word hangs from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Head {
    #[default]
    None,
    Root,
    /// By its index in the input, which is one less than its serial number.
    Word(usize),
    /// A word that a rule has added.
    Added,
}

/// A rule that has acted on a cohort, and the readings that it left.
#[derive(Clone, Debug)]
pub struct Event {
    pub rule: RuleId,
    /// How many rules had acted in the window before it.
    pub time: u32,
    pub left: Vec<Survivor>,
    /// It has set the cohort's head, or taken that away.
    pub attaches: bool,
}

/// What the CG rules have done to one cohort of the input.
#[derive(Clone, Debug, Default)]
pub struct History {
    pub serial: usize,
    pub events: Vec<Event>,
    /// Every tag that a rule has given it.
    pub gained: Vec<Box<str>>,
    /// There are none if a rule has removed, merged or split the cohort itself.
    pub left: Vec<Survivor>,
    pub head: Head,
}

#[derive(Clone, Debug)]
pub struct WindowHistory {
    pub last_serial: usize,
    /// Of the cohorts that rules have acted on.
    pub cohorts: Vec<History>,
}
