use std::ops::Range;

use ropey::Rope;
use tree_sitter::{InputEdit, Parser, Point, Tree};

use crate::{Kind, Span, StatementTree};

/// A text that is being edited, and its syntax tree.
pub struct Document {
    text: Rope,
    tree: Option<Tree>,
}

impl Document {
    pub fn new(text: &str) -> Self {
        Self { text: Rope::from_str(text), tree: None }
    }

    pub fn text(&self) -> &Rope {
        &self.text
    }

    /// Replaces a range of bytes. A place past the end or inside a character is moved back.
    pub fn edit(&mut self, range: Range<usize>, new_text: &str) {
        let char_at = |byte: usize| self.text.byte_to_char(byte.min(self.text.len_bytes()));
        let start = char_at(range.start);
        let end = char_at(range.end).max(start);
        let (start_byte, old_end_byte) = (self.text.char_to_byte(start), self.text.char_to_byte(end));
        let new_end_byte = start_byte + new_text.len();
        let (start_position, old_end_position) = (self.point(start_byte), self.point(old_end_byte));
        self.text.remove(start..end);
        self.text.insert(start, new_text);
        let new_end_position = self.point(new_end_byte);
        if let Some(tree) = &mut self.tree {
            tree.edit(&InputEdit {
                start_byte,
                old_end_byte,
                new_end_byte,
                start_position,
                old_end_position,
                new_end_position,
            });
        }
    }

    fn point(&self, byte: usize) -> Point {
        let row = self.text.byte_to_line(byte);
        Point::new(row, byte - self.text.line_to_byte(row))
    }

    /// Brings the tree up to date, reusing what the edits since the last call did not touch.
    pub(crate) fn parse(&mut self) -> &Tree {
        let mut parser = Parser::new();
        parser.set_language(&crate::language()).expect("the parser's ABI is a supported one");
        let text = &self.text;
        let mut read = |byte: usize, _: Point| -> &[u8] {
            text.get_chunk_at_byte(byte).map_or(&[], |(chunk, start, ..)| &chunk.as_bytes()[byte - start..])
        };
        let tree = parser.parse_with_options(&mut read, self.tree.as_ref(), None);
        self.tree.insert(tree.expect("nothing cancels the parser"))
    }

    /// The statements and runs of comments, in order. Parses first.
    pub fn top_level(&mut self) -> impl Iterator<Item = TopLevel<'_>> {
        let mut cursor = self.parse().walk();
        let mut more = cursor.goto_first_child();
        std::iter::from_fn(move || {
            let node = more.then(|| cursor.node())?;
            more = cursor.goto_next_sibling();
            Some(TopLevel(node))
        })
    }
}

/// A statement or a run of comments.
pub struct TopLevel<'tree>(tree_sitter::Node<'tree>);

impl TopLevel<'_> {
    pub fn kind(&self) -> Kind {
        Kind::of(self.0)
    }

    pub fn span(&self) -> Span {
        Span::new(self.0.start_byte(), self.0.end_byte())
    }

    /// `text` is the text of [`Self::span`].
    pub fn tree<'text>(&self, text: &'text str) -> StatementTree<'text> {
        StatementTree::new(self.0, text)
    }
}
