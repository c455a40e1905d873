//! Where the parts of a picture go, by dagre.

use dagre::graph::GraphOptions;
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, GraphLabel, LayoutOptions, NodeLabel, Point, RankDir};

use super::label::Label;
use crate::{Move, StateId};

const RADIUS: f64 = 16.0;
const LOOP_HEIGHT: f64 = 24.0;
/// The shape of the panel that a picture is usually shown in: its height over its width.
const PANEL: f64 = 1.2;

/// A state, or a copy of one that stands at the end of one arc.
pub(super) struct Node {
    pub state: StateId,
    pub name: Label,
    pub is_copy: bool,
}

impl Node {
    /// Half its width and half its height.
    pub fn radii(&self) -> (f64, f64) {
        let height = if self.is_copy { RADIUS - 6.0 } else { RADIUS };
        (RADIUS.max(self.name.width() / 2.0 + 8.0), height)
    }
}

pub(super) struct Edge {
    pub arc: Move,
    /// Indices of nodes.
    pub from: usize,
    pub to: usize,
    pub label: Label,
}

pub(super) struct Layout<'a> {
    graph: dagre::graph::Graph<NodeLabel, EdgeLabel>,
    nodes: &'a [Node],
    edges: &'a [Edge],
}

impl<'a> Layout<'a> {
    /// Downwards or across, whichever can be shown larger.
    pub fn new(nodes: &'a [Node], edges: &'a [Edge]) -> Self {
        let [down, across] = [RankDir::TB, RankDir::LR].map(|direction| Self::towards(nodes, edges, direction));
        let extent = |laid: &Self| laid.size().0.max(laid.size().1 / PANEL).max(500.0);
        if extent(&down) <= extent(&across) { down } else { across }
    }

    fn towards(nodes: &'a [Node], edges: &'a [Edge], rankdir: RankDir) -> Self {
        let graph = dagre::graph::Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
        let mut this = Self { graph, nodes, edges };
        for (index, node) in nodes.iter().enumerate() {
            // dagre routes loops badly, so their state just gets the room for them.
            let own = edges.iter().find(|edge| edge.from == index && edge.to == index).map(|edge| &edge.label);
            let (width, height) = own.map_or((0.0, 0.0), |label| (label.width(), 2.0 * (label.height() + LOOP_HEIGHT)));
            let (across, down) = node.radii();
            let label = NodeLabel { width: width.max(2.0 * across), height: height + 2.0 * down, ..Default::default() };
            this.graph.set_node(index.to_string(), Some(label));
        }
        for (index, edge) in edges.iter().enumerate().filter(|(_, edge)| edge.from != edge.to) {
            let (width, height, [tail, head]) = (edge.label.width(), edge.label.height(), this.ends(edge));
            let weight = if this.is_reversed(edge) { 1 } else { 8 };
            let label = EdgeLabel { width, height, weight, labelpos: LabelPos::Center, ..Default::default() };
            this.graph.set_edge(tail, head, Some(label), Some(&index.to_string()));
        }
        let (nodesep, edgesep, ranksep, marginx, marginy) = (18.0, 14.0, 34.0, 12.0, 16.0);
        let options = LayoutOptions { nodesep, edgesep, ranksep, marginx, marginy, rankdir, ..Default::default() };
        if !nodes.is_empty() {
            dagre::layout(&mut this.graph, Some(options));
        }
        this
    }

    /// A failure arc leads back, so it is laid out from its target.
    fn is_reversed(&self, edge: &Edge) -> bool {
        (edge.arc.is_failure || edge.arc.target == 0) && !self.nodes[edge.to].is_copy
    }

    fn ends(&self, edge: &Edge) -> [String; 2] {
        if self.is_reversed(edge) { [edge.to, edge.from] } else { [edge.from, edge.to] }.map(|node| node.to_string())
    }

    pub fn size(&self) -> (f64, f64) {
        self.graph.graph_label::<GraphLabel>().map_or((0.0, 0.0), |all| (all.width, all.height))
    }

    pub fn centre(&self, node: usize) -> Point {
        let laid = self.graph.node(&node.to_string());
        laid.map_or(Point::new(0.0, 0.0), |node| Point::new(node.x.unwrap_or(0.0), node.y.unwrap_or(0.0)))
    }

    /// An edge's path, and the middle of its label.
    pub fn route(&self, index: usize) -> (String, Point) {
        let (edge, [tail, head]) = (&self.edges[index], self.ends(&self.edges[index]));
        let Some(laid) = self.graph.edge(&tail, &head, Some(&index.to_string())) else {
            let Point { x, y } = self.centre(edge.from);
            let path = format!("M{:.0} {:.0}c-20 -34 38 -34 18 0", x - 9.0, y - 13.0);
            return (path, Point::new(x, y - RADIUS - LOOP_HEIGHT - edge.label.height() / 2.0));
        };
        (self.curve(edge, laid), Point::new(laid.x.unwrap_or(0.0), laid.y.unwrap_or(0.0)))
    }

    /// Where a line from a node's centre leaves it.
    fn rim(&self, node: usize, towards: &Point) -> Point {
        let (centre, (across, down)) = (self.centre(node), self.nodes[node].radii());
        let (x, y) = (towards.x - centre.x, towards.y - centre.y);
        let scale = 1.0 / (x / across).hypot(y / down).max(1.0);
        Point::new(centre.x + x * scale, centre.y + y * scale)
    }

    /// From rim to rim, near the bends that the layout gives.
    fn curve(&self, edge: &Edge, laid: &EdgeLabel) -> String {
        let mut bends: Vec<&Point> = laid.points.iter().skip(1).take(laid.points.len().saturating_sub(2)).collect();
        if self.is_reversed(edge) {
            bends.reverse();
        }
        let start = self.rim(edge.from, bends.first().copied().unwrap_or(&self.centre(edge.to)));
        let end = self.rim(edge.to, bends.last().copied().unwrap_or(&self.centre(edge.from)));
        let mut path = format!("M{:.0} {:.0}", start.x, start.y);
        for (index, bend) in bends.iter().enumerate() {
            let halfway = |next: &&Point| Point::new((bend.x + next.x) / 2.0, (bend.y + next.y) / 2.0);
            let next = bends.get(index + 1).map_or(end.clone(), halfway);
            path += &format!("Q{:.0} {:.0} {:.0} {:.0}", bend.x, bend.y, next.x, next.y);
        }
        if bends.is_empty() { format!("{path}L{:.0} {:.0}", end.x, end.y) } else { path }
    }
}
