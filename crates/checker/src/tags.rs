//! The tags that mean something to divvun-suggest.

use phigram_grammar::cg::{CgGrammar, Rule, RuleId, Section, SetRef};
use phigram_grammar::{RuleTraits, RuleType, Set, Tag};

/// Each of these may also have a `&` before it, as in older grammars.
const SUGGESTING: [&str; 6] = ["SUGGEST", "SUGGESTWF", "DELETE", "ADDED", "ADDED-BEFORE-BLANK", "DROP-PRE-BLANK"];
const NOT_CENTRAL: [&str; 4] = ["COERROR", "LINK", "ADDED", "ADDED-BEFORE-BLANK"];

fn is_among(tag: &str, names: &[&str]) -> bool {
    names.contains(&tag.strip_prefix('&').unwrap_or(tag))
}

/// The reading that has it is a part of a suggestion.
pub fn is_suggesting(tag: &str) -> bool {
    is_among(tag, &SUGGESTING)
}

/// The reading that has it goes to the generator.
pub fn is_generated(tag: &str) -> bool {
    is_among(tag, &["SUGGEST"])
}

pub fn is_special(tag: &str) -> bool {
    is_suggesting(tag) || is_among(tag, &NOT_CENTRAL)
}

/// `agreement`, for the error tag `&agreement`.
pub fn error_type(tag: &str) -> Option<&str> {
    tag.strip_prefix('&').filter(|name| !name.is_empty() && !is_special(tag))
}

/// The same, but also for `co&agreement`.
pub fn related_type(tag: &str) -> Option<&str> {
    error_type(tag.strip_prefix("co").unwrap_or(tag))
}

pub fn of_set(grammar: &CgGrammar, set: SetRef) -> impl Iterator<Item = &Tag> {
    Set::all_entries([&grammar[set]]).flatten()
}

/// The tags that a rule puts on readings.
pub fn written_by<'a>(grammar: &'a CgGrammar, rule: &Rule) -> impl Iterator<Item = &'a Tag> + use<'a> {
    rule.added().into_iter().flat_map(|list| of_set(grammar, list))
}

/// The types of the alarms that a rule raises. One that only extends an alarm, or suggests for it, raises none.
pub fn raised_by<'a>(grammar: &'a CgGrammar, rule: &Rule) -> Vec<&'a str> {
    let written = || written_by(grammar, rule).map(|tag| &*tag.text);
    let is_central = matches!(rule.kind, RuleType::Add | RuleType::Map | RuleType::Substitute | RuleType::Replace)
        && !written().any(|tag| is_among(tag, &NOT_CENTRAL));
    let mut types = Vec::from_iter(written().filter(|_| is_central).filter_map(error_type));
    if rule.kind == RuleType::Substitute {
        types.retain(|own| of_set(grammar, rule.arguments[0]).all(|old| error_type(&old.text) != Some(own)));
    }
    types
}

pub fn raises_alarms(grammar: &CgGrammar) -> bool {
    grammar.rules.iter().any(|rule| written_by(grammar, rule).any(|tag| tag.text.contains('&')))
}

/// The rule itself, or the outermost `WITH` that it stands in.
pub fn outermost(grammar: &CgGrammar, id: RuleId) -> RuleId {
    if let Section::Within(outer) = grammar[id].section { outermost(grammar, outer) } else { id }
}

/// The rules that raise the alarm which a comment below this rule is about. It may be the rule's own. Below a rule
/// that only suggests or relates, it is that of the last rules above which raise one type.
pub fn group_of(grammar: &CgGrammar, id: RuleId) -> Vec<RuleId> {
    let raised = |id: &RuleId| raised_by(grammar, &grammar[*id]);
    let own = Vec::from_iter(
        std::iter::once(id).chain(grammar[id].block.iter().copied()).filter(|id| !raised(id).is_empty()),
    );
    let mentions = |id: &RuleId, kind: &str| {
        let rule = &grammar[*id];
        let sets = rule.own_sets().chain(grammar.steps_of_rule(rule).flat_map(|step| step.sets()));
        sets.flat_map(|set| of_set(grammar, set)).any(|tag| related_type(&tag.text) == Some(kind))
    };
    let is_helper =
        |id: &RuleId| grammar[*id].own_sets().flat_map(|set| of_set(grammar, set)).any(|tag| is_special(&tag.text));
    let above = || (0..=id.0).rev().map(RuleId);
    let Some(last) = above().find(|id| !raised(id).is_empty()).filter(|_| own.is_empty()) else { return own };
    let kind = raised(&last)[0];
    let belongs = |id: &RuleId| mentions(id, kind) || is_helper(id) || grammar[*id].kind.has(RuleTraits::IS_RELATION);
    if !belongs(&id) {
        return Vec::new();
    }
    let group = above().filter(|id| !raised(id).is_empty()).take_while(|id| raised(id).contains(&kind));
    group.collect()
}
