//! Automata as SVG, laid out by dagre. An editor restyles the picture through its classes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Write;

use dagre::graph::GraphOptions;
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, GraphLabel, LayoutOptions, NodeLabel, Point, RankDir};

use crate::{Graph, Move, StateId, Walk};

/// More than this cannot be read, and takes long to lay out.
const STATES: usize = 30;
const ARCS: usize = 70;
/// For each state of a large automaton, apart from those of the walk.
const BRANCHES: usize = 3;
const LINES: usize = 4;
const LINE_LENGTH: usize = 36;
const RADIUS: f64 = 16.0;
const LINE_HEIGHT: f64 = 15.0;
const LETTER_WIDTH: f64 = 7.3;
const LOOP_HEIGHT: f64 = 24.0;

pub struct Drawing {
    pub svg: String,
    pub shown_states: usize,
}

type Layout = dagre::graph::Graph<NodeLabel, EdgeLabel>;

/// The arcs from one state to another, drawn as one.
type Bundles<'a> = BTreeMap<Move, Vec<&'a str>>;

impl Graph {
    /// `labels` describes each guard. A large automaton shows the states nearest to the start and to `walk`.
    pub fn to_svg(&self, labels: &[String], walk: &Walk) -> Drawing {
        let (states, bundles) = self.neighbourhood(labels, walk);
        let extent = |laid: &Layout| laid.graph_label::<GraphLabel>().map_or((0.0, 0.0), |all| (all.width, all.height));
        // A panel is tall, so chains go down it, and wide fans across.
        let [down, across] = [RankDir::TB, RankDir::LR].map(|direction| lay_out(&states, &bundles, direction));
        let laid = if extent(&down).0 <= extent(&across).0 { down } else { across };
        let (width, height) = extent(&laid);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"monospace\" font-size=\"12\" text-anchor=\"middle\">\n\
             <marker id=\"head\" viewBox=\"0 0 10 10\" refX=\"10\" refY=\"5\" markerWidth=\"9\" markerHeight=\"9\" \
             markerUnits=\"userSpaceOnUse\" orient=\"auto\"><path d=\"M0 1L10 5L0 9z\"/></marker>\n"
        );
        let centre = |state: StateId| {
            laid.node(&state.to_string())
                .map_or(Point::new(0.0, 0.0), |node| Point::new(node.x.unwrap_or(0.0), node.y.unwrap_or(0.0)))
        };
        for (index, (arc, texts)) in bundles.iter().enumerate() {
            let (from, to, lines) = (centre(arc.source), centre(arc.target), lines(texts));
            let [tail, head] = ends(arc);
            let (path, label) = match laid.edge(&tail, &head, Some(&index.to_string())) {
                Some(edge) => {
                    (curve(from, edge, to, arc.is_failure), Point::new(edge.x.unwrap_or(0.0), edge.y.unwrap_or(0.0)))
                }
                None => own_loop(from, lines.len()),
            };
            let (class, dashes) = if arc.is_failure { (" failure", " stroke-dasharray=\"4 4\"") } else { ("", "") };
            let _ = write!(
                svg,
                "<g class=\"arc{class}{}\"><title>{}</title><path d=\"{path}\" fill=\"none\" stroke=\"gray\"{dashes} marker-end=\"url(#head)\"/>",
                if walk.contains(arc) { " lit" } else { "" },
                if arc.is_failure { "on any other reading".into() } else { escaped(&texts.join("\n")) },
            );
            let (width, height) = size(texts);
            let (x, y) = (label.x - width / 2.0, label.y - height / 2.0);
            let _ = write!(
                svg,
                "<rect x=\"{x:.0}\" y=\"{y:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" fill=\"white\"/>"
            );
            for (row, line) in lines.iter().enumerate() {
                let y = y + (row as f64 + 0.75) * LINE_HEIGHT;
                let _ = write!(svg, "<text x=\"{:.0}\" y=\"{y:.0}\">{}</text>", label.x, escaped(line));
            }
            svg += "</g>\n";
        }
        for &state in &states {
            let (Point { x, y }, own) = (centre(state), &self.states[state as usize]);
            let is_lit = walk.iter().any(|arc| arc.source == state || arc.target == state);
            let _ = write!(svg, "<g class=\"state{}\">", if is_lit { " lit" } else { "" });
            for radius in [RADIUS].into_iter().chain(own.is_final.then_some(RADIUS - 3.5)) {
                let width = if state == 0 { 3 } else { 1 };
                let _ = write!(
                    svg,
                    "<circle cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"{radius}\" fill=\"white\" stroke=\"black\" stroke-width=\"{width}\"/>"
                );
            }
            let _ = write!(svg, "<text x=\"{x:.0}\" y=\"{:.0}\">{state}</text>", y + 4.0);
            if self.moves(state).any(|(arc, _)| !bundles.contains_key(&arc)) {
                let _ = write!(svg, "<text x=\"{x:.0}\" y=\"{:.0}\">…</text>", y + RADIUS + 9.0);
            }
            svg += "</g>\n";
        }
        Drawing { svg: svg + "</svg>\n", shown_states: states.len() }
    }

    /// With the guard of each but the failure arc.
    fn moves(&self, source: StateId) -> impl Iterator<Item = (Move, Option<usize>)> {
        let state = &self.states[source as usize];
        let arcs = state
            .arcs
            .iter()
            .map(|arc| (arc.target, Some(arc.guard)))
            .chain(state.failure.map(|target| (target, None)));
        arcs.map(move |(target, guard)| (Move { source, target, is_failure: guard.is_none() }, guard))
    }

    /// Breadth first, with the arcs of the walk before all others.
    fn neighbourhood<'a>(&self, labels: &'a [String], walk: &Walk) -> (BTreeSet<StateId>, Bundles<'a>) {
        let (mut states, mut bundles) = (BTreeSet::from_iter((!self.states.is_empty()).then_some(0)), Bundles::new());
        for only_walk in [true, false] {
            let mut pending = VecDeque::from_iter(states.iter().copied());
            while let Some(source) = pending.pop_front() {
                let mut branches = if only_walk || self.states.len() <= STATES { usize::MAX } else { BRANCHES };
                for (arc, guard) in self.moves(source).filter(|(arc, _)| !only_walk || walk.contains(arc)) {
                    let has_room = (states.len() < STATES || states.contains(&arc.target)) && bundles.len() < ARCS;
                    if bundles.contains_key(&arc) || (has_room && (branches > 0 || arc.is_failure)) {
                        branches = branches.saturating_sub(usize::from(!bundles.contains_key(&arc)));
                        pending.extend(states.insert(arc.target).then_some(arc.target));
                        bundles
                            .entry(arc)
                            .or_default()
                            .extend(guard.filter(|_| !only_walk).map(|guard| &*labels[guard]));
                    }
                }
            }
        }
        (states, bundles)
    }
}

/// A failure arc leads back, so it is laid out from its target.
fn ends(arc: &Move) -> [String; 2] {
    if arc.is_failure { [arc.target, arc.source] } else { [arc.source, arc.target] }.map(|state| state.to_string())
}

fn lay_out(states: &BTreeSet<StateId>, bundles: &Bundles<'_>, rankdir: RankDir) -> Layout {
    let mut graph = Layout::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for &state in states {
        // dagre routes loops badly, so their state just gets the room for them.
        let own = bundles.get(&Move { source: state, target: state, is_failure: false }).map(|texts| size(texts));
        let (width, height) = own.map_or((0.0, 0.0), |(width, height)| (width, 2.0 * (height + LOOP_HEIGHT)));
        let node = NodeLabel { width: width.max(2.0 * RADIUS), height: height + 2.0 * RADIUS, ..Default::default() };
        graph.set_node(state.to_string(), Some(node));
    }
    for (index, (arc, texts)) in bundles.iter().enumerate().filter(|(_, (arc, _))| arc.source != arc.target) {
        let ((width, height), [tail, head]) = (size(texts), ends(arc));
        let weight = if arc.is_failure { 1 } else { 8 };
        let edge = EdgeLabel { width, height, weight, labelpos: LabelPos::Center, ..Default::default() };
        graph.set_edge(tail, head, Some(edge), Some(&index.to_string()));
    }
    let options = LayoutOptions {
        nodesep: 24.0,
        edgesep: 14.0,
        ranksep: 34.0,
        marginx: 12.0,
        marginy: 16.0,
        rankdir,
        ..Default::default()
    };
    if !states.is_empty() {
        dagre::layout(&mut graph, Some(options));
    }
    graph
}

/// From rim to rim, near the bends that the layout gives.
fn curve(from: Point, edge: &EdgeLabel, to: Point, is_reversed: bool) -> String {
    let mut bends: Vec<&Point> = edge.points.iter().skip(1).take(edge.points.len().saturating_sub(2)).collect();
    if is_reversed {
        bends.reverse();
    }
    let rim = |centre: &Point, towards: &Point| {
        let scale = RADIUS / (towards.x - centre.x).hypot(towards.y - centre.y).max(1.0);
        Point::new(centre.x + (towards.x - centre.x) * scale, centre.y + (towards.y - centre.y) * scale)
    };
    let (start, end) = (rim(&from, bends.first().unwrap_or(&&to)), rim(&to, bends.last().unwrap_or(&&from)));
    let mut path = format!("M{:.0} {:.0}", start.x, start.y);
    for (index, bend) in bends.iter().enumerate() {
        let next = bends
            .get(index + 1)
            .map_or(end.clone(), |next| Point::new((bend.x + next.x) / 2.0, (bend.y + next.y) / 2.0));
        let _ = write!(path, "Q{:.0} {:.0} {:.0} {:.0}", bend.x, bend.y, next.x, next.y);
    }
    if bends.is_empty() { format!("{path}L{:.0} {:.0}", end.x, end.y) } else { path }
}

/// Its path, and the middle of its label.
fn own_loop(Point { x, y }: Point, lines: usize) -> (String, Point) {
    let path = format!("M{:.0} {:.0}c-20 -34 38 -34 18 0", x - 9.0, y - 13.0);
    (path, Point::new(x, y - RADIUS - LOOP_HEIGHT - lines as f64 * LINE_HEIGHT / 2.0))
}

fn lines(texts: &[&str]) -> Vec<String> {
    let cut = |text: &&str| {
        text.char_indices().nth(LINE_LENGTH).map_or(text.to_string(), |(end, _)| format!("{}…", &text[..end]))
    };
    texts
        .iter()
        .take(LINES)
        .map(cut)
        .chain((texts.len() > LINES).then(|| format!("and {} more", texts.len() - LINES)))
        .collect()
}

/// Of a label.
fn size(texts: &[&str]) -> (f64, f64) {
    let lines = lines(texts);
    let longest = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0);
    (longest as f64 * LETTER_WIDTH, lines.len() as f64 * LINE_HEIGHT)
}

fn escaped(text: &str) -> String {
    let is_illegal =
        |character: char| (character.is_control() && character != '\n') || matches!(character, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(is_illegal, " ")
}
