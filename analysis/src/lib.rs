//! The incremental compiler, and everything that the editor and the command line ask of it.
//!
//! A [`Workspace`] takes edits; a [`Snapshot`] of it answers questions, in byte offsets. Files come
//! in through a [`FileSystem`], so nothing here does I/O.

mod blowup;
mod db;
mod diagnostic;
mod grammar;
mod hover;
mod program;
mod samples;
mod snapshot;
mod source;
mod workspace;

pub use diagnostic::{Code, Diagnostic, Location, Related, Severity, counted};
pub use grammar::{Grammar, NamedRule};
pub use hover::Hover;
pub use phigram_syntax::Span;
pub use snapshot::{Cancelled, Findings, Snapshot};
pub use source::Dialect;
pub use workspace::{FileSystem, Unreadable, Workspace};

#[cfg(test)]
mod tests;
