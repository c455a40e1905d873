//! Finds the grammar's input for each gold file, and marks its right readings.

use std::path::Path;
use std::sync::Arc;

use phigram_corpus::{Analyser, Corpus, regtest};
use phigram_engine::Head;
use phigram_files::{Disk, FileSystem, file_name, files_below};
use phigram_grammar::Fingerprint;
use phigram_pipeline::{CompiledGrammar, Error, TreeWork, read_text};
use phigram_project::{GoldFile, Place};
use phigram_stream::{Cohort, Format, Reading, SubreadingOrder};
use rustc_hash::FxHashMap;

use crate::align::{self, ReadingMatcher};
use crate::corpus::{Gold, Passage, Reason, RightReading, Unscored, Word, shown};
use crate::read::{Document, Token, first_rewritten_line, is_treebank};
use crate::trees::{self, Hidden};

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
    work: TreeWork,
}

impl Conventions {
    fn of(grammar: &CompiledGrammar) -> Result<Self, Error> {
        let cg = &grammar.cg;
        let mapping_prefix = grammar.run_options()?.mapping_prefix(&grammar.cg);
        let order = SubreadingOrder::new(cg.subreadings_left_to_right);
        Ok(Self { order, mapping_prefix, work: TreeWork::of(cg, mapping_prefix) })
    }

    fn mappings(&self, reading: &Reading) -> Vec<String> {
        reading.tags.iter().filter(|tag| tag.starts_with(self.mapping_prefix)).cloned().collect()
    }

    fn is_hidden_function(&self, tag: &str, hidden: Hidden) -> bool {
        tag.starts_with(self.mapping_prefix) && (hidden.all_functions || self.work.gives(tag))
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
        let mut gets_right_functions = false;
        for file in self.each_file()? {
            let text = read_text(&file.path)?;
            let is_treebank = is_treebank(&file.path, &text);
            let document = match is_treebank {
                true => Document::treebank(&file.path, &text, conventions.mapping_prefix)?,
                false => Document::gold(&file.path, &text, conventions.order)?,
            };
            let path = Arc::from(Disk::identify(&file.path));
            let hidden = Hidden::in_file(&document, is_treebank, &conventions.work, conventions.mapping_prefix);
            gold.maps |= hidden.is_for_functions;
            let mut notices = document.notices.clone();
            document.passages.iter().for_each(|passage| drop(trees::heads(&passage.words, &mut notices)));
            let more = notices.split_off(notices.len().min(NOTICES)).len();
            notices.extend((more > 0).then(|| format!("{more} more lines have such faults")));
            gold.notices.extend(notices.iter().map(|notice| format!("{}: {notice}", file.path.display())));
            gold.word_count += document.words().count();
            if self.is_own_input(&file, &document, is_treebank, &conventions) {
                gold.notices.extend(first_rewritten_line(&text).map(|line| {
                    format!(
                        "{}: line {line}: a rule has rewritten this reading, so the trace does not show what the grammar got; {INPUT_ADVICE}",
                        file.path.display()
                    )
                }));
                gets_right_functions |= hidden.shows_right_functions;
                gold.add_marked(path, document, &conventions, hidden);
            } else {
                let input = self.input(&file, &document, &mut gold, conventions.order)?;
                let before = gold.unscored.len();
                gold.add_aligned(path, &document, &input, &conventions, hidden);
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
        gold.choose_measures(&conventions.work, gets_right_functions)
            .map_err(|why| Error::at(&self.files[0].path, why))?;
        gold.has_given_heads = gold.cohorts.iter().any(|word| word.dependency().is_some());
        Ok(gold)
    }

    /// It has the wrong readings too, or the grammar is a parser that can start from the right ones.
    fn is_own_input(&self, file: &GoldFile, document: &Document, is_treebank: bool, conventions: &Conventions) -> bool {
        let work = &conventions.work;
        if let Some(input) = &file.input {
            return Disk.identity(input) == Disk.identity(&file.path) && (is_treebank || work.attaches || work.maps());
        }
        let mut readings = document.words().flat_map(|word| &word.readings);
        let has_no_input = self.analyser.preprocessor.upstreams.is_empty() && document.passages[0].id.is_none();
        let has_functions =
            || document.words().flat_map(|word| &word.readings).any(|own| !conventions.mappings(own).is_empty());
        is_treebank
            || readings.any(|reading| reading.deleted)
            || (work.reads_heads && document.words().any(|word| word.dependency().is_some()))
            || (work.knows_functions && has_no_input && has_functions())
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
    /// Where there is no reading to remove, a grammar that does nothing to trees is a parser with no rules yet.
    fn choose_measures(&mut self, work: &TreeWork, gets_right_functions: bool) -> Result<(), &'static str> {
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
    fn add_marked(&mut self, file: Arc<Path>, document: Document, conventions: &Conventions, hidden: Hidden) {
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

    fn add_aligned(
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
