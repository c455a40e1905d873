//! `phigram test --coverage`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use phigram_db::Snapshot;
use phigram_diagnostics::counted;
use phigram_engine::{Options, Output, Symptom};
use phigram_files::Disk;
use phigram_grammar::with_commas;
use phigram_pipeline::{Grammar, InputStream, NO_COHORT, StreamRunner};

use crate::failure::Failure;
use crate::{load, report};

/// A fragment is counted as a part of its grammar.
pub fn run(snapshot: &Snapshot, paths: &[PathBuf], corpus: &[PathBuf], allows_commands: bool) -> Result<(), Failure> {
    let mut roots: Vec<&Path> = paths.iter().filter_map(|path| snapshot.root(path)).collect();
    roots.sort();
    roots.dedup();
    if roots.is_empty() {
        return Err(Failure::Trouble("there is no grammar to count the rules of".into()));
    }
    let mut is_sound = true;
    for path in roots {
        let mut loaded = load::Loaded::new(Some(path))?;
        if corpus.is_empty() && loaded.grammar.settings.corpus.is_empty() {
            return Err(Failure::at(path, "--coverage needs a file of text, or a corpus in phigram.toml"));
        }
        let (corpora, grammar) = (loaded.corpus(corpus, allows_commands)?, &loaded.grammar);
        let runner = StreamRunner {
            threads: rayon::current_num_threads(),
            ..StreamRunner::new(path, grammar, allows_commands, &report::say)
        };
        let mut tally = Tally {
            local: vec![0; grammar.rules.len()],
            cg: vec![0; grammar.cg.rules.len()],
            cohorts: 0,
            is_sound: true,
        };
        let words = load::option_words(grammar, path)?;
        let options = Options::parse(words.iter().flatten()).map_err(Failure::refused)?;
        let mut plan = runner.plan(options.without_trace())?;
        corpora.iter().try_for_each(|corpus| tally.add(&runner, &mut plan, &corpus.analysed))?;
        tally.write(path, grammar, &mut io::stdout().lock())?;
        is_sound &= tally.is_sound;
    }
    is_sound.then_some(()).ok_or(Failure::Findings)
}

struct Tally {
    local: Vec<u64>,
    cg: Vec<u64>,
    cohorts: usize,
    /// Every window could be run.
    is_sound: bool,
}

impl Tally {
    fn add(
        &mut self,
        runner: &StreamRunner<'_>,
        plan: &mut phigram_engine::Plan<'_>,
        path: &Path,
    ) -> Result<(), Failure> {
        let file = Disk::open_stream(path).map_err(|why| Failure::at(path, why))?;
        // It draws nothing where standard error is no terminal.
        let style =
            ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left").expect("the template is valid");
        let bar = ProgressBar::new(file.metadata().map_or(0, |found| found.len()))
            .with_style(style)
            .with_message(report::printable(&report::name(path)));
        let earlier = self.cohorts;
        let firings =
            runner.run(plan, InputStream::new(path, bar.wrap_read(file), None, runner.order())?, &mut |output| {
                match output {
                    Output::Window(window) => self.cohorts += window.iter().filter(|cohort| !cohort.deleted).count(),
                    Output::Filtered(window, Ok(outcome)) => {
                        outcome.firings(&window).into_iter().for_each(|(rule, _)| self.local[rule as usize] += 1)
                    }
                    Output::Filtered(_, Err(why)) => {
                        self.is_sound = false;
                        bar.suspend(|| report::say(&format!("a window is left out: {why}")));
                    }
                    Output::Halted(halt) => {
                        self.is_sound &= halt.symptom == Symptom::Passes;
                        bar.suspend(|| report::say(&runner.describe(&halt)));
                    }
                    Output::Text(_) | Output::Flush(_) | Output::Diverged(_) | Output::Fired(_) => {}
                }
                Ok(())
            });
        bar.finish_and_clear();
        self.cg.iter_mut().zip(firings?).for_each(|(total, count)| *total += count);
        if self.cohorts == earlier {
            return Err(Failure::at(path, NO_COHORT));
        }
        Ok(())
    }

    fn write(&self, path: &Path, grammar: &Grammar, out: &mut impl Write) -> io::Result<()> {
        let heading =
            |keyword: &str, name: Option<&str>| name.map_or_else(|| keyword.into(), |name| format!("{keyword}:{name}"));
        let local = grammar
            .rules
            .iter()
            .map(|named| (&named.path, named.line, heading(named.rule.keyword(), named.name.as_deref())));
        let cg = grammar.cg_rules.iter().zip(&grammar.cg.rules);
        let cg =
            cg.map(|((_, path), rule)| (path, rule.line as usize, heading(&rule.kind.keyword(), rule.name.as_deref())));
        let (mut fired, mut silent) = (String::new(), String::new());
        let mut names = std::collections::BTreeMap::new();
        for ((file, line, heading), &count) in local.zip(&self.local).chain(cg.zip(&self.cg)) {
            let name = names.entry(file).or_insert_with(|| report::name(file));
            *if count > 0 { &mut fired } else { &mut silent } +=
                &format!("{:>10}  {name}:{line}  {heading}\n", with_commas(count));
        }
        let (hit, missed) = (fired.lines().count(), silent.lines().count());
        let never = if missed > 0 { "\nNever fired:\n" } else { "" };
        let summary = format!(
            "{} of {} fired on {}",
            with_commas(hit),
            counted(hit + missed, "rule"),
            counted(self.cohorts, "cohort")
        );
        out.write_all(
            report::printable(&format!("{fired}{never}{silent}\n{}: {summary}\n", report::name(path))).as_bytes(),
        )
    }
}
