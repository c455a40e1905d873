//! One file's statements, lowered again only where its text has changed.

use std::path::Path;
use std::sync::Arc;

use phigram_grammar::ast::Statement;
use phigram_syntax::{Document, Kind, Span};
use ropey::Rope;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use crate::samples::Annotation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Cg3,
    /// CG-3 and the statements of local grammars.
    Local,
}

impl Dialect {
    /// None if the extension is not a grammar's.
    pub fn of(path: &Path) -> Option<Self> {
        match &*path.extension()?.to_string_lossy().to_ascii_lowercase() {
            "lg" => Some(Self::Local),
            "cg3" | "rlx" | "cg2" => Some(Self::Cg3),
            _ => None,
        }
    }
}

#[derive(Default)]
pub(crate) struct Source {
    pub text: Rope,
    pub items: Vec<Item>,
    pub annotations: Vec<Annotation>,
    /// The runs of comments.
    pub comments: Vec<Span>,
    /// The `# phigram:` comments.
    pub pragmas: Vec<Span>,
}

pub(crate) struct Item {
    pub span: Span,
    pub statement: Arc<Statement>,
}

impl Item {
    /// With spans in the file.
    pub fn tokens(&self) -> impl DoubleEndedIterator<Item = (Kind, Span)> {
        self.statement.tokens.iter().map(|&(kind, span)| (kind, span.shifted(self.span.start)))
    }
}

impl Source {
    pub fn of(text: &str) -> Self {
        Buffer::new(text).source()
    }

    /// `text` is this source's.
    pub fn comment_lines<'t>(&self, text: &'t str) -> impl Iterator<Item = (&'t str, Span)> {
        self.comments.iter().flat_map(|&run| lines(text, run)).filter(|line| !line.0.is_empty())
    }

    /// The index of the last statement that starts at or before `offset`.
    pub fn item_before(&self, offset: u32) -> Option<usize> {
        self.items.partition_point(|item| item.span.start <= offset).checked_sub(1)
    }

    fn read_comments(&mut self, text: &str, comments: Span) {
        self.comments.push(comments);
        self.annotations.extend(Annotation::find(text, comments));
        self.pragmas.extend(crate::policy::pragmas(text, comments));
    }

    pub fn slice(&self, span: Span) -> String {
        self.text.byte_slice(span.range()).into()
    }
}

/// A document, and the statements of its last [`Source`] by the hash of their text.
pub(crate) struct Buffer {
    pub document: Document,
    lowered: FxHashMap<u128, Arc<Statement>>,
}

impl Buffer {
    pub fn new(text: &str) -> Self {
        Self { document: Document::new(text), lowered: FxHashMap::default() }
    }

    pub fn source(&mut self) -> Source {
        let mut source = Source { text: self.document.text().clone(), ..Source::default() };
        let text = String::from(&source.text);
        let mut earlier = std::mem::take(&mut self.lowered);
        self.lowered.reserve(earlier.len());
        for node in self.document.top_level() {
            let span = node.span();
            match node.kind() {
                Kind::Comment => source.read_comments(&text, span),
                Kind::Semicolon => {}
                _ => {
                    let own = &text[span.range()];
                    let statement = self.lowered.entry(xxh3_128(own.as_bytes())).or_insert_with_key(|hash| {
                        earlier.remove(hash).unwrap_or_else(|| Arc::new(phigram_grammar::lower(&node.tree(own))))
                    });
                    for comment in &statement.comments {
                        source.read_comments(&text, comment.shifted(span.start));
                    }
                    source.items.push(Item { span, statement: statement.clone() });
                }
            }
        }
        source
    }
}

/// Without the space around them.
pub(crate) fn lines(text: &str, within: Span) -> impl Iterator<Item = (&str, Span)> {
    let mut next = within.start as usize;
    text[within.range()].split('\n').map(move |line| {
        let start = next + line.len() - line.trim_start().len();
        next += line.len() + 1;
        (line.trim(), Span::new(start, start + line.trim().len()))
    })
}
