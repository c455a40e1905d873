//! A word form that belongs to no rule, which vislcg3 skips.

use phigram_diagnostics::{Cause, Code, Diagnostic};
use phigram_grammar::ast::StatementKind;
use phigram_syntax::Kind;

use crate::common::Linter;

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let program = linter.program;
    for site in linter.sites().filter(|&site| !program.statement(site).is_broken()) {
        let statement = program.statement(site);
        let forms = statement.tokens.iter().take_while(|token| token.0 == Kind::Wordform);
        let (used, why) = match statement.kind {
            StatementKind::Rule(_) => (1, "a rule takes only its first word form; for several, put them in a test"),
            _ => (0, "no rule follows it on its line; to limit a rule to it, put it directly before the keyword"),
        };
        let stray = Vec::from_iter(forms.skip(used).map(|token| program.locate(site, token.1)));
        let folded =
            format!("these {} words are ignored; does a ; before them end their list too early?", Cause::COUNT);
        for location in &stray {
            let message = format!("{} is ignored, since {why}", program.slice(location));
            let cause = Cause::new(&format!("stray {}", stray[0].span.start), folded.clone(), "this too");
            found.push(Diagnostic::new(Code::SuspiciousTag, location.clone(), message).caused_by(cause));
        }
    }
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_word_form_that_no_rule_takes_is_reported_and_no_safe_fix_hides_it() {
        check_each(
            &[
                "REMOVE V ; \"<a>\" ;",
                "\"<a>\" \"<b>\" REMOVE V ;",
                "REMOVE V \"<a>\" ;\nSELECT N ;",
                "REMOVE V \"<a>\"\nSELECT N ;",
            ],
            expect![[r#"
                > REMOVE V ; "<a>" ;
                suspicious-tag, line 2 «"<a>"»
                  "<a>" is ignored, since no rule follows it on its line; to limit a rule to it, put it directly before the keyword

                > "<a>" "<b>" REMOVE V ;
                suspicious-tag, line 2 «"<b>"»
                  "<b>" is ignored, since a rule takes only its first word form; for several, put them in a test

                > REMOVE V "<a>" ;
                > SELECT N ;
                missing-semicolon, line 2 «REMOVE V»
                  this rule has no ; at its end
                  safe fix: Add the ;
                    - REMOVE V "<a>" ;
                    + REMOVE V ; "<a>" ;
                suspicious-tag, line 2 «"<a>"»
                  "<a>" is ignored, since no rule follows it on its line; to limit a rule to it, put it directly before the keyword

                > REMOVE V "<a>"
                > SELECT N ;
                missing-semicolon, line 2 «REMOVE V»
                  this rule has no ; at its end
                  safe fix: Add the ;
                    - REMOVE V "<a>"
                    + REMOVE V ; "<a>"
                suspicious-tag, line 2 «"<a>"»
                  "<a>" is ignored, since no rule follows it on its line; to limit a rule to it, put it directly before the keyword
            "#]],
        );
        assert_eq!(findings("LIST X = \"a\" ;\n\"b\" \"c\" \"d\" ;").len(), 1);
        assert_clean("REMOVE V ;\n\"<a>\" SELECT N ;");
    }
}
