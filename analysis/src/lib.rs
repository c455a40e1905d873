//! The incremental compiler, and everything that the editor and the command line ask of it.
//!
//! A [`Workspace`] takes edits; a [`Snapshot`] of it answers questions, in byte offsets. Files come
//! in through a [`FileSystem`], and programs are run by whoever takes the [`Job`]s, so nothing here does I/O.
//!
//! Each layer below uses only those after it.
//!
//! | Layer | Its job |
//! |---|---|
//! | `workspace` | Holds the open buffers, finds each file's grammar, and sets the database's inputs. |
//! | `ide`, `corpus_query`, `setup` | Navigation, completion, renaming and formatting; queries for a corpus; what `doctor` tells. |
//! | `snapshot` | Gathers the findings, on the threads of `parallel`, and lets `policy` grade them. |
//! | `hover`, `samples`, `lints` | Hovers, the results of samples, and the checks of a whole grammar. |
//! | `known`, `sample_reader` | The words of samples, and the readings that there is evidence for. |
//! | `proof_queries`, `queries` | The salsa queries that compile a grammar and prove things of it. |
//! | `memory`, `mentions` | What is kept of single statements from one edit to the next. |
//! | `resolver`, `program` | Resolves names; and the whole grammar that comes of that. |
//! | `config`, `db` | phigram.toml and the files that it names; the database's inputs. |
//! | `project` | The pipelines and the lexicon files of an Apertium or GiellaLT repository. |
//! | `source`, `diagnostic` | One file's statements and comments; and what is reported. |

mod compat;
mod config;
mod corpus_query;
mod db;
mod diagnostic;
mod file_system;
mod findings;
#[cfg(test)]
mod fixture;
mod grammar;
mod hover;
mod ide;
mod jobs;
mod keywords;
mod known;
mod labels;
mod layout;
mod lints;
mod memory;
mod mentions;
mod open_grammar;
mod parallel;
mod policy;
mod program;
mod project;
mod proof_queries;
mod queries;
mod reading_check;
mod resolver;
mod sample_reader;
mod samples;
mod setup;
mod snapshot;
mod source;
mod test_case;
mod wording;
mod workspace;

#[allow(deprecated)]
pub use compat::{Actor, Chance, Effect, Sought};
pub use config::Settings;
#[doc(hidden)]
pub use config::{COMPILED_EXTENSIONS, CONFIG_NAME, GoldFile, ProgramStep};
pub use corpus_query::{QueryError, SearchTarget};
pub use diagnostic::{Code, Diagnostic, Fix, Location, Related, Severity, UnknownCode};
pub use file_system::{FileSystem, Unreadable};
pub use findings::{Findings, Firings, SampleFailure, SampleReport};
pub use grammar::{Grammar, NamedRule, RuleRef, letter_labels};
pub use hover::{Hover, fence};
pub use ide::{
    Colour, Completion, CompletionKind, Completions, FoldKind, FormatError, Heading, HeadingKind, Reference,
    RenameError, edited,
};
pub use jobs::{Answer, Command, Job};
#[doc(hidden)]
pub use layout::Layout;
pub use phigram_engine::{CohortChange, Word};
pub use phigram_syntax::Span;
#[doc(hidden)]
pub use project::relative;
pub use queries::CmdargsError;
pub use reading_check::ReadingCheck;
pub use sample_reader::Obstacle;
#[doc(hidden)]
pub use sample_reader::{EarlierChange, StageReport};
pub use samples::{ApplicableSite, RuleDrawing, SampleTrace, TraceStep, WhyNot};
#[doc(hidden)]
pub use samples::{AutomatonView, Explanation, Mark, Marked, Remark, Row, TraceDetails};
#[doc(hidden)]
pub use setup::{CompiledStep, CompiledUpstream, ModeStep, Setup};
pub use snapshot::{Cancelled, Sample, Snapshot, Traced};
pub use source::Dialect;
#[doc(hidden)]
pub use test_case::{TestCase, TestFailure, TestKind, TestRun};
pub use wording::counted;
#[doc(hidden)]
pub use wording::{listed, written_tag};
pub use workspace::Workspace;

#[cfg(test)]
mod tests;
#[doc(hidden)]
pub use parallel::STACK_SIZE;
#[doc(hidden)]
pub use snapshot::SlowPart;
