//! `syntax`, for what vislcg3 refuses although phigram can run it. All other syntax errors come from the
//! parser and the resolver.

use phigram_db::{ConfiguredGrammar, Site};
use phigram_diagnostics::{Code, Diagnostic, Fix, Location, Severity};
use phigram_grammar::ast::{StatementKind, Subreading, WrittenStep};
use phigram_grammar::cg::Rule;
use phigram_grammar::{PositionFlags, RuleTraits, Tag, TagKind, Use};
use phigram_project::Dialect;
use phigram_syntax::{Kind, Span};
use salsa::Database;

use crate::common::Linter;

const NO_BREAK: char = '\u{a0}';
const FORM_FEED: char = '\u{c}';

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = Linter::new(db, configured);
    let mut found = linter.in_changed_statements("syntax", &(), find);
    let refused = |rule: &&Rule| rule.subreading == Subreading::Any && rule.kind.has(RuleTraits::NEEDS_ONE_SUBREADING);
    found.extend(linter.grammar.rules.iter().filter(refused).map(|rule| {
        let why = format!("vislcg3 refuses SUB:* on {}; name one sub-reading, as in SUB:1", rule.kind.keyword());
        Diagnostic::new(Code::Syntax, linter.program.rule_head(rule), why)
    }));
    found.extend(linter.sites().filter_map(|site| glued_end(&linter, site)));
    found
}

fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    linter.visit_uses(|site, used| {
        if let Use::Step(step @ WrittenStep { position: Some(_), .. }) = used {
            let position = linter.program.locate(site, step.position_span);
            found.extend(no_break_space(linter, &position).into_iter().chain(letter_o(linter, step, position)));
        }
    });
    found.extend(linter.rules().filter_map(|rule| missing_name(linter, rule)));
    linter.sites().for_each(|site| found.extend(form_feeds(linter, site)));
    linter.visit_tags(|site, tags, _| {
        // Reading a regular expression has checked all but its look-behinds and its size.
        let is_doubtful =
            |tag: &Tag| matches!(tag.kind, TagKind::Regex { .. }) && (tag.text.contains("(?<") || has_count(&tag.text));
        for (tag, span) in tags.iter().take_while(|_| tags.set.has_special_tags()).filter(|(tag, _)| is_doubtful(tag)) {
            if tag.to_regex().is_err() {
                let cause = if has_count(&tag.text) {
                    "its counts make it too large"
                } else {
                    "its look-behind is too complex"
                };
                let why = format!(
                    "phigram cannot compile this regular expression, since {cause}; so it cannot run the grammar"
                );
                found.push(Diagnostic::new(Code::Syntax, linter.program.locate(site, span), why));
            }
        }
    });
}

/// `SELECT: (v)`, of which vislcg3 only warns.
fn missing_name(linter: &Linter<'_>, rule: &Rule) -> Option<Diagnostic> {
    let head = linter.program.rule_head(rule);
    let text = &linter.program.file(&head.path)?.source.text;
    let mut from_keyword = text.bytes_at(head.span.start as usize).skip_while(u8::is_ascii_alphabetic);
    (rule.name.as_deref().is_none_or(str::is_empty) && from_keyword.find(|byte| *byte != b' ') == Some(b':')).then(
        || {
            let message = "this rule has a : and no name; the name comes directly after it, as in SELECT:name";
            Diagnostic::new(Code::Syntax, head, message).softened(Severity::Hint)
        },
    )
}

fn has_count(expression: &str) -> bool {
    expression.split('{').skip(1).any(|rest| rest.starts_with(|digit: char| digit.is_ascii_digit()))
}

fn no_break_space(linter: &Linter<'_>, position: &Location) -> Option<Diagnostic> {
    let file = linter.program.file(&position.path)?;
    let text = &file.source.text;
    let end = position.span.end as usize;
    (text.get_char(text.byte_to_char(end)) == Some(NO_BREAK) && file.input.dialect(linter.db) == Dialect::Cg3).then(
        || {
            let space = position.with_span(Span::new(end, end + NO_BREAK.len_utf8()));
            let fix = Fix::new("Make it a plain space", space.clone(), " ").safe_if(true);
            let why = "vislcg3 needs a plain space after a position, and this is a no-break space";
            Diagnostic::new(Code::Syntax, space, why).fixed_by([fix])
        },
    )
}

fn form_feeds(linter: &Linter<'_>, site: Site) -> Vec<Diagnostic> {
    let program = linter.program;
    let whole = program.whole(site);
    let text = program.slice(&whole);
    let is_cg3 = || program.file(&whole.path).is_some_and(|file| file.input.dialect(linter.db) == Dialect::Cg3);
    if !(text.contains(FORM_FEED) && is_cg3()) {
        return Vec::new();
    }
    let names =
        program.statement(site).tokens.iter().filter(|token| matches!(token.0, Kind::Name | Kind::SetName | Kind::Tag));
    let ends = names.map(|token| token.1.end as usize).filter(|&end| text[end..].starts_with(FORM_FEED));
    let error = |end: usize| {
        let feed = program.locate(site, Span::new(end, end + 1));
        let fix = Fix::new("Make it a space", feed.clone(), " ");
        Diagnostic::new(Code::Syntax, feed, "vislcg3 takes this form feed as part of the word before it")
            .fixed_by([fix])
    };
    ends.map(error).collect()
}

fn glued_end(linter: &Linter<'_>, site: Site) -> Option<Diagnostic> {
    let program = linter.program;
    let head = matches!(program.statement(site).kind, StatementKind::Nothing).then(|| program.head(site))?;
    let text = &program.file(&head.path)?.source.text;
    let before = text.get_char(text.byte_to_char(head.span.start as usize).checked_sub(1)?)?;
    (before == ';' && program.slice(&head).eq_ignore_ascii_case("END")).then(|| {
        let fix = Fix::new("Put a space before it", head.clone(), format!(" {}", program.slice(&head))).safe_if(true);
        Diagnostic::new(Code::Syntax, head, "vislcg3 needs a space or a new line between a ; and END").fixed_by([fix])
    })
}

fn letter_o(linter: &Linter<'_>, step: &WrittenStep, position: Location) -> Option<Diagnostic> {
    let flags = step.position.as_ref()?.flags;
    (position.span.range().len() == 1 && flags.intersects(PositionFlags::NO_PASS_ORIGIN | PositionFlags::PASS_ORIGIN))
        .then(|| {
            let why = format!(
                "vislcg3 refuses the letter {} as a position; the digit 0 stands for the same word",
                linter.program.slice(&position)
            );
            Diagnostic::new(Code::Syntax, position.clone(), why).fixed_by([Fix::spelling(position, "0")])
        })
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_colon_needs_a_name() {
        let count = |rule| severities(rule, phigram_diagnostics::Code::Syntax).len();
        assert_eq!(["SELECT: (v) ;", "SELECT:verb (v) ;", "SELECT (v) ;"].map(count), [1, 0, 0]);
    }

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

    #[test]
    fn a_form_feed_does_not_end_a_name_in_vislcg3() {
        let errors = |text| report(&mut with_files(&[("a.cg3", text)], "a.cg3")).replace('\u{c}', "␌");
        expect![[r#"
            syntax, line 1 «␌»
              vislcg3 takes this form feed as part of the word before it
              unsafe fix: Make it a space
                - LIST N␌= n ;
                + LIST N = n ;
        "#]]
        .assert_eq(&errors("LIST N\u{c}= n ;\nREMOVE N ;"));
        assert_eq!(errors("LIST N = n ;\n\u{c}\nREMOVE N ;"), "");
    }

    #[test]
    fn what_vislcg3_refuses_is_an_error() {
        check_each(
            &[
                "REMOVE V IF (O N) ;",
                "REMOVE V IF (1 A LINK o N) ;",
                "REMOVE V ;END\n",
                "REMOVE V (0 (VAR:x=/[/r)) ;",
                "REMOVE (\"\\(.\\)\"r) (1 (\"$1[\"vr)) ;",
                "olist New = (b a) ; ADD New N ;",
                "ADD SUB:* (x) N ;",
                "SECTION s : SUB:* ;\nCOPY (x) N - (x) ;",
                "REMOVE (\"\\\\p{Cyrilic}\"r) ;",
                "REMOVE (\"(\\\\w{1000}){1000}\"r) ;",
            ],
            expect![[r#"
                > REMOVE V IF (O N) ;
                syntax, line 2 «O»
                  vislcg3 refuses the letter O as a position; the digit 0 stands for the same word
                  unsafe fix: Change to 0
                    - REMOVE V IF (O N) ;
                    + REMOVE V IF (0 N) ;

                > REMOVE V IF (1 A LINK o N) ;
                syntax, line 2 «o»
                  vislcg3 refuses the letter o as a position; the digit 0 stands for the same word
                  unsafe fix: Change to 0
                    - REMOVE V IF (1 A LINK o N) ;
                    + REMOVE V IF (1 A LINK 0 N) ;

                > REMOVE V ;END
                syntax, line 2 «END»
                  vislcg3 needs a space or a new line between a ; and END
                  safe fix: Put a space before it
                    - REMOVE V ;END
                    + REMOVE V ; END

                > REMOVE V (0 (VAR:x=/[/r)) ;
                syntax, line 2 «VAR:x=/[/r»
                  this regular expression is not valid: a [ has no ]; write \\[ for the character itself

                > REMOVE ("\(.\)"r) (1 ("$1["vr)) ;
                syntax, line 2 «"$1["vr»
                  this regular expression is not valid: a [ has no ]; write \\[ for the character itself

                > olist New = (b a) ; ADD New N ;
                syntax, line 2 «olist»
                  vislcg3 reads OLIST only with a capital O

                > ADD SUB:* (x) N ;
                syntax, line 2 «ADD»
                  vislcg3 refuses SUB:* on ADD; name one sub-reading, as in SUB:1

                > SECTION s : SUB:* ;
                > COPY (x) N - (x) ;
                syntax, line 3 «COPY»
                  vislcg3 refuses SUB:* on COPY; name one sub-reading, as in SUB:1

                > REMOVE ("\\p{Cyrilic}"r) ;
                syntax, line 2 «"\\p{Cyrilic}"r»
                  this regular expression has \\p{Cyrilic}, and phigram knows no such property

                > REMOVE ("(\\w{1000}){1000}"r) ;
                syntax, line 2 «"(\\w{1000}){1000}"r»
                  phigram cannot compile this regular expression, since its counts make it too large; so it cannot run the grammar
            "#]],
        );
        assert_clean("REMOVE SUB:* V IF (1 A LINK *1O N) ;\nADD SUB:1 (x) N ;");
    }
}
