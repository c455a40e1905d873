//! `<.*>r` matches the tags in angle brackets. In vislcg3 it also matches each tag that some expression in slashes
//! matches, wherever in the grammar that stands.
//!
//! ```text
//! LIST Unused = /^pl/r ;
//! REMOVE (<.*>r) ;  # removes the reading `n pl`
//! ```

use std::cell::{OnceCell, RefCell};

use phigram_grammar::cg::CgGrammar;
use phigram_grammar::fold;
use rustc_hash::FxHashMap;

use crate::sets::{Member, TagTest};
use crate::vocabulary::{Role, Symbol, Vocabulary};

#[derive(Default)]
pub(crate) struct WideWildcard {
    /// Those of [`phigram_grammar::cg::Grammar::wildcard_wideners`].
    wideners: OnceCell<Vec<Member>>,
    /// For the tags that have been asked about, whether one of those matches.
    known: RefCell<FxHashMap<Symbol, bool>>,
}

impl WideWildcard {
    const REMEMBERED: usize = 20_000;

    pub fn matches(&self, grammar: &CgGrammar, vocabulary: &Vocabulary, tag: &Symbol) -> bool {
        let written = &grammar.wildcard_wideners;
        if matches!(tag.role, Role::Form | Role::Lemma) {
            return false;
        } else if is_secondary(tag) || written.is_empty() {
            return is_secondary(tag);
        }
        let members = || written.iter().map(|tag| Member::new(tag.clone(), vocabulary)).collect();
        let wideners = self.wideners.get_or_init(members);
        let mut known = self.known.borrow_mut();
        if known.len() > Self::REMEMBERED {
            known.clear();
        }
        *known.entry(tag.clone()).or_insert_with(|| wideners.iter().any(|widener| widens(widener, &tag.text)))
    }
}

pub(crate) fn is_secondary(tag: &Symbol) -> bool {
    tag.text.starts_with('<') && tag.text.ends_with('>')
}

fn widens(member: &Member, text: &str) -> bool {
    match &member.test {
        TagTest::Regex(regex) | TagTest::Line(regex) | TagTest::Metadata(regex) => {
            regex.is_match(text).unwrap_or(false)
        }
        TagTest::Folded(folded) => fold(text) == *folded,
        TagTest::Variable { name, value, .. } => std::iter::once(name).chain(value).any(|inner| widens(inner, text)),
        _ => false,
    }
}
