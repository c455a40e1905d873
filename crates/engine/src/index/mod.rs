//! What makes the engine fast: it seldom makes a test. The `agenda` says at which words a rule is
//! worth trying, and the `prefilter` rules out most of those from a few bits of their neighbours.

pub(crate) mod agenda;
pub(crate) mod prefilter;
