//! What a grammar means, apart from where it stands in a file.
//!
//! [`lower()`] turns one statement's tree into an [`ast::Statement`], whose spans count from the start
//! of the statement and whose names are not yet looked up. [`Set`] and [`local::Pattern`] are what
//! names resolve to: values that compare by content. [`local`] compiles them to automata, and
//! [`cg`] holds the CG rules as the engine takes them. [`logic`] decides which readings there can be.

mod accents;
pub mod ast;
pub mod cg;
mod fingerprint;
pub mod limits;
pub mod local;
pub mod logic;
mod lower;
mod numeric;
mod position;
mod requirements;
mod rule;
mod rule_properties;
mod set;
mod set_table;
mod spelling;
mod tag;
mod uses;

pub use accents::Accents;
pub use fingerprint::Fingerprint;
pub use lower::lower;
pub use numeric::Comparison;
pub use phigram_icu::fold;
pub use position::{Position, PositionFlags};
pub use requirements::{Requirement, StrictRequirement};
pub use rule::{RuleFlags, RuleType};
pub use rule_properties::{Changes, Loops, RuleProperties, RuleTraits};
pub use set::{Operator, Set, SetKind, TagOrder, Unification};
pub use set_table::{Atom, Classifier, SetTable, TagPrefixes};
pub use spelling::{did_you_mean, nearest};
pub use tag::{Tag, TagError, TagKind};
pub use uses::{SetRole, Use};

type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// A whole number as messages show it: 8,192.
pub fn with_commas(number: impl ToString) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}
