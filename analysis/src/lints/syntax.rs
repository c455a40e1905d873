//! `syntax`, for the one place where vislcg3 takes no no-break space. phigram can still run such a grammar.
//! All other syntax errors come from the parser and the resolver.

use phigram_grammar::Use;
use salsa::Database;

use super::common::Linter;
use crate::db::ConfiguredGrammar;
use crate::{Code, Diagnostic, Dialect, Fix, Span};

const NO_BREAK: char = '\u{a0}';

#[salsa::tracked(no_eq)]
pub(super) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let (linter, mut found) = (&Linter::new(db, configured), Vec::new());
    linter.visit_uses(|site, used| {
        let Use::Step(step) = used else { return };
        let position = linter.program.locate(site, step.position_span);
        let Some(file) = linter.program.file(&position.path).filter(|_| step.position.is_some()) else { return };
        let (text, end) = (&file.source.text, position.span.end as usize);
        if text.get_char(text.byte_to_char(end)) == Some(NO_BREAK) && file.input.dialect(linter.db) == Dialect::Cg3 {
            let space = position.with_span(Span::new(end, end + NO_BREAK.len_utf8()));
            let fix = Fix::new("Make it a plain space", space.clone(), " ").safe_if(true);
            let why = "vislcg3 needs a plain space after a position, and this is a no-break space";
            found.push(Diagnostic::new(Code::Syntax, space, why).fixed_by([fix]));
        }
    });
    found
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn a_no_break_space_after_a_position_is_an_error_only_for_vislcg3() {
        const RULE: &str = "REMOVE (v) IF (1\u{a0}(n)) ;";
        expect![[r#"
            syntax, line 1 «␣»
              vislcg3 needs a plain space after a position, and this is a no-break space
              safe fix: Make it a plain space
                - REMOVE (v) IF (1␣(n)) ;
                + REMOVE (v) IF (1 (n)) ;
        "#]]
        .assert_eq(&report(&mut with_files(&[("a.cg3", RULE)], "a.cg3")).replace('\u{a0}', "␣"));
        assert_clean(RULE);
    }
}
