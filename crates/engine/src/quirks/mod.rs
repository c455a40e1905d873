//! Shortcuts of vislcg3 that show in its results. Real grammars depend on them, so each is modelled
//! from its observed behaviour. Each file opens with a grammar that shows its quirk, and
//! `tests/vislcg3.txt` pins them.

pub(crate) mod attempts;
pub(crate) mod hash_order;
pub(crate) mod lost_place;
pub(crate) mod sleepers;
pub(crate) mod subreading_cache;
pub(crate) mod target_cache;
pub(crate) mod test_order;
pub(crate) mod wide_wildcard;
