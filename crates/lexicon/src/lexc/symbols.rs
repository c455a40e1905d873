//! Cuts the two sides of a lexc entry into letters, tags and flags.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::network::{Network, Piece};

/// The symbols under `Multichar_Symbols` or `Alphabets`.
#[derive(Default)]
pub(super) struct Symbols {
    all: FxHashSet<String>,
    /// For the first two bytes of some symbols, their lengths in bytes, the longest first.
    lengths: FxHashMap<[u8; 2], Vec<usize>>,
    /// The [`bit`] of each of those pairs.
    starts: [u64; 32],
    /// How many more are written `<n>`, as in Apertium, than `+N`, as in GiellaLT.
    bracketed_lead: isize,
}

impl Symbols {
    pub fn declare(&mut self, written: &str) {
        let symbol = unescaped(written).0.into_owned();
        let Some(first) = symbol.chars().next().filter(|first| first.len_utf8() < symbol.len()) else { return };
        self.bracketed_lead += isize::from(first == '<') - isize::from(first == '+');
        let start = [symbol.as_bytes()[0], symbol.as_bytes()[1]];
        self.starts[bit(start) / 64] |= 1 << (bit(start) % 64);
        let lengths = self.lengths.entry(start).or_default();
        if let Err(index) = lengths.binary_search_by(|other| symbol.len().cmp(other)) {
            lengths.insert(index, symbol.len());
        }
        self.all.insert(symbol);
    }

    /// The names of the tags, and the symbols that are neither tags nor flags.
    pub fn tags_and_marks(&self) -> (Vec<&str>, Vec<&str>) {
        let mut symbols = Vec::from_iter(self.all.iter().map(String::as_str).filter(|symbol| flag(symbol).is_none()));
        symbols.sort_unstable();
        let tags = symbols.iter().filter_map(|symbol| Some(self.tag_name(symbol)?.trim_end_matches('#'))).collect();
        symbols.retain(|symbol| self.tag_name(symbol).is_none());
        (tags, symbols)
    }

    fn tag_name<'s>(&self, symbol: &'s str) -> Option<&'s str> {
        let bracketed = symbol.strip_prefix('<').and_then(|inner| inner.strip_suffix('>'));
        let with_plus = symbol.strip_prefix('+').or(symbol.strip_suffix('+')).filter(|_| self.bracketed_lead <= 0);
        bracketed.or(with_plus).filter(|name| !name.is_empty())
    }

    /// The length of the longest symbol that the text begins with.
    fn declared(&self, text: &str) -> Option<usize> {
        let is_symbol = |&length: &usize| text.get(..length).is_some_and(|symbol| self.all.contains(symbol));
        let start = text.as_bytes().first_chunk().filter(|&&start| self.may_begin(start))?;
        self.lengths.get(start)?.iter().copied().find(is_symbol)
    }

    fn may_begin(&self, start: [u8; 2]) -> bool {
        self.starts[bit(start) / 64] >> (bit(start) % 64) & 1 == 1
    }

    /// The length of the letters that begin the text, and are surely no part of a symbol.
    fn plain_letters(&self, text: &str) -> usize {
        let bytes = text.as_bytes();
        let is_plain = |index: usize| {
            (bytes[index].is_ascii_alphabetic() || !bytes[index].is_ascii())
                && bytes[index..].first_chunk().is_none_or(|&start| !self.may_begin(start))
        };
        text.floor_char_boundary((0..bytes.len()).take_while(|&index| is_plain(index)).count())
    }

    /// A tag that is not declared counts too, since its author means it as one.
    pub fn add_analysis(&self, network: &mut Network, written: &str, pieces: &mut Vec<Piece>) {
        let (text, escaped) = unescaped(written);
        let has_brackets = self.bracketed_lead > 0;
        let mut offset = 0;
        while let Some(first) = text[offset..].chars().next() {
            let rest = &text[offset..];
            let is_plain = !escaped.contains(&offset);
            if let length @ 1.. = self.plain_letters(rest) {
                network.push_text(pieces, &rest[..length]);
                offset += length;
                continue;
            }
            let apparent = match first {
                '<' if has_brackets => rest.find('>').filter(|&end| end > 1).map(|end| end + 1),
                '+' if !has_brackets && is_plain => {
                    Some(rest[1..].find(['+', '#', '@']).map_or(rest.len(), |end| end + 1))
                }
                '@' => flag(rest),
                _ => None,
            };
            let declared = self.declared(rest);
            if let Some((known, more)) =
                declared.zip(apparent).and_then(|(short, long)| rest[..long].split_at_checked(short))
                && first == '+'
                && more.starts_with(|sign: char| sign.is_alphanumeric() || "/_".contains(sign))
            {
                // `+Sg3` is the declared `+Sg` with a letter, or a tag that its author has not declared.
                let as_declared = vec![network.tag(&known[1..]), Piece::Text(network.store(more))];
                let as_meant = vec![network.tag(&rest[1..known.len() + more.len()])];
                pieces.push(network.choice(&[as_declared, as_meant]));
                offset += known.len() + more.len();
                continue;
            }
            let symbol = &rest[..declared.or(apparent).unwrap_or(first.len_utf8())];
            offset += symbol.len();
            match (symbol, self.tag_name(symbol)) {
                ("0", _) if is_plain => {}
                ("+", _) if has_brackets => network.push_boundary(pieces, symbol),
                ("#", _) if !has_brackets => network.push_boundary(pieces, symbol),
                (_, Some(name)) => {
                    pieces.push(network.tag(name.trim_end_matches('#')));
                    pieces.extend(name.ends_with('#').then_some(Piece::Join));
                }
                _ if flag(symbol).is_some() => {}
                _ => network.push_text(pieces, symbol),
            }
        }
    }

    /// The letters of a lower side, without the marks that only the phonology reads.
    pub fn surface(&self, written: &str) -> String {
        let (text, escaped) = unescaped(written);
        let mut letters = String::with_capacity(written.len());
        let mut offset = 0;
        while let Some(first) = text[offset..].chars().next() {
            let symbol = self.declared(&text[offset..]).filter(|_| !first.is_alphabetic());
            let is_mark = matches!(first, '#' | '>' | '^' | '«' | '»') || (first == '0' && !escaped.contains(&offset));
            letters.extend((symbol.is_none() && !is_mark).then_some(first));
            offset += symbol.unwrap_or(first.len_utf8());
        }
        letters
    }
}

/// A number below 2,048 for the first two bytes of a symbol.
fn bit([first, second]: [u8; 2]) -> usize {
    (usize::from(first) * 131 + usize::from(second)) % 2048
}

/// The length of a flag diacritic such as `@U.Cap.Obl@`. Flags only forbid paths, so they are left out.
fn flag(text: &str) -> Option<usize> {
    matches!(text.as_bytes(), [b'@', b'A'..=b'Z', b'.', ..]).then(|| text[1..].find('@').map(|end| end + 2))?
}

/// The text, and the offsets in it of the signs that were escaped.
fn unescaped(written: &str) -> (Cow<'_, str>, Vec<usize>) {
    if !written.as_bytes().contains(&b'%') {
        return (written.into(), Vec::new());
    }
    let mut text = String::with_capacity(written.len());
    let mut escaped = Vec::new();
    let mut signs = written.chars();
    while let Some(sign) = signs.next() {
        escaped.extend((sign == '%').then_some(text.len()));
        text.extend(if sign == '%' { signs.next() } else { Some(sign) });
    }
    (text.into(), escaped)
}
