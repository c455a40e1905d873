//! `harmful-rule`: the rules that do more harm than good.

use phigram_diagnostics::{Code, Diagnostic, counted};
use phigram_pipeline::{CompiledGrammar, Error};

use crate::measure::Measure;
use crate::outcome::Verdict;
use crate::report::percent;
use crate::scorer::Scorer;
use crate::scores::Scores;

/// A rule that was right as often as wrong would look this bad by chance about once in twenty times.
fn is_suspect(wrong: usize, right: usize) -> bool {
    const DEVIATIONS: f64 = 1.65;
    let [wrong, right] = [wrong, right].map(|count| count as f64);
    wrong > 0.0 && wrong - right >= DEVIATIONS * (wrong + right).sqrt()
}

impl Scorer<'_> {
    /// Counts can mislead, since a later rule may make the same mistake. So the grammar is run without each suspect.
    pub fn harmful_rules(&self, grammar: &CompiledGrammar, scores: &Scores) -> Result<Vec<Diagnostic>, Error> {
        let totals = scores.totals();
        let (measure, value) = scores.measures()[0];
        let mut found = Vec::new();
        for (rule, score) in scores.rules() {
            let (verdict, wrong) = match measure {
                Measure::Accuracy => (Verdict::Lost, score.lost),
                _ if score.wrong_links > 0 => (Verdict::WrongLink, score.wrong_links),
                _ if score.wrong_mappings > score.lost => (Verdict::WrongMapping, score.wrong_mappings),
                _ => (Verdict::Lost, score.lost),
            };
            if !is_suspect(wrong, score.successes()) {
                continue;
            }
            let errors = Vec::from_iter(scores.errors(Some(rule)).into_iter().filter(|error| error.2 == verdict));
            let example = scores.example(errors[0].0);
            if errors.iter().all(|error| scores.example(error.0).forms == example.forms) {
                continue;
            }
            let without = self.score(&grammar.without(rule), Some(scores))?.totals();
            let [words, helped] = [counted(wrong, "word"), phigram_grammar::with_commas(score.successes())];
            let excerpt = example.excerpt();
            let better = measure.of(&without).filter(|better| (better - value) * totals.in_trees as f64 > 1.5);
            let harm = match (verdict, better) {
                (Verdict::Lost, _) if without.lost + 1 < totals.lost && without.accuracy() > totals.accuracy() => {
                    format!(
                        "removes the right reading of {words} and helps {helped}\n\
                     without it, the grammar is more accurate, and loses {} fewer\n\
                     in \"{excerpt}\", the right reading is {}",
                        totals.lost - without.lost,
                        example.right.join(" or "),
                    )
                }
                (Verdict::WrongLink | Verdict::WrongMapping, Some(better)) => format!(
                    "gives {words} a wrong {} and helps {helped}\nwithout it, the {} rises from {} to {}\nin \"{excerpt}\": {}",
                    if verdict == Verdict::WrongLink { "head" } else { "function" },
                    measure.name(),
                    percent(value),
                    percent(better),
                    example.fault(verdict),
                ),
                _ => continue,
            };
            let message = format!("this rule does more harm than good: in the gold text it {harm}");
            found.push(Diagnostic::new(Code::HarmfulRule, grammar.rule_head(rule), message));
        }
        Ok(found)
    }
}
