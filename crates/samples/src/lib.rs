//! Takes samples through a grammar, and tells what happened. Each file adds its questions to [`SampleRunner`].

mod absence;
mod alarms;
mod applicable;
mod check;
mod drawing;
mod examples;
mod guess;
mod keep;
pub mod known;
pub mod labels;
mod local_why;
mod marks;
mod output;
mod reader;
mod result;
mod rows;
mod runner;
mod trace;
mod tree;
mod verdict;
mod why;

pub use alarms::{AlarmDetails, Alarms};
pub use applicable::ApplicableSite;
pub use check::check;
pub use drawing::{Picture, RuleDrawing, draw};
pub use examples::{sentence_at, tests};
pub use local_why::{Explanation, Remark};
pub use marks::{Mark, Marked, Marks, marked};
pub use reader::{EarlierChange, Obstacle, SampleReader, StageReport};
pub use rows::{Row, rows};
pub use runner::SampleRunner;
pub use trace::{Sample, SampleTrace, TraceStep, Traced, Verdict, WhyNot, trace, traces};
pub use tree::{Node, Tree, TreeMark, head_index};
