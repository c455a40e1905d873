//! `vislcg3-quirk`: text on which vislcg3 does something that its manual does not lead one to expect.

mod differences;

use phigram_db::ConfiguredGrammar;
use phigram_diagnostics::{Cause, Code, Diagnostic, Fix};
use phigram_grammar::cg::Rule;
use phigram_grammar::{RuleType, SetKind, Tag, TagKind};
use salsa::Database;

use crate::common::Linter;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let mut found = linter.in_changed_statements("quirks", &(), find);
    found.extend(differences::in_rules(linter));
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
    differences::in_sets(linter, found);
}

fn lost_entry(linter: &Linter<'_>, rule: &Rule) -> Option<Diagnostic> {
    /// Each pair is compared.
    const ENTRIES: usize = 200;
    let lists = rule.arguments.iter().chain(&rule.except).map(|&set| &linter.grammar[set]);
    let mut taken = lists.filter(|set| !set.is_unified() && rule.kind != RuleType::Restore);
    let (short, long, lost) = taken.find_map(|set| {
        let entries = Some(set.entries()).filter(|entries| entries.len() <= ENTRIES)?;
        // A LIST is sorted first. The tags in an OLIST, and entries with OR between them, stay as they are written.
        let hides = |short: usize, long: usize| match set.kind() {
            _ if entries[short].len() >= entries[long].len() => false,
            SetKind::List(_) if set.tag_order().is_written => entries[long].starts_with(entries[short]),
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
    let cause = Cause::new(&why, format!("{why}\nThe same holds in {}.", Cause::PLACES), "this rule too");
    Some(Diagnostic::new(Code::Vislcg3Quirk, linter.program.rule_head(rule), why).caused_by(cause))
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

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
        assert_clean("OLIST New = p (q p) ;\nADD New N ;");
        assert_clean("COPY (x) EXCEPT (a) OR (b a) V - (x) ;\nCOPY (y) EXCEPT (a) OR (a b) OR (b) V - (y) ;");
    }
}
