//! One block of bytes is quicker to keep, compare and share than many small objects.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Eq)]
pub struct Packed(Arc<Vec<u8>>);

impl Packed {
    pub fn new(value: &impl Serialize) -> Self {
        Self(Arc::new(postcard::to_stdvec(value).expect("plain data can be written")))
    }

    /// `T` must have the shape of what was packed.
    pub fn open<'a, T: Deserialize<'a>>(&'a self) -> T {
        postcard::from_bytes(&self.0).expect("it is opened as what it is")
    }
}
