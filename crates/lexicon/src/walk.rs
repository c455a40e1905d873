//! Follows the paths through the network that a search allows, and never the same way twice.

use std::collections::VecDeque;
use std::hash::Hash;
use std::ops::ControlFlow;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::Lexicon;
use crate::network::{ClassId, Piece, Position, ROOT};

pub(crate) trait Search {
    /// What it remembers of a path.
    type State: Clone + Eq + Hash;

    /// Adds the entries of a class that are worth trying. With `is_last`, the reading ends where the class does.
    fn entries(&self, class: ClassId, state: &Self::State, is_last: bool, entries: &mut Vec<Position>);

    /// None if the path is of no use.
    fn step(&self, state: Self::State, piece: Piece, position: Position) -> Option<Self::State>;

    /// A reading ends, either with the word or at a [`Piece::Join`].
    fn end(&mut self, state: &Self::State, is_joined: bool) -> ControlFlow<()>;
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    /// Comes to some reading soon.
    DeepestFirst,
    /// Comes to the simplest readings first.
    ShortestFirst,
}

#[derive(PartialEq)]
pub(crate) enum WalkOutcome {
    Stopped,
    /// It has seen every reading that it allows.
    Finished,
    OutOfSteps,
}

/// Where to go on when the present class returns.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stack {
    Empty,
    /// The walk began in the middle of a compound, so any caller will do.
    Unknown,
    /// An index into [`Walk::frames`].
    Frame(u32),
}

struct Walk<'a, S: Search> {
    lexicon: &'a Lexicon,
    search: &'a mut S,
    pending: VecDeque<(Position, Stack, S::State)>,
    frames: IndexSet<(Position, Stack), FxBuildHasher>,
    /// The calls and the returns that have been made.
    seen: FxHashSet<(Piece, Stack, S::State)>,
    entries: Vec<Position>,
    /// How many more can wait and still get a turn, with one over to show that the steps have run out.
    room: usize,
}

impl Lexicon {
    pub(crate) fn walk<S: Search>(&self, search: &mut S, start: S::State, order: Order, steps: usize) -> WalkOutcome {
        let (pending, frames, seen, entries) = Default::default();
        let mut walk = Walk { lexicon: self, search, pending, frames, seen, entries, room: usize::MAX };
        // The first part of a word is tried before the later ones.
        for is_first_part in [true, false] {
            walk.room = usize::MAX;
            if is_first_part {
                walk.call(ROOT, Stack::Empty, start.clone());
            } else {
                walk.pending
                    .extend(self.index.after_joins.iter().map(|&position| (position, Stack::Unknown, start.clone())));
            }
            for step in 0.. {
                let next =
                    if order == Order::DeepestFirst { walk.pending.pop_back() } else { walk.pending.pop_front() };
                let Some((position, stack, state)) = next else { break };
                walk.room = if order == Order::ShortestFirst { steps - step } else { usize::MAX };
                if step == steps {
                    return WalkOutcome::OutOfSteps;
                } else if walk.follow(position, stack, state).is_break() {
                    return WalkOutcome::Stopped;
                }
            }
        }
        WalkOutcome::Finished
    }
}

impl<S: Search> Walk<'_, S> {
    /// Goes along one entry, up to its next call or its end.
    fn follow(&mut self, start: Position, stack: Stack, mut state: S::State) -> ControlFlow<()> {
        let pieces = &self.lexicon.network.pieces;
        let index = &self.lexicon.index;
        for position in start.. {
            match pieces[position as usize] {
                Piece::Call(class) if matches!(pieces[position as usize + 1], Piece::Return(_)) => {
                    self.call(class, stack, state)
                }
                Piece::Call(class) => {
                    let frame = Stack::Frame(self.frames.insert_full((position + 1, stack)).0 as u32);
                    self.call(class, frame, state);
                }
                piece @ (Piece::Join | Piece::End) => return self.search.end(&state, piece == Piece::Join),
                piece @ Piece::Return(class) => match stack {
                    Stack::Empty => return self.search.end(&state, false),
                    _ if !self.seen.insert((piece, stack, state.clone())) => {}
                    Stack::Unknown => {
                        self.pending
                            .extend(index.after_calls[class as usize].iter().map(|&next| (next, stack, state.clone())));
                        if class == ROOT {
                            return self.search.end(&state, false);
                        }
                    }
                    Stack::Frame(frame) => {
                        let (next, below) = self.frames[frame as usize];
                        self.pending.push_back((next, below, state));
                    }
                },
                piece => {
                    let Some(next) = self.search.step(state, piece, position) else { break };
                    state = next;
                    continue;
                }
            }
            break;
        }
        ControlFlow::Continue(())
    }

    fn call(&mut self, class: ClassId, stack: Stack, state: S::State) {
        if self.pending.len() < self.room && self.seen.insert((Piece::Call(class), stack, state.clone())) {
            let is_last = stack == Stack::Empty || !self.lexicon.index.returns[class as usize];
            self.search.entries(class, &state, is_last, &mut self.entries);
            self.pending.extend(self.entries.drain(..).map(|entry| (entry, stack, state.clone())));
        }
    }
}
