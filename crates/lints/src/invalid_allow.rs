//! `invalid-allow`: a `# phigram:` comment that silences nothing.

use phigram_db::policy::{self, PragmaError};
use phigram_db::{ConfiguredGrammar, PRAGMA_MARK, queries};
use phigram_diagnostics::{Code, Diagnostic, Location};
use phigram_syntax::Span;
use salsa::Database;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for file in &queries::program(db, configured.root(db)).files {
        for &pragma in &file.source.pragmas {
            let location = Location {
                path: file.path.clone(),
                span: Span { start: pragma.start - PRAGMA_MARK.len() as u32, ..pragma },
            };
            for error in policy::silenced(&file.source, pragma).into_iter().filter_map(Result::err) {
                let message = match error {
                    PragmaError::UnknownCode(why) => why.to_string(),
                    PragmaError::Malformed => {
                        "this comment needs allow or allow-file and then a code, as in # phigram: allow shadowed-rule"
                            .into()
                    }
                };
                found.push(Diagnostic::new(Code::InvalidAllow, location.clone(), message));
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_comment_that_silences_nothing_says_why() {
        check_each(
            &["# phigram: allow unreachable", "# phigram: ignore empty-set"],
            expect![[r#"
            > # phigram: allow unreachable
            invalid-allow, line 2 «phigram: allow unreachable»
              there is no diagnostic code unreachable; did you mean unreachable-rule?

            > # phigram: ignore empty-set
            invalid-allow, line 2 «phigram: ignore empty-set»
              this comment needs allow or allow-file and then a code, as in # phigram: allow shadowed-rule
        "#]],
        );
        assert_clean("# phigram: allow unreachable-rule");
    }
}
