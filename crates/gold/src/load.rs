//! Finds the grammar's input for each gold file, and marks its right readings.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use phigram_corpus::{Analyser, Corpus, regtest};
use phigram_files::{Disk, FileSystem, file_name, files_below};
use phigram_grammar::{Fingerprint, RuleTraits, Set, TagKind};
use phigram_pipeline::{CompiledGrammar, Error, read_text};
use phigram_project::{GoldFile, Place};
use phigram_stream::{Cohort, Format, Reading, SubreadingOrder};
use rustc_hash::FxHashMap;

use crate::align::{self, ReadingMatcher};
use crate::corpus::{Gold, Passage, Reason, RightReading, Unscored, Word, shown};
use crate::read::{Document, first_rewritten_line};

const INPUT_ADVICE: &str = "give its ambiguous text with --input, or as `input` in phigram.toml";

pub struct Loader<'a> {
    pub files: &'a [GoldFile],
    pub grammar: &'a CompiledGrammar,
    /// The grammar's, which tell where apertium-regtest keeps its input.
    pub places: &'a [Place],
    pub analyser: Analyser<'a>,
}

/// All that the reading of gold text needs to know of a grammar.
#[derive(Hash)]
struct Conventions {
    order: SubreadingOrder,
    mapping_prefix: char,
    /// The mapping tags that its rules give. None if it can give any.
    own_mappings: Option<BTreeSet<Arc<str>>>,
}

impl Conventions {
    fn of(grammar: &CompiledGrammar) -> Result<Self, Error> {
        let cg = &grammar.cg;
        let mapping_prefix = grammar.run_options()?.mapping_prefix(&grammar.cg);
        let writers = cg.rules.iter().filter(|rule| rule.kind.has(RuleTraits::IS_MAPPING));
        let tags = Set::all_entries(writers.filter_map(|rule| Some(&cg[*rule.arguments.last()?]))).flatten();
        let mappings = tags.filter(|tag| tag.text.trim_start_matches("VSTR:").starts_with(mapping_prefix));
        let own_mappings = mappings.map(|tag| (tag.kind != TagKind::Varstring).then(|| tag.text.clone())).collect();
        Ok(Self { order: SubreadingOrder::new(cg.subreadings_left_to_right), mapping_prefix, own_mappings })
    }

    fn mappings(&self, reading: &Reading) -> Vec<String> {
        reading.tags.iter().filter(|tag| tag.starts_with(self.mapping_prefix)).cloned().collect()
    }

    fn is_own_mapping(&self, tag: &str) -> bool {
        tag.starts_with(self.mapping_prefix) && self.own_mappings.as_ref().is_none_or(|own| own.contains(tag))
    }
}

impl Loader<'_> {
    /// It changes whenever `load` could give something else.
    pub fn stamp(&self) -> Result<Fingerprint, Error> {
        let files = self.each_file()?;
        let paths = files.iter().flat_map(|file| [&file.path].into_iter().chain(&file.input));
        let preprocessor = self.analyser.preprocessor;
        Ok(Fingerprint::of(&(
            Vec::from_iter(paths.map(|path| Disk.stamp(path))),
            Vec::from_iter(preprocessor.upstreams.iter().map(|upstream| preprocessor.stamp(upstream))),
            &files,
            Conventions::of(self.grammar)?,
        )))
    }

    /// A folder stands for the files in it and below it.
    fn each_file(&self) -> Result<Vec<GoldFile>, Error> {
        let mut all = Vec::new();
        for given in self.files {
            if given.path.is_dir() {
                let paths = files_below(&given.path).map_err(|why| Error::malformed(&given.path, why))?;
                all.extend(paths.into_iter().map(|path| GoldFile { path, ..given.clone() }));
            } else {
                all.push(given.clone());
            }
        }
        Ok(all)
    }

    pub fn load(&self) -> Result<Gold, Error> {
        const NOTICES: usize = 5;
        let _span = tracing::debug_span!("load_gold").entered();
        let conventions = Conventions::of(self.grammar)?;
        let mut gold = Gold { for_apertium: true, mapping_prefix: conventions.mapping_prefix, ..Gold::default() };
        for file in self.each_file()? {
            let text = read_text(&file.path)?;
            let document = Document::gold(&file.path, &text, conventions.order)?;
            let path = Arc::from(Disk::identify(&file.path));
            let mut notices = document.notices.clone();
            let more = notices.split_off(notices.len().min(NOTICES)).len();
            notices.extend((more > 0).then(|| format!("{more} more lines have such faults")));
            gold.notices.extend(notices.iter().map(|notice| format!("{}: {notice}", file.path.display())));
            gold.word_count += document.words().count();
            if file.input.is_none() && document.words().flat_map(|word| &word.readings).any(|reading| reading.deleted) {
                gold.notices.extend(first_rewritten_line(&text).map(|line| {
                    format!(
                        "{}: line {line}: a rule has rewritten this reading, so the trace does not show what the grammar got; {INPUT_ADVICE}",
                        file.path.display()
                    )
                }));
                gold.add_marked(path, document, &conventions);
            } else {
                let input = self.input(&file, &document, &mut gold, conventions.order)?;
                let before = gold.unscored.len();
                gold.add_aligned(path, &document, &input, &conventions);
                if 2 * (gold.unscored.len() - before) > document.words().count() {
                    gold.notices.push(format!("{}: most of its words cannot be scored; is the input the same text, in the same order and with the same tags?", file.path.display()));
                }
            }
        }
        if gold.words.iter().all(|word| word.right.is_empty()) {
            let why = gold.unscored.first().map_or("there is no file in the folder".into(), |first| {
                format!("for the first, '{}' on line {}, {}", first.word, first.line, first.reason.description())
            });
            return Err(Error::at(&self.files[0].path, format!("no word can be scored: {why}")));
        }
        gold.notices.extend(self.accent_mismatch(&gold));
        Ok(gold)
    }

    fn accent_mismatch(&self, gold: &Gold) -> Option<String> {
        let accents = self.grammar.accents();
        let (word, why) = (0..gold.words.len()).find_map(|word| {
            Some((word, gold.cohort(word).all_tags().find_map(|tag| accents.mismatch(tag, "the grammar"))?))
        })?;
        Some(format!("{}: line {}: {why}", file_name(gold.file(word)), gold.words[word].line))
    }

    fn input(
        &self,
        file: &GoldFile,
        document: &Document,
        gold: &mut Gold,
        order: SubreadingOrder,
    ) -> Result<Document, Error> {
        let names = Vec::from_iter(self.places.iter().map(|own| own.pipeline.regtest_names().remove(own.index - 1)));
        let steps = names.iter().map(String::as_str).chain(["morph"]);
        let stored = document.passages[0].id.as_ref().and_then(|_| regtest::expected_beside(&file.path, steps));
        let corpus = match (&file.input, stored) {
            (Some(input), _) => self.analyser.corpus(input)?,
            (None, Some(stored)) => Corpus::of_analysed(&stored),
            (None, None) if document.words().all(|word| word.word().is_empty()) => {
                return Err(Error::at(&file.path, format!("its words have no forms to analyse; {INPUT_ADVICE}")));
            }
            (None, None) if self.analyser.preprocessor.upstreams.is_empty() => {
                return Err(Error::at(
                    &file.path,
                    format!(
                        "it has only the right readings, and the grammar has no pipeline to find the others; {INPUT_ADVICE}"
                    ),
                ));
            }
            (None, None) => self.analyser.text(&file.path, &plain_text(document))?,
        };
        gold.notices.extend(corpus.notices);
        if gold.options.is_empty() {
            gold.options.clone_from(&corpus.own_options);
        }
        Document::input(&corpus.name, &read_text(&corpus.analysed)?, order)
    }
}

/// A sentence to a line, with a space between the words, but none at the apostrophe of `l'uomo` or `dog's`.
fn plain_text(document: &Document) -> String {
    const APOSTROPHES: [char; 2] = ['\'', '’'];
    let mut text = String::new();
    for passage in &document.passages {
        for form in passage.words.iter().map(|word| word.word().replace('\\', "")) {
            let is_word = form.contains(char::is_alphabetic);
            if is_word && form.starts_with(APOSTROPHES) && text.ends_with(' ') {
                text.pop();
            }
            text += &form;
            text += match &*form {
                "." | "!" | "?" | "¶" => "\n",
                _ if is_word && form.ends_with(APOSTROPHES) => "",
                _ => " ",
            };
        }
        text.push('\n');
    }
    text
}

impl Gold {
    pub(crate) fn add_passage(&mut self, file: &Arc<Path>, words: impl Iterator<Item = (Cohort, Vec<RightReading>)>) {
        let start = self.words.len();
        for (cohort, right) in words {
            let line = cohort.line;
            self.words.push(Word { cohort: self.cohorts.insert_full(Cohort { line: 0, ..cohort }).0, line, right });
        }
        let words = start..self.words.len();
        self.passages.extend((!words.is_empty()).then(|| Passage { file: file.clone(), words }));
    }

    fn note_unscored(&mut self, file: &Arc<Path>, word: &Cohort, reason: Reason) {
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

    /// The file is its own input. The mapping tags that the grammar gives are a part of the answer, so they come off.
    fn add_marked(&mut self, file: Arc<Path>, document: Document, conventions: &Conventions) {
        self.for_apertium = false;
        for word in document.words().filter(|word| word.readings.iter().all(|reading| reading.deleted)) {
            self.note_unscored(&file, word, Reason::NoAnswer);
        }
        let unmark = |mut word: Cohort| {
            let mut right = Vec::new();
            for mut reading in std::mem::take(&mut word.readings) {
                let is_right = !reading.deleted;
                let mappings = conventions.mappings(&reading);
                reading.deleted = false;
                reading.subreadings.iter_mut().for_each(|part| part.deleted = false);
                reading.tags.retain(|tag| !conventions.is_own_mapping(tag));
                let index = word.readings.iter().position(|known| *known == reading).unwrap_or(word.readings.len());
                word.readings.extend((index == word.readings.len()).then_some(reading));
                if is_right {
                    mark(&mut right, index, mappings);
                }
            }
            (word, right)
        };
        document
            .passages
            .into_iter()
            .for_each(|passage| self.add_passage(&file, passage.words.into_iter().map(unmark)));
    }

    fn add_aligned(&mut self, file: Arc<Path>, document: &Document, input: &Document, conventions: &Conventions) {
        self.for_apertium &= input.format != Format::Cg;
        let matcher = ReadingMatcher::new(document.words(), input.words(), conventions.mapping_prefix);
        let by_id = FxHashMap::from_iter(input.passages.iter().filter_map(|own| Some((own.id.as_ref()?, &own.words))));
        let answers = |passage: &crate::read::Passage| {
            let mut words = passage.words.clone();
            for option in &passage.options {
                let pairs = align::words(option, &passage.words).into_iter().zip(option);
                pairs
                    .filter_map(|(index, other)| Some((index?, other)))
                    .for_each(|(index, other)| words[index].readings.extend(other.readings.clone()));
            }
            words
        };
        if by_id.is_empty() || document.passages[0].id.is_none() {
            let answers = Vec::from_iter(document.passages.iter().flat_map(answers));
            let input = input.words().cloned().collect();
            return self.add_pair(&file, &answers, input, &matcher, conventions);
        }
        for passage in &document.passages {
            let input =
                passage.id.as_ref().and_then(|id| by_id.get(id)).map(|words| words.to_vec()).unwrap_or_default();
            self.add_pair(&file, &answers(passage), input, &matcher, conventions);
        }
    }

    fn add_pair(
        &mut self,
        file: &Arc<Path>,
        answers: &[Cohort],
        mut input: Vec<Cohort>,
        matcher: &ReadingMatcher<'_>,
        conventions: &Conventions,
    ) {
        let mut right = Vec::from_iter(input.iter().map(|_| Vec::new()));
        let mut lines = vec![None; input.len()];
        for (answer, found) in answers.iter().zip(align::words(answers, &input)) {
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
        self.add_passage(file, input.into_iter().zip(right));
    }
}

fn mark(right: &mut Vec<RightReading>, index: usize, mappings: Vec<String>) {
    match right.iter_mut().find(|known| known.index == index as u32) {
        Some(known) => known.mappings.extend(mappings),
        None => right.push(RightReading { index: index as u32, mappings }),
    }
}
