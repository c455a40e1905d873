//! Applies a grammar to windows, and records what happened.

mod filter;
mod windows;

pub use filter::{Filter, Outcome, Rejected, TooAmbiguous};
pub use windows::Windows;
