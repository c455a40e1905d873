use std::path::{Path, PathBuf};
use std::{fmt, io};

use phigram_files::Unreadable;
use phigram_project::SourceError;

/// Why a run has ended early.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A grammar cannot be used as asked.
    #[error("{0}")]
    Refused(String),
    #[error("{}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: Unreadable },
    /// The input cannot be had, or is not what the job needs.
    #[error("{0}")]
    Input(String),
    #[error("cannot write the output: {0}")]
    Output(io::Error),
    /// The caller wants no more, or has to wait for a program.
    #[error("the run was stopped")]
    Stopped,
}

impl Error {
    pub fn at(path: &Path, why: impl fmt::Display) -> Self {
        Self::Input(format!("{}: {why}", path.display()))
    }

    pub fn unreadable(path: &Path, cause: impl Into<Unreadable>) -> Self {
        Self::Unreadable { path: path.into(), cause: cause.into() }
    }

    /// For a file that is not in the format that it should have.
    pub fn malformed(path: &Path, why: impl ToString) -> Self {
        Self::unreadable(path, Unreadable::Other(why.to_string()))
    }
}

impl From<SourceError> for Error {
    fn from(error: SourceError) -> Self {
        Self::Refused(error.to_string())
    }
}
