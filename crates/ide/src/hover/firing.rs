//! What a rule does on the samples of its file, and why not.

use std::path::Path;

use phigram_db::{OpenGrammar, queries};
use phigram_samples::SampleRunner;

use super::markdown;

/// It takes the samples that follow the rule at `offset`, or if there are none, the nearest.
pub(super) fn describe(open_grammar: OpenGrammar<'_>, path: &Path, offset: u32) -> Option<String> {
    const SHOWN: usize = 5;
    let source = &queries::program(open_grammar.db, open_grammar.root).file(path)?.source;
    let mut samples: Vec<_> = source.annotations.iter().filter(|annotation| annotation.is_sample).collect();
    let is_own = |start: u32| source.item_before(start) == source.item_before(offset);
    if samples.iter().any(|sample| is_own(sample.span.start)) {
        samples.retain(|sample| is_own(sample.span.start));
    }
    samples.sort_by_key(|sample| sample.span.start.abs_diff(offset));
    let texts: Vec<&str> = samples.iter().take(SHOWN).map(|sample| &*sample.body).collect();
    let outcomes = (!texts.is_empty()).then(|| SampleRunner::new(open_grammar).rule_outcomes(&texts, path, offset))?;
    let lines: Vec<String> =
        outcomes.into_iter().map(|(text, lines)| format!("# sample: {text}\n{}", lines.join("\n"))).collect();
    (!lines.is_empty()).then(|| markdown::block(&lines.join("\n\n")))
}
