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
    Read {
        set: SetId,
        unless: Option<SetId>,
        next: NodeId,
    },
    Split(Box<[NodeId]>),
    Violation(RuleId),
    Duty {
        rule: RuleId,
        pattern: NodeId,
    },
    Met,
    /// The left part of the context at this index has just matched.
    LeftEnd(usize),
}

/// The symbols that are in a set, unless they are in the second.
pub(crate) type Guard = (SetId, Option<SetId>);

/// One `P _ Q` of a restriction.
pub(crate) struct Context {
    /// Set for the one before `TO`. Those that it allows follow it.
    pub restricted_by: Option<RuleId>,
    pub left: NodeId,
    pub left_end: NodeId,
    pub right: NodeId,
}

/// Finds where nodes lead without reading.
pub(crate) struct Closer {
    /// For each node, the last closure that visited it.
    visited: Vec<u64>,
    closures: u64,
}

impl Closer {
    /// The nodes other than splits that `pending` leads to.
    pub fn close(&mut self, nfa: &Nfa, mut pending: Vec<NodeId>) -> Vec<NodeId> {
        self.closures += 1;
        let mut found = Vec::new();
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut self.visited[node.index()], self.closures) == self.closures {
                continue;
            }
            match &nfa.nodes[node.index()] {
                Node::Split(branches) => pending.extend(branches),
                _ => found.push(node),
            }
        }
        found
    }
}

/// The forbidden sequences, as a nondeterministic automaton that is built from its end to its start.
/// Equal nodes are made once, so rules that end alike share their ends.
pub struct Nfa {
    nodes: Vec<Node>,
    made: FxHashMap<Node, NodeId>,
    pub(crate) starts: Vec<NodeId>,
    pub(crate) contexts: Vec<Context>,
    pub(crate) has_duties: bool,
}

impl Default for Nfa {
    fn default() -> Self {
        let nodes = vec![Node::Split(Box::default()), Node::Met];
        Self { nodes, made: FxHashMap::default(), starts: Vec::new(), contexts: Vec::new(), has_duties: false }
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

    /// Where the left part of the next context must end.
    pub fn left_end(&mut self) -> NodeId {
        self.make(Node::LeftEnd(self.contexts.len()))
    }

    /// Adds a `P _ Q` whose parts lead to [`Self::left_end`] and to [`NodeId::MET`]. With a rule it begins
    /// a restriction, and without one it is a context that the last restriction allows.
    pub fn add_context(&mut self, restricted_by: Option<RuleId>, left: NodeId, right: NodeId) {
        let left_end = self.left_end();
        self.has_duties = true;
        self.contexts.push(Context { restricted_by, left, left_end, right });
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

    pub(crate) fn closer(&self) -> Closer {
        Closer { visited: vec![0; self.nodes.len()], closures: 0 }
    }

    pub(crate) fn guards(&self) -> impl Iterator<Item = Guard> {
        self.nodes
            .iter()
            .filter_map(|node| if let Node::Read { set, unless, .. } = *node { Some((set, unless)) } else { None })
    }

    pub(crate) fn context_roots(&self) -> Vec<NodeId> {
        self.contexts.iter().flat_map(|context| [context.left, context.right]).collect()
    }

    pub(crate) fn roots(&self) -> Vec<NodeId> {
        [self.context_roots(), self.starts.clone()].concat()
    }

    /// The nodes other than splits that `pending` leads to by any symbols, in order.
    pub(crate) fn reachable(&self, mut pending: Vec<NodeId>) -> Vec<NodeId> {
        let mut seen = std::collections::BTreeSet::new();
        while let Some(node) = pending.pop() {
            match &self.nodes[node.index()] {
                _ if !seen.insert(node) => {}
                Node::Split(branches) => pending.extend(branches),
                Node::Read { next, .. } | Node::Duty { pattern: next, .. } => pending.push(*next),
                Node::Violation(_) | Node::Met | Node::LeftEnd(_) => {}
            }
        }
        seen.into_iter().filter(|node| !matches!(self.nodes[node.index()], Node::Split(_))).collect()
    }
}
