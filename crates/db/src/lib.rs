//! The incremental compiler: sources, name resolution and the salsa queries.
//!
//! A [`Workspace`] takes edits, and a [`Snapshot`] of it is what the features ask their questions of, in byte offsets.
//! Files come in through a `FileSystem`, and programs are run by whoever takes the jobs, so nothing here does I/O.
//!
//! Each layer below uses only those after it.
//!
//! | Layer | Its job |
//! |---|---|
//! | `workspace` | Holds the open buffers, finds each file's grammar, and sets the database's inputs. |
//! | `compile`, `findings`, `policy` | Gives a grammar that needs no database; gathers findings, and grades them. |
//! | `snapshot`, `open_grammar` | The open files at one moment, and the grammar that each belongs to. |
//! | `proof_queries`, `queries` | The salsa queries that compile a grammar and prove things of it. |
//! | `memory`, `mentions` | What is kept of single statements from one edit to the next. |
//! | `resolver`, `program` | Resolves names; and the whole grammar that comes of that. |
//! | `inputs`, `source` | The database's inputs; one file's statements and comments. |

pub mod compile;
mod findings;
mod inputs;
pub mod memory;
pub mod mentions;
mod open_grammar;
pub mod policy;
mod program;
pub mod proof_queries;
pub mod queries;
mod reading_check;
mod resolver;
mod snapshot;
mod source;
pub mod unread;
mod workspace;

pub use findings::{Findings, Firings, Unchecked};
pub use inputs::{ConfiguredGrammar, Db, File};
pub use open_grammar::OpenGrammar;
pub use program::{
    PhraseBuilder, Program, ProgramFile, RuleEntry, SetDefinition, Sets, Site, StatementKeys, is_built_in_anchor,
};
pub use reading_check::{ReadingCheck, reading_check};
pub use resolver::too_many_combinations;
pub use snapshot::{Cancelled, Snapshot};
pub use source::{
    Annotation, Example, Expectation, Extent, Item, Mention, NamedWord, Namespace, PRAGMA_MARK, SourceFile, Symbol,
    TagExpectation,
};
pub use workspace::{Workspace, saved_grammar};
