//! Lists the lemmas, without following every form.

use std::rc::Rc;

use crate::network::{ClassId, Network, Piece, Position, ROOT};

/// A class that can begin in more ways than this holds stems, and is not combined with what stands before it.
const MOST_ENDINGS: usize = 64;
const DEEPEST: usize = 200;

/// Letters, and whether a tag ends them.
type Head = (String, bool);

struct Lister<'a> {
    network: &'a Network,
    /// A class that is being listed has none yet, which cuts every loop.
    heads: Vec<Option<Rc<[Head]>>>,
}

pub(crate) fn list(network: &Network) -> Vec<Box<str>> {
    let heads = Lister { network, heads: vec![None; network.classes.len()] }.of_class(ROOT, 0);
    heads
        .iter()
        .filter(|(text, is_closed)| *is_closed && !text.is_empty())
        .map(|(text, _)| text.as_str().into())
        .collect()
}

impl Lister<'_> {
    fn of_class(&mut self, class: ClassId, depth: usize) -> Rc<[Head]> {
        if let Some(known) = &self.heads[class as usize] {
            return known.clone();
        }
        self.heads[class as usize] = Some(Rc::new([]));
        let entries = self.network.classes[class as usize].iter().filter(|_| depth < DEEPEST);
        let mut heads = Vec::from_iter(entries.flat_map(|&entry| self.of_entry(entry, depth)));
        heads.sort();
        heads.dedup();
        self.heads[class as usize].insert(heads.into()).clone()
    }

    fn of_entry(&mut self, entry: Position, depth: usize) -> Vec<Head> {
        let mut heads = vec![Head::default()];
        for &piece in self.network.rest(entry) {
            match piece {
                Piece::Text(text) => {
                    let text = self.network.text(text);
                    // The end of a multiword lemma stands after its tags.
                    heads.iter_mut().filter(|head| !head.1 || text.starts_with('#')).for_each(|head| head.0 += text);
                }
                Piece::Tag(_) | Piece::Gap => heads.iter_mut().for_each(|head| head.1 = true),
                Piece::Call(class) if heads.iter().any(|head| !head.1) => {
                    let endings = self.of_class(class, depth + 1);
                    let are_many = heads.len() > MOST_ENDINGS;
                    let extend = |(text, is_closed): Head| match endings.len() {
                        _ if is_closed => vec![(text, true)],
                        count if are_many || (count > MOST_ENDINGS && !text.is_empty()) => Vec::new(),
                        _ => endings.iter().map(|ending| (text.clone() + &ending.0, ending.1)).collect(),
                    };
                    heads = heads.into_iter().flat_map(extend).collect();
                }
                Piece::Letter(_) => heads.retain(|head| head.1),
                Piece::Join | Piece::End => {
                    heads.retain(|head| head.1);
                    break;
                }
                _ => {}
            }
        }
        heads
    }
}
