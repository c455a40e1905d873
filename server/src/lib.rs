//! The language server.
//!
//! Handlers only queue messages. One thread, the session, owns the workspace and takes them in
//! order; each request is answered on a thread of its own, from a snapshot that the next edit
//! cancels.

mod actions;
mod backend;
mod capabilities;
mod colours;
mod converter;
mod corpus;
mod gold;
mod hints;
mod input;
mod jobs;
mod logged;
mod message;
mod navigation;
mod outbox;
mod plain_text;
mod positions;
mod preview;
mod protocol;
mod publisher;
mod queue;
mod request;
mod round;
mod scheduler;
mod session;
mod setup;
mod spellings;
mod structure;
mod test_list;
mod trace;
mod uri;
mod watch;

pub use backend::serve;

fn spawn(work: impl FnOnce() + Send + 'static) {
    if let Err(error) = std::thread::Builder::new().stack_size(phigram_pipeline::STACK_SIZE).spawn(work) {
        eprintln!("phigram: cannot start a thread: {error}");
    }
}
