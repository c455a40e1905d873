//! Takes a plain sentence through the steps that come before a grammar.

use std::cell::OnceCell;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use phigram_engine::{Engine, Filter, Host, Output, Plan, Trace};
use phigram_stream::{Format, Item, SubreadingOrder};
use rustc_hash::FxHashMap;
use salsa::Database;

use super::{Obstacle, SampleInput, SampleReader, read};
use crate::config::{StageKind, Upstream};
use crate::db::File;
use crate::jobs::Externals;
use crate::{Job, Location, queries};

/// A step of the pipeline, for the preview.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct StageReport {
    pub name: String,
    /// For a grammar that phigram has run: its file, and how many readings it removed.
    pub grammar: Option<(Arc<Path>, usize)>,
}

/// A reading that an earlier grammar removed or changed.
#[derive(Clone, Debug)]
#[doc(hidden)]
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
    words: Vec<String>,
    changes: Vec<EarlierChange>,
}

type StageResults = Mutex<FxHashMap<(Vec<String>, Arc<[u8]>), Arc<StageResult>>>;

/// By their options and input. An edit of this grammar empties it, and an edit of a later one does not.
#[salsa::tracked(no_eq)]
fn stage_results(db: &dyn Database, file: File) -> StageResults {
    let _ = queries::program(db, file);
    Mutex::default()
}

/// For each step of the pipeline, its plan on a CG stream and on an Apertium stream.
pub(super) type Plans<'a> = Vec<[OnceCell<Result<Plan<'a>, String>>; 2]>;

impl<'a> SampleReader<'a> {
    pub(super) fn through(
        &self,
        upstream: &Upstream,
        text: &str,
        order: SubreadingOrder,
    ) -> Result<SampleInput, Obstacle> {
        let (db, mut stream) = (self.open_grammar.db, Arc::<[u8]>::from(format!("{text}\n").into_bytes()));
        let (mut input, mut results) =
            (SampleInput { is_from_pipeline: upstream.is_pipeline, ..SampleInput::default() }, Vec::new());
        for (index, stage) in upstream.stages.iter().enumerate() {
            let mut report = StageReport { name: stage.name.clone(), grammar: None };
            match &stage.kind {
                StageKind::Program(program) => {
                    let answer = match index {
                        0 => self.first_answer(program, text),
                        _ => {
                            self.requests.ask(Job { command: program.command.clone(), input: program.escaped(&stream) })
                        }
                    };
                    let failed = |why: &str| Obstacle::Broken(program.failure(why));
                    stream = answer.ok_or(Obstacle::Waiting)?.map_err(|why| failed(&why))?;
                    let feeds_grammar = upstream.stages.get(index + 1).is_none_or(|next| next.grammar().is_some());
                    if feeds_grammar && Format::detect(&stream, order).is_none() {
                        let start = String::from_iter(String::from_utf8_lossy(&stream).trim().chars().take(80));
                        return Err(failed(&format!("wrote neither the CG nor the Apertium format, but '{start}'")));
                    }
                }
                StageKind::Grammar { path, options } => {
                    let file = self.open_grammar.grammar_config.earlier[path];
                    let result = self.run_stage(index, file, options, &stream).map_err(|obstacle| match obstacle {
                        Obstacle::Broken(why) => Obstacle::Broken(format!(
                            "{}, which is step {} of {}, fails: {why}",
                            stage.name,
                            index + 1,
                            upstream.title
                        )),
                        other => other,
                    })?;
                    let has_errors = queries::program(db, file).has_errors();
                    input.notices.extend(
                        has_errors.then(|| format!("{} has errors, and its broken rules are left out", stage.name)),
                    );
                    report.grammar =
                        Some((file.path(db).clone(), result.changes.iter().filter(|change| change.is_removal).count()));
                    stream = result.output.clone();
                    results.push(result);
                }
            }
            input.stages.extend(upstream.is_pipeline.then_some(report));
        }
        input.items = read(&stream, Format::detect(&stream, order).unwrap_or(Format::Cg))?;
        let words = Vec::from_iter(
            input.items.iter().filter_map(|item| if let Item::Cohort(word) = item { Some(word.word()) } else { None }),
        );
        for result in results {
            let moved = |change: &EarlierChange| {
                Some(EarlierChange { word: same_word(&result.words, change.word, &words)?, ..change.clone() })
            };
            input.earlier.extend(result.changes.iter().filter_map(moved));
        }
        Ok(input)
    }

    fn run_stage(
        &self,
        index: usize,
        file: File,
        options: &[String],
        input: &Arc<[u8]>,
    ) -> Result<Arc<StageResult>, Obstacle> {
        const REMEMBERED: usize = 5000;
        let db = self.open_grammar.db;
        let (key, results) = ((options.to_vec(), input.clone()), || {
            stage_results(db, file).lock().unwrap_or_else(PoisonError::into_inner)
        });
        if let Some(known) = results().get(&key) {
            return Ok(known.clone());
        }
        file.source(db).as_ref().map_err(|why| Obstacle::Broken(why.to_string()))?;
        let (grammar, interrupt) = (queries::cg_grammar(db, file), || db.unwind_if_revision_cancelled());
        let format = Format::detect(input, SubreadingOrder::new(grammar.subreadings_left_to_right));
        let format =
            format.ok_or_else(|| Obstacle::Broken("it gets plain text, since no analyser comes before it".into()))?;
        let plan = self.plans[index][usize::from(format != Format::Cg)].get_or_init(|| {
            let mut options = queries::run_options(grammar, options).map_err(|why| why.to_string())?.without_trace();
            options.for_apertium = format != Format::Cg;
            Plan::build(grammar, options, &interrupt).map_err(|why| why.to_string())
        });
        let plan = plan.as_ref().map_err(|why| Obstacle::Broken(why.clone()))?;
        let (folder, timeout) =
            (file.path(db).parent().unwrap_or(file.path(db)), self.open_grammar.grammar_config.settings.timeout);
        let (mut programs, asked) =
            (Externals { requests: &self.requests, folder, timeout }, self.requests.wanted.borrow().len());
        let mut filter = (!queries::program(db, file).rules.is_empty()).then(|| Filter::new(queries::union(db, file)));
        let local = filter.as_mut().map(|filter| (filter, &[][..]));
        let mut engine =
            Engine::new(plan, Host { local, programs: Some(&mut programs), interrupt: &interrupt, ..Host::default() });
        engine.record(None);
        let mut outputs = Vec::from_iter(read(input, format)?.into_iter().flat_map(|item| engine.push(item)));
        outputs.extend(engine.finish());
        if self.requests.wanted.borrow().len() > asked {
            return Err(Obstacle::Waiting);
        }
        let mut written = Vec::new();
        for output in outputs {
            match output {
                Output::Text(text) | Output::Flush(text) => written.extend(text.as_bytes()),
                Output::Window(window) => _ = format.write_window(&window, plan.options.apertium_style(), &mut written),
                Output::Halted(halt) => return Err(Obstacle::Broken(halt.symptom.to_string())),
                Output::Filtered(..) | Output::Diverged(_) | Output::Fired(_) => {}
            }
        }
        let trace = engine.take_trace();
        let words = trace.words.iter().map(|(word, _)| word.text.clone()).collect();
        let result = Arc::new(StageResult { output: written.into(), words, changes: changes(db, file, &trace) });
        let mut results = results();
        if results.len() >= REMEMBERED {
            results.clear();
        }
        Ok(results.entry(key).or_insert(result).clone())
    }
}

fn changes(db: &dyn Database, file: File, trace: &Trace) -> Vec<EarlierChange> {
    let (program, grammar, mut all) = (queries::program(db, file), queries::cg_grammar(db, file), Vec::new());
    for change in &trace.changes {
        let (rule, mut title) =
            (program.origin(grammar[change.rule].origin), program.rule_title(&grammar[change.rule]));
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
