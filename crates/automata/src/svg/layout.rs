//! Where the parts of a diagram go, by dagre.

use dagre::graph::GraphOptions;
use dagre::{EdgeLabel, GraphLabel, LayoutOptions, NodeLabel, Point, RankDir};

use super::diagram::{Diagram, Line, Role};

/// The panel that a picture is usually shown in.
const PANEL: (f64, f64) = (520.0, 620.0);

pub(super) struct Layout<'a> {
    graph: dagre::graph::Graph<NodeLabel, EdgeLabel>,
    diagram: &'a Diagram,
}

fn ends(line: &Line) -> [String; 2] {
    if line.leads_back { [line.to, line.from] } else { [line.from, line.to] }.map(|node| node.to_string())
}

impl<'a> Layout<'a> {
    /// Downwards or across, whichever can be shown larger.
    pub fn new(diagram: &'a Diagram) -> Self {
        let [down, across] = [RankDir::TB, RankDir::LR].map(|direction| Self::towards(diagram, direction));
        if down.shrinking() <= across.shrinking() { down } else { across }
    }

    /// How many times too large it is for the panel.
    pub fn shrinking(&self) -> f64 {
        (self.size().0 / PANEL.0).max(self.size().1 / PANEL.1).max(1.0)
    }

    fn towards(diagram: &'a Diagram, rankdir: RankDir) -> Self {
        let mut graph =
            dagre::graph::Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
        for (index, (across, down)) in diagram.nodes.iter().map(|node| node.radii()).enumerate() {
            graph.set_node(
                index.to_string(),
                Some(NodeLabel { width: 2.0 * across, height: 2.0 * down, ..Default::default() }),
            );
        }
        for (index, line) in diagram.lines.iter().enumerate() {
            // A label keeps close to its target.
            let is_label = diagram.nodes[line.from].role == Role::Label;
            let weight = if is_label {
                16
            } else if line.leads_back {
                1
            } else {
                2
            };
            let [tail, head] = ends(line);
            graph.set_edge(tail, head, Some(EdgeLabel { weight, ..Default::default() }), Some(&index.to_string()));
        }
        let nodesep = 18.0;
        let edgesep = 12.0;
        let ranksep = 20.0;
        let marginx = 12.0;
        let marginy = 14.0;
        let options = LayoutOptions { nodesep, edgesep, ranksep, marginx, marginy, rankdir, ..Default::default() };
        if !diagram.nodes.is_empty() {
            dagre::layout(&mut graph, Some(options));
        }
        Self { graph, diagram }
    }

    pub fn size(&self) -> (f64, f64) {
        self.graph.graph_label::<GraphLabel>().map_or((0.0, 0.0), |all| (all.width, all.height))
    }

    pub fn centre(&self, node: usize) -> Point {
        let laid = self.graph.node(&node.to_string());
        laid.map_or(Point::new(0.0, 0.0), |node| Point::new(node.x.unwrap_or(0.0), node.y.unwrap_or(0.0)))
    }

    /// Where a line from a node's centre leaves it.
    fn rim(&self, index: usize, towards: &Point) -> Point {
        let centre = self.centre(index);
        let node = &self.diagram.nodes[index];
        let (across, down) = node.radii();
        let x = towards.x - centre.x;
        let y = towards.y - centre.y;
        let reach = if node.role == Role::Label {
            (x / across).abs().max((y / down).abs())
        } else {
            (x / across).hypot(y / down)
        };
        Point::new(centre.x + x / reach.max(1.0), centre.y + y / reach.max(1.0))
    }

    /// A line's path from rim to rim, near the bends that the layout gives.
    pub fn path(&self, index: usize) -> String {
        let line = &self.diagram.lines[index];
        let [tail, head] = ends(&self.diagram.lines[index]);
        let points = self.graph.edge(&tail, &head, Some(&index.to_string())).map_or(&[][..], |laid| &laid.points);
        let mut bends: Vec<&Point> = points.iter().skip(1).take(points.len().saturating_sub(2)).collect();
        if line.leads_back {
            bends.reverse();
        }
        let start = self.rim(line.from, bends.first().copied().unwrap_or(&self.centre(line.to)));
        let end = self.rim(line.to, bends.last().copied().unwrap_or(&self.centre(line.from)));
        let mut path = format!("M{:.0} {:.0}", start.x, start.y);
        for (index, bend) in bends.iter().enumerate() {
            let halfway = |next: &&Point| Point::new((bend.x + next.x) / 2.0, (bend.y + next.y) / 2.0);
            let next = bends.get(index + 1).map_or(end.clone(), halfway);
            path += &format!("Q{:.0} {:.0} {:.0} {:.0}", bend.x, bend.y, next.x, next.y);
        }
        if bends.is_empty() { format!("{path}L{:.0} {:.0}", end.x, end.y) } else { path }
    }
}
