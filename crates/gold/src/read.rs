//! Reads gold text as people keep it: edited by hand, with traces, and with a broken line here and there.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use phigram_corpus::regtest;
use phigram_grammar::RuleType;
use phigram_pipeline::Error;
use phigram_stream::{Cohort, Format, Item, ReadError, Reader, SubreadingOrder, conllu};
use rustc_hash::FxHashSet;

pub(crate) const FLUSH: &str = "<STREAMCMD:FLUSH>";

pub(crate) fn is_treebank(path: &Path, text: &str) -> bool {
    phigram_files::has_extension(path, &["conllu"]) || conllu::is_conllu(text)
}

/// A word at one place in a file. Those that are written alike share their cohort.
#[derive(Clone, derive_more::Deref)]
pub(crate) struct Token {
    #[deref(forward)]
    pub cohort: Arc<Cohort>,
    pub line: usize,
}

impl Token {
    pub fn to_cohort(&self) -> Cohort {
        Cohort { line: self.line, ..(*self.cohort).clone() }
    }
}

/// What is gathered while a file is read.
#[derive(Default)]
struct Gathered {
    cohorts: FxHashSet<Arc<Cohort>>,
    notices: Vec<String>,
}

impl Gathered {
    fn token(&mut self, mut word: Cohort) -> Token {
        let line = std::mem::take(&mut word.line);
        let cohort = self.cohorts.get(&word).cloned().unwrap_or_else(|| {
            let new = Arc::new(word);
            self.cohorts.insert(new.clone());
            new
        });
        Token { cohort, line }
    }
}

/// Words that go through the grammar together: a file up to a flush, or one sentence of apertium-regtest.
pub(crate) struct Passage {
    pub id: Option<String>,
    /// A word of a tagger's output has no form.
    pub words: Vec<Token>,
    /// The other right results of a sentence.
    pub options: Vec<Vec<Token>>,
}

pub(crate) struct Document {
    pub format: Format,
    pub passages: Vec<Passage>,
    pub notices: Vec<String>,
}

impl Document {
    pub fn gold(path: &Path, text: &str, order: SubreadingOrder) -> Result<Self, Error> {
        Self::new(path, text, order, |text, format, first_line, gathered| match format {
            Format::Cg => traced_words(text, first_line, gathered),
            Format::Apertium(_) => Ok(tagged_words(text, format, first_line, gathered)),
        })
    }

    /// Each sentence is a passage.
    pub fn treebank(path: &Path, text: &str, mapping_prefix: char) -> Result<Self, Error> {
        let mut gathered = Gathered::default();
        let mut passage = |sentence: conllu::Sentence| {
            let words = sentence.words.iter().map(|word| gathered.token(word.cohort(mapping_prefix))).collect();
            Passage { id: None, words, options: Vec::new() }
        };
        let sentences = conllu::Sentences::new(text.as_bytes()).map(|sentence| sentence.map(&mut passage));
        let passages = sentences.collect::<Result<Vec<_>, _>>().map_err(|why| Error::malformed(path, why))?;
        if passages.iter().all(|passage| passage.words.is_empty()) {
            return Err(Error::malformed(path, "this treebank holds no word"));
        }
        Ok(Self { format: Format::Cg, passages, notices: Vec::new() })
    }

    pub fn input(path: &Path, text: &str, order: SubreadingOrder) -> Result<Self, Error> {
        Self::new(path, text, order, |text, format, first_line, gathered| {
            words(Reader::new(text.as_bytes(), format), first_line, gathered, Some)
        })
    }

    fn new(
        path: &Path,
        text: &str,
        order: SubreadingOrder,
        read: impl Fn(&str, Format, usize, &mut Gathered) -> Result<Vec<Token>, ReadError>,
    ) -> Result<Self, Error> {
        let format = Format::detect(&text.as_bytes()[..text.len().min(1 << 20)], order).unwrap_or(Format::Cg);
        let mut passages = Vec::new();
        let mut gathered = Gathered::default();
        let mut read = |text: &str, line: usize| {
            read(text, format, line, &mut gathered).map_err(|why| Error::malformed(path, why))
        };
        for entry in regtest::entries(text) {
            let mut options = entry.options().map(|option| read(option.trim_start_matches(' '), entry.line));
            let Some(words) = options.next().transpose()? else { continue };
            passages.push(Passage { id: Some(entry.id.into()), words, options: options.collect::<Result<_, _>>()? });
        }
        if passages.is_empty() {
            let mut line = 1;
            for part in text.split(FLUSH) {
                passages.push(Passage { id: None, words: read(part, line)?, options: Vec::new() });
                line += part.matches('\n').count();
            }
        }
        if passages.iter().all(|passage| passage.words.iter().all(|word| word.readings.is_empty())) {
            let why = match text.contains('\r') && !text.contains('\n') {
                true => "its lines end in CR alone; save it with LF or CRLF",
                false => "it holds no word with a reading, in the CG or the Apertium format",
            };
            return Err(Error::malformed(path, why));
        }
        Ok(Self { format, passages, notices: gathered.notices })
    }

    pub fn words(&self) -> impl Iterator<Item = &Token> {
        self.passages.iter().flat_map(|passage| &passage.words)
    }
}

/// `clean` gives what is to be kept of a word.
fn words(
    mut reader: Reader<&[u8]>,
    first_line: usize,
    gathered: &mut Gathered,
    clean: fn(Cohort) -> Option<Cohort>,
) -> Result<Vec<Token>, ReadError> {
    let mut words = Vec::new();
    while let Some(item) = reader.next() {
        if let Item::Cohort(word) = item? {
            let word = clean(Cohort { line: first_line + reader.cohort_line() - 1, ..word });
            words.extend(word.map(|word| gathered.token(word)));
        }
    }
    let warnings = reader.take_warnings().into_iter();
    gathered.notices.extend(warnings.map(|own| format!("line {}: {}", first_line + own.line - 1, own.message)));
    Ok(words)
}

/// Gives the words that went into a trace, with the readings behind `;` marked as deleted.
fn traced_words(text: &str, first_line: usize, gathered: &mut Gathered) -> Result<Vec<Token>, ReadError> {
    let text = text.replace("\n; \"<", "\n\"<");
    let mut reader = Reader::new(text.as_bytes(), Format::Cg);
    reader.read_deleted();
    words(reader, first_line, gathered, |mut word| {
        let mut tags = word.readings.iter().take(1).flat_map(|reading| &reading.tags);
        let is_added = tags.find(|tag| is_trace(tag)).is_some_and(|first| first.starts_with("ADDCOHORT"));
        for reading in &mut word.readings {
            reading.tags.retain(|tag| !is_trace(tag));
            reading.subreadings.iter_mut().for_each(|part| part.tags.retain(|tag| !is_trace(tag)));
        }
        (!is_added).then_some(word)
    })
}

/// `SELECT:12:name`, `ADDCOHORT-AFTER:3` or `ADDRELATION(subject):7`.
fn is_trace(tag: &str) -> bool {
    static KEYWORDS: LazyLock<Vec<String>> = LazyLock::new(|| {
        let local = ["FORBID", "REQUIRE", "RESTRICT", "APPROXIMATE"].map(String::from);
        RuleType::ALL.iter().map(|kind| kind.keyword()).chain(local).collect()
    });
    let keyword = tag.split_once(':').and_then(|(head, _)| head.split(['-', '(']).next());
    keyword.is_some_and(|keyword| KEYWORDS.iter().any(|known| known == keyword))
}

/// The first line of a trace on which a rule has rewritten a reading, so that what went in is not there any more.
pub(crate) fn first_rewritten_line(text: &str) -> Option<usize> {
    let rewrites = |tag: &str| ["SUBSTITUTE:", "REPLACE:", "APPEND:"].iter().any(|mark| tag.starts_with(mark));
    let index = text.lines().position(|line| line.starts_with([';', '\t']) && line.split_whitespace().any(rewrites))?;
    Some(index + 1)
}

/// Reads each line by itself, so that a slip in one does not spoil the rest.
fn tagged_words(text: &str, format: Format, first_line: usize, gathered: &mut Gathered) -> Vec<Token> {
    let mut all = Vec::new();
    for (number, line) in (first_line..).zip(text.lines()).filter(|(_, line)| line.contains('^')) {
        let earlier = gathered.notices.len();
        let read = words(Reader::new(with_forms(line).as_bytes(), format), number, gathered, Some);
        gathered.notices.truncate(earlier);
        match read {
            Ok(words) => all.extend(words),
            Err(ReadError::Malformed(problem)) => {
                gathered.notices.push(format!("line {number} is left out: {}", problem.message))
            }
            Err(why) => gathered.notices.push(format!("line {number} is left out: {why}")),
        }
    }
    all
}

/// Gives an empty form to each word like `^dog<n><pl>$`.
fn with_forms(line: &str) -> String {
    let mut pieces = line.split('^');
    let mut result = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let is_bare = !result.ends_with('\\')
            && piece.split_once('$').is_some_and(|(unit, _)| !unit.replace("\\/", "").contains('/'));
        result.extend([if is_bare { "^/" } else { "^" }, piece]);
    }
    result
}
