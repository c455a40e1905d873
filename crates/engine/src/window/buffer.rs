//! The windows that are in memory: a few that are done, the one that rules run on, and a few more.

use std::collections::VecDeque;

use phigram_stream::Variable;
use rustc_hash::FxHashMap;

use crate::plan::Plan;
use crate::vocabulary::{Symbol, Vocabulary};
use crate::window::cohort::{Cohort, CohortId, PartRef, Pile, State};
use crate::window::reading::Part;

pub(crate) type Variables = FxHashMap<Symbol, Symbol>;

pub(crate) fn apply_commands(commands: &[Variable], variables: &mut Variables, vocabulary: &Vocabulary) {
    for Variable { name, value } in commands {
        match value {
            Some(value) => variables.insert(vocabulary.symbol(name), vocabulary.symbol(value)),
            None => variables.remove(&vocabulary.symbol(name)),
        };
    }
}

#[derive(Default)]
pub(crate) struct Window {
    /// Counted from 1, in the order in which windows were made.
    pub serial: usize,
    /// The cohorts that rules see. The first is `>>>`, the start of the window.
    pub present: Vec<CohortId>,
    /// All of its cohorts, including the removed, ignored and enclosed ones.
    pub all: Vec<CohortId>,
    /// The commands that came before it, and those that its rules asked to have written.
    pub commands: Vec<Variable>,
    /// The variables that its stream commands set. Once the window is done, all that were set at that time.
    pub variables: Variables,
    /// Every tag that it has held, if the grammar asks for that.
    pub bag: Part,
    pub text_after: String,
    /// Its rules were stopped, so it is written as it was read.
    pub is_given_up: bool,
    /// It has been written, and is there only for tests to see.
    pub is_written: bool,
}

#[derive(Default)]
pub(crate) struct Buffer {
    /// From the id `first_cohort` on.
    cohorts: Vec<Option<Cohort>>,
    first_cohort: CohortId,
    windows: VecDeque<Window>,
    /// Windows are numbered through the whole stream, from 0.
    pub first_window: usize,
    /// The window that runs now or next.
    pub current: usize,
    /// The last window takes more cohorts.
    pub is_open: bool,
    pub variables: Variables,
    /// The parentheses that were last put back.
    pub enclosure: Option<[CohortId; 2]>,
}

impl std::ops::Index<CohortId> for Buffer {
    type Output = Cohort;

    fn index(&self, id: CohortId) -> &Cohort {
        self.get(id).expect("a window's cohorts stay as long as it does")
    }
}

impl std::ops::IndexMut<CohortId> for Buffer {
    fn index_mut(&mut self, id: CohortId) -> &mut Cohort {
        self.cohorts[(id - self.first_cohort) as usize].as_mut().expect("a window's cohorts stay as long as it does")
    }
}

impl Buffer {
    pub fn starting_at(first_cohort: CohortId) -> Self {
        Self { first_cohort, ..Self::default() }
    }

    pub fn next_id(&self) -> CohortId {
        self.first_cohort + self.cohorts.len() as u32
    }

    /// None once its window has been written.
    pub fn get(&self, id: CohortId) -> Option<&Cohort> {
        self.cohorts.get(id.wrapping_sub(self.first_cohort) as usize)?.as_ref()
    }

    pub fn cohorts_mut(&mut self) -> impl Iterator<Item = &mut Cohort> {
        self.cohorts.iter_mut().flatten()
    }

    pub fn part(&self, part_ref: PartRef) -> &Part {
        self[part_ref.cohort].reading(part_ref).part(part_ref.depth)
    }

    pub fn part_mut(&mut self, part_ref: PartRef) -> &mut Part {
        self[part_ref.cohort].part_mut(part_ref)
    }

    /// Call it after a cohort has gained a tag or a reading.
    pub fn refresh(&mut self, plan: &Plan<'_>, id: CohortId) {
        self[id].refresh(plan.joins_parts, &plan.vocabulary);
        self.fill_bag(plan, id);
    }

    /// Adds a cohort's tags to its window's bag.
    pub fn fill_bag(&mut self, plan: &Plan<'_>, id: CohortId) {
        let cohort = &mut self[id];
        if plan.keeps_bags {
            let (number, tags): (_, Vec<_>) =
                (cohort.window, cohort.parts_mut().flat_map(|part| part.tags.clone()).collect());
            let bag = &mut self.window_mut(number).bag;
            tags.into_iter().for_each(|tag| bag.tags.extend((!bag.tags.contains(&tag)).then_some(tag)));
            bag.refresh(&plan.vocabulary);
        }
    }

    /// The cohort is in no window yet.
    pub fn create(&mut self, form: Symbol) -> CohortId {
        self.adopt(Cohort::new(form))
    }

    /// Gives it an id. It is in no window yet.
    #[inline]
    pub fn adopt(&mut self, mut cohort: Cohort) -> CohortId {
        let id = self.next_id();
        cohort.id = id;
        self.cohorts.push(Some(cohort));
        id
    }

    pub fn window(&self, number: usize) -> Option<&Window> {
        self.windows.get(number.wrapping_sub(self.first_window))
    }

    /// How many windows have not been run.
    pub fn waiting(&self) -> usize {
        self.end() - self.current
    }

    /// Sets the variables as the current window's commands say.
    pub fn apply_commands(&mut self, vocabulary: &Vocabulary) {
        apply_commands(&self.windows[self.current - self.first_window].commands, &mut self.variables, vocabulary);
    }

    pub fn window_mut(&mut self, number: usize) -> &mut Window {
        &mut self.windows[number - self.first_window]
    }

    pub fn present(&self, window: usize) -> &[CohortId] {
        self.window(window).map_or(&[], |window| &window.present)
    }

    /// One more than the number of the last window.
    pub fn end(&self) -> usize {
        self.first_window + self.windows.len()
    }

    pub fn at(&self, window: usize, position: usize) -> Option<&Cohort> {
        self.present(window).get(position).map(|&id| &self[id])
    }

    pub fn last_of(&self, window: usize) -> Option<&Cohort> {
        self.present(window).last().map(|&id| &self[id])
    }

    /// The next present cohort to the left or right, and if `spans`, in another window too.
    pub fn beside(&self, cohort: &Cohort, rightwards: bool, spans: bool) -> Option<&Cohort> {
        let near = self.at(cohort.window, cohort.position.wrapping_add_signed(if rightwards { 1 } else { -1 }));
        match (near, spans, rightwards) {
            (None, true, true) => self.at(cohort.window + 1, 0),
            (None, true, false) => self.last_of(cohort.window.wrapping_sub(1)),
            _ => near,
        }
    }

    pub fn parent(&self, cohort: &Cohort) -> Option<&Cohort> {
        self.get(cohort.parent?).filter(|parent| parent.is_in_tree())
    }

    /// Whether `ancestor` is the cohort itself, or above it.
    pub fn is_under(&self, cohort: CohortId, ancestor: CohortId) -> bool {
        let line = std::iter::successors(self.get(cohort), |cohort| self.parent(cohort));
        line.take(1000).any(|above: &Cohort| above.id == ancestor)
    }

    /// vislcg3's test for crossing branches, which looks only at where the parent's parent is attached.
    pub fn would_cross(&self, parent: CohortId, child: CohortId) -> bool {
        let (low, high) = (parent.min(child), parent.max(child));
        let above = self.parent(&self[parent]).and_then(|above| self.parent(above));
        high - low > 1
            && above.is_some_and(|above| !(low..=high).contains(&if above.position == 0 { 0 } else { above.id }))
    }

    /// In the order of their ids.
    pub fn children(&self, parent: CohortId) -> impl Iterator<Item = &Cohort> {
        self.cohorts.iter().flatten().filter(move |child| child.parent == Some(parent) && child.is_in_tree())
    }

    /// Its children, theirs and so on. A line of descent ends at a cohort that is not `is_reached`.
    pub fn descendants(&self, ancestor: CohortId, is_reached: impl Fn(&Cohort) -> bool) -> Vec<&Cohort> {
        let children = |id: CohortId| self.children(id).filter(|child| is_reached(child));
        let mut found: Vec<&Cohort> = children(ancestor).collect();
        let mut done = 0;
        while let Some(next) = found.get(done) {
            // Each cohort has one parent, so any loop goes through `ancestor`.
            found.extend(Some(next.id).filter(|&id| id != ancestor).into_iter().flat_map(children));
            done += 1;
        }
        found.retain(|cohort| cohort.id != ancestor);
        found
    }

    /// Puts a cohort at the end of the last window.
    pub fn push(&mut self, id: CohortId) {
        let number = self.end() - 1;
        let window = self.window_mut(number);
        let position = window.present.len();
        window.all.push(id);
        window.present.push(id);
        self[id].window = number;
        self[id].position = position;
    }

    /// Call it after a change to a window's `all`, or to the state of its cohorts.
    pub fn renumber(&mut self, number: usize) {
        let window = &mut self.windows[number - self.first_window];
        window.present.clear();
        for &id in &window.all {
            if let Some(cohort) = &mut self.cohorts[(id - self.first_cohort) as usize] {
                (cohort.window, cohort.position) = (number, window.present.len());
                window.present.extend((cohort.state == State::Present).then_some(id));
            }
        }
    }

    pub fn insert_window(&mut self, number: usize, window: Window) {
        self.windows.insert(number - self.first_window, Window { serial: self.end() + 1, ..window });
        (number..self.end()).for_each(|later| self.renumber(later));
    }

    /// Its cohorts must go to another window.
    fn remove_window(&mut self, number: usize) -> Option<Window> {
        let window = self.windows.remove(number - self.first_window);
        self.current -= usize::from(number < self.current);
        (number..self.end()).for_each(|later| self.renumber(later));
        window
    }

    /// What is left to write of a window with no cohorts goes to the one before it.
    pub fn drop_if_empty(&mut self, number: usize) {
        let is_empty = self
            .window(number)
            .is_some_and(|window| window.all[1..].iter().all(|&id| self[id].state == State::Removed));
        let is_open = number + 1 == self.end() && self.is_open;
        if is_empty
            && !is_open
            && number > self.first_window
            && self.window_mut(number).commands.is_empty()
            && let Some(window) = self.remove_window(number)
        {
            self.drop_cohort(window.all[0]);
            let before = self.window_mut(number - 1);
            before.all.extend(&window.all[1..]);
            before.text_after += &window.text_after;
            self.renumber(number - 1);
        }
    }

    /// Brings back a cohort, and its readings, if rules have only put them aside.
    pub fn release(&mut self, id: CohortId) {
        let cohort = &mut self[id];
        if cohort.state != State::Removed {
            cohort.state = State::Present;
        }
        let ignored = std::mem::take(&mut cohort.piles[Pile::Ignored as usize]);
        if !ignored.is_empty() {
            cohort.live_mut().extend(ignored);
            cohort.summarize();
        }
    }

    /// Puts the current window back as it was read.
    pub fn give_up(&mut self) {
        let number = self.current;
        let all = std::mem::take(&mut self.window_mut(number).all);
        let (mut kept, made): (Vec<_>, Vec<_>) = all[1..].iter().partition(|&&id| self[id].source.is_some());
        made.into_iter().for_each(|id| self.drop_cohort(id));
        kept.sort_unstable();
        kept.iter().for_each(|&id| self[id].state = State::Present);
        let window = self.window_mut(number);
        window.all = [&all[..1], &kept].concat();
        window.is_given_up = true;
    }

    fn drop_cohort(&mut self, id: CohortId) {
        self.cohorts[(id - self.first_cohort) as usize] = None;
    }

    pub fn drop_first_window(&mut self) {
        self.windows.pop_front().into_iter().flat_map(|window| window.all).for_each(|id| self.drop_cohort(id));
        self.first_window += 1;
        self.current = self.current.max(self.first_window);
        let gone = self.cohorts.iter().take_while(|slot| slot.is_none()).count();
        // Moving the others up takes time, so the gap is left until it is as long as they are.
        if 2 * gone >= self.cohorts.len() {
            self.cohorts.drain(..gone);
            self.first_cohort += gone as u32;
        }
    }
}
