//! Released items that have been replaced. Each is exported from the module where it was released.

pub(crate) mod sizes;

use crate::Tag;

#[deprecated(note = "it is now called `StatementSpan`")]
pub type Origin = crate::cg::StatementSpan;

#[deprecated(note = "it is now called `PartPath`")]
pub type Place = crate::local::PartPath;

#[deprecated(note = "it is now called `Assumptions`")]
pub type World = crate::logic::Assumptions;

#[deprecated(note = "tell such a problem by `ProblemKind::OpenRule`, and not by its message")]
pub const OPEN_RULE: &str = "this rule has no ; at its end";

impl Tag {
    #[deprecated(note = "use `str::parse`, whose error is typed")]
    pub fn parse(written: &str) -> Result<Self, String> {
        written.parse::<Self>().map_err(|why| why.to_string())
    }

    #[deprecated(note = "use `to_regex`, whose error is typed")]
    pub fn regex(&self) -> Result<fancy_regex::Regex, String> {
        self.to_regex().map_err(|why| why.to_string())
    }
}
