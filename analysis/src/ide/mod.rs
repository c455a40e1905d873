//! Finding one's way about a grammar, and changing its text. Each module adds its questions to [`crate::Snapshot`].

mod colours;
mod completion;
mod expectations;
mod format;
mod mentions;
mod navigation;
mod outline;
mod regions;
mod rename;

pub use colours::Colour;
pub use completion::{Completion, CompletionKind, Completions};
pub use format::{FormatError, edited};
pub use navigation::Reference;
pub use outline::{Heading, HeadingKind};
pub use regions::FoldKind;
pub use rename::RenameError;
