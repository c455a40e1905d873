//! The jobs that samples are waiting for. They run on threads of their own, and hold no snapshot.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use phigram_pipeline::Job;
use phigram_pipeline::programs::ProgramPool;

use crate::message::Message;

pub(crate) struct Jobs {
    pub pool: Arc<ProgramPool>,
    waiting: Vec<Job>,
    /// Each is one of [`Job::groups`].
    running: Vec<Vec<Job>>,
    queue: Sender<Message>,
}

impl Jobs {
    const AT_ONCE: usize = 2;

    pub fn new(queue: Sender<Message>, pool: Arc<ProgramPool>) -> Self {
        Self { pool, waiting: Vec::new(), running: Vec::new(), queue }
    }

    /// Drops those that were wanted before: their samples have been edited since.
    pub fn want(&mut self, jobs: Vec<Job>) {
        self.waiting = jobs;
        self.start();
    }

    /// Tells whether samples have been waiting for any of them.
    pub fn finished(&mut self, jobs: &[Job]) -> bool {
        let before = self.running.len() + self.waiting.len();
        let done = HashSet::<_>::from_iter(jobs);
        self.running.retain(|other| other != jobs);
        self.waiting.retain(|other| !done.contains(other));
        let were_awaited = self.running.len() + self.waiting.len() < before;
        self.start();
        were_awaited
    }

    fn start(&mut self) {
        let running = HashSet::<_>::from_iter(self.running.iter().flatten());
        let mut groups = Job::groups(self.waiting.drain(..).filter(|job| !running.contains(job))).into_iter();
        for jobs in groups.by_ref().take(Self::AT_ONCE - self.running.len()) {
            self.running.push(jobs.clone());
            let queue = self.queue.clone();
            let pool = self.pool.clone();
            crate::spawn(move || drop(queue.send(Message::Answered(pool.answer(&jobs), jobs))));
        }
        self.waiting.extend(groups.flatten());
    }
}
