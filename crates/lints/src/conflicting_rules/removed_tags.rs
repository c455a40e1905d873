//! `conflicting-rules`, for a rule that needs a tag which an earlier one has taken off every reading.

use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::ast::Subreading;
use phigram_grammar::cg::{Rule, Section};
use phigram_grammar::logic::{inside, outside};
use phigram_grammar::{Changes, PositionFlags as F, RuleFlags, RuleType, Set, Tag};

use crate::common::{Linter, required_sets};

pub(super) fn find(linter: &Linter<'_>) -> Vec<Diagnostic> {
    let Linter { program, grammar, proof_inputs, .. } = *linter;
    let rules = || proof_inputs.running.iter().map(|&id| &grammar[id]);
    // These keep a reading from the rule, or bring back one that it has not seen.
    let spares = |rule: &Rule| {
        matches!(rule.kind, RuleType::Protect | RuleType::Jump | RuleType::Restore)
            || rule.flags.intersects(RuleFlags::IGNORED | RuleFlags::DELAYED)
    };
    let mut found = Vec::new();
    let mut gone: Vec<(&Tag, &Rule)> = Vec::new();
    if rules().any(spares) || !program.failed_includes.is_empty() || !grammar.parentheses.is_empty() {
        return found;
    }
    for rule in rules() {
        if let Some(&(tag, remover)) = gone.iter().find(|(tag, _)| needs(linter, rule, tag)) {
            let title = program.rule_title(remover);
            let message = format!("this rule needs {tag}, and {title} has already taken that tag off every reading");
            let diagnostic = Diagnostic::new(Code::ConflictingRules, program.rule_start(rule), message);
            found.push(diagnostic.with_related(program.rule_start(remover), "this comes first"));
        }
        gone.extend(removed_everywhere(linter, rule).map(|tag| (tag, rule)));
    }
    found
}

fn removed_everywhere<'a>(linter: &Linter<'a>, rule: &Rule) -> Option<&'a Tag> {
    let is_plain = rule.kind == RuleType::Substitute
        && rule.tests.is_empty()
        && rule.wordform.is_none()
        && rule.subreading == Subreading::At(0)
        && !rule.flags.intersects(RuleFlags::NOMAPPED | RuleFlags::NOPARENT)
        && !matches!(rule.section, Section::Within(_));
    let taken = is_plain.then(|| &linter.grammar[rule.arguments[0]]).filter(|set| !set.has_special_tags())?;
    let [[tag]] = taken.entries()[..] else { return None };
    let spared = [inside(taken), outside(&linter.grammar[rule.target])];
    (!linter.proof_inputs.written.may_add(tag) && linter.assumptions().rules_out(&spared, &|| linter.interrupt()))
        .then_some(tag)
}

fn needs(linter: &Linter<'_>, rule: &Rule, tag: &Tag) -> bool {
    let Linter { program, grammar, .. } = *linter;
    let has_it = |set: &Set| set.is_flat() && Set::all_entries([set]).all(|entry| entry.contains(tag));
    let takes_it = rule.kind == RuleType::Substitute && grammar[rule.arguments[0]] == Set::of_tag(tag.clone());
    let names_it = || {
        grammar.steps_of_rule(rule).flat_map(|step| step.sets()).chain([rule.target]).any(|set| has_it(&grammar[set]))
    };
    let requires_it = || {
        let in_window = F::CAREFUL | F::SCAN_FIRST | F::SCAN_ALL;
        let written = program.written(rule);
        let mut steps = written.tests.iter().chain(&written.other_tests).flat_map(|test| &test.steps);
        steps.all(|step| step.position.as_ref().is_some_and(|at| in_window.contains(at.flags) && at.subreading == 0))
            && required_sets(written)
                .any(|(set, _)| has_it(&program.sets.value(set, program.site_of(rule.origin).order)))
    };
    let acts_regardless = rule.kind == RuleType::Iff || rule.kind.properties().changes == Changes::State;
    rule.subreading == Subreading::At(0) && !acts_regardless && (takes_it || (names_it() && requires_it()))
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_tag_that_is_gone_cannot_be_asked_for() {
        check(
            "SUBSTITUTE (x) (*) (x) ;\nSUBSTITUTE (x) (y) N ;\nREMOVE V IF (*1 (x n)) ;",
            expect![[r#"
            conflicting-rules, line 3 «SUBSTITUTE»
              this rule needs x, and SUBSTITUTE on line 2 has already taken that tag off every reading
              see line 2 «SUBSTITUTE»: this comes first
            conflicting-rules, line 4 «REMOVE»
              this rule needs x, and SUBSTITUTE on line 2 has already taken that tag off every reading
              see line 2 «SUBSTITUTE»: this comes first
        "#]],
        );
        assert_clean(
            "SUBSTITUTE (x) (*) (x) ;\nREMOVE V IF (NOT 1 (x)) ;\nREMOVE A IF (1/1 (x)) ;\nREMOVE B IF (1> (x)) ;",
        );
        assert_clean("SUBSTITUTE (x) (*) N ;\nREMOVE V IF (1 (x)) ;");
        assert_clean("SUBSTITUTE (x) (*) (x) ;\nADD (x) N ;\nREMOVE V IF (1 (x)) ;");
    }
}
