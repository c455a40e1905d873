//! `phigram check`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ValueEnum;
use phigram_analysis::{Code, Dialect, Severity, Workspace, counted};
use phigram_server::Disk;

use crate::{Failure, load, report};

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, and folders to search for .cg3, .rlx, .cg2 and .lg files (honouring .gitignore)
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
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
    let mut workspace = Workspace::new(Disk);
    let (mut files, mut troubles) = (0, Vec::new());
    for file in arguments.paths.iter().flat_map(grammars) {
        match file.and_then(|file| load::open(&mut workspace, &file)) {
            Ok(_) => files += 1,
            Err(Failure::Trouble(message)) => troubles.push(message),
            Err(other) => return Err(other),
        }
    }
    let mut findings = workspace.snapshot().all_findings().expect(load::NOT_CANCELLED);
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
                counted(files, "file"),
                counted(errors, "error"),
                counted(warnings, "warning")
            );
            report::human(&findings, &mut out).and_then(|()| writeln!(out, "{summary}")).and_then(|()| out.flush())
        }
    };
    if !troubles.is_empty() {
        return Err(Failure::Trouble(troubles.join("\nphigram: ")));
    }
    let sample_failed = findings.diagnostics.iter().any(|diagnostic| diagnostic.code == Code::SampleFailed);
    if errors > 0 || sample_failed || (warnings > 0 && arguments.deny.is_some()) {
        return Err(Failure::Findings);
    }
    Ok(written?)
}

/// A file that is named is checked whatever its extension.
fn grammars(path: &PathBuf) -> Vec<Result<PathBuf, Failure>> {
    if !path.is_dir() {
        return vec![Ok(path.clone())];
    }
    let walk = ignore::WalkBuilder::new(path).require_git(false).sort_by_file_name(Ord::cmp).build();
    let paths =
        walk.map(|entry| entry.map(ignore::DirEntry::into_path).map_err(|error| Failure::Trouble(error.to_string())));
    paths.filter(|path| path.as_ref().map_or(true, |path| Dialect::of(path).is_some() && path.is_file())).collect()
}
