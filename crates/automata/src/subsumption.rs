//! Drops the partial matches that another open one subsumes.
//!
//! After `pr x pr`, the rule `pr .{0,12} v` has two matches open. Whatever completes the older one
//! completes the newer one too, so only the newer one need be remembered. That is found by
//! *simulation*: a node simulates another if it reads at least the same symbols, and each node that
//! the other goes on to is simulated by one that it goes on to itself.

use rustc_hash::FxHashMap;

use crate::nfa::{Guard, Node};
use crate::subsets::{Duty, Subset};
use crate::{Budget, Exhausted, FxIndexSet, Nfa, NodeId};

/// The relation takes a bit for each pair of nodes, so larger automata go without it.
const MOST_NODES: usize = 6000;

/// A set of nodes, by their indices in [`Simulation::nodes`].
type Bits = Vec<u64>;

fn members(bits: &Bits) -> impl Iterator<Item = usize> {
    let of_word = |(index, &word): (usize, &u64)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    };
    bits.iter().enumerate().flat_map(of_word)
}

fn bits_of(indices: impl IntoIterator<Item = usize>, count: usize) -> Bits {
    let mut bits = vec![0; count.div_ceil(64)];
    indices.into_iter().for_each(|index| bits[index / 64] |= 1 << (index % 64));
    bits
}

#[derive(Default)]
pub(crate) struct Simulation {
    /// The nodes other than splits, in order.
    nodes: FxIndexSet<NodeId>,
    /// For each node that some other simulates, all that do.
    simulators: FxHashMap<NodeId, Bits>,
}

impl Simulation {
    /// Among the nodes that `roots` lead to. `covers` tells whether its first guard holds every symbol of its second.
    pub fn new(
        nfa: &Nfa,
        roots: Vec<NodeId>,
        covers: impl Fn(Guard, Guard) -> bool,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        let nodes = FxIndexSet::from_iter(nfa.reachable(roots));
        let count = nodes.len();
        if count > MOST_NODES {
            return Ok(Self::default());
        }
        let mut successors = vec![Vec::new(); count];
        let mut predecessors = vec![Vec::new(); count];
        let mut by_guard: FxHashMap<Guard, Vec<usize>> = FxHashMap::default();
        let mut closer = nfa.closer();
        for (index, node) in nodes.iter().enumerate() {
            if let Node::Read { set, unless, next } = nfa.nodes()[node.index()] {
                by_guard.entry((set, unless)).or_default().push(index);
                successors[index].extend(closer.close(nfa, vec![next]).iter().filter_map(|to| nodes.get_index_of(to)));
                budget.spend(1 + successors[index].len())?;
                successors[index].iter().for_each(|&next| predecessors[next].push(index));
            }
        }

        // At first every node that reads enough is a candidate. A duty that is met asks for nothing more.
        let met = nodes.get_index_of(&NodeId::MET);
        let mut rows: Vec<Bits> = (0..count).map(|index| bits_of([index].into_iter().chain(met), count)).collect();
        for (&guard, own) in &by_guard {
            budget.spend(by_guard.len() / 8)?;
            let wider = by_guard.iter().filter(|(other, _)| covers(**other, guard)).flat_map(|(_, nodes)| nodes);
            let row = bits_of(wider.copied().chain(met), count);
            own.iter().for_each(|&index| rows[index] = row.clone());
        }

        // The automaton was built from its end, so in this order most rows are final when they are first used.
        let mut changed = std::collections::BTreeSet::from_iter(0..count);
        while let Some(node) = changed.pop_first() {
            let keeping_up = members(&rows[node]).flat_map(|simulator| &predecessors[simulator]).copied();
            let keeping_up = bits_of(keeping_up.chain(met), count);
            budget.spend((1 + predecessors[node].len()) * (1 + count / 512) + members(&keeping_up).count() / 16)?;
            for &earlier in &predecessors[node] {
                if rows[earlier].iter().zip(&keeping_up).any(|(own, kept)| own & !kept != 0) {
                    rows[earlier].iter_mut().zip(&keeping_up).for_each(|(own, kept)| *own &= kept);
                    changed.insert(earlier);
                }
            }
        }
        let is_simulated =
            |(index, row): &(usize, Bits)| members(row).any(|other| other != *index && Some(other) != met);
        let simulators = rows.into_iter().enumerate().filter(is_simulated).map(|(index, row)| (nodes[index], row));
        Ok(Self { simulators: simulators.collect(), nodes })
    }

    /// Whether one of `others` is the node, or simulates it.
    pub fn subsumes(&self, others: &[NodeId], node: NodeId) -> bool {
        let Some(row) = self.simulators.get(&node) else { return others.binary_search(&node).is_ok() };
        others
            .iter()
            .filter_map(|other| self.nodes.get_index_of(other))
            .any(|index| row[index / 64] >> (index % 64) & 1 == 1)
    }

    /// The subset must be normalized, and stays so.
    pub fn prune(&self, subset: &mut Subset) {
        self.prune_nodes(&mut subset.reads);
        subset.left_parts.iter_mut().for_each(|nodes| self.prune_nodes(nodes));
        for duty in &mut subset.duties {
            self.prune_nodes(&mut duty.trigger);
            self.prune_nodes(&mut duty.nodes);
        }
        subset.duties.sort_unstable();
        drop_each(&mut subset.duties, |duty, others| others.iter().any(|other| self.is_stricter(other, duty)));
    }

    fn prune_nodes(&self, nodes: &mut Vec<NodeId>) {
        if nodes.iter().any(|node| self.simulators.contains_key(node)) {
            drop_each(nodes, |&node, others| self.subsumes(others, node));
        }
    }

    /// Whether each way on that breaks `other` breaks `duty` too, and no later.
    fn is_stricter(&self, duty: &Duty, other: &Duty) -> bool {
        let covers = |wide: &[NodeId], narrow: &[NodeId]| narrow.iter().all(|&node| self.subsumes(wide, node));
        let binds_as_often = duty.is_binding() || (!other.is_binding() && covers(&duty.trigger, &other.trigger));
        duty.rule == other.rule && binds_as_often && covers(&other.nodes, &duty.nodes)
    }
}

/// One at a time, so that of two items that subsume each other, one stays.
fn drop_each<T>(items: &mut Vec<T>, is_subsumed: impl Fn(&T, &[T]) -> bool) {
    for index in (0..items.len()).rev() {
        let item = items.remove(index);
        if !is_subsumed(&item, items) {
            items.insert(index, item);
        }
    }
}
