//! `conflicting-rules`: a rule that others keep from ever doing what it is for.

mod removed_tags;

use phigram_db::queries::{self, RuleKey};
use phigram_db::{ConfiguredGrammar, Site, proof_queries};
use phigram_diagnostics::{Code, Diagnostic, Fix, Location, listed};
use phigram_grammar::ast::Demand;
use phigram_grammar::{RuleType, Set};
use phigram_proof::local::{Union, occurrence};
use phigram_syntax::Span;
use salsa::Database;

use crate::common::Linter;
use crate::common::rival_rules::{Relation, Rivals, rivals};

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let keys = queries::rule_keys(db, configured.root(db));
    let conflicts = rivals(db, configured).filter(|pair| matches!(pair.relation, Relation::Conflict(_)));
    let mut found = Vec::from_iter(conflicts.map(|pair| defeated_rule(linter, pair)));
    found.extend(removed_tags::find(linter));

    let rules = Vec::from_iter(keys.iter().map(|key| key.rule(db)));
    let interrupt = || linter.interrupt();
    let mut union = Union::new(&rules, queries::union(db, configured.root(db)), &interrupt);
    found.extend(keys.iter().enumerate().filter_map(|(index, &key)| unmeetable_rule(linter, &mut union, index, key)));
    find_rules_that_leave_no_sentence(linter, &mut union, &mut found);
    found
}

fn defeated_rule(linter: &Linter<'_>, pair: &Rivals) -> Diagnostic {
    let program = linter.program;
    let earlier = &linter.grammar[pair.earlier];
    let later = &linter.grammar[pair.later];
    let deed = match later.kind {
        RuleType::Select | RuleType::Remove => "removed the readings that this would keep",
        _ => "mapped its target, which closes it to this rule",
    };
    let title = program.rule_title(earlier);
    let whole = program.origin(later.origin);
    let claim = format!("wherever this rule matches, {title} has matched first and {deed}");
    pair.diagnostic(linter, Code::ConflictingRules, &claim, "this comes first")
        .fixed_by(move_above(linter, &whole, &program.origin(earlier.origin), &title))
        .fixed_by(linter.removal("rule", &whole))
}

/// None unless the other rule stands earlier in the same file.
fn move_above(linter: &Linter<'_>, rule: &Location, other: &Location, title: &str) -> Option<Fix> {
    let mut fix = linter.removal("rule", rule).filter(|_| other.path == rule.path && other < rule)?;
    let text = &linter.program.file(&other.path)?.source.text;
    let is_crlf = text.line(text.byte_to_line(other.span.start as usize)).chars().any(|last| last == '\r');
    let start = other.with_span(Span { end: other.span.start, ..other.span });
    fix.edits.insert(0, (start, linter.program.slice(rule) + if is_crlf { "\r\n" } else { "\n" }));
    Some(Fix { title: format!("Move this rule above {title}"), ..fix })
}

/// A `REQUIRE` or a `RESTRICT` whose demand no surviving path can meet.
fn unmeetable_rule<'db>(
    linter: &Linter<'db>,
    union: &mut Union<'_>,
    index: usize,
    key: RuleKey<'db>,
) -> Option<Diagnostic> {
    let db = linter.db;
    let program = linter.program;
    let assumed = linter.input_assumptions();
    let rule = &program.rules[index].rule;
    let site = |index: usize| program.rules[index].site;
    if rule.demand == Demand::Never
        || rule.approximation().is_some()
        || *proof_queries::breach(db, key, None, assumed) == Ok(None)
    {
        return None;
    }
    let obeying = proof_queries::breach(db, RuleKey::new(db, occurrence(rule)), Some(key), assumed).as_ref().ok()?;
    let unmeetable = union.unmeetable(index, obeying.as_ref(), assumed.assumptions(db))?;
    let rivals = listed(unmeetable.rivals.iter().map(|&rival| program.title(site(rival))).collect(), 3);
    let why = if !rivals.is_empty() {
        format!("each path that meets it is rejected by {rivals}")
    } else if rule.allowed_contexts().is_some() {
        "none of the contexts after TO can hold where that matches".into()
    } else if let Some(name) =
        rule.variables().iter().find(|own| !rule.pattern.variables().contains(own)).and_then(Set::variable_name)
    {
        format!("it asks for every value of {name} at once. After the TO of a RESTRICT, any one value would do")
    } else {
        "nothing can meet it".into()
    };
    let message = format!(
        "this {} can never be met, so it forbids its own pattern: {why}\nFor example: {}",
        rule.keyword(),
        unmeetable.sentence
    );
    let diagnostic = Diagnostic::new(Code::ConflictingRules, program.head(site(index)), message);
    Some(unmeetable.rivals.iter().fold(diagnostic, |diagnostic, &rival| {
        diagnostic.with_related(program.head(site(rival)), "this rejects what it asks for")
    }))
}

/// Looks for rules that reject every sentence there is, or else every sentence of an `APPROXIMATE`.
fn find_rules_that_leave_no_sentence(linter: &Linter<'_>, union: &mut Union<'_>, found: &mut Vec<Diagnostic>) {
    let program = linter.program;
    let assumptions = linter.input_assumptions().assumptions(linter.db);
    let approximations = program.rules.iter().filter_map(|entry| Some((entry.site, entry.rule.approximation()?)));
    for own in std::iter::once(None).chain(approximations.map(Some)) {
        let Some((groups, example)) = union.exhausting(own.map(|own| &own.1.sentences), assumptions) else { continue };
        for group in groups {
            let sites: Vec<Site> = group.iter().map(|&index| program.rules[index].site).collect();
            let Some((&last, others)) = sites.split_last() else { continue };
            let titles = listed(others.iter().map(|&site| program.title(site)).collect(), 3);
            let with = if others.is_empty() { titles } else { format!(", together with {titles},") };
            let whose = own.map(|own| format!(" of the grammar under {}", program.title(own.0))).unwrap_or_default();
            let message = format!("this rule{with} rules out every sentence{whose}\nFor example: {example}");
            let related = others.iter().map(|&site| (site, "this rejects some of them"));
            found.push(related.chain(own.map(|own| (own.0, "the sentences"))).fold(
                Diagnostic::new(Code::ConflictingRules, program.head(last), message),
                |diagnostic, (site, why)| diagnostic.with_related(program.head(site), why),
            ));
        }
        if own.is_none() {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_variable_that_stands_only_after_then_asks_for_all_its_values() {
        check(
            "LIST Word = \"a\" \"b\" ;\nREQUIRE [Det] THEN [$$Word] ;",
            expect![[r#"
            conflicting-rules, line 3 «REQUIRE»
              this REQUIRE can never be met, so it forbids its own pattern: it asks for every value of $$Word at once. After the TO of a RESTRICT, any one value would do
              For example: ^w1/w1<det>$
        "#]],
        );
    }

    #[test]
    fn a_conflict_has_a_shortest_example_that_is_a_sample() {
        let remove = "REMOVE V IF (*-1 Det) ;";
        let select = "SELECT V IF (-2 Det + (\"the\")) ;";
        let rules = format!("{remove}\n{select}");
        check(
            &rules,
            expect![[r#"
            conflicting-rules, line 3 «SELECT»
              wherever this rule matches, REMOVE on line 2 has matched first and removed the readings that this would keep
              For example: ^w1/the<det>$ ^w2/w2$ ^w3/w3<v>/w3$
              see line 2 «REMOVE»: this comes first
              unsafe fix: Move this rule above REMOVE on line 2
                - REMOVE V IF (*-1 Det) ;
                - SELECT V IF (-2 Det + ("the")) ;
                + SELECT V IF (-2 Det + ("the")) ;
                + REMOVE V IF (*-1 Det) ;
              unsafe fix: Remove this rule
                - SELECT V IF (-2 Det + ("the")) ;
        "#]],
        );
        let message = findings(&rules).remove(0).message;
        let example = message.split_once("For example: ").unwrap().1;
        check(
            &format!("{select}\n# sample: {example}\n# expect: fires"),
            expect![[r#"
            sample-result, line 3 «# sample: ^w1/the<det>$ ^w2/w2$ ^w3/w3<v>/w3$»
              2 paths → 1, 1 reading removed
              w3: "w3" removed by SELECT on line 2
              see line 2 «SELECT»: SELECT on line 2 acts on this sample
        "#]],
        );
        check(
            "MAP (@a) N ;\nMAP (@b) (n sg) (1 V) ;",
            expect![[r#"
            conflicting-rules, line 3 «MAP»
              wherever this rule matches, MAP on line 2 has matched first and mapped its target, which closes it to this rule
              For example: ^w1/w1<n><sg>$ ^w2/w2<v>$
              see line 2 «MAP»: this comes first
              unsafe fix: Move this rule above MAP on line 2
                - MAP (@a) N ;
                - MAP (@b) (n sg) (1 V) ;
                + MAP (@b) (n sg) (1 V) ;
                + MAP (@a) N ;
              unsafe fix: Remove this rule
                - MAP (@b) (n sg) (1 V) ;
        "#]],
        );
    }

    #[test]
    fn a_require_can_be_blocked_by_several_rules_together() {
        check(
            "REQUIRE [Det] THEN [N] | [A] ;\nFORBID [Det] [N] ;\nFORBID:a [Det] [A] ;",
            expect![[r#"
            conflicting-rules, line 2 «REQUIRE»
              this REQUIRE can never be met, so it forbids its own pattern: each path that meets it is rejected by FORBID on line 3 and FORBID:a
              For example: ^w1/w1<det>$ ^w2/w2<n>$
              see line 3 «FORBID»: this rejects what it asks for
              see line 4 «FORBID:a»: this rejects what it asks for
        "#]],
        );
        assert_clean("REQUIRE [Det] THEN [N] | [A] ;\nFORBID [Det] [N] ;");
        check(
            "RESTRICT _ [N] TO [Det] _ ;\nFORBID [Det] [N] ;",
            expect![[r#"
            conflicting-rules, line 2 «RESTRICT»
              this RESTRICT can never be met, so it forbids its own pattern: each path that meets it is rejected by FORBID on line 3
              For example: ^w1/w1<det>$ ^w2/w2<n>$
              see line 3 «FORBID»: this rejects what it asks for
        "#]],
        );
    }

    #[test]
    fn rules_that_leave_no_sentence() {
        check(
            &format!("{PHRASES}FORBID [V] ;"),
            expect![[r#"
            conflicting-rules, line 5 «FORBID»
              this rule rules out every sentence of the grammar under APPROXIMATE:p
              For example: ^w1/w1<n>$ ^w2/w2<v>$ ^w3/w3<n>$
              see line 4 «APPROXIMATE:p»: the sentences
        "#]],
        );
        assert_clean(&format!("{PHRASES}FORBID [Det] [N] ;\nFORBID ^ [N] ;"));
        check(
            &format!("{PHRASES}FORBID:a ^ [N] ;\nFORBID:b [Det OR A] [N] ;"),
            expect![[r#"
            conflicting-rules, line 6 «FORBID:b»
              this rule, together with FORBID:a, rules out every sentence of the grammar under APPROXIMATE:p
              For example: ^w1/w1<n>$ ^w2/w2<v>$ ^w3/w3<n>$
              see line 5 «FORBID:a»: this rejects some of them
              see line 4 «APPROXIMATE:p»: the sentences
        "#]],
        );
        check(
            "FORBID ^ [] ;",
            expect![[r#"
            conflicting-rules, line 2 «FORBID»
              this rule rules out every sentence
              For example: ^w1/w1$
        "#]],
        );
        assert_clean("FORBID [] [] ;");
    }
}
