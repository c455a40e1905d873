//! `empty-pattern`, and `conflicting-rules` for the rules that leave no sentence.

use phigram_automata::{Budget, Chart, PhraseId};
use phigram_grammar::ast::{Local, PatternExpression, PatternExpressionKind, StatementKind};
use phigram_proof::local::Union;
use rustc_hash::FxHashSet;

use super::Linter;
use crate::diagnostic::listed;
use crate::program::{Deriver, Program, Site};
use crate::{Code, Diagnostic};

pub(super) fn find_unproductive(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let (program, interrupt) = (linter.program, || linter.interrupt());
    let mut deriver = Deriver::new(program, |set| set);
    let patterns: Vec<(&str, PhraseId)> = program.patterns.keys().map(|name| (&**name, deriver.name(name))).collect();
    let mut chart = Chart::new(&deriver.finish(PhraseId::EMPTY).phrases, |state, _, _| Ok(vec![(state, ())]));
    let budget = &mut Budget::new(usize::MAX, u64::MAX, &interrupt);
    let unproductive =
        patterns.into_iter().filter(|pattern| chart.ends(pattern.1, 0, budget).is_ok_and(<[_]>::is_empty));
    let unproductive: FxHashSet<&str> = unproductive.map(|pattern| pattern.0).collect();
    for site in program.sites().filter(|&site| !program.statement(site).is_broken()) {
        let (name, message) = match &program.statement(site).kind {
            StatementKind::Local(Local::Pattern { name, value }) if unproductive.contains(&*name.text) => {
                let mut needed = Vec::new();
                add_names(value, &unproductive, &mut needed);
                let why = match &needed[..] {
                    [only] if **only == *name.text => "every alternative needs it again; add one that does not".into(),
                    [only] => format!("every alternative needs {only}, which derives nothing"),
                    _ => format!("every alternative needs one of {}, which derive nothing", listed(needed, 5)),
                };
                (name, format!("the pattern {} derives nothing: {why}", name.text))
            }
            StatementKind::Local(Local::Approximate { pattern, .. }) if rejects_all(program, site) => {
                let why = match unproductive.contains(&*pattern.text) {
                    true => "",
                    false => ": each derivation has an empty set, or ^ or $ in the wrong place",
                };
                (pattern, format!("{} derives no sentence, so every window is rejected{why}", pattern.text))
            }
            _ => continue,
        };
        found.push(Diagnostic::new(Code::EmptyPattern, program.locate(site, name.span), message));
    }
}

fn rejects_all(program: &Program, site: Site) -> bool {
    let approximation = program.rule_at(site).and_then(|index| program.rules[index].rule.approximation());
    approximation.is_some_and(|approximation| !approximation.has_sentences())
}

fn add_names(pattern: &PatternExpression, wanted: &FxHashSet<&str>, names: &mut Vec<String>) {
    match &pattern.kind {
        PatternExpressionKind::Name(name)
            if wanted.contains(&*name.text) && !names.iter().any(|known| **known == *name.text) =>
        {
            names.push(name.text.to_string())
        }
        _ => pattern.parts().iter().for_each(|part| add_names(part, wanted, names)),
    }
}

/// Any sentence at all, and else those of each `APPROXIMATE`.
pub(super) fn find_rejected(linter: &Linter<'_>, union: &mut Union<'_>, found: &mut Vec<Diagnostic>) {
    let (program, world) = (linter.program, linter.proof_inputs.input_world.world(linter.db));
    let approximations = program.rules.iter().filter_map(|entry| Some((entry.site, entry.rule.approximation()?)));
    for own in std::iter::once(None).chain(approximations.map(Some)) {
        let Some((groups, example)) = union.exhausting(own.map(|own| &own.1.sentences), world) else { continue };
        for group in groups {
            let sites: Vec<Site> = group.iter().map(|&index| program.rules[index].site).collect();
            let Some((&last, others)) = sites.split_last() else { continue };
            let titles = listed(others.iter().map(|&site| program.title(site)).collect(), 3);
            let with = if others.is_empty() { titles } else { format!(", together with {titles},") };
            let whose = own.map(|own| format!(" of the grammar under {}", program.title(own.0))).unwrap_or_default();
            let message = format!("this rule{with} rules out every sentence{whose}\nFor example: {example}");
            let related = others.iter().map(|&site| (site, "this rejects some of them"));
            found.push(related.chain(own.map(|own| (own.0, "the sentences"))).fold(
                Diagnostic::new(Code::ConflictingRules, program.head(last), message),
                |diagnostic, (site, why)| diagnostic.with(program.head(site), why),
            ));
        }
        if own.is_none() {
            return;
        }
    }
}
