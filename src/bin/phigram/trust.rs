//! `phigram trust`.

use std::io::{self, Write};
use std::path::PathBuf;

use phigram_files::{Disk, FileSystem};
use phigram_project::TrustedFolders;

use crate::failure::Failure;
use crate::report;

#[derive(clap::Args)]
pub struct Arguments {
    /// The grammars under it may then run programs, with no --allow-commands [default: list the trusted folders]
    folder: Option<PathBuf>,
    /// Take the trust back
    #[arg(long, requires = "folder")]
    revoke: bool,
}

pub fn run(Arguments { folder, revoke }: &Arguments) -> Result<(), Failure> {
    let trusted = TrustedFolders::read().map_err(|why| Failure::Trouble(why.to_string()))?;
    let folders = trusted.folders();
    let Some(given) = folder else {
        if folders.is_empty() {
            report::say("no folder is trusted; `phigram trust .` trusts this one");
        }
        return Ok(folders.iter().try_for_each(|folder| writeln!(io::stdout(), "{}", folder.display()))?);
    };
    let folder = Disk.identity(&std::path::absolute(given)?);
    if !revoke && !folder.is_dir() {
        return Err(Failure::at(given, "there is no such folder"));
    }
    trusted.set(&folder, !revoke).map_err(|why| Failure::at(&trusted.file, why))?;
    match folders.iter().find(|above| **above != folder && folder.starts_with(above)) {
        Some(above) if *revoke => Err(Failure::at(given, format!("it is still trusted, since {} is", above.display()))),
        _ => {
            let may = if *revoke { "may not" } else { "may" };
            Ok(writeln!(io::stdout(), "The grammars under {} {may} run programs.", folder.display())?)
        }
    }
}
