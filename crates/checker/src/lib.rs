//! Judges a grammar checker by sentences in which the errors are marked, as GiellaLT does.
//!
//! Each layer below uses only those after it.
//!
//! | Layer | Its job |
//! |---|---|
//! | `tests`, `test_file` | Takes the sentences of a YAML file through their pipeline; reads such a file, and adds to it. |
//! | `inquiry`, `suspects` | Finds the rules behind an alarm and its suggestions; and the likeliest rule for a missed error. |
//! | `provenance` | What one grammar has done to a sentence, as far as divvun-suggest cares. |
//! | `verdict` | Compares the alarms with the marked errors. |
//! | `markup`, `tags` | Reads and writes `{wrong}£{right}`; tells error tags from others. |

mod inquiry;
mod markup;
mod provenance;
mod suspects;
pub mod tags;
mod test_file;
mod tests;
mod verdict;

pub use inquiry::{Inquiry, Stage};
pub use markup::{MarkedError, MarkedSentence};
pub use provenance::Provenance;
pub use suspects::{Suspects, Suspicion, is_about};
pub use test_file::{TestFile, with_stop};
pub use tests::run;
pub use verdict::{Finding, Verdict, counts, judge};
