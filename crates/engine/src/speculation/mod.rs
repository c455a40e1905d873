//! Runs a chunk of a stream apart from the rest, so that an edit need not run the others again.
//!
//! Two things reach from one window into the next: what tests see of the windows before, and the
//! order of the tests that change places (see [`crate::quirks::test_order`]). An engine that
//! starts in the middle guesses both. A [`Checkpoint`]
//! has the truth, and tells for each [`Chunk`] whether the guess gave the right result.

mod checkpoint;
mod chunk;
mod independence;
mod run;

pub use checkpoint::Checkpoint;
pub use chunk::Chunk;
pub use independence::Independence;
