//! Reads gold text for `eval`, `suggest` and `check`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_corpus::Analyser;
use phigram_db::{Findings, Snapshot, compile, policy};
use phigram_diagnostics::Code;
use phigram_files::Disk;
use phigram_gold::alarms::{AlarmScorer, AlarmScores, MarkedText};
use phigram_gold::{Gold, Loader, Scorer, Scores};
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{CompiledGrammar, Error, TreeWork};
use phigram_project::{Flaw, GoldFile, checker_tests};

use crate::check::add_unreadable;
use crate::failure::Failure;
use crate::load::{Loaded, Opened};
use crate::report;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// The grammar
    #[arg(short, long, value_name = "FILE")]
    pub grammar: PathBuf,
    /// Files of text with right answers or of a checker's tests, or folders of them [default: the gold in phigram.toml, or else the checker's tests]
    gold: Vec<PathBuf>,
    /// The ambiguous text, analysed or plain, once for each gold file [default: from the grammar's pipeline]
    #[arg(long, value_name = "FILE", requires = "gold")]
    input: Vec<PathBuf>,
    /// Run the programs of the pipeline and of EXTERNAL rules
    #[arg(long)]
    allow_commands: bool,
}

/// A number above 1 can only be a percentage.
pub fn share(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse::<f64>().ok().filter(|number| (0.0..=100.0).contains(number));
    let number = number.ok_or("a share is between 0 and 1, or between 0% and 100%")?;
    Ok(if number > 1.0 || text.ends_with('%') { number / 100.0 } else { number })
}

/// A grammar that compiles, and its gold text.
pub struct Job {
    pub loaded: Loaded,
    pub root: PathBuf,
    files: Vec<GoldFile>,
    gold: Arc<Gold>,
    allows_commands: bool,
}

/// A grammar of a checker, and the sentences of that one's tests.
pub struct CheckerJob {
    pub loaded: Loaded,
    pub root: PathBuf,
    text: Arc<MarkedText>,
    pool: ProgramPool,
}

pub enum AnyJob {
    Readings(Job),
    Alarms(CheckerJob),
}

impl Arguments {
    pub fn load(&self) -> Result<AnyJob, Failure> {
        if !self.input.is_empty() && (self.input.len() != self.gold.len() || self.gold.iter().any(|path| path.is_dir()))
        {
            return Err(Failure::Trouble("give --input once for each gold file, in the same order".into()));
        }
        let loaded = Loaded::new(Some(&self.grammar))?;
        let root = loaded.path.clone().unwrap_or_default();
        let allows_commands = loaded.may_run(self.allow_commands);
        let tests = match loaded.snapshot.config(&root) {
            Some(config) if self.gold.is_empty() && loaded.snapshot.gold(&root).is_none() => &config.checker_tests,
            _ => &self.gold,
        };
        if !checker_tests(&Disk, tests).is_empty() {
            let text = MarkedText::load(tests, &root, &loaded.grammar, allows_commands, &report::say)?.into();
            return Ok(AnyJob::Alarms(CheckerJob { loaded, root, text, pool: ProgramPool::new(report::say) }));
        }
        let given =
            |(index, path): (usize, &PathBuf)| GoldFile { path: path.clone(), input: self.input.get(index).cloned() };
        let files = match loaded.snapshot.gold(&root) {
            _ if !self.gold.is_empty() => self.gold.iter().enumerate().map(given).collect(),
            Some((configured, _)) => configured.clone(),
            None => {
                return Err(Failure::Trouble(
                    "name a file of gold text, or give one in phigram.toml, as in gold = [\"news.cg\"]".into(),
                ));
            }
        };
        let gold = read(&loaded.snapshot, &root, &loaded.grammar, &files, allows_commands)?;
        Ok(AnyJob::Readings(Job { loaded, root, files, gold, allows_commands }))
    }
}

impl Job {
    pub fn scorer(&self) -> Scorer<'_> {
        scorer(&self.gold, &self.root, self.allows_commands)
    }

    /// If it gave other parts of the tree, other answers must be kept from it.
    pub fn score_old_version(&self, old: &CompiledGrammar, scores: &Scores) -> Result<Scores, Error> {
        let work = |grammar: &CompiledGrammar| {
            Ok::<_, Error>(TreeWork::of(&grammar.cg, grammar.run_options()?.mapping_prefix(&grammar.cg)))
        };
        let is_other = work(old)? != work(&self.loaded.grammar)?;
        let own =
            is_other.then(|| read(&self.loaded.snapshot, &self.root, old, &self.files, self.allows_commands).ok());
        let gold = own.flatten().filter(|own| own.has_the_words_of(&self.gold));
        scorer(gold.as_ref().unwrap_or(&self.gold), &self.root, self.allows_commands).score(old, Some(scores))
    }
}

impl CheckerJob {
    pub fn scorer(&self) -> AlarmScorer<'_> {
        AlarmScorer { text: &self.text, pool: &self.pool, progress: &report::say, is_wanted: &|| true }
    }

    pub fn score(&self) -> Result<AlarmScores, Failure> {
        let scores = self.scorer().score(&self.loaded.grammar, None)?;
        scores.notices().iter().for_each(|notice| report::say(notice));
        Ok(scores)
    }
}

fn read(
    snapshot: &Snapshot,
    root: &Path,
    grammar: &CompiledGrammar,
    files: &[GoldFile],
    allows_commands: bool,
) -> Result<Arc<Gold>, Error> {
    let preprocessor = &compile::preprocessor(snapshot, root);
    let analyser = Analyser { preprocessor, allows_commands, progress: &report::say, is_wanted: &|| true };
    Ok(Loader { files, grammar, places: &snapshot.places(root), analyser }.load()?.into())
}

fn scorer<'a>(gold: &'a Arc<Gold>, path: &'a Path, allows_commands: bool) -> Scorer<'a> {
    Scorer { gold, path, allows_commands, threads: rayon::current_num_threads(), is_wanted: &|| true }
}

/// Adds `harmful-rule` for the grammars that have gold text. If that cannot be used, the other findings still stand.
pub fn check(opened: &mut Opened, findings: &mut Findings) {
    let snapshot = opened.workspace.snapshot();
    let mut done = std::collections::BTreeMap::new();
    for (path, root) in opened.paths.iter().filter_map(|path| Some((path, snapshot.root(path)?))) {
        let Some((files, _)) = snapshot.gold(path) else { continue };
        let harmful = done.entry(root).or_insert_with(|| {
            let grammar = compile::whole_grammar(&snapshot, path)?.ok()?;
            grammar.settings.level(Code::HarmfulRule)?;
            let found = read(&snapshot, path, &grammar, files, snapshot.is_trusted(path)).and_then(|gold| {
                let scorer = scorer(&gold, root, snapshot.is_trusted(path));
                scorer.harmful_rules(&grammar, &scorer.score(&grammar, None)?)
            });
            match found {
                Ok(harmful) => return Some(harmful),
                Err(Error::Unreadable { path: file, cause }) => {
                    add_unreadable(&snapshot, path, &Flaw::new(file, cause), "the rules are not scored", findings)
                }
                Err(why) => report::say(&format!("the rules of {} are not scored: {why}", report::name(root))),
            }
            None
        });
        findings
            .diagnostics
            .extend(policy::graded(&snapshot, path, harmful.clone().unwrap_or_default()).into_iter().flatten());
    }
}
