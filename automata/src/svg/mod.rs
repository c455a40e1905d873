//! Automata as SVG. An editor restyles the picture through its classes, and learns what was clicked
//! from its `data-` attributes.

mod excerpt;
mod label;
mod layout;

use std::collections::BTreeMap;
use std::fmt::Write;

use dagre::Point;

use self::excerpt::Excerpt;
use self::label::{LINE_HEIGHT, Label, escaped};
use self::layout::{Edge, Layout, Node};
use crate::{Graph, Move, StateId, Walk};

/// With more states than this, the many arcs to the start and to rejection would cross all the others.
const PLAIN_STATES: usize = 6;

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
    /// With one, only the states around it are shown.
    pub focus: Option<StateId>,
}

impl Graph {
    /// `labels` describes each guard. A large automaton shows the states nearest to the start and to `walk`.
    pub fn to_svg(&self, labels: &[String], walk: &Walk) -> Drawing {
        self.draw(&View { labels, failure_labels: &BTreeMap::new(), walk, focus: None })
    }

    /// The arcs that [`Self::draw`] shows.
    #[doc(hidden)]
    pub fn drawn_arcs(&self, view: &View<'_>) -> Walk {
        Excerpt::new(self, view).arcs.into_keys().collect()
    }

    #[doc(hidden)]
    pub fn draw(&self, view: &View<'_>) -> Drawing {
        let excerpt = Excerpt::new(self, view);
        let (nodes, edges) = self.parts(&excerpt, view.focus);
        let layout = Layout::new(&nodes, &edges);
        let (width, height) = layout.size();
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"monospace\" font-size=\"12\" text-anchor=\"middle\">\n\
             <marker id=\"head\" viewBox=\"0 0 10 10\" refX=\"10\" refY=\"5\" markerWidth=\"9\" markerHeight=\"9\" \
             markerUnits=\"userSpaceOnUse\" orient=\"auto\"><path d=\"M0 1L10 5L0 9z\"/></marker>\n"
        );
        for (index, edge) in edges.iter().enumerate() {
            write_edge(&mut svg, edge, layout.route(index), &excerpt.arcs[&edge.arc], view.walk.contains(&edge.arc));
        }
        for (index, node) in nodes.iter().enumerate() {
            let is_lit = match edges.iter().find(|edge| node.is_copy && edge.to == index) {
                Some(edge) => view.walk.contains(&edge.arc),
                None => view.walk.iter().any(|arc| arc.source == node.state || arc.target == node.state),
            };
            let (is_final, is_focus) = (self.states[node.state as usize].is_final, view.focus == Some(node.state));
            let classes = [(is_final, " final"), (node.is_copy, " copy"), (is_lit, " lit"), (is_focus && !node.is_copy, " focus")];
            let classes: String = classes.into_iter().filter(|class| class.0).map(|class| class.1).collect();
            let _ = write!(svg, "<g class=\"state{classes}\" data-state=\"{0}\"><title>state {0}</title>", node.state);
            let has_more = !node.is_copy && self.moves(node.state).any(|(arc, _)| !excerpt.arcs.contains_key(&arc));
            write_node(&mut svg, node, layout.centre(index), is_final, has_more);
        }
        Drawing { svg: svg + "</svg>\n", shown_states: excerpt.states.len() }
    }

    /// In a failure automaton of some size, each arc to the start or to rejection ends in its own copy of that state.
    fn parts(&self, excerpt: &Excerpt<'_>, focus: Option<StateId>) -> (Vec<Node>, Vec<Edge>) {
        let is_search = self.states.iter().any(|state| state.failure.is_some());
        let name = |state: StateId| match &self.states[state as usize] {
            _ if is_search && state == 0 => Some("start"),
            own if is_search && own.is_final && own.arcs.is_empty() => Some("rejected"),
            _ => None,
        };
        let node = |state: StateId, is_copy: bool| {
            Node { state, name: Label::new(&[name(state).unwrap_or(&state.to_string())]), is_copy }
        };
        let ends_in_copy = |arc: &Move| {
            let is_crowded = excerpt.states.len() > PLAIN_STATES && excerpt.arcs.keys().filter(|other| other.target == arc.target).count() > 2;
            is_crowded && name(arc.target).is_some() && Some(arc.target) != focus
        };
        let is_needed = |&state: &StateId| {
            let mut arcs = excerpt.arcs.keys();
            excerpt.arcs.is_empty() || arcs.any(|arc| arc.source == state || (arc.target == state && !ends_in_copy(arc)))
        };
        let states: Vec<StateId> = excerpt.states.iter().copied().filter(is_needed).collect();
        let mut nodes: Vec<Node> = states.iter().map(|&state| node(state, false)).collect();
        let index = |state: StateId| states.partition_point(|&other| other < state);
        let edges = excerpt.arcs.iter().map(|(&arc, texts)| {
            let to = if ends_in_copy(&arc) { nodes.len() } else { index(arc.target) };
            nodes.extend(ends_in_copy(&arc).then(|| node(arc.target, true)));
            Edge { arc, from: index(arc.source), to, label: Label::new(texts) }
        });
        let edges = edges.collect();
        (nodes, edges)
    }
}

fn write_edge(svg: &mut String, edge: &Edge, (path, middle): (String, Point), texts: &[&str], is_lit: bool) {
    let Edge { arc: Move { source, target, is_failure }, label, .. } = edge;
    let (class, dashes) = if *is_failure { (" failure", " stroke-dasharray=\"4 4\"") } else { ("", "") };
    let title = if texts.is_empty() { "on any other reading".into() } else { escaped(&texts.join("\n")) };
    let (width, height) = (label.width(), label.height());
    let (x, y, lit) = (middle.x - width / 2.0, middle.y - height / 2.0, if is_lit { " lit" } else { "" });
    let _ = write!(
        svg,
        "<g class=\"arc{class}{lit}\" data-source=\"{source}\" data-target=\"{target}\"><title>{title}</title>\
         <path d=\"{path}\" fill=\"none\" stroke=\"gray\"{dashes} marker-end=\"url(#head)\"/>\
         <rect x=\"{x:.0}\" y=\"{y:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" fill=\"white\"/>"
    );
    for (row, line) in label.lines.iter().enumerate() {
        let y = y + (row as f64 + 0.75) * LINE_HEIGHT;
        let _ = write!(svg, "<text x=\"{:.0}\" y=\"{y:.0}\">{}</text>", middle.x, escaped(line));
    }
    *svg += "</g>\n";
}

fn write_node(svg: &mut String, node: &Node, Point { x, y }: Point, is_final: bool, has_more: bool) {
    let (across, down) = node.radii();
    let stroke = if node.is_copy { "gray" } else { "black" };
    let thickness = if node.state == 0 && !node.is_copy { 3 } else { 1 };
    for inset in [0.0].into_iter().chain((is_final && !node.is_copy).then_some(3.5)) {
        let (across, down) = (across - inset, down - inset);
        let _ = write!(
            svg,
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" rx=\"{down}\" fill=\"white\" stroke=\"{stroke}\" stroke-width=\"{thickness}\"/>",
            x - across,
            y - down,
            2.0 * across,
            2.0 * down
        );
    }
    let _ = write!(svg, "<text x=\"{x:.0}\" y=\"{:.0}\">{}</text>", y + 4.0, node.name.lines[0]);
    if has_more {
        let _ = write!(svg, "<text x=\"{x:.0}\" y=\"{:.0}\">…</text>", y + down + 9.0);
    }
    *svg += "</g>\n";
}
