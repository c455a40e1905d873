//! Automata as SVG. An editor restyles the picture through its classes, and learns what was clicked
//! from its `data-` attributes.

mod diagram;
mod excerpt;
mod label;
mod layout;

use std::collections::BTreeMap;
use std::fmt::Write;

use dagre::Point;

use self::diagram::{Diagram, Footnote, Node, Role, letter};
use self::excerpt::Excerpt;
use self::label::{LINE_HEIGHT, Label, escaped};
use self::layout::Layout;
use crate::{Graph, Move, StateId, Walk};

/// Around a footnote, and between its parts.
const GAP: f64 = 12.0;
/// A picture that would have to shrink more than this gets letters for its long labels.
const LEGIBLE: f64 = 1.25;

pub struct Drawing {
    pub svg: String,
    pub shown_states: usize,
}

/// What to draw of an automaton.
pub struct View<'a> {
    /// For each guard.
    pub labels: &'a [String],
    /// For the states whose failure arc has one.
    pub failure_labels: &'a BTreeMap<StateId, String>,
    pub walk: &'a Walk,
    /// If this is set, only the states around it are shown.
    pub focus: Option<StateId>,
}

impl Graph {
    /// The arcs that [`Self::draw`] shows.
    pub fn drawn_arcs(&self, view: &View<'_>) -> Walk {
        Excerpt::new(self, view).arcs.into_keys().collect()
    }

    pub fn draw(&self, view: &View<'_>) -> Drawing {
        let excerpt = Excerpt::new(self, view);
        let [in_full, abbreviated] = [false, true].map(|abbreviates| Diagram::new(self, &excerpt, abbreviates));
        let mut diagram = &in_full;
        let mut layout = Layout::new(&in_full);
        if layout.shrinking() > LEGIBLE && !abbreviated.key.is_empty() {
            diagram = &abbreviated;
            layout = Layout::new(&abbreviated);
        }
        let mut pen = Pen { svg: String::new(), graph: self, view, excerpt: &excerpt };
        for (index, line) in diagram.lines.iter().enumerate() {
            pen.line(&layout.path(index), &line.arcs, diagram.nodes[line.to].role != Role::Label);
        }
        diagram.nodes.iter().enumerate().for_each(|(index, node)| pen.node(node, &layout.centre(index)));
        let (mut width, mut height) = layout.size();
        for footnote in &diagram.footnotes {
            let corner = pen.footnote(footnote, height);
            (width, height) = (width.max(corner.x), corner.y);
        }
        for (index, label) in diagram.key.iter().enumerate() {
            let corner = pen.key_entry(&letter(index), label, height);
            (width, height) = (width.max(corner.x), corner.y);
        }
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"monospace\" font-size=\"12\" text-anchor=\"middle\">\n\
             <marker id=\"head\" viewBox=\"0 0 10 10\" refX=\"10\" refY=\"5\" markerWidth=\"9\" markerHeight=\"9\" \
             markerUnits=\"userSpaceOnUse\" orient=\"auto\"><path d=\"M0 1L10 5L0 9z\"/></marker>\n{}</svg>\n",
            pen.svg
        );
        Drawing { svg, shown_states: excerpt.states.len() }
    }
}

struct Pen<'a> {
    svg: String,
    graph: &'a Graph,
    view: &'a View<'a>,
    excerpt: &'a Excerpt<'a>,
}

impl Pen<'_> {
    fn lit(&self, arcs: &[Move]) -> Option<Move> {
        arcs.iter().copied().find(|arc| self.view.walk.contains(arc))
    }

    /// Opens the group of a part of some arcs, which have one label and one target.
    fn open_arc(&mut self, arcs: &[Move]) {
        let arc @ Move { source, target, is_failure } = self.lit(arcs).unwrap_or(arcs[0]);
        let failure = if is_failure { " failure" } else { "" };
        let lit = if self.lit(arcs).is_some() { " lit" } else { "" };
        let texts = &self.excerpt.arcs[&arc];
        let title = if texts.is_empty() { "on any other reading".into() } else { escaped(&texts.join("\n")) };
        let _ = write!(
            self.svg,
            "<g class=\"arc{failure}{lit}\" data-source=\"{source}\" data-target=\"{target}\"><title>{title}</title>"
        );
    }

    fn line(&mut self, path: &str, arcs: &[Move], has_head: bool) {
        self.open_arc(arcs);
        let dashes = if arcs[0].is_failure { " stroke-dasharray=\"4 4\"" } else { "" };
        let head = if has_head { " marker-end=\"url(#head)\"" } else { "" };
        let _ = writeln!(self.svg, "<path d=\"{path}\" fill=\"none\" stroke=\"gray\"{dashes}{head}/></g>");
    }

    fn text(&mut self, label: &Label, centre: &Point) {
        for (row, line) in label.lines.iter().enumerate() {
            let y = centre.y - label.height() / 2.0 + (row as f64 + 0.77) * LINE_HEIGHT;
            let _ = write!(self.svg, "<text x=\"{:.0}\" y=\"{y:.0}\">{}</text>", centre.x, escaped(line));
        }
    }

    fn rectangle(&mut self, centre: &Point, (across, down): (f64, f64), attributes: &str) {
        let x = centre.x - across;
        let y = centre.y - down;
        let width = 2.0 * across;
        let height = 2.0 * down;
        let _ = write!(
            self.svg,
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" fill=\"white\"{attributes}/>"
        );
    }

    fn node(&mut self, node: &Node, centre: &Point) {
        match node.role {
            Role::Label => {
                self.open_arc(&node.arcs);
                self.rectangle(centre, node.radii(), "");
            }
            Role::State(state) | Role::Copy(state) => self.open_state(state, node, centre),
        }
        self.text(&node.text, centre);
        self.svg += "</g>\n";
    }

    fn open_state(&mut self, state: StateId, node: &Node, centre: &Point) {
        let is_copy = node.role == Role::Copy(state);
        let is_final = self.graph.states[state as usize].is_final;
        let is_visited = || self.view.walk.iter().any(|arc| arc.source == state || arc.target == state);
        let is_lit = if is_copy { self.lit(&node.arcs).is_some() } else { is_visited() };
        let is_focus = !is_copy && self.view.focus == Some(state);
        let classes = [(is_final, " final"), (is_copy, " copy"), (is_lit, " lit"), (is_focus, " focus")];
        let classes: String = classes.into_iter().filter(|class| class.0).map(|class| class.1).collect();
        let _ = write!(self.svg, "<g class=\"state{classes}\" data-state=\"{state}\"><title>state {state}</title>");
        let stroke = if is_copy { "gray" } else { "black" };
        let width = if node.role == Role::State(0) { 3 } else { 1 };
        let (across, down) = node.radii();
        for inset in [0.0].into_iter().chain((is_final && !is_copy).then_some(3.5)) {
            let attributes = format!(" rx=\"{:.1}\" stroke=\"{stroke}\" stroke-width=\"{width}\"", down - inset);
            self.rectangle(centre, (across - inset, down - inset), &attributes);
        }
        if !is_copy && self.graph.moves(state).any(|(arc, _)| !self.excerpt.arcs.contains_key(&arc)) {
            self.text(&Label::new(&["…"]), &Point::new(centre.x + across + 5.0, centre.y + down / 2.0));
        }
    }

    /// Below `top`. Returns its bottom right corner.
    fn key_entry(&mut self, letter: &str, label: &Node, top: f64) -> Point {
        self.open_arc(&label.arcs);
        for (row, line) in label.text.lines.iter().enumerate() {
            let line = Label { lines: vec![if row == 0 { format!("{letter} = {line}") } else { line.clone() }] };
            let indent = if row == 0 { GAP } else { 4.0 * GAP };
            self.text(&line, &Point::new(indent + line.width() / 2.0, top + (row as f64 + 0.5) * LINE_HEIGHT));
        }
        self.svg += "</g>\n";
        Point::new(5.0 * GAP + label.text.width(), top + label.text.height() + 2.0)
    }

    /// One row below `top`: the states, the label and the target. Returns its bottom right corner.
    fn footnote(&mut self, Footnote { label, target }: &Footnote, top: f64) -> Point {
        let sources: Vec<StateId> = label.arcs.iter().map(|arc| arc.source).collect();
        let runs = sources.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
            [first, _, .., last] => format!("{first}–{last}"),
            _ => Vec::from_iter(run.iter().map(StateId::to_string)).join(", "),
        });
        let heading = Label { lines: vec![format!("from {}", Vec::from_iter(runs).join(", "))] };
        let down = label.radii().1.max(target.radii().1);
        let y = top + down;
        let after_heading = GAP + heading.width();
        let label_x = after_heading + 2.0 * GAP + label.radii().0;
        let before_target = label_x + label.radii().0 + 2.5 * GAP;
        self.text(&heading, &Point::new(GAP + heading.width() / 2.0, y));
        self.line(&format!("M{:.0} {y:.0}H{before_target:.0}", after_heading + GAP / 2.0), &label.arcs, true);
        self.node(label, &Point::new(label_x, y));
        self.node(target, &Point::new(before_target + target.radii().0, y));
        Point::new(before_target + 2.0 * target.radii().0 + GAP, y + down + GAP / 2.0)
    }
}
