//! A set with unification, variables and the like lies between two that depend only on a reading's tags.

use crate::{Operator, Set, SetKind, Tag, TagKind};

/// Sets share their parts, so a short definition can stand for a huge formula.
const MOST_PARTS: u32 = 20_000;

#[derive(Debug)]
pub(crate) struct Bounds {
    pub lower: Set,
    pub upper: Set,
}

impl Bounds {
    /// None for a set that is its own bounds.
    pub fn of(set: &Set) -> Option<Self> {
        let nothing = || Set::new(SetKind::List(Vec::new()));
        match set.kind() {
            SetKind::List(entries) if !set.has_special_tags() || entries.iter().flatten().all(is_testable) => None,
            SetKind::List(_) => {
                let (wanted, barred) = set.listed();
                let side = |is_upper: bool| {
                    let rest = vec![(Operator::Except, list(&barred, !is_upper))];
                    Set::combine(list(&wanted, is_upper), rest)
                };
                Some(Self { lower: side(false), upper: side(true) })
            }
            _ if !set.is_known() || set.part_count() > MOST_PARTS => Some(Self { lower: nothing(), upper: Set::any() }),
            // Once bound, a part after `-` may not match, so all that is sure is that some entry does.
            SetKind::Unified(_, inner) => {
                let entries = inner.entries().into_iter().filter(|entry| entry.iter().all(|tag| !tag.fail_fast));
                Some(Self { lower: nothing(), upper: list(&entries.collect::<Vec<_>>(), true) })
            }
            SetKind::Combination(first, rest) => {
                let may_collapse = may_collapse(first, rest);
                let side = |is_upper: bool| {
                    let bound = |part: &Set, is_upper: bool| if is_upper { part.upper() } else { part.lower() }.clone();
                    let rest = rest.iter().filter(|_| is_upper || !may_collapse).map(|(operator, part)| {
                        (*operator, bound(part, is_upper == matches!(operator, Operator::Or | Operator::And)))
                    });
                    Set::new(SetKind::Combination(bound(first, is_upper), rest.collect()))
                };
                let is_exact = !may_collapse && first.is_exact() && rest.iter().all(|part| part.1.is_exact());
                (!is_exact).then(|| Self { lower: side(false), upper: side(true) })
            }
            SetKind::Unknown => None,
        }
    }
}

fn is_testable(tag: &Tag) -> bool {
    matches!(tag.kind, TagKind::Plain | TagKind::Any | TagKind::IgnoreCase | TagKind::Regex { .. } | TagKind::Numeric)
        // What it matches depends on the rest of the grammar.
        && !tag.is_secondary_wildcard()
}

/// With each tag that cannot be tested taken to hold, or to fail.
fn list(entries: &[&[Tag]], others_hold: bool) -> Set {
    let kept = entries.iter().filter(|entry| others_hold || entry.iter().all(is_testable));
    let testable = |tag: &&Tag| is_testable(tag) && tag.kind != TagKind::Any;
    let entry =
        |entry: &&[Tag]| entry.iter().filter(testable).map(|tag| Tag { fail_fast: false, ..tag.clone() }).collect();
    Set::new(SetKind::List(kept.map(entry).collect()))
}

/// vislcg3 may take `(a b) OR (a)` to be `(a b)`, depending on the order that it gives the tags.
fn may_collapse(first: &Set, rest: &[(Operator, Set)]) -> bool {
    let is_joined_by_or =
        || first.is_flat() && rest.iter().all(|(operator, part)| *operator == Operator::Or && part.is_flat());
    let is_single = |set: &Set| !matches!(set.kind(), SetKind::List(entries) if entries.len() != 1);
    if !(is_single(first) && rest.iter().all(|part| is_single(&part.1)) && is_joined_by_or()) {
        return false;
    }
    let head = first.entries();
    let is_within_head = |entry: &&[Tag]| head.iter().any(|head| entry.iter().all(|tag| head.contains(tag)));
    head.iter().any(|entry| entry.len() > 1) && rest.iter().all(|part| part.1.entries().iter().all(is_within_head))
}
