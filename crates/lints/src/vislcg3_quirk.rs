//! `vislcg3-quirk`: text on which vislcg3 does something that its manual does not lead one to expect.

use phigram_diagnostics::{Code, Diagnostic, Fix, Severity};
use phigram_grammar::cg::{Rule, RuleId, Section};
use phigram_grammar::{RuleTraits, RuleType, Set, SetKind, Tag, TagKind};
use rustc_hash::FxHashMap;
use salsa::Database;

use crate::common::Linter;
use phigram_db::ConfiguredGrammar;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let mut found = linter.in_changed_statements("quirks", &(), find);
    found.extend(disturbed_withs(linter));
    found
}

fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    linter.visit_tags(|site, tags, _| {
        for (tag, span) in tags.iter() {
            let Some((first, place)) = linter.program.sets.first_spelling(tag).filter(|first| first.0.kind != tag.kind)
            else {
                continue;
            };
            let meaning =
                if tag.kind == TagKind::Plain { "a regular expression" } else { "plain text, and matches only itself" };
            let why = format!(
                "vislcg3 takes {tag} for the same tag as {first} on {}, so here too it is {meaning}",
                linter.program.place(*place)
            );
            let location = linter.program.locate(site, span);
            let fix = (tag.kind == TagKind::Plain)
                .then(|| Fix::spelling(location.clone(), &format!("{}r", linter.program.slice(&location))));
            let diagnostic = Diagnostic::new(Code::Vislcg3Quirk, location, why).fixed_by(fix);
            found.push(diagnostic.with_related(linter.program.head(*place), "the first use"));
        }
    });
    found.extend(linter.rules().filter_map(|rule| lost_entry(linter, rule)));
}

fn lost_entry(linter: &Linter<'_>, rule: &Rule) -> Option<Diagnostic> {
    /// Each pair is compared.
    const ENTRIES: usize = 200;
    let lists = rule.arguments.iter().chain(&rule.except).map(|&set| &linter.grammar[set]);
    let mut taken = lists.filter(|set| !set.is_unified() && rule.kind != RuleType::Restore);
    let (short, long, lost) = taken.find_map(|set| {
        let entries = Some(set.entries()).filter(|entries| entries.len() <= ENTRIES)?;
        // A LIST is sorted first. Entries with OR between them stay as they are written.
        let hides = |short: usize, long: usize| match set.kind() {
            _ if entries[short].len() >= entries[long].len() => false,
            SetKind::List(_) => entries[short].iter().all(|tag| entries[long].contains(tag)),
            _ => short < long && entries[long].starts_with(entries[short]),
        };
        let hidden_by =
            Vec::from_iter((0..entries.len()).map(|long| (0..entries.len()).find(|&short| hides(short, long))));
        let is_kept = |tag: &Tag| entries.iter().zip(&hidden_by).any(|(entry, by)| by.is_none() && entry.contains(tag));
        entries
            .iter()
            .zip(&hidden_by)
            .find_map(|(&long, &by)| Some((entries[by?], long, long.iter().find(|tag| !is_kept(tag))?)))
    })?;
    let [short, long] = [short, long].map(|entry| Vec::from_iter(entry.iter().map(Tag::to_string)).join(" "));
    let why = format!(
        "this rule takes tags from both ({short}) and ({long}), but vislcg3 may drop the longer entry, and {lost} with it; list each tag once"
    );
    Some(Diagnostic::new(Code::Vislcg3Quirk, linter.program.rule_head(rule), why))
}

/// vislcg3 can lose its place in the rules or in the window, when a rule in braces changes what they apply to.
fn disturbed_withs<'l>(linter: &'l Linter<'_>) -> impl Iterator<Item = Diagnostic> + 'l {
    let grammar = linter.grammar;
    let is_nested = |id: &RuleId| matches!(grammar[*id].section, Section::Within(_));
    // For each tag, the last rule outside all braces whose target names it.
    let mut last_use: FxHashMap<&Tag, RuleId> = FxHashMap::default();
    for id in grammar.rule_ids().skip_while(|id| !is_nested(id)).filter(|id| !is_nested(id)) {
        last_use.extend(Set::all_entries([&grammar[grammar[id].target]]).flatten().map(|tag| (tag, id)));
    }
    grammar.rule_ids().filter(is_nested).filter_map(move |id| {
        let rule = Some(&grammar[id]).filter(|rule| rule.kind.has(RuleTraits::WRITES_TAGS))?;
        let why = if rule.kind.has(RuleTraits::KEEPS_WORDS) {
            let mut added = Set::all_entries([&grammar[*rule.arguments.last()?]]).flatten();
            let tag = added.find(|tag| tag.kind == TagKind::Plain && last_use.get(tag).is_some_and(|&later| later > id))?;
            format!("inside WITH, this rule adds {tag}, which a later rule's target names; vislcg3 may then repeat or skip rules")
        } else {
            "inside WITH, this rule adds a word; vislcg3 may then pass over the rest of the window".into()
        };
        let why = format!("{why}, and phigram does not, so their results can differ");
        Some(Diagnostic::new(Code::Vislcg3Quirk, linter.program.rule_head(rule), why).softened(Severity::Hint))
    })
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;

    use phigram_fixture::*;

    fn quirks(text: &str) -> String {
        report_if(&mut grammar(text), |found| found.code == Code::Vislcg3Quirk)
    }

    #[test]
    fn the_first_spelling_of_a_wildcard_holds() {
        check_each(
            &["LIST Any = \".*\"r ;\nREMOVE V (-1 (\".*\")) ;", "LIST Odd = \"<.*>\" ;\nREMOVE V (-1 (\"<.*>\"r)) ;"],
            expect![[r#"
                > LIST Any = ".*"r ;
                > REMOVE V (-1 (".*")) ;
                vislcg3-quirk, line 3 «".*"»
                  vislcg3 takes ".*" for the same tag as ".*"r on line 2, so here too it is a regular expression
                  see line 2 «LIST»: the first use
                  unsafe fix: Change to ".*"r
                    - REMOVE V (-1 (".*")) ;
                    + REMOVE V (-1 (".*"r)) ;

                > LIST Odd = "<.*>" ;
                > REMOVE V (-1 ("<.*>"r)) ;
                suspicious-tag, line 2 «"<.*>"»
                  with no r after it, this is plain text and not a regular expression, so it matches only itself
                  unsafe fix: Change to "<.*>"r
                    - LIST Odd = "<.*>" ;
                    + LIST Odd = "<.*>"r ;
                vislcg3-quirk, line 3 «"<.*>"r»
                  vislcg3 takes "<.*>"r for the same tag as "<.*>" on line 2, so here too it is plain text, and matches only itself
                  see line 2 «LIST»: the first use
            "#]],
        );
        assert_clean("LIST Any = \".*\"r ;\nREMOVE V (-1 (\"<.*>\"r)) (1 (\".*\"r)) ;");
    }

    #[test]
    fn an_entry_that_extends_another_may_be_lost() {
        check(
            "LIST New = p (p q) ;\nADD New N ;\nCOPY (x) EXCEPT (a) OR (a b) V - (x) ;",
            expect![[r#"
            vislcg3-quirk, line 3 «ADD»
              this rule takes tags from both (p) and (p q), but vislcg3 may drop the longer entry, and q with it; list each tag once
            vislcg3-quirk, line 4 «COPY»
              this rule takes tags from both (a) and (a b), but vislcg3 may drop the longer entry, and b with it; list each tag once
        "#]],
        );
        assert_clean("LIST New = (p r) (p q) ;\nADD New N ;\nLIST Either = a (a b) ;\nREMOVE Either ;");
        assert_clean("COPY (x) EXCEPT (a) OR (b a) V - (x) ;\nCOPY (y) EXCEPT (a) OR (a b) OR (b) V - (y) ;");
    }

    #[test]
    fn rules_in_braces_that_disturb_vislcg3_get_a_hint() {
        expect![[r#"
            vislcg3-quirk, line 3 «ADD»
              inside WITH, this rule adds x, which a later rule's target names; vislcg3 may then repeat or skip rules, and phigram does not, so their results can differ
            vislcg3-quirk, line 4 «ADDCOHORT»
              inside WITH, this rule adds a word; vislcg3 may then pass over the rest of the window, and phigram does not, so their results can differ
        "#]]
            .assert_eq(&quirks("WITH N {\n  ADD (x) A ;\n  ADDCOHORT (\"<c>\" \"c\" c) AFTER B ;\n} ;\nREMOVE (x) ;"));
        assert_eq!(quirks("REMOVE (x) ;\nWITH N { ADD (x) A ; REMOVE (x b) ; } ;\nREMOVE V (1 (x)) ;"), "");
    }
}
