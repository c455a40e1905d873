//! The rules that vislcg3 passes over until a window has a tag of their target; see [`super::lost_place`].

use std::cell::OnceCell;
use std::sync::Arc;

use phigram_grammar::cg::{CgGrammar, RuleId, Section};
use phigram_grammar::{RuleTraits, Set};
use rustc_hash::FxHashMap;

use crate::vocabulary::Symbol;

/// For each tag, the rules that it wakes, in order. It is made when a rule inside `WITH` first adds a tag.
pub(crate) struct Sleepers(OnceCell<FxHashMap<Arc<str>, Vec<RuleId>>>);

impl Sleepers {
    /// None if no rule inside `WITH` can wake another.
    pub fn of(grammar: &CgGrammar) -> Option<Self> {
        let mut nested = grammar.rules.iter().filter(|rule| matches!(rule.section, Section::Within(_)));
        nested.any(|rule| rule.kind.has(RuleTraits::WRITES_TAGS)).then(|| Self(OnceCell::new()))
    }

    pub fn woken_by(&self, grammar: &CgGrammar, tag: &Symbol) -> &[RuleId] {
        let gather = || {
            let mut rules: FxHashMap<Arc<str>, Vec<RuleId>> = FxHashMap::default();
            for id in grammar.rule_ids().filter(|&id| can_sleep(grammar, id)) {
                for tag in Set::all_entries([&grammar[grammar[id].target]]).flatten() {
                    rules.entry(tag.text.clone()).or_default().push(id);
                }
            }
            rules
        };
        self.0.get_or_init(gather).get(&*tag.text).map_or(&[], Vec::as_slice)
    }
}

/// A target with a special tag, such as `*` or a regular expression, is taken to be in every window.
pub(super) fn can_sleep(grammar: &CgGrammar, rule: RuleId) -> bool {
    let target = &grammar[grammar[rule].target];
    !target.has_special_tags() && !target.is_unified()
}
