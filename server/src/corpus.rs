//! The requests `phigram/matches` and `phigram/changes`; docs/protocol.md gives their fields.
//!
//! A snapshot gives the grammar, and is dropped before the corpus is read, so edits need not wait.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use phigram_corpus::{Analyser, Blamer, Corpus, Difference, Encoded, final_outputs};
use phigram_db::{Findings, compile, saved_grammar};
use phigram_diagnostics::{counted, listed};
use phigram_files::{Disk, Revision, RevisionError};
use phigram_grammar::local::Query;
use phigram_ide::SearchTarget;
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{CompiledGrammar, Error, Preprocessor, Route, StreamRunner};
use phigram_stream::Cohort;
use serde::Deserialize;
use tower_lsp_server::ls_types::{Position, TextDocumentIdentifier};

use crate::protocol::{Sentence, Sentences};
use crate::request::{Answer, Document, Unanswered};
use crate::spellings::Spellings;
use crate::uri;

pub(crate) const MATCHES: &str = "phigram/matches";
/// Takes the parameters of that request.
pub(crate) const SHOW_MATCHES: &str = "phigram.listSentences";
pub(crate) const CHANGES: &str = "phigram/changes";
pub(crate) const LIMIT: usize = 200;
const NOTICES: usize = 5;

#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Params {
    pub text_document: TextDocumentIdentifier,
    pub position: Option<Position>,
    pub query: Option<String>,
    pub limit: Option<usize>,
    pub revision: Option<String>,
}

pub(crate) struct Task {
    /// The root file of the grammar that the document is a part of.
    root: PathBuf,
    grammar: CompiledGrammar,
    /// For a corpus of plain text.
    preprocessor: Preprocessor,
    /// For a pipeline that ends in text.
    route: Option<Route>,
    is_trusted: bool,
    spellings: Arc<Spellings>,
    limit: usize,
    /// What to search for. If there is nothing, the task lists the changes instead.
    sought: Option<(String, SearchTarget)>,
    /// The revision that the changes count from, if it is not the last commit.
    revision: Option<String>,
}

fn refused<T>(why: impl ToString) -> Result<T, Unanswered> {
    Err(Unanswered::refused(why))
}

pub(crate) fn compiled(
    grammar: Option<Result<CompiledGrammar, Box<Findings>>>,
    name: &str,
) -> Result<CompiledGrammar, Error> {
    grammar.ok_or_else(|| Error::Input(format!("{name} cannot be read")))?.map_err(|errors| {
        let first = &errors.diagnostics[0];
        let line = errors.texts[&first.location.path].byte_to_line(first.location.span.start as usize) + 1;
        let file = first.location.path.file_name().unwrap_or_default().display();
        Error::Refused(format!("{name} has an error, on line {line} of {file}: {}", first.message))
    })
}

pub(crate) fn changes(document: &Document<'_>, params: &Params) -> Answer<Task> {
    let snapshot = &document.snapshot;
    let path = &*document.path;
    let grammar = compiled(compile::whole_grammar(snapshot, path), "the grammar").or_else(refused)?;
    if grammar.settings.corpus.is_empty() {
        return refused(
            "this grammar has no corpus; name files of text in phigram.toml, as in corpus = [\"news.txt\"]",
        );
    }
    let root = snapshot.root(path).unwrap_or(path).into();
    let limit = params.limit.unwrap_or(LIMIT);
    Ok(Some(Task {
        preprocessor: compile::corpus_preprocessor(snapshot, path, &grammar.settings.corpus),
        route: snapshot.open_grammar(path).and_then(compile::onward).filter(|own| own.upstream.place.ends_in_text()),
        root,
        grammar,
        is_trusted: snapshot.is_trusted(path),
        spellings: document.converter.spellings.clone(),
        limit,
        sought: None,
        revision: params.revision.clone(),
    }))
}

pub(crate) fn matches(document: &Document<'_>, params: &Params) -> Answer<Task> {
    let snapshot = &document.snapshot;
    let path = &*document.path;
    let task = changes(document, params)?;
    let sought = match (&params.query, params.position) {
        (Some(text), _) => match phigram_ide::query(snapshot, Some(path), text) {
            Ok(query) => Some((text.clone(), SearchTarget::Pattern(query))),
            Err(error) => return refused(format!("in the query: {}", error.message)),
        },
        (None, Some(position)) => phigram_ide::search_target(snapshot, path, document.offset(position)),
        (None, None) => None,
    };
    match sought {
        None => refused("there is no rule, pattern or set here that can be searched for"),
        sought => Ok(task.map(|task| Task { sought, ..task })),
    }
}

/// One entry of a list. `line` counts from 1.
pub(crate) fn sentence(
    spellings: &Spellings,
    file: &Path,
    line: usize,
    words: &[Cohort],
    marked: Vec<usize>,
    note: String,
) -> Sentence {
    Sentence {
        uri: uri::of_path(&spellings.of(file)).map(|uri| uri.as_str().into()).unwrap_or_default(),
        line: line - 1,
        words: words.iter().map(|word| word.word().into()).collect(),
        marked,
        note,
        text: phigram_stream::sample(words),
        right: None,
        tree_marks: None,
    }
}

/// A list as lines of text, each with its first marked word in brackets.
pub(crate) fn as_message(list: &Sentences) -> String {
    let lines = list.sentences.iter().map(|sentence| {
        let mut words = sentence.words.clone();
        if let Some(&index) = sentence.marked.first() {
            words[index] = format!("[{}]", words[index]);
        }
        format!("\n{} ({})", words.join(" "), sentence.note)
    });
    list.title.clone() + &String::from_iter(lines)
}

/// The sentences so far.
struct Found<'a> {
    sentences: Vec<Sentence>,
    limit: usize,
    spellings: &'a Spellings,
    is_wanted: &'a dyn Fn() -> bool,
}

impl Found<'_> {
    /// Takes a sentence's words, the indices of those to mark, and a note; or none, only to go on.
    fn add(&mut self, file: &Corpus, found: Option<(&[Cohort], Vec<usize>, String)>) -> Result<(), Error> {
        if !(self.is_wanted)() || (found.is_some() && self.sentences.len() == self.limit) {
            return Err(Error::Stopped);
        }
        self.sentences.extend(found.map(|(words, marked, note)| {
            sentence(self.spellings, &file.name, file.line(words[0].serial, words[0].line), words, marked, note)
        }));
        Ok(())
    }

    /// Those with another final output come first. If that cannot be had, all are listed by their readings.
    fn add_finals(
        &mut self,
        changed: &[(&Corpus, Difference)],
        route: &Route,
        pool: &ProgramPool,
        runner: StreamRunner<'_>,
    ) -> Result<(), Error> {
        let mut outputs = Vec::new();
        for some in changed.chunks(LIMIT).take_while(|_| (self.is_wanted)()) {
            match final_outputs(&Vec::from_iter(some.iter().map(|own| &own.1)), route, runner.order(), pool) {
                Ok(found) => outputs.extend(found),
                Err(why) => {
                    (runner.warn)(&format!("The final output is not compared: {why}"));
                    return changed.iter().try_for_each(|(file, own)| self.add(file, Some(describe(own))));
                }
            }
        }
        let (others, same): (Vec<_>, Vec<_>) = changed.iter().zip(outputs).partition(|(_, [old, new])| old != new);
        if !same.is_empty() {
            let count = counted(others.len(), "sentence");
            (runner.warn)(&format!(
                "The final output has changed in {count}, and only the readings in {} more.",
                same.len()
            ));
        }
        for ((file, difference), [old, new]) in others.into_iter().chain(same) {
            let (words, marked, readings) = describe(difference);
            let note = match old == new {
                true => format!("only readings: {readings}"),
                false => format!("{old} → {new} ({})", listed(difference.rules_responsible(), 3)),
            };
            self.add(file, Some((words, marked, note)))?;
        }
        Ok(())
    }
}

impl Task {
    /// Ends early if `is_wanted` turns false.
    pub fn run(
        mut self,
        pool: &ProgramPool,
        is_wanted: &dyn Fn() -> bool,
        progress: &dyn Fn(&str),
    ) -> Result<Sentences, Error> {
        let mut old_notices = Vec::new();
        let (mut old, since) = self.sought.is_none().then(|| self.old_version(&mut old_notices)).transpose()?.unzip();
        let analyser =
            Analyser { preprocessor: &self.preprocessor, allows_commands: self.is_trusted, progress, is_wanted };
        let corpora =
            self.grammar.settings.corpus.iter().map(|file| analyser.corpus(file)).collect::<Result<Vec<_>, _>>()?;
        old.iter_mut().chain([&mut self.grammar]).for_each(|grammar| Corpus::add_flags(&corpora, grammar));
        if !self.is_trusted
            && !matches!(self.sought, Some((_, SearchTarget::Pattern(_) | SearchTarget::Local(..))))
            && old.iter().chain([&self.grammar]).any(|grammar| grammar.cg.has_externals())
        {
            return Err(Error::Refused(
                "this grammar has an EXTERNAL rule, which runs only in a trusted workspace".into(),
            ));
        }
        let notices =
            Mutex::new(Vec::from_iter(corpora.iter().flat_map(|corpus| corpus.notices.clone()).chain(old_notices)));
        let warn = |text: &str| {
            notices.lock().into_iter().filter(|all| all.len() < NOTICES).for_each(|mut all| all.push(text.to_owned()))
        };
        let runner = StreamRunner::new(&self.root, &self.grammar, self.is_trusted, &warn);
        let mut found = Found { sentences: Vec::new(), limit: self.limit, spellings: &self.spellings, is_wanted };
        let mut changed = Vec::new();
        let result = corpora.iter().try_for_each(|file| match &self.sought {
            Some((_, SearchTarget::Pattern(query))) => search(runner, query, file, &mut found, &BTreeSet::new()),
            Some((_, SearchTarget::Local(rule, query))) => {
                let listed = local_effects(runner, *rule, file, &mut found)?;
                query.iter().try_for_each(|query| search(runner, query, file, &mut found, &listed))
            }
            Some((_, SearchTarget::Rule(rule))) => phigram_corpus::hits(runner, *rule, &file.analysed, |hit| {
                let note =
                    |fires: bool| if fires { "fires" } else { "would match by itself, but does not fire" }.into();
                found.add(file, hit.as_ref().map(|hit| (&hit.words[..], hit.targets.clone(), note(hit.fires))))
            }),
            None => {
                let old = StreamRunner { grammar: old.as_ref().unwrap_or(&self.grammar), ..runner };
                phigram_corpus::differences([old, runner], &file.analysed, |difference| match &self.route {
                    Some(_) => found.add(file, None).map(|()| changed.extend(difference.map(|own| (file, own)))),
                    None => found.add(file, difference.as_ref().map(describe)),
                })
            }
        });
        let result = result
            .and_then(|()| self.route.iter().try_for_each(|route| found.add_finals(&changed, route, pool, runner)));
        let is_complete = match result {
            Ok(()) => true,
            Err(Error::Stopped) => false,
            Err(error) => return Err(error),
        };
        let title = self
            .sought
            .as_ref()
            .map_or(format!("Changed since {}", since.unwrap_or_default()), |own| format!("Matches of {}", own.0));
        Ok(Sentences {
            title,
            sentences: found.sentences,
            complete: is_complete,
            notices: notices.into_inner().unwrap_or_default(),
        })
    }

    /// With what to call it. A grammar that is in no commit is compared with its saved files.
    fn old_version(&self, notices: &mut Vec<String>) -> Result<(CompiledGrammar, String), Error> {
        let name = self.revision.clone().unwrap_or("the last commit".into());
        let revision = Revision::find(self.revision.as_deref().unwrap_or("HEAD"), &self.root).and_then(|revision| {
            if revision.had(&self.root) { Ok(Arc::new(revision)) } else { Err(RevisionError::NoSuchFile(name.clone())) }
        });
        let revision = match revision {
            Ok(revision) => revision,
            Err(why) if self.revision.is_some() => return Err(Error::at(&self.root, why)),
            Err(_) => {
                let saved = compiled(Some(saved_grammar(Arc::new(Disk), &self.root)), "the saved grammar")?;
                return Ok((saved, "the last save".into()));
            }
        };
        let grammar = compiled(Some(saved_grammar(revision.clone(), &self.root)), &format!("the grammar in {name}"))?;
        let from_disk = revision.taken_from_disk().into_iter();
        notices
            .extend(from_disk.map(|file| format!("{} is not in {name}, so it is read as it is today", file.display())));
        Ok((grammar, name))
    }
}

/// Lists the sentences that a local rule rejects, and then those that it takes readings from. Gives the serial number
/// of each one's first word.
fn local_effects(
    runner: StreamRunner<'_>,
    rule: u32,
    file: &Corpus,
    found: &mut Found<'_>,
) -> Result<BTreeSet<usize>, Error> {
    let mut listed = BTreeSet::new();
    let mut narrowed = Vec::new();
    Blamer::run(runner, &file.analysed, |words, mut effects| {
        effects.removals.retain(|removal| removal.0 == rule);
        let rejection = effects.rejections.into_iter().find(|own| own.rule == rule);
        listed.extend((rejection.is_some() || !effects.removals.is_empty()).then(|| words[0].serial));
        if !effects.removals.is_empty() && narrowed.len() <= found.limit {
            narrowed.push((words.to_vec(), effects.removals));
        }
        found.add(file, rejection.map(|own| (words, vec![own.word], own.how)))
    })?;
    for (words, removals) in narrowed {
        let by_word = || removals.chunk_by(|one, next| one.1 == next.1);
        let notes = by_word().map(|own| {
            let word = &words[own[0].1];
            format!(
                "{}:{}",
                word.word(),
                String::from_iter(own.iter().map(|removal| format!(" −{}", word.readings[removal.2])))
            )
        });
        found.add(file, Some((&words, by_word().map(|own| own[0].1).collect(), Vec::from_iter(notes).join("; "))))?;
    }
    Ok(listed)
}

/// It leaves out the sentences whose first word has a serial number that is `listed`.
fn search(
    runner: StreamRunner<'_>,
    query: &Query,
    file: &Corpus,
    found: &mut Found<'_>,
    listed: &BTreeSet<usize>,
) -> Result<(), Error> {
    let (corpus, _) = Encoded::of(runner, &file.analysed, found.is_wanted)?;
    corpus.mismatch(query).or_else(|| corpus.only_added(query, &runner.grammar.cg)).inspect(|why| (runner.warn)(why));
    let room = found.limit - found.sentences.len() + listed.len();
    let mut windows = BTreeMap::<usize, Vec<_>>::new();
    let searched = phigram_corpus::search(query, &corpus, false, |one| {
        let start = corpus.window(one.window).start;
        windows.entry(one.window).or_default().push(one.cohorts.start - start..one.cohorts.end - start);
        if windows.len() > room { Err(Error::Stopped) } else { Ok(()) }
    });
    if !matches!(searched, Ok(_) | Err(Error::Stopped)) {
        return searched.map(drop);
    }
    let sentences =
        corpus.read_windows(runner, &file.analysed, &Vec::from_iter(windows.keys().copied()), found.is_wanted)?;
    sentences.iter().zip(windows.values()).filter(|(words, _)| !listed.contains(&words[0].serial)).try_for_each(
        |(words, matches)| {
            let marked = (0..words.len()).filter(|index| matches.iter().any(|one| one.contains(index)));
            let note = if matches.len() > 1 { format!("{} matches", matches.len()) } else { String::new() };
            found.add(file, Some((words, marked.collect(), note)))
        },
    )
}

fn describe(difference: &Difference) -> (&[Cohort], Vec<usize>, String) {
    let changes = difference.changes.iter().map(|change| {
        let signed = ['−', '+'].into_iter().zip(&change.readings);
        let readings =
            signed.flat_map(|(sign, readings)| readings.iter().map(move |reading| format!(" {sign}{reading}")));
        format!("{}:{}", change.word, String::from_iter(readings))
    });
    let note = Vec::from_iter(difference.remark().into_iter().chain(changes)).join("; ");
    let mut marked: Vec<usize> = difference.changes.iter().map(|change| change.index).collect();
    marked.dedup();
    (&difference.words, marked, note)
}
