//! `empty-pattern`: a `PATTERN` or an `APPROXIMATE` from which no sentence can be derived.

use phigram_automata::{Budget, Chart, PhraseId};
use phigram_db::{ConfiguredGrammar, PhraseBuilder, Program, Site};
use phigram_diagnostics::{Code, Diagnostic, listed};
use phigram_grammar::ast::{Local, PatternExpression, PatternExpressionKind, StatementKind};
use rustc_hash::FxHashSet;
use salsa::Database;

use crate::common::Linter;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let mut found = Vec::new();
    let program = linter.program;
    let interrupt = || linter.interrupt();
    let mut builder = PhraseBuilder::new(program, |set| set);
    let patterns: Vec<(&str, PhraseId)> = program.patterns.keys().map(|name| (&**name, builder.name(name))).collect();
    let mut chart = Chart::new(&builder.finish(PhraseId::EMPTY).phrases, |state, _, _| Ok(vec![(state, ())]));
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
    found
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

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn patterns_that_derive_nothing() {
        check(
            "PATTERN S = [V] | X ;\nPATTERN X = [A] L ;\nPATTERN L = L [A] | [B] L ;\nAPPROXIMATE S 1 ;",
            expect![[r#"
                empty-pattern, line 3 «X»
                  the pattern X derives nothing: every alternative needs L, which derives nothing
                empty-pattern, line 4 «L»
                  the pattern L derives nothing: every alternative needs it again; add one that does not
            "#]],
        );
        check(
            "PATTERN S = [A] ^ [B] ;\nAPPROXIMATE S 1 ;",
            expect![[r#"
            empty-pattern, line 3 «S»
              S derives no sentence, so every window is rejected: each derivation has an empty set, or ^ or $ in the wrong place
        "#]],
        );
        assert_clean("PATTERN S = ^ S? [A] $ ;\nAPPROXIMATE S 1 ;");
        check(
            "PATTERN S = S [Typo] | Other ;\nAPPROXIMATE S 1 ;",
            expect![[r#"
            undefined-set, line 2 «Typo»
              there is no set named Typo
            undefined-pattern, line 2 «Other»
              there is no pattern named Other
        "#]],
        );
        check(
            "PATTERN S = S [$$A] | [A] ;\nAPPROXIMATE S 1 ;",
            expect![[r#"
                invalid-pattern, line 3 «APPROXIMATE»
                  S has a $$ variable, which would need one value for the whole sentence; state agreement in a REQUIRE or a RESTRICT of its own
            "#]],
        );
    }
}
