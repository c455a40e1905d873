//! Reads lexc sources as hfst-lexc does, but in any order.

mod respelling;
mod symbols;
mod tokens;

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::respelling::Respelling;
use self::symbols::Symbols;
use self::tokens::{Token, Tokens, split_at_sign, without_comments};
use crate::network::{ClassId, Network, Piece, Place, Problem, ROOT};
use crate::patterns::Xerox;

pub(crate) fn read(network: &mut Network, sources: &[(u32, &str)], respellings: &[(String, String)]) {
    let Some(&(first, _)) = sources.first() else { return };
    let mut reader = Reader {
        network,
        symbols: Symbols::default(),
        definitions: FxHashMap::default(),
        classes: IndexMap::default(),
        respellings: Vec::new(),
    };
    let mut all = Vec::from_iter(sources.iter().map(|&(source, text)| (source, Tokens::new(text))));
    let starts = Vec::from_iter(all.iter_mut().map(|(_, tokens)| reader.head(tokens)));
    let (tags, marks) = reader.symbols.tags_and_marks();
    reader.network.declared_tags.extend(tags.into_iter().map(Box::from));
    reader.network.has_phonology = !marks.is_empty();
    reader.respellings = vec![Respelling::without_marks(&marks), Respelling::new(respellings.to_vec())];
    for ((source, tokens), start) in all.into_iter().zip(starts) {
        reader.entries(source, start.into_iter(), tokens);
    }
    let mut defined = reader.classes.values().filter(|class| class.is_defined);
    match reader.classes.get("Root").filter(|root| root.is_defined).or(defined.next()).map(|class| class.id) {
        Some(root) => reader.network.add_entry(ROOT, &[Piece::Call(root)]),
        None => reader.network.report(Place { source: first, offset: 0 }, "it has no LEXICON"),
    }
    reader.fill_gaps();
}

struct Class {
    id: ClassId,
    is_defined: bool,
    first_use: Place,
}

struct Reader<'a> {
    network: &'a mut Network,
    symbols: Symbols,
    definitions: FxHashMap<&'a str, Piece>,
    classes: IndexMap<&'a str, Class, FxBuildHasher>,
    respellings: Vec<Respelling>,
}

impl<'a> Reader<'a> {
    /// Reads the symbols and the definitions, and gives the token after them.
    fn head(&mut self, tokens: &mut Tokens<'a>) -> Option<(usize, Token<'a>)> {
        let mut section = "";
        loop {
            match tokens.next()? {
                (_, Token::Word(word)) if word.eq_ignore_ascii_case("Multichar_Symbols") => section = "symbols",
                (_, Token::Word("Alphabets" | "ALPHABETS")) => section = "symbols",
                (_, Token::Word("Definitions" | "DEFINITIONS" | "Declarations" | "DECLARATIONS")) => {
                    section = "definitions"
                }
                // It names the classes that get no flag of their own when the lexicon is compiled.
                (_, Token::Word("NoFlags" | "NOFLAGS")) => _ = tokens.until(b';'),
                found @ (_, Token::Word("LEXICON" | "Lexicon")) => return Some(found),
                found if section.is_empty() => return Some(found),
                (_, Token::Word(symbol)) if section == "symbols" => self.symbols.declare(symbol),
                (_, Token::Word(word)) => {
                    let (name, start) = word.split_once('=').unwrap_or((word, ""));
                    let text = format!("{start} {}", tokens.until(b';'));
                    let piece = self.pattern(text.trim_start().trim_start_matches('='));
                    self.definitions.insert(name, piece);
                }
                _ => {}
            }
        }
    }

    fn entries(&mut self, source: u32, mut start: impl Iterator<Item = (usize, Token<'a>)>, mut tokens: Tokens<'a>) {
        // Entries before any LEXICON go on from another file, and could belong anywhere.
        let mut class = ROOT;
        let mut entry = Vec::new();
        let mut place = Place { source, offset: 0 };
        while let Some((offset, token)) = start.next().or_else(|| tokens.next()) {
            match token {
                Token::Word("END") if entry.is_empty() && !tokens.is_in_entry() => break,
                Token::Word("LEXICON" | "Lexicon") if entry.is_empty() => {
                    tokens.is_at_entry = false;
                    if let Some((_, Token::Word(name))) = tokens.next() {
                        let opened = self.class(name, place);
                        class = opened.id;
                        opened.is_defined = true;
                    }
                }
                Token::Word("LEXICON") => return self.network.report(place, "this entry has no ;"),
                Token::Semicolon => {
                    self.entry(class, &entry, place);
                    entry.clear();
                }
                _ => {
                    place.offset = if entry.is_empty() { offset as u32 } else { place.offset };
                    entry.push(token);
                }
            }
            tokens.is_at_entry = entry.is_empty();
        }
        if !entry.is_empty() {
            self.network.report(place, "this entry has no ;");
        }
    }

    fn entry(&mut self, class: ClassId, tokens: &[Token<'a>], place: Place) {
        let (data, next) = match tokens {
            [] => return,
            [data @ .., Token::Word(next)] => (data, *next),
            _ => return self.network.report(place, "this entry names no continuation class"),
        };
        let mut pieces = Vec::with_capacity(16);
        if let [Token::Pattern(text)] = data {
            pieces.push(self.pattern(text));
        } else {
            let words = data.iter().map(|token| if let Token::Word(word) = token { *word } else { "" });
            let text: Cow<'_, str> = if let [Token::Word(word)] = data { (*word).into() } else { words.collect() };
            let (upper, lower) = split_at_sign(&text, ':').unwrap_or((&text, &text));
            let surface = self.symbols.surface(lower);
            pieces.extend((!surface.is_empty()).then(|| Piece::Surface(self.network.store(&surface))));
            self.symbols.add_analysis(self.network, upper, &mut pieces);
        }
        pieces.push(if next == "#" { Piece::End } else { Piece::Call(self.class(next, place).id) });
        self.network.add_entry_at(place, class, &pieces);
        let mut variants: Vec<Vec<Piece>> = Vec::new();
        for respelling in &self.respellings {
            let known = variants.iter().chain([&pieces]);
            variants.extend(Vec::from_iter(known.filter_map(|pieces| respelling.apply(self.network, pieces))));
        }
        variants.iter().for_each(|pieces| self.network.add_entry(class, pieces));
    }

    fn pattern(&mut self, text: &str) -> Piece {
        let symbol = |network: &mut Network, written: &str| {
            let mut pieces = Vec::from_iter(self.definitions.get(written).copied());
            if pieces.is_empty() {
                self.symbols.add_analysis(network, written, &mut pieces);
            }
            pieces
        };
        let understood = Xerox { network: self.network, symbol: &symbol }.read(&without_comments(text));
        understood.unwrap_or_else(|| self.anything(text))
    }

    /// Any letters, declared tags and symbols of this expression, in any order.
    fn anything(&mut self, text: &str) -> Piece {
        let mut alternatives = vec![vec![self.network.any_letter()]];
        alternatives.extend(self.symbols.tags_and_marks().0.into_iter().map(|tag| vec![self.network.tag(tag)]));
        for word in text.split([' ', '\t', '\n', '"', '[', ']', '(', ')', '|', ':']) {
            let mut pieces = Vec::new();
            self.symbols.add_analysis(self.network, word, &mut pieces);
            alternatives.extend(pieces.into_iter().filter(|piece| matches!(piece, Piece::Tag(_))).map(|tag| vec![tag]));
        }
        let one = self.network.choice(&alternatives);
        self.network.repeated(&[one])
    }

    fn class(&mut self, name: &'a str, first_use: Place) -> &mut Class {
        self.classes.entry(name).or_insert_with(|| Class { id: self.network.new_class(), is_defined: false, first_use })
    }

    /// A large lexicon nearly always names a few classes that it does not define, and hfst-lexc only warns of that.
    /// But if a word can begin with such a class, or many entries lead to one, a source may be missing.
    fn fill_gaps(&mut self) {
        let gaps = FxHashSet::from_iter(self.classes.values().filter(|class| !class.is_defined).map(|class| class.id));
        gaps.iter().for_each(|&gap| self.network.add_entry(gap, &[Piece::Gap, Piece::End]));
        let network = &*self.network;
        let leads_to_gap = |piece: &&Piece| matches!(piece, Piece::Call(class) if gaps.contains(class));
        let are_many = network.pieces.iter().filter(leads_to_gap).count() * 50 > network.places.len();
        let mut initial = FxHashSet::default();
        let mut pending = vec![ROOT];
        while let Some(class) = pending.pop() {
            for &entry in &network.classes[class as usize] {
                let first = network.rest(entry).iter().find(|piece| !matches!(piece, Piece::Surface(_)));
                if let Some(&Piece::Call(next)) = first {
                    pending.extend(initial.insert(next).then_some(next));
                }
            }
        }
        for (name, class) in
            self.classes.iter().filter(|(_, class)| !class.is_defined && (are_many || initial.contains(&class.id)))
        {
            self.network
                .missing_classes
                .push(Problem { place: class.first_use, message: format!("no source defines LEXICON {name}") });
        }
    }
}
