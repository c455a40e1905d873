//! Lint Constraint Grammars (CG-3) and local grammars, and apply them to analysed text.
//!
//! This is the library behind the `phigram` command. Depend on it with `default-features = false` to leave
//! out the command line and the language server.
//!
//! # Applying a grammar
//!
//! A [`Grammar`] comes from a string or [from a file](Grammar::from_path). Its [`Applier`] takes text in
//! the CG or the Apertium format, [a whole stream](Applier::apply), or [cohorts](Applier::apply_to_cohorts).
//!
//! ```
//! use phigram::Grammar;
//!
//! let grammar: Grammar = "REMOVE (v) IF (-1C (det)) ;".parse()?;
//! let applied = grammar.applier()?.apply_to_text("^the/the<det>$ ^fly/fly<n>/fly<v>$")?;
//! assert_eq!(applied.output, "^the/the<det>$ ^fly/fly<n>$");
//! # Ok::<(), phigram::Error>(())
//! ```
//!
//! # Linting a grammar
//!
//! A [`GrammarSource`] can be linted even if it does not compile.
//!
//! ```
//! use phigram::{Code, GrammarSource};
//!
//! let source = GrammarSource::from_text("LIST N = n ;\nREMOVE (v) IF (1 N) (NOT 1 N) ;");
//! let found = source.lint();
//! assert_eq!((found[0].code, found[0].location.line), (Code::UnreachableRule, 2));
//! assert_eq!(
//!     found[0].to_string(),
//!     "2:1: warning[unreachable-rule]: this rule can never change anything: \
//!      (1 N) and (NOT 1 N) cannot hold together"
//! );
//! ```
//!
//! # Sharing a grammar between threads
//!
//! A grammar is compiled once, and a clone of it is only another handle. Each thread makes its own applier.
//!
//! ```
//! use phigram::Grammar;
//!
//! let grammar: Grammar = "SELECT (n) IF (-1 (det)) ;".parse()?;
//! let threads = ["^a/a<det>$ ^fly/fly<n>/fly<v>$", "^I/I<prn>$ ^fly/fly<n>/fly<v>$"].map(|text| {
//!     let grammar = grammar.clone();
//!     std::thread::spawn(move || Ok::<_, phigram::Error>(grammar.applier()?.apply_to_text(text)?.output))
//! });
//! let [first, second] = threads.map(|thread| thread.join().unwrap());
//! assert_eq!(first?, "^a/a<det>$ ^fly/fly<n>$");
//! assert_eq!(second?, "^I/I<prn>$ ^fly/fly<n>/fly<v>$");
//! # Ok::<(), phigram::Error>(())
//! ```
//!
//! The library prints nothing and reads no run options from the environment. It starts no other program
//! unless you [allow that](GrammarSource::allow_commands).
#![warn(missing_docs)]

mod applier;
mod diagnostic;
mod error;
mod grammar;
mod source;
mod stack;

pub use applier::{Applied, Applier};
pub use diagnostic::{Diagnostic, Edit, Fix, Location, Related};
pub use error::Error;
pub use grammar::Grammar;
pub use phigram_diagnostics::{Code, Severity};
pub use phigram_engine::PlanError;
pub use phigram_files::Unreadable;
pub use phigram_pipeline::{Notice, NoticeKind};
pub use phigram_project::OptionError;
pub use phigram_stream::{Cohort, Dependency, Reading};
pub use source::GrammarSource;
