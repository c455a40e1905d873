//! One file's statements.

use std::sync::Arc;

use phigram_grammar::ast::Statement;
use phigram_syntax::{Kind, Span};
use ropey::Rope;

use super::annotation::Annotation;
use super::comments::lines;

#[derive(Default)]
pub struct SourceFile {
    pub text: Rope,
    pub items: Vec<Item>,
    pub annotations: Vec<Annotation>,
    /// The runs of comments.
    pub comments: Vec<Span>,
    /// The `# phigram:` comments.
    pub pragmas: Vec<Span>,
}

impl std::fmt::Debug for SourceFile {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.text.fmt(out)
    }
}

pub struct Item {
    pub span: Span,
    /// Of its text.
    pub hash: u128,
    pub statement: Arc<Statement>,
}

impl Item {
    /// With spans in the file.
    pub fn tokens(&self) -> impl DoubleEndedIterator<Item = (Kind, Span)> {
        self.statement.tokens.iter().map(|&(kind, span)| (kind, span.shifted(self.span.start)))
    }
}

impl SourceFile {
    /// `text` is this source's.
    pub fn comment_lines<'t>(&self, text: &'t str) -> impl Iterator<Item = (&'t str, Span)> {
        self.comments.iter().flat_map(|&run| lines(text, run)).filter(|line| !line.0.is_empty())
    }

    /// The index of the last statement that starts at or before `offset`.
    pub fn item_before(&self, offset: u32) -> Option<usize> {
        self.items.partition_point(|item| item.span.start <= offset).checked_sub(1)
    }

    pub fn slice(&self, span: Span) -> String {
        self.text.byte_slice(span.range()).into()
    }
}
