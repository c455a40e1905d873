//! What a CG rule does on the samples of its file, and why not.

use std::path::Path;

use phigram_grammar::Use;

use super::{Hover, markdown};
use crate::db;
use crate::program::Site;
use crate::samples::{Bench, Subject};

/// On the rule's keyword. It takes the samples that follow the rule, or if there are none, the nearest.
pub(super) fn at(subject: Subject<'_>, site: Site, path: &Path, offset: u32) -> Option<Hover> {
    const SHOWN: usize = 5;
    let program = db::program(subject.db, subject.root);
    let mut span = None;
    program.statement(site).visit_uses(&mut |used| match used {
        Use::Rule(rule) if program.locate(site, rule.head).span.contains(offset) => span = Some(rule.head),
        _ => {}
    });
    let (span, source) = (span?, &program.file(path)?.source);
    let mut samples: Vec<_> = source.annotations.iter().filter(|annotation| annotation.is_sample).collect();
    let is_own = |start: u32| source.item_before(start) == source.item_before(offset);
    if samples.iter().any(|sample| is_own(sample.span.start)) {
        samples.retain(|sample| is_own(sample.span.start));
    }
    samples.sort_by_key(|sample| sample.span.start.abs_diff(offset));
    let texts: Vec<&str> = samples.iter().take(SHOWN).map(|sample| &*sample.body).collect();
    let survey = (!texts.is_empty()).then(|| Bench::new(subject).survey(&texts, path, offset))?;
    let lines: Vec<String> =
        survey.into_iter().map(|(text, lines)| format!("# sample: {text}\n{}", lines.join("\n"))).collect();
    (!lines.is_empty()).then(|| Hover { span, markdown: markdown::block(&lines.join("\n\n")) })
}
