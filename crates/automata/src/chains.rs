//! The states of a failure automaton.
//!
//! Let A be a deterministic automaton of the forbidden sequences. After some text, each suffix of
//! the text that A can read has led to a state of A. The longest gives this state's *origin*, and
//! the shorter ones are summed up by its *failure state*. With A for `a a b`, after `a a`:
//!
//! ```text
//!   (0) --a--> (1) --a--> (2) --b--> ((3))      state 2: origin 2, fails to 1
//!    ^          : ^        :                    state 1: origin 1, fails to 0
//!    :..........: :........:
//! ```
//!
//! A state of A is copied whenever it is reached with another failure state.

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::{Budget, Exhausted, StateId};

#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub origin: StateId,
    /// The start state fails to itself, every other state to an earlier one.
    pub failure: StateId,
    /// Whether any origin on the chain is final.
    pub is_final: bool,
    /// A hash of the origins on the chain that ignores their order.
    origins_hash: u64,
}

pub(crate) struct Chains {
    links: Vec<Link>,
    by_parts: FxHashMap<(StateId, StateId), StateId>,
    by_origins: FxHashMap<u64, StateId>,
}

impl Chains {
    pub fn new(start_is_final: bool) -> Self {
        let start = Link { origin: 0, failure: 0, is_final: start_is_final, origins_hash: 0 };
        Self { links: vec![start], by_parts: FxHashMap::default(), by_origins: FxHashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.links.len()
    }

    pub fn link(&self, state: StateId) -> Link {
        self.links[state as usize]
    }

    /// The origins of `state` and of the states that it fails to.
    pub fn origins(&self, state: StateId) -> impl Iterator<Item = StateId> {
        let chain = std::iter::successors(Some(state), |&state| (state != 0).then(|| self.link(state).failure));
        chain.map(|state| self.link(state).origin)
    }

    /// The copy of `origin` that fails to `failure`.
    ///
    /// Two things keep the states finite, and no more than the subset construction makes, when A
    /// has cycles. An origin that is already on the chain adds nothing. And chains with the same
    /// origins in another order accept the same texts, so they are one state.
    pub fn copy(
        &mut self,
        origin: StateId,
        is_final: bool,
        failure: StateId,
        budget: &mut Budget,
    ) -> Result<StateId, Exhausted> {
        if let Some(&state) = self.by_parts.get(&(origin, failure)) {
            return Ok(state);
        }
        let mut origins: Vec<StateId> = self.origins(failure).collect();
        budget.spend(4 + origins.len() / 8)?;
        let below = self.link(failure);
        let origins_hash = below.origins_hash.wrapping_add(xxh3_64(&origin.to_le_bytes()));
        let state = if origins.contains(&origin) {
            failure
        } else if let Some(&twin) = self.by_origins.get(&origins_hash)
            && {
                origins.push(origin);
                origins.sort_unstable();
                let mut theirs: Vec<StateId> = self.origins(twin).collect();
                theirs.sort_unstable();
                origins == theirs
            }
        {
            twin
        } else {
            budget.allow_states(self.len() + 1)?;
            self.links.push(Link { origin, failure, is_final: is_final || below.is_final, origins_hash });
            *self.by_origins.entry(origins_hash).insert_entry(self.links.len() as StateId - 1).get()
        };
        self.by_parts.insert((origin, failure), state);
        Ok(state)
    }
}
