//! `suspicious-test`, for a test that looks in the next window for a tag that only this grammar adds.

use phigram_db::Site;
use phigram_diagnostics::{Code, Diagnostic, Severity};
use phigram_grammar::ast::{Condition, Rule};
use phigram_grammar::{PositionFlags as F, RuleType, Set, Tag, TagKind};

use crate::common::{Language, Linter};

pub(super) fn find<'db>(linter: &Linter<'db>, language: Language<'db>, site: Site, rule: &Rule) -> Option<Diagnostic> {
    let program = linter.program;
    let is_own = |tag: &&Tag| {
        tag.kind == TagKind::Plain
            && !tag.text.starts_with('"')
            && linter.proof_inputs.written.adds(tag)
            && !is_put_in_place_of_another(linter, tag)
            && !language.gives(linter, tag)
    };
    let mut steps = rule.tests.iter().chain(&rule.other_tests).flat_map(|test| test.steps.iter().enumerate());
    steps.find_map(|(index, step)| {
        let (Some(at), Condition::Set(set)) = (&step.position, &step.condition) else { return None };
        (at.offset > 0 && at.flags.intersects(F::SPAN_RIGHT | F::SPAN_BOTH)).then_some(())?;
        let set = Some(program.sets.value(set, site.order)).filter(Set::is_flat)?;
        let own: Vec<&Tag> = set.entries().into_iter().map(|entry| entry.iter().find(is_own)).collect::<Option<_>>()?;
        let tag = own.first()?;
        let target = program.sets.value(&rule.target, site.order);
        let is_last = target.is_flat() && target.entries().iter().all(|entry| entry.contains(&Tag::plain("<<<")));
        let message = format!(
            "the rules have not yet run on the next window, so this test never finds {tag} there, unless the input has it"
        );
        let found = Diagnostic::new(Code::SuspiciousTest, program.locate(site, step.span), message);
        let is_sure = is_last && index == 0 && own.iter().all(|tag| tag.text.starts_with(['&', linter.mapping_prefix()]));
        Some(if is_sure { found } else { found.softened(Severity::Hint) })
    })
}

/// Such a tag is likely to be one of the analyser's.
fn is_put_in_place_of_another(linter: &Linter<'_>, tag: &Tag) -> bool {
    linter.grammar.added_by(|rule| !matches!(rule.kind, RuleType::Add | RuleType::Map)).any(|added| added == tag)
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::{Code, Severity};
    use phigram_fixture::*;

    #[test]
    fn the_next_window_has_none_of_the_grammars_own_tags() {
        let levels = |rule: &str| severities(&format!("ADD (&first) N ;\n{rule}"), Code::SuspiciousTest);
        assert_eq!(levels("ADDRELATION (r) (<<<) TO (*1> (&first)) ;"), [Severity::Warning]);
        assert_eq!(levels("REMOVE V IF (*1W (&first n)) ;"), [Severity::Hint]);
        assert_eq!(levels("REMOVE V IF (*-1W (&first)) (*1> N OR (&first)) (*1 (&first)) ;"), []);
    }
}
