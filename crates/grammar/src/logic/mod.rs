//! Which readings there can be: emptiness, equality and inclusion of sets.
//!
//! Any reading can have any tags, unless the [`Assumptions`] say otherwise. Each question is put as a search
//! for one reading, which is then the example; a search that comes to its end is the proof.

mod bounds;
mod draft;
mod example;
mod formula;
mod reading;
mod search;
mod tagset;

pub(crate) use bounds::Bounds;
pub use draft::Draft;
pub(crate) use formula::Formula;
pub use reading::{ExampleReading, TagKey};
pub use search::{Assumptions, Cohort, Goal, inside, outside};
pub use tagset::{Flaw, Tagset};

#[cfg(test)]
mod tests;
