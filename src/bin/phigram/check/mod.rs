//! `phigram check`.

mod baseline;
mod overview;

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use phigram_db::{Findings, Snapshot, Unchecked, policy};
use phigram_diagnostics::{Code, Diagnostic, Fix, Severity, counted, fold};
use phigram_driver::SlowPart;
use phigram_files::{Disk, FileSystem};
use phigram_pipeline::Error;
use phigram_project::{Dialect, Flaw, is_plain_text};

use self::baseline::Baseline;
use crate::failure::Failure;
use crate::load::Opened;
use crate::{annotations, corpus, coverage, gold, job_summary, load, report};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: load::Files,
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Exit with status 1 for these too
    #[arg(long, value_enum)]
    deny: Option<Denied>,
    /// Leave out the findings that this file lists
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write the present findings to the baseline first
    #[arg(long, requires = "baseline")]
    update_baseline: bool,
    /// Make the safe fixes, which leave every result as it is, and report what is left
    #[arg(long)]
    fix: bool,
    /// Show hints too, such as unused sets; JSON always has them
    #[arg(long)]
    hints: bool,
    /// Show every finding in full; the other formats always do
    #[arg(long)]
    all: bool,
    /// Report only the findings that have this code, hints too; it can be given several times
    #[arg(long, value_parser = Code::named)]
    code: Vec<Code>,
    /// Check the readings of this analysed text against the tagset [default: the corpus in phigram.toml]
    #[arg(long, value_name = "FILE")]
    corpus: Vec<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Human,
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Annotations in GitHub Actions
    Github,
}

#[derive(Clone, Copy, ValueEnum)]
enum Denied {
    Warnings,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let baseline =
        arguments.baseline.as_ref().map(|path| Baseline::read(path, arguments.update_baseline)).transpose()?;
    let mut opened = arguments.files.open()?;
    if baseline.is_some() {
        opened.workspace.judge_despite_errors();
    }
    if arguments.fix {
        fix(&mut opened);
    }
    let mut findings = opened.findings(SlowPart::ALL);
    findings.diagnostics.retain(|diagnostic| diagnostic.code != Code::SampleResult);
    gold::check(&mut opened, &mut findings);
    coverage::check(&mut opened, &mut findings);
    check_corpora(&mut opened, &arguments.corpus, &mut findings);
    let mut remarks = String::new();
    if let Some(baseline) = baseline {
        remarks += &subtract(baseline, arguments.update_baseline, &opened.workspace.snapshot(), &mut findings)?;
    }
    remarks += &unchecked(&findings, &opened);
    findings.diagnostics.retain(|found| arguments.code.is_empty() || arguments.code.contains(&found.code));
    let count = |severity: Severity| findings.diagnostics.iter().filter(|found| found.severity == severity).count();
    let errors = count(Severity::Error);
    let warnings = count(Severity::Warning);
    let sample_failed = findings
        .diagnostics
        .iter()
        .any(|found| found.code == Code::SampleFailed && found.severity == Severity::Warning);

    let hints = count(Severity::Hint);
    let fixable = own_fixes(&opened, &findings).edits.len();
    if !(arguments.hints || !arguments.code.is_empty() || matches!(arguments.format, Format::Json)) {
        findings.diagnostics.retain(|found| found.severity != Severity::Hint);
        remarks.extend((hints > 0).then(|| format!("; --hints shows {}", counted(hints, "hint"))));
    }
    remarks.extend(
        (fixable > 0 && !arguments.fix).then(|| format!("; --fix can make {}", counted(fixable, "safe change"))),
    );
    let files = counted(opened.paths.len(), "file");
    let counts = [counted(errors, "error"), counted(warnings, "warning")];
    let summary = format!("{files} checked: {}{remarks}", counts.join(", "));
    let written = write(arguments, &findings, &summary, &mut opened.troubles);
    opened.finish()?;
    if errors > 0 || sample_failed || ((warnings > 0 || opened.paths.is_empty()) && arguments.deny.is_some()) {
        return Err(Failure::Findings);
    }
    Ok(written?)
}

/// Hides the findings that the baseline has, and gives a remark on that for the summary.
fn subtract(
    mut baseline: Baseline,
    updates: bool,
    snapshot: &Snapshot,
    findings: &mut Findings,
) -> Result<String, Failure> {
    // A baseline knows each place where a cause shows, so that a new one is reported.
    findings.diagnostics =
        std::mem::take(&mut findings.diagnostics).into_iter().flat_map(Diagnostic::unfolded).collect();
    if updates {
        baseline.update(findings, snapshot)?;
    }
    let (known, gone) = baseline.subtract(findings, snapshot);
    findings.diagnostics = fold(std::mem::take(&mut findings.diagnostics));
    let known = fold(known);
    let mut remark = format!("; the baseline hides {}", counted(known.len(), "finding"));
    let errors = known.iter().filter(|found| found.severity == Severity::Error).count();
    remark.extend((errors > 0).then(|| format!(" ({})", counted(errors, "error"))));
    remark.extend((gone > 0).then(|| format!(", and --update-baseline would drop {gone} mended")));
    Ok(remark)
}

/// The summary's remarks on what could not be checked.
fn unchecked(findings: &Findings, opened: &Opened) -> String {
    let mut remarks = String::new();
    let skipped = findings.skipped_samples;
    remarks
        .extend((skipped > 0).then(|| format!("; {} not run (`phigram test` tells why)", counted(skipped, "sample"))));
    let excluded = opened.excluded;
    remarks.extend((excluded > 0).then(|| format!("; phigram.toml excludes {}", counted(excluded, "more file"))));
    let gaps = [
        (Unchecked::NoLexicon, "with no lexicon, the tags and lemmas"),
        (Unchecked::TagsAndLemmas, "since the lexicon may lack a part, the tags and lemmas"),
        (Unchecked::Lemmas, "since the lexicon lacks a part, the lemmas"),
    ];
    for (gap, what) in gaps {
        let count = findings.unchecked.values().filter(|&&own| own == gap).count();
        remarks.extend((count > 0).then(|| format!("; {what} of {} are not checked", counted(count, "grammar"))));
    }
    remarks.extend((!findings.unchecked.is_empty()).then_some(" (`phigram doctor` tells why)"));
    remarks
}

fn write(arguments: &Arguments, findings: &Findings, summary: &str, troubles: &mut Vec<String>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout());
    match arguments.format {
        Format::Json => writeln!(out, "{:#}", report::json(findings))?,
        Format::Sarif => writeln!(out, "{:#}", annotations::sarif(findings))?,
        Format::Github => {
            let failure = job_summary::append(findings, summary).err();
            troubles.extend(failure.map(|why| format!("the job summary cannot be written: {why}")));
            annotations::github(findings, &mut out)?;
            out.flush()?;
            report::say(summary);
        }
        Format::Human => {
            let mut out = report::standard_output();
            overview::write(findings, arguments.all, &mut out)?;
            writeln!(out, "{summary}")?;
            out.flush()?;
        }
    }
    out.flush()
}

/// A file that is only included may belong to someone else, and is left alone.
fn own_fixes(opened: &Opened, findings: &Findings) -> Fix {
    Fix::all_safe(findings.diagnostics.iter().filter(|found| opened.workspace.text(&found.location.path).is_some()))
}

/// Fixes that overlap take a round each. Each file is written once.
fn fix(opened: &mut Opened) {
    const ROUNDS: usize = 10;
    let mut changed = std::collections::BTreeMap::new();
    for _ in 0..ROUNDS {
        let findings = opened.findings(SlowPart::ALL_LINTS);
        let edits = own_fixes(opened, &findings).edits;
        if edits.is_empty() {
            break;
        }
        for (location, text) in edits.into_iter().rev() {
            changed
                .entry(location.path.clone())
                .or_insert_with(|| (findings.texts[&location.path].to_string(), 0))
                .1 += 1;
            opened.workspace.edit(&location.path, location.span.range(), &text);
        }
    }
    for (path, (before, count)) in changed {
        let after = opened.workspace.text(&path).map(String::from).unwrap_or_default();
        // Through a link, the same changes may have been made already.
        if Disk.read(&path).is_ok_and(|text| text == after) {
            continue;
        }
        match phigram_files::edit(&path, &before, &after) {
            Ok(()) => report::say(&format!("made {} to {}", counted(count, "change"), report::name(&path))),
            Err(why) => {
                opened.troubles.push(format!("{} is left as it was: {why}", report::name(&path)));
                opened.workspace.open(&path, Dialect::of(&path).unwrap_or(Dialect::Cg3), &before);
            }
        }
    }
}

fn check_corpora(opened: &mut Opened, given: &[PathBuf], findings: &mut Findings) {
    let snapshot = opened.workspace.snapshot();
    let mut has_tagset = false;
    for path in &opened.paths {
        let Some((check, settings)) = phigram_db::reading_check(&snapshot, path) else {
            continue;
        };
        has_tagset = true;
        // The readings of a plain text are the analyser's, and no line of the file has them.
        let configured = settings.corpus.iter().filter(|file| given.is_empty() && !is_plain_text(&Disk, file));
        for (file, severity) in
            configured.chain(given).filter_map(|file| Some((file, settings.level(Code::MalformedReading)?)))
        {
            match corpus::check(file, &check, severity, findings) {
                Ok(()) => {}
                Err(Error::Unreadable { cause, .. }) if given.is_empty() => {
                    let consequence = "its readings are not compared with the tagset";
                    add_unreadable(&snapshot, path, &Flaw::new(file, cause), consequence, findings)
                }
                Err(why) if opened.troubles.contains(&why.to_string()) => {}
                Err(why) => opened.troubles.push(why.to_string()),
            }
        }
    }
    opened.troubles.extend(
        (!has_tagset && !given.is_empty())
            .then(|| "--corpus needs a grammar with a tagset; `phigram tagset` drafts one".into()),
    );
    findings.diagnostics.sort();
    findings.diagnostics.dedup();
}

/// Reports a file that a grammar is checked against, at the level that this grammar gives the code.
pub fn add_unreadable(snapshot: &Snapshot, grammar: &Path, flaw: &Flaw, consequence: &str, findings: &mut Findings) {
    let mut own = Findings::default();
    own.add_unreadable(flaw, None, consequence);
    findings.diagnostics.extend(policy::graded(snapshot, grammar, own.diagnostics).unwrap_or_default());
    own.texts.into_iter().for_each(|(path, text)| _ = findings.texts.entry(path).or_insert(text));
}
