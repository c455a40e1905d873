//! `suspicious-tag`, for `X + a OR b`, where `b` seems meant to go with `X` too.

use phigram_db::Site;
use phigram_diagnostics::{Code, Diagnostic, Fix};
use phigram_grammar::ast::{Operand, SetExpression};
use phigram_grammar::{Operator, Set, Tag, Use};
use phigram_samples::known::Lack;

use crate::common::{Language, Linter};

pub(super) fn find<'db>(linter: &Linter<'db>, language: Language<'db>, found: &mut Vec<Diagnostic>) {
    linter.visit_uses(|site, used| {
        if let Use::Set(expression, _) = used {
            found.extend(loose_words(linter, language, site, expression));
        }
    });
}

/// Whether it is one lemma or one word form in parentheses.
fn is_word(operand: &Operand) -> bool {
    let Operand::Inline(tags, _) = operand else { return false };
    tags.spans.len() == 1 && tags.iter().all(|(tag, _)| Tag::is_lemma(tag) || tag.is_wordform())
}

fn loose_words<'db>(
    linter: &Linter<'db>,
    language: Language<'db>,
    site: Site,
    expression: &SetExpression,
) -> Option<Diagnostic> {
    let mut alternatives = expression.operands.chunk_by(|_, next| next.0 != Operator::Or);
    // Only the first alternative can be taken for a common start.
    let [shared @ .., (Operator::And, word)] = alternatives.next()? else { return None };
    let (_, first) = shared.first()?;
    let loose = alternatives.map_while(|alternative| match alternative {
        [(_, other)] if is_word(other) => Some(other),
        _ => None,
    });
    let loose = Vec::from_iter(loose);
    let last = loose.last().filter(|_| is_word(word) && !is_word(first))?;
    let program = linter.program;
    // If the lexicon never has those words with what stands before the +, they are meant to stand alone.
    let interrupt = || linter.interrupt();
    let set = |operand: &Operand| program.sets.operand(operand, site.order);
    let with_shared = |other: &Operand| {
        Set::combine(
            set(other),
            shared
                .iter()
                .map(|(operator, own)| (if *operator == Operator::Or { Operator::And } else { *operator }, set(own)))
                .collect(),
        )
    };
    if let Some(mut producible) = language.producible(linter, &interrupt)
        && loose.iter().all(|other| matches!(producible.lack(&with_shared(other)), Some(Lack::Apart(_))))
    {
        return None;
    }
    let text = |operand: &Operand| program.slice(&program.locate(site, operand.span()));
    let start = program.locate(site, expression.span.to(word.span()));
    let shared = program.one_line(&start).strip_suffix(&text(word))?.to_owned();
    let why = format!(
        "+ binds more tightly than OR, so {} goes only with {}, and {} stands by itself",
        shared.trim_end_matches([' ', '+']),
        text(word),
        text(loose[0])
    );
    let edits = loose.iter().map(|other| (program.locate(site, other.span()), format!("{shared}{}", text(other))));
    let fix = Fix { title: format!("Write {shared}before each of them"), is_safe: false, edits: edits.collect() };
    Some(
        Diagnostic::new(Code::SuspiciousTag, program.locate(site, expression.span.to(last.span())), why)
            .fixed_by([fix]),
    )
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_word_that_never_has_the_tag_is_meant_to_stand_alone() {
        let lexc = "Multichar_Symbols +V +Caus\nLEXICON Root\nmolt+Caus+V # ;\nmoltsa+V # ;\nsulv+Caus+V # ;";
        let is_reported = |text| {
            let files = [("phigram.toml", "lexicon = ['w.lexc']"), ("w.lexc", lexc), ("a.cg3", text)];
            !report(&mut with_files(&files, "a.cg3")).is_empty()
        };
        let rules = [r#"SELECT (Caus) + ("molt") OR ("moltsa") ;"#, r#"SELECT (Caus) + ("molt") OR ("sulv") ;"#];
        assert_eq!(rules.map(is_reported), [false, true]);
    }

    #[test]
    fn words_after_or_do_not_share_what_stands_before_the_plus() {
        check(
            r#"REMOVE N IF (1 V + (imp) + ("go") OR ("run") OR ("walk")) ;"#,
            expect![[r#"
            suspicious-tag, line 2 «V + (imp) + ("go") OR ("run") OR ("walk")»
              + binds more tightly than OR, so V + (imp) goes only with ("go"), and ("run") stands by itself
              unsafe fix: Write V + (imp) + before each of them
                - REMOVE N IF (1 V + (imp) + ("go") OR ("run") OR ("walk")) ;
                + REMOVE N IF (1 V + (imp) + ("go") OR V + (imp) + ("run") OR V + (imp) + ("walk")) ;
        "#]],
        );
        assert_clean(r#"REMOVE N IF (1 V + ("go") OR V + ("run")) (2 V + ("go") OR (adv)) (3 V + (imp) OR ("run")) ;"#);
    }
}
