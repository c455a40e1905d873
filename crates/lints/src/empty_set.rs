//! `empty-set`: a set that no reading can be in. It is reported where the emptiness begins, and not on
//! each set that inherits it.

use std::cell::LazyCell;

use phigram_db::ConfiguredGrammar;
use phigram_diagnostics::{Cause, Code, Diagnostic, Location};
use phigram_grammar::ast::StatementKind;
use phigram_grammar::cg::{Rule, Step};
use phigram_grammar::logic::{Assumptions, inside};
use phigram_grammar::{Fingerprint, Operator, Set, SetKind, SetRole, Tag, TagKind, Use};
use phigram_proof::{Premise, RulePart};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Database;

use crate::common::{Linter, given};

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = Linter::new(db, configured);
    let joined = linter.joined_sets();
    let taken = linter.taken_sets();
    let context = ([&joined, &taken].map(Fingerprint::unordered), linter.assumptions());
    linter.in_changed_statements("empty sets", &context, |linter, found| find(linter, [&joined, &taken], found))
}

fn of_entry(entry: &[Tag]) -> Set {
    Set::new(SetKind::List(vec![entry.to_vec()]))
}

/// A few dead rules each keep their own finding.
fn cause(set: &Set, message: String) -> Cause {
    const SET_AND_RULES: usize = 4;
    let key = format!("empty {}", Fingerprint::of(set));
    Cause { least: SET_AND_RULES, ..Cause::new(&key, message, "this rule needs it, and can never change anything") }
}

fn finding(set: &Set, location: Location, message: String) -> Diagnostic {
    let cause = Cause { definition: Some(location.clone()), ..cause(set, message.clone()) };
    Diagnostic::new(Code::EmptySet, location, message).caused_by(cause)
}

/// For a dead rule whose target or one of whose `tests` names an empty set. It is folded only into that set's finding.
pub(crate) fn cause_of_dead_rule<'a>(linter: &Linter<'a>, rule: &Rule, tests: &[RulePart]) -> Option<Cause> {
    let grammar = linter.grammar;
    let is_empty = |set: &&Set| linter.assumptions().rules_out(&[inside(set)], &|| linter.interrupt());
    let blamed =
        tests.iter().filter_map(|test| if let RulePart::Test(index) = test { rule.tests.get(*index) } else { None });
    let sets = blamed.flat_map(|&test| grammar.steps_of(test)).flat_map(Step::sets).chain([rule.target]);
    let inner = |&set: &&'a Set| match set.kind() {
        SetKind::Combination(first, rest) => [first].into_iter().chain(rest.iter().map(|own| &own.1)).find(is_empty),
        _ => None,
    };
    let innermost = std::iter::successors(sets.map(|set| &grammar[set]).find(is_empty), inner).last()?;
    let entry = if let SetKind::List(entries) = innermost.kind() { entries.first() } else { None };
    let origin = entry.map_or_else(|| innermost.clone(), |entry| of_entry(entry));
    Some(Cause { least: usize::MAX, ..cause(&origin, String::new()) })
}

fn find(linter: &Linter<'_>, sets: [&FxHashSet<&Set>; 2], found: &mut Vec<Diagnostic>) {
    let program = linter.program;
    let mut known = FxHashMap::default();
    let [joined, taken] =
        sets.map(|sets| LazyCell::new(|| FxHashSet::from_iter(Set::all_entries(sets.iter().copied()))));
    let mut emptiness = |set: &Set| -> Option<String> {
        let is_empty = |assumptions: &Assumptions| assumptions.rules_out(&[inside(set)], &|| linter.interrupt());
        let prove = || {
            let premises = is_empty(linter.assumptions()).then(|| Premise::needed(linter.assumptions(), is_empty))?;
            (premises.is_empty() || !set.entries().iter().all(|entry| joined.contains(entry))).then(|| given(&premises))
        };
        known.entry(set.clone()).or_insert_with(prove).clone()
    };
    linter.visit_tags(|site, tags, role| {
        let is_test = role.is_some() || matches!(program.statement(site).kind, StatementKind::List { .. });
        for (entry, spans) in tags.entries().filter(|(entry, _)| is_test && entry.len() > 1 && !taken.contains(entry)) {
            let quoted = entry.iter().filter(|tag| tag.text.starts_with('"')).count();
            let why = match entry.iter().find(|tag| tag.fail_fast || tag.kind == TagKind::Any) {
                Some(tag) => Some(format!(": vislcg3 takes {tag} only by itself, not among other tags")),
                None if quoted < 2 && linter.proof_inputs.tagset.is_none() => None,
                None => emptiness(&of_entry(entry))
                    .map(|given| format!("{given}; for a choice between tags, give each its own parentheses")),
            };
            let location = program.locate(site, spans[0].to(spans[spans.len() - 1]));
            found.extend(
                why.map(|why| finding(&of_entry(entry), location, format!("no reading has all these tags{why}"))),
            );
        }
    });
    linter.visit_uses(|site, used| {
        let Use::Set(expression, role @ (SetRole::Test | SetRole::Other)) = used else { return };
        // What stands between two ORs.
        for operands in
            expression.operands.chunk_by(|_, next| next.0 != Operator::Or).filter(|operands| operands.len() > 1)
        {
            let parts: Vec<_> = operands
                .iter()
                .map(|(operator, operand)| (*operator, program.sets.operand(operand, site.order)))
                .collect();
            let whole = Set::combine(parts[0].1.clone(), parts[1..].to_vec());
            // A SET with no tag left is an error already.
            let is_refused = role == SetRole::Other && whole.is_flat() && whole.entries().is_empty();
            let Some(given) = emptiness(&whole).filter(|_| !is_refused) else { continue };
            if parts
                .iter()
                .all(|(operator, set)| !matches!(operator, Operator::Or | Operator::And) || emptiness(set).is_none())
            {
                let location = program.locate(site, operands[0].1.span().to(operands[operands.len() - 1].1.span()));
                let mut message = format!("no reading is in {}{given}", program.quote(&location));
                if parts[1..].iter().all(|part| part.0 == Operator::And) {
                    message += "; + asks for all of these in one reading, and OR for any of them";
                }
                found.push(finding(&whole, location, message));
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn the_rules_that_an_empty_set_kills_are_its_related_places() {
        for set in [
            r#"LIST D = ("dva" "tri") ;"#,
            r#"SET D = ("tri" "dva") + N ;"#,
            r#"SET E = ("dva") + ("tri") ; SET D = E + N ;"#,
        ] {
            let found = findings(&format!("{set}\nREMOVE V IF (1 D) ;\nREMOVE D ;\nSELECT A IF (1 N LINK *1 D) ;"));
            assert_eq!(
                Vec::from_iter(found.iter().map(|own| (own.code.name(), own.related.len()))),
                [("empty-set", 3)]
            );
        }
    }

    #[test]
    fn emptiness_is_reported_where_it_begins() {
        check(
            "SET X = A OR (n sg) - N ;\nSET Y = N - N ;\nSET Z = Y + A ;",
            expect![[r#"
            empty-set, line 2 «(n sg) - N»
              no reading is in (n sg) - N
            empty-set, line 3 «N - N»
              no reading is in N - N
        "#]],
        );
        check(
            "LIST X = (\"a\" \"b\") (* n) ;",
            expect![[r#"
            empty-set, line 2 «"a" "b"»
              no reading has all these tags, since a reading has one lemma; for a choice between tags, give each its own parentheses
            empty-set, line 2 «* n»
              no reading has all these tags: vislcg3 takes * only by itself, not among other tags
        "#]],
        );
        assert_clean("LIST X = (\"a\" n \"b\" v) ;\nAPPEND X (x) ;");
    }
}
