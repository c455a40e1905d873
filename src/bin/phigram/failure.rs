//! How a command ends, if not well.

use std::io;

pub const STATUSES: &str = "0 success, 1 findings, 2 usage or I/O trouble";

/// Why a command did not succeed.
pub enum Failure {
    /// Something is wrong with a grammar, and has been reported.
    Findings,
    /// A grammar cannot be used as asked.
    Refused(String),
    /// The command line is wrong, or a file cannot be read.
    Trouble(String),
    /// Writing the output failed.
    Output(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<phigram_pipeline::Error> for Failure {
    fn from(error: phigram_pipeline::Error) -> Self {
        use phigram_pipeline::Error;
        match error {
            Error::Refused(why) => Self::Refused(why),
            Error::Input(_) | Error::Unreadable { .. } => Self::Trouble(error.to_string()),
            Error::Output(error) => Self::Output(error),
            Error::Stopped => Self::Output(io::ErrorKind::BrokenPipe.into()),
        }
    }
}

impl Failure {
    pub fn refused(why: impl ToString) -> Self {
        Self::Refused(why.to_string())
    }

    pub fn at(path: &std::path::Path, why: impl std::fmt::Display) -> Self {
        Self::Trouble(format!("{}: {why}", path.display()))
    }
}
