//! `suspicious-tag`, for a backslash that the grammar's own escaping takes away.

use phigram_diagnostics::{Code, Diagnostic, Fix, Severity};
use phigram_grammar::{Tag, TagKind};

use crate::common::Linter;

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    linter.visit_tags(|site, tags, _| {
        // The text has lost its escapes and its flags.
        for (tag, span) in tags.iter().filter(|(tag, span)| span.range().len() > tag.text.len()) {
            let location = linter.program.locate(site, span);
            let written = linter.program.slice(&location);
            let mut lost = Vec::new();
            let mut mended = String::new();
            let mut is_escaped = false;
            for (index, sign) in written.char_indices() {
                if is_escaped && is_meant_as_escape(tag, &written[..index - 1], sign, &written[index..]) {
                    lost.push(sign);
                    mended.push('\\');
                }
                mended.push(sign);
                is_escaped = sign == '\\' && !is_escaped;
            }
            // A dot that matches any letter still matches a dot.
            let (sign, severity) = match lost.iter().find(|&&sign| sign != '.') {
                Some(sign) => (sign, Severity::Warning),
                None if lost.is_empty() => continue,
                None => (&'.', Severity::Hint),
            };
            let why =
                format!("a lone backslash only escapes the next character, so \\{sign} is read as {sign}; write two");
            let fix = Fix::spelling(location.clone(), &mended);
            found.push(Diagnostic::new(Code::SuspiciousTag, location, why).fixed_by([fix]).softened(severity));
        }
    });
}

/// `before` ends before the backslash, and `rest` begins with the sign. Many write `\(` and `\+` for the operators.
fn is_meant_as_escape(tag: &Tag, before: &str, sign: char, rest: &str) -> bool {
    let is_in_class = before.rfind('[') > before.rfind(']');
    match sign {
        _ if !matches!(tag.kind, TagKind::Regex { .. }) => sign == '>' && &*tag.text == "\"<>\"",
        'p' | 'P' => rest[1..].starts_with('{'),
        '*' | '+' | '?' => {
            !is_in_class && (matches!(before, "\"" | "\"<") || before.ends_with(".*") || before.ends_with(".+"))
        }
        '.' => !is_in_class && !rest[1..].starts_with(['*', '+']),
        _ => "dDwWsSb".contains(sign),
    }
}

#[test]
fn an_operator_that_is_meant_as_a_sign_needs_two_backslashes() {
    use phigram_fixture::{assert_clean, fixed, severities};
    let rule = |tag: &str| format!("REMOVE V IF (1 ({tag})) ;");
    for (written, severity) in
        [(r#""\*.*"r"#, Severity::Warning), (r#""<.+\?>"r"#, Severity::Warning), (r#"".*\.no"r"#, Severity::Hint)]
    {
        assert_eq!(severities(&rule(written), Code::SuspiciousTag), [severity]);
    }
    assert_eq!(fixed(&rule(r#""\*.\."r"#)), [rule(r#""\\*.\\."r"#)]);
    assert_clean(&rule(r#""\([a\.]\+\)\\."r"#));
}
