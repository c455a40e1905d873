//! `suspicious-test`, for `$$` on a list of which one reading can have two members.

use phigram_db::Site;
use phigram_diagnostics::{Code, Diagnostic, Severity};
use phigram_grammar::ast::{Condition, Operand, Rule};
use phigram_grammar::{Tag, Unification};
use phigram_samples::known::Producible;

use crate::common::Linter;

/// Each pair is asked about.
const MOST_MEMBERS: usize = 12;

pub(super) fn find(
    linter: &Linter<'_>,
    producible: &mut Producible<'_>,
    site: Site,
    rule: &Rule,
) -> Option<Diagnostic> {
    let program = linter.program;
    let steps = rule.tests.iter().chain(&rule.other_tests).flat_map(|test| &test.steps);
    let tested = steps.filter_map(|step| if let Condition::Set(set) = &step.condition { Some(set) } else { None });
    let mut operands = [&rule.target].into_iter().chain(tested).flat_map(|set| &set.operands);
    operands.find_map(|(_, operand)| {
        let Operand::Name(name, Some(Unification::Tags)) = operand else { return None };
        let list = Some(&program.sets.at(&name.text, site.order)?.set).filter(|set| set.is_flat())?;
        let entries = Some(list.entries()).filter(|entries| entries.len() <= MOST_MEMBERS)?;
        let tags = entries.into_iter().filter_map(|entry| if let [tag] = entry { Some(tag) } else { None });
        let tags: Vec<&Tag> = tags.filter(|tag| !tag.is_lemma() && producible.is_lexical(tag)).collect();
        let mut pairs =
            tags.iter().enumerate().flat_map(|(index, &one)| tags[index + 1..].iter().map(move |&other| [one, other]));
        let lexicon =
            Some(producible.lexicon).filter(|lexicon| lexicon.is_whole() && lexicon.lexicon.has_plain_forms())?;
        let [one, other] = pairs.find(|pair| lexicon.may_have(None, &pair.map(|tag| &*tag.text)))?;
        let message = format!(
            "a reading in the lexicon has both {one} and {other}, and $${} stands for just one of them, so two words \
             can agree in that one and differ in the other; make a list for each category",
            name.text
        );
        Some(Diagnostic::new(Code::SuspiciousTest, program.locate(site, name.span), message).softened(Severity::Hint))
    })
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn the_members_of_a_unified_list_must_exclude_each_other() {
        let lexc = "Multichar_Symbols +V +Prs +Prt +Pass\nLEXICON Root\nmolt+V+Prs # ;\nmolt+V+Prt+Pass # ;";
        let text = "LIST Form = Prs Prt Pass ; LIST Tense = Prs Prt ;\nSELECT $$Form IF (-1 $$Form) ;\nSELECT $$Tense IF (1 $$Tense) ;";
        let files = [("phigram.toml", "lexicon = ['w.lexc']"), ("w.lexc", lexc), ("a.cg3", text)];
        expect![[r#"
            suspicious-test, line 2 «Form»
              a reading in the lexicon has both Prt and Pass, and $$Form stands for just one of them, so two words can agree in that one and differ in the other; make a list for each category
        "#]]
            .assert_eq(&report_if(&mut with_files(&files, "a.cg3"), |found| found.code == Code::SuspiciousTest));
    }
}
