//! Reads each gold file, and finds the grammar's input for it.

use std::sync::Arc;

use phigram_corpus::{Analyser, Corpus, regtest};
use phigram_files::{Disk, FileSystem, file_name, files_below};
use phigram_grammar::Fingerprint;
use phigram_pipeline::{CompiledGrammar, Error, read_text};
use phigram_project::{GoldFile, Place};
use phigram_stream::SubreadingOrder;

use crate::answers::Conventions;
use crate::corpus::Gold;
use crate::read::{Document, first_rewritten_line, is_treebank};
use crate::trees::{self, Hidden};

const INPUT_ADVICE: &str = "give its ambiguous text with --input, or as `input` in phigram.toml";

pub struct Loader<'a> {
    pub files: &'a [GoldFile],
    pub grammar: &'a CompiledGrammar,
    /// The grammar's, which tell where apertium-regtest keeps its input.
    pub places: &'a [Place],
    pub analyser: Analyser<'a>,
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
