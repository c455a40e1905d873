//! Minimization by partition refinement.
//!
//! A state's *signature* is its diagram with each target replaced by the target's block. Diagrams
//! are canonical, so two states stay in one block exactly when their signatures have the same id.
//! Only the states with an arc into a state that has just changed block are looked at again.

use crate::{Budget, Dfa, Diagrams, Exhausted, FxIndexSet, StateId};

impl Dfa {
    pub(crate) fn minimize(&self, diagrams: &mut Diagrams, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut sources = vec![Vec::new(); self.arcs.len()];
        for (state, &arcs) in (0..).zip(&self.arcs) {
            for target in diagrams.leaves(arcs) {
                sources[target as usize].push(state);
            }
        }
        let mut blocks = self.first_blocks(&sources);
        let mut sizes = vec![0; 2];
        blocks.iter().flatten().for_each(|&block| sizes[block as usize] += 1);

        let mut suspects: Vec<StateId> = (0..).take(self.arcs.len()).collect();
        while !suspects.is_empty() {
            let mut signed = Vec::with_capacity(suspects.len());
            for state in suspects.drain(..) {
                if let Some(block) = blocks[state as usize] {
                    let signature =
                        diagrams.map(self.arcs[state as usize], budget, |target| blocks[target as usize])?;
                    signed.push((block, signature, state));
                }
            }
            budget.spend(signed.len())?;
            signed.sort_unstable();
            for members in signed.chunk_by(|a, b| a.0 == b.0) {
                let old = members[0].0 as usize;
                let mut parts: Vec<_> = members.chunk_by(|a, b| a.1 == b.1).collect();
                // A suspect's signature names a new block, so it differs from that of the members
                // that are no suspects. They keep the block; without any, the largest part does.
                if members.len() == sizes[old] {
                    parts.sort_by_key(|part| part.len());
                    parts.pop();
                }
                for part in parts {
                    for &(.., state) in part {
                        blocks[state as usize] = Some(sizes.len() as u32);
                        suspects.extend(&sources[state as usize]);
                    }
                    sizes[old] -= part.len();
                    sizes.push(part.len());
                }
            }
            suspects.sort_unstable();
            suspects.dedup();
        }
        self.quotient(&blocks, diagrams, budget)
    }

    /// Final states, other states that lead to one, and (in no block) dead states.
    fn first_blocks(&self, sources: &[Vec<StateId>]) -> Vec<Option<u32>> {
        let mut blocks = vec![None; self.arcs.len()];
        let mut pending: Vec<usize> = (0..self.arcs.len()).filter(|&state| self.finals[state]).collect();
        while let Some(state) = pending.pop() {
            if blocks[state].replace(u32::from(self.finals[state])).is_none() {
                pending.extend(sources[state].iter().map(|&source| source as usize));
            }
        }
        blocks
    }

    fn quotient(
        &self,
        blocks: &[Option<u32>],
        diagrams: &mut Diagrams,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        let mut numbers = FxIndexSet::from_iter(blocks[0]);
        let mut members: Vec<usize> = vec![0];
        let mut result = Self { arcs: Vec::new(), finals: Vec::new() };
        while let Some(&member) = members.get(result.arcs.len()) {
            result.finals.push(self.finals[member]);
            result.arcs.push(diagrams.map(self.arcs[member], budget, |target| {
                let (number, is_new) = numbers.insert_full(blocks[target as usize]?);
                members.extend(is_new.then_some(target as usize));
                Some(number as StateId)
            })?);
        }
        Ok(result)
    }
}
