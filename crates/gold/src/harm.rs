//! `harmful-rule`: the rules that do more harm than good.

use phigram_diagnostics::{Code, Diagnostic, counted};
use phigram_pipeline::{CompiledGrammar, Error};

use crate::outcome::Verdict;
use crate::scorer::Scorer;
use crate::scores::{RuleScore, Scores};

/// A rule that was right as often as wrong would look this bad by chance about once in twenty times.
fn is_suspect(score: &RuleScore) -> bool {
    const DEVIATIONS: f64 = 1.65;
    let (wrong, right) = (score.lost as f64, score.successes() as f64);
    wrong > 0.0 && wrong - right >= DEVIATIONS * (wrong + right).sqrt()
}

impl Scorer<'_> {
    /// Counts can mislead, since a later rule may make the same mistake. So the grammar is run without each suspect.
    pub fn harmful_rules(&self, grammar: &CompiledGrammar, scores: &Scores) -> Result<Vec<Diagnostic>, Error> {
        let totals = scores.totals();
        let mut found = Vec::new();
        for (rule, score) in scores.rules().into_iter().filter(|(_, score)| is_suspect(score)) {
            let mut errors = scores.errors(Some(rule));
            errors.retain(|error| error.2 == Verdict::Lost);
            let examples = Vec::from_iter(errors.iter().map(|error| scores.example(error.0)));
            if examples.iter().all(|example| example.forms == examples[0].forms) {
                continue;
            }
            let without = self.score(&grammar.without(rule), Some(scores))?.totals();
            if without.lost + 1 < totals.lost && without.accuracy() > totals.accuracy() {
                let message = format!(
                    "this rule does more harm than good: in the gold text it removes the right reading of {} and helps {}\n\
                     without it, the grammar is more accurate, and loses {} fewer\n\
                     in \"{}\", the right reading is {}",
                    counted(score.lost, "word"),
                    phigram_grammar::with_commas(score.successes()),
                    totals.lost - without.lost,
                    examples[0].excerpt(),
                    examples[0].right.join(" or "),
                );
                found.push(Diagnostic::new(Code::HarmfulRule, grammar.rule_head(rule), message));
            }
        }
        Ok(found)
    }
}
