use std::path::PathBuf;
use std::{fmt, io};

use phigram_engine::{OptionError, PlanError};
use phigram_files::Unreadable;

use crate::diagnostic::Diagnostic;

/// Why a grammar cannot be loaded or applied.
///
/// ```
/// use phigram::{Code, Error, Grammar};
///
/// let Err(Error::Invalid(errors)) = "REMOVE Verb ;".parse::<Grammar>() else { panic!("Verb is not defined") };
/// assert_eq!((errors[0].code, errors[0].location.column), (Code::UndefinedSet, 8));
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The grammar's file cannot be read.
    Unreadable {
        /// The path as it was given.
        path: PathBuf,
        /// What is wrong with it.
        cause: Unreadable,
    },
    /// The grammar, or its phigram.toml, has these errors.
    Invalid(Vec<Diagnostic>),
    /// A run option cannot be used, in the grammar's `CMDARGS` or among those that were given.
    Options(OptionError),
    /// The grammar compiles, but cannot be run with its options.
    Unrunnable(PlanError),
    /// The grammar has an `EXTERNAL` rule, and [`allow_commands`](crate::GrammarSource::allow_commands) was not called.
    CommandsNotAllowed,
    /// The input cannot be read, or is not well formed. The message gives the line.
    Input(String),
    /// The output cannot be written.
    Output(io::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable { path, cause } => write!(out, "{}: {cause}", path.display()),
            Self::Invalid(errors) => {
                out.write_str("the grammar does not compile")?;
                errors.iter().try_for_each(|error| write!(out, "\n{error}"))
            }
            Self::Options(why) => write!(out, "the run options cannot be used: {why}"),
            Self::Unrunnable(why) => write!(out, "the grammar cannot be applied: {why}"),
            Self::CommandsNotAllowed => out.write_str("the grammar has an EXTERNAL rule, and may not start programs"),
            Self::Input(why) => out.write_str(why),
            Self::Output(why) => write!(out, "the output cannot be written: {why}"),
        }
    }
}

impl std::error::Error for Error {}
