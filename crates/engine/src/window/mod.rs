//! The text that rules work on: readings, cohorts, and the few windows that are in memory.

pub(crate) mod buffer;
pub(crate) mod cohort;
mod edges;
pub(crate) mod enclosures;
mod events;
pub(crate) mod links;
pub(crate) mod original;
pub(crate) mod reading;
