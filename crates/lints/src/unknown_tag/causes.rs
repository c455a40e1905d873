//! Why the lexicon gives nothing for a set: one mistake in a definition, or a grammar that is another language's.

use std::collections::BTreeMap;
use std::sync::Arc;

use phigram_db::{Program, Site};
use phigram_diagnostics::{Cause, Diagnostic, Location, Severity, listed};
use phigram_grammar::Tag;
use phigram_grammar::ast::{Operand, SetExpression, StatementKind, Tags};
use phigram_samples::known::{Lack, Producible};
use phigram_syntax::Span;
use rustc_hash::FxHashSet;

/// The unknown tag, or the entry that has the tags which no word has together.
pub(super) fn written_in(tags: &Tags, lack: &Lack) -> Option<Span> {
    match lack {
        Lack::Unknown(unknown) => tags.iter().find(|(tag, _)| *tag == unknown).map(|(_, span)| span),
        Lack::Apart(apart) => {
            let (_, spans) = tags.entries().find(|(entry, _)| apart.iter().all(|tag| entry.contains(tag)))?;
            Some(spans.first()?.to(*spans.last()?))
        }
    }
}

/// Where the lack begins, if that is in the definition of a set that the expression names.
pub(super) fn definition(
    program: &Program,
    producible: &mut Producible<'_>,
    site: Site,
    expression: &SetExpression,
    lack: &Lack,
) -> Option<Location> {
    let is_lacking =
        |operand: &&Operand| producible.lack(&program.sets.operand(operand, site.order)).as_ref() == Some(lack);
    let Operand::Name(name, _) = expression.operands.iter().map(|(_, operand)| operand).find(is_lacking)? else {
        return None;
    };
    let mut sites = program.sets.sites(&name.text, site.order).into_iter();
    sites.find_map(|defined| match &program.statement(defined).kind {
        StatementKind::List { tags, .. } => Some(program.locate(defined, written_in(tags, lack)?)),
        StatementKind::Set { value, .. } => definition(program, producible, defined, value, lack).or_else(|| {
            let inline = value.inline_tags().find_map(|tags| written_in(tags, lack));
            Some(program.locate(defined, inline.unwrap_or(value.span)))
        }),
        _ => None,
    })
}

/// Equal for the findings that have this lack.
pub(super) fn key(lack: &Lack) -> String {
    match lack {
        Lack::Unknown(tag) => tag.to_string(),
        Lack::Apart(tags) => format!("({})", Vec::from_iter(tags.iter().map(Tag::to_string)).join(" ")),
    }
}

/// If many rules of a file ask for many different things that the lexicon lacks, they are all given one cause.
pub(crate) fn blame_foreign_files(program: &Program, found: &mut [Diagnostic]) {
    const LEAST_CAUSES: usize = 10;
    const ONE_RULE_IN: usize = 5;
    for (index, file) in program.files.iter().enumerate() {
        let is_own = |found: &&mut Diagnostic| found.location.path == file.path && found.severity < Severity::Hint;
        let own = Vec::from_iter(found.iter_mut().filter(is_own));
        let mut causes = BTreeMap::<&str, usize>::new();
        own.iter().flat_map(|found| &found.cause).for_each(|cause| *causes.entry(&cause.key).or_default() += 1);
        if causes.len() < LEAST_CAUSES {
            continue;
        }
        let dead = FxHashSet::from_iter(own.iter().map(|found| file.source.item_before(found.location.span.start)));
        let is_rule =
            |site: &Site| site.file == index && matches!(program.statement(*site).kind, StatementKind::Rule(_));
        let rules = program.sites().filter(is_rule).count();
        if dead.len() * ONE_RULE_IN < rules {
            continue;
        }
        let mut commonest = Vec::from_iter(causes);
        commonest.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let lacking = listed(commonest.into_iter().map(|(key, _)| key.trim_end().to_owned()).collect(), 5);
        let message = format!(
            "this grammar seems to be written for another language or tagset: {} of its {rules} rules ask for what \
             the lexicon does not have\nThe lexicon lacks {lacking}.\n\
             If nothing uses this file, list it under `exclude` in phigram.toml.",
            dead.len()
        );
        let cause = Arc::new(Cause::new(Cause::FOREIGN, message, "this matches nothing"));
        own.into_iter().for_each(|found| found.cause = Some(cause.clone()));
    }
}
