//! Decides whether a rule applies to a cohort, and to which readings. Nothing here changes a window.

mod cohort;
mod frame;
mod member;
mod other;
mod rule;
mod set;
mod tag;
mod template;
mod tester;
mod tree;
mod varstring;
mod walk;

pub(crate) use frame::Frame;
pub(crate) use rule::Matches;
pub(crate) use tester::{Mode, Stride, Tester};
pub(crate) use varstring::NewTag;
