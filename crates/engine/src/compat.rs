//! Released names that have been replaced.

use phigram_grammar::cg::Grammar;
use phigram_stream::Item;

use crate::{Checkpoint, Chunk, CohortChange, Engine, Options, Output, Plan};

#[deprecated(note = "it is now called `Checkpoint`")]
pub type Carry = Checkpoint;

#[deprecated(note = "it is now called `Chunk`")]
pub type Stretch = Chunk;

#[deprecated(note = "it is now called `CohortChange`")]
pub type Effect = CohortChange;

impl Options {
    #[deprecated(note = "use `parse`, whose error is typed")]
    pub fn from_words<'a>(words: impl IntoIterator<Item = &'a String>) -> Result<Self, String> {
        Self::parse(words).map_err(|why| why.to_string())
    }
}

impl<'g> Plan<'g> {
    #[deprecated(note = "use `build`, whose error is typed")]
    pub fn new(grammar: &'g Grammar, options: Options, interrupt: &dyn Fn()) -> Result<Self, String> {
        Self::build(grammar, options, interrupt).map_err(|why| why.to_string())
    }
}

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
