//! Runs grammars and queries on files of analysed text, and the programs that grammars name. It
//! also has the real file system. The library, the command line and the server share it.

mod batches;
mod cache;
mod compat;
mod discovery;
mod disk;
mod draft;
mod effects;
mod encoded;
mod error;
mod externals;
mod input;
mod notice;
mod parallel;
#[doc(hidden)]
pub mod plain_corpus;
pub mod programs;
#[doc(hidden)]
pub mod regtest;
mod revision;
mod search;
#[doc(hidden)]
pub mod setup;
mod stream_runner;
mod threads;
#[doc(hidden)]
pub mod windows;

pub use cache::CacheStatus;
#[allow(deprecated)]
pub use compat::{Origin, Pipeline, Source};
#[doc(hidden)]
pub use discovery::is_analysed_text;
pub use disk::Disk;
pub use draft::{Gap, Neighbours};
pub use effects::{Difference, Hit, WordChange, differences, hits};
pub use encoded::Encoded;
pub use error::Error;
#[doc(hidden)]
pub use input::read_text;
pub use input::{InputStream, NO_COHORT};
pub use notice::{Notice, NoticeKind};
#[doc(hidden)]
pub use revision::Revision;
pub use search::{Match, search};
#[doc(hidden)]
pub use stream_runner::OwnedHost;
pub use stream_runner::{StreamRunner, sentences};
pub use threads::STACK_SIZE;
#[doc(hidden)]
pub use threads::spawn;

type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
