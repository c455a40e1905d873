use std::path::Path;
use std::{fmt, io};

use phigram_analysis::CmdargsError;

/// Why a run has ended early.
#[derive(Debug)]
pub enum Error {
    /// A grammar cannot be used as asked.
    Refused(String),
    /// A file cannot be read.
    Input(String),
    Output(io::Error),
    /// The caller wants no more.
    Stopped,
}

impl Error {
    #[doc(hidden)]
    pub fn at(path: &Path, why: impl fmt::Display) -> Self {
        Self::Input(format!("{}: {why}", path.display()))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<CmdargsError> for Error {
    fn from(error: CmdargsError) -> Self {
        Self::Refused(error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(why) | Self::Input(why) => out.write_str(why),
            Self::Output(error) => write!(out, "cannot write the output: {error}"),
            Self::Stopped => out.write_str("the run was stopped"),
        }
    }
}

impl std::error::Error for Error {}
