//! Runs grammars and queries on files of analysed text, and the programs that grammars name. The
//! command line and the server share it.

mod batches;
mod cache;
mod draft;
mod effects;
mod encoded;
mod externals;
mod parallel;
mod pipeline;
pub mod programs;
mod search;
mod source;

use std::io;
use std::path::Path;

pub use cache::Origin;
pub use draft::{Gap, Neighbours};
pub use effects::{Difference, Hit, WordChange, differences, hits};
pub use encoded::Encoded;
pub use pipeline::{Pipeline, sentences};
pub use search::{Match, search};
pub use source::{NO_COHORT, Source};

/// Sets and patterns are walked by recursion, as deep as the limits allow.
pub const STACK_SIZE: usize = 64 << 20;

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
    fn at(path: &Path, why: impl std::fmt::Display) -> Self {
        Self::Input(format!("{}: {why}", path.display()))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope std::thread::Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<std::thread::ScopedJoinHandle<'scope, T>, Error> {
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work);
    thread.map_err(|why| Error::Input(format!("cannot start a thread: {why}")))
}
