//! Released names that have been replaced.

#[deprecated(note = "it is now called `ApplicableSite`")]
pub type Chance = crate::ApplicableSite;
