//! The one way to read, write and find files, on the disk and in git's history.
//!
//! Every text goes through a [`Decoder`], and every write through a [`Replacement`]. Analysis reads through the
//! [`FileSystem`] trait, which [`Disk`] and [`Revision`] implement.

mod disk;
mod file_system;
mod git;
mod paths;
mod revision;
mod text;
mod walk;
mod write;
mod xml;

pub use disk::Disk;
pub use file_system::{FileSystem, MOST_BYTES, Memory, NoFiles, Unreadable};
pub use git::{GitError, origin, repository_top};
pub use paths::{file_name, has_extension, joined, relative};
pub use revision::{Revision, RevisionError};
pub use text::{Decoder, decode};
pub use walk::{Walk, files_below, is_ignored};
pub use write::{Replacement, append, create, edit, write};
