//! The distinct readings of a corpus file, which is read only once they are asked for.

use std::io::{BufRead, BufReader, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexSet;
use phigram_grammar::SetTable;
use phigram_grammar::local::known::{EvidenceBuilder, Provenance};
use phigram_stream::{Cohort, Format, Item, Reader, SubreadingOrder};
use rustc_hash::FxBuildHasher;

/// How much of a file is read. Later words seldom show a new combination of tags.
const BYTES: u64 = 8 << 20;
/// How much of it tells its format.
const HEAD: usize = 64 << 10;

type Stream = BufReader<Box<dyn Read + Send>>;

pub(crate) struct CorpusReadings {
    provenance: Provenance,
    /// An edit cancels the reading between two words, and the next request goes on from there.
    progress: Mutex<Progress>,
}

#[derive(Default)]
struct Progress {
    unopened: Option<Stream>,
    reader: Option<Reader<Stream>>,
    tags: IndexSet<Box<str>, FxBuildHasher>,
    /// Each as the indices of its tags, of which the first is its word form.
    readings: IndexSet<Box<[u32]>, FxBuildHasher>,
}

by_identity!(CorpusReadings);

impl CorpusReadings {
    /// A file that cannot be read shows nothing. The commands that search the corpus say why.
    pub fn new(name: Arc<str>, stream: Option<Box<dyn Read + Send>>) -> Self {
        let unopened = stream.map(|stream| BufReader::with_capacity(HEAD, Box::new(stream.take(BYTES)) as Box<_>));
        Self {
            provenance: Provenance::Corpus(name),
            progress: Mutex::new(Progress { unopened, ..Progress::default() }),
        }
    }

    fn read(&self, interrupt: &dyn Fn()) -> MutexGuard<'_, Progress> {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress.read_on(interrupt);
        progress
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

    pub fn has_tag(&self, tag: &str, interrupt: &dyn Fn()) -> bool {
        self.read(interrupt).tags.contains(tag)
    }
}

impl Progress {
    fn read_on(&mut self, interrupt: &dyn Fn()) {
        if let Some(mut stream) = self.unopened.take() {
            let format = stream.fill_buf().ok().and_then(|head| Format::detect(head, SubreadingOrder::default()));
            self.reader = format.map(|format| Reader::new(stream, format));
        }
        while let Some(Ok(item)) = self.reader.as_mut().and_then(Reader::next) {
            if let Item::Cohort(word) = item {
                self.add(&word);
            }
            interrupt();
        }
        self.reader = None;
    }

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
