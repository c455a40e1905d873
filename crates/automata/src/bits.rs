//! An automaton of the paths that break no rule, whose state is a set of bits and is never listed.
//!
//! Over any reading that there could be, a deterministic search can have millions of states. Here each bit is one
//! place in a pattern, and its next value is a condition on the symbol and the present bits, so the whole is about as
//! large as the rules. A duty that can be met in several ways is a *choice*: the run guesses one way, and a path is
//! accepted if some run of it is.

use rustc_hash::FxHashMap;

use crate::conditions::Form;
use crate::nfa::{Closer, Node};
use crate::subsumption::Simulation;
use crate::{Budget, Condition, Conditions, FxIndexSet, Nfa, NodeId, SetId};

/// Each pair of bits is compared, so a larger automaton keeps those that others subsume.
const MOST_COMPARED: usize = 400;

/// What an atom of a condition asks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Input {
    /// This bit is on before the symbol.
    Bit(usize),
    /// The symbol is in this set.
    Set(SetId),
    /// A choice has taken the way with this number.
    Way(usize),
}

/// Where `when` holds, a run goes on once for each way whose condition does, and so ends if none does.
pub struct Choice {
    pub when: Condition,
    pub ways: Vec<(Condition, usize)>,
}

/// Its conditions are about a word. The window's edges are in `starts` and `rejects_at_end`.
pub struct BitAutomaton {
    pub conditions: Conditions,
    pub inputs: FxIndexSet<Input>,
    pub choices: Vec<Choice>,
    pub rejects: Condition,
    /// When each bit is on after the word.
    pub bits: Vec<Condition>,
    /// The states that a run can be in before the first word.
    pub starts: Vec<Vec<usize>>,
    /// On the bits after the last word.
    pub rejects_at_end: Condition,
}

/// The rules only forbid some readings, and some after others. Each of the last two holds all of the first.
pub struct ForbiddenPair {
    pub anywhere: Condition,
    pub first: Condition,
    pub second: Condition,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Meaning {
    /// A match has got to these nodes.
    Open(Vec<NodeId>),
    /// What follows must go on from one of these to the end of its pattern.
    Duty(Vec<NodeId>),
    /// The left part of the context with this index ends here.
    LeftEnded(usize),
}

/// One way to go on, with the bits that it turns on and what each of those needs.
struct Way {
    condition: Condition,
    raised: Vec<(Condition, usize)>,
    leaves_duty: bool,
}

struct Builder<'a> {
    nfa: &'a Nfa,
    closer: Closer,
    conditions: Conditions,
    inputs: FxIndexSet<Input>,
    meanings: FxIndexSet<Meaning>,
    /// A match can begin with these at any symbol, so they need no bit.
    first_reads: Vec<NodeId>,
    /// For each bit, the conditions that turn it on.
    causes: Vec<Vec<Condition>>,
    rejections: Vec<Condition>,
    rejections_at_end: Vec<Condition>,
    choices: Vec<Choice>,
    way_count: usize,
}

impl BitAutomaton {
    pub fn new(nfa: &Nfa) -> Self {
        let mut builder = Builder {
            nfa,
            closer: nfa.closer(),
            conditions: Conditions::default(),
            inputs: FxIndexSet::default(),
            meanings: FxIndexSet::default(),
            first_reads: Vec::new(),
            causes: Vec::new(),
            rejections: Vec::new(),
            rejections_at_end: Vec::new(),
            choices: Vec::new(),
            way_count: 0,
        };
        builder.begin();
        let mut bit = 0;
        while let Some(meaning) = builder.meanings.get_index(bit).cloned() {
            let is_on = builder.input(Input::Bit(bit));
            match meaning {
                Meaning::Open(reads) => builder.advance(is_on, &reads),
                Meaning::Duty(reads) => builder.pursue(is_on, vec![(Condition::TRUE, reads)], None),
                Meaning::LeftEnded(_) => {}
            }
            bit += 1;
        }
        builder.finish()
    }

    /// What is left of a condition once some inputs are known.
    fn given(&mut self, condition: Condition, known: impl Fn(Input) -> Option<bool>) -> Condition {
        let inputs = &self.inputs;
        self.conditions.rest(condition, &|atom| known(inputs[atom as usize]), &mut FxHashMap::default())
    }

    /// The inputs that some conditions depend on.
    pub fn inputs_of(&self, conditions: impl IntoIterator<Item = Condition>) -> Vec<Input> {
        let mut all = FxIndexSet::from_iter(conditions);
        let mut found = Vec::new();
        let mut next = 0;
        while let Some(&condition) = all.get_index(next) {
            match self.conditions.form(condition) {
                Form::Atom(atom) => found.push(self.inputs[*atom as usize]),
                Form::Not(inner) => _ = all.insert(*inner),
                Form::Joined(_, parts) => all.extend(parts.iter().copied()),
            }
            next += 1;
        }
        found
    }

    pub fn used_inputs(&self) -> Vec<Input> {
        self.inputs_of(self.verdicts().chain(self.bits.iter().copied()))
    }

    /// Whether a condition can hold only if some bit is on, or some way has been taken.
    pub fn needs_bit_or_way(&self, condition: Condition) -> bool {
        match self.conditions.form(condition) {
            Form::Atom(atom) => !matches!(self.inputs[*atom as usize], Input::Set(_)),
            Form::Not(_) => false,
            Form::Joined(true, parts) => parts.iter().any(|&part| self.needs_bit_or_way(part)),
            Form::Joined(false, parts) => parts.iter().all(|&part| self.needs_bit_or_way(part)),
        }
    }

    /// The conditions that can end a run.
    fn verdicts(&self) -> impl Iterator<Item = Condition> {
        let of_choices = self.choices.iter().flat_map(|own| own.ways.iter().map(|way| way.0).chain([own.when]));
        of_choices.chain([self.rejects, self.rejects_at_end])
    }

    /// None if the rules say more than that.
    pub fn as_forbidden_pair(&mut self) -> Option<ForbiddenPair> {
        let first = match Vec::from_iter(self.bits.iter().filter(|&&own| own != Condition::FALSE))[..] {
            [] => Condition::FALSE,
            [&only] => only,
            _ => return None,
        };
        let is_plain = self.choices.is_empty()
            && self.starts == [[]]
            && self.rejects_at_end == Condition::FALSE
            && self.inputs_of([first]).iter().all(|input| matches!(input, Input::Set(_)));
        let [anywhere, second] = [false, true].map(|is_on| {
            let bit = self.bits.iter().position(|&own| own != Condition::FALSE);
            self.given(self.rejects, |input| {
                matches!(input, Input::Bit(_)).then(|| is_on && bit.map(Input::Bit) == Some(input))
            })
        });
        // A restriction's bit can also allow what is forbidden without it.
        let only_forbids = self.conditions.joined(false, vec![anywhere, second]);
        let is_monotone =
            anywhere == Condition::FALSE || first == Condition::FALSE || self.has_no_negated_bit(self.rejects);
        (is_plain && is_monotone).then(|| ForbiddenPair {
            anywhere,
            first: self.conditions.joined(false, vec![first, anywhere]),
            second: only_forbids,
        })
    }

    fn has_no_negated_bit(&self, condition: Condition) -> bool {
        match self.conditions.form(condition) {
            Form::Atom(_) => true,
            Form::Not(inner) => self.inputs_of([*inner]).iter().all(|input| matches!(input, Input::Set(_))),
            Form::Joined(_, parts) => parts.iter().all(|&part| self.has_no_negated_bit(part)),
        }
    }

    /// Works out the states after `^`, and leaves the conditions with only what is about words.
    fn settle_edges(&mut self) {
        let at_start = |ways: &[usize], input: Input| match input {
            Input::Way(way) => ways.contains(&way),
            _ => input == Input::Set(SetId::START),
        };
        let holds = |this: &mut Self, condition: Condition, ways: &[usize]| {
            this.given(condition, |input| Some(at_start(ways, input))) == Condition::TRUE
        };
        let mut runs = vec![Vec::new()];
        let mut choices = std::mem::take(&mut self.choices);
        for choice in &choices {
            if holds(self, choice.when, &[]) {
                let open = Vec::from_iter(choice.ways.iter().filter(|way| holds(self, way.0, &[])));
                runs = runs.iter().flat_map(|run| open.iter().map(move |way| [&run[..], &[way.1]].concat())).collect();
            }
        }
        for ways in runs {
            let bits = Vec::from_iter((0..self.bits.len()).filter(|&bit| holds(self, self.bits[bit], &ways)));
            if !holds(self, self.rejects, &ways) && !self.starts.contains(&bits) {
                self.starts.push(bits);
            }
        }
        let at_end = |input: Input| (!matches!(input, Input::Bit(_))).then_some(input == Input::Set(SetId::END));
        self.rejects_at_end = self.given(self.rejects_at_end, at_end);
        let at_word = |input: Input| matches!(input, Input::Set(SetId::START | SetId::END)).then_some(false);
        self.rejects = self.given(self.rejects, at_word);
        self.bits = self.bits.clone().into_iter().map(|bit| self.given(bit, at_word)).collect();
        for Choice { when, ways } in &mut choices {
            *when = self.given(*when, at_word);
            ways.iter_mut().for_each(|way| way.0 = self.given(way.0, at_word));
            ways.retain(|way| way.0 != Condition::FALSE);
        }
        self.choices = choices.into_iter().filter(|choice| choice.when != Condition::FALSE).collect();
    }

    /// Turns off for good each bit that no verdict depends on.
    fn drop_idle_bits(&mut self) {
        let mut is_needed = vec![false; self.bits.len()];
        let mut pending = Vec::from_iter(self.verdicts());
        while !pending.is_empty() {
            for input in self.inputs_of(std::mem::take(&mut pending)) {
                if let Input::Bit(bit) = input {
                    pending.extend((!std::mem::replace(&mut is_needed[bit], true)).then_some(self.bits[bit]));
                }
            }
        }
        self.bits.iter_mut().zip(&is_needed).filter(|own| !own.1).for_each(|own| *own.0 = Condition::FALSE);
        self.starts.iter_mut().for_each(|start| start.retain(|&bit| is_needed[bit]));
        self.starts = FxIndexSet::from_iter(self.starts.drain(..)).into_iter().collect();
    }
}

impl Builder<'_> {
    fn input(&mut self, input: Input) -> Condition {
        self.conditions.atom(self.inputs.insert_full(input).0 as u32)
    }

    fn all<const N: usize>(&mut self, parts: [Condition; N]) -> Condition {
        self.conditions.joined(true, parts.into())
    }

    fn any(&mut self, parts: Vec<Condition>) -> Condition {
        self.conditions.joined(false, parts)
    }

    fn unless(&mut self, condition: Condition, exception: Condition) -> Condition {
        let rest = self.conditions.not(exception);
        self.all([condition, rest])
    }

    fn bit(&mut self, meaning: Meaning) -> usize {
        let bit = self.meanings.insert_full(meaning).0;
        self.causes.resize(self.meanings.len(), Vec::new());
        bit
    }

    fn raise(&mut self, cause: Condition, meaning: Meaning) {
        let bit = self.bit(meaning);
        self.causes[bit].push(cause);
    }

    /// Sorted.
    fn closure(&mut self, nodes: Vec<NodeId>) -> Vec<NodeId> {
        let mut found = self.closer.close(self.nfa, nodes);
        found.sort_unstable();
        found
    }

    /// What each of these nodes reads, and where that leads.
    fn moves(&mut self, nodes: &[NodeId]) -> Vec<(Condition, Vec<NodeId>)> {
        let each = nodes.iter().filter_map(|node| {
            let Node::Read { set, unless, next } = self.nfa.nodes()[node.index()] else { return None };
            let inside = self.input(Input::Set(set));
            let outside = unless.map_or(Condition::FALSE, |set| self.input(Input::Set(set)));
            Some((self.unless(inside, outside), self.closure(vec![next])))
        });
        each.collect()
    }

    /// All that can happen at any symbol.
    fn begin(&mut self) {
        let nfa = self.nfa;
        let mut first = self.closure(nfa.starts.clone());
        let mut contexts = Vec::new();
        for (index, context) in nfa.contexts.iter().enumerate() {
            let left = self.closure(vec![context.left]);
            let mut has_ended = Condition::TRUE;
            if !left.contains(&context.left_end) {
                first.extend(left);
                let bit = self.bit(Meaning::LeftEnded(index));
                has_ended = self.input(Input::Bit(bit));
            }
            contexts.push((context.restricted_by.is_some(), has_ended, self.closure(vec![context.right])));
        }
        first.sort_unstable();
        self.first_reads = first.clone();
        self.advance(Condition::TRUE, &first);
        for node in first {
            if let Node::Duty { pattern, .. } = nfa.nodes()[node.index()] {
                let reads = self.closure(vec![pattern]);
                self.pursue(Condition::TRUE, vec![(Condition::TRUE, reads)], None);
            }
        }
        // A restriction holds between two symbols, so not before ^.
        let at_start = self.input(Input::Set(SetId::START));
        for restriction in contexts.chunk_by(|_, next| !next.0) {
            let (_, has_ended, trigger) = &restriction[0];
            let when = self.unless(*has_ended, at_start);
            let allowed = restriction[1..].iter().map(|(_, has_ended, right)| (*has_ended, right.clone())).collect();
            self.pursue(when, allowed, Some(trigger).filter(|own| !own.contains(&NodeId::MET)));
        }
    }

    /// Takes matches from these nodes over the symbol. One that gets to the end of a trigger was wrongly denied.
    fn advance(&mut self, is_on: Condition, nodes: &[NodeId]) {
        for (guard, reached) in self.moves(nodes) {
            let cause = self.all([is_on, guard]);
            for &node in &reached {
                match self.nfa.nodes()[node.index()] {
                    Node::Violation(_) | Node::Met => self.rejections.push(cause),
                    Node::LeftEnd(context) => self.raise(cause, Meaning::LeftEnded(context)),
                    Node::Duty { pattern, .. } => match self.closure(vec![pattern]) {
                        reads if reads.contains(&NodeId::MET) => {}
                        reads => self.raise(cause, Meaning::Duty(reads)),
                    },
                    Node::Read { .. } | Node::Split(_) => {}
                }
            }
            self.open(reached).into_iter().for_each(|bit| self.causes[bit].push(cause));
        }
    }

    /// The bit for a match that has got to these nodes, if it needs one.
    fn open(&mut self, mut nodes: Vec<NodeId>) -> Option<usize> {
        nodes.retain(|node| {
            matches!(self.nfa.nodes()[node.index()], Node::Read { .. }) && self.first_reads.binary_search(node).is_err()
        });
        (!nodes.is_empty()).then(|| self.bit(Meaning::Open(nodes)))
    }

    /// Where `when` holds, one of the patterns must match whose condition holds too, or else the trigger must not.
    fn pursue(&mut self, mut when: Condition, patterns: Vec<(Condition, Vec<NodeId>)>, trigger: Option<&Vec<NodeId>>) {
        let mut met = Vec::new();
        let mut duties = indexmap::IndexMap::<usize, Vec<Condition>>::new();
        for (is_allowed, nodes) in patterns {
            met.extend(nodes.contains(&NodeId::MET).then_some(is_allowed));
            for (guard, reached) in self.moves(&nodes) {
                let condition = self.all([is_allowed, guard]);
                match reached.contains(&NodeId::MET) {
                    true => met.push(condition),
                    false => duties.entry(self.bit(Meaning::Duty(reached))).or_default().push(condition),
                }
            }
        }
        let mut ways = Vec::from_iter(duties.into_iter().map(|(bit, conditions)| Way {
            condition: self.any(conditions),
            raised: vec![(Condition::TRUE, bit)],
            leaves_duty: true,
        }));
        if let Some(trigger) = trigger {
            let (complete, begun): (Vec<_>, Vec<_>) =
                self.moves(trigger).into_iter().partition(|own| own.1.contains(&NodeId::MET));
            let is_triggered = self.any(complete.iter().chain(&begun).map(|own| own.0).collect());
            when = self.all([when, is_triggered]);
            let is_complete = self.any(complete.iter().map(|own| own.0).collect());
            let denial = Way {
                condition: self.conditions.not(is_complete),
                raised: begun.iter().filter_map(|(guard, nodes)| Some((*guard, self.open(nodes.clone())?))).collect(),
                leaves_duty: false,
            };
            ways.extend((!begun.is_empty()).then_some(denial));
        }
        let is_met = self.any(met);
        let when = self.unless(when, is_met);
        self.choose(when, ways);
    }

    fn choose(&mut self, when: Condition, ways: Vec<Way>) {
        let can_end = self.any(ways.iter().filter(|way| !way.leaves_duty).map(|way| way.condition).collect());
        let fails_at_end = self.unless(when, can_end);
        self.rejections_at_end.push(fails_at_end);
        let mut numbered = Vec::new();
        for way in &ways {
            let mut is_taken = when;
            if ways.len() > 1 {
                self.way_count += 1;
                numbered.push((way.condition, self.way_count));
                is_taken = self.input(Input::Way(self.way_count));
            }
            for &(guard, bit) in &way.raised {
                let cause = self.all([is_taken, guard]);
                self.causes[bit].push(cause);
            }
        }
        if numbered.is_empty() {
            let fails = self.unless(when, ways.first().map_or(Condition::FALSE, |way| way.condition));
            self.rejections.push(fails);
        } else {
            self.choices.push(Choice { when, ways: numbered });
        }
    }

    /// Keeps a bit off where another that is on says all that it would, so that `[A] []{0,12} [B]` has few states.
    fn without_subsumed(&mut self, bits: Vec<Condition>) -> Vec<Condition> {
        let budget = &mut Budget::new(usize::MAX, u64::MAX, &|| ());
        let simulation =
            (bits.len() <= MOST_COMPARED).then(|| Simulation::new(self.nfa, self.nfa.roots(), |a, b| a == b, budget));
        let Some(Ok(simulation)) = simulation else { return bits };
        let meanings = std::mem::take(&mut self.meanings);
        let says_all = |one: usize, other: usize| match (&meanings[one], &meanings[other]) {
            (Meaning::Open(wide), Meaning::Open(narrow)) | (Meaning::Duty(narrow), Meaning::Duty(wide)) => {
                narrow.iter().all(|&node| simulation.subsumes(wide, node))
            }
            _ => false,
        };
        let each = (0..bits.len()).map(|bit| {
            let stronger =
                (0..bits.len()).filter(|&other| says_all(other, bit) && (other < bit || !says_all(bit, other)));
            let is_subsumed = self.any(stronger.map(|other| bits[other]).collect());
            self.unless(bits[bit], is_subsumed)
        });
        each.collect()
    }

    fn finish(mut self) -> BitAutomaton {
        let bits = Vec::from_iter(std::mem::take(&mut self.causes).into_iter().map(|causes| self.any(causes)));
        let rejects = self.any(self.rejections.clone());
        let duties = self.meanings.iter().zip(&bits).filter(|own| matches!(own.0, Meaning::Duty(_))).map(|own| *own.1);
        let at_end = duties.chain(self.rejections_at_end.iter().copied()).chain([rejects]).collect();
        let rejects_at_end = self.any(at_end);
        let bits = self.without_subsumed(bits);
        let Self { conditions, inputs, choices, .. } = self;
        let mut automaton =
            BitAutomaton { conditions, inputs, choices, rejects, bits, starts: Vec::new(), rejects_at_end };
        automaton.settle_edges();
        automaton.drop_idle_bits();
        automaton
    }
}
