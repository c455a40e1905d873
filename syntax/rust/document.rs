//! Parses a text in pieces, each of which has the statements that it has in the whole.
//!
//! A statement starts in the same state wherever it stands, and no look ahead gets past a `;` that
//! ends a line with no `#` or `\`. The exceptions are `END` and the braces of `WITH`, and a piece's
//! tree shows them.

use std::ops::Range;

use tree_sitter::{InputEdit, Point, Tree};
use xxhash_rust::xxh3::xxh3_64;

use crate::{Kind, Span, StatementTree};

/// Cuts at about one in `every` of the lines where that can be done. Which depends only on the text since
/// the last such line, so an edit leaves the other pieces as they were. The line itself may be a bare `;`.
pub fn pieces(text: &str, every: u64) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut last = 0;
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        end += line.len();
        let is_cut = line.trim_ascii_end().ends_with(';')
            && xxh3_64(&text.as_bytes()[std::mem::replace(&mut last, end)..end]).is_multiple_of(every)
            && !line.contains(['#', '\\']);
        if end == text.len() || is_cut {
            pieces.push(std::mem::replace(&mut start, end)..end);
        }
    }
    pieces
}

/// A text and its syntax tree.
pub struct Document {
    text: String,
    pub(crate) tree: Tree,
}

impl Document {
    /// Reuses what it shares with an earlier version at its start and its end, if that is most of it.
    pub fn new(text: &str, earlier: Option<&Self>) -> Self {
        let mut parser = tree_sitter::Parser::new();
        parser.set_language(&crate::language()).expect("the parser's ABI is a supported one");
        let tree = parser.parse(text, earlier.and_then(|earlier| earlier.edited_to(text)).as_ref());
        Self { text: text.into(), tree: tree.expect("nothing cancels the parser") }
    }

    fn edited_to(&self, text: &str) -> Option<Tree> {
        let (old, new) = (self.text.as_bytes(), text.as_bytes());
        let start = text.floor_char_boundary(old.iter().zip(new).take_while(|(a, b)| a == b).count());
        let shared = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(|(a, b)| a == b).count();
        let new_end = text.ceil_char_boundary(new.len() - shared);
        let old_end = old.len() - (new.len() - new_end);
        let point = |text: &[u8]| {
            let column = text.iter().rev().take_while(|&&byte| byte != b'\n').count();
            Point::new(text.iter().filter(|&&byte| byte == b'\n').count(), column)
        };
        let mut tree = (2 * (new_end - start) < new.len()).then(|| self.tree.clone())?;
        tree.edit(&InputEdit {
            start_byte: start,
            old_end_byte: old_end,
            new_end_byte: new_end,
            start_position: point(&old[..start]),
            old_end_position: point(&old[..old_end]),
            new_end_position: point(&new[..new_end]),
        });
        Some(tree)
    }

    /// The statements and runs of comments, in order.
    pub fn top_level(&self) -> impl Iterator<Item = TopLevel<'_>> {
        let mut cursor = self.tree.walk();
        let mut more = cursor.goto_first_child();
        std::iter::from_fn(move || {
            let node = more.then(|| cursor.node())?;
            more = cursor.goto_next_sibling();
            Some(TopLevel { node, text: &self.text[node.byte_range()] })
        })
    }
}

/// A statement or a run of comments.
pub struct TopLevel<'a> {
    node: tree_sitter::Node<'a>,
    pub text: &'a str,
}

impl<'a> TopLevel<'a> {
    pub fn kind(&self) -> Kind {
        Kind::of(self.node)
    }

    pub fn span(&self) -> Span {
        Span::new(self.node.start_byte(), self.node.end_byte())
    }

    pub fn tree(&self) -> StatementTree<'a> {
        StatementTree::new(self.node, self.text)
    }

    /// Whether it may go on into the next piece.
    pub fn is_open(&self) -> bool {
        let has_open_block = || {
            let tree = self.tree();
            tree.root().child(Kind::Block).is_some_and(|block| block.child(Kind::Missing).is_some())
        };
        self.kind() == Kind::End || (self.kind() == Kind::Rule && self.text.contains('{') && has_open_block())
    }
}
