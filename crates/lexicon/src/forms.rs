//! Finds the lemma of a word form.

use std::hash::{Hash, Hasher};
use std::ops::ControlFlow;
use std::rc::Rc;

use crate::network::{ClassId, Network, Piece, Position};
use crate::prefixes::Prefixes;
use crate::queries::LISTING_STEPS;
use crate::walk::{Order, Search};
use crate::{Lemma, Lexicon};

/// How far a path has spelt the form. Only the first lemma is wanted, so paths that differ in nothing else are equal.
#[derive(Clone, Default)]
struct Progress {
    offset: u32,
    lemma: Option<Rc<str>>,
}

impl Progress {
    fn key(&self) -> (u32, bool) {
        (self.offset, self.lemma.is_some())
    }
}

impl PartialEq for Progress {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Progress {}

impl Hash for Progress {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

struct Analysis<'a> {
    network: &'a Network,
    by_form: &'a Prefixes,
    form: Lemma<'a>,
    lemma: Option<String>,
}

impl Search for Analysis<'_> {
    type State = Progress;

    fn entries(&self, class: ClassId, progress: &Progress, _: bool, entries: &mut Vec<Position>) {
        self.by_form.find(class, &self.form.text[progress.offset as usize..], entries);
        entries.sort_unstable();
    }

    fn step(&self, mut progress: Progress, piece: Piece, _: Position) -> Option<Progress> {
        match piece {
            Piece::Surface(letters) => {
                progress.offset = self.form.after(progress.offset, self.network.text(letters))?
            }
            Piece::Text(letters) => {
                let so_far = progress.lemma.as_deref().unwrap_or_default();
                progress.lemma = Some([so_far, self.network.text(letters)].concat().into());
            }
            Piece::Letter(_) => return None,
            _ => {}
        }
        Some(progress)
    }

    fn end(&mut self, progress: &Progress, is_joined: bool) -> ControlFlow<()> {
        let is_whole = progress.offset as usize == self.form.text.len() && !is_joined;
        self.lemma = progress.lemma.as_deref().filter(|_| is_whole).map(String::from);
        if self.lemma.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

fn by_form(network: &Network) -> Prefixes {
    let mut prefixes = Prefixes::new(network.classes.len(), network.places.len());
    for (class, entries) in (0..).zip(&network.classes) {
        for &entry in entries {
            let first = network.pieces[entry as usize];
            prefixes.add(
                class,
                entry,
                if let Piece::Surface(letters) = first { Some(network.text(letters)) } else { None },
            );
        }
    }
    prefixes
}

impl Lexicon {
    pub(crate) fn by_form(&self) -> &Prefixes {
        self.by_form.get_or_init(|| by_form(&self.network))
    }

    /// It knows no phonology, so in lexc it finds only the forms that no rule changes.
    pub fn lemma_of_form(&self, form: &str) -> Option<String> {
        let network = &self.network;
        let mut search = Analysis { network, by_form: self.by_form(), form: Lemma::new(form), lemma: None };
        self.walk(&mut search, Progress::default(), Order::ShortestFirst, LISTING_STEPS);
        search.lemma
    }
}
