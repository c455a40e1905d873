//! The file that an output option names. It is never one that the command reads, and it is written whole or not at all.

use std::io::Write;
use std::path::Path;

use phigram_files::{Disk, FileSystem, Replacement};
use phigram_project::{CONFIG_NAME, holds_analysed_text, is_grammar};

use crate::failure::Failure;

/// What is to be written. It may replace an earlier file of its own kind.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Grammar,
    Stream,
    Report,
}

#[derive(Clone, Copy)]
pub struct Destination<'a> {
    path: &'a Path,
    content: Content,
}

impl<'a> Destination<'a> {
    /// Call it before the work, so that a slip is told at once.
    pub fn new(path: &'a Path, content: Content) -> Result<Self, Failure> {
        if path.is_dir() || !Disk::identify(path).parent().is_some_and(Path::is_dir) {
            return Err(Failure::at(path, "name a file in a folder that exists"));
        }
        let destination = Self { path, content };
        destination.check().map(|()| destination)
    }

    fn check(self) -> Result<(), Failure> {
        const LOOK: usize = 1 << 10;
        let real = Disk.identity(self.path);
        let start = Disk.skim(&real, LOOK);
        let what = if Disk::is_input(self.path) {
            "a file that is being read"
        } else if start.is_empty() {
            return Ok(());
        } else if self.content != Content::Grammar && [self.path, &real].iter().any(|path| is_grammar(&Disk, path)) {
            "a grammar"
        } else if self.content != Content::Stream && holds_analysed_text(&Disk, &real) && !start.starts_with("<?xml") {
            "analysed text"
        } else if real.ends_with(CONFIG_NAME) {
            "the configuration"
        } else {
            return Ok(());
        };
        Err(Failure::at(self.path, format!("the output would overwrite {what}; name another file")))
    }

    /// If `write` fails, the file stays as it was.
    pub fn write_with<T>(self, write: impl FnOnce(&mut dyn Write) -> Result<T, Failure>) -> Result<T, Failure> {
        let trouble = |why: std::io::Error| Failure::at(self.path, format!("it cannot be written: {why}"));
        let mut replacement = Replacement::begin(self.path).map_err(trouble)?;
        let result = write(&mut replacement).map_err(|failure| match failure {
            Failure::Output(why) if why.kind() != std::io::ErrorKind::BrokenPipe => trouble(why),
            other => other,
        })?;
        // More files have been read by now.
        self.check()?;
        replacement.commit().map_err(trouble)?;
        Ok(result)
    }

    pub fn write(self, text: &str) -> Result<(), Failure> {
        self.write_with(|out| Ok(out.write_all(text.as_bytes())?))
    }
}
