//! `suspicious-test`, for a `NOT` that names a word which another test has ruled out at that position.

use phigram_db::Site;
use phigram_diagnostics::{Code, Diagnostic, Severity};
use phigram_grammar::ast::{Condition, Modifiers, Rule, SetExpression};
use phigram_grammar::logic::ExampleReading;
use phigram_grammar::{PositionFlags as F, Set, Tag, TagKind};
use phigram_samples::known::{Producible, as_lemma};
use phigram_syntax::Span;

use super::on_one_word;
use crate::common::Linter;

pub(super) fn find(
    linter: &Linter<'_>,
    mut producible: Option<&mut Producible<'_>>,
    site: Site,
    rule: &Rule,
) -> Vec<Diagnostic> {
    let program = linter.program;
    let mut wanted = Vec::new();
    let mut excepted = Vec::new();
    let target = (Word::AtOffset(0), rule.target.span, &rule.target);
    wanted.extend(rule.options.subreading.is_none().then_some(target));
    for (index, test) in rule.tests.iter().enumerate() {
        let mut word = None;
        for (number, step) in test.steps.iter().enumerate() {
            word = Some(match (word, on_one_word(step)) {
                (None, Some((offset, _))) => Word::AtOffset(offset),
                (Some(word), Some((0, _))) => word,
                _ => Word::FoundBy(index, number),
            });
            let (Some(word), Some(at), Condition::Set(set)) = (word, &step.position, &step.condition) else { break };
            let span = if test.steps.len() == 1 { test.span } else { step.span };
            let is_last = number + 1 == test.steps.len();
            match step.modifiers {
                _ if at.subreading != 0 || !(F::CAREFUL | F::SCAN_FIRST | F::SCAN_ALL).contains(at.flags) => break,
                Modifiers::NOT | Modifiers::NEGATE if is_last => excepted.push((word, span, set)),
                own if own.is_empty() => wanted.push((word, span, set)),
                _ => break,
            }
        }
    }
    let mut finding = |&(word, exception, excepted): &(Word, Span, &SetExpression)| {
        wanted.iter().filter(|own| own.0 == word).find_map(|&(_, other, wanted)| {
            let [excepted, wanted] = [excepted, wanted].map(|set| program.sets.value(set, site.order));
            let why = if have_other_forms(&excepted, &wanted) {
                "a word has one form"
            } else {
                let is_apart = have_no_form_in_common(producible.as_mut()?, &excepted, &wanted);
                is_apart.then_some("no word form in the lexicon has readings of both kinds")?
            };
            let other = program.locate(site, other);
            let message = format!(
                "where {} holds, this exception excludes nothing, since {why}; is it meant for another position?",
                program.quote(&other)
            );
            let diagnostic = Diagnostic::new(Code::SuspiciousTest, program.locate(site, exception), message);
            Some(diagnostic.with_related(other, "this test").softened(Severity::Hint))
        })
    };
    excepted.iter().filter_map(&mut finding).collect()
}

/// The word that a step looks at.
#[derive(Clone, Copy, PartialEq)]
enum Word {
    AtOffset(i32),
    /// By the indices of a test and its step.
    FoundBy(usize, usize),
}

/// The tag of this kind in each entry, if the set is a short list and each has one.
fn words(set: &Set, is_word: fn(&Tag) -> bool) -> Option<Vec<&Tag>> {
    const MOST: usize = 4;
    let entries = Vec::from_iter(Set::all_entries([set]).take(MOST + 1));
    let words = entries.iter().map(|entry| entry.iter().find(|tag| tag.kind == TagKind::Plain && is_word(tag)));
    (set.is_flat() && (1..=MOST).contains(&entries.len())).then(|| words.collect())?
}

fn have_other_forms(one: &Set, other: &Set) -> bool {
    let forms = words(one, Tag::is_wordform).zip(words(other, Tag::is_wordform));
    forms.is_some_and(|(one, other)| one.iter().all(|form| !other.contains(form)))
}

fn have_no_form_in_common(producible: &mut Producible<'_>, excepted: &Set, wanted: &Set) -> bool {
    let Some(lemmas) = words(excepted, Tag::is_lemma).filter(|_| producible.lexicon.is_whole()) else { return false };
    if !Set::all_entries([wanted]).flatten().chain(lemmas.iter().copied()).all(|tag| producible.is_lexical(tag)) {
        return false;
    }
    let is_wanted = |(lemma, tags): &(String, Vec<&str>)| {
        wanted.contains(&ExampleReading::of(tags.iter().copied().chain([&*format!("\"{lemma}\"")])))
    };
    let homographs = |lemma: &Tag| producible.lexicon.lexicon.homographs(as_lemma(lemma)?.text);
    lemmas.into_iter().all(|lemma| homographs(lemma).is_some_and(|readings| !readings.iter().any(is_wanted)))
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn an_exception_must_be_a_word_that_the_other_test_lets_through() {
        let lexc = "Multichar_Symbols +Aux +Pr +N\nLEXICON Root\nhav+Aux:hav # ;\ntiv+Pr:tiv # ;\nhava+N:hav # ;";
        let text = "REMOVE (N) IF (-1 (Aux)) (NOT -1 (\"tiv\")) ;\nREMOVE (Pr) IF (-1 (Aux)) (NOT -1 (\"hava\")) (NOT 1 (\"tiv\")) ;\n\
                    REMOVE (Aux) IF (1 (\"<a>\")) (NOT 1 (\"<b>\")) ;";
        let files = [("phigram.toml", "lexicon = ['w.lexc']"), ("w.lexc", lexc), ("a.cg3", text)];
        expect![[r#"
            suspicious-test, line 1 «(NOT -1 ("tiv"))»
              where (-1 (Aux)) holds, this exception excludes nothing, since no word form in the lexicon has readings of both kinds; is it meant for another position?
              see line 1 «(-1 (Aux))»: this test
            suspicious-test, line 3 «(NOT 1 ("<b>"))»
              where (1 ("<a>")) holds, this exception excludes nothing, since a word has one form; is it meant for another position?
              see line 3 «(1 ("<a>"))»: this test
        "#]]
            .assert_eq(&report_if(&mut with_files(&files, "a.cg3"), |found| found.code == Code::SuspiciousTest));
    }

    #[test]
    fn the_other_test_can_be_a_link_or_the_target() {
        let count = |tests: &str| severities(&format!("MAP (@x) (\"<a>\") IF {tests} ;"), Code::SuspiciousTest).len();
        assert_eq!([r#"(NOT 0 ("<b>"))"#, r#"(*1 ("<c>") LINK NEGATE 0 ("<b>"))"#].map(count), [1, 1]);
        assert_eq!([r#"(*1 ("<c>")) (NOT *1 ("<b>"))"#, r#"(1 ("<c>") LINK NOT 1 ("<b>"))"#].map(count), [0, 0]);
    }
}
