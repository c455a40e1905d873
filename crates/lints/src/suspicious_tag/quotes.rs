//! `suspicious-tag`, for quotation marks and brackets that do not make what was meant.

use phigram_diagnostics::{Code, Diagnostic, Fix, Location};
use phigram_grammar::ast::Tags;
use phigram_grammar::{Tag, TagKind, Use};

use crate::common::Linter;

const QUOTES: [char; 4] = ['"', '“', '”', '„'];

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let program = linter.program;
    let warning = |location: Location, why: &str, mended: Option<String>| {
        let fix = mended.map(|text| Fix::spelling(location.clone(), &text));
        Diagnostic::new(Code::SuspiciousTag, location, why).fixed_by(fix)
    };
    linter.visit_tags(|site, tags, _| {
        for (tag, span) in tags.iter().filter(|(tag, _)| tag.text.contains(QUOTES)) {
            let written = || program.slice(&program.locate(site, span));
            if let Some(mended) = is_shuffled(&tag.text).then(|| in_order(&written())).flatten() {
                let why = "the signs around this tag are in the wrong order, so it matches no word form or lemma";
                found.push(warning(program.locate(site, span), why, Some(mended)));
            } else if matches!(tag.kind, TagKind::Plain | TagKind::IgnoreCase)
                && let Some((why, mended)) = mistake(&tag.text, written)
            {
                found.push(warning(program.locate(site, span), why, mended.filter(|_| written() == *tag.text)));
            }
        }
    });
    linter.visit_uses(|site, used| {
        let Use::Rule(rule) = used else { return };
        let is_lemma = |tag: &Tag| tag.is_lemma() && matches!(tag.kind, TagKind::Plain | TagKind::IgnoreCase);
        for (tag, span) in
            rule.wordform.iter().flat_map(Tags::iter).filter(|(tag, _)| is_lemma(tag) && !tag.text.contains(['<', '>']))
        {
            let location = program.locate(site, span);
            let form =
                program.slice(&location).rsplit_once('"').map(|(text, flags)| format!("\"<{}>\"{flags}", &text[1..]));
            let why = format!(
                "before a rule's keyword, a tag is compared with the word form, so the lemma {tag} never matches"
            );
            found.push(warning(location, &why, form));
        }
    });
}

/// Whether [`in_order`] is worth trying, which for most tags it is not.
pub(super) fn is_shuffled(text: &str) -> bool {
    text.starts_with("<\"") || (text.starts_with("\"<") && !text.ends_with(">\"")) || text.starts_with(['r', 'i'])
}

/// What was meant by `"<the">`, `"<.*ing>r"` or `r".*ing"`.
pub(super) fn in_order(written: &str) -> Option<String> {
    const FLAGS: [char; 2] = ['r', 'i'];
    let unflagged = written.trim_start_matches(FLAGS);
    if unflagged.len() < written.len() {
        let flags = &written[..written.len() - unflagged.len()];
        let is_quoted = unflagged.starts_with('"') && unflagged.ends_with('"');
        return (is_quoted && flags.len() <= 2 && unflagged.len() > 2).then(|| format!("{unflagged}{flags}"));
    }
    let rest = written.strip_prefix("\"<").or(written.strip_prefix("<\""))?;
    let (inner, ending) = rest.split_at(rest.find(['>', '"'])?);
    let (signs, flags): (String, String) = ending.chars().partition(|sign| !FLAGS.contains(sign));
    let meant = format!("\"<{inner}>\"{flags}");
    let has_both_signs = matches!(&*signs, ">\"" | "\">") && flags.len() <= 2;
    (has_both_signs && !inner.is_empty() && !inner.ends_with('\\') && meant != written).then_some(meant)
}

/// `"see""`, `""see"` or `"<see>">"`, as an editor that closes quotation marks by itself can leave them.
fn is_doubled(text: &str) -> bool {
    let is_word =
        |inner: &str| !inner.contains('"') && inner.ends_with(|last: char| last.is_alphabetic() || last == '>');
    let shapes = [("\"", "\"\""), ("\"\"", "\""), ("\"<", "\">\"")];
    shapes
        .iter()
        .any(|(start, end)| text.strip_prefix(start).and_then(|rest| rest.strip_suffix(end)).is_some_and(is_word))
}

/// `"see"+v`, `v+"see"` or `"see"|"look"`.
fn is_glued_to_operator(text: &str) -> bool {
    let parts = Vec::from_iter(text.split('"'));
    let is_word = |inner: &str| inner.contains(char::is_alphabetic);
    let is_joined = |index: usize| {
        let after = parts[index + 1];
        parts[index - 1].ends_with(['+', '|'])
            || (after.starts_with(['+', '|']) && (after.len() > 1 || index + 2 < parts.len()))
    };
    parts.len() % 2 == 1 && (1..parts.len()).step_by(2).any(|index| is_word(parts[index]) && is_joined(index))
}

/// `"go"vblex` or `"go","run"`, as the lemma and the rest.
fn glued_to_tag(text: &str) -> Option<(&str, &str)> {
    /// Divvun's programs write these after a quotation mark.
    const ENDINGS: [&str; 3] = ["S", "phon", "MIDTAPE"];
    let (inner, rest) = text.strip_prefix('"')?.split_once('"')?;
    let is_tag =
        rest.starts_with(['+', '-', ',', '<']) || (rest.starts_with(char::is_alphabetic) && !rest.contains('"'));
    (inner.contains(char::is_alphabetic) && is_tag && !ENDINGS.contains(&rest)).then(|| text.split_at(inner.len() + 2))
}

/// What is wrong with a tag, and what it may have been meant to be. `written` gives it with its escapes.
fn mistake(text: &str, written: impl Fn() -> String) -> Option<(&'static str, Option<String>)> {
    let inner = text.trim_matches(QUOTES);
    let is_paired = || written().replace("\\\\", "").replace("\\\"", "").matches('"').count().is_multiple_of(2);
    let has_one_pair = text.starts_with('"') && text.ends_with('"') && !inner.contains('"');
    Some(match (inner.starts_with('<'), inner.ends_with('>')) {
        _ if has_one_pair && matches!(inner, ">>>" | "<<<") => {
            ("in quotation marks this is a lemma, not the edge of the window", Some(inner.into()))
        }
        _ if text.starts_with("\"\"") && inner.starts_with([' ', ')']) && written().starts_with(r#""\""#) => (
            "the backslash escapes the closing quotation mark, so this is all one tag; a backslash is written \"\\\\\"",
            None,
        ),
        _ if !inner.contains(char::is_alphabetic) => return None,
        _ if text.starts_with('"') && text.ends_with("\",") => {
            ("only spaces stand between tags, so this comma is part of one", Some(text.trim_end_matches(',').into()))
        }
        _ if text.starts_with('"') && inner.contains("\"\"") && !written().contains('\\') => {
            ("with no space between them, these are one tag", Some(text.replace("\"\"", "\" \"")))
        }
        _ if is_glued_to_operator(text) && !written().contains('\\') => {
            ("with no spaces around the operator, this is all one tag, which no word has", None)
        }
        _ if let Some((lemma, tag)) = glued_to_tag(text).filter(|_| !written().contains('\\')) => (
            "with no space after the quotation mark, this is all one tag, which no word has",
            tag.starts_with(char::is_alphabetic).then(|| format!("{lemma} {tag}")),
        ),
        _ if is_doubled(text) && !written().contains('\\') => {
            ("this tag has a quotation mark too many", Some(format!("\"{}\"", inner.replace(">\">", ">"))))
        }
        (true, false) if has_one_pair && !inner.contains('>') => {
            ("this word form lacks its >, so it is read as a lemma", Some(format!("\"{}>\"", inner.trim_end())))
        }
        (false, true) if has_one_pair && !inner.contains('<') => {
            ("this word form lacks its <, so it is read as a lemma", Some(format!("\"<{inner}\"")))
        }
        _ if has_one_pair => return None,
        _ if text.starts_with(&QUOTES[1..]) => {
            ("with typographic quotation marks, this is no lemma or word form", Some(format!("\"{inner}\"")))
        }
        // As in "5"" or "<o"clock>".
        _ if text.starts_with('"') && text.ends_with('"') && !inner.contains([' ', '\t', ';', ')']) => return None,
        _ if is_paired() && !inner.contains(';') => return None,
        _ if text.starts_with('"') => ("a quotation mark here has no partner, so this is all one tag", None),
        _ => ("this tag has a quotation mark with no partner", (!inner.contains('"')).then(|| format!("\"{inner}\""))),
    })
}

#[test]
fn a_doubled_quotation_mark_is_mended() {
    use phigram_fixture::{assert_clean, fixed};
    let rule = |tag: &str| format!("REMOVE V IF (1 ({tag})) ;");
    for (written, meant) in [(r#""see"""#, r#""see""#), (r#""<see>"""#, r#""<see>""#), (r#""<see>">""#, r#""<see>""#)] {
        assert_eq!(fixed(&rule(written)), [rule(meant)]);
    }
    assert_clean(&rule(r#""5"""#));
}

#[test]
fn a_tag_that_runs_on_over_an_operator_is_reported() {
    use phigram_fixture::{assert_clean, findings};
    for set in [
        r#"("see"+v)"#,
        r#"(v+"see")"#,
        r#"("see"|"look")"#,
        r#"("\") OR ("%")"#,
        r#"("see"vblex)"#,
        r#"("see","look")"#,
    ] {
        assert_eq!(findings(&format!("REMOVE V IF (1 {set}) ;")).len(), 1, "{set}");
    }
    assert_clean(r#"REMOVE V IF (1 ("c++") OR ("see"S) OR ("o"clock") OR ("+") OR ("a+b") OR ("\\") OR ("\"")) ;"#);
}
