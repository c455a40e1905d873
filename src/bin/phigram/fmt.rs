//! `phigram fmt`.

use phigram_diagnostics::counted;

use crate::failure::Failure;
use crate::load::{self};
use crate::report;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    paths: load::Paths,
    /// Change nothing, and exit with status 1 if a file is not formatted
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut opened = arguments.paths.open_grammars_only()?;
    let snapshot = opened.workspace.snapshot();
    let mut has_findings = false;
    for (path, why) in &opened.unreadable {
        report::say(&format!("{} is left as it was: {why}", report::name(path)));
        has_findings = true;
    }
    for path in &opened.paths {
        let (Some(edits), Some(text)) = (phigram_ide::format_edits(&snapshot, path), opened.workspace.text(path))
        else {
            continue;
        };
        let name = report::name(path);
        match edits {
            Err(why) => {
                report::say(&format!("{name} is left as it was: {why}"));
                has_findings = true;
            }
            Ok(edits) if edits.is_empty() => {}
            Ok(edits) if arguments.check => {
                let line = text.byte_to_line(edits[0].0.start as usize) + 1;
                report::say(&format!("{name} is not formatted: {}, from line {line}", counted(edits.len(), "change")));
                has_findings = true;
            }
            Ok(edits) => {
                let before = String::from(text);
                match phigram_files::edit(path, &before, &phigram_ide::edited(&before, &edits)) {
                    Ok(()) => report::say(&format!("formatted {name}")),
                    Err(why) => opened.troubles.push(format!("{name} is left as it was: {why}")),
                }
            }
        }
    }
    opened.finish()?;
    if has_findings { Err(Failure::Findings) } else { Ok(()) }
}
