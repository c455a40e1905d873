//! Which words each statement uses as tags, and which as names of sets. A statement is read only when it is new.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;
use phigram_grammar::Use;
use phigram_grammar::ast::{Operand, Statement, StatementKind, Tags};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::source::Item;

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    InList,
    InParentheses,
    AsSet,
}

#[derive(Clone, Copy)]
pub struct Mention {
    /// An index into [`Mentions::words`].
    pub word: u32,
    pub way: Way,
    /// It stands in a directive, or in the set that is named after it, as in `LIST N = N ;`.
    pub declares: bool,
}

/// Lemmas and word forms are left out.
#[derive(Default)]
pub struct Mentions {
    /// Those of earlier statements are among them.
    pub words: IndexSet<Arc<str>, FxBuildHasher>,
    all: Vec<Mention>,
    /// By the hash of a statement's text.
    statements: FxHashMap<u128, Range<usize>>,
}

impl Mentions {
    /// Starts again if most of what it holds is about statements that are gone.
    pub fn make_room(&mut self, statements: usize) {
        if self.statements.len() > 2 * statements {
            *self = Self::default();
        }
    }

    /// A broken statement has none.
    pub fn of(&mut self, item: &Item) -> &[Mention] {
        let range = self.statements.get(&item.hash).cloned().unwrap_or_else(|| {
            let start = self.all.len();
            if !item.statement.is_broken() {
                self.read(&item.statement);
            }
            self.statements.insert(item.hash, start..self.all.len());
            start..self.all.len()
        });
        &self.all[range]
    }

    pub fn number(&mut self, word: &str) -> u32 {
        self.words.get_index_of(word).unwrap_or_else(|| self.words.insert_full(word.into()).0) as u32
    }

    fn read(&mut self, statement: &Statement) {
        statement.visit_uses(&mut |used| match used {
            Use::Tags(tags) => self.add_tags(statement, tags, Way::InList),
            Use::Set(expression, _) => expression.operands.iter().for_each(|(_, operand)| match operand {
                Operand::Name(name, _) => self.add(&name.text, Way::AsSet, false),
                Operand::Inline(tags, _) => self.add_tags(statement, tags, Way::InParentheses),
            }),
            _ => {}
        });
    }

    fn add_tags(&mut self, statement: &Statement, tags: &Tags, way: Way) {
        for tag in tags.iter().map(|(tag, _)| &*tag.text).filter(|tag| !tag.starts_with('"')) {
            let declares = match &statement.kind {
                StatementKind::List { name, .. } | StatementKind::Set { name, .. } => *name.text == *tag,
                _ => way == Way::InList,
            };
            self.add(tag, way, declares);
        }
    }

    fn add(&mut self, word: &str, way: Way, declares: bool) {
        let word = self.number(word);
        self.all.push(Mention { word, way, declares });
    }
}
