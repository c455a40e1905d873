//! `malformed-reading`, for a rule that makes a reading with no lemma, or a word with no form.

use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::cg::Rule;
use phigram_grammar::{RuleType, SetKind, Tag, TagKind};

use crate::common::Linter;

const STOPS: &str = "so vislcg3 stops with an error at the first word that this rule matches";

pub(super) fn find(linter: &Linter<'_>, rule: &Rule) -> Option<Diagnostic> {
    // vislcg3 sorts the tags of a LIST, and what a variable string gives is not known.
    let tags = |index: usize| {
        let set = &linter.grammar[*rule.arguments.get(index)?];
        let SetKind::List(entries) = set.kind() else { return None };
        let [entry] = &entries[..] else { return None };
        let is_known = |tag: &Tag| matches!(tag.kind, TagKind::Plain | TagKind::Any | TagKind::Numeric);
        ((entry.len() == 1 || set.tag_order().is_written) && entry.iter().all(is_known)).then_some(entry)
    };
    let has_no_lemma = |index: usize| {
        let set = &linter.grammar[rule.arguments[index]];
        set.is_flat()
            && set.is_known()
            && set.entries().into_iter().flatten().all(|tag| tag.kind == TagKind::Plain && !tag.is_lemma())
    };
    let why = match rule.kind {
        RuleType::Append if has_no_lemma(0) || !tags(0)?[0].is_lemma() => {
            format!("a new reading must begin with its lemma, as in (\"run\" v), {STOPS}")
        }
        RuleType::AddCohort | RuleType::MergeCohorts | RuleType::SplitCohort => {
            let tags = tags(0)?;
            let lacks_lemma = |pair: &[Tag]| pair[0].is_wordform() && !pair[1].is_lemma();
            (!tags[0].is_wordform() || tags.windows(2).any(lacks_lemma)).then(|| {
                format!("a new word must begin with its form and its lemma, as in (\"<runs>\" \"run\" v), {STOPS}")
            })?
        }
        RuleType::Substitute if tags(0)?.iter().any(Tag::is_lemma) && !tags(1)?.iter().any(Tag::is_lemma) => {
            "this rule takes the lemma out and gives no other, so the reading is left with none".into()
        }
        _ => return None,
    };
    let list = linter.program.written(rule).arguments.last()?;
    Some(Diagnostic::new(
        Code::MalformedReading,
        linter.program.locate(linter.program.site_of(rule.origin), list.span),
        why,
    ))
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_reading_needs_a_lemma_and_a_word_a_form() {
        check_each(
            &["APPEND (n \"b\") V ;", "ADDCOHORT (\"<b>\" n) AFTER V ;", "SUBSTITUTE (\"a\" v) (n) V ;"],
            expect![[r#"
                > APPEND (n "b") V ;
                malformed-reading, line 2 «(n "b")»
                  a new reading must begin with its lemma, as in ("run" v), so vislcg3 stops with an error at the first word that this rule matches

                > ADDCOHORT ("<b>" n) AFTER V ;
                malformed-reading, line 2 «("<b>" n)»
                  a new word must begin with its form and its lemma, as in ("<runs>" "run" v), so vislcg3 stops with an error at the first word that this rule matches

                > SUBSTITUTE ("a" v) (n) V ;
                malformed-reading, line 2 «(n)»
                  this rule takes the lemma out and gives no other, so the reading is left with none
            "#]],
        );
        assert_eq!(findings("LIST New = (n sg) ; APPEND New V ;").len(), 1);
        assert_clean("APPEND (\"b\" n) V ;\nAPPEND (\"$1\"v n) (\"(.*)\"r a) ;\nSUBSTITUTE (\"a\" v) (\"b\" n) V ;");
    }
}
