//! Finding one's way about a grammar, and changing its text. Each module adds its questions to [`crate::Snapshot`].

mod colours;
mod completion;
mod format;
pub(crate) mod keywords;
mod mentions;
mod navigation;
mod outline;
mod regions;
mod rename;

pub use colours::Colour;
pub use completion::{Completion, CompletionKind, Completions};
pub use format::edited;
pub use navigation::Reference;
pub use outline::{Heading, HeadingKind};
pub use regions::FoldKind;

/// None if the file is not open, or has nothing to ask about at that place.
type Found<T> = Result<Option<T>, crate::Cancelled>;
