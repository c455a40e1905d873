//! Reads gold text as people keep it: edited by hand, with traces, and with a broken line here and there.

use std::path::Path;
use std::sync::LazyLock;

use phigram_corpus::regtest;
use phigram_grammar::RuleType;
use phigram_pipeline::Error;
use phigram_stream::{Cohort, Format, Item, ReadError, Reader, SubreadingOrder, conllu};

pub(crate) const FLUSH: &str = "<STREAMCMD:FLUSH>";

pub(crate) fn is_treebank(path: &Path, text: &str) -> bool {
    phigram_files::has_extension(path, &["conllu"]) || conllu::is_conllu(text)
}

/// Words that go through the grammar together: a file up to a flush, or one sentence of apertium-regtest.
pub(crate) struct Passage {
    pub id: Option<String>,
    /// A word of a tagger's output has no form.
    pub words: Vec<Cohort>,
    /// The other right results of a sentence.
    pub options: Vec<Vec<Cohort>>,
}

pub(crate) struct Document {
    pub format: Format,
    pub passages: Vec<Passage>,
    pub notices: Vec<String>,
}

impl Document {
    pub fn gold(path: &Path, text: &str, order: SubreadingOrder) -> Result<Self, Error> {
        Self::new(path, text, order, |text, format, first_line, notices| match format {
            Format::Cg => traced_words(text, first_line, notices),
            Format::Apertium(_) => Ok(tagged_words(text, format, first_line, notices)),
        })
    }

    /// Each sentence is a passage.
    pub fn treebank(path: &Path, text: &str, mapping_prefix: char) -> Result<Self, Error> {
        let passage = |sentence: conllu::Sentence| {
            let words = sentence.words.iter().map(|word| word.cohort(mapping_prefix)).collect();
            Passage { id: None, words, options: Vec::new() }
        };
        let sentences = conllu::Sentences::new(text.as_bytes()).map(|sentence| sentence.map(passage));
        let passages = sentences.collect::<Result<Vec<_>, _>>().map_err(|why| Error::malformed(path, why))?;
        if passages.iter().all(|passage| passage.words.is_empty()) {
            return Err(Error::malformed(path, "this treebank holds no word"));
        }
        Ok(Self { format: Format::Cg, passages, notices: Vec::new() })
    }

    pub fn input(path: &Path, text: &str, order: SubreadingOrder) -> Result<Self, Error> {
        Self::new(path, text, order, |text, format, first_line, notices| {
            words(Reader::new(text.as_bytes(), format), first_line, notices)
        })
    }

    fn new(
        path: &Path,
        text: &str,
        order: SubreadingOrder,
        read: impl Fn(&str, Format, usize, &mut Vec<String>) -> Result<Vec<Cohort>, ReadError>,
    ) -> Result<Self, Error> {
        let format = Format::detect(&text.as_bytes()[..text.len().min(1 << 20)], order).unwrap_or(Format::Cg);
        let mut passages = Vec::new();
        let mut notices = Vec::new();
        let mut read =
            |text: &str, line: usize| read(text, format, line, &mut notices).map_err(|why| Error::malformed(path, why));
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
        Ok(Self { format, passages, notices })
    }

    pub fn words(&self) -> impl Iterator<Item = &Cohort> {
        self.passages.iter().flat_map(|passage| &passage.words)
    }
}

fn words(mut reader: Reader<&[u8]>, first_line: usize, notices: &mut Vec<String>) -> Result<Vec<Cohort>, ReadError> {
    let mut words = Vec::new();
    while let Some(item) = reader.next() {
        if let Item::Cohort(word) = item? {
            words.push(Cohort { line: first_line + reader.cohort_line() - 1, ..word });
        }
    }
    let warnings = reader.take_warnings().into_iter();
    notices.extend(warnings.map(|warning| format!("line {}: {}", first_line + warning.line - 1, warning.message)));
    Ok(words)
}

/// Gives the words that went into a trace, with the readings behind `;` marked as deleted.
fn traced_words(text: &str, first_line: usize, notices: &mut Vec<String>) -> Result<Vec<Cohort>, ReadError> {
    let text = text.replace("\n; \"<", "\n\"<");
    let mut reader = Reader::new(text.as_bytes(), Format::Cg);
    reader.read_deleted();
    let mut words = words(reader, first_line, notices)?;
    words.retain(|word| {
        let mut tags = word.readings.iter().take(1).flat_map(|reading| &reading.tags);
        !tags.find(|tag| is_trace(tag)).is_some_and(|first| first.starts_with("ADDCOHORT"))
    });
    for reading in words.iter_mut().flat_map(|word| &mut word.readings) {
        reading.tags.retain(|tag| !is_trace(tag));
        reading.subreadings.iter_mut().for_each(|part| part.tags.retain(|tag| !is_trace(tag)));
    }
    Ok(words)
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
fn tagged_words(text: &str, format: Format, first_line: usize, notices: &mut Vec<String>) -> Vec<Cohort> {
    let mut all = Vec::new();
    for (number, line) in (first_line..).zip(text.lines()).filter(|(_, line)| line.contains('^')) {
        match words(Reader::new(with_forms(line).as_bytes(), format), number, &mut Vec::new()) {
            Ok(words) => all.extend(words),
            Err(ReadError::Malformed(problem)) => {
                notices.push(format!("line {number} is left out: {}", problem.message))
            }
            Err(why) => notices.push(format!("line {number} is left out: {why}")),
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
