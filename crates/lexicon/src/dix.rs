//! Reads an lttoolbox dictionary as `lt-comp lr` does, with all its variants.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::network::{ClassId, Network, Piece, Place, Position, ROOT};
use crate::xml::{self, Node};
use crate::{Format, patterns};

pub(crate) fn read(network: &mut Network, source: u32, text: &str, format: Format) {
    let document = match xml::parse(text) {
        Ok(document) => document,
        Err(error) => return network.report(Place { source, offset: error.offset as u32 }, error.message),
    };
    let mut reader = Reader { parameter_tag: network.new_class(), network, source, paradigms: FxHashMap::default() };
    reader.network.add_entry(reader.parameter_tag, &[]);
    let root = document.root_element();
    if !root.has_tag_name("dictionary") {
        return reader.report(root, "it is not a <dictionary>".into());
    }
    let words = if format == Format::Metadix { reader.network.new_class() } else { ROOT };
    for part in elements(root) {
        match part.tag_name().name() {
            "alphabet" | "sdefs" => {}
            "pardefs" => elements(part).for_each(|paradigm| reader.paradigm(paradigm)),
            "section" => reader.entries(part, words),
            _ => reader.report_unknown(part),
        }
    }
    if format == Format::Metadix {
        reader.add_loose_paradigms(words);
    }
}

fn elements<'a, 'input>(node: Node<'a, 'input>) -> impl Iterator<Item = Node<'a, 'input>> {
    node.children().filter(Node::is_element)
}

struct Reader<'a> {
    network: &'a mut Network,
    source: u32,
    paradigms: FxHashMap<&'a str, ClassId>,
    /// What `<sa/>` in a .metadix can stand for.
    parameter_tag: ClassId,
}

impl<'a> Reader<'a> {
    /// The script may put a paradigm that no entry uses before or after any word. One that inflects is merely left over.
    fn add_loose_paradigms(&mut self, words: ClassId) {
        let network = &*self.network;
        let called = FxHashSet::from_iter(network.pieces.iter().filter(|piece| matches!(piece, Piece::Call(_))));
        let inflects = |&entry: &Position| {
            let mut first_part = network.rest(entry).iter().take_while(|piece| **piece != Piece::Join);
            first_part.any(|piece| matches!(piece, Piece::Tag(_) | Piece::Call(_)))
        };
        let is_loose = |&class: &ClassId| {
            !called.contains(&Piece::Call(class)) && !network.classes[class as usize].iter().any(inflects)
        };
        let mut classes = Vec::from_iter(self.paradigms.values().copied().filter(is_loose));
        classes.sort_unstable();
        let affixes = Vec::from_iter(classes.into_iter().map(|class| vec![Piece::Call(class)]));
        let affix = self.network.choice(&affixes);
        let word = Piece::Call(words);
        for entry in [&[word][..], &[affix, word], &[word, affix]] {
            self.network.add_entry(ROOT, entry);
        }
    }

    fn paradigm(&mut self, node: Node<'a, '_>) {
        let Some(name) = node.attribute("n") else { return self.report_unknown(node) };
        let class = self.paradigms.get(name).copied().unwrap_or_else(|| self.network.new_class());
        self.entries(node, class);
        self.paradigms.insert(name, class);
    }

    fn entries(&mut self, parent: Node<'a, '_>, class: ClassId) {
        let mut pieces = Vec::new();
        for entry in elements(parent) {
            if !entry.has_tag_name("e") {
                self.report_unknown(entry);
            } else if entry.attribute("r") != Some("RL") && entry.attribute("i") != Some("yes") {
                pieces.clear();
                elements(entry).for_each(|part| self.part(part, &mut pieces));
                self.network.add_entry_at(self.place(entry), class, &pieces);
            }
        }
    }

    fn part(&mut self, node: Node<'a, '_>, pieces: &mut Vec<Piece>) {
        match node.tag_name().name() {
            "p" => elements(node).for_each(|side| self.part(side, pieces)),
            "l" => self.surface(node, pieces),
            "r" => self.analysis(node, pieces),
            name @ ("i" | "ig") => {
                self.surface(node, pieces);
                self.network.push_text(pieces, if name == "ig" { "#" } else { "" });
                self.analysis(node, pieces);
            }
            "re" => pieces.push(patterns::lttoolbox(self.network, node.text().unwrap_or_default())),
            "par" => {
                let name = node.attribute("n").unwrap_or_default();
                match self.paradigms.get(name) {
                    Some(&class) => pieces.push(Piece::Call(class)),
                    None => self.report(node, format!("the paradigm {name} is not defined above this line")),
                }
                if let Some(tag) = node.attribute("sa").map(|name| self.network.tag(name))
                    && self.network.classes[self.parameter_tag as usize]
                        .iter()
                        .all(|&entry| self.network.rest(entry) != [tag])
                {
                    self.network.add_entry(self.parameter_tag, &[tag]);
                }
            }
            _ => self.report_unknown(node),
        }
    }

    fn surface(&mut self, side: Node<'a, '_>, pieces: &mut Vec<Piece>) {
        let letters = side.descendants().filter_map(|node| match node.tag_name().name() {
            "b" => Some(" "),
            _ => node.text().filter(|_| node.is_text()),
        });
        let text = String::from_iter(letters);
        pieces.extend((!text.is_empty()).then(|| Piece::Surface(self.network.store(&text))));
    }

    fn analysis(&mut self, side: Node<'a, '_>, pieces: &mut Vec<Piece>) {
        for node in side.descendants().skip(1) {
            match node.tag_name().name() {
                _ if node.is_text() => {
                    for (index, text) in node.text().unwrap_or_default().split('+').enumerate() {
                        if index > 0 {
                            self.network.push_boundary(pieces, "+");
                        }
                        self.network.push_text(pieces, text);
                    }
                }
                "a" => {
                    let mark = Piece::Text(self.network.store("~"));
                    pieces.push(self.network.choice(&[vec![], vec![mark]]));
                }
                "b" => self.network.push_text(pieces, " "),
                "g" => self.network.push_text(pieces, "#"),
                "j" => pieces.push(Piece::Join),
                "s" => pieces.push(self.network.tag(node.attribute("n").unwrap_or_default())),
                "sa" => pieces.push(Piece::Call(self.parameter_tag)),
                "prm" => pieces.push(self.network.any_text()),
                // A comment, or a mark that is not written in an analysis.
                "" | "m" => {}
                _ => self.report_unknown(node),
            }
        }
    }

    fn place(&self, node: Node<'_, '_>) -> Place {
        Place { source: self.source, offset: node.range().start as u32 }
    }

    fn report(&mut self, node: Node<'_, '_>, message: String) {
        self.network.report(self.place(node), message);
    }

    fn report_unknown(&mut self, node: Node<'_, '_>) {
        self.report(node, format!("phigram does not know what <{}> means here", node.tag_name().name()));
    }
}
