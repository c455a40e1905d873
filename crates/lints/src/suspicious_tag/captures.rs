//! `suspicious-tag`, for `$1` in a rule that captures nothing for it, or in a tag that lacks its `v`.

use phigram_diagnostics::{Code, Diagnostic, counted};
use phigram_grammar::cg::{Rule, Section, SetRef, Step};
use phigram_grammar::{Set, Tag, TagKind};

use crate::common::Linter;

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let grammar = linter.grammar;
    let program = linter.program;
    for rule in linter.rules() {
        let special = special_tags(linter, rule);
        found.extend(without_flag(linter, rule, &special));
        let wanted = special.into_iter().filter_map(|tag| Some((highest_group(tag)?, tag)));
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

/// The target is matched first, and then the steps of the tests as they are written.
fn read_too_early(linter: &Linter<'_>, rule: &Rule) -> Option<Diagnostic> {
    let Linter { grammar, program, .. } = *linter;
    let target = (None, Vec::from_iter(rule.wordform.into_iter().chain([rule.target])));
    let steps = rule.tests.iter().flat_map(|&test| grammar.steps_of(test));
    let mut groups = 0;
    [target].into_iter().chain(steps.map(|step| (Some(step.origin), step.sets().collect()))).find_map(
        |(origin, sets)| {
            let tags = tags_of(linter, sets.into_iter());
            groups += tags.iter().copied().map(most_groups).sum::<usize>();
            let (number, tag) =
                tags.into_iter().filter_map(|tag| Some((highest_group(tag)?, tag))).find(|own| own.0 > groups)?;
            let advice = if origin.is_some() {
                "the tests run as they are written, so put that one first"
            } else {
                "the target is matched first, so ask for this in a test at 0 after that one"
            };
            let why = format!("{tag} has ${number}, which only a later test captures; {advice}");
            let location = origin
                .filter(|own| own.statement == rule.origin.statement)
                .map_or_else(|| program.rule_head(rule), |own| program.origin(own));
            Some(Diagnostic::new(Code::SuspiciousTag, location, why))
        },
    )
}

/// `("$1")` in a rule that captures something.
fn without_flag(linter: &Linter<'_>, rule: &Rule, special: &[&Tag]) -> Option<Diagnostic> {
    let grammar = linter.grammar;
    let groups: usize = special.iter().copied().filter(|tag| tag.kind != TagKind::SetReference).map(most_groups).sum();
    if groups == 0 {
        return None;
    }
    let sets = rule.own_sets().chain(grammar.steps_of_rule(rule).flat_map(Step::sets)).map(|set| &grammar[set]);
    let mut tags = Set::all_entries(sets).flatten().filter(|tag| tag.kind == TagKind::Plain);
    let tag = tags.find(|tag| highest_number(&tag.text).is_some_and(|number| (1..=groups).contains(&number)))?;
    let why =
        format!("with no v after it or VSTR: before it, {tag} is plain text, and gets nothing that this rule captures");
    Some(Diagnostic::new(Code::SuspiciousTag, linter.program.rule_head(rule), why))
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
    (tag.kind == TagKind::Varstring).then(|| highest_number(&tag.text))?
}

fn highest_number(text: &str) -> Option<usize> {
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
                suspicious-tag, line 2 «2 ("$1"v)»
                  "$1"v has $1, which only a later test captures; the tests run as they are written, so put that one first
            "#]],
        );
        assert_clean(r#"REMOVE V IF (1 ("(.*)"r)) (2 ("$1"v)) ;"#);
    }

    #[test]
    fn a_link_or_a_target_can_read_too_early_and_a_tag_can_lack_its_flag() {
        let count = |rule: &str| findings(rule).len();
        assert_eq!(count(r#"REMOVE V IF (1 ("$1"v) LINK 1 ("(.*)"r)) ;"#), 1);
        assert_eq!(count(r#"REMOVE ("$1"v) IF (1 ("(.*)"r)) ;"#), 1);
        assert_eq!(count(r#"SUBSTITUTE ("(.*)x"r) ("$1") ("(.*)x"r) ;"#), 1);
        assert_clean(r#"REMOVE V IF (1 ("$1")) (2 (".*s"r)) ;"#);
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
