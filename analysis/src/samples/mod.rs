//! Takes samples through a grammar, and tells what happened. Each file adds its questions to [`SampleRunner`].

mod absence;
mod applicable;
mod check;
mod drawing;
mod examples;
mod guess;
mod keep;
mod local_why;
mod marks;
mod result;
mod rows;
mod runner;
mod trace;
mod verdict;
mod why;

pub use applicable::ApplicableSite;
pub(crate) use check::{check, sample_files};
pub use drawing::{AutomatonView, RuleDrawing};
pub use local_why::{Explanation, Remark};
pub use marks::{Mark, Marked};
pub use rows::Row;
pub(crate) use runner::SampleRunner;
pub use trace::{SampleTrace, TraceDetails, TraceStep, WhyNot};
