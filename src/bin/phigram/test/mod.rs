//! `phigram test`.

mod junit;
mod summary;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;
use phigram_db::{Findings, Snapshot};
use phigram_diagnostics::Severity;
use phigram_driver::{Suite, settle};
use phigram_files::Disk;
use phigram_pipeline::{Error, Progress, TestCase, TestKind, TestStatus};
use phigram_project::{Dialect, SideFiles, checker_tests, is_checker_test};

use crate::destination::{Content, Destination};
use crate::failure::Failure;
use crate::load::Opened;
use crate::report::Format;
use crate::{coverage, load, report};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: load::Files,
    /// Count each rule's firings on this analysed text, in place of running the samples [default: the corpus in phigram.toml]
    #[arg(long, value_name = "CORPUS", num_args = 0..=1, conflicts_with_all = ["examples", "regtest", "checker", "junit", "accept", "format"])]
    coverage: Option<Vec<PathBuf>>,
    /// Also run the examples in comments; each passes if the rule above it fires
    #[arg(long)]
    examples: bool,
    /// Also run apertium-regtest's corpora; with no programs, only as far as the grammars tell
    #[arg(long)]
    regtest: bool,
    /// Also run all the YAML tests of the grammar checker; to run some, name their files
    #[arg(long)]
    checker: bool,
    /// First write the present outputs as the expected ones, for the translations and with --regtest for its corpora
    #[arg(long)]
    accept: bool,
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Also write the results to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

pub fn run(mut arguments: Arguments) -> Result<(), Failure> {
    let holds_tests = |path: &Path| !checker_tests(&Disk, &[path.into()]).is_empty();
    let given = arguments.files.take(|path| is_checker_test(path) || (path.ends_with("tests") && holds_tests(path)));
    let named = Vec::from_iter(given.iter().filter(|path| is_checker_test(path)).map(|path| Disk::identify(path)));
    let arguments = &arguments;
    let mut opened = arguments.files.open()?;
    if let Some(corpus) = &arguments.coverage {
        opened.finish()?;
        return coverage::run(&opened.workspace.snapshot(), &opened.paths, corpus, arguments.files.allow_commands);
    }
    Disk::note_inputs(opened.workspace.snapshot().files());
    let junit = arguments.junit.as_deref().map(|path| Destination::new(path, Content::Report)).transpose()?;
    let mut errors = opened.findings(&[]);
    errors.diagnostics.retain(|diagnostic| diagnostic.code.severity() == Severity::Error);
    if arguments.accept && !errors.diagnostics.is_empty() {
        report::human(&errors, &mut report::standard_error())?;
        return Err(Failure::refused("nothing is accepted while a grammar has an error"));
    }
    let mut groups = vec![(TestKind::Sample, in_grammars(&mut opened, TestKind::Sample))];
    groups.retain(|_| given.is_empty() || !opened.paths.is_empty());
    groups.extend(arguments.examples.then(|| (TestKind::Example, in_grammars(&mut opened, TestKind::Example))));
    for kind in arguments.regtest.then_some(TestKind::Regtest).into_iter().chain([TestKind::Translation]) {
        let tests = in_suites(&mut opened, kind, arguments)?;
        if kind == TestKind::Regtest && tests.is_empty() && opened.troubles.is_empty() {
            report::say("test/tests.json has no sentence with an expected output for these grammars");
        }
        groups.extend((kind == TestKind::Regtest || !tests.is_empty()).then_some((kind, tests)));
    }
    if arguments.checker || !given.is_empty() {
        groups.push((TestKind::Checker, in_checkers(&mut opened, given, arguments)?));
    }
    let tests = Vec::from_iter(groups.iter().flat_map(|group| &group.1));
    tell_of_stale_grammars(&mut opened, &tests);
    let mut out = report::standard_output();
    let written = match arguments.format {
        Format::Human => report::human(&errors, &mut out).and_then(|()| summary::human(&groups, &named, &mut out)),
        Format::Json => report::human(&errors, &mut report::standard_error())
            .and_then(|()| writeln!(out, "{:#}", summary::json(&tests)))
            .and_then(|()| out.flush()),
    };
    if tests.is_empty() && errors.diagnostics.is_empty() && groups.iter().all(|group| group.0 == TestKind::Sample) {
        report::say(
            "there is nothing to test yet: write `# sample:` and a sentence under a rule, \
             or run the repository's own tests with --examples or --checker (GiellaLT), or --regtest (Apertium)",
        );
    }
    if let Some(destination) = junit {
        destination.write(&junit::of(&tests, &errors, &opened.troubles))?;
    }
    opened.finish()?;
    let counts = |test: &&TestCase| {
        test.status() == TestStatus::Skipped || (test.status() == TestStatus::Failed && !test.may_fail)
    };
    if !errors.diagnostics.is_empty() || tests.iter().any(counts) {
        return Err(Failure::Findings);
    }
    Ok(written?)
}

/// A sample or an example has come through them. The other tests tell of their own pipelines.
fn tell_of_stale_grammars(opened: &mut Opened, tests: &[&TestCase]) {
    let snapshot = opened.workspace.snapshot();
    let has_samples = tests.iter().any(|test| matches!(test.kind, TestKind::Sample | TestKind::Example));
    let pipelines =
        opened.paths.iter().filter(|_| has_samples).filter_map(|path| snapshot.config(path)?.onward.as_ref());
    IndexSet::<_>::from_iter(pipelines.flat_map(|onward| &onward.stale)).iter().for_each(|stale| report::say(stale));
}

fn in_grammars(opened: &mut Opened, kind: TestKind) -> Vec<TestCase> {
    let mut found = Vec::new();
    settle(&mut opened.workspace, &opened.pool, |snapshot| {
        let runs = opened.paths.iter().filter_map(|path| phigram_samples::tests(snapshot, path, kind, &|_, _| true));
        let (tests, wanted): (Vec<_>, Vec<_>) = runs.map(|run| (run.tests, run.wanted)).unzip();
        found = tests.concat();
        Findings { wanted: wanted.concat(), ..Findings::default() }
    });
    found
}

fn in_suites(opened: &mut Opened, kind: TestKind, arguments: &Arguments) -> Result<Vec<TestCase>, Failure> {
    let folders = Vec::from_iter(arguments.files.folders());
    // Many pairs borrow all their grammars. An empty one then stands for the folder's modes and its phigram.toml.
    let bare = folders.iter().filter(|folder| !opened.paths.iter().any(|path| path.starts_with(folder)));
    let stand_ins = Vec::from_iter(bare.map(|folder| folder.join("no grammar.rlx")));
    stand_ins.iter().for_each(|path| opened.workspace.open(path, Dialect::Cg3, ""));
    let snapshot = opened.workspace.snapshot();
    let mut suites: Vec<(Suite, &PathBuf)> = Vec::new();
    for path in opened.paths.iter().chain(&stand_ins) {
        let is_in_folder = folders.iter().any(|folder| path.starts_with(folder));
        let has_all_modes = (snapshot.is_trusted(path) && is_in_folder) || stand_ins.contains(path);
        for suite in Suite::of(&snapshot, path, kind, has_all_modes) {
            match suite.map_err(|why| why.to_string()) {
                Ok(suite) if suites.iter().all(|(other, _)| !other.is_same(&suite)) => suites.push((suite, path)),
                Err(why) if !opened.troubles.contains(&why) => opened.troubles.push(why),
                _ => {}
            }
        }
    }
    let suites = suites.into_iter().map(|(suite, path)| (path.clone(), suite)).collect();
    run_suites(opened, &snapshot, suites, arguments)
}

/// Those that are given, and with `--checker` those of the grammars and the repositories. They are in the files' order.
fn in_checkers(opened: &mut Opened, mut paths: Vec<PathBuf>, arguments: &Arguments) -> Result<Vec<TestCase>, Failure> {
    let snapshot = opened.workspace.snapshot();
    if arguments.checker {
        paths.extend(
            opened.paths.iter().filter_map(|path| snapshot.config(path)).flat_map(|own| own.checker_tests.clone()),
        );
        let pipelines = arguments.files.folders().flat_map(|folder| SideFiles::new(Arc::new(Disk)).pipelines(&folder));
        paths.extend(pipelines.filter(|own| own.is_checker()).map(|own| own.folder.join("tests")));
    }
    let files = IndexSet::<_>::from_iter(checker_tests(&Disk, &paths).iter().map(|path| Disk::identify(path)));
    if files.is_empty() {
        report::say("no YAML file was found in a folder named tests beside a checker's pipespec");
    }
    let mut suites = Vec::new();
    for suite in Suite::of_checker(&Vec::from_iter(files.iter().cloned())) {
        match suite {
            Ok(suite) => suites.push((suite.pipeline().folder.clone(), suite)),
            Err(Error::Unreadable { path, cause }) => opened.troubles.push(format!("{}: {cause}", report::name(&path))),
            Err(why) => opened.troubles.push(why.to_string()),
        }
    }
    let mut tests = run_suites(opened, &snapshot, suites, arguments)?;
    tests.sort_by_key(|test| files.get_index_of(&*test.path));
    Ok(tests)
}

/// Each comes with the grammar that it was found for, or else a folder.
fn run_suites(
    opened: &mut Opened,
    snapshot: &Snapshot,
    suites: Vec<(PathBuf, Suite)>,
    arguments: &Arguments,
) -> Result<Vec<TestCase>, Failure> {
    let mut all = Vec::new();
    for (path, suite) in suites {
        let route = suite.route(snapshot, &path, load::may_run(arguments.files.allow_commands, &path));
        for (file, text) in
            arguments.accept.then(|| suite.accept(&route, &opened.pool)).transpose()?.unwrap_or_default()
        {
            let folder = file.parent().map_or(Ok(()), std::fs::create_dir_all);
            folder
                .and_then(|()| phigram_files::write(&file, text.as_bytes()))
                .map_err(|why| Failure::at(&file, why))?;
            report::say(&format!("{} has the new output", report::name(&file)));
        }
        let run = |listed: Vec<_>| {
            let progress = Progress::new("checking", listed.len(), &report::say, &|| true);
            suite.run(listed, &route, &opened.pool, &report::say, &progress)
        };
        match suite.list().and_then(run) {
            Ok(tests) => all.extend(tests),
            Err(why) => opened.troubles.push(why.to_string()),
        }
    }
    Ok(all)
}
