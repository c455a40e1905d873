use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use crate::fingerprint::{Fingerprint, by_fingerprint};
use crate::logic::{Bounds, Formula};
use crate::{Tag, TagKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// `OR` or `|`, which binds loosest. `+`, `-` and `^` go from left to right.
    Or,
    /// `+`
    And,
    /// `-`
    Except,
    /// `^`: like `-`, but it also stops the alternatives after it from being tried.
    FailFast,
    /// `\`. This and the next two work on the listed tags of their two neighbours, not on readings.
    Difference,
    /// `∩`
    Intersection,
    /// `∆`
    SymmetricDifference,
}

impl Operator {
    pub const SIGNS: [(&str, Self); 8] = [
        ("OR", Self::Or),
        ("|", Self::Or),
        ("+", Self::And),
        ("-", Self::Except),
        ("^", Self::FailFast),
        ("\\", Self::Difference),
        ("∩", Self::Intersection),
        ("∆", Self::SymmetricDifference),
    ];

    pub fn sign(self) -> &'static str {
        Self::SIGNS.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }

    pub fn works_on_lists(self) -> bool {
        matches!(self, Self::Difference | Self::Intersection | Self::SymmetricDifference)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unification {
    /// `$$Set`
    Tags,
    /// `&&Set`, or with a number `&&1:Set`, which unifies apart from it.
    Sets(Option<u32>),
}

impl Unification {
    /// Splits `$$Name` or `&&1:Name` into the kind of unification and the name.
    pub(crate) fn strip(written: &str) -> (Option<Self>, &str) {
        let Some((sign @ ("$$" | "&&"), rest)) = written.split_at_checked(2).filter(|parts| !parts.1.is_empty()) else {
            return (None, written);
        };
        let numbered = rest.split_once(':').and_then(|(number, name)| Some((Some(number.parse().ok()?), name)));
        let (number, name) = numbered.unwrap_or((None, rest));
        (Some(if sign == "$$" { Self::Tags } else { Self::Sets(number) }), name)
    }
}

/// A set of readings, with every name in it replaced by what it names.
#[derive(Clone, Debug)]
pub struct Set(Arc<Data>);
by_fingerprint!(Set);

#[derive(Debug)]
struct Data {
    kind: SetKind,
    variable_name: Option<Arc<str>>,
    fingerprint: Fingerprint,
    depth: u32,
    /// With each shared one counted every time.
    part_count: u32,
    is_known: bool,
    is_unified: bool,
    is_flat: bool,
    order: TagOrder,
    has_special_tags: bool,
    has_variable_tags: bool,
    joins_tags: bool,
    obstacle: OnceLock<Option<String>>,
    bounds: OnceLock<Option<Bounds>>,
    formula: OnceLock<Arc<Formula>>,
}

/// The order in which a rule takes the tags of one entry of a list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash)]
pub struct TagOrder {
    /// They stay as they are written, as in an `OLIST`. Otherwise vislcg3 sorts them.
    pub is_written: bool,
    /// So many entries came before a `+=` that joined an `OLIST` and another list. vislcg3 has sorted those anew.
    pub earlier_entries: usize,
}

#[derive(Debug, Hash)]
pub enum SetKind {
    /// The readings that have all the tags of some entry.
    List(Vec<Vec<Tag>>),
    /// Holds no operator that works on lists.
    Combination(Set, Vec<(Operator, Set)>),
    Unified(Unification, Set),
    /// Stands in for a set whose definition has an error. Nothing is claimed about it.
    Unknown,
}

impl Set {
    pub fn new(kind: SetKind) -> Self {
        Self::build(kind, TagOrder::default())
    }

    /// An `OLIST`, or tags in parentheses outside any list.
    pub fn ordered(entries: Vec<Vec<Tag>>) -> Self {
        let is_written = entries.iter().any(|entry| entry.len() > 1);
        Self::build(SetKind::List(entries), TagOrder { is_written, earlier_entries: 0 })
    }

    fn build(kind: SetKind, order: TagOrder) -> Self {
        let parts = || kind.parts().map(|part| &part.0);
        let is_flat = match &kind {
            SetKind::List(entries) => entries.iter().flatten().all(|tag| !tag.fail_fast),
            SetKind::Combination(_, rest) => {
                rest.iter().all(|part| part.0 == Operator::Or) && parts().all(|part| part.is_flat)
            }
            _ => false,
        };
        Self(Arc::new(Data {
            fingerprint: Fingerprint::of(&(&kind, order)),
            depth: 1 + parts().map(|part| part.depth).max().unwrap_or(0),
            part_count: parts().fold(1, |sum, part| sum.saturating_add(part.part_count)),
            is_known: !matches!(kind, SetKind::Unknown) && parts().all(|part| part.is_known),
            is_unified: matches!(kind, SetKind::Unified(..)) || parts().any(|part| part.is_unified),
            is_flat,
            order,
            has_special_tags: match &kind {
                SetKind::List(entries) => entries.iter().flatten().any(|tag| tag.kind != TagKind::Plain),
                _ => parts().any(|part| part.has_special_tags),
            },
            has_variable_tags: match &kind {
                SetKind::List(entries) => {
                    entries.iter().flatten().any(|tag| matches!(tag.kind, TagKind::Varstring | TagKind::SetReference))
                }
                _ => parts().any(|part| part.has_variable_tags),
            },
            joins_tags: match &kind {
                SetKind::List(entries) => entries.iter().any(|entry| entry.len() > 1),
                SetKind::Combination(_, rest) if rest.iter().any(|part| part.0 == Operator::And) => true,
                _ => parts().any(|part| part.joins_tags),
            },
            variable_name: None,
            obstacle: OnceLock::new(),
            bounds: OnceLock::new(),
            formula: OnceLock::new(),
            kind,
        }))
    }

    pub fn of_tag(tag: Tag) -> Self {
        Self::new(SetKind::List(vec![vec![tag]]))
    }

    /// `(*)`
    pub fn any() -> Self {
        Self::of_tag(Tag::any())
    }

    pub fn unified(self, unification: Option<Unification>) -> Self {
        match unification {
            Some(kind) => Self::new(SetKind::Unified(kind, self)),
            None => self,
        }
    }

    /// `$$Name` in a local rule. Unlike in a CG rule, two lists with the same members are two variables.
    pub fn variable(name: &str, list: Self) -> Self {
        let mut set = list.unified(Some(Unification::Tags));
        let data = Arc::get_mut(&mut set.0).expect("it has just been made");
        data.fingerprint = Fingerprint::of(&(data.fingerprint, name));
        data.variable_name = Some(format!("$${name}").into());
        set
    }

    /// With its `$$`.
    pub fn variable_name(&self) -> Option<&str> {
        self.0.variable_name.as_deref()
    }

    pub fn combine(first: Self, rest: Vec<(Operator, Self)>) -> Self {
        if rest.is_empty() {
            return first;
        }
        let mut parts = vec![(Operator::Or, first)];
        for (operator, right) in rest {
            match parts.last_mut().filter(|_| operator.works_on_lists()) {
                Some((_, left)) => *left = left.list_operation(operator, &right),
                None => parts.push((operator, right)),
            }
        }
        let (_, first) = parts.remove(0);
        if parts.is_empty() { first } else { Self::new(SetKind::Combination(first, parts)) }
    }

    fn list_operation(&self, operator: Operator, other: &Self) -> Self {
        if !(self.is_known() && other.is_known()) {
            return Self::new(SetKind::Unknown);
        }
        let (left, right) = (self.sorted_entries(), other.sorted_entries());
        let entries = match operator {
            Operator::Difference => &left - &right,
            Operator::Intersection => &left & &right,
            _ => &left ^ &right,
        };
        // In vislcg3 a fail-fast tag that has been through one of these blocks nothing.
        let entries = entries.into_iter().filter(|entry| entry.iter().all(|tag| !tag.fail_fast));
        Self::new(SetKind::List(entries.map(|entry| entry.into_iter().cloned().collect()).collect()))
    }

    /// A list with each of its tags replaced. Any other set stays as it is.
    pub fn with_tags(&self, replace: impl Fn(&Tag) -> Tag) -> Self {
        let SetKind::List(entries) = self.kind() else { return self.clone() };
        let entries = entries.iter().map(|entry| entry.iter().map(&replace).collect());
        Self::build(SetKind::List(entries.collect()), self.tag_order())
    }

    /// The set after `LIST Name += more`.
    pub fn extended(&self, more: &Self) -> Self {
        let (SetKind::List(old), SetKind::List(new)) = (self.kind(), more.kind()) else {
            return Self::new(SetKind::Combination(self.clone(), vec![(Operator::Or, more.clone())]));
        };
        let has_order = [self, more].iter().any(|list| list.tag_order() != TagOrder::default());
        let order = TagOrder { earlier_entries: if has_order { old.len() } else { 0 }, ..more.tag_order() };
        Self::build(SetKind::List([&old[..], new].concat()), order)
    }

    pub fn kind(&self) -> &SetKind {
        &self.0.kind
    }

    pub fn depth(&self) -> u32 {
        self.0.depth
    }

    pub fn is_known(&self) -> bool {
        self.0.is_known
    }

    pub fn is_unified(&self) -> bool {
        self.0.is_unified
    }

    pub fn tag_order(&self) -> TagOrder {
        self.0.order
    }

    pub fn has_special_tags(&self) -> bool {
        self.0.has_special_tags
    }

    /// Whether it has a variable string, or a `SET:name`.
    pub fn has_variable_tags(&self) -> bool {
        self.0.has_variable_tags
    }

    /// Whether it puts several tags on one reading, in an entry or with `+`.
    pub(crate) fn joins_tags(&self) -> bool {
        self.0.joins_tags
    }

    /// Whether the set is no more than its entries: lists joined by `OR`, with no fail-fast tag.
    pub fn is_flat(&self) -> bool {
        self.0.is_flat
    }

    /// Whether the set is flat, or one list with fail-fast tags.
    pub fn is_list(&self) -> bool {
        self.is_flat() || matches!(self.kind(), SetKind::List(_))
    }

    /// What in this set cannot be tested on one reading by itself, as a noun phrase.
    pub fn obstacle(&self) -> Option<&str> {
        let find = || match self.kind() {
            SetKind::List(entries) => entries.iter().flatten().find_map(Tag::obstacle),
            SetKind::Unified(..) if self.variable_name().is_none() => Some("unification ($$ or &&)".into()),
            kind => kind.parts().find_map(Self::obstacle).map(str::to_owned),
        };
        self.0.obstacle.get_or_init(find).as_deref()
    }

    pub fn part_count(&self) -> u32 {
        self.0.part_count
    }

    fn bounds(&self) -> Option<&Bounds> {
        self.0.bounds.get_or_init(|| Bounds::of(self)).as_ref()
    }

    /// Whether a reading's tags are all that decides if it is in the set.
    pub fn is_exact(&self) -> bool {
        self.bounds().is_none()
    }

    /// The readings that are sure to be in it.
    pub fn lower(&self) -> &Self {
        self.bounds().map_or(self, |bounds| &bounds.lower)
    }

    /// The readings that may be in it.
    pub fn upper(&self) -> &Self {
        self.bounds().map_or(self, |bounds| &bounds.upper)
    }

    pub(crate) fn formula(&self) -> &Arc<Formula> {
        self.0.formula.get_or_init(|| Formula::of(self))
    }

    /// A list's entries that can match, and its fail-fast tags. In vislcg3 a fail-fast tag or a `*`
    /// among others makes its entry match nothing.
    pub fn listed(&self) -> (Vec<&[Tag]>, Vec<&[Tag]>) {
        let entries = if let SetKind::List(entries) = self.kind() { &entries[..] } else { &[] };
        let is_void =
            |entry: &&[Tag]| entry.len() > 1 && entry.iter().any(|tag| tag.fail_fast || tag.kind == TagKind::Any);
        entries
            .iter()
            .map(Vec::as_slice)
            .filter(|entry| !is_void(entry))
            .partition(|entry| entry.iter().all(|tag| !tag.fail_fast))
    }

    /// The ways to be in a combination: for each, the operands that a reading must be in, or outside.
    pub(crate) fn alternatives(&self) -> Vec<Vec<(&Self, bool)>> {
        let SetKind::Combination(first, rest) = self.kind() else { return Vec::new() };
        let mut alternatives = Vec::new();
        let mut current = vec![(first, true)];
        let mut stoppers = Vec::new();
        for (operator, operand) in rest {
            match operator {
                Operator::Or => alternatives.push(std::mem::replace(&mut current, stoppers.clone())),
                Operator::FailFast => stoppers.push((operand, false)),
                _ => {}
            }
            current.push((operand, matches!(operator, Operator::Or | Operator::And)));
        }
        alternatives.push(current);
        alternatives
    }

    /// The distinct entries of all the lists in the set, in order, whatever operators join them.
    pub fn entries(&self) -> Vec<&[Tag]> {
        crate::FxIndexSet::from_iter(Self::all_entries([self])).into_iter().collect()
    }

    /// The entries of all the lists in several sets. A list comes once, but an entry in two lists comes twice.
    pub fn all_entries<'a>(sets: impl IntoIterator<Item = &'a Self>) -> impl Iterator<Item = &'a [Tag]> {
        let mut seen = FxHashSet::default();
        let mut pending = Vec::from_iter(sets);
        let lists = std::iter::from_fn(move || {
            loop {
                let set = pending.pop()?;
                match set.kind() {
                    _ if !seen.insert(set) => {}
                    SetKind::List(list) => return Some(list),
                    kind => pending.extend(kind.parts().rev()),
                }
            }
        });
        lists.flatten().map(Vec::as_slice)
    }

    fn sorted_entries(&self) -> BTreeSet<BTreeSet<&Tag>> {
        self.entries().into_iter().map(|entry| entry.iter().collect()).collect()
    }

    /// Whether vislcg3 takes one as a repetition of the other, and so allows one name for both.
    pub fn repeats(&self, other: &Self) -> bool {
        self == other
            || match (self.kind(), other.kind()) {
                _ if self.is_list() && other.is_list() => {
                    // It overlooks fail-fast tags here.
                    (&self.sorted_entries() ^ &other.sorted_entries()).iter().flatten().all(|tag| tag.fail_fast)
                }
                (SetKind::Combination(first, rest), SetKind::Combination(other_first, other_rest)) => {
                    let same = |(a, b): (&(Operator, Self), &(Operator, Self))| a.0 == b.0 && a.1.repeats(&b.1);
                    first.repeats(other_first)
                        && rest.len() == other_rest.len()
                        && rest.iter().zip(other_rest).all(same)
                }
                _ => false,
            }
    }
}

impl SetKind {
    pub(crate) fn parts(&self) -> impl DoubleEndedIterator<Item = &Set> {
        let (first, rest) = match self {
            Self::Combination(first, rest) => (Some(first), &rest[..]),
            Self::Unified(_, inner) => (Some(inner), &[][..]),
            _ => (None, &[][..]),
        };
        first.into_iter().chain(rest.iter().map(|part| &part.1))
    }
}
