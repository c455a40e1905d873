//! `unreachable-rule`, `duplicate-rule`, `shadowed-rule` and `conflicting-rules`, for local rules.

use phigram_grammar::ast::Demand;
use phigram_grammar::logic::World;
use phigram_proof::local::{Union, occurrence};
use phigram_proof::{Index, Premise};

use super::{Linter, given};
use crate::db::{self, RuleKey};
use crate::diagnostic::listed;
use crate::proof_queries::{self, WorldKey};
use crate::{Code, Diagnostic};

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let (db, program, world) = (linter.db, linter.program, linter.proof_inputs.input_world);
    let (root, interrupt) = (linter.setup.root(db), || linter.interrupt());
    let keys = db::rule_keys(db, root);
    let rules: Vec<_> = keys.iter().map(|key| key.rule(db)).collect();
    let mut union = Union::new(&rules, db::union(db, root), &interrupt);
    let never_breaks = |rule: RuleKey<'_>, other: Option<RuleKey<'_>>, world: &World| {
        *proof_queries::breach(db, rule, other, WorldKey::new(db, world)) == Ok(None)
    };
    let proof = |is_proved: &dyn Fn(&World) -> bool| {
        is_proved(world.world(db)).then(|| given(&Premise::needed(world.world(db), is_proved)))
    };
    let mut first_alike = rustc_hash::FxHashMap::default();
    for (index, (entry, &key)) in program.rules.iter().zip(keys).enumerate() {
        interrupt();
        let approximates = entry.rule.approximation().is_some();
        let (site, pattern) = (|index: usize| program.rules[index].site, RuleKey::new(db, occurrence(&entry.rule)));
        let report = |code: Code, message: String| {
            Diagnostic::new(code, program.head(entry.site), message)
                .fixed_by(linter.removal("rule", &program.whole(entry.site)))
        };
        if let Some(given) = proof(&|world| never_breaks(key, None, world)) {
            let why = if approximates {
                "its sentences hold every run"
            } else if never_breaks(pattern, None, world.world(db)) {
                "its pattern matches nothing"
            } else if entry.rule.allowed_contexts().is_some() {
                "each match of its pattern stands in one of the contexts after TO"
            } else {
                "each match of its pattern meets its demand"
            };
            found.push(report(Code::UnreachableRule, format!("this rule can never reject a path: {why}{given}")));
            continue;
        }
        let alike = *first_alike.entry(key).or_insert(index);
        let path = proof_queries::breach(db, key, None, world).as_ref().ok().and_then(Option::as_ref);
        let others = std::iter::once(alike).chain(path.map(|path| union.broken_by(path)).unwrap_or_default());
        let cover = others.filter(|&other| other != index).take(Index::PROOFS).find_map(|other| {
            let covers = |one: RuleKey<'_>, other: RuleKey<'_>, world: &World| {
                one == other || never_breaks(other, Some(one), world)
            };
            let (given, title) = (proof(&|world| covers(keys[other], key, world))?, program.title(site(other)));
            let diagnostic = match proof(&|world| covers(keys[other], key, world) && covers(key, keys[other], world)) {
                Some(_) if other > index => return None,
                Some(given) => report(Code::DuplicateRule, format!("{title} means the same as this rule{given}")),
                None => {
                    report(Code::ShadowedRule, format!("each path that this rule rejects, {title} rejects too{given}"))
                }
            };
            Some(diagnostic.with(program.head(site(other)), "the other rule"))
        });
        let first = (entry.rule.demand != Demand::Never && !approximates)
            .then(|| proof_queries::breach(db, pattern, Some(key), world).as_ref().ok())
            .flatten();
        let conflict =
            first.and_then(|first| union.unmeetable(index, first.as_ref(), world.world(db))).map(|unmeetable| {
                let rivals = listed(unmeetable.rivals.iter().map(|&rival| program.title(site(rival))).collect(), 3);
                let why = if rivals.is_empty() && entry.rule.allowed_contexts().is_some() {
                    "none of the contexts after TO can hold where that matches".into()
                } else if rivals.is_empty() {
                    "nothing can meet it".into()
                } else {
                    format!("each path that meets it is rejected by {rivals}")
                };
                let message = format!(
                    "this {} can never be met, so it forbids its own pattern: {why}\nFor example: {}",
                    entry.rule.keyword(),
                    unmeetable.sentence
                );
                let diagnostic = Diagnostic::new(Code::ConflictingRules, program.head(entry.site), message);
                unmeetable.rivals.iter().fold(diagnostic, |diagnostic, &rival| {
                    diagnostic.with(program.head(site(rival)), "this rejects what it asks for")
                })
            });
        found.extend(cover.into_iter().chain(conflict));
    }
    super::sentences::find_rejected(linter, &mut union, found);
}
