//! Follows each reading of a cohort from one firing to the next, so that a trace can tell which became which.

use crate::trace::ReadingChange;

/// A reading as a trace shows it, with the number of the input's reading that it comes from.
pub(crate) struct Shown {
    pub origin: u32,
    pub text: String,
}

/// Each reading that a cohort has had, by its id, and whether it still has it.
#[derive(Default)]
pub(crate) struct ReadingIds(Vec<(Shown, bool)>);

impl ReadingIds {
    /// Takes the readings that the cohort has now, and gives the changes in the order of their ids.
    pub fn update(&mut self, present: impl Iterator<Item = Shown>) -> Vec<ReadingChange> {
        // From the surest sign that two are the same reading to the least sure. A copy has its original's origin.
        let signs: [fn(&Shown, bool, &Shown) -> bool; 4] = [
            |old, is_live, new| is_live && old.origin == new.origin && old.text == new.text,
            |old, is_live, new| is_live && old.text == new.text,
            |old, is_live, new| is_live && old.origin == new.origin,
            |old, _, new| old.origin == new.origin && old.text == new.text,
        ];
        let mut unclaimed = Vec::from_iter(present);
        let mut successors = Vec::from_iter(self.0.iter().map(|_| None));
        for is_same in signs {
            for ((old, is_live), successor) in self.0.iter().zip(&mut successors).filter(|pair| pair.1.is_none()) {
                let index = unclaimed.iter().position(|new| is_same(old, *is_live, new));
                *successor = index.map(|index| unclaimed.remove(index));
            }
        }
        let mut changes = Vec::new();
        for (id, ((known, is_live), successor)) in self.0.iter_mut().zip(successors).enumerate() {
            let text = successor.as_ref().map(|new| &new.text);
            if text != is_live.then_some(&known.text) {
                changes.push(ReadingChange { id, text: text.cloned() });
            }
            *is_live = successor.is_some();
            successor.into_iter().for_each(|new| *known = new);
        }
        for new in unclaimed {
            changes.push(ReadingChange { id: self.0.len(), text: Some(new.text.clone()) });
            self.0.push((new, true));
        }
        changes
    }
}
