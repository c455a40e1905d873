//! Yli-Jyrä's context automata: the windows, with one cohort marked, in which a condition holds there.
//!
//! An arc reads one cohort, and names only what matters about it. The window is padded at both ends
//! with cohorts that are outside it. `1 X LINK -2 Y` is built from three automata:
//!
//! ```text
//!   the path to 1     @ • ℓ          joined where ℓ meets the @ of the next,
//!   the path to -2    ℓ • • @ X      after which ℓ is dropped:
//!   Y                 @ Y            Y • @ • X
//! ```

mod outwards;

use std::collections::VecDeque;

use crate::{Budget, Exhausted, FxIndexSet, StateId};

/// A conjunction of the caller's propositions about one cohort, a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cube {
    pub holds: u128,
    pub fails: u128,
}

impl Cube {
    pub const ANY: Self = Self { holds: 0, fails: 0 };

    /// None if the two contradict each other.
    pub fn and(self, other: Self) -> Option<Self> {
        let both = Self { holds: self.holds | other.holds, fails: self.fails | other.fails };
        (both.holds & both.fails == 0).then_some(both)
    }

    pub fn implies(self, other: Self) -> bool {
        other.holds & !self.holds == 0 && other.fails & !self.fails == 0
    }
}

/// The anchor of the cohort that the condition is about.
const TARGET: u8 = 1;
/// The anchor of the cohort that a path leads to.
const LINK: u8 = 2;

#[derive(Clone, Copy)]
pub struct ContextArc {
    pub cube: Cube,
    pub target: StateId,
    anchors: u8,
}

impl ContextArc {
    pub fn is_marked(&self) -> bool {
        self.anchors & TARGET != 0
    }
}

/// Nondeterministic. Each way from [`Self::BEFORE`] to [`Self::AFTER`] has one marked arc, and
/// those two states read any cohort.
#[derive(Clone)]
pub struct Context {
    arcs: Vec<Vec<ContextArc>>,
}

impl Context {
    pub const BEFORE: StateId = 0;
    pub const AFTER: StateId = 1;

    /// The marked cohort satisfies one of these.
    pub fn here(cubes: &[Cube]) -> Self {
        let mut context = Self { arcs: vec![Vec::new(); 2] };
        [Self::BEFORE, Self::AFTER].into_iter().for_each(|state| context.add(state, Cube::ANY, 0, state));
        cubes.iter().for_each(|&cube| context.add(Self::BEFORE, cube, TARGET, Self::AFTER));
        context
    }

    /// `self` holds at this offset from the marked cohort.
    pub fn at(self, offset: i32, budget: &mut Budget) -> Result<Self, Exhausted> {
        if offset == 0 {
            return Ok(self);
        }
        budget.spend(offset.unsigned_abs() as usize)?;
        let mut path = Self::here(&[]);
        let mut state = Self::BEFORE;
        for step in 0..offset.unsigned_abs() {
            let next = path.add_state();
            path.add(state, Cube::ANY, if step == 0 { TARGET } else { 0 }, next);
            state = next;
        }
        path.add(state, Cube::ANY, LINK, Self::AFTER);
        path.facing(offset > 0).infiltrate(LINK, &self, budget)
    }

    /// `self` holds at the marked cohort or further on, and each cohort before that is one of `passed`.
    pub fn after_passing(self, passed: &[Cube], rightwards: bool, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut path = Self::here(&[]);
        let scanning = path.add_state();
        path.add(Self::BEFORE, Cube::ANY, TARGET | LINK, Self::AFTER);
        path.add(scanning, Cube::ANY, LINK, Self::AFTER);
        for &cube in passed {
            path.add(Self::BEFORE, cube, TARGET, scanning);
            path.add(scanning, cube, 0, scanning);
        }
        path.facing(rightwards).infiltrate(LINK, &self, budget)
    }

    pub fn and(&self, other: &Self, budget: &mut Budget) -> Result<Self, Exhausted> {
        self.infiltrate(TARGET, other, budget)
    }

    pub fn or(mut self, other: &Self) -> Self {
        let shift = self.arcs.len() as StateId - 2;
        let moved = |state: StateId| if state > Self::AFTER { state + shift } else { state };
        self.arcs.resize(self.arcs.len() + other.arcs.len() - 2, Vec::new());
        other.all_arcs().for_each(|(source, arc)| self.add(moved(source), arc.cube, arc.anchors, moved(arc.target)));
        self
    }

    /// With only the arcs whose cubes are possible, and that then still lie on a way from start to end.
    pub fn keeping(&self, mut is_possible: impl FnMut(Cube) -> bool) -> Self {
        let mut kept = Self { arcs: vec![Vec::new(); self.arcs.len()] };
        let mut pending = vec![Self::BEFORE, Self::AFTER];
        let mut is_reached = vec![false; self.arcs.len()];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut is_reached[state as usize], true) {
                kept.arcs[state as usize].extend(self.arcs(state).iter().filter(|arc| is_possible(arc.cube)));
                pending.extend(kept.arcs(state).iter().map(|arc| arc.target));
            }
        }
        kept.trimmed()
    }

    /// Each proposition that some arc asks to hold, and each that some arc asks to fail.
    pub fn asked(&self) -> Cube {
        let cubes = self.all_arcs().map(|(_, arc)| arc.cube);
        cubes.fold(Cube::ANY, |all, cube| Cube { holds: all.holds | cube.holds, fails: all.fails | cube.fails })
    }

    pub fn states(&self) -> usize {
        self.arcs.len()
    }

    pub fn arc_count(&self) -> usize {
        self.arcs.iter().map(Vec::len).sum()
    }

    pub fn arcs(&self, state: StateId) -> &[ContextArc] {
        &self.arcs[state as usize]
    }

    fn all_arcs(&self) -> impl Iterator<Item = (StateId, &ContextArc)> {
        (0..).zip(&self.arcs).flat_map(|(state, arcs)| arcs.iter().map(move |arc| (state, arc)))
    }

    fn add_state(&mut self) -> StateId {
        self.arcs.push(Vec::new());
        self.arcs.len() as StateId - 1
    }

    /// Leaves out an arc that a recent one makes needless.
    fn add(&mut self, source: StateId, cube: Cube, anchors: u8, target: StateId) {
        const COMPARED: usize = 32;
        let arcs = &mut self.arcs[source as usize];
        let covers = |arc: &ContextArc| arc.target == target && arc.anchors == anchors && cube.implies(arc.cube);
        if !arcs.iter().rev().take(COMPARED).any(covers) {
            arcs.push(ContextArc { cube, target, anchors });
        }
    }

    /// A path that was built rightwards, or its mirror image.
    fn facing(self, rightwards: bool) -> Self {
        if rightwards {
            return self;
        }
        let mirrored = |state: StateId| if state > Self::AFTER { state } else { Self::AFTER - state };
        let mut mirror = Self { arcs: vec![Vec::new(); self.arcs.len()] };
        self.all_arcs().for_each(|(from, arc)| mirror.add(mirrored(arc.target), arc.cube, arc.anchors, mirrored(from)));
        mirror
    }

    /// Synchronized infiltration: the two read the same cohorts, each adding what it asks of them,
    /// and the mark of `other` falls on the `anchor` of `self`.
    fn infiltrate(&self, anchor: u8, other: &Self, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut pairs = FxIndexSet::from_iter([Self::BEFORE, Self::AFTER].map(|state| (state, state)));
        let mut result = Self { arcs: Vec::new() };
        while let Some(&(left, right)) = pairs.get_index(result.arcs.len()) {
            let state = result.add_state();
            budget.spend(1 + self.arcs(left).len() * other.arcs(right).len())?;
            for own in self.arcs(left) {
                for theirs in other.arcs(right).iter().filter(|arc| arc.is_marked() == (own.anchors & anchor != 0)) {
                    if let Some(cube) = own.cube.and(theirs.cube) {
                        let target = pairs.insert_full((own.target, theirs.target)).0 as StateId;
                        result.add(state, cube, own.anchors & TARGET, target);
                    }
                }
            }
        }
        let result = result.trimmed();
        budget.allow_states(result.states())?;
        Ok(result)
    }

    /// Drops the states from which the end cannot be reached.
    fn trimmed(mut self) -> Self {
        // The arcs into each state form a chain: the first of them, and for each its source and the next.
        let mut first_into = vec![usize::MAX; self.arcs.len()];
        let mut chain = Vec::with_capacity(self.arc_count());
        for (source, arcs) in self.arcs.iter().enumerate().rev() {
            for arc in arcs {
                chain.push((source as StateId, std::mem::replace(&mut first_into[arc.target as usize], chain.len())));
            }
        }
        let mut numbers = vec![None; self.arcs.len()];
        numbers[0] = Some(Self::BEFORE);
        numbers[1] = Some(Self::AFTER);
        let mut kept = vec![Self::BEFORE, Self::AFTER];
        let mut done = 1;
        while let Some(&state) = kept.get(done) {
            done += 1;
            for &(source, _) in std::iter::successors(chain.get(first_into[state as usize]), |link| chain.get(link.1)) {
                numbers[source as usize].get_or_insert_with(|| {
                    kept.push(source);
                    kept.len() as StateId - 1
                });
            }
        }
        let renumbered = |&state: &StateId| {
            let mut arcs = std::mem::take(&mut self.arcs[state as usize]);
            arcs.retain_mut(|arc| numbers[arc.target as usize].map(|number| arc.target = number).is_some());
            arcs
        };
        Self { arcs: kept.iter().map(renumbered).collect() }
    }

    /// The arcs of an accepted window with the fewest cohorts, each with the place that it reads;
    /// none if there is no such window. `fits` says whether a cohort in a place can satisfy a cube.
    pub fn shortest(
        &self,
        budget: &mut Budget,
        mut fits: impl FnMut(Cube, WindowPosition, &mut Budget) -> Result<bool, Exhausted>,
    ) -> Result<Option<Vec<(ContextArc, WindowPosition)>>, Exhausted> {
        let node = |state: StateId, place: WindowPosition| state as usize * WindowPosition::COUNT + place as usize;
        let mut reached_by: Vec<Option<(usize, ContextArc, WindowPosition)>> =
            vec![None; self.arcs.len() * WindowPosition::COUNT];
        let start = node(Self::BEFORE, WindowPosition::Left);
        let padding = ContextArc { cube: Cube::ANY, target: Self::BEFORE, anchors: 0 };
        let mut queue = VecDeque::from([(start, padding, WindowPosition::Left)]);
        while let Some(step @ (_, arc, place)) = queue.pop_front() {
            budget.spend(1)?;
            let here = node(arc.target, place);
            if reached_by[here].is_some() || !fits(arc.cube, place, budget)? {
                continue;
            }
            reached_by[here] = Some(step);
            if here == node(Self::AFTER, WindowPosition::Right) {
                let steps = std::iter::successors(Some(step), |step| reached_by[step.0].filter(|_| step.0 != start));
                return Ok(Some(Vec::from_iter(steps.map(|step| (step.1, step.2))).into_iter().rev().collect()));
            }
            for &arc in self.arcs(arc.target) {
                for &next in place.successors().iter().filter(|next| next.holds_a_word() || !arc.is_marked()) {
                    // Padding costs nothing.
                    if next.holds_a_word() {
                        queue.push_back((here, arc, next))
                    } else {
                        queue.push_front((here, arc, next))
                    }
                }
            }
        }
        Ok(None)
    }
}

/// Where a cohort stands. A padded window is `Left* Start Middle* Last Right*`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum WindowPosition {
    Left,
    /// The cohort of `>>>`.
    Start,
    Middle,
    Last,
    Right,
}

impl WindowPosition {
    const COUNT: usize = 5;

    pub fn holds_a_word(self) -> bool {
        matches!(self, Self::Middle | Self::Last)
    }

    pub fn is_inside(self) -> bool {
        self.holds_a_word() || self == Self::Start
    }

    fn successors(self) -> &'static [Self] {
        match self {
            Self::Left => &[Self::Left, Self::Start],
            Self::Start | Self::Middle => &[Self::Last, Self::Middle],
            Self::Last | Self::Right => &[Self::Right],
        }
    }
}
