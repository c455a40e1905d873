//! Finds the words and readings of a gold text in the grammar's input, which may have drifted from it.

use std::collections::BTreeSet;

use phigram_grammar::fold;
use phigram_stream::Reading;
use rustc_hash::FxHashSet;

use crate::read::Token;

/// For each gold word, the index of the same word in the input.
pub(crate) fn words(gold: &[Token], input: &[Token]) -> Vec<Option<usize>> {
    const ROW: usize = 8;
    // A tagger's output has no forms, so there the lemmas must do.
    let has_forms = gold.iter().any(|word| !word.word().is_empty());
    let lemmas = |word: &Token| Vec::from_iter(word.readings.iter().map(|reading| spelling(&reading.lemma)));
    let known: FxHashSet<String> = gold.iter().filter(|_| !has_forms).flat_map(lemmas).collect();
    let key = |word: &Token| match has_forms {
        true => spelling(word.word()),
        false => lemmas(word).into_iter().find(|lemma| known.contains(lemma)).unwrap_or_default(),
    };
    let mut hunks = crate::differences(gold.iter().map(key), input.iter().map(key));
    hunks.retain(|hunk| has_forms || hunk.before.len() != hunk.after.len());
    let ends = [gold.len() as u32, input.len() as u32];
    hunks.push(imara_diff::Hunk { before: ends[0]..ends[0], after: ends[1]..ends[1] });

    // Each pair comes with how many other words have stood between pairs so far. Words that are only cut otherwise do not count.
    let mut pairs = Vec::new();
    let mut starts = (0, 0);
    let mut others = 0;
    for hunk in hunks {
        pairs.extend((starts.0..hunk.before.start as usize).zip(starts.1..).map(|(own, other)| (own, other, others)));
        starts = (hunk.before.end as usize, hunk.after.end as usize);
        let sides = [&gold[hunk.before.start as usize..starts.0], &input[hunk.after.start as usize..starts.1]];
        let letters = sides
            .map(|words| String::from_iter(words.iter().map(key)).replace(|sign: char| !sign.is_alphanumeric(), ""));
        others += if letters[0] == letters[1] { 0 } else { hunk.before.len().max(hunk.after.len()) };
    }
    // Common words are alike by chance. So a pair counts only in a row of pairs that has few other words between.
    let mut found = vec![None; gold.len()];
    let length = ROW.min(gold.len().min(input.len()).div_ceil(2)).max(1);
    for row in pairs.windows(length).filter(|row| row[length - 1].2 - row[0].2 <= ROW / 2) {
        row.iter().for_each(|&(own, other, _)| found[own] = Some(other));
    }
    found
}

/// Without letter case, escapes, and the marks of compounds and multiwords.
fn spelling(text: &str) -> String {
    let plain = text.replace(['\\', '#'], "").replace('’', "'");
    fold(if plain.trim_matches('"').is_empty() { text } else { &plain })
}

/// Tells which readings of the input a gold reading stands for.
pub(crate) struct ReadingMatcher<'a> {
    gold_tags: FxHashSet<&'a str>,
    input_tags: FxHashSet<&'a str>,
    mapping_prefix: char,
}

impl<'a> ReadingMatcher<'a> {
    pub fn new(
        gold: impl Iterator<Item = &'a Token>,
        input: impl Iterator<Item = &'a Token>,
        mapping_prefix: char,
    ) -> Self {
        let tags = |word: &'a Token| {
            word.readings.iter().flat_map(Reading::parts).flat_map(|part| &part.tags).map(String::as_str)
        };
        Self { gold_tags: gold.flat_map(tags).collect(), input_tags: input.flat_map(tags).collect(), mapping_prefix }
    }

    /// The nearest ones. There are several only if the gold text does not tell them apart.
    pub fn find(&self, gold: &Reading, input: &[Reading]) -> Vec<usize> {
        let distances = Vec::from_iter(input.iter().map(|reading| self.distance(gold, reading)));
        let least = distances.iter().flatten().min().copied();
        (0..input.len()).filter(|&index| least.is_some() && distances[index] == least).collect()
    }

    /// How many primary tags, and how many secondary ones, only one of them has. None if they are different readings:
    /// only one of them may have primary tags of its own, and only such as the other text has nowhere.
    fn distance(&self, gold: &Reading, input: &Reading) -> Option<[usize; 2]> {
        if gold.subreadings.len() != input.subreadings.len() {
            return None;
        }
        let mut own = [0, 0];
        let mut secondary = 0;
        for (gold, input) in gold.parts().zip(input.parts()) {
            if gold.lemma != input.lemma && spelling(&gold.lemma) != spelling(&input.lemma) {
                return None;
            }
            let tags = [gold, input].map(|part| BTreeSet::from_iter(part.tags.iter().map(String::as_str)));
            for (side, other_text) in [(0, &self.input_tags), (1, &self.gold_tags)] {
                for tag in tags[side].difference(&tags[1 - side]) {
                    match () {
                        () if self.is_secondary(tag) => secondary += 1,
                        () if other_text.contains(tag) || tags[1 - side].is_empty() => return None,
                        () => own[side] += 1,
                    }
                }
            }
        }
        own.contains(&0).then_some([own[0] + own[1], secondary])
    }

    /// Whether it is of a kind that says something about a reading, and not which reading it is: a mapping tag, a
    /// valency, a weight, a semantic tag, a role, an error mark, or a link.
    fn is_secondary(&self, tag: &str) -> bool {
        tag.starts_with([self.mapping_prefix, '@', '<', '§', '&', '#', '"'])
            || ["Sem/", "ID:", "R:"].iter().any(|start| tag.starts_with(start))
    }
}
