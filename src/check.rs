//! `phigram check`.

use std::io::{self, Write};

use clap::ValueEnum;
use phigram_analysis::{Code, Severity, Snapshot, counted};

use crate::{Failure, load, report};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: load::Files,
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Exit with status 1 for these too
    #[arg(long, value_enum)]
    deny: Option<Denied>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Human,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
enum Denied {
    Warnings,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut opened = arguments.files.open()?;
    let mut findings = opened.findings(Snapshot::all_findings);
    findings.diagnostics.retain(|diagnostic| diagnostic.code != Code::SampleResult);
    let count = |severity: Severity| {
        findings.diagnostics.iter().filter(|diagnostic| diagnostic.code.severity() == severity).count()
    };
    let (errors, warnings) = (count(Severity::Error), count(Severity::Warning));

    let written = match arguments.format {
        Format::Json => writeln!(io::stdout().lock(), "{:#}", report::json(&findings)),
        Format::Human => {
            let mut out = report::terminal(false);
            let summary = format!(
                "{} checked: {}, {}",
                counted(opened.paths.len(), "file"),
                counted(errors, "error"),
                counted(warnings, "warning")
            );
            report::human(&findings, &mut out).and_then(|()| writeln!(out, "{summary}")).and_then(|()| out.flush())
        }
    };
    opened.finish()?;
    let sample_failed = findings.diagnostics.iter().any(|diagnostic| diagnostic.code == Code::SampleFailed);
    if errors > 0 || sample_failed || (warnings > 0 && arguments.deny.is_some()) {
        return Err(Failure::Findings);
    }
    Ok(written?)
}
