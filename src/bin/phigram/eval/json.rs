//! The scores for programs; docs/scoring.md gives the fields.

use phigram_engine::Head;
use phigram_gold::{Example, Measure, Scores};
use serde_json::{Value, json};

use super::Evaluation;
use crate::report;

fn word(Example { file, line, forms, index, right, left, heads }: Example) -> Value {
    let mut word = json!({ "file": report::name(&file), "line": line, "word": forms[index], "position": index + 1, "sentence": forms.join(" "), "right": right, "left": left });
    for (key, head) in ["right_head", "head"].into_iter().zip(heads.into_iter().flatten()) {
        word[key] = match head {
            Head::Root => 0.into(),
            Head::Word(index) if index < forms.len() => (index + 1).into(),
            _ => Value::Null,
        };
    }
    word
}

fn totals(scores: &Scores) -> Value {
    let totals = scores.totals();
    let mappings = totals
        .mapping_accuracy()
        .map(|accuracy| json!({ "scored": totals.mapped, "lost": totals.mismapped, "accuracy": accuracy }));
    let [uas, las, functions] = [Measure::Uas, Measure::Las, Measure::Functions].map(|measure| measure.of(&totals));
    let syntax = (totals.in_trees > 0)
        .then(|| json!({ "words": totals.in_trees, "uas": uas, "las": las, "functions": functions }));
    json!({
        "syntax": syntax, "words": scores.gold.word_count, "scored": totals.scored, "lost": totals.lost, "wrong_before": totals.wrong_before,
        "wrong_left": totals.wrong_left, "accuracy": totals.accuracy(), "accuracy_before": totals.accuracy_before(),
        "recall": totals.recall(), "precision": totals.precision(), "mappings": mappings,
    })
}

pub(super) fn of(evaluation: &Evaluation<'_>) -> Value {
    let Evaluation { grammar, scores, rules, old, .. } = evaluation;
    let words = |words: &[usize]| Value::from_iter(words.iter().map(|&index| word(scores.example(index))));
    let rules = rules.iter().map(|&(rule, score)| {
        let (file, line) = evaluation.place(rule);
        let errors = if score.errors() > 0 { scores.errors(Some(rule)) } else { Vec::new() };
        let name = match rule {
            phigram_pipeline::RuleRef::Local(index) => grammar.rules[index as usize].name.as_deref(),
            phigram_pipeline::RuleRef::Cg(id) => grammar.cg[id].name.as_deref(),
        };
        json!({
            "file": file, "line": line, "name": name, "fired": score.fired, "wrong_removed": score.wrong_removed, "lost": score.lost,
            "right": score.right, "right_mappings": score.right_mappings, "wrong_mappings": score.wrong_mappings, "rejected": score.rejected,
            "right_links": score.right_links, "wrong_links": score.wrong_links,
            "errors": words(&Vec::from_iter(errors.iter().map(|error| error.0))),
        })
    });
    let ambiguities = scores.ambiguities().into_iter().map(|ambiguity| {
        let choices = ambiguity.choices.iter().map(|(tags, right)| json!({ "tags": tags, "right": right }));
        json!({ "words": ambiguity.words.len(), "choices": Value::from_iter(choices), "example": word(scores.example(ambiguity.words[0])) })
    });
    let unscored = scores.unscored().into_iter().map(|own| {
        json!({ "file": report::name(&own.file), "line": own.line, "word": own.word, "right": own.reading, "reason": own.reason.name() })
    });
    let mut all = totals(scores);
    all["rules"] = rules.collect();
    all["ambiguities"] = ambiguities.collect();
    all["unscored"] = unscored.collect();
    if let Some(old) = old {
        let changes = &old.comparison;
        all["comparison"] = json!({
            "old": totals(&old.scores), "gained": words(&changes.mended), "lost": words(&changes.broken),
            "less_ambiguous": words(&changes.clearer), "more_ambiguous": words(&changes.vaguer),
        });
    }
    all
}
