//! Released names that have been replaced.

use phigram_stream::Item;

use crate::{Checkpoint, Chunk, Engine, Output};

#[deprecated(note = "it is now called `Checkpoint`")]
pub type Carry = Checkpoint;

#[deprecated(note = "it is now called `Chunk`")]
pub type Stretch = Chunk;

impl Engine<'_> {
    #[deprecated(note = "it is now called `run_chunks`")]
    pub fn run_stretches(
        self,
        carry: &Checkpoint,
        parts: impl Iterator<Item = Vec<Item>>,
        count: usize,
        looks_out: bool,
        finish: &dyn Fn(Output) -> Output,
    ) -> Vec<Chunk> {
        self.run_chunks(carry, parts, count, looks_out, finish)
    }
}
