//! Takes a stream through a grammar on several threads, with the result that one would give.
//!
//! One thread reads, and cuts the stream into batches. Workers run them as chunks. The caller's
//! thread takes the results in order, and itself runs again any that guessed wrongly.

use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};

use phigram_engine::{Checkpoint, Chunk, Engine, Independence, Output, Plan};
use phigram_stream::{Format, SharedItem};

use crate::batches::{Batch, Cut, Cutter};
use crate::stream_runner::OwnedHost;
use crate::{Error, InputStream, StreamRunner};

type Job = (Arc<Batch>, Sender<Vec<Chunk>>);

enum Next {
    Chunk(Arc<Batch>, Receiver<Vec<Chunk>>),
    Rest(Vec<SharedItem>),
}

impl StreamRunner<'_> {
    pub(crate) fn run_in_parallel(
        &self,
        plan: &Plan<'_>,
        independence: &Independence,
        source: InputStream<'_>,
        take: impl FnMut(Output) -> Result<(), Error>,
    ) -> Result<Vec<u64>, Error> {
        let (jobs, waiting) = channel::<Job>();
        let (queue, ordered) = sync_channel(2 * self.threads);
        let waiting = &Mutex::new(waiting);
        let guess = &Mutex::new(Checkpoint::default());
        let options = &plan.options;
        let format = source.format;
        std::thread::scope(|scope| {
            let reader = crate::threads::spawn(scope, move || {
                let mut cutter = Cutter::new(independence, self.batch);
                let mut workers = 0;
                let read = self.read(source, options, &mut |item| {
                    let next = match cutter.push(item) {
                        None => return Ok(()),
                        Some(Cut::Rest(items)) => Next::Rest(items),
                        Some(Cut::Batch(batch)) => {
                            if workers < self.threads {
                                workers += 1;
                                crate::threads::spawn(scope, move || {
                                    self.work(options, independence, format, waiting, guess)
                                })?;
                            }
                            let batch = Arc::new(batch);
                            let (done, result) = channel();
                            let _ = jobs.send((batch.clone(), done));
                            Next::Chunk(batch, result)
                        }
                    };
                    queue.send(next).map_err(|_| Error::Stopped)
                });
                let _ = queue.send(Next::Rest(cutter.rest()));
                read
            })?;
            let firings = self.gather(plan, independence, format, ordered, guess, take)?;
            reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(|()| firings)
        })
    }

    fn work(
        &self,
        options: &phigram_engine::Options,
        independence: &Independence,
        format: Format,
        jobs: &Mutex<Receiver<Job>>,
        guess: &Mutex<Checkpoint>,
    ) {
        let plan = self.plan(options.clone()).ok();
        let mut owned_host = OwnedHost::new(self);
        let write = |output: Output| {
            let (Output::Window(words), true, mut text) = (&output, self.only_writes, Vec::new()) else {
                return output;
            };
            let written = format.write_window(words, options.apertium_style(), &mut text).ok();
            written.and_then(|()| String::from_utf8(text).ok()).map_or(output, Output::Text)
        };
        while let Some((batch, done)) = jobs.lock().ok().and_then(|jobs| jobs.recv().ok()) {
            let Some(plan) = &plan else { continue };
            let mut engine = Engine::new(plan, owned_host.host());
            let guess = guess.lock().unwrap_or_else(PoisonError::into_inner).clone();
            engine.delivery = self.delivery(format);
            let mut chunks =
                engine.run_shared_chunks(&guess, batch.parts(0), batch.own.end, independence.looks_out, &write);
            let _ = done.send(chunks.split_off(batch.own.start));
        }
    }

    fn gather(
        &self,
        plan: &Plan<'_>,
        independence: &Independence,
        format: Format,
        ordered: Receiver<Next>,
        guess: &Mutex<Checkpoint>,
        mut take: impl FnMut(Output) -> Result<(), Error>,
    ) -> Result<Vec<u64>, Error> {
        let mut owned_host = OwnedHost::new(self);
        let mut checkpoint = Checkpoint::default();
        let mut firings = vec![0; self.grammar.cg.rules.len()];
        let mut ordered = ordered.into_iter().peekable();
        while let Some(Next::Chunk(batch, result)) = ordered.next_if(|next| matches!(next, Next::Chunk(..))) {
            let mut guessed = result.recv().unwrap_or_default().into_iter();
            for part in batch.own.clone() {
                let right = guessed.next().and_then(|mut chunk| checkpoint.follow(&mut chunk, plan).then_some(chunk));
                let chunk = right.unwrap_or_else(|| {
                    let engine = Engine::new(plan, owned_host.host());
                    let mut chunk = engine
                        .run_shared_chunks(&checkpoint, batch.parts(part), 1, independence.looks_out, &|output| output)
                        .remove(0);
                    assert!(checkpoint.follow(&mut chunk, plan), "a chunk that starts from the truth is right");
                    chunk
                });
                chunk.fired.iter().for_each(|rule| firings[rule.index()] += 1);
                chunk.outputs.into_iter().try_for_each(&mut take)?;
            }
            *guess.lock().unwrap_or_else(PoisonError::into_inner) = checkpoint.guess();
        }
        let mut engine = Engine::new(plan, owned_host.host());
        engine.delivery = self.delivery(format);
        engine.resume(&checkpoint);
        let mut rest = ordered.flat_map(|next| if let Next::Rest(items) = next { items } else { Vec::new() });
        rest.try_for_each(|item| engine.push_shared(item).into_iter().try_for_each(&mut take))?;
        engine.finish().into_iter().try_for_each(take)?;
        Ok(firings.iter().zip(engine.firings()).map(|(earlier, last)| earlier + last).collect())
    }
}
