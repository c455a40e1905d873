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

mod compile;
mod corpus_query;
mod db;
mod findings;
#[cfg(test)]
mod fixture;
mod hover;
mod ide;
mod keywords;
mod known;
mod labels;
mod lints;
mod memory;
mod mentions;
mod open_grammar;
mod parallel;
mod policy;
mod program;
mod proof_queries;
mod queries;
mod reading_check;
mod resolver;
mod sample_reader;
mod samples;
mod setup;
mod setups;
mod snapshot;
mod source;
mod unread;
mod workspace;

pub use corpus_query::{QueryError, SearchTarget};
pub use findings::{Findings, Firings, SampleFailure, SampleReport};
pub use hover::{Hover, fence};
pub use ide::{
    Colour, Completion, CompletionKind, Completions, FoldKind, FormatError, Heading, HeadingKind, Reference,
    RenameError, edited,
};
pub use labels::letter_labels;
pub use reading_check::ReadingCheck;
pub use sample_reader::{EarlierChange, Obstacle, StageReport};
pub use samples::{
    ApplicableSite, AutomatonView, Explanation, Mark, Marked, Remark, Row, RuleDrawing, SampleTrace, TraceDetails,
    TraceStep, WhyNot,
};
pub use setups::Setups;
pub use snapshot::{Cancelled, Sample, SlowPart, Snapshot, Traced};
pub use workspace::{Workspace, saved_grammar};

#[cfg(test)]
mod tests;
