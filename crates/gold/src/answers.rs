//! Puts the words of the input into a [`Gold`], each with its right readings and its head.

use std::path::Path;
use std::sync::Arc;

use phigram_engine::Head;
use phigram_pipeline::{CompiledGrammar, Error, TreeWork};
use phigram_stream::{Cohort, Format, Reading, SubreadingOrder};
use rustc_hash::FxHashMap;

use crate::align::{self, ReadingMatcher};
use crate::corpus::{Gold, Passage, Reason, RightReading, Unscored, Word, shown};
use crate::read::{Document, Token};
use crate::trees::{self, Hidden};

/// All that the reading of gold text needs to know of a grammar.
#[derive(Hash)]
pub(crate) struct Conventions {
    pub order: SubreadingOrder,
    pub mapping_prefix: char,
    pub work: TreeWork,
}

impl Conventions {
    pub fn of(grammar: &CompiledGrammar) -> Result<Self, Error> {
        let cg = &grammar.cg;
        let mapping_prefix = grammar.run_options()?.mapping_prefix(&grammar.cg);
        let order = SubreadingOrder::new(cg.subreadings_left_to_right);
        Ok(Self { order, mapping_prefix, work: TreeWork::of(cg, mapping_prefix) })
    }

    pub fn mappings(&self, reading: &Reading) -> Vec<String> {
        reading.tags.iter().filter(|tag| tag.starts_with(self.mapping_prefix)).cloned().collect()
    }

    fn is_hidden_function(&self, tag: &str, hidden: Hidden) -> bool {
        tag.starts_with(self.mapping_prefix) && (hidden.all_functions || self.work.gives(tag))
    }
}

impl Gold {
    /// Where there is no reading to remove, a grammar that does nothing to trees is a parser with no rules yet.
    pub(crate) fn choose_measures(&mut self, work: &TreeWork, gets_right_functions: bool) -> Result<(), &'static str> {
        let has_choice = |word: &Word| (1..self.cohorts[word.cohort].readings.len()).contains(&word.right.len());
        let is_unambiguous = !self.words.iter().any(has_choice);
        let has_heads = self.words.iter().any(|word| word.head.is_some());
        let has_functions = self.words.iter().any(|word| word.has_function);
        let is_blank = is_unambiguous && !work.attaches && !work.knows_functions;
        self.attaches = has_heads && (work.attaches || is_blank);
        self.knows_functions = work.knows_functions || (is_blank && has_functions);
        self.maps |= self.knows_functions && is_unambiguous && !gets_right_functions;
        if gets_right_functions {
            let why = "the grammar tests functions that it does not give, so it gets the right ones, and is not scored on them";
            self.notices.push(why.into());
        }
        match work.attaches && is_unambiguous && !has_heads && !has_functions {
            true => Err("no word can be scored: the grammar gives heads, and the gold text has none"),
            false => Ok(()),
        }
    }

    /// Words that have no answers.
    pub(crate) fn add_context(&mut self, file: &Arc<Path>, words: impl Iterator<Item = Cohort>) {
        self.add_passage(file, words.map(|word| (word, Vec::new(), None)), Hidden::default());
    }

    /// Each word comes with its right readings and its head, which counts from the first of these words.
    fn add_passage(
        &mut self,
        file: &Arc<Path>,
        words: impl Iterator<Item = (Cohort, Vec<RightReading>, Option<Head>)>,
        hidden: Hidden,
    ) {
        let start = self.words.len();
        for (cohort, right, head) in words {
            let has_function = right.iter().any(|own| !own.mappings.is_empty());
            let head = head.map(|head| if let Head::Word(word) = head { Head::Word(start + word) } else { head });
            let line = cohort.line;
            let cohort = self.cohorts.insert_full(Cohort { line: 0, ..cohort }).0;
            self.words.push(Word { cohort, line, right, head, has_function });
        }
        let has_functions = self.words[start..].iter().any(|word| word.has_function);
        for word in &mut self.words[start..] {
            word.has_function |= has_functions && word.head.is_some();
            word.head = word.head.filter(|_| hidden.heads);
        }
        let words = start..self.words.len();
        self.passages.extend((!words.is_empty()).then(|| Passage { file: file.clone(), words }));
    }

    fn note_unscored(&mut self, file: &Arc<Path>, word: &Token, reason: Reason) {
        let reading = word.readings.iter().find(|reading| !reading.deleted).map(shown);
        let reason = if reading.is_none() { Reason::NoAnswer } else { reason };
        let lemma = word.readings.first().filter(|_| word.word().is_empty()).map(|first| first.lemma.trim_matches('"'));
        self.unscored.push(Unscored {
            file: file.clone(),
            line: word.line,
            word: lemma.unwrap_or(word.word()).into(),
            reading,
            reason,
        });
    }

    /// The file is its own input. What the grammar is to give is a part of the answer, so it comes off.
    pub(crate) fn add_marked(
        &mut self,
        file: Arc<Path>,
        document: Document,
        conventions: &Conventions,
        hidden: Hidden,
    ) {
        self.for_apertium = false;
        for word in document.words().filter(|word| word.readings.iter().all(|reading| reading.deleted)) {
            self.note_unscored(&file, word, Reason::NoAnswer);
        }
        let unmark = |(token, head): (&Token, Option<Head>)| {
            let mut word = token.to_cohort();
            hidden.take_links_off(&mut word);
            let mut right = Vec::new();
            for mut reading in std::mem::take(&mut word.readings) {
                let is_right = !reading.deleted;
                let mappings = conventions.mappings(&reading);
                reading.deleted = false;
                reading.subreadings.iter_mut().for_each(|part| part.deleted = false);
                reading.tags.retain(|tag| !conventions.is_hidden_function(tag, hidden));
                let index = word.readings.iter().position(|known| *known == reading).unwrap_or(word.readings.len());
                word.readings.extend((index == word.readings.len()).then_some(reading));
                if is_right {
                    mark(&mut right, index, mappings);
                }
            }
            (word, right, head)
        };
        for passage in document.passages {
            let heads = trees::heads(&passage.words, &mut Vec::new());
            self.add_passage(&file, passage.words.iter().zip(heads).map(unmark), hidden);
        }
    }

    pub(crate) fn add_aligned(
        &mut self,
        file: Arc<Path>,
        document: &Document,
        input: &Document,
        conventions: &Conventions,
        hidden: Hidden,
    ) {
        self.for_apertium &= input.format != Format::Cg;
        let matcher = ReadingMatcher::new(document.words(), input.words(), conventions.mapping_prefix);
        let by_id = FxHashMap::from_iter(input.passages.iter().filter_map(|own| Some((own.id.as_ref()?, &own.words))));
        let answers = |passage: &crate::read::Passage| {
            let mut words = passage.words.clone();
            for option in &passage.options {
                let pairs = align::words(option, &passage.words).into_iter().zip(option);
                pairs.filter_map(|(index, other)| Some((index?, other))).for_each(|(index, other)| {
                    Arc::make_mut(&mut words[index].cohort).readings.extend(other.readings.clone())
                });
            }
            words
        };
        if by_id.is_empty() || document.passages[0].id.is_none() {
            let answers = Vec::from_iter(document.passages.iter().flat_map(answers));
            let input = input.words().cloned().collect();
            return self.add_pair(&file, &answers, input, &matcher, conventions, hidden);
        }
        for passage in &document.passages {
            let input =
                passage.id.as_ref().and_then(|id| by_id.get(id)).map(|words| words.to_vec()).unwrap_or_default();
            self.add_pair(&file, &answers(passage), input, &matcher, conventions, hidden);
        }
    }

    fn add_pair(
        &mut self,
        file: &Arc<Path>,
        answers: &[Token],
        mut input: Vec<Token>,
        matcher: &ReadingMatcher<'_>,
        conventions: &Conventions,
        hidden: Hidden,
    ) {
        // Heads in the input that the grammar does not set again are its own affair.
        let hidden = Hidden { heads: conventions.work.attaches, ..hidden };
        let places = align::words(answers, &input);
        let mut heads = vec![None; input.len()];
        for (&place, head) in places.iter().zip(trees::heads(answers, &mut Vec::new())) {
            let placed =
                |head: Head| if let Head::Word(word) = head { places[word].map(Head::Word) } else { Some(head) };
            place.into_iter().for_each(|index| heads[index] = head.and_then(placed));
        }
        let mut right = Vec::from_iter(input.iter().map(|_| Vec::new()));
        let mut lines = vec![None; input.len()];
        for (answer, found) in answers.iter().zip(places) {
            let Some(index) = found else {
                self.note_unscored(file, answer, Reason::OtherTokens);
                continue;
            };
            lines[index] = Some(answer.line);
            for reading in answer.readings.iter().filter(|reading| !reading.deleted) {
                let same = matcher.find(reading, &input[index].readings).into_iter();
                same.for_each(|own| mark(&mut right[index], own, conventions.mappings(reading)));
            }
            if right[index].is_empty() {
                self.note_unscored(file, answer, Reason::MissingReading);
            }
        }
        let mut line = answers.first().map_or(1, |first| first.line);
        for (word, own) in input.iter_mut().zip(lines) {
            line = own.unwrap_or(line);
            word.line = line;
        }
        let words = input.iter().zip(right).zip(heads).map(|((token, right), head)| {
            let mut word = token.to_cohort();
            hidden.take_links_off(&mut word);
            (word, right, head)
        });
        self.add_passage(file, words, hidden);
    }
}

fn mark(right: &mut Vec<RightReading>, index: usize, mappings: Vec<String>) {
    match right.iter_mut().find(|known| known.index == index as u32) {
        Some(known) => known.mappings.extend(mappings),
        None => {
            right.reserve_exact(1);
            right.push(RightReading { index: index as u32, mappings });
        }
    }
}
