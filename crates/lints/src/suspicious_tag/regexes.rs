//! `suspicious-tag`, for a regular expression that lacks its `r`.

use phigram_diagnostics::{Code, Diagnostic, Fix};
use phigram_grammar::{SetRole, Tag, TagKind};

use super::quotes;
use crate::common::Linter;

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let program = linter.program;
    linter.visit_tags(|site, tags, role| {
        for (tag, span) in tags.iter().filter(|(tag, _)| role != Some(SetRole::Argument) && lacks_flag(tag)) {
            let location = program.locate(site, span);
            let written = program.slice(&location);
            // `vislcg3-quirk` reports one that is a regular expression after all.
            let is_regex = program.sets.first_spelling(tag).is_some_and(|first| first.0.kind != tag.kind);
            if !is_regex && quotes::in_order(&written).is_none() && !linter.proof_inputs.written.adds(tag) {
                let why =
                    "with no r after it, this is plain text and not a regular expression, so it matches only itself";
                let fix = Fix::spelling(location.clone(), &format!("{written}r"));
                found.push(Diagnostic::new(Code::SuspiciousTag, location, why).fixed_by([fix]));
            }
        }
    });
}

fn lacks_flag(tag: &Tag) -> bool {
    let text = &*tag.text;
    let is_enclosed = || matches!(text.as_bytes(), [b'"', .., b'"'] | [b'<', .., b'>']);
    // Abbreviations and smileys hold these signs too, but not in these shapes.
    let has_wildcard = || {
        (text.contains(".*") || text.contains(".+")) && (text.contains(char::is_alphabetic) || tag.is_wildcard_text())
    };
    let has_part = |open: char, close: char, is_pattern: fn(&str) -> bool| {
        text.split(open).skip(1).filter_map(|rest| rest.split_once(close)).any(|(inner, _)| is_pattern(inner))
    };
    let is_range = |inner: &str| {
        Vec::from_iter(inner.chars()).windows(3).any(|run| run[1] == '-' && run[0].is_alphanumeric() && run[0] < run[2])
    };
    let is_choice = |inner: &str| inner.contains('|') && inner.contains(char::is_alphabetic);
    matches!(tag.kind, TagKind::Plain | TagKind::IgnoreCase)
        && text.contains(['*', '+', '[', '|', '{'])
        && is_enclosed()
        && (has_wildcard() || text.contains(r"\p{") || has_part('[', ']', is_range) || has_part('(', ')', is_choice))
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn the_signs_of_a_regular_expression_need_the_flag() {
        check_each(
            &[
                r#"REMOVE (".*ing") ;"#,
                r#"LIST X = "<.+s>"i ;"#,
                r#"LIST X = "[0-9]+" ;"#,
                r#"LIST X = "(this|that)" ;"#,
                r#"LIST X = "<\\p{Lu}>" ;"#,
            ],
            expect![[r#"
                > REMOVE (".*ing") ;
                suspicious-tag, line 2 «".*ing"»
                  with no r after it, this is plain text and not a regular expression, so it matches only itself
                  unsafe fix: Change to ".*ing"r
                    - REMOVE (".*ing") ;
                    + REMOVE (".*ing"r) ;

                > LIST X = "<.+s>"i ;
                suspicious-tag, line 2 «"<.+s>"i»
                  with no r after it, this is plain text and not a regular expression, so it matches only itself
                  unsafe fix: Change to "<.+s>"ir
                    - LIST X = "<.+s>"i ;
                    + LIST X = "<.+s>"ir ;

                > LIST X = "[0-9]+" ;
                suspicious-tag, line 2 «"[0-9]+"»
                  with no r after it, this is plain text and not a regular expression, so it matches only itself
                  unsafe fix: Change to "[0-9]+"r
                    - LIST X = "[0-9]+" ;
                    + LIST X = "[0-9]+"r ;

                > LIST X = "(this|that)" ;
                suspicious-tag, line 2 «"(this|that)"»
                  with no r after it, this is plain text and not a regular expression, so it matches only itself
                  unsafe fix: Change to "(this|that)"r
                    - LIST X = "(this|that)" ;
                    + LIST X = "(this|that)"r ;

                > LIST X = "<\\p{Lu}>" ;
                suspicious-tag, line 2 «"<\\p{Lu}>"»
                  with no r after it, this is plain text and not a regular expression, so it matches only itself
                  unsafe fix: Change to "<\\p{Lu}>"r
                    - LIST X = "<\\p{Lu}>" ;
                    + LIST X = "<\\p{Lu}>"r ;
            "#]],
        );
        assert_clean(r#"LIST X = ".*ing"r "..." "*" "+" "[" "|" "etc." "C++" "[sic]" ":-(" ;"#);
    }
}
