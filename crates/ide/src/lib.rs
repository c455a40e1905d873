//! What an editor asks of a grammar's text: navigation, completion, hovers, renaming and formatting; queries for a
//! corpus; and what `doctor` tells. Each feature is a function of a `Snapshot`, and speaks in byte offsets.

mod colours;
mod completion;
mod corpus_query;
mod expectations;
mod format;
mod hover;
mod keywords;
mod navigation;
mod outline;
mod regions;
mod rename;
mod setup;
mod setups;
mod snippets;
mod unbuilt;

pub use colours::{Colour, colours};
pub use completion::{Completion, CompletionKind, Completions, completions};
pub use corpus_query::{QueryError, SearchTarget, query, search_target};
pub use format::{FormatError, edited, format_edits};
pub use hover::{Hover, fence, hover};
pub use navigation::{Reference, definitions, highlights, links, references, rule_with_line};
pub use outline::{Heading, HeadingKind, outline, search};
pub use regions::{FoldKind, folds, selections, sentences, statement_at, statement_words, unfinished};
pub use rename::{RenameError, name_to_rename, places_to_rename};
pub use setups::Setups;

#[cfg(test)]
mod tests;
