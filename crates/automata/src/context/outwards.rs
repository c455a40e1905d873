//! A window that several context automata accept, found without building their product.
//!
//! The search begins at the marked cohort. Once each automaton has chosen its arc there, the two sides are
//! independent. On each it goes depth first, and tries first the arcs that come soonest to the window's edge.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::WindowPosition::{self, Last, Left, Middle, Right, Start};
use super::{Context, Cube};
use crate::{Budget, Exhausted, StateId};

/// Whether a cohort in a place can satisfy a cube.
type Fits<'f> = &'f mut dyn FnMut(Cube, WindowPosition, &mut Budget) -> Result<bool, Exhausted>;
type Cohorts = Vec<(Cube, WindowPosition)>;
/// The state of each automaton, and the place of the cohort that they have just read.
type Node = (Vec<StateId>, WindowPosition);

/// A side of the marked cohort is known by the state in which it ends.
type Side = usize;
const SIDES: [Side; 2] = [Context::BEFORE as Side, Context::AFTER as Side];
const EDGES: [WindowPosition; 2] = [Left, Right];

/// Where the next cohort on that side can stand, nearest the edge first.
fn onward(place: WindowPosition, side: Side) -> &'static [WindowPosition] {
    match (place, EDGES[side]) {
        (Middle | Last, Left) => &[Start, Middle],
        (Start | Left, Left) => &[Left],
        (Middle | Last | Right, Right) => place.successors(),
        _ => &[],
    }
}

/// An arc, with its state on each side.
#[derive(Clone, Copy)]
struct Move {
    cube: Cube,
    ends: [StateId; 2],
}

/// One automaton, made ready to be walked both ways.
struct Walker {
    marked: Vec<Move>,
    /// For each side and state, the other arcs that lead from it towards that side.
    moves: [Vec<Vec<Move>>; 2],
    /// For each side, state and place, how many cohorts this automaton alone must still read.
    distances: [Vec<[Option<u32>; WindowPosition::COUNT]>; 2],
}

impl Walker {
    fn new(context: &Context, budget: &mut Budget, fits: Fits<'_>) -> Result<Self, Exhausted> {
        let mut marked = Vec::new();
        let mut moves = SIDES.map(|_| vec![Vec::new(); context.states()]);
        for (source, arc) in context.all_arcs() {
            let own = Move { cube: arc.cube, ends: [source, arc.target] };
            if arc.is_marked() {
                marked.push(own);
            } else {
                SIDES.into_iter().for_each(|side| moves[side][own.ends[1 - side] as usize].push(own));
            }
        }
        let mut distances = SIDES.map(|_| vec![[None; WindowPosition::COUNT]; context.states()]);
        for (side, distances) in distances.iter_mut().enumerate() {
            let mut queue = VecDeque::from([(side, EDGES[side], 0)]);
            while let Some((state, place, distance)) = queue.pop_front() {
                if distances[state][place as usize].is_some() {
                    continue;
                }
                distances[state][place as usize] = Some(distance);
                let inward = [Left, Start, Middle, Last, Right].into_iter();
                for inner in inward.filter(|&inner| onward(inner, side).contains(&place)) {
                    for own in &moves[1 - side][state] {
                        if fits(own.cube, place, budget)? {
                            queue.push_back((own.ends[1 - side] as usize, inner, distance + 1));
                        }
                    }
                }
            }
        }
        Ok(Self { marked, moves, distances })
    }

    /// Those after which it can still come to the edges on these sides, the quickest first.
    fn useful(&self, moves: &[Move], place: WindowPosition, sides: &[Side]) -> Vec<Move> {
        let distance = |own: &Move| -> Option<u32> {
            sides.iter().map(|&side| self.distances[side][own.ends[side] as usize][place as usize]).sum()
        };
        let mut useful = Vec::from_iter(moves.iter().copied().filter(|own| distance(own).is_some()));
        useful.sort_by_key(distance);
        useful
    }
}

/// Goes through the ways in which all the automata can read one cohort.
struct Combinations {
    place: WindowPosition,
    /// The arcs of each automaton.
    options: Vec<Vec<Move>>,
    /// The index of each one's arc, with all that is asked of the cohort up to there.
    chosen: Vec<(usize, Cube)>,
}

impl Combinations {
    fn new(place: WindowPosition, options: Vec<Vec<Move>>) -> Option<Self> {
        options.iter().all(|own| !own.is_empty()).then(|| Self { place, options, chosen: Vec::new() })
    }

    fn cohort(&self) -> (Cube, WindowPosition) {
        (self.chosen.last().map_or(Cube::ANY, |last| last.1), self.place)
    }

    fn node(&self, side: Side) -> Node {
        (self.chosen.iter().zip(&self.options).map(|(chosen, own)| own[chosen.0].ends[side]).collect(), self.place)
    }

    /// False when there is no other way.
    fn advance(&mut self, budget: &mut Budget, fits: Fits<'_>) -> Result<bool, Exhausted> {
        let mut from = self.chosen.pop().map_or(0, |last| last.0 + 1);
        loop {
            budget.spend(1)?;
            let so_far = self.cohort().0;
            if let Some(own) = self.options.get(self.chosen.len()) {
                if let Some(next) = (from..own.len()).find_map(|index| Some((index, so_far.and(own[index].cube)?))) {
                    self.chosen.push(next);
                    from = 0;
                    continue;
                }
            } else if fits(so_far, self.place, budget)? {
                return Ok(true);
            } else {
                // The first arc that asks too much is the one to change.
                let mut fitting = 0;
                while fits(self.chosen[fitting].1, self.place, budget)? {
                    fitting += 1;
                }
                self.chosen.truncate(fitting + 1);
            }
            let Some((index, _)) = self.chosen.pop() else { return Ok(false) };
            from = index + 1;
        }
    }
}

struct Search<'f> {
    walkers: Vec<Walker>,
    fits: Fits<'f>,
    /// For each side, the cohorts from a node to the edge, or that there are none.
    known: [FxHashMap<Node, Option<Cohorts>>; 2],
}

impl Search<'_> {
    /// The ways on from a node. The last is to be tried first.
    fn ways(&self, side: Side, (states, place): &Node) -> Vec<Combinations> {
        let at = |&place: &WindowPosition| {
            let useful = |(walker, &state): (&Walker, &StateId)| {
                walker.useful(&walker.moves[side][state as usize], place, &[side])
            };
            Combinations::new(place, self.walkers.iter().zip(states).map(useful).collect())
        };
        onward(*place, side).iter().rev().filter_map(at).collect()
    }

    fn walk(&mut self, side: Side, start: Node, budget: &mut Budget) -> Result<Option<Cohorts>, Exhausted> {
        if let Some(known) = self.known[side].get(&start) {
            return Ok(known.clone());
        }
        let mut path = vec![self.ways(side, &start)];
        let mut seen = FxHashSet::from_iter([start.clone()]);
        while let Some(ways) = path.last_mut() {
            let Some(way) = ways.last_mut() else {
                path.pop();
                continue;
            };
            if !way.advance(budget, self.fits)? {
                ways.pop();
                continue;
            }
            let node = way.node(side);
            if node.1 == EDGES[side] && node.0.iter().all(|&state| state as Side == side) {
                let cohorts = path.iter().filter_map(|ways| Some(ways.last()?.cohort())).collect();
                return Ok(self.known[side].entry(start).or_insert(Some(cohorts)).clone());
            } else if self.known[side].get(&node) != Some(&None) && seen.insert(node.clone()) {
                budget.spend(self.walkers.len())?;
                path.push(self.ways(side, &node));
            }
        }
        self.known[side].extend(seen.into_iter().map(|node| (node, None)));
        Ok(None)
    }
}

impl Context {
    /// What each cohort of some short window must be like for all of these to accept it, and the index of the
    /// marked one; none if there is no such window. `fits` is as for [`Self::shortest`].
    pub fn common_window(
        contexts: &[Self],
        budget: &mut Budget,
        fits: Fits<'_>,
    ) -> Result<Option<(Cohorts, usize)>, Exhausted> {
        let walkers = contexts.iter().map(|context| Walker::new(context, budget, fits)).collect::<Result<_, _>>()?;
        let mut search = Search { walkers, fits, known: Default::default() };
        for place in [Last, Middle] {
            let options = search.walkers.iter().map(|walker| walker.useful(&walker.marked, place, &SIDES)).collect();
            let Some(mut marked) = Combinations::new(place, options) else { continue };
            while marked.advance(budget, search.fits)? {
                if let Some(left) = search.walk(SIDES[0], marked.node(SIDES[0]), budget)?
                    && let Some(right) = search.walk(SIDES[1], marked.node(SIDES[1]), budget)?
                {
                    let cohorts = left.iter().rev().copied().chain([marked.cohort()]).chain(right);
                    return Ok(Some((cohorts.collect(), left.len())));
                }
            }
        }
        Ok(None)
    }
}
