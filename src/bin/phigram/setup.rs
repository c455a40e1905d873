//! `phigram doctor` and `phigram init`.

use std::io::{self, Write};
use std::path::PathBuf;

use phigram_ide::Setups;
use phigram_project::CONFIG_NAME;

use crate::failure::Failure;
use crate::{load, report};

#[derive(clap::Args)]
pub struct InitArguments {
    /// The folder to search for grammars, and to write the file in
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// Print the text, and write no file
    #[arg(long)]
    print: bool,
}

pub fn doctor(paths: &load::Paths) -> Result<(), Failure> {
    let mut opened = paths.open()?;
    let folder = std::env::current_dir().and_then(|folder| folder.canonicalize()).unwrap_or_default();
    let setups = Setups::of(&mut opened.workspace, &opened.paths, &folder);
    io::stdout().write_all(report::printable(&setups.report()).as_bytes())?;
    opened.finish()
}

pub fn init(InitArguments { folder: given, print }: &InitArguments) -> Result<(), Failure> {
    let folder = given.canonicalize().map_err(|why| Failure::at(given, why))?;
    if !folder.is_dir() {
        return Err(Failure::at(given, "this is a file; name the folder of a repository"));
    }
    let mut troubles = Vec::new();
    let grammars = load::grammars_in(&folder, &mut troubles);
    troubles.iter().for_each(|trouble| report::say(trouble));
    let text = Setups::config(&grammars, &folder);
    let path = given.join(CONFIG_NAME);
    if *print {
        return Ok(io::stdout().write_all(text.as_bytes())?);
    }
    phigram_files::create(&path, text.as_bytes()).map_err(|why| match why.kind() {
        io::ErrorKind::AlreadyExists => Failure::at(&path, "it is there already; --print shows what would be written"),
        _ => Failure::at(&path, why),
    })?;
    report::say(&format!(
        "wrote {}, for {}",
        report::name(&path),
        phigram_diagnostics::counted(grammars.len(), "grammar file")
    ));
    Ok(())
}
