use std::io;
use std::path::PathBuf;

use phigram_engine::PlanError;
use phigram_files::Unreadable;
use phigram_project::OptionError;

use crate::diagnostic::Diagnostic;

/// Why a grammar cannot be loaded or applied.
///
/// ```
/// use phigram::{Code, Error, Grammar};
///
/// let Err(Error::Invalid(errors)) = "REMOVE Verb ;".parse::<Grammar>() else { panic!("Verb is not defined") };
/// assert_eq!((errors[0].code, errors[0].location.column), (Code::UndefinedSet, 8));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The grammar's file cannot be read.
    #[error("{}: {cause}", path.display())]
    Unreadable {
        /// The path as it was given.
        path: PathBuf,
        /// What is wrong with it.
        cause: Unreadable,
    },
    /// The grammar, or its phigram.toml, has these errors.
    #[error("the grammar does not compile{}", String::from_iter(.0.iter().map(|error| format!("\n{error}"))))]
    Invalid(Vec<Diagnostic>),
    /// A run option cannot be used, in the grammar's `CMDARGS` or among those that were given.
    #[error("the run options cannot be used: {0}")]
    Options(OptionError),
    /// The grammar compiles, but cannot be run with its options.
    #[error("the grammar cannot be applied: {0}")]
    Unrunnable(PlanError),
    /// The grammar has an `EXTERNAL` rule, and [`allow_commands`](crate::GrammarSource::allow_commands) was not called.
    #[error("the grammar has an EXTERNAL rule, and may not start programs")]
    CommandsNotAllowed,
    /// The input cannot be read, or is not well formed. The message gives the line.
    #[error("{0}")]
    Input(String),
    /// The output cannot be written.
    #[error("the output cannot be written: {0}")]
    Output(io::Error),
}
