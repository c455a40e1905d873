use std::sync::Arc;

use super::Approximation;
use crate::ast::{Demand, Repetition};
use crate::fingerprint::{Fingerprint, by_fingerprint};
use crate::{Set, SetKind};

/// A pattern with every name in it replaced by what it names. It has the shape of its
/// [`PatternExpression`](crate::ast::PatternExpression), so a [`PartPath`] fits both.
#[derive(Clone, Debug)]
pub struct Pattern(Arc<Data>);
by_fingerprint!(Pattern);

#[derive(Debug)]
struct Data {
    kind: PatternKind,
    fingerprint: Fingerprint,
    depth: u32,
    length: u64,
    has_readings: bool,
    variables: Box<[Set]>,
    /// It is the `P _ Q` of a restriction: a sequence of those two parts.
    is_context: bool,
    /// A bit for each set of anchors with which it matches no reading: none, `^`, `$`, both.
    bare_matches: u8,
}

#[derive(Debug, Hash)]
pub enum PatternKind {
    /// One reading in a set, and the text that the token is shown as.
    Reading(Set, Arc<str>),
    Start,
    End,
    /// A reference to a `PATTERN`.
    Named(Pattern),
    Sequence(Vec<Pattern>),
    Choice(Vec<Pattern>),
    Repeat(Pattern, Repetition),
    /// An allowed run, or a shorter one with which a sentence ends.
    Run(Arc<Approximation>),
}

impl PatternKind {
    fn parts(&self) -> &[Pattern] {
        match self {
            Self::Sequence(parts) | Self::Choice(parts) => parts,
            Self::Named(inner) | Self::Repeat(inner, _) => std::slice::from_ref(inner),
            _ => &[],
        }
    }
}

impl Pattern {
    pub fn new(kind: PatternKind) -> Self {
        Self::build(kind, false)
    }

    /// `left _ right`. By itself it matches what the sequence of the two does.
    pub fn context(left: Self, right: Self) -> Self {
        Self::build(PatternKind::Sequence(vec![left, right]), true)
    }

    fn build(kind: PatternKind, is_context: bool) -> Self {
        let parts = || kind.parts().iter().map(|part| &part.0);
        let length = match &kind {
            PatternKind::Reading(..) | PatternKind::Start | PatternKind::End => 1,
            PatternKind::Run(approximation) => approximation.runs.arc_count() as u64,
            PatternKind::Repeat(inner, count) => {
                inner.length().max(1).saturating_mul(count.most.unwrap_or(count.least.max(1)).into())
            }
            _ => parts().fold(0, |sum: u64, part| sum.saturating_add(part.length.max(1))),
        };
        let bare_matches = match &kind {
            PatternKind::Reading(..) | PatternKind::Run(_) => 0,
            PatternKind::Start => 0b0010,
            PatternKind::End => 0b0100,
            PatternKind::Sequence(_) => parts().fold(1, |before, part| one_after_another(before, part.bare_matches)),
            PatternKind::Repeat(inner, count) => {
                let times =
                    |times: u32| (0..times).fold(1, |before, _| one_after_another(before, inner.0.bare_matches));
                (count.least.min(3)..=count.most.unwrap_or(3).min(3)).map(times).fold(0, |any, these| any | these)
            }
            _ => parts().fold(0, |any, part| any | part.bare_matches),
        };
        let own = if let PatternKind::Reading(set, _) = &kind { set.variables() } else { Vec::new() };
        let variables =
            crate::FxIndexSet::from_iter(own.into_iter().chain(parts().flat_map(|part| part.variables.clone())));
        Self(Arc::new(Data {
            variables: variables.into_iter().collect(),
            fingerprint: Fingerprint::of(&(&kind, is_context)),
            depth: 1 + parts().map(|part| part.depth).max().unwrap_or(0),
            has_readings: length > 0
                && (matches!(kind, PatternKind::Reading(..)) || parts().any(|part| part.has_readings)),
            length,
            is_context,
            bare_matches,
            kind,
        }))
    }

    pub fn kind(&self) -> &PatternKind {
        &self.0.kind
    }

    pub fn parts(&self) -> &[Self] {
        self.kind().parts()
    }

    /// How a token is written. Other patterns have no label.
    pub fn label(&self) -> &str {
        match self.kind() {
            PatternKind::Reading(_, label) => label,
            PatternKind::Start => "^",
            PatternKind::End => "$",
            _ => "",
        }
    }

    /// Like [`Self::label`], but with only the first few operands of a long `OR`.
    pub fn short_label(&self) -> String {
        const LONGEST: usize = 22;
        let label = self.label();
        let breaks =
            || label.match_indices(" OR ").map(|found| found.0).filter(|_| label.len() > LONGEST + " OR …]".len());
        let end = breaks().take_while(|&end| end <= LONGEST).last().or_else(|| breaks().next());
        end.map_or_else(|| label.into(), |end| format!("{} OR …]", &label[..end]))
    }

    /// What a token in brackets tests.
    pub fn set(&self) -> Option<&Set> {
        if let PatternKind::Reading(set, _) = self.kind() { Some(set) } else { None }
    }

    pub fn variables(&self) -> &[Set] {
        &self.0.variables
    }

    pub fn depth(&self) -> u32 {
        self.0.depth
    }

    /// Its tokens once names and repetitions are written out.
    pub fn length(&self) -> u64 {
        self.0.length
    }

    pub fn has_readings(&self) -> bool {
        self.0.has_readings
    }

    pub fn matches_empty(&self) -> bool {
        self.0.bare_matches & 1 != 0
    }

    /// Whether it matches the empty sequence or one anchor, and so occurs in every window.
    pub fn matches_everywhere(&self) -> bool {
        self.0.bare_matches & 0b0111 != 0
    }

    /// A pattern of the same kind, with other parts.
    pub(super) fn with_parts(&self, mut parts: Vec<Self>) -> Self {
        let kind = match self.kind() {
            PatternKind::Named(_) => PatternKind::Named(parts.remove(0)),
            PatternKind::Repeat(_, count) => PatternKind::Repeat(parts.remove(0), *count),
            PatternKind::Sequence(_) => PatternKind::Sequence(parts),
            PatternKind::Choice(_) => PatternKind::Choice(parts),
            _ => return self.clone(),
        };
        Self::build(kind, self.0.is_context)
    }

    fn replacing(&self, path: &[usize], new: Self) -> Self {
        let Some((&index, rest)) = path.split_first() else { return new };
        let mut parts = self.parts().to_vec();
        parts[index] = parts[index].replacing(rest, new);
        self.with_parts(parts)
    }
}

/// Joins two values of [`Data::bare_matches`]. No window has an anchor twice, or `$` before `^`.
fn one_after_another(first: u8, second: u8) -> u8 {
    let has = |matches: u8, anchors: u8| matches >> anchors & 1;
    let both = has(first, 0b01) & has(second, 0b10);
    (first * has(second, 0)) | (second * has(first, 0)) | (both << 0b11)
}

/// A part of a rule: 0 for its pattern or 1 for what follows `THEN` or `TO`, and then the index of a part
/// at each level down.
pub type PartPath = Vec<usize>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LocalRule {
    pub pattern: Pattern,
    pub demand: Demand<Pattern, Set>,
}

impl LocalRule {
    /// `APPROXIMATE` requires that an allowed run begin at every place.
    pub fn approximating(approximation: Approximation) -> Self {
        let run = Pattern::new(PatternKind::Run(Arc::new(approximation)));
        Self { pattern: Pattern::new(PatternKind::Sequence(Vec::new())), demand: Demand::Then(run) }
    }

    pub fn approximation(&self) -> Option<&Approximation> {
        match self.patterns().last()?.kind() {
            PatternKind::Run(approximation) => Some(approximation),
            _ => None,
        }
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        let then = if let Demand::Then(pattern) = &self.demand { Some(pattern) } else { None };
        std::iter::once(&self.pattern).chain(then)
    }

    /// Its sets, if it forbids just one sequence of them.
    pub fn sequence(&self) -> Option<Vec<&Set>> {
        let parts = match self.pattern.kind() {
            _ if self.demand != Demand::Never || !self.pattern.variables().is_empty() => return None,
            PatternKind::Sequence(parts) => parts,
            _ => std::slice::from_ref(&self.pattern),
        };
        parts.iter().map(Pattern::set).collect()
    }

    /// Whether it forbids a few words, each given by plain tags. Its automaton then needs no building to be harmless.
    pub fn is_literal(&self) -> bool {
        let is_literal = |set: &&Set| {
            matches!(set.kind(), SetKind::List(entries) if entries.len() == 1 && !entries[0].is_empty())
                && !set.has_special_tags()
        };
        self.length() < 10 && self.sequence().is_some_and(|sets| sets.iter().all(is_literal))
    }

    /// Its tokens once its variables are written out too.
    pub fn length(&self) -> u64 {
        let written = self.patterns().fold(0, |sum: u64, pattern| sum.saturating_add(pattern.length()));
        written.saturating_mul(self.combinations())
    }

    /// For a `RESTRICT`, the contexts after `TO`. Each of them, like its pattern, is a [`Pattern::context`].
    pub fn allowed_contexts(&self) -> Option<&[Pattern]> {
        match &self.demand {
            Demand::Then(contexts) if self.pattern.0.is_context => Some(contexts.parts()),
            _ => None,
        }
    }

    /// The word that its statement begins with.
    pub fn keyword(&self) -> &'static str {
        match self.demand {
            Demand::Never => "FORBID",
            _ if self.approximation().is_some() => "APPROXIMATE",
            _ if self.allowed_contexts().is_some() => "RESTRICT",
            _ => "REQUIRE",
        }
    }

    pub fn part(&self, place: &[usize]) -> &Pattern {
        let whole = self.patterns().nth(place[0]).unwrap_or(&self.pattern);
        place[1..].iter().fold(whole, |part, &index| &part.parts()[index])
    }

    /// The rule with another pattern at `place`.
    pub(super) fn replacing(&self, place: &[usize], new: Pattern) -> Self {
        let mut rule = self.clone();
        let pattern = match &mut rule.demand {
            Demand::Then(pattern) if place[0] == 1 => pattern,
            _ => &mut rule.pattern,
        };
        *pattern = pattern.replacing(&place[1..], new);
        rule
    }
}
