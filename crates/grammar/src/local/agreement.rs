//! Variables such as `$$Gender`. A rule with them means the same rule once for each combination of their values.

use std::sync::Arc;

use super::{LocalRule, Pattern, PatternKind};
use crate::ast::Demand;
use crate::{FxIndexSet, Set, SetKind, Tag};

/// A variable with one member of its list.
#[derive(Clone, Debug)]
pub struct Value {
    pub variable: Set,
    pub member: Set,
}

impl Value {
    pub fn all(variable: &Set) -> impl Iterator<Item = Self> {
        let member = |entry: &[Tag]| Set::new(SetKind::List(vec![entry.to_vec()]));
        variable.entries().into_iter().map(move |entry| Self { variable: variable.clone(), member: member(entry) })
    }

    /// With no variables there is one, which is empty.
    pub fn combinations<'a>(variables: impl IntoIterator<Item = &'a Set>) -> Vec<Vec<Self>> {
        variables.into_iter().fold(vec![Vec::new()], |earlier, variable| {
            let with_each =
                |own: &Vec<Self>| Vec::from_iter(Self::all(variable).map(|value| [&own[..], &[value]].concat()));
            earlier.iter().flat_map(with_each).collect()
        })
    }

    pub fn tags(&self) -> Vec<String> {
        self.member.entries().concat().iter().map(Tag::to_string).collect()
    }
}

/// As it is written in a set: `(f sg)`.
impl std::fmt::Display for Value {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "({})", self.tags().join(" "))
    }
}

/// One of the rules that a rule means. It has no variables.
pub struct Instance {
    pub rule: LocalRule,
    /// For each of its contexts after `TO`, the index of the written one.
    pub(super) origins: Vec<usize>,
}

impl Set {
    /// Those of its variables that have one of these values are replaced by it.
    pub fn bound(&self, values: &[Value]) -> Self {
        match self.kind() {
            SetKind::Combination(first, rest) if self.is_unified() => {
                let rest = rest.iter().map(|(operator, set)| (*operator, set.bound(values)));
                Self::new(SetKind::Combination(first.bound(values), rest.collect()))
            }
            _ => values.iter().find(|value| value.variable == *self).map_or(self, |value| &value.member).clone(),
        }
    }

    /// In the order in which they are written, and perhaps with repetitions.
    pub fn variables(&self) -> Vec<Self> {
        match self.variable_name() {
            Some(_) => vec![self.clone()],
            None if self.is_unified() => self.kind().parts().flat_map(Self::variables).collect(),
            None => Vec::new(),
        }
    }
}

/// `[Det + $$Gender]` becomes `[Det + (f)]`. A variable inside a named set is told after it, as in `[Noun for (f)]`.
fn bound_token(set: &Set, label: &str, values: &[Value]) -> (Set, Arc<str>) {
    let variables = set.variables();
    let mut words = Vec::from_iter(super::describe::inside_brackets(label).split_whitespace().map(String::from));
    for value in values.iter().filter(|value| variables.contains(&value.variable)) {
        let is_it = |word: &String| Some(&**word) == value.variable.variable_name();
        if !words.iter().any(is_it) {
            words.push(format!("for {value}"));
        }
        words.iter_mut().filter(|word| is_it(word)).for_each(|word| *word = value.to_string());
    }
    (set.bound(values), format!("[{}]", words.join(" ")).into())
}

impl Pattern {
    pub(super) fn bound(&self, values: &[Value]) -> Self {
        match self.kind() {
            _ if self.variables().is_empty() => self.clone(),
            PatternKind::Reading(set, label) => {
                let (set, label) = bound_token(set, label, values);
                Self::new(PatternKind::Reading(set, label))
            }
            _ => self.with_parts(self.parts().iter().map(|part| part.bound(values)).collect()),
        }
    }
}

impl LocalRule {
    pub fn variables(&self) -> FxIndexSet<Set> {
        let last = if let Demand::Is((set, _)) = &self.demand { set.variables() } else { Vec::new() };
        self.patterns().flat_map(Pattern::variables).cloned().chain(last).collect()
    }

    /// How many ways there are to give each of its variables a value.
    pub fn combinations(&self) -> u64 {
        self.variables().iter().fold(1, |count, variable| count.saturating_mul(variable.entries().len() as u64))
    }

    /// A variable that stands only after `TO` does not multiply the rule, but the contexts that it is in.
    pub fn instances(&self) -> Vec<Instance> {
        let variables = match self.allowed_contexts() {
            Some(_) => self.pattern.variables().iter().cloned().collect(),
            None => self.variables(),
        };
        Value::combinations(&variables).iter().map(|values| self.instance(values)).collect()
    }

    pub(super) fn instance(&self, values: &[Value]) -> Instance {
        let mut origins = Vec::new();
        let demand = match (&self.demand, self.allowed_contexts()) {
            (_, Some(written)) => {
                let mut contexts = Vec::new();
                for (origin, context) in written.iter().map(|context| context.bound(values)).enumerate() {
                    contexts.extend(Value::combinations(context.variables()).iter().map(|own| context.bound(own)));
                    origins.resize(contexts.len(), origin);
                }
                Demand::Then(Pattern::new(PatternKind::Choice(contexts)))
            }
            (Demand::Then(pattern), _) => Demand::Then(pattern.bound(values)),
            (Demand::Is((set, label)), _) if set.is_unified() => Demand::Is(bound_token(set, label, values)),
            (other, _) => other.clone(),
        };
        Instance { rule: Self { pattern: self.pattern.bound(values), demand }, origins }
    }
}
