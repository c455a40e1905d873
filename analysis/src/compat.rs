//! Released items that have been replaced. An enum has no type alias, since its variants could not be
//! imported through one.

use std::path::Path;

use phigram_engine::Options;

/// Deprecated: it is now called [`RuleRef`](crate::RuleRef).
pub use crate::RuleRef as Actor;
/// Deprecated: it is now called [`SearchTarget`](crate::SearchTarget).
pub use crate::SearchTarget as Sought;
use crate::{Cancelled, Code, Grammar, Location, Snapshot, Span};

#[deprecated(note = "it is now called `ApplicableSite`")]
pub type Chance = crate::ApplicableSite;

#[deprecated(note = "it is now called `CohortChange`")]
pub type Effect = crate::CohortChange;

/// [`Code::named`] does the same, with a typed error.
impl std::str::FromStr for Code {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        as_text(Self::named(name))
    }
}

impl Grammar {
    #[deprecated(note = "use `run_options`, whose error is typed")]
    pub fn options(&self) -> Result<Options, String> {
        as_text(self.run_options())
    }
}

type Untyped<T> = Result<Option<Result<T, String>>, Cancelled>;

impl Snapshot {
    #[deprecated(note = "use `format_edits`, whose error is typed")]
    pub fn formatting(&self, path: &Path) -> Untyped<Vec<(Span, String)>> {
        Ok(self.format_edits(path)?.map(as_text))
    }

    #[deprecated(note = "use `name_to_rename`, whose error is typed")]
    pub fn renameable(&self, path: &Path, offset: u32) -> Untyped<Span> {
        Ok(self.name_to_rename(path, offset)?.map(as_text))
    }

    #[deprecated(note = "use `places_to_rename`, whose error is typed")]
    pub fn rename(&self, path: &Path, offset: u32, new: &str) -> Untyped<Vec<Location>> {
        Ok(self.places_to_rename(path, offset, new)?.map(as_text))
    }

    #[deprecated(note = "it is now called `search_target`")]
    pub fn sought(&self, path: &Path, offset: u32) -> Result<Option<(String, crate::SearchTarget)>, Cancelled> {
        self.search_target(path, offset)
    }
}

fn as_text<T>(result: Result<T, impl ToString>) -> Result<T, String> {
    result.map_err(|why| why.to_string())
}
