//! The jobs that samples are waiting for. They run on threads of their own, and hold no snapshot.

use std::collections::VecDeque;
use std::sync::mpsc::Sender;

use phigram_pipeline::{Job, programs};

use crate::message::Message;

pub(crate) struct Jobs {
    waiting: VecDeque<Job>,
    running: Vec<Job>,
    queue: Sender<Message>,
}

impl Jobs {
    const AT_ONCE: usize = 2;

    pub fn new(queue: Sender<Message>) -> Self {
        Self { waiting: VecDeque::new(), running: Vec::new(), queue }
    }

    /// Drops those that were wanted before: their samples have been edited since.
    pub fn want(&mut self, jobs: Vec<Job>) {
        self.waiting = jobs.into();
        self.start();
    }

    pub fn finished(&mut self, job: &Job) {
        self.running.retain(|other| other != job);
        self.waiting.retain(|other| other != job);
        self.start();
    }

    fn start(&mut self) {
        while self.running.len() < Self::AT_ONCE
            && let Some(job) = self.waiting.pop_front()
        {
            if !self.running.contains(&job) {
                self.running.push(job.clone());
                let queue = self.queue.clone();
                crate::spawn(move || drop(queue.send(Message::Answered(programs::run(&job), job))));
            }
        }
    }
}
