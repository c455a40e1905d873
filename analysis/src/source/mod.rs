//! One file by itself: its text, its statements, and the comments that mean something to phigram.

mod annotation;
mod buffer;
mod comments;
mod expectation;
mod file;

pub(crate) use annotation::Annotation;
pub(crate) use buffer::Buffer;
pub(crate) use comments::PRAGMA_MARK;
pub(crate) use expectation::{Expectation, TagExpectation};
pub(crate) use file::{Item, SourceFile};
