//! `suspicious-tag`, for signs that are taken into a tag, a name or a flag.

use phigram_db::Site;
use phigram_diagnostics::{Code, Diagnostic, Fix};
use phigram_grammar::Use;
use phigram_grammar::ast::{Name, StatementKind, Tags};
use phigram_syntax::Span;

use crate::common::Linter;

pub(super) fn in_lists(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    linter.visit_uses(|site, used| {
        if let Use::Tags(tags) = used {
            found.extend(exclamation_mark(linter, site, tags));
        }
    });
}

pub(super) fn in_names(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    for site in linter.sites().filter(|&site| !linter.program.statement(site).is_broken()) {
        let statement = linter.program.statement(site);
        found.extend(statement.flag_words.iter().filter_map(|flag| name_after_flag(linter, site, flag)));
        if let StatementKind::List { name, .. } | StatementKind::Set { name, .. } = &statement.kind {
            found.extend(name_in_parentheses(linter, site, name));
        }
    }
}

/// lexc and twolc begin a comment with `!`.
fn exclamation_mark(linter: &Linter<'_>, site: Site, tags: &Tags) -> Option<Diagnostic> {
    let program = linter.program;
    let marks = tags.iter().filter(|(tag, _)| tag.text.starts_with('!')).map(|(_, span)| program.locate(site, span));
    marks.into_iter().find_map(|mark| {
        let text = &program.file(&mark.path)?.source.text;
        let line_end = text.line_to_byte(text.byte_to_line(mark.span.start as usize) + 1);
        let rest = String::from(text.byte_slice(mark.span.start as usize..line_end));
        let code = rest.split(" #").next()?;
        // A tag may begin with the sign too, so one word is not enough.
        let next = code.split_whitespace().nth(1).filter(|_| code.starts_with('!'))?;
        next.starts_with(char::is_alphabetic).then(|| {
            let why =
                "! begins no comment, so it and the words after it are tags of this list; a comment begins with #";
            let sign = mark.with_span(Span { end: mark.span.start + 1, ..mark.span });
            let fix = (!code.contains(';')).then(|| Fix::spelling(sign, "#"));
            Diagnostic::new(Code::SuspiciousTag, mark, why).fixed_by(fix)
        })
    })
}

/// `SELECT SUB:1:name`.
fn name_after_flag(linter: &Linter<'_>, site: Site, flag: &Name) -> Option<Diagnostic> {
    let program = linter.program;
    let (keyword, value) = flag.text.split_once(':')?;
    let rest = value
        .strip_prefix('*')
        .unwrap_or(value.trim_start_matches(['-', '+']).trim_start_matches(|digit: char| digit.is_ascii_digit()));
    let location = program.locate(site, flag.span);
    let read = &value[..value.len() - rest.len()];
    let read = format!("{keyword}:{}", if read.is_empty() { "0" } else { read });
    let diagnostic = |advice: &str| {
        Diagnostic::new(
            Code::SuspiciousTag,
            location.clone(),
            format!("this is read as {read}, and {rest} is lost{advice}"),
        )
    };
    if !rest.starts_with(':') {
        return (!rest.is_empty()).then(|| diagnostic(""));
    }
    let fix = match &program.statement(site).kind {
        StatementKind::Rule(rule) if rule.name.is_none() && rule.block.is_empty() => {
            let edits = vec![(program.locate(site, rule.head).end(), rest.into()), (location.clone(), read.clone())];
            Some(Fix { title: "Move the name to the keyword".into(), is_safe: false, edits })
        }
        _ => None,
    };
    Some(diagnostic("; a rule's name comes directly after its keyword, before any flag").fixed_by(fix))
}

/// `LIST (@obj) = …`.
fn name_in_parentheses(linter: &Linter<'_>, site: Site, name: &Name) -> Option<Diagnostic> {
    let inner = name.text.strip_prefix('(')?.strip_suffix(')').filter(|inner| !inner.is_empty())?;
    let location = linter.program.locate(site, name.span);
    let why = format!(
        "the parentheses are part of this name, and no rule can use it: there, {} stands for the tag {inner}",
        name.text
    );
    Some(Diagnostic::new(Code::SuspiciousTag, location.clone(), why).fixed_by([Fix::spelling(location, inner)]))
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn signs_that_are_taken_into_a_tag_a_name_or_a_flag() {
        check_each(
            &[
                "LIST X = x ! and more\n  y ;",
                "LIST X = x !a note ;",
                "SELECT SUB:1:first N ;",
                "SELECT SUB:last N ;",
                "LIST (@obj) = @left @right ;",
            ],
            expect![[r#"
                > LIST X = x ! and more
                >   y ;
                suspicious-tag, line 2 «!»
                  ! begins no comment, so it and the words after it are tags of this list; a comment begins with #
                  unsafe fix: Change to #
                    - LIST X = x ! and more
                    + LIST X = x # and more

                > LIST X = x !a note ;
                suspicious-tag, line 2 «!a»
                  ! begins no comment, so it and the words after it are tags of this list; a comment begins with #

                > SELECT SUB:1:first N ;
                suspicious-tag, line 2 «SUB:1:first»
                  this is read as SUB:1, and :first is lost; a rule's name comes directly after its keyword, before any flag
                  unsafe fix: Move the name to the keyword
                    - SELECT SUB:1:first N ;
                    + SELECT:first SUB:1 N ;

                > SELECT SUB:last N ;
                suspicious-tag, line 2 «SUB:last»
                  this is read as SUB:0, and last is lost

                > LIST (@obj) = @left @right ;
                suspicious-tag, line 2 «(@obj)»
                  the parentheses are part of this name, and no rule can use it: there, (@obj) stands for the tag @obj
                  unsafe fix: Change to @obj
                    - LIST (@obj) = @left @right ;
                    + LIST @obj = @left @right ;
            "#]],
        );
        assert_clean("LIST X = . ! ? \"!\" x \\! y ;\nLIST Y = !better: ;\nSELECT:first SUB:-1 N ;\nREMOVE SUB:* V ;");
    }
}
