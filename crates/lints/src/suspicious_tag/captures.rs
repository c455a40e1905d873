//! `suspicious-tag`, for `$1` in a rule that captures nothing for it.

use phigram_diagnostics::{Code, Diagnostic, counted};
use phigram_grammar::cg::{Rule, Section, SetRef, Step};
use phigram_grammar::{Set, Tag, TagKind};
use phigram_proof::RulePart;

use crate::common::Linter;

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let grammar = linter.grammar;
    let program = linter.program;
    for rule in linter.rules() {
        let wanted = special_tags(linter, rule).into_iter().filter_map(|tag| Some((highest_group(tag)?, tag)));
        let Some((number, tag)) = wanted.max() else { continue };
        // The rules in the braces of a WITH see what it has captured.
        let outwards = std::iter::successors(Some(rule), |inner| match inner.section {
            Section::Within(outer) => Some(&grammar[outer]),
            _ => None,
        });
        let groups: usize = outwards.flat_map(|rule| special_tags(linter, rule)).map(most_groups).sum();
        if number > groups {
            let captured = if groups == 0 { "nothing".into() } else { format!("only {}", counted(groups, "group")) };
            let why = format!(
                "{tag} has ${number}, but this rule captures {captured}; a regular expression captures what stands in \
                 its parentheses, as in \"(.*)s\"r"
            );
            found.push(Diagnostic::new(Code::SuspiciousTag, program.rule_head(rule), why));
        } else if !matches!(rule.section, Section::Within(_)) {
            found.extend(read_too_early(linter, rule));
        }
    }
}

/// The target is matched first, and then the tests as they are written.
fn read_too_early(linter: &Linter<'_>, rule: &Rule) -> Option<Diagnostic> {
    let grammar = linter.grammar;
    let mut groups: usize =
        tags_of(linter, rule.wordform.into_iter().chain([rule.target])).into_iter().map(most_groups).sum();
    rule.tests.iter().enumerate().find_map(|(index, &test)| {
        let tags = tags_of(linter, grammar.steps_of(test).into_iter().flat_map(Step::sets));
        groups += tags.iter().copied().map(most_groups).sum::<usize>();
        let (number, tag) = tags.into_iter().filter_map(|tag| Some((highest_group(tag)?, tag))).find(|own| own.0 > groups)?;
        let why = format!("{tag} has ${number}, which only a later test captures; the tests run as they are written, so put that one first");
        Some(Diagnostic::new(Code::SuspiciousTag, linter.program.test_of(rule, RulePart::Test(index)), why))
    })
}

fn special_tags<'a>(linter: &Linter<'a>, rule: &Rule) -> Vec<&'a Tag> {
    tags_of(linter, rule.own_sets().chain(linter.grammar.steps_of_rule(rule).flat_map(Step::sets)))
}

/// Those that are not plain. A set that comes twice can capture twice, so its tags come twice.
fn tags_of<'a>(linter: &Linter<'a>, sets: impl Iterator<Item = SetRef>) -> Vec<&'a Tag> {
    let grammar = linter.grammar;
    let tags = sets
        .map(|set| &grammar[set])
        .filter(|set| set.has_special_tags())
        .flat_map(|set| Set::all_entries([set]).flatten());
    tags.filter(|tag| tag.kind != TagKind::Plain).collect()
}

fn highest_group(tag: &Tag) -> Option<usize> {
    let text = Some(&tag.text).filter(|_| tag.kind == TagKind::Varstring)?;
    text.split('$').skip(1).filter_map(|rest| Some(rest.chars().next()?.to_digit(10)? as usize)).max()
}

fn most_groups(tag: &Tag) -> usize {
    // `SET:name` stands for a set that may capture any number.
    if tag.kind == TagKind::SetReference { 9 } else { tag.text.matches('(').count() - tag.text.matches("(?:").count() }
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_group_is_captured_before_it_is_read() {
        check(
            r#"REMOVE V IF (2 ("$1"v)) (1 ("(.*)"r)) ;"#,
            expect![[r#"
            suspicious-tag, line 2 «(2 ("$1"v))»
              "$1"v has $1, which only a later test captures; the tests run as they are written, so put that one first
        "#]],
        );
        assert_clean(r#"REMOVE V IF (1 ("(.*)"r)) (2 ("$1"v)) ;"#);
    }

    #[test]
    fn each_number_needs_a_group() {
        check_each(
            &["ADD (<$1>v) V ;", r#"ADD (<$2>v) ("(.*)s"r) ;"#, r#"ADD (<$1>v) ("(?:.*)s"r) ;"#],
            expect![[r#"
            > ADD (<$1>v) V ;
            suspicious-tag, line 2 «ADD»
              <$1>v has $1, but this rule captures nothing; a regular expression captures what stands in its parentheses, as in "(.*)s"r

            > ADD (<$2>v) ("(.*)s"r) ;
            suspicious-tag, line 2 «ADD»
              <$2>v has $2, but this rule captures only 1 group; a regular expression captures what stands in its parentheses, as in "(.*)s"r

            > ADD (<$1>v) ("(?:.*)s"r) ;
            suspicious-tag, line 2 «ADD»
              <$1>v has $1, but this rule captures nothing; a regular expression captures what stands in its parentheses, as in "(.*)s"r
        "#]],
        );
        assert_clean(
            r#"LIST Any = "(.*)"r ; TEMPLATE t = 1 Any ; ADD (<$2>v) Any (T:t) ; WITH Any { ADD (<$1>v) V ; } ;"#,
        );
    }
}
