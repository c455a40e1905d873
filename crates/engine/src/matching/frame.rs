use std::rc::Rc;

use phigram_grammar::cg::StepId;

use crate::sets::NodeId;
use crate::vocabulary::Symbol;
use crate::window::cohort::{CohortId, PartRef, Pile};
use crate::window::reading::Depth;

/// What matching a rule against one reading has found out.
#[derive(Clone)]
pub(crate) struct Frame {
    pub target: PartRef,
    /// Set by `A`: the rule acts here, and not on its target.
    pub attached: Option<PartRef>,
    pub mark: CohortId,
    /// What each test of the `WITH` around the rule found.
    pub contexts: Vec<CohortId>,
    pub captures: Vec<Rc<str>>,
    /// For each unified set, what it is bound to. A later binding hides an earlier one.
    pub bindings: Vec<(NodeId, Binding)>,
    /// The tag that each kind of wildcard is bound to.
    pub wildcards: [Option<Symbol>; 3],
    pub witnesses: Vec<(StepId, CohortId)>,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Binding {
    /// `$$`: a list, and one of its entries.
    Entry(NodeId, usize),
    /// `&&`: the operands that matched.
    Operands(Vec<NodeId>),
}

/// How long a frame's lists were, so that what a failed step has added can be taken back.
#[derive(Clone, Copy)]
pub(crate) struct Savepoint {
    pub captures: usize,
    pub bindings: usize,
    pub witnesses: usize,
}

impl Frame {
    /// On the cohort's first reading.
    pub fn new(cohort: CohortId) -> Self {
        Self {
            target: PartRef { cohort, pile: Pile::Live, reading: 0, depth: Depth::At(0) },
            attached: None,
            mark: cohort,
            contexts: Vec::new(),
            captures: Vec::new(),
            bindings: Vec::new(),
            wildcards: Default::default(),
            witnesses: Vec::new(),
        }
    }

    /// Makes it as `outer`, on another reading and with no wildcard bound.
    pub fn restart(&mut self, outer: &Self, target: PartRef) {
        self.target = target;
        self.attached = outer.attached;
        self.mark = outer.mark;
        self.wildcards = Default::default();
        self.contexts.clone_from(&outer.contexts);
        self.captures.clone_from(&outer.captures);
        self.bindings.clone_from(&outer.bindings);
        self.witnesses.clone_from(&outer.witnesses);
    }

    /// The reading that the rule acts on.
    pub fn acted_on(&self) -> PartRef {
        self.attached.unwrap_or(self.target)
    }

    pub fn binding(&self, node: NodeId) -> Option<&Binding> {
        self.bindings.iter().rfind(|binding| binding.0 == node).map(|binding| &binding.1)
    }

    pub fn savepoint(&self) -> Savepoint {
        Savepoint { captures: self.captures.len(), bindings: self.bindings.len(), witnesses: self.witnesses.len() }
    }

    pub fn go_back(&mut self, to: Savepoint) {
        self.captures.truncate(to.captures);
        self.bindings.truncate(to.bindings);
        self.witnesses.truncate(to.witnesses);
    }
}
