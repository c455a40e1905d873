//! Mohri's local-grammar algorithms, over symbols that belong to overlapping sets.
//!
//! An [`Nfa`] accepts the forbidden sequences. From it there are four ways on:
//!
//! - Built ahead over a finite list of symbols, for warnings, hovers and pictures: a `Table` leaves
//!   out the partial matches that others subsume and is minimized, and a `FailureTable` adds failure arcs.
//! - Built ahead over any symbol, for `phigram automaton`: [`Dfa::minimal`], then [`FailureAutomaton::build`].
//!   The alphabet is open, so a state's arcs are one [`Diagram`] that sorts symbols into classes.
//! - Built on demand, for text: a [`Matcher`] makes only the states that its lattices reach.
//! - Never built, for an export to CG-3: a [`BitAutomaton`] only tells how one state follows from another.
//!
//! And Yli-Jyrä's, for Constraint Grammar: a [`Context`] for each condition, [`Contracted`] for its
//! size and for the union of many, and the [`InwardProduct`] of that with a window.
//!
//! Rimon and Herz's [`Runs`] come from the [`Phrases`] of a context-free grammar, and a
//! [`SkippingAutomaton`] searches a corpus.
//!
//! Every construction runs on a [`Budget`].

mod bits;
mod budget;
mod chains;
mod chart;
mod classes;
mod conditions;
mod context;
mod contracted;
mod dfa;
mod diagram;
mod export;
mod failure;
mod failure_table;
mod inward;
mod lattice;
mod matcher;
mod minimize;
mod nfa;
mod phrases;
mod pruned;
mod runs;
mod skipping;
mod subsets;
mod subsumption;
mod svg;
mod table;

pub use bits::{BitAutomaton, Choice, ForbiddenPair, Input};
pub use budget::{Budget, Exhausted};
pub use chart::{Chart, Derivation};
pub use conditions::{Condition, Conditions, Form};
pub use context::{Context, ContextArc, Cube, WindowPosition};
pub use contracted::{Contracted, Contraction, Letter};
pub use dfa::Dfa;
pub use diagram::{Diagram, Diagrams};
pub use export::{Graph, GraphArc, GraphState, Move, Walk};
pub use failure::FailureAutomaton;
pub use failure_table::FailureTable;
pub use inward::InwardProduct;
pub use lattice::{Product, Rejection, Symbol};
pub use matcher::Matcher;
pub use nfa::{Nfa, NodeId, RuleId, SetId};
pub use num_bigint::BigUint;
pub use phrases::{PhraseId, Phrases};
pub use runs::Runs;
pub use skipping::{CohortTest, Field, Forest, SkippingAutomaton};
pub use svg::{Drawing, View};
pub use table::{Class, Columns, Table, Unfinished};

/// A state of a deterministic automaton. The start state is 0.
pub type StateId = u32;

type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
