//! Released names that have been replaced. The enums have no type alias, since their variants could
//! not be imported through one.

use phigram_engine::Options;
use phigram_grammar::cg::Grammar;
use phigram_grammar::logic::{Assumptions, Tagset};

use crate::ChangedTags;
/// Deprecated: it is now called [`Reachability`](crate::Reachability).
pub use crate::Reachability as Fate;
/// Deprecated: it is now called [`RulePart`](crate::RulePart).
pub use crate::RulePart as Source;

#[deprecated(note = "it is now called `RuleModel`")]
pub type Meaning = crate::RuleModel;

#[deprecated(note = "it is now called `Applicability`")]
pub type Places<'a> = crate::Applicability<'a>;

#[deprecated(note = "it is now called `ChangedTags`")]
pub type Written = ChangedTags;

#[deprecated(note = "it is now called `rule_models`")]
pub fn meanings(grammar: &Grammar, options: &Options, interrupt: &dyn Fn()) -> Vec<crate::RuleModel> {
    crate::rule_models(grammar, options, interrupt)
}

#[deprecated(note = "it is now called `input_assumptions`")]
pub fn input_world(grammar: &Grammar, options: &Options, tagset: Option<&Tagset>) -> Assumptions {
    crate::input_assumptions(grammar, options, tagset)
}

#[deprecated(note = "it is now called `rule_assumptions`")]
pub fn rule_world(grammar: &Grammar, options: &Options, input: &Assumptions, written: &ChangedTags) -> Assumptions {
    crate::rule_assumptions(grammar, options, input, written)
}
