//! What the rules do to a corpus: `phigram test --coverage`, and `rejecting-rule` in `check`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use phigram_corpus::{Analyser, Corpus, Coverage, LocalEffects, RejectedSentence};
use phigram_db::{Findings, Snapshot, compile, policy};
use phigram_diagnostics::{Code, counted};
use phigram_engine::Plan;
use phigram_files::Disk;
use phigram_grammar::with_commas;
use phigram_pipeline::{CompiledGrammar, StreamRunner};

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
        let corpora = loaded.corpus(corpus, allows_commands)?;
        let runner = loaded.runner(allows_commands);
        let mut plan = runner.plan(loaded.run_options(None)?.without_trace())?;
        let mut coverage = Coverage::new(&loaded.grammar);
        corpora.iter().try_for_each(|corpus| count(&mut coverage, runner, &mut plan, corpus))?;
        write(&coverage, path, &loaded.grammar, &mut io::stdout().lock())?;
        is_sound &= coverage.is_sound;
    }
    is_sound.then_some(()).ok_or(Failure::Findings)
}

/// Adds `rejecting-rule` for the grammars that have local rules and a corpus.
pub fn check(opened: &mut load::Opened, findings: &mut Findings) {
    let snapshot = opened.workspace.snapshot();
    let mut done = std::collections::BTreeMap::new();
    for (path, root) in opened.paths.iter().filter_map(|path| Some((path, snapshot.root(path)?))) {
        let found = done.entry(root).or_insert_with(|| {
            let settings = &snapshot.config(path)?.settings;
            settings.level(Code::RejectingRule).filter(|_| !settings.corpus.is_empty())?;
            snapshot.open_grammar(path)?.program().rules.first()?;
            let mut grammar = compile::whole_grammar(&snapshot, path)?.ok()?;
            let preprocessor = &compile::corpus_preprocessor(&snapshot, path, &settings.corpus);
            let allows_commands = snapshot.is_trusted(path);
            let analyser = Analyser { preprocessor, allows_commands, progress: &report::say, is_wanted: &|| true };
            let corpora = settings.corpus.iter().map(|file| analyser.corpus(file)).collect::<Result<Vec<_>, _>>();
            let effects = corpora.and_then(|corpora| {
                Corpus::add_flags(&corpora, &mut grammar);
                LocalEffects::of(StreamRunner::new(root, &grammar, false, &|_| ()), &corpora, &|| true)
            });
            let say = |why: &_| {
                report::say(&format!("the rules of {} are not tried on the corpus: {why}", report::name(root)))
            };
            Some(effects.inspect_err(say).ok()?.findings(&grammar))
        });
        findings
            .diagnostics
            .extend(policy::graded(&snapshot, path, found.clone().unwrap_or_default()).into_iter().flatten());
    }
}

fn count(
    coverage: &mut Coverage,
    runner: StreamRunner<'_>,
    plan: &mut Plan<'_>,
    corpus: &Corpus,
) -> Result<(), Failure> {
    let path = &corpus.analysed;
    let file = Disk::open_stream(path).map_err(|why| Failure::at(path, why))?;
    // It draws nothing where standard error is no terminal.
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left").expect("the template is valid");
    let bar = ProgressBar::new(file.metadata().map_or(0, |found| found.len()))
        .with_style(style)
        .with_message(report::printable(&report::name(path)));
    let warn = |message: &str| bar.suspend(|| report::say(message));
    let counted = coverage.add(StreamRunner { warn: &warn, ..runner }, plan, corpus, bar.wrap_read(file));
    bar.finish_and_clear();
    Ok(counted?)
}

fn write(coverage: &Coverage, path: &Path, grammar: &CompiledGrammar, out: &mut impl Write) -> io::Result<()> {
    let heading =
        |keyword: &str, name: Option<&str>| name.map_or_else(|| keyword.into(), |name| format!("{keyword}:{name}"));
    let local = grammar.rules.iter().zip(&coverage.effects.rules).map(|(named, effect)| {
        let example = |RejectedSentence { file, line, excerpt, how, .. }: &RejectedSentence| {
            format!("\n{:14}{}:{line}: \"{excerpt}\" is {how}", "", report::name(file))
        };
        let rejected = String::from_iter(effect.rejected.iter().map(example));
        let effect = (effect.removed + effect.rejected.len() > 0).then(|| format!("  {effect}{rejected}"));
        (&named.path, named.line, heading(named.rule.keyword(), named.name.as_deref()), effect)
    });
    let cg = grammar.cg_rules.iter().zip(&grammar.cg.rules);
    let cg = cg
        .map(|((_, path), rule)| (path, rule.line as usize, heading(&rule.kind.keyword(), rule.name.as_deref()), None));
    let mut fired = Vec::new();
    let mut silent = Vec::new();
    let mut names = std::collections::BTreeMap::new();
    for ((file, line, heading, effect), &count) in local.zip(&coverage.local).chain(cg.zip(&coverage.cg)) {
        let name = names.entry(file).or_insert_with(|| report::name(file));
        let list = if count > 0 || effect.is_some() { &mut fired } else { &mut silent };
        list.push(format!("{:>10}  {name}:{line}  {heading}{}\n", with_commas(count), effect.unwrap_or_default()));
    }
    let [hit, missed] = [fired.len(), silent.len()];
    let [fired, silent] = [fired.concat(), silent.concat()];
    let never = if missed > 0 { "\nNever fired:\n" } else { "" };
    let summary = format!(
        "{} of {} fired on {}",
        with_commas(hit),
        counted(hit + missed, "rule"),
        counted(coverage.cohorts, "cohort")
    );
    out.write_all(report::printable(&format!("{fired}{never}{silent}\n{}: {summary}\n", report::name(path))).as_bytes())
}
