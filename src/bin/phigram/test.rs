//! `phigram test`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use phigram_corpus::regtest;
use phigram_db::{Findings, compile};
use phigram_diagnostics::{Severity, counted};
use phigram_driver::settle;
use phigram_files::Disk;
use phigram_pipeline::{StreamRunner, TestCase, TestKind};

use crate::destination::{Content, Destination};
use crate::failure::Failure;
use crate::load::Opened;
use crate::{coverage, junit, load, report};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: load::Files,
    /// Count each rule's firings on this analysed text, in place of running the samples [default: the corpus in phigram.toml]
    #[arg(long, value_name = "CORPUS", num_args = 0..=1, conflicts_with_all = ["examples", "regtest", "junit"])]
    coverage: Option<Vec<PathBuf>>,
    /// Also run GiellaLT's ## and #$ examples; each passes if the rule above it fires
    #[arg(long)]
    examples: bool,
    /// Also run the grammars' steps of apertium-regtest's corpora
    #[arg(long)]
    regtest: bool,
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
    let kinds = TestKind::ALL.into_iter().zip([true, arguments.examples, arguments.regtest]).filter(|kind| kind.1);
    let groups = Vec::from_iter(kinds.map(|(kind, _)| (kind, of_kind(&mut opened, kind))));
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

fn of_kind(opened: &mut Opened, kind: TestKind) -> Vec<TestCase> {
    let mut all = Vec::new();
    if kind == TestKind::Regtest {
        let snapshot = opened.workspace.snapshot();
        for path in opened.paths.iter().filter(|path| snapshot.root(path) == Some(path)) {
            let Some(Ok(grammar)) = compile::grammar(&snapshot, path) else { continue };
            let runner = StreamRunner::new(path, &grammar, snapshot.is_trusted(path), &report::say);
            match regtest::tests(runner, &snapshot.places(path), &|_, _| true) {
                Ok(tests) => all.extend(tests),
                Err(why) => opened.troubles.push(why.to_string()),
            }
        }
        if all.is_empty() && opened.troubles.is_empty() {
            report::say("test/tests.json has no sentence for these grammars");
        }
        return all;
    }
    let found = std::cell::RefCell::new(all);
    settle(&mut opened.workspace, |snapshot| {
        let runs = opened.paths.iter().filter_map(|path| phigram_samples::tests(snapshot, path, kind, &|_, _| true));
        let (tests, wanted): (Vec<_>, Vec<_>) = runs.map(|run| (run.tests, run.wanted)).unzip();
        found.replace(tests.into_iter().flatten().collect());
        Findings { wanted: wanted.concat(), ..Findings::default() }
    });
    found.take()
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
