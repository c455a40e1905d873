//! The incremental compiler, and everything that the editor and the command line ask of it.
//!
//! A [`Workspace`] takes edits; a [`Snapshot`] of it answers questions, in byte offsets. Files come
//! in through a [`FileSystem`], and programs are run by whoever takes the [`Job`]s, so nothing here does I/O.

mod buffer;
mod codes;
mod compat;
mod config;
mod db;
mod diagnostic;
mod fix;
mod grammar;
mod grammar_config;
mod hover;
mod ide;
mod jobs;
mod known;
mod lints;
mod policy;
mod program;
mod proof_queries;
mod query;
mod samples;
mod snapshot;
mod source;
mod tagset;
mod workspace;

pub use codes::{Code, Severity};
#[allow(deprecated)]
pub use compat::Chance;
pub use config::Settings;
pub use diagnostic::{Diagnostic, Location, Related, counted};
pub use fix::Fix;
pub use grammar::{Grammar, NamedRule};
pub use hover::{Hover, fence, letter_labels};
pub use ide::{Colour, Completion, CompletionKind, Completions, FoldKind, Heading, HeadingKind, Reference, edited};
pub use jobs::{Answer, Command, Job};
pub use phigram_syntax::Span;
pub use query::{Actor, QueryError, Sought};
pub use samples::{
    ApplicableSite, Effect, Firings, Obstacle, RuleDrawing, SampleFailure, SampleReport, SampleTrace, TraceStep,
    WhyNot, Word,
};
#[doc(hidden)]
pub use samples::{AutomatonView, Explanation, Remark};
pub use snapshot::{Cancelled, Findings, Sample, Snapshot, Traced};
pub use source::Dialect;
pub use tagset::ReadingCheck;
pub use workspace::{FileSystem, Unreadable, Workspace};

#[cfg(test)]
mod tests;
