//! `phigram test`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use phigram_db::Findings;
use phigram_diagnostics::{Severity, counted};
use phigram_driver::{Suite, settle};
use phigram_files::Disk;
use phigram_pipeline::{TestCase, TestKind};
use phigram_project::Dialect;

use crate::destination::{Content, Destination};
use crate::failure::Failure;
use crate::load::Opened;
use crate::{coverage, junit, load, report};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: load::Files,
    /// Count each rule's firings on this analysed text, in place of running the samples [default: the corpus in phigram.toml]
    #[arg(long, value_name = "CORPUS", num_args = 0..=1, conflicts_with_all = ["examples", "regtest", "junit", "accept"])]
    coverage: Option<Vec<PathBuf>>,
    /// Also run the examples in comments; each passes if the rule above it fires
    #[arg(long)]
    examples: bool,
    /// Also run apertium-regtest's corpora; with no programs, only as far as the grammars tell
    #[arg(long)]
    regtest: bool,
    /// First write the present outputs as the expected ones, for the translations and with --regtest for its corpora
    #[arg(long)]
    accept: bool,
    /// Also write the results to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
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
    groups.extend(arguments.examples.then(|| (TestKind::Example, in_grammars(&mut opened, TestKind::Example))));
    for kind in arguments.regtest.then_some(TestKind::Regtest).into_iter().chain([TestKind::Translation]) {
        let tests = in_suites(&mut opened, kind, arguments)?;
        if kind == TestKind::Regtest && tests.is_empty() && opened.troubles.is_empty() {
            report::say("test/tests.json has no sentence for these grammars");
        }
        groups.extend((kind == TestKind::Regtest || !tests.is_empty()).then_some((kind, tests)));
    }
    let mut out = report::standard_output();
    let written = report::human(&errors, &mut out).and_then(|()| write(&groups, &mut out));
    let tests = Vec::from_iter(groups.iter().flat_map(|group| &group.1));
    if tests.is_empty() && errors.diagnostics.is_empty() && !(arguments.examples || arguments.regtest) {
        report::say(
            "there is nothing to test yet: write `# sample:` and a sentence under a rule, \
             or run the repository's own tests with --examples (GiellaLT) or --regtest (Apertium)",
        );
    }
    if let Some(destination) = junit {
        destination.write(&junit::of(&tests, &errors))?;
    }
    opened.finish()?;
    if !errors.diagnostics.is_empty() || tests.iter().any(|test| test.skipped.is_some() || !test.failures.is_empty()) {
        return Err(Failure::Findings);
    }
    Ok(written?)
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
    let mut all = Vec::new();
    for (suite, path) in suites {
        let route = suite.route(&snapshot, path);
        for (file, text) in
            arguments.accept.then(|| suite.accept(&route, &opened.pool)).transpose()?.unwrap_or_default()
        {
            let folder = file.parent().map_or(Ok(()), std::fs::create_dir_all);
            folder
                .and_then(|()| phigram_files::write(&file, text.as_bytes()))
                .map_err(|why| Failure::at(&file, why))?;
            report::say(&format!("{} has the new output", report::name(&file)));
        }
        match suite.list().and_then(|listed| suite.run(listed, &route, &opened.pool, &report::say)) {
            Ok(tests) => all.extend(tests),
            Err(why) => opened.troubles.push(why.to_string()),
        }
    }
    Ok(all)
}

fn write(groups: &[(TestKind, Vec<TestCase>)], out: &mut impl Write) -> io::Result<()> {
    let place = |path: &Path, line: usize| format!("{}:{line}", report::name(path));
    let mut summaries = String::new();
    for (kind, tests) in groups {
        let noun = if *kind == TestKind::Regtest { "regtest sentence" } else { kind.name() };
        let mut text = String::new();
        // Where an analyser is missing, hundreds of examples are not run for the one reason.
        for same in tests
            .chunk_by(|one, next| *kind != TestKind::Sample && one.skipped.is_some() && one.skipped == next.skipped)
        {
            let test = &same[0];
            for failure in &test.failures {
                let sentence = if *kind == TestKind::Regtest { test.label() } else { test.text.clone() };
                text += &format!(
                    "FAILED {}: {}\n    {noun}: {sentence}\n",
                    place(&test.path, failure.line),
                    failure.message
                );
                text.extend(failure.difference.iter().map(|line| format!("    {line}\n")).chain(["\n".into()]));
            }
            let more = if same.len() > 1 { format!(" and {} more", same.len() - 1) } else { String::new() };
            text.extend(
                test.skipped.iter().map(|why| format!("NOT RUN {}{more}: {why}\n", place(&test.path, test.line))),
            );
        }
        out.write_all(report::printable(&text).as_bytes())?;
        let failed = tests.iter().filter(|test| !test.failures.is_empty()).count();
        let skipped = tests.iter().filter(|test| test.failures.is_empty() && test.skipped.is_some()).count();
        let not_run = if skipped > 0 { format!(", {skipped} not run") } else { String::new() };
        summaries += &format!(
            "{}: {} passed, {failed} failed{not_run}\n",
            counted(tests.len(), noun),
            tests.len() - failed - skipped
        );
    }
    out.write_all(summaries.as_bytes())?;
    out.flush()
}
