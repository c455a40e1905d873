//! Which parts of a tree are a grammar's to give.

use std::collections::BTreeSet;
use std::sync::Arc;

use phigram_grammar::cg::{CgGrammar, Rule, SetRef};
use phigram_grammar::{RuleTraits, RuleType, Set, TagKind};
use phigram_stream::conllu::Word;

/// What a grammar does to a tree, and what it needs of one.
#[derive(Hash, PartialEq)]
pub struct TreeWork {
    pub attaches: bool,
    pub reads_heads: bool,
    pub relates: bool,
    /// The mapping tags that its rules give. None if it can give any.
    pub own_functions: Option<BTreeSet<Arc<str>>>,
    /// It tests mapping tags that no rule of its own writes, so it must get them from the input.
    pub needs_functions: bool,
    /// It names some mapping tag.
    pub knows_functions: bool,
}

impl TreeWork {
    pub fn of(cg: &CgGrammar, mapping_prefix: char) -> Self {
        let tags_in = |set: &SetRef| Set::all_entries([&cg[*set]]).flatten();
        let gives_anew = |rule: &Rule| match rule.kind {
            RuleType::Substitute => !tags_in(&rule.arguments[0]).any(|tag| tag.text.contains(mapping_prefix)),
            kind => kind.has(RuleTraits::IS_MAPPING),
        };
        let written = |is_writer: &dyn Fn(&Rule) -> bool| {
            let tags = cg.added_by(is_writer);
            let functions = tags.filter(|tag| tag.text.trim_start_matches("VSTR:").starts_with(mapping_prefix));
            functions
                .map(|tag| (tag.kind != TagKind::Varstring).then(|| tag.text.clone()))
                .collect::<Option<BTreeSet<_>>>()
        };
        let named =
            Vec::from_iter(Set::all_entries(&cg.sets).flatten().filter(|tag| tag.text.starts_with(mapping_prefix)));
        let all_written = written(&|_| true);
        let own_functions = written(&gives_anew);
        Self {
            attaches: cg.attaches(),
            reads_heads: cg.reads_dependencies,
            relates: cg.rules.iter().any(|rule| rule.kind.is_about_relations()),
            needs_functions: all_written.is_some_and(|own| named.iter().any(|tag| !own.contains(&tag.text))),
            knows_functions: !named.is_empty() || own_functions.is_none(),
            own_functions,
        }
    }

    pub fn gives(&self, function: &str) -> bool {
        self.own_functions.as_ref().is_none_or(|own| own.contains(function))
    }

    pub fn maps(&self) -> bool {
        self.own_functions.as_ref().is_none_or(|own| !own.is_empty())
    }

    pub(crate) fn take_answers_off(&self, word: &mut Word) {
        if self.attaches {
            word.set_head(None);
        }
        if self.maps() {
            word.set_functions(std::iter::empty());
        }
    }
}
