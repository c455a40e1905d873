//! The distinct readings of a corpus file, which is read only once they are asked for.

use std::io::BufRead;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use indexmap::IndexSet;
use phigram_files::{Decoder, FileSystem, Unreadable, file_name};
use phigram_grammar::SetTable;
use phigram_grammar::local::known::{EvidenceBuilder, Provenance};
use phigram_stream::conllu::{Sentences, Word};
use phigram_stream::{Cohort, Format, Reader, SharedItem, SubreadingOrder};
use rustc_hash::FxBuildHasher;

use crate::{Flaw, is_plain_text};

pub struct CorpusReadings {
    file_system: Arc<dyn FileSystem>,
    path: PathBuf,
    provenance: Provenance,
    /// An edit cancels the reading between two words, and the next request goes on from there.
    progress: Mutex<Progress>,
    /// For each order of sub-readings. Few grammars ask for them, and they take much more memory than the tags.
    words: [OnceLock<Vec<Arc<Cohort>>>; 2],
    trees: OnceLock<Vec<Vec<Cohort>>>,
}

#[derive(Default)]
struct Progress {
    state: State,
    tags: IndexSet<Box<str>, FxBuildHasher>,
    /// Each as the indices of its tags, of which the first is its word form.
    readings: IndexSet<Box<[u32]>, FxBuildHasher>,
}

#[derive(Default)]
enum State {
    #[default]
    Unopened,
    Open(Box<Reader<Box<dyn BufRead + Send>>>),
    Ended,
    Failed(Unreadable),
}

by_identity!(CorpusReadings);

impl CorpusReadings {
    pub(crate) fn new(file_system: Arc<dyn FileSystem>, path: PathBuf) -> Self {
        let provenance = Provenance::Corpus(file_name(&path).into());
        Self {
            file_system,
            path,
            provenance,
            progress: Mutex::default(),
            words: Default::default(),
            trees: OnceLock::new(),
        }
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn open(&self, order: SubreadingOrder) -> Result<State, Unreadable> {
        // A corpus that has not been made yet has no tags, and neither has plain text.
        if !self.file_system.exists(&self.path) || is_plain_text(&*self.file_system, &self.path) {
            return Ok(State::Ended);
        }
        let text = Decoder::new(self.file_system.open(&self.path)?);
        let (format, text) = Format::of_stream(text, order)?;
        Ok(State::Open(Box::new(Reader::new(Box::new(text), format))))
    }

    fn read(&self, interrupt: &dyn Fn()) -> MutexGuard<'_, Progress> {
        let mut progress = self.progress();
        if matches!(progress.state, State::Unopened) {
            progress.state = self.open(SubreadingOrder::default()).unwrap_or_else(State::Failed);
        }
        while let State::Open(reader) = &mut progress.state {
            reader.take_warnings();
            match reader.next_shared() {
                Ok(Some(SharedItem::Cohort(occurrence))) if !occurrence.is_repeat => progress.add(&occurrence.word),
                Ok(Some(_)) => {}
                Ok(None) => progress.state = State::Ended,
                Err(why) => progress.state = State::Failed(Unreadable::Other(why.to_string())),
            }
            interrupt();
        }
        progress
    }

    /// Each different word with its readings, as far as the corpus can be read.
    pub fn words(&self, order: SubreadingOrder, interrupt: &dyn Fn()) -> &[Arc<Cohort>] {
        self.words[usize::from(order == SubreadingOrder::default())].get_or_init(|| {
            let mut words = Vec::new();
            let Ok(State::Open(mut reader)) = self.open(order) else { return words };
            while let Ok(Some(item)) = reader.next_shared() {
                interrupt();
                reader.take_warnings();
                if let SharedItem::Cohort(occurrence) = item {
                    words.extend((!occurrence.is_repeat).then_some(occurrence.word));
                }
            }
            words
        })
    }

    /// The sentences of a file in CoNLL-U, without their heads and functions, as far as it can be read.
    pub fn sentences(&self) -> &[Vec<Cohort>] {
        self.trees.get_or_init(|| {
            let sentences = self.file_system.open(&self.path).map(|file| Sentences::new(Decoder::new(file)));
            let sentences = sentences.into_iter().flatten().map_while(Result::ok);
            sentences.map(|sentence| sentence.words.iter().map(Word::unparsed).collect()).collect()
        })
    }

    /// Why it could not be read to its end, if it has been asked for.
    pub fn flaw(&self) -> Option<Flaw> {
        let State::Failed(cause) = &self.progress().state else { return None };
        Some(Flaw::new(&self.path, cause.clone()))
    }

    /// `table` is the builder's.
    pub fn add_to(&self, builder: &mut EvidenceBuilder<'_>, table: &SetTable, interrupt: &dyn Fn()) {
        let progress = self.read(interrupt);
        let Progress { tags, readings, .. } = &*progress;
        let atoms: Vec<_> = tags.iter().map(|tag| table.atoms_of(tag)).collect();
        for reading in readings {
            let own = reading.iter().flat_map(|&tag| &atoms[tag as usize]).copied().collect();
            let word = tags[reading[0] as usize].trim_start_matches("\"<").trim_end_matches(">\"");
            builder.add_classified_word(own, word, reading.iter().map(|&tag| &*tags[tag as usize]), &self.provenance);
        }
    }

    /// Each tag, lemma and word form in it.
    pub fn visit_tags(&self, interrupt: &dyn Fn(), visit: impl FnMut(&str)) {
        self.read(interrupt).tags.iter().map(|tag| &**tag).for_each(visit);
    }

    /// The part of a corpus that cannot be read may have any tag.
    pub fn may_have(&self, tag: &str, interrupt: &dyn Fn()) -> bool {
        let progress = self.read(interrupt);
        progress.tags.contains(tag) || matches!(progress.state, State::Failed(_))
    }
}

impl Progress {
    /// Which part of a compound is its main reading depends on the grammar, so each part counts as one.
    fn add(&mut self, word: &Cohort) {
        for part in word.readings.iter().flat_map(|reading| reading.parts()) {
            let number =
                |tag: &str| self.tags.get_index_of(tag).unwrap_or_else(|| self.tags.insert_full(tag.into()).0) as u32;
            let reading = word.tags(Some(part)).map(number).collect();
            self.readings.insert(reading);
        }
    }
}
