//! What a run has to say about its windows and its input, besides the result.

use std::path::Path;

use phigram_engine::{Divergence, Output, Symptom};

use crate::stream_runner::StreamRunner;

/// Something that happened in a run, and did not end it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Notice {
    pub kind: NoticeKind,
    /// It names the window or the line, and the rules.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoticeKind {
    /// The local rules leave no path through a window, so it passes them unchanged.
    Rejected,
    /// A section kept changing a window, which therefore skipped its other sections, as in vislcg3.
    SectionsSkipped,
    /// The rules could not be carried out on a window, so it passes them unchanged.
    GivenUp,
    /// The input is probably not what was meant, but could be read.
    DoubtfulInput,
    /// vislcg3 or cg-proc may give another result for a window.
    Diverged,
}

impl NoticeKind {
    /// The rules have done all that they are written to do, so `--quiet` leaves it out.
    pub fn is_remark(self) -> bool {
        matches!(self, Self::Rejected | Self::Diverged)
    }
}

impl Notice {
    pub fn doubtful_input(message: &str) -> Self {
        Self { kind: NoticeKind::DoubtfulInput, message: message.into() }
    }
}

impl std::fmt::Display for Notice {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.message)
    }
}

impl StreamRunner<'_> {
    /// Give it each output of a run in turn. It counts the windows in `filtered`, which starts at 0. `input` is the
    /// name of the text, if its lines mean something to the user.
    pub fn notice(&self, output: &Output, input: Option<&Path>, filtered: &mut usize) -> Option<Notice> {
        match output {
            Output::Filtered(window, outcome) => {
                *filtered += 1;
                let (kind, index, why) = match outcome {
                    Ok(outcome) => {
                        let index = outcome.rejected.as_ref()?.cohort;
                        let how = self.grammar.rejection(window, outcome, None)?;
                        (
                            NoticeKind::Rejected,
                            index,
                            format!("\"{}\" is {how}", phigram_stream::excerpt(window, index)),
                        )
                    }
                    Err(why) => (NoticeKind::GivenUp, 0, why.to_string()),
                };
                let passes = if self.grammar.cg.rules.is_empty() { "passes" } else { "passes the local rules" };
                let place =
                    input.map(|name| format!("{}: line {}: ", name.display(), window[index].line)).unwrap_or_default();
                Some(Notice { kind, message: format!("{place}window {filtered} {passes} unchanged: {why}") })
            }
            Output::Halted(halt) => {
                let kind =
                    if halt.symptom == Symptom::Passes { NoticeKind::SectionsSkipped } else { NoticeKind::GivenUp };
                Some(Notice { kind, message: self.describe(halt) })
            }
            Output::Diverged(Divergence { window, hazard, rule }) => {
                let rule = rule.map(|rule| self.grammar.cg_titles(&[rule]) + " ").unwrap_or_default();
                let message = format!("window {window} may come out otherwise in vislcg3: {rule}{hazard}");
                Some(Notice { kind: NoticeKind::Diverged, message })
            }
            Output::Text(_) | Output::Flush(_) | Output::Window(_) | Output::Fired(_) => None,
        }
    }
}
