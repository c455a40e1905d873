//! `suspicious-tag`: text that vislcg3 accepts, but reads as something other than was meant.

use phigram_grammar::ast::{StatementKind, Tags};
use phigram_grammar::{Operator, Position, Set, Tag, TagKind, Use};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Linter;
use crate::program::Site;
use crate::{Code, Diagnostic, Fix, Location, Span};

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let program = linter.program;
    let mut checker = Checker { linter, listed: FxHashMap::default(), real: FxHashSet::default() };
    linter.visit_tags(|site, tags, role| {
        let own_name = match &program.statement(site).kind {
            StatementKind::List { name, .. } | StatementKind::Set { name, .. } => Some(&*name.text),
            _ => None,
        };
        for tag in tags.iter().map(|(tag, _)| &*tag.text).filter(|tag| !tag.starts_with('"')) {
            *checker.listed.entry(tag).or_default() += usize::from(role.is_none());
            checker.real.extend((own_name == Some(tag) || (role.is_none() && own_name.is_none())).then_some(tag));
        }
    });
    checker.real.extend(linter.survey.tagset.iter().flat_map(|tagset| tagset.tags()));
    linter.visit_tags(|site, tags, role| {
        // All that a list has swallowed looks wrong, and the cause has been reported.
        if program
            .statement(site)
            .problems
            .iter()
            .all(|problem| problem.kind != phigram_grammar::ast::ProblemKind::SwallowedStatement)
        {
            found.extend(checker.tags(site, tags, role));
        }
    });
    linter.visit_uses(|site, used| {
        let Use::Rule(rule) = used else { return };
        for (tag, span) in rule
            .wordform
            .iter()
            .flat_map(Tags::iter)
            .filter(|(tag, _)| tag.is_lemma() && !matches!(tag.kind, TagKind::Regex { .. } | TagKind::Varstring))
        {
            let (location, written) = (program.locate(site, span), program.slice(&program.locate(site, span)));
            let form = written
                .rsplit_once('"')
                .map(|(text, flags)| format!("\"<{}>\"{flags}", &text[1..]))
                .unwrap_or_default();
            let message = format!(
                "before a rule's keyword this is compared with the word form, so a lemma such as {tag} never matches"
            );
            found.push(warning(location.clone(), message).fixed_by([Fix::spelling(location, &form)]));
        }
    });
    for (site, word) in
        program.sites().flat_map(|site| program.statement(site).flag_words.iter().map(move |word| (site, word)))
    {
        let is_meant_as_keyword = *word.text == word.text.to_uppercase() && *word.text == *"TARGET";
        if let Some(defined) =
            program.sets.at(&word.text, site.order).and_then(|found| found.site).filter(|_| !is_meant_as_keyword)
        {
            let message = format!(
                "{0} is read here as the keyword {1}, not as the set {0}; rename the set",
                word.text,
                word.text.to_uppercase()
            );
            found.push(warning(program.locate(site, word.span), message).with(program.head(defined), "the set"));
        }
    }
}

fn warning(location: Location, message: String) -> Diagnostic {
    Diagnostic::new(Code::SuspiciousTag, location, message)
}

struct Checker<'l, 'a> {
    linter: &'l Linter<'a>,
    /// How often lists have each tag.
    listed: FxHashMap<&'a str, usize>,
    /// Those that are declared as tags, as in `LIST N = N ;`.
    real: FxHashSet<&'a str>,
}

impl Checker<'_, '_> {
    /// At most one finding for each pair of parentheses, or each tag outside any.
    fn tags(&self, site: Site, tags: &Tags, role: Option<phigram_grammar::SetRole>) -> Vec<Diagnostic> {
        let all: Vec<(&Tag, Span)> = tags.iter().collect();
        let mut first = 0;
        let entry = |(entry, _): (&[Tag], &[Span])| {
            let range = first..first + entry.len();
            first = range.end;
            let neighbours = if role.is_none() && entry.len() == 1 { 0..all.len() } else { range.clone() };
            let operator = |index: usize| {
                (neighbours.start < index && index + 1 < neighbours.end)
                    .then(|| self.operator(site, &all, index, role.is_some()))?
            };
            let is_test = role != Some(phigram_grammar::SetRole::Argument);
            range
                .clone()
                .find_map(|index| self.spelling(site, all[index]))
                .or_else(|| self.test(site, &all[range.clone()]).filter(|_| role.is_some() && is_test))
                .or_else(|| range.clone().find_map(operator))
                .or_else(|| {
                    range
                        .clone()
                        .filter(|_| is_test)
                        .find_map(|index| self.set_name(site, all[index], role.is_some(), entry.len()))
                })
        };
        tags.entries().filter_map(entry).collect()
    }

    fn set(&self, site: Site, tag: &Tag) -> Option<(&Set, Site)> {
        let name = tag.text.trim_start_matches(['$', '&']);
        let found = self.linter.program.sets.at(name, site.order).filter(|_| tag.kind == TagKind::Plain)?;
        Some((&found.set, found.site?))
    }

    fn spelling(&self, site: Site, (tag, span): (&Tag, Span)) -> Option<Diagnostic> {
        if !matches!(tag.kind, TagKind::Plain | TagKind::IgnoreCase) || !tag.text.contains(['"', '“', '”', '„']) {
            return None;
        }
        let (text, location) = (&*tag.text, || self.linter.program.locate(site, span));
        let inner = text.trim_matches(['"', '“', '”', '„']);
        let is_word = inner.contains(char::is_alphanumeric);
        let (why, mended) = match text {
            "\">>>\"" | "\"<<<\"" => ("in quotation marks this is a lemma, not the edge of the window", inner.into()),
            _ if !is_word || text.contains(['\\', ':']) && !text.starts_with('"') => return None,
            _ if text.starts_with(['“', '”', '„']) => {
                ("these are typographic quotation marks, so this is no lemma or word form", format!("\"{inner}\""))
            }
            _ if text.starts_with('"') && (text.matches('"').count() == 2 || !inner.contains([' ', ';', ')'])) => {
                match (inner.starts_with('<'), inner.ends_with('>')) {
                    (true, false) if text.ends_with('"') && !inner.contains('>') => {
                        ("this word form lacks its >, so it is read as a lemma", format!("\"{inner}>\""))
                    }
                    (false, true) if !inner.contains('<') => {
                        ("this word form lacks its <, so it is read as a lemma", format!("\"<{inner}\""))
                    }
                    _ => return None,
                }
            }
            _ if text.starts_with('<') && text.ends_with('>') => return None,
            _ if self.linter.program.slice(&location()).replace("\\\"", "").matches('"').count() % 2 == 0 => {
                return None;
            }
            _ if text.starts_with('"') => ("a quotation mark is missing, so this is all one tag", String::new()),
            _ => (
                "this tag has a quotation mark with no partner",
                if inner.contains('"') { String::new() } else { format!("\"{inner}\"") },
            ),
        };
        let fix = (!mended.is_empty() && tag.kind == TagKind::Plain && self.linter.program.slice(&location()) == text)
            .then(|| Fix::spelling(location(), &mended));
        Some(warning(location(), why.into()).fixed_by(fix))
    }

    /// `REMOVE (-1 Det) ;`, or `(1 (NOT N))`.
    fn test(&self, site: Site, entry: &[(&Tag, Span)]) -> Option<Diagnostic> {
        let [(first, start), .., (_, end)] = entry else { return None };
        let has_set = entry[1..].iter().any(|(tag, _)| self.set(site, tag).is_some());
        let is_position = Position::is_plainly_one(&first.text) && (first.text.contains(['-', '*', 'C']) || has_set);
        let is_test = (is_position || matches!(&*first.text, "NOT" | "NEGATE")) && !self.is_known(first);
        let message = format!("these are read as tags, {first} too, and not as a test; a set is expected here");
        is_test.then(|| warning(self.linter.program.locate(site, start.to(*end)), message))
    }

    fn is_known(&self, tag: &Tag) -> bool {
        self.real.contains(&*tag.text) || self.linter.survey.written.adds(tag)
    }

    /// The tag at `index` has one on each side.
    fn operator(&self, site: Site, all: &[(&Tag, Span)], index: usize, is_inline: bool) -> Option<Diagnostic> {
        let (program, (tag, span)) = (self.linter.program, all[index]);
        let is_sign = Operator::SIGNS.iter().any(|sign| *sign.0 == *tag.text);
        let is_keyword = matches!(&*tag.text, "OR" | "LINK" | "BARRIER" | "CBARRIER" | "AND" | "NOT");
        let joins_words =
            || [index - 1, index + 1].iter().all(|&beside| all[beside].0.text.contains(char::is_alphanumeric));
        let is_operator = is_keyword || (is_sign && (is_inline || joins_words())) || (is_inline && &*tag.text == "or");
        if !is_operator || self.is_known(tag) || program.slice(&program.locate(site, span)).starts_with('\\') {
            return None;
        }
        let place = if is_inline { "inside parentheses" } else { "in a list" };
        let advice = if is_inline {
            "put each operand in parentheses of its own, or none around a set's name"
        } else {
            "a list is a choice already, and only SET joins sets"
        };
        let fix = is_inline.then(|| self.rewrite(site, all)).flatten();
        Some(warning(program.locate(site, span), format!("{place}, {tag} is read as a tag; {advice}")).fixed_by(fix))
    }

    fn set_name(&self, site: Site, (tag, span): (&Tag, Span), is_inline: bool, length: usize) -> Option<Diagnostic> {
        let (program, (set, defined)) = (self.linter.program, self.set(site, tag)?);
        let elsewhere = self.listed.get(&*tag.text).copied().unwrap_or(0).saturating_sub(usize::from(!is_inline));
        if elsewhere > 0
            || self.is_known(tag)
            || !set.is_known()
            || !program.gaps.is_empty() && tag.text.chars().count() < 2
        {
            return None;
        }
        let place = if is_inline { "inside parentheses" } else { "in a list" };
        let location = program.locate(site, span);
        let fix = (is_inline && length == 1).then(|| self.rewrite(site, &[(tag, span)])).flatten();
        let message = format!("{place}, {tag} is read as a tag, and not as the set of that name");
        Some(warning(location, message).with(program.head(defined), "the set").fixed_by(fix))
    }

    /// What is in one pair of parentheses as a set expression, if it alternates between operands and operators.
    fn rewrite(&self, site: Site, entry: &[(&Tag, Span)]) -> Option<Fix> {
        let program = self.linter.program;
        let inner = program.locate(site, entry.first()?.1.to(entry.last()?.1));
        let whole = inner.with_span(Span { start: inner.span.start - 1, end: inner.span.end + 1 });
        let text = &program.file(&whole.path)?.source.text;
        let is_tight =
            text.byte(whole.span.start as usize) == b'(' && text.get_byte(inner.span.end as usize) == Some(b')');
        let words = entry.iter().enumerate().map(|(index, &(tag, span))| {
            let written = program.slice(&program.locate(site, span));
            match (index % 2, Operator::SIGNS.iter().find(|sign| sign.0.eq_ignore_ascii_case(&written))) {
                (0, None) => Some(if self.set(site, tag).is_some() { written } else { format!("({written})") }),
                (1, Some(sign)) => Some(sign.0.into()),
                _ => None,
            }
        });
        let expression = words.collect::<Option<Vec<_>>>().filter(|_| is_tight && entry.len() % 2 == 1)?.join(" ");
        let is_glued = |offset: u32| {
            text.get_byte(offset as usize).is_some_and(|byte| !byte.is_ascii_whitespace() && !b")];[".contains(&byte))
        };
        let [before, after] =
            [whole.span.start - 1, whole.span.end].map(|offset| if is_glued(offset) { " " } else { "" });
        Some(Fix::new(format!("Change to {expression}"), whole, format!("{before}{expression}{after}")))
    }
}
