//! How each word is used in the whole grammar, and the few statements in which a tag could be meant as something else.

use std::sync::Arc;

use phigram_db::memory::memory;
use phigram_db::mentions::{Mention, Way};
use phigram_db::{ConfiguredGrammar, Program, queries};
use phigram_grammar::{Operator, Position};
use rustc_hash::FxHashMap;
use salsa::Database;

/// The signs of whether a word is a real tag.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Uses {
    /// In a tagset, a directive, or the set that is named after it, as in `LIST N = N ;`.
    pub is_declared: bool,
    pub in_lists: usize,
    pub in_parentheses: usize,
    pub as_a_set: usize,
}

impl Uses {
    fn of(all: &mut Vec<Self>, word: u32) -> &mut Self {
        all.resize(all.len().max(word as usize + 1), Self::default());
        &mut all[word as usize]
    }

    fn count(&mut self, mention: Mention) {
        self.is_declared |= mention.declares;
        *match mention.way {
            Way::InList => &mut self.in_lists,
            Way::InParentheses => &mut self.in_parentheses,
            Way::AsSet => &mut self.as_a_set,
        } += 1;
    }
}

pub(crate) struct Doubts {
    pub(crate) uses: FxHashMap<Arc<str>, Uses>,
    /// Their sorted [`Site::order`](phigram_db::Site::order)s.
    pub(crate) statements: Vec<u32>,
}

#[salsa::tracked(no_eq)]
pub(crate) fn doubts<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Doubts {
    let _span = tracing::debug_span!("doubts").entered();
    let program = queries::program(db, configured.root(db));
    let tagset = queries::tagset(db, configured);
    let mut mentions = std::mem::take(&mut memory(db, configured).mentions);
    let sites = Vec::from_iter(program.sites());
    mentions.make_room(sites.len());
    // The uses of each word, by its number, and each word that is a tag with the statement that has it.
    let mut uses = vec![Uses::default(); mentions.words.len()];
    let mut tags = Vec::new();
    for tag in tagset.iter().flatten().flat_map(|tagset| tagset.tags()) {
        Uses::of(&mut uses, mentions.number(tag)).is_declared = true;
    }
    for site in sites {
        for &mention in mentions.of(program.item(site)) {
            Uses::of(&mut uses, mention.word).count(mention);
            tags.extend((mention.way != Way::AsSet).then_some((mention.word, site.order)));
        }
    }
    let words = || mentions.words.iter().zip(&uses);
    let is_doubtful = Vec::from_iter(words().map(|(text, uses)| {
        uses.in_lists + uses.in_parentheses > 0
            && (text.starts_with('!') || (!uses.is_declared && looks_like_more(program, text)))
    }));
    let mut statements = Vec::from_iter(tags.iter().filter(|tag| is_doubtful[tag.0 as usize]).map(|tag| tag.1));
    statements.sort_unstable();
    let uses = words().filter(|word| *word.1 != Uses::default()).map(|(text, uses)| (text.clone(), *uses)).collect();
    memory(db, configured).mentions = mentions;
    Doubts { uses, statements }
}

/// Whether a tag could be taken for an operator, a test or a set. The `Checker` finds nothing in any other.
fn looks_like_more(program: &Program, text: &str) -> bool {
    text.contains(['|', '+', ',', '$'])
        || text.starts_with("&&")
        || matches!(text, "OR" | "or" | "Or" | "LINK" | "BARRIER" | "CBARRIER" | "AND" | "NOT" | "NEGATE")
        || Operator::SIGNS.iter().any(|sign| sign.0 == text)
        || Position::is_plainly_one(text)
        || program.sets.was_ever_defined(text)
}
