//! The sets that a suggestion can use, and which readings of the gold text are in each.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use phigram_diagnostics::written_tag;
use phigram_grammar::{Classifier, Set, SetKind, SetTable, Tag};
use phigram_pipeline::CompiledGrammar;
use phigram_stream::{Cohort, Reading};
use rustc_hash::FxHashMap;

use crate::FxIndexMap;
use crate::corpus::Gold;

pub(super) type Term = u32;

/// Sets that hold the same readings of the text are one term.
pub(super) struct Terms {
    /// For each term, the ways to write it, the best first. Each comes with the first statement that can use it.
    spellings: Vec<Vec<(String, u32)>>,
    /// For each distinct word and each of its readings, the terms of the main reading and of its first sub-reading.
    readings: Vec<Vec<[Vec<Term>; 2]>>,
    /// For each term, whether it is just one tag or lemma, and whether it is a part of speech.
    pub is_single: Vec<bool>,
    pub is_part_of_speech: Vec<bool>,
    /// For each distinct word and each of its readings, the term of its first tag, and that of its first two.
    kinds: Vec<Vec<Option<[Term; 2]>>>,
    /// Those of the cohort that begins a window.
    pub start: Vec<Term>,
}

/// Its tags, apart from those that say something about a reading and not which one it is.
fn primary_tags(reading: &Reading) -> impl Iterator<Item = &str> {
    reading
        .tags
        .iter()
        .map(String::as_str)
        .filter(|tag| tag.starts_with(char::is_alphanumeric) && !tag.contains(':') && !tag.starts_with("Sem/"))
}

fn inline<'a>(tags: impl Iterator<Item = &'a str>) -> String {
    format!("({})", Vec::from_iter(tags.map(written_tag)).join(" "))
}

/// The grammar's own names, the simplest sets first. Then come the common tags, lemmas, and pairs of a part of
/// speech and another tag.
fn candidates(grammar: &CompiledGrammar, gold: &Gold, least: usize) -> Vec<(String, u32, Set)> {
    let mut named = Vec::from_iter(
        grammar
            .layout
            .sets
            .iter()
            .filter(|own| own.set.is_exact() && own.set.obstacle().is_none() && !own.name.starts_with('_')),
    );
    named.sort_by_cached_key(|own| own.set.entries().iter().map(|entry| entry.len()).sum::<usize>());
    let mut counts = BTreeMap::<Vec<&str>, usize>::new();
    for reading in (0..gold.words.len()).flat_map(|word| &gold.cohort(word).readings).flat_map(Reading::parts) {
        let tags = || primary_tags(reading);
        let pairs = tags().take(1).flat_map(|first| tags().skip(1).map(move |tag| vec![first, tag]));
        let lemma = Some(&*reading.lemma).filter(|lemma| !lemma.starts_with("\"*") && lemma.matches('"').count() == 2);
        tags().chain(lemma).map(|tag| vec![tag]).chain(pairs).for_each(|entry| *counts.entry(entry).or_default() += 1);
    }
    let mut common = Vec::from_iter(counts.into_iter().filter(|own| own.1 >= least).map(|own| own.0));
    common.sort_by_key(Vec::len);
    let unnamed = common.into_iter().chain([vec![">>>"]]).map(|tags| {
        (inline(tags.iter().copied()), 0, Set::new(SetKind::List(vec![tags.into_iter().map(Tag::plain).collect()])))
    });
    named.into_iter().map(|own| (own.name.to_string(), own.since, own.set.clone())).chain(unnamed).collect()
}

impl Terms {
    /// A tag or a lemma becomes a term only if at `least` so many readings have it.
    pub fn new(grammar: &CompiledGrammar, gold: &Gold, least: usize) -> Self {
        let candidates = candidates(grammar, gold, least);
        let mut table = SetTable::default();
        let ids = Vec::from_iter(candidates.iter().map(|own| table.add(&own.2)));
        let mut members = vec![Vec::<[u32; 3]>::new(); table.id_count()];
        let mut classifier = Classifier::new(Arc::new(table));
        let start = Cohort {
            form: ">>>".into(),
            readings: vec![Reading { lemma: ">>>".into(), ..Reading::default() }],
            ..Cohort::default()
        };
        let cohorts = || gold.cohorts.iter().chain([&start]);
        for (cohort, word) in cohorts().zip(0..) {
            for (reading, index) in cohort.readings.iter().zip(0..) {
                for (part, depth) in reading.parts().zip(0..2) {
                    classifier
                        .sets(cohort.tags(Some(part)))
                        .iter()
                        .for_each(|set| members[set.0 as usize].push([word, index, depth]));
                }
            }
        }
        let mut terms = FxIndexMap::<&[[u32; 3]], Vec<(String, u32)>>::default();
        for ((written, since, _), id) in
            candidates.into_iter().zip(ids).filter(|(_, id)| !members[id.0 as usize].is_empty())
        {
            terms.entry(&members[id.0 as usize]).or_default().push((written, since));
        }
        let mut readings =
            Vec::from_iter(cohorts().map(|cohort| vec![<[Vec<Term>; 2]>::default(); cohort.readings.len()]));
        for (members, term) in terms.keys().zip(0..) {
            members
                .iter()
                .for_each(|&[word, index, depth]| readings[word as usize][index as usize][depth as usize].push(term));
        }
        let start = readings.pop().map(|own| own[0][0].clone()).unwrap_or_default();
        let spellings = Vec::from_iter(terms.into_values());
        let by_spelling = FxHashMap::from_iter(
            spellings.iter().zip(0..).flat_map(|(all, term)| all.iter().map(move |own| (&own.0, term))),
        );
        let kind = |reading: &Reading| {
            let [first, both] =
                [1, 2].map(|count| by_spelling.get(&inline(primary_tags(reading).take(count))).copied());
            Some([first?, both.or(first)?])
        };
        let kinds = Vec::from_iter(gold.cohorts.iter().map(|cohort| Vec::from_iter(cohort.readings.iter().map(kind))));
        let mut is_part_of_speech = vec![false; spellings.len()];
        kinds.iter().flatten().flatten().for_each(|kind: &[Term; 2]| is_part_of_speech[kind[0] as usize] = true);
        let is_single =
            spellings.iter().map(|all| all.iter().any(|own| own.0.starts_with('(') && !own.0.contains(' '))).collect();
        Self { spellings, readings, is_single, is_part_of_speech, kinds, start }
    }

    /// The kinds of these readings, sorted. With `detail` 0 they go by the first tag, and with 1 by the first two.
    pub fn kinds(&self, gold: &Gold, word: usize, readings: &[u32], detail: usize) -> Option<Vec<Term>> {
        let own = &self.kinds[gold.words[word].cohort];
        let kinds = readings.iter().map(|&reading| Some((*own.get(reading as usize)?)?[detail]));
        Some(Vec::from_iter(kinds.collect::<Option<BTreeSet<_>>>()?))
    }

    /// Whether it is a part of speech, or a set that the grammar has named.
    pub fn is_class(&self, term: Term) -> bool {
        self.is_part_of_speech[term as usize] || !self.spellings[term as usize][0].0.starts_with('(')
    }

    pub fn count(&self) -> usize {
        self.spellings.len()
    }

    /// As this statement can write it.
    pub fn written(&self, term: Term, statement: u32) -> Option<&str> {
        self.spellings[term as usize].iter().find(|own| own.1 <= statement).map(|own| &*own.0)
    }

    /// They are sorted. `depth` is 0 for the main reading.
    pub fn of(&self, gold: &Gold, word: usize, reading: u32, depth: usize) -> &[Term] {
        self.readings[gold.words[word].cohort].get(reading as usize).map_or(&[], |own| &own[depth])
    }
}
