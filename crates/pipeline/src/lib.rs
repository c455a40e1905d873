//! Runs compiled grammars on streams, and text through the programs and grammars of a pipeline.
//!
//! A [`CompiledGrammar`] needs no database. A [`StreamRunner`] takes a stream through one, and [`analyse`] takes plain text
//! through the steps before one. Samples and corpora differ only in their [`Runtime`]. A [`Route`] takes sentences
//! on to the final output.

mod alarms;
mod error;
mod executor;
mod grammar;
mod input;
mod jobs;
mod layout;
mod markup;
mod notice;
mod printer;
pub mod programs;
mod route;
mod step_runner;
mod stream_runner;
mod test_case;
mod threads;
mod tree_work;
mod treebank;

pub use alarms::{Alarm, CheckedText};
pub use error::Error;
pub use executor::{Analysis, Preprocessor, Runtime, analyse, run_steps};
pub use grammar::{CompiledGrammar, NamedRule, RuleRef};
pub use input::{Doubts, InputStream, KEPT_ANALYSIS, NO_COHORT, read_text};
pub use jobs::{Answer, Answers, Command, Job, Replies, Requests};
pub use layout::{Citation, Layout, NamedSet};
pub use markup::{Stops, preferences};
pub use notice::{Notice, NoticeKind};
pub use route::{Onward, Passage, Route, RouteRunner};
pub use step_runner::StepRunner;
pub use stream_runner::{OwnedHost, Recording, StreamRunner, sentences, shared_sentences};
pub use test_case::{TestCase, TestFailure, TestKind, TestRun, TestStatus, VerdictCounts};
pub use threads::{BATCH, Progress, STACK_SIZE, cores, share_out, spawn};
pub use tree_work::TreeWork;

/// It ends a text in the CG format, so that no rule sees past it.
pub const FLUSH: &str = "<STREAMCMD:FLUSH>\n";
pub const UNTRUSTED: &str = "runs only in a trusted workspace (see `phigram trust`), or with --allow-commands";
pub const DOES_NOT_COMPILE: &str = "it has errors, which `phigram check` shows";
