use rustc_hash::FxHashMap;

/// A set of symbols that patterns test. Sets may overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SetId(pub u32);

impl SetId {
    /// Holds only the symbol before a window's first reading.
    pub const START: Self = Self(0);
    /// Holds only the symbol after a window's last reading.
    pub const END: Self = Self(1);
}

/// The caller's number for a rule.
pub type RuleId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    /// Leads nowhere.
    pub const DEAD: Self = Self(0);
    /// The end of a duty's pattern: reaching it discharges the duty.
    pub const MET: Self = Self(1);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Read { set: SetId, unless: Option<SetId>, next: NodeId },
    Split(Box<[NodeId]>),
    Violation(RuleId),
    Duty { rule: RuleId, pattern: NodeId },
    Met,
}

/// The forbidden sequences, as a nondeterministic automaton that is built from its end to its start.
/// Equal nodes are made once, so rules that end alike share their ends.
pub struct Nfa {
    nodes: Vec<Node>,
    made: FxHashMap<Node, NodeId>,
    pub(crate) starts: Vec<NodeId>,
    pub(crate) has_duties: bool,
}

impl Default for Nfa {
    fn default() -> Self {
        let nodes = vec![Node::Split(Box::default()), Node::Met];
        Self { nodes, made: FxHashMap::default(), starts: Vec::new(), has_duties: false }
    }
}

impl Nfa {
    pub fn add_start(&mut self, node: NodeId) {
        self.starts.push(node);
    }

    /// A sequence that gets here breaks the rule.
    pub fn violation(&mut self, rule: RuleId) -> NodeId {
        self.make(Node::Violation(rule))
    }

    /// A sequence that gets here must go on through `pattern` to [`NodeId::MET`]. It breaks the rule
    /// at the first symbol after which it no longer can, or at the end of the window.
    pub fn duty(&mut self, rule: RuleId, pattern: NodeId) -> NodeId {
        self.has_duties = true;
        self.make(Node::Duty { rule, pattern })
    }

    /// Reads one symbol that is in `set` and not in `unless`.
    pub fn read(&mut self, set: SetId, unless: Option<SetId>, next: NodeId) -> NodeId {
        if next == NodeId::DEAD { next } else { self.make(Node::Read { set, unless, next }) }
    }

    pub fn split(&mut self, mut branches: Vec<NodeId>) -> NodeId {
        branches.retain(|&branch| branch != NodeId::DEAD);
        branches.sort_unstable();
        branches.dedup();
        match branches[..] {
            [] => NodeId::DEAD,
            [only] => only,
            _ => self.make(Node::Split(branches.into())),
        }
    }

    /// A node for the head of a loop, to be given its branches by [`Self::close_loop`].
    pub fn open_loop(&mut self) -> NodeId {
        self.nodes.push(Node::Split(Box::default()));
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn close_loop(&mut self, head: NodeId, body: NodeId, exit: NodeId) {
        self.nodes[head.index()] = Node::Split(Box::new([body, exit]));
    }

    fn make(&mut self, node: Node) -> NodeId {
        *self.made.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            NodeId(self.nodes.len() as u32 - 1)
        })
    }

    pub(crate) fn nodes(&self) -> &[Node] {
        &self.nodes
    }
}
