//! `unknown-option`: a run option in `CMDARGS` that phigram cannot follow.

use phigram_db::ConfiguredGrammar;
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::ast::{Directive, StatementKind};
use phigram_project::GivenOptions;
use salsa::Database;

use crate::common::Linter;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let Linter { program, proof_inputs, .. } = Linter::new(db, configured);
    let Some(why) = &proof_inputs.bad_options else { return Vec::new() };
    let statements = program.sites().filter_map(|site| {
        let StatementKind::Directive(Directive::Arguments { words, .. }) = &program.statement(site).kind else {
            return None;
        };
        let words = Vec::from_iter(words.iter().map(|word| word.text.to_string()));
        Some((GivenOptions::parse(&words).is_err_and(|own| own == why.why), site))
    });
    // If no statement gives the error by itself, the last one gets it.
    let culprit = statements.max_by_key(|&(gives_the_error, _)| gives_the_error);
    let message = format!("{why}; phigram will not run this grammar, or look for dead and conflicting rules in it");
    Vec::from_iter(culprit.map(|(_, site)| Diagnostic::new(Code::UnknownOption, program.head(site), message)))
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn the_statement_with_the_option_gets_the_warning() {
        check(
            "CMDARGS += --usafe ;\nCMDARGS += --unsafe ;",
            expect![[r#"
            unknown-option, line 2 «CMDARGS»
              in CMDARGS, unexpected argument '--usafe' found; phigram will not run this grammar, or look for dead and conflicting rules in it
        "#]],
        );
        assert_clean("CMDARGS += --unsafe ;");
    }
}
