//! A corpus in the breadth-first encoding that skipping automata read. Cohorts that are alike share their cells.

use std::ops::Range;
use std::path::Path;
use std::sync::mpsc::sync_channel;

use phigram_automata::{Field, Forest};
use phigram_grammar::cg::CgGrammar;
use phigram_grammar::local::Query;
use phigram_grammar::{Accents, Fingerprint, Set, Tag, TagKind};
use phigram_pipeline::{Error, InputStream, StreamRunner, shared_sentences};
use phigram_stream::{ByWord, Cohort, Occurrence, SharedItem};

use crate::FxIndexSet;

type FxIndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;

const FIELDS: [Field; 4] = [Field::Form, Field::Shared, Field::Lemma, Field::Tag];

#[derive(Default)]
pub struct Encoded {
    pub(crate) forest: Forest,
    /// For each cohort.
    lines: Vec<u32>,
    /// Where each window ends among the cohorts, each field among the symbols, and each symbol in `text`.
    window_ends: Vec<u32>,
    field_ends: Vec<u32>,
    symbol_ends: Vec<u32>,
    pub(crate) text: String,
    /// How many symbols and brackets there would be if no cohorts shared them.
    pub cells: u64,
}

/// The range that ends at `ends[index]`.
fn part(ends: &[u32], index: usize) -> Range<usize> {
    index.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[index] as usize
}

impl Encoded {
    /// The windows are those of the runner's grammar. One thread reads them, and another encodes them.
    pub fn build(runner: StreamRunner<'_>, corpus: &Path, is_wanted: &dyn Fn() -> bool) -> Result<Self, Error> {
        /// So many windows are handed over at a time, since waking a thread costs more than encoding one.
        const BATCH: usize = 200;
        let (sender, batches) = sync_channel::<Vec<Vec<Occurrence>>>(4);
        let encode = move || {
            let mut encoder = Encoder::default();
            for words in batches.into_iter().flatten() {
                encoder.add(&words);
                if encoder.encoded.forest.0.iter().map(Vec::len).sum::<usize>() >= Forest::CLOSE as usize {
                    return Err(Error::at(corpus, "it is too large to search; split it into several files"));
                }
            }
            Ok(encoder)
        };
        std::thread::scope(|scope| {
            let encoding = phigram_pipeline::spawn(scope, encode)?;
            let mut batch = Vec::new();
            let hand_over = move |batch| sender.send(batch).map_err(|_| Error::Stopped);
            let read = shared_sentences(runner, corpus, &mut |words| {
                batch.push(words);
                if batch.len() == BATCH {
                    hand_over(std::mem::take(&mut batch))?;
                }
                is_wanted().then_some(()).ok_or(Error::Stopped)
            });
            let read = read.and_then(move |()| hand_over(batch));
            // If the encoder has given up, its reason is the true one.
            let encoder = encoding.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            read.map(|()| encoder.finish())
        })
    }

    /// Reads some windows, which are sorted, from the corpus again: the encoding has lost the order of
    /// tags, and sub-readings.
    pub fn read_windows(
        &self,
        runner: StreamRunner<'_>,
        corpus: &Path,
        windows: &[usize],
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<Vec<Vec<Cohort>>, Error> {
        let source = InputStream::open(corpus, None, runner.order())?;
        let options = runner.grammar.run_options()?;
        let mut whole = Vec::new();
        let mut words = Vec::new();
        let result = runner.read(source, &options, &mut |item| {
            let wanted = windows.get(whole.len()).filter(|_| is_wanted()).map(|&window| self.window(window));
            let wanted = wanted.ok_or(Error::Stopped)?;
            words.extend(if let SharedItem::Cohort(word) = item {
                Some(word).filter(|word| word.serial > wanted.start).map(Cohort::from)
            } else {
                None
            });
            whole.extend((words.len() == wanted.len()).then(|| std::mem::take(&mut words)));
            Ok(())
        });
        if whole.len() == windows.len() { Ok(whole) } else { result.map(|()| whole) }
    }

    pub(crate) fn arrays(&mut self) -> [&mut Vec<u32>; 7] {
        let [cohorts, readings, tags] = &mut self.forest.0;
        [cohorts, readings, tags, &mut self.lines, &mut self.window_ends, &mut self.field_ends, &mut self.symbol_ends]
    }

    pub fn cohorts(&self) -> usize {
        self.lines.len()
    }

    pub(crate) fn windows(&self) -> usize {
        self.window_ends.len()
    }

    /// The indices of its cohorts.
    pub fn window(&self, index: usize) -> Range<usize> {
        part(&self.window_ends, index)
    }

    /// Counted from 1.
    pub fn line(&self, cohort: usize) -> usize {
        self.lines[cohort] as usize
    }

    pub fn word(&self, cohort: usize) -> &str {
        let form = self.forest.0[1][(self.forest.0[0][cohort] - Forest::OPEN) as usize];
        let form = &self.text[part(&self.symbol_ends, form as usize)];
        form.strip_prefix("\"<").and_then(|form| form.strip_suffix(">\"")).unwrap_or(form)
    }

    /// What to say if the query spells a letter otherwise than the corpus does.
    pub fn mismatch(&self, query: &Query) -> Option<String> {
        let accents = Accents::of(query.classes.iter().flat_map(|class| &class.0).map(|term| &term.1));
        self.symbols().find_map(|symbol| accents.mismatch(symbol.1, "the query"))
    }

    /// What to tell the user of a tag in the query that no word here has, and that the grammar adds.
    pub fn only_added(&self, query: &Query, grammar: &CgGrammar) -> Option<String> {
        let added = rustc_hash::FxHashSet::from_iter(grammar.added_by(|_| true));
        let mut asked = Set::all_entries(query.classes.iter().flat_map(|class| &class.0).map(|term| &term.1)).flatten();
        let is_absent = |tag: &Tag| tag.kind == TagKind::Plain && self.symbols().all(|symbol| symbol.1 != &*tag.text);
        let tag = asked.find(|tag| added.contains(tag) && is_absent(tag))?;
        Some(format!("only the grammar adds {tag}, and this is its input; `phigram query --after` searches its output"))
    }

    pub(crate) fn symbols(&self) -> impl Iterator<Item = (Field, &str)> {
        let fields = FIELDS.into_iter().enumerate();
        let symbols =
            fields.flat_map(|(index, field)| part(&self.field_ends, index).map(move |symbol| (field, symbol)));
        symbols.map(|(field, symbol)| (field, &self.text[part(&self.symbol_ends, symbol)]))
    }
}

#[derive(Default)]
struct Encoder {
    /// Its symbols are numbered as they are met.
    encoded: Encoded,
    texts: [FxIndexSet<Box<str>>; 4],
    /// For each field, the symbol of each of its texts.
    numbers: [Vec<u32>; 4],
    symbols: Vec<Usage>,
    /// Each distinct cohort, by a fingerprint of it and of whether it ends its window.
    words: FxIndexMap<Fingerprint, Word>,
    /// For a repeated word within a window, its index among those.
    repeats: ByWord<usize>,
}

struct Word {
    /// Where its cells stand in the second array, and in the third.
    cells: [Range<usize>; 2],
    count: u64,
}

struct Usage {
    field: Field,
    text: usize,
    count: u64,
    /// The sum of its places in the lists that hold it.
    places: u64,
}

impl Encoder {
    fn push(&mut self, depth: usize, field: Field, text: &str) {
        let texts = &mut self.texts[field as usize];
        let numbers = &mut self.numbers[field as usize];
        let index = texts.get_index_of(text).unwrap_or_else(|| {
            numbers.push(self.symbols.len() as u32);
            self.symbols.push(Usage { field, text: texts.len(), count: 0, places: 0 });
            texts.insert_full(text.into()).0
        });
        self.encoded.forest.0[depth].push(numbers[index]);
    }

    fn list<'a>(&mut self, lemma: Option<&str>, field: Field, tags: impl Iterator<Item = &'a str>) {
        let [_, parents, cells] = &mut self.encoded.forest.0;
        parents.push(Forest::OPEN | cells.len() as u32);
        lemma.into_iter().for_each(|lemma| self.push(2, Field::Lemma, lemma));
        tags.for_each(|tag| self.push(2, field, tag));
        self.encoded.forest.0[2].push(Forest::CLOSE);
    }

    /// Its index among the distinct words.
    fn word(&mut self, word: &Cohort, is_last: bool) -> usize {
        let key = Fingerprint::of(&(&word.form, &word.static_tags, &word.readings, is_last));
        self.words.get_index_of(&key).unwrap_or_else(|| {
            let starts = [1, 2].map(|depth| self.encoded.forest.0[depth].len());
            self.push(1, Field::Form, &word.form);
            self.list(None, Field::Shared, word.static_tags.iter().map(String::as_str).chain(is_last.then_some("<<<")));
            for reading in word.choices() {
                let tags = reading.into_iter().flat_map(|reading| &reading.tags).map(String::as_str);
                self.list(Some(reading.map_or(NO_LEMMA, |reading| &reading.lemma)), Field::Tag, tags);
            }
            self.encoded.forest.0[1].push(Forest::CLOSE);
            let cells = [1, 2].map(|depth| starts[depth - 1]..self.encoded.forest.0[depth].len());
            self.words.insert_full(key, Word { cells, count: 0 }).0
        })
    }

    fn add(&mut self, words: &[Occurrence]) {
        for (number, Occurrence { word, line, is_repeat, .. }) in (1..).zip(words) {
            let is_last = number == words.len();
            let known = self.repeats.get(word).copied().filter(|_| !is_last);
            let index = known.unwrap_or_else(|| self.word(word, is_last));
            if *is_repeat && !is_last && known.is_none() {
                self.repeats.insert(word, index);
            }
            self.words[index].count += 1;
            self.encoded.lines.push(*line as u32);
            self.encoded.forest.0[0].push(Forest::OPEN | self.words[index].cells[0].start as u32);
        }
        self.encoded.window_ends.push(self.encoded.lines.len() as u32);
    }

    fn count_uses(&mut self) {
        let [_, parents, leaves] = &self.encoded.forest.0;
        for Word { cells: [upper, lower], count } in self.words.values() {
            self.encoded.cells += count * (1 + upper.len() + lower.len()) as u64;
            self.symbols[parents[upper.start] as usize].count += count;
            for list in leaves[lower.clone()].split(|&cell| cell == Forest::CLOSE) {
                for (place, &symbol) in (0u64..).zip(list) {
                    let usage = &mut self.symbols[symbol as usize];
                    usage.count += count;
                    // The lemma and the first tag both have place 0.
                    usage.places += count * (place - u64::from(usage.field == Field::Tag));
                }
            }
        }
    }

    /// Numbers the tags by where they usually stand, so that a word class is settled by a list's first cells.
    fn finish(mut self) -> Encoded {
        self.count_uses();
        let Self { mut encoded, texts, symbols, .. } = self;
        let mut order: Vec<usize> = (0..symbols.len()).collect();
        order.sort_by_key(|&symbol| {
            let Usage { field, count, places, .. } = symbols[symbol];
            (field, 2 * places / count, std::cmp::Reverse(count))
        });
        let mut numbers = vec![0; symbols.len()];
        for (number, &symbol) in (0..).zip(&order) {
            numbers[symbol] = number;
            encoded.text += &texts[symbols[symbol].field as usize][symbols[symbol].text];
            encoded.symbol_ends.push(encoded.text.len() as u32);
        }
        encoded.field_ends =
            FIELDS.map(|field| order.partition_point(|&symbol| symbols[symbol].field <= field) as u32).into();
        let leaves = encoded.forest.0.iter_mut().flatten().filter(|cell| **cell < Forest::CLOSE);
        leaves.for_each(|cell| *cell = numbers[*cell as usize]);
        encoded.forest.0[2].split_mut(|&cell| cell == Forest::CLOSE).for_each(<[u32]>::sort_unstable);
        encoded
    }
}

/// The lemma of a cohort that has no reading. No set sees it.
pub(crate) const NO_LEMMA: &str = "";
