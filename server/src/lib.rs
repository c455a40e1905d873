//! The language server, and the file system that it shares with the command line.
//!
//! Handlers only queue messages. One thread, the [`session`], owns the workspace and takes them in
//! order; each request is answered on a thread of its own, from a snapshot that the next edit
//! cancels.

mod actions;
mod backend;
mod capabilities;
mod colours;
mod corpus;
mod disk;
mod hints;
mod input;
mod jobs;
mod logged;
mod navigation;
mod outbox;
mod positions;
mod publisher;
mod queue;
mod request;
mod scheduler;
mod session;
mod structure;
mod trace;

pub use backend::serve;
pub use disk::Disk;

fn spawn(work: impl FnOnce() + Send + 'static) {
    if let Err(error) = std::thread::Builder::new().stack_size(phigram_runner::STACK_SIZE).spawn(work) {
        eprintln!("phigram: cannot start a thread: {error}");
    }
}
