//! `phigram test`.

use std::io::{self, Write};
use std::path::PathBuf;

use phigram_analysis::{Findings, Location, Severity, Snapshot, counted};

use crate::failure::Failure;
use crate::{coverage, load, report};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: load::Files,
    /// Count each rule's firings on this analysed text, in place of running the samples [default: the corpus in phigram.toml]
    #[arg(long, value_name = "CORPUS", num_args = 0..=1)]
    coverage: Option<Vec<PathBuf>>,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut opened = arguments.files.open()?;
    if let Some(corpus) = &arguments.coverage {
        opened.finish()?;
        return coverage::run(&opened.workspace.snapshot(), &opened.paths, corpus, arguments.files.allow_commands);
    }
    let mut findings = opened.findings(Snapshot::sample_findings);
    findings.diagnostics.retain(|diagnostic| diagnostic.code.severity() == Severity::Error);
    let mut out = report::standard_output();
    let written = report::human(&findings, &mut out).and_then(|()| write(&findings, &mut out));
    opened.finish()?;
    if !findings.diagnostics.is_empty()
        || findings.samples.iter().any(|sample| sample.skipped.is_some() || !sample.failures.is_empty())
    {
        return Err(Failure::Findings);
    }
    Ok(written?)
}

fn write(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let place = |location: &Location| {
        let line = findings.texts[&location.path].byte_to_line(location.span.start as usize) + 1;
        format!("{}:{line}", report::name(&location.path))
    };
    let (mut failed, mut skipped) = (0, 0);
    for sample in &findings.samples {
        let mut text = String::new();
        for failure in &sample.failures {
            text += &format!("FAILED {}: {}\n    sample: {}\n", place(&failure.location), failure.message, sample.text);
            text.extend(failure.difference.iter().map(|line| format!("    {line}\n")).chain(["\n".into()]));
        }
        text.extend(sample.skipped.iter().map(|why| format!("NOT RUN {}: {why}\n", place(&sample.location))));
        out.write_all(report::printable(&text).as_bytes())?;
        failed += usize::from(!sample.failures.is_empty());
        skipped += usize::from(sample.failures.is_empty() && sample.skipped.is_some());
    }
    let total = findings.samples.len();
    let not_run = if skipped > 0 { format!(", {skipped} not run") } else { String::new() };
    writeln!(out, "{}: {} passed, {failed} failed{not_run}", counted(total, "sample"), total - failed - skipped)?;
    out.flush()
}
