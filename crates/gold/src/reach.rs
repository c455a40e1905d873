//! Which sentences some rules could fire in.
//!
//! Each word is taken as a *bag* of all the tags that it has had at any time, and each set is widened until more
//! tags can only make it match more. If no bag meets a rule's prerequisites, no state of the sentence has met them.

use std::ops::Range;
use std::sync::Arc;

use phigram_engine::Prerequisites;
use phigram_grammar::{Classifier, Operator, Set, SetKind, SetTable, Tag, TagKind};
use rustc_hash::FxHashMap;

use crate::corpus::Gold;

/// The engine puts these on the edges of a window.
const EDGES: [&str; 2] = [">>>", "<<<"];

/// A set that holds every bag with a reading in `set`.
fn widened(set: &Set, known: &mut FxHashMap<Set, Set>) -> Set {
    if let Some(wide) = known.get(set) {
        return wide.clone();
    }
    let wide = match set.kind() {
        SetKind::List(entries) => {
            let is_kept = |tag: &&Tag| {
                !tag.fail_fast && matches!(tag.kind, TagKind::Plain | TagKind::IgnoreCase | TagKind::Regex { .. })
            };
            let entries =
                Vec::from_iter(entries.iter().map(|entry| Vec::from_iter(entry.iter().filter(is_kept).cloned())));
            if entries.iter().any(Vec::is_empty) { Set::any() } else { Set::new(SetKind::List(entries)) }
        }
        SetKind::Combination(first, rest) => {
            let kept = rest.iter().filter(|(operator, _)| matches!(operator, Operator::Or | Operator::And));
            let rest = kept.map(|(operator, set)| (*operator, widened(set, known))).collect();
            Set::combine(widened(first, known), rest)
        }
        SetKind::Unified(_, inner) => widened(inner, known),
        SetKind::Unknown => Set::any(),
    };
    let wide = if wide.obstacle().is_some() { Set::any() } else { wide };
    known.entry(set.clone()).or_insert(wide).clone()
}

/// The ids of the sets that a bag is in, sorted.
type Matches = Arc<[u32]>;

struct Rule {
    needs_ambiguity: bool,
    sets: Vec<(u32, Option<i32>)>,
}

pub(crate) struct Reach<'a> {
    gold: &'a Gold,
    rules: Vec<Rule>,
    classifier: Classifier,
    /// For each distinct word that has been met.
    known: Vec<Option<Matches>>,
    start: Matches,
}

fn matches<'t>(classifier: &mut Classifier, tags: impl Iterator<Item = &'t str>) -> Matches {
    classifier.sets(tags.chain(EDGES)).into_iter().map(|set| set.0).collect()
}

impl<'a> Reach<'a> {
    pub fn new<'p>(gold: &'a Gold, rules: impl Iterator<Item = &'p Prerequisites>) -> Self {
        let mut table = SetTable::default();
        let mut known = FxHashMap::default();
        let rules = Vec::from_iter(rules.map(|rule| Rule {
            needs_ambiguity: rule.needs_ambiguity,
            sets: rule.sets.iter().map(|(set, offset)| (table.add(&widened(set, &mut known)).0, *offset)).collect(),
        }));
        let mut classifier = Classifier::new(Arc::new(table));
        Self {
            gold,
            rules,
            start: matches(&mut classifier, [].into_iter()),
            classifier,
            known: vec![None; gold.cohorts.len()],
        }
    }

    /// `gained` gives the tags that rules have put on a word. A sentence `is_reshaped` if they have done more than that.
    pub fn includes<'t>(
        &mut self,
        words: Range<usize>,
        is_reshaped: bool,
        gained: impl Fn(usize) -> Option<&'t [Box<str>]>,
    ) -> bool {
        if self.rules.is_empty() || is_reshaped {
            return !self.rules.is_empty();
        }
        let (bags, ambiguous): (Vec<Matches>, Vec<bool>) =
            [(self.start.clone(), false)].into_iter().chain(words.map(|word| self.bag(word, gained(word)))).unzip();
        self.rules.iter().any(|rule| {
            let holds = |bag: &Matches, set: u32| bag.binary_search(&set).is_ok();
            let is_met = |target: usize| {
                rule.sets.iter().all(|&(set, offset)| match offset {
                    Some(offset) => {
                        bags.get(target.wrapping_add_signed(offset as isize)).is_some_and(|bag| holds(bag, set))
                    }
                    None => bags.iter().any(|bag| holds(bag, set)),
                })
            };
            (1..bags.len()).any(|target| (ambiguous[target] || !rule.needs_ambiguity) && is_met(target))
        })
    }

    /// With whether the word has ever had more than one reading.
    fn bag(&mut self, word: usize, gained: Option<&[Box<str>]>) -> (Matches, bool) {
        let cohort = self.gold.cohort(word);
        let classifier = &mut self.classifier;
        if let Some(gained) = gained {
            return (matches(classifier, cohort.all_tags().chain(gained.iter().map(|tag| &**tag))), true);
        }
        // The engine makes a reading of each mapping tag.
        let mappings = || {
            cohort
                .readings
                .iter()
                .flat_map(|reading| &reading.tags)
                .filter(|tag| tag.starts_with(self.gold.mapping_prefix))
        };
        let bag =
            self.known[self.gold.words[word].cohort].get_or_insert_with(|| matches(classifier, cohort.all_tags()));
        (bag.clone(), cohort.readings.len() > 1 || mappings().count() > 1)
    }
}
