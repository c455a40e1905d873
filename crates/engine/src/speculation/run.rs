//! Runs a few chunks of a stream on one engine, and keeps the results of each apart.

use phigram_stream::Item;

use super::checkpoint::{Checkpoint, pack_window};
use super::chunk::{Chunk, Past};
use crate::engine::Engine;
use crate::output::Output;

impl Engine<'_> {
    /// Makes a new engine go on from `checkpoint`, and runs the first `count` parts of a stream, each of which ends a
    /// window. The others are there for tests to see, and must reach as far as those can, or to the stream's end.
    pub fn run_chunks(
        mut self,
        checkpoint: &Checkpoint,
        parts: impl Iterator<Item = Vec<Item>>,
        count: usize,
        looks_out: bool,
    ) -> Vec<Chunk> {
        self.runner.orders = checkpoint.orders.clone();
        checkpoint.restore(self.runner.plan, &mut self.runner.buffer);
        self.runner.test_runs = Some(Vec::new());
        let mut run = Run { engine: self, chunks: Vec::new(), done: 0, past: checkpoint.past.clone(), looks_out };
        for part in parts.take(if looks_out { usize::MAX } else { count }) {
            let start = run.engine.runner.buffer.end();
            run.chunks.push(Chunk { windows: start..usize::MAX, ..Chunk::default() });
            for item in part {
                if run.done >= count {
                    break;
                }
                run.step(|engine| engine.take(item.into()));
            }
            run.step(Engine::close_window);
            run.end_part();
        }
        if run.done < count {
            run.drain();
        }
        run.chunks.truncate(count);
        run.chunks
    }
}

struct Run<'a> {
    engine: Engine<'a>,
    chunks: Vec<Chunk>,
    /// How many of them have been run.
    done: usize,
    past: Past,
    looks_out: bool,
}

impl<'a> Run<'a> {
    /// It must run one window at most. Where tests look out, rules cannot add or remove windows.
    fn step(&mut self, step: impl FnOnce(&mut Engine<'a>)) {
        let before = self.engine.runner.buffer.current;
        step(&mut self.engine);
        let engine = &mut self.engine;
        let last = self.chunks.len() - 1;
        let is_intake = |output: &mut Output| matches!(output, Output::Filtered(..));
        self.chunks[last].outputs.extend(engine.output.extract_if(.., is_intake));
        let own = &mut self.chunks[self.done.min(last)];
        own.fired.extend(std::mem::take(&mut engine.runner.progress.fired).into_iter().map(|firing| firing.0));
        if self.looks_out && engine.runner.buffer.current > before {
            let mut seen = std::mem::take(&mut own.left);
            if before == own.windows.start {
                seen.clone_from(&self.past);
            }
            seen.push(pack_window(&engine.runner.buffer, before));
            own.left = seen.split_off(seen.len().saturating_sub(engine.runner.plan.options.windows.visible));
            engine.write_window(before);
        }
        own.outputs.append(&mut engine.output);
        own.histories.extend(engine.take_histories());
        own.attempts += engine.take_attempts();
        self.finish_chunks();
    }

    fn drain(&mut self) {
        while self.engine.runner.buffer.waiting() > 0 {
            self.step(Engine::run_window);
        }
    }

    fn end_part(&mut self) {
        if !self.looks_out {
            self.drain();
            self.step(|engine| engine.write_windows(0));
        }
        let last = self.chunks.len() - 1;
        self.chunks[last].windows.end = self.engine.runner.buffer.end();
        self.finish_chunks();
    }

    fn finish_chunks(&mut self) {
        while let Some(own) =
            self.chunks.get_mut(self.done).filter(|own| own.windows.end <= self.engine.runner.buffer.current)
        {
            own.assumed = std::mem::replace(&mut self.past, own.left.clone());
            own.test_runs = self.engine.runner.test_runs.replace(Vec::new()).unwrap_or_default();
            self.done += 1;
        }
    }
}
