//! One file by itself: its text, its statements, and the comments that mean something to phigram.

mod annotation;
mod buffer;
mod comments;
mod example;
mod expectation;
mod file;
mod symbols;

pub use annotation::Annotation;
pub use buffer::Buffer;
pub use comments::PRAGMA_MARK;
pub use example::Example;
pub use expectation::{Expectation, Extent, NamedWord, TagExpectation};
pub use file::{Item, SourceFile};
pub use symbols::{Mention, Namespace, Symbol};
