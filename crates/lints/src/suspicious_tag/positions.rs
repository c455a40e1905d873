//! `suspicious-tag`, for a position or a `NOT` that does something else than it seems to.

use phigram_db::Site;
use phigram_diagnostics::{Code, Diagnostic, Fix, Severity};
use phigram_grammar::ast::{Condition, Modifiers, StatementKind, Test, WrittenStep};
use phigram_grammar::{Position, PositionFlags as F, Use};
use phigram_syntax::Span;

use crate::common::Linter;

const SCANS: F = F::SCAN_FIRST.union(F::SCAN_ALL);
const IN_TREE: F = F::PARENT.union(F::ANCESTOR).union(F::CHILD).union(F::DESCENDANT).union(F::SIBLING);
const ORIGIN: F = F::NO_PASS_ORIGIN.union(F::PASS_ORIGIN);
const SIDES: F = F::LEFT.union(F::LEFTMOST).union(F::RIGHT).union(F::RIGHTMOST);

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    linter.visit_uses(|site, used| match used {
        Use::Step(step) => found.extend(idle_letter(linter, site, step)),
        Use::Rule(rule) if !linter.proof_inputs.options.vislcg_compat => {
            found.extend(rule.tests.iter().filter_map(|test| leading_not(linter, site, test)));
        }
        _ => {}
    });
}

fn idle_letter(linter: &Linter<'_>, site: Site, step: &WrittenStep) -> Option<Diagnostic> {
    let &Position { flags, offset, ref relation, jump, .. } = step.position.as_ref()?;
    // A template's own position, or one that overrides it, is only a part of what happens.
    let is_in_template = matches!(linter.program.statement(site).kind, StatementKind::Template { .. });
    let is_linear = relation.is_none() && !flags.intersects(IN_TREE | F::BAG_OF_TAGS | F::ABSOLUTE | F::SELF);
    if !is_linear
        || is_in_template
        || !matches!(step.condition, Condition::Set(_))
        || (flags - F::CAREFUL - SCANS).is_empty()
    {
        return None;
    }
    let location = linter.program.locate(site, step.position_span);
    let written = linter.program.slice(&location);
    let has_digits = written.split('/').next()?.contains(|digit: char| digit.is_ascii_digit());
    let scans = flags.intersects(SCANS);
    let (why, mended) = match () {
        () if written.eq_ignore_ascii_case("OR") => ("a test cannot begin with the operator OR", String::new()),
        () if written.contains(">>") || written.contains("<<") => (
            "< and > in a position let the test cross into other windows; the tags >>> and <<< stand after a space",
            String::new(),
        ),
        // Alone, the letter is an error.
        () if flags.intersects(ORIGIN) && !has_digits && jump.is_none() && written.len() > 1 => {
            ("it has the letter O, and no number; the word itself is the digit 0", written.replace(['O', 'o'], "0"))
        }
        () if flags.intersects(F::LEFT | F::IGNORED)
            && !has_digits
            && jump.is_none()
            && written.contains(['-', '*', 'l']) =>
        {
            ("it has a letter that looks like the digit 1, and no number", written.replace(['l', 'I'], "1"))
        }
        () if flags.intersects(SIDES) => {
            ("l and r do nothing without p, c or s; a minus sign stands for the left", written.replace(['l', 'r'], ""))
        }
        () if flags.contains(F::NO_BARRIER) => ("N does nothing without S", written.replace('N', "")),
        () if flags.contains(F::SPAN_LEFT) && offset > 0 && !flags.intersects(F::SPAN_RIGHT | F::SPAN_BOTH) => {
            ("< lets a test cross into earlier windows, but this one goes to the right", written.replace('<', ">"))
        }
        () if flags.contains(F::SPAN_RIGHT) && offset < 0 && !flags.intersects(F::SPAN_LEFT | F::SPAN_BOTH) => {
            ("> lets a test cross into later windows, but this one goes to the left", written.replace('>', "<"))
        }
        () if flags.intersects(F::SPAN_LEFT | F::SPAN_RIGHT | F::SPAN_BOTH) && offset == 0 && !scans => {
            ("W, < and > do nothing in a test that stays on one word", written.replace(['W', '<', '>'], ""))
        }
        () => return None,
    };
    let fix = (!mended.is_empty()).then(|| Fix::spelling(location.clone(), &mended));
    Some(
        Diagnostic::new(Code::SuspiciousTag, location, format!("the position {written} is probably a slip: {why}"))
            .fixed_by(fix),
    )
}

/// `(NOT 0 A LINK 1 B)` is often meant just as it is written, so this is only a hint.
fn leading_not(linter: &Linter<'_>, site: Site, test: &Test) -> Option<Diagnostic> {
    let [first, second, ..] = &test.steps[..] else { return None };
    // Whoever writes NOT on the next step too knows that it covers only one.
    if first.modifiers != Modifiers::NOT || !second.modifiers.is_empty() {
        return None;
    }
    let location = linter.program.locate(site, Span { end: first.span.start + "NOT".len() as u32, ..first.span });
    let why =
        "NOT covers only its own step, so the steps after LINK must still hold; NEGATE would cover the whole test";
    let fix = Fix::spelling(location.clone(), "NEGATE");
    Some(Diagnostic::new(Code::SuspiciousTag, location, why).fixed_by([fix]).softened(Severity::Hint))
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn a_letter_that_does_nothing_is_a_slip() {
        let positions = ["OR", "OC", "*O", "-l", "1r", "1N", "*1<", "-1>", "0W", "2>>>"];
        check_each(
            &positions.map(|position| format!("REMOVE V IF ({position} N) ;")),
            expect![[r#"
                > REMOVE V IF (OR N) ;
                suspicious-tag, line 2 «OR»
                  the position OR is probably a slip: a test cannot begin with the operator OR

                > REMOVE V IF (OC N) ;
                suspicious-tag, line 2 «OC»
                  the position OC is probably a slip: it has the letter O, and no number; the word itself is the digit 0
                  unsafe fix: Change to 0C
                    - REMOVE V IF (OC N) ;
                    + REMOVE V IF (0C N) ;

                > REMOVE V IF (*O N) ;
                suspicious-tag, line 2 «*O»
                  the position *O is probably a slip: it has the letter O, and no number; the word itself is the digit 0
                  unsafe fix: Change to *0
                    - REMOVE V IF (*O N) ;
                    + REMOVE V IF (*0 N) ;

                > REMOVE V IF (-l N) ;
                suspicious-tag, line 2 «-l»
                  the position -l is probably a slip: it has a letter that looks like the digit 1, and no number
                  unsafe fix: Change to -1
                    - REMOVE V IF (-l N) ;
                    + REMOVE V IF (-1 N) ;

                > REMOVE V IF (1r N) ;
                suspicious-tag, line 2 «1r»
                  the position 1r is probably a slip: l and r do nothing without p, c or s; a minus sign stands for the left
                  unsafe fix: Change to 1
                    - REMOVE V IF (1r N) ;
                    + REMOVE V IF (1 N) ;

                > REMOVE V IF (1N N) ;
                suspicious-tag, line 2 «1N»
                  the position 1N is probably a slip: N does nothing without S
                  unsafe fix: Change to 1
                    - REMOVE V IF (1N N) ;
                    + REMOVE V IF (1 N) ;

                > REMOVE V IF (*1< N) ;
                suspicious-tag, line 2 «*1<»
                  the position *1< is probably a slip: < lets a test cross into earlier windows, but this one goes to the right
                  unsafe fix: Change to *1>
                    - REMOVE V IF (*1< N) ;
                    + REMOVE V IF (*1> N) ;

                > REMOVE V IF (-1> N) ;
                suspicious-tag, line 2 «-1>»
                  the position -1> is probably a slip: > lets a test cross into later windows, but this one goes to the left
                  unsafe fix: Change to -1<
                    - REMOVE V IF (-1> N) ;
                    + REMOVE V IF (-1< N) ;

                > REMOVE V IF (0W N) ;
                suspicious-tag, line 2 «0W»
                  the position 0W is probably a slip: W, < and > do nothing in a test that stays on one word
                  unsafe fix: Change to 0
                    - REMOVE V IF (0W N) ;
                    + REMOVE V IF (0 N) ;

                > REMOVE V IF (2>>> N) ;
                suspicious-tag, line 2 «2>>>»
                  the position 2>>> is probably a slip: < and > in a position let the test cross into other windows; the tags >>> and <<< stand after a space
            "#]],
        );
        assert_clean("REMOVE V IF (1 A LINK *-1CO N) (lc N) (*1SN N) (0*W N) (@1< N) (*-1< N) (1X B LINK xO A) ;");
    }

    #[test]
    fn a_leading_not_before_a_link_gets_a_hint() {
        let text = "REMOVE V IF (NOT 0 A LINK 1 N) ;\nREMOVE B IF (NEGATE 0 A LINK 1 N) (1 N LINK NOT 0 A) (NOT 2 A LINK NOT 0 B) ;";
        expect![[r#"
            suspicious-tag, line 2 «NOT»
              NOT covers only its own step, so the steps after LINK must still hold; NEGATE would cover the whole test
              unsafe fix: Change to NEGATE
                - REMOVE V IF (NOT 0 A LINK 1 N) ;
                + REMOVE V IF (NEGATE 0 A LINK 1 N) ;
        "#]]
        .assert_eq(&report_if(&mut grammar(text), |found| found.code == Code::SuspiciousTag));
        assert_clean(text);
    }
}
