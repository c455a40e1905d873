//! The boxes and lines that stand for the states and arcs of an excerpt.
//!
//! A label is a box of its own, which all the arcs with that label and that target pass through. In a
//! failure automaton of some size, arcs to the start and to rejection would cross all the others, as
//! would failure arcs. They therefore end in a copy of their target, or if many states have the same one,
//! stand once below the graph.

use std::collections::BTreeMap;

use super::excerpt::Excerpt;
use super::label::Label;
use crate::{Graph, Move, StateId};

/// Up to this many states, every arc is drawn in full.
const PLAIN_STATES: usize = 6;
/// An arc that this many states have stands below the graph.
const COMMON: usize = 3;
/// In characters: a label that is never abbreviated, and a line of the key.
const SHORT_LABEL: usize = 18;
const KEY_LINE: usize = 62;
const RADIUS: f64 = 16.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    State(StateId),
    Copy(StateId),
    Label,
}

pub(super) struct Node {
    pub role: Role,
    pub text: Label,
    /// For a label or a copy, the arcs that it belongs to.
    pub arcs: Vec<Move>,
}

impl Node {
    /// Half its width and half its height.
    pub fn radii(&self) -> (f64, f64) {
        let across = self.text.width() / 2.0;
        let down = self.text.height() / 2.0;
        match self.role {
            Role::State(_) => (RADIUS.max(across + 10.0), RADIUS),
            Role::Copy(_) => (across + 8.0, down + 3.0),
            Role::Label => (across + 2.0, down + 1.0),
        }
    }
}

/// Between two nodes, by their indices.
pub(super) struct Line {
    pub from: usize,
    pub to: usize,
    pub arcs: Vec<Move>,
    /// It goes against the direction of the picture.
    pub leads_back: bool,
}

/// Arcs that many states have.
pub(super) struct Footnote {
    pub label: Node,
    pub target: Node,
}

pub(super) struct Diagram {
    /// The long labels that a letter stands for, in the order of the letters.
    pub key: Vec<Node>,
    pub nodes: Vec<Node>,
    pub lines: Vec<Line>,
    pub footnotes: Vec<Footnote>,
}

/// A to Z, and then A2 and so on.
pub(super) fn letter(index: usize) -> String {
    let round = (index >= 26).then(|| (index / 26 + 1).to_string());
    format!("{}{}", char::from(b'A' + (index % 26) as u8), round.unwrap_or_default())
}

impl Diagram {
    /// With `abbreviates`, long labels go to the key.
    pub fn new(graph: &Graph, excerpt: &Excerpt<'_>, abbreviates: bool) -> Self {
        let is_search = graph.states.iter().any(|state| state.failure.is_some());
        let name = |state: StateId| match &graph.states[state as usize] {
            _ if is_search && state == 0 => Some("start"),
            own if is_search && own.is_final && own.arcs.is_empty() => Some("rejected"),
            _ => None,
        };
        let node = |role: Role, state: StateId, arcs: &[Move]| Node {
            role,
            text: Label::new(&[name(state).unwrap_or(&state.to_string())]),
            arcs: arcs.to_vec(),
        };
        let is_crowded = excerpt.states.len() > PLAIN_STATES;
        let mut bundles: BTreeMap<_, Vec<Move>> = BTreeMap::new();
        for (&arc, texts) in &excerpt.arcs {
            bundles.entry((arc.target, arc.is_failure, arc.source == arc.target, texts)).or_default().push(arc);
        }
        let is_drawn = |&state: &StateId| {
            !is_crowded || name(state).is_none() || excerpt.arcs.keys().any(|arc| arc.source == state)
        };
        let states: Vec<StateId> = excerpt.states.iter().copied().filter(is_drawn).collect();
        let nodes = states.iter().map(|&state| node(Role::State(state), state, &[])).collect();
        let index = |state: StateId| states.partition_point(|&other| other < state);

        let mut this = Self { key: Vec::new(), nodes, lines: Vec::new(), footnotes: Vec::new() };
        let mut bundles = Vec::from_iter(bundles);
        bundles.sort_by_key(|bundle| bundle.1[0]);
        for ((target, is_failure, is_loop, texts), arcs) in bundles {
            let label = |texts: &[&str]| Node { role: Role::Label, text: Label::new(texts), arcs: arcs.clone() };
            let ends_in_copy = is_crowded && !is_loop && (is_failure || name(target).is_some());
            if ends_in_copy && arcs.len() >= COMMON {
                let label = label(if texts.is_empty() { &["anything else"] } else { texts });
                this.footnotes.push(Footnote { label, target: node(Role::Copy(target), target, &arcs) });
                continue;
            }
            let leads_back = !ends_in_copy && (is_failure || target == 0);
            let mut to = if ends_in_copy { this.add(node(Role::Copy(target), target, &arcs)) } else { index(target) };
            if !texts.is_empty() {
                let is_long = texts.iter().map(|text| text.chars().count()).sum::<usize>() > SHORT_LABEL;
                let letter = (abbreviates && is_long).then(|| this.letter(texts, &arcs));
                let from = this.add(letter.map_or_else(|| label(texts), |letter| label(&[&letter])));
                this.lines.push(Line { from, to, arcs: arcs.clone(), leads_back: leads_back || is_loop });
                to = from;
            }
            let leads_back = leads_back && !is_loop;
            this.lines.extend(arcs.iter().map(|&arc| Line {
                from: index(arc.source),
                to,
                arcs: vec![arc],
                leads_back,
            }));
        }
        this
    }

    /// Puts a label in the key, unless it is there.
    fn letter(&mut self, texts: &[&str], arcs: &[Move]) -> String {
        let text = Label::wrapped(texts, KEY_LINE);
        let index = self.key.iter().position(|known| known.text.lines == text.lines).unwrap_or_else(|| {
            self.key.push(Node { role: Role::Label, text, arcs: Vec::new() });
            self.key.len() - 1
        });
        self.key[index].arcs.extend(arcs);
        letter(index)
    }

    fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }
}
