//! The incremental compiler, and everything that the editor and the command line ask of it.
//!
//! A [`Workspace`] takes edits; a [`Snapshot`] of it answers questions, in byte offsets. Files come
//! in through a [`FileSystem`], and programs are run by whoever takes the [`Job`]s, so nothing here does I/O.

mod blowup;
mod config;
mod db;
mod diagnostic;
mod grammar;
mod hover;
mod jobs;
mod program;
mod samples;
mod snapshot;
mod source;
mod surroundings;
mod workspace;

pub use config::Settings;
pub use diagnostic::{Code, Diagnostic, Location, Related, Severity, counted};
pub use grammar::{Grammar, NamedRule};
pub use hover::Hover;
pub use jobs::{Answer, Command, Job};
pub use phigram_syntax::Span;
pub use samples::{Effect, Firings, Obstacle, SampleFailure, SampleReport, SampleTrace, TraceStep, WhyNot, Word};
pub use snapshot::{Cancelled, Findings, Sample, Snapshot, Traced};
pub use source::Dialect;
pub use workspace::{FileSystem, Unreadable, Workspace};

#[cfg(test)]
mod tests;
