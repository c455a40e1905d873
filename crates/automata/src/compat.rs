//! Released names that have been replaced. An enum has no type alias, since its variants could not be
//! imported through one.

/// Deprecated: it is now called [`WindowPosition`](crate::WindowPosition).
pub use crate::WindowPosition as Place;
