//! Takes a plain sentence through the steps that come before a grammar, and a checker's through those after it too.

use std::collections::hash_map::Entry;
use std::io::Read;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use lru::LruCache;
use phigram_checker::Stage;
use phigram_db::{File, OpenGrammar, compile, queries};
use phigram_diagnostics::Location;
use phigram_engine::Trace;
use phigram_pipeline::programs::as_installed;
use phigram_pipeline::{
    Analysis, Command, Error, InputStream, Job, Notice, Recording, Replies, Runtime, Stops, StreamRunner,
};
use phigram_project::{PipelineKind, Upstream};
use phigram_stream::{Format, Item, SubreadingOrder};
use salsa::Database;

use super::{Obstacle, SampleInput, SampleReader, read};
use crate::alarms::raises_alarms;

/// A step of the pipeline, for the preview.
#[derive(Clone, Debug)]
pub struct StageReport {
    pub name: String,
    /// For a grammar that phigram has run: its file, and how many readings it removed.
    pub grammar: Option<(Arc<Path>, usize)>,
}

/// A reading that an earlier grammar removed or changed.
#[derive(Clone, Debug)]
pub struct EarlierChange {
    /// The index of its word in the sample.
    pub word: usize,
    pub reading: String,
    pub is_removal: bool,
    /// With the name of its file.
    pub title: String,
    pub rule: Location,
}

/// What a grammar wrote, the words that it read, and its changes to those.
struct StageResult {
    output: Arc<[u8]>,
    notices: Vec<Notice>,
    words: Vec<String>,
    changes: Vec<EarlierChange>,
    /// If it can raise a checker's alarms.
    raiser: Option<Stage>,
}

type StageResults = Mutex<LruCache<(Vec<String>, Arc<[u8]>), Arc<StageResult>>>;

/// By their flags and input. An edit of this grammar empties it, and an edit of a later one does not.
#[salsa::tracked(no_eq)]
fn stage_results(db: &dyn Database, file: File) -> StageResults {
    const REMEMBERED: NonZeroUsize = NonZeroUsize::new(5000).unwrap();
    let _ = queries::program(db, file);
    Mutex::new(LruCache::new(REMEMBERED))
}

impl SampleReader<'_> {
    pub(super) fn through_pipeline(&self, text: &str, order: SubreadingOrder) -> Result<SampleInput, Obstacle> {
        let mut stages = Stages::new(self);
        let analysis =
            unhalted(phigram_pipeline::analyse(&self.open_grammar.grammar_config.upstreams, text, &mut stages))?;
        let format = Format::detect(&analysis.stream, order).unwrap_or(Format::Cg);
        let mut items = read(&analysis.stream, format)?;
        let added_stop = items.split_off(second_stop(&items).unwrap_or(items.len()));
        let words = Vec::from_iter(
            items.iter().filter_map(|item| if let Item::Cohort(word) = item { Some(word.word()) } else { None }),
        );
        let mut earlier = Vec::new();
        for result in &stages.results {
            let moved = |change: &EarlierChange| {
                Some(EarlierChange { word: same_word(&result.words, change.word, &words)?, ..change.clone() })
            };
            earlier.extend(result.changes.iter().filter_map(moved));
        }
        let is_from_pipeline =
            analysis.upstream.place.pipeline.kind != PipelineKind::Analyser || analysis.upstream.place.own().is_some();
        Ok(SampleInput {
            items,
            format: Some(format),
            is_from_pipeline,
            raisers: stages.raisers(),
            stages: if is_from_pipeline { stages.reports } else { Vec::new() },
            earlier,
            added_stop,
            notices: stages.notices,
            detours: [analysis.detours, analysis.upstream.stale.clone()].concat(),
        })
    }

    /// Takes a stream through steps after the grammar. It also gives those of them that can raise alarms.
    pub fn through_later(
        &self,
        onward: &Upstream,
        steps: Range<usize>,
        stream: Arc<[u8]>,
    ) -> Result<(Arc<[u8]>, Vec<Stage>), Obstacle> {
        let mut stages = Stages::new(self);
        let analysis = unhalted(phigram_pipeline::run_steps(onward, steps, stream, &mut stages))?;
        Ok((analysis.stream, stages.raisers()))
    }
}

fn unhalted<S>(analysis: Result<Analysis<'_, S>, Error>) -> Result<Analysis<'_, S>, Obstacle> {
    match analysis {
        Ok(analysis) => analysis.halts.first().cloned().map_or(Ok(analysis), |halt| Err(Obstacle::Broken(halt))),
        Err(Error::Stopped) => Err(Obstacle::Waiting),
        Err(why) => Err(Obstacle::Broken(why.to_string())),
    }
}

fn second_stop(items: &[Item]) -> Option<usize> {
    let mut words = items.iter().enumerate().rev().filter_map(|(index, item)| match item {
        Item::Cohort(word) => Some((index, word)),
        _ => None,
    });
    let ((index, last), (_, before)) = words.next().zip(words.next())?;
    (last.word() == "." && last.text.starts_with("[]") && matches!(before.word(), "." | "!" | "?")).then_some(index)
}

/// Looks up the answers of programs, and runs grammars as they stand in the editor.
struct Stages<'r, 'a> {
    reader: &'r SampleReader<'a>,
    reports: Vec<StageReport>,
    results: Vec<Arc<StageResult>>,
    notices: Vec<String>,
}

impl<'r, 'a> Stages<'r, 'a> {
    fn new(reader: &'r SampleReader<'a>) -> Self {
        Self { reader, reports: Vec::new(), results: Vec::new(), notices: Vec::new() }
    }

    fn raisers(&self) -> Vec<Stage> {
        self.results.iter().filter_map(|result| result.raiser.clone()).collect()
    }
}

impl Runtime for Stages<'_, '_> {
    type Stream = Arc<[u8]>;
    const STOPS: Stops = Stops::Always;

    fn store(&self, bytes: Vec<u8>) -> Result<Arc<[u8]>, Error> {
        Ok(bytes.into())
    }

    fn open<'s>(&self, stream: &'s Arc<[u8]>) -> Result<Box<dyn Read + Send + 's>, Error> {
        Ok(Box::new(&stream[..]))
    }

    fn begin(&mut self, upstream: &Upstream, index: usize) {
        let step = &upstream.place.pipeline.steps[index];
        if index == 0 {
            self.reports.clear();
            self.results.clear();
            self.notices.clear();
        }
        self.reports.push(StageReport { name: step.name().into(), grammar: None });
    }

    fn run_program(&mut self, command: Command, input: &Arc<[u8]>) -> Result<Arc<[u8]>, Error> {
        let answer = self.reader.requests.ask(Job::Step(command, input.clone()));
        answer.ok_or(Error::Stopped)?.map_err(|why| Error::Input(why.to_string()))
    }

    fn run_grammar(
        &mut self,
        path: &Path,
        flags: &[String],
        input: &Arc<[u8]>,
    ) -> Result<(Arc<[u8]>, Vec<Notice>), Error> {
        let OpenGrammar { db, earlier, later, .. } = self.reader.open_grammar;
        let file = earlier.get(path).copied().unwrap_or_else(|| later[path]);
        let results = || stage_results(db, file).lock().unwrap_or_else(PoisonError::into_inner);
        let key = (flags.to_vec(), input.clone());
        let known = results().get(&key).cloned();
        let result = known.map_or_else(|| self.reader.run_earlier(file, flags, input).map(Arc::new), Ok)?;
        // The replies of a program can change while the grammar stays the same.
        if !queries::cg_grammar(db, file).has_externals() {
            results().put(key, result.clone());
        }
        if let Some(report) = self.reports.last_mut() {
            let has_errors = queries::program(db, file).has_errors();
            self.notices
                .extend(has_errors.then(|| format!("{} has errors, and its broken rules are left out", report.name)));
            report.grammar =
                Some((file.path(db).clone(), result.changes.iter().filter(|change| change.is_removal).count()));
        }
        self.results.push(result.clone());
        Ok((result.output.clone(), result.notices.clone()))
    }
}

impl SampleReader<'_> {
    fn run_earlier(&self, file: File, flags: &[String], input: &[u8]) -> Result<StageResult, Error> {
        let db = self.open_grammar.db;
        file.source(db).as_ref().map_err(|why| Error::Input(why.to_string()))?;
        let grammar = compile::as_step(db, file);
        let runner = StreamRunner::new(file.path(db), grammar, true, &|_| ());
        let mut plans = self.plans.borrow_mut();
        let plan = match plans.entry((file, flags.to_vec())) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(runner.plan(as_installed(grammar.run_options_after(flags)?))?),
        };
        let source = InputStream::new(Path::new("its input"), input, None, runner.order())?;
        let mut replies = self.replies(file);
        let interrupt = &|| db.unwind_if_revision_cancelled();
        let recording = Recording { programs: Some(&mut replies), watched: None, first_id: 0, interrupt };
        let mut output = Vec::new();
        let mut notices = Vec::new();
        let trace = runner.record(plan, source, &mut output, &mut |notice| notices.push(notice), recording)?;
        if replies.is_waiting {
            return Err(Error::Stopped);
        }
        let words = trace.words.iter().map(|(word, _)| word.text.clone()).collect();
        let raiser = raises_alarms(db, file).then(|| Stage::new(grammar, &trace));
        Ok(StageResult { output: output.into(), notices, words, changes: changes(db, file, &trace), raiser })
    }

    /// For the `EXTERNAL` rules of this grammar, or of an earlier one.
    pub fn replies(&self, grammar: File) -> Replies<'_> {
        let config = self.open_grammar.grammar_config;
        let path = grammar.path(self.open_grammar.db);
        Replies::new(&self.requests, Command::for_externals(path, config.settings.timeout(), config.external_stamp))
    }
}

fn changes(db: &dyn Database, file: File, trace: &Trace) -> Vec<EarlierChange> {
    let program = queries::program(db, file);
    let grammar = queries::cg_grammar(db, file);
    let mut all = Vec::new();
    for change in &trace.changes {
        let rule = program.origin(grammar[change.rule].origin);
        let mut title = program.rule_title(&grammar[change.rule]);
        // The title of a nameless rule in an included file names that file already.
        if grammar[change.rule].name.is_some() || rule.path == *file.path(db) {
            title += &format!(" in {}", rule.path.file_name().unwrap_or_default().display());
        }
        for effect in &change.effects {
            let Some(word) = trace.words.iter().position(|(word, _)| word.id == effect.word.id) else { continue };
            all.extend(effect.removed.iter().filter(|text| text.starts_with('"')).map(|reading| EarlierChange {
                word,
                reading: reading.clone(),
                is_removal: effect.added.is_empty(),
                title: title.clone(),
                rule: rule.clone(),
            }));
        }
    }
    all
}

/// The index in `later` of a word of `earlier`, or of its first part. Steps in between may split and join words.
fn same_word(earlier: &[String], index: usize, later: &[&str]) -> Option<usize> {
    let word = &*earlier[index];
    let same = Vec::from_iter((0..later.len()).filter(|&other| later[other] == word));
    if same.len() == earlier.iter().filter(|other| *other == word).count() {
        return same.get(earlier[..index].iter().filter(|other| *other == word).count()).copied();
    }
    let letters = |word: &str| word.chars().filter(|letter| !letter.is_whitespace()).count();
    let (start, mut end) = (earlier[..index].iter().map(|word| letters(word)).sum::<usize>(), 0);
    let found = later.iter().position(|other| {
        end += letters(other);
        end > start
    });
    found.filter(|&other| word.starts_with(later[other]) || later[other].contains(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_found_again_after_others_are_split_or_joined() {
        let earlier = ["of course", "of", "New", "York", "gone", "of"].map(String::from);
        let found =
            Vec::from_iter((0..6).map(|index| same_word(&earlier, index, &["of", "course", "of", "New York", "of"])));
        assert_eq!(found[..5], [Some(0), Some(2), Some(3), Some(3), None]);
    }
}
