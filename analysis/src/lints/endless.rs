//! `endless-rule`.

use super::Linter;
use crate::diagnostic::listed;
use crate::{Code, Diagnostic};

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let Linter { program, grammar, schedule, survey, .. } = linter;
    let meanings: Vec<_> = grammar.rule_ids().map(|id| linter.meaning(id)).collect();
    for endless in
        phigram_proof::loops(grammar, &survey.options, schedule, &meanings, linter.world(), &|| linter.interrupt())
    {
        let others = endless.others.iter().map(|&id| &grammar[id]);
        let titles = listed(others.clone().map(|rule| program.rule_title(rule)).collect(), 3);
        let claim = if titles.is_empty() {
            "this rule feeds itself".into()
        } else {
            format!("this rule and {titles} feed each other")
        };
        let message = format!(
            "{claim} for ever; add a test that fails once its work is done. On this sentence {}: {}",
            endless.symptom, endless.sentence
        );
        let diagnostic = Diagnostic::new(Code::EndlessRule, linter.head(&grammar[endless.rule]), message);
        found.push(
            others
                .take(10)
                .fold(diagnostic, |diagnostic, rule| diagnostic.with(linter.head(rule), "this fires in the loop too")),
        );
    }
}
