//! A text that is being edited. Only the pieces that have changed are parsed again, and in those
//! only new statements are lowered.

use std::ops::Range;
use std::sync::Arc;

use phigram_grammar::ast::Statement;
use phigram_syntax::{Document, Kind, Span};
use rayon::prelude::*;
use ropey::Rope;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::annotation::Annotation;
use super::comments::pragmas;
use super::file::{Item, SourceFile};

/// About how many statements a piece has.
const STATEMENTS: u64 = 48;

/// What a part of the text holds, with spans from its start.
#[derive(Default)]
struct Piece {
    own: SourceFile,
    /// It cannot be read apart from the text after it.
    is_open: bool,
}

type Lowered<'a> = FxHashMap<u128, &'a Arc<Statement>>;

pub struct Buffer {
    pub text: Rope,
    /// The pieces of the last [`SourceFile`], by the hash of their text.
    pieces: FxHashMap<u128, Arc<Piece>>,
    /// The piece that was last edited.
    edited: Option<Document>,
}

impl Buffer {
    pub fn new(text: &str) -> Self {
        Self { text: Rope::from_str(text), pieces: FxHashMap::default(), edited: None }
    }

    /// Replaces a range of bytes. A place past the end or inside a character is moved back.
    pub fn edit(&mut self, range: Range<usize>, new_text: &str) {
        let [start, end] = [range.start, range.end].map(|byte| self.text.byte_to_char(byte.min(self.text.len_bytes())));
        self.text.remove(start..end.max(start));
        self.text.insert(start, new_text);
    }

    pub fn source(&mut self) -> SourceFile {
        let text = String::from(&self.text);
        let hash = |range: &Range<usize>| xxh3_128(text[range.clone()].as_bytes());
        let ranges = phigram_syntax::pieces(&text, STATEMENTS).into_iter();
        let hashed = Vec::from_iter(ranges.map(|range| (hash(&range), range)));
        let mut earlier = std::mem::take(&mut self.pieces);
        self.pieces.extend(hashed.iter().filter_map(|(key, _)| earlier.remove_entry(key)));
        let statements = earlier.values().flat_map(|piece| &piece.own.items);
        let lowered: Lowered<'_> = statements.map(|item| (item.hash, &item.statement)).collect();
        let new = Vec::from_iter(hashed.iter().filter(|(key, _)| !self.pieces.contains_key(key)));
        if new.len() > 2 {
            let parse = |range: &Range<usize>| {
                Piece::new(&Document::new(&text[range.clone()], None), &text[range.clone()], &lowered)
            };
            self.pieces.par_extend(new.into_par_iter().map(|(key, range)| (*key, Arc::new(parse(range)))));
        }

        let mut source = SourceFile { text: self.text.clone(), ..SourceFile::default() };
        let mut rest = &hashed[..];
        let mut count = 1;
        while let Some((own_key, first)) = rest.first() {
            let range = first.start..rest[count - 1].1.end;
            let key = if count == 1 { *own_key } else { hash(&range) };
            let piece = self.pieces.entry(key).or_insert_with_key(|hash| {
                earlier.get(hash).cloned().unwrap_or_else(|| {
                    let document = Document::new(&text[range.clone()], self.edited.as_ref());
                    Arc::new(Piece::new(self.edited.insert(document), &text[range], &lowered))
                })
            });
            if piece.is_open && count < rest.len() {
                count = rest.len().min(if count < 4 { count + 1 } else { 8 * count });
            } else {
                source.append(&piece.own, first.start as u32);
                rest = &rest[count..];
                count = 1;
            }
        }
        source
    }
}

impl Piece {
    fn new(document: &Document, text: &str, lowered: &Lowered<'_>) -> Self {
        let mut piece = Self::default();
        for node in document.top_level() {
            let span = node.span();
            match node.kind() {
                Kind::Comment => piece.own.read_comments(text, span),
                Kind::Semicolon => {}
                _ => {
                    let hash = xxh3_128(node.text.as_bytes());
                    let lower = || Arc::new(phigram_grammar::lower(&node.tree()));
                    let statement = lowered.get(&hash).map_or_else(lower, |&known| known.clone());
                    statement
                        .comments
                        .iter()
                        .for_each(|comment| piece.own.read_comments(text, comment.shifted(span.start)));
                    piece.own.items.push(Item { span, hash, statement });
                    piece.is_open |= node.is_open();
                }
            }
        }
        piece
    }
}

impl SourceFile {
    pub fn of(text: &str) -> Self {
        Buffer::new(text).source()
    }

    fn read_comments(&mut self, text: &str, comments: Span) {
        self.comments.push(comments);
        self.annotations.extend(Annotation::find(text, comments));
        self.pragmas.extend(pragmas(text, comments));
    }

    fn append(&mut self, piece: &Self, start: u32) {
        let items = piece.items.iter();
        self.items.extend(items.map(|item| Item {
            span: item.span.shifted(start),
            statement: item.statement.clone(),
            ..*item
        }));
        let annotations = piece.annotations.iter();
        self.annotations.extend(annotations.map(|own| Annotation { span: own.span.shifted(start), ..own.clone() }));
        self.comments.extend(piece.comments.iter().map(|span| span.shifted(start)));
        self.pragmas.extend(piece.pragmas.iter().map(|span| span.shifted(start)));
    }
}
