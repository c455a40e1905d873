//! `suspicious-tag`, for a backslash that the grammar's own escaping takes away.

use phigram_diagnostics::{Code, Diagnostic, Fix};
use phigram_grammar::TagKind;

use crate::common::Linter;

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    linter.visit_tags(|site, tags, _| {
        // The text has lost its escapes and its flags.
        for (tag, span) in tags.iter().filter(|(tag, span)| span.range().len() > tag.text.len()) {
            let location = linter.program.locate(site, span);
            let written = linter.program.slice(&location);
            let is_meant_as_escape = |sign: char| match tag.kind {
                TagKind::Regex { .. } => {
                    "dDwWsSb".contains(sign) || ("pP".contains(sign) && tag.text.contains(&format!("{sign}{{")))
                }
                _ => sign == '>' && &*tag.text == "\"<>\"",
            };
            let mut lost = None;
            let mut mended = String::new();
            let mut is_escaped = false;
            for sign in written.chars() {
                if is_escaped && is_meant_as_escape(sign) {
                    lost.get_or_insert(sign);
                    mended.push('\\');
                }
                mended.push(sign);
                is_escaped = sign == '\\' && !is_escaped;
            }
            let Some(sign) = lost else { continue };
            let why =
                format!("a lone backslash only escapes the next character, so \\{sign} is read as {sign}; write two");
            found.push(
                Diagnostic::new(Code::SuspiciousTag, location.clone(), why)
                    .fixed_by([Fix::spelling(location, &mended)]),
            );
        }
    });
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_backslash_that_is_meant_to_stay_is_doubled() {
        let rule = |tag: &str| format!("REMOVE V IF (1 ({tag})) ;");
        for (written, meant) in [(r#""<\d+\w>"r"#, r#""<\\d+\\w>"r"#), (r#""<\>""#, r#""<\\>""#)] {
            assert_eq!(fixed(&rule(written)), [rule(meant)]);
            assert_clean(&rule(meant));
        }
        assert_clean(&rule(r#""\(a\ b\)"r"#));
    }
}
