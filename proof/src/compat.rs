//! Released names that have been replaced. The enums have no type alias, since their variants could
//! not be imported through one.

/// Deprecated: it is now called [`Reachability`](crate::Reachability).
pub use crate::Reachability as Fate;
/// Deprecated: it is now called [`RulePart`](crate::RulePart).
pub use crate::RulePart as Source;
