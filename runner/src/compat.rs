//! Released names that have been replaced. An enum has no type alias, since its variants could not be
//! imported through one.

/// Deprecated: it is now called [`CacheStatus`](crate::CacheStatus).
pub use crate::CacheStatus as Origin;

#[deprecated(note = "it is now called `InputStream`")]
pub type Source<'a> = crate::InputStream<'a>;

#[deprecated(note = "it is now called `StreamRunner`")]
pub type Pipeline<'a> = crate::StreamRunner<'a>;
