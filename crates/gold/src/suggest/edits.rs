//! Writes a change into the text of a grammar, and leaves all around it as it is.

use phigram_diagnostics::{Fix, Location};
use phigram_grammar::cg::{RuleId, Section, Step};
use phigram_pipeline::{CompiledGrammar, Layout, RuleRef};
use phigram_syntax::Span;

pub(super) struct Change {
    /// `add (NOT 1 Inf)`
    pub title: String,
    /// The sentence that begins its comment.
    pub remark: String,
    /// In order.
    pub edits: Vec<(Location, String)>,
    comment_place: CommentPlace,
}

enum CommentPlace {
    /// Above the line that this is on.
    Above(Location),
    /// At this offset in the new text of the last edit.
    Within(usize),
}

fn at(place: &Location, offset: usize) -> Location {
    place.with_span(Span::new(offset, offset))
}

fn line_ending(layout: &Layout, place: &Location) -> &'static str {
    if layout.texts[&place.path].line(0).chars().any(|sign| sign == '\r') { "\r\n" } else { "\n" }
}

/// After a statement, the rest of its line, and the comments directly below, which may be its samples.
fn below(layout: &Layout, statement: &Location) -> Location {
    let text = &layout.texts[&statement.path];
    let next = text.byte_to_line(statement.span.end as usize) + 1;
    let comments =
        text.lines_at(next).take_while(|line| line.chars().find(|sign| !sign.is_whitespace()) == Some('#')).count();
    at(statement, text.line_to_byte(next + comments))
}

/// The text of a rule up to the `TO` or `FROM` before the test that finds its other word, if it has one.
fn before_finder<'t>(grammar: &CompiledGrammar, rule: RuleRef, text: &'t str) -> Option<&'t str> {
    let RuleRef::Cg(id) = rule else { return None };
    let finder = grammar.layout.locate(grammar.cg[*grammar.cg[id].other_tests.first()?].origin);
    let before = text.get(..finder.span.start.checked_sub(grammar.rule_location(rule).span.start)? as usize)?;
    Some(before[..before.rfind('(')?].trim_end().trim_end_matches(|letter: char| letter.is_ascii_alphabetic()))
}

impl Change {
    fn in_rule(
        grammar: &CompiledGrammar,
        rule: RuleRef,
        [title, remark]: [String; 2],
        edit: (Location, String),
    ) -> Self {
        Self { title, remark, edits: vec![edit], comment_place: CommentPlace::Above(grammar.rule_location(rule)) }
    }

    pub fn added_test(grammar: &CompiledGrammar, rule: RuleRef, has_tests: bool, test: &str) -> Self {
        let place = grammar.rule_location(rule);
        let text = grammar.layout.slice(&place);
        let words = [format!("add {test}"), format!("The test {test} is new.")];
        let keyword = if has_tests { "" } else { "IF " };
        let body = before_finder(grammar, rule, &text).unwrap_or(text.strip_suffix(';').unwrap_or(&text));
        let keyword = if body.split_whitespace().last().is_some_and(|last| last.eq_ignore_ascii_case("IF")) {
            ""
        } else {
            keyword
        };
        // If the `;` has a line of its own, the line before may end in a comment.
        let (end, new) = match body[body.trim_end().len()..].contains('\n') {
            true => (body.len(), format!("{keyword}{test} ")),
            false => (body.trim_end().len(), format!(" {keyword}{test}")),
        };
        Self::in_rule(grammar, rule, words, (at(&place, place.span.start as usize + end), new))
    }

    pub fn careful(grammar: &CompiledGrammar, rule: RuleRef, step: &Step) -> Option<Self> {
        let place = grammar.layout.locate(step.origin);
        let text = grammar.layout.slice(&place);
        let position =
            text.split_whitespace().next().filter(|word| word.contains(|sign: char| sign.is_ascii_digit()))?;
        let end = position.find(['/', '(']).unwrap_or(position.len());
        let new = Vec::from_iter(
            format!("{}C{}", &text[..end], &text[end..]).split_whitespace().take_while(|word| !word.starts_with('#')),
        )
        .join(" ");
        let words = [format!("make the test careful, as ({new})"), format!("The test ({new}) has been made careful.")];
        Some(Self::in_rule(grammar, rule, words, (at(&place, place.span.start as usize + end), "C".into())))
    }

    /// Makes a scan go the other way, or both ways.
    pub fn turned(grammar: &CompiledGrammar, rule: RuleRef, step: &Step) -> Vec<Self> {
        let place = grammar.layout.locate(step.origin);
        let text = grammar.layout.slice(&place);
        let old = text.split([' ', '\t', '(']).next().unwrap_or_default();
        let Some(offset) = step.position.as_ref().map(|at| at.offset).filter(|_| old.contains('*')) else {
            return Vec::new();
        };
        let position = place.with_span(Span { end: place.span.start + old.len() as u32, ..place.span });
        let change = |new: i32| {
            let new = old.replace('-', "").replacen(&offset.abs().to_string(), &new.to_string(), 1);
            let words = [format!("search with {new} in place of {old}"), format!("The search was {old}.")];
            Self::in_rule(grammar, rule, words, (position.clone(), new))
        };
        (if offset == 0 { [1, -1] } else { [-offset, 0] }).map(change).into()
    }

    /// Of two rules that attach a word the later wins, so this moves it above the last such rule that has its target.
    pub fn earlier(grammar: &CompiledGrammar, id: RuleId) -> Option<Self> {
        let cg = &grammar.cg;
        let entries = cg[cg[id].target].entries();
        let is_rival = |other: &RuleId| {
            let rule = &cg[*other];
            *other < id
                && rule.kind == cg[id].kind
                && rule.section == cg[id].section
                && cg[rule.target].entries().iter().any(|entry| entries.contains(entry))
        };
        let rival = cg.rule_ids().filter(|_| !cg[id].other_tests.is_empty()).filter(is_rival).last()?;
        let [place, above] = [id, rival].map(|rule| grammar.rule_location(RuleRef::Cg(rule)));
        let layout = &grammar.layout;
        let text = &layout.texts[&place.path];
        let start =
            (above.path == place.path).then(|| text.line_to_byte(text.byte_to_line(above.span.start as usize)))?;
        let moved = (at(&above, start), format!("{}{}", layout.slice(&place), line_ending(layout, &place)));
        Some(Self {
            title: format!("move it above {}", grammar.title(RuleRef::Cg(rival))),
            remark: "This rule has been moved here from further down.".into(),
            edits: [moved].into_iter().chain(Fix::removal("", &place, text).edits).collect(),
            comment_place: CommentPlace::Above(above),
        })
    }

    /// If it has one already, that gets another set.
    pub fn barrier(grammar: &CompiledGrammar, rule: RuleRef, step: &Step, set: &str) -> Self {
        let place = grammar.layout.locate(step.origin);
        let careful = grammar.layout.slice(&place).to_ascii_uppercase().rfind(" CBARRIER");
        let (end, keyword) = match step.barrier {
            Some(_) => (careful.map_or(place.end(), |offset| at(&place, place.span.start as usize + offset)), "OR"),
            None => (place.end(), "BARRIER"),
        };
        Self::in_rule(
            grammar,
            rule,
            [format!("add the barrier {set}"), format!("The barrier {set} is new.")],
            (end, format!(" {keyword} {set}")),
        )
    }

    /// It becomes a comment, so that its author can see what has gone.
    pub fn removal(grammar: &CompiledGrammar, rule: RuleRef) -> Self {
        let place = grammar.rule_location(rule);
        let text = &grammar.layout.texts[&place.path];
        let next = text.byte_slice(place.span.end as usize..).chars().find(|sign| !matches!(sign, ' ' | '\t'));
        let ending =
            if next.is_none_or(|sign| "#\r\n".contains(sign)) { "" } else { line_ending(&grammar.layout, &place) };
        let new = format!("# {}{ending}", grammar.layout.slice(&place).replace('\n', "\n# "));
        Self::in_rule(grammar, rule, ["remove the rule".into(), "This rule has been taken out.".into()], (place, new))
    }

    /// Moves it to the end of the last section, and after the sections.
    pub fn later(grammar: &CompiledGrammar, id: RuleId) -> impl Iterator<Item = Self> {
        let layout = &grammar.layout;
        let cg = &grammar.cg;
        let place = grammar.rule_location(RuleRef::Cg(id));
        let last = cg.rule_ids().filter(|&other| matches!(cg[other].section, Section::Main(_))).last();
        let last = last
            .filter(|&last| cg[last].section != cg[id].section && last > id)
            .map(|last| grammar.rule_location(RuleRef::Cg(last)));
        let to_last = last.map(|last| {
            Self::appended(
                layout,
                &last,
                "",
                &layout.slice(&place),
                ["move it to the last section", "This rule has been moved here from an earlier section."],
            )
        });
        let after = Self::at_end(
            grammar,
            &layout.slice(&place),
            ["move it after the sections", "This rule has been moved here from the sections."],
        );
        let removal = Fix::removal("", &place, &layout.texts[&place.path]).edits;
        let is_movable = matches!(cg[id].section, Section::Before | Section::Main(_));
        let all = to_last.into_iter().chain([after]).filter(move |own| is_movable && own.edits[0].0.path == place.path);
        all.map(move |own| Self { edits: [removal.clone(), own.edits].concat(), ..own })
    }

    pub fn new_rule(grammar: &CompiledGrammar, text: &str) -> Self {
        Self::at_end(grammar, &format!("{text} ;"), [&format!("add {text}"), "This rule is new."])
    }

    /// After the sections it runs once and last, and so cannot make the other rules act otherwise.
    fn at_end(grammar: &CompiledGrammar, statement: &str, words: [&str; 2]) -> Self {
        let is_after = grammar.cg.rules.last().is_some_and(|last| last.section == Section::After);
        Self::appended(
            &grammar.layout,
            &grammar.layout.end(),
            if is_after { "" } else { "AFTER-SECTIONS\n\n" },
            statement,
            words,
        )
    }

    fn appended(layout: &Layout, last: &Location, heading: &str, statement: &str, [title, remark]: [&str; 2]) -> Self {
        let place = below(layout, last);
        let ending = line_ending(layout, last);
        let ends_line =
            (place.span.start as usize).checked_sub(1).is_none_or(|last| layout.texts[&place.path].byte(last) == b'\n');
        let start = format!("{}\n{heading}", if ends_line { "" } else { "\n" }).replace('\n', ending);
        let comment_place = CommentPlace::Within(start.len());
        Self {
            title: title.into(),
            remark: remark.into(),
            edits: vec![(place, format!("{start}{statement}{ending}"))],
            comment_place,
        }
    }

    pub fn commented(&self, layout: &Layout, lines: &[String]) -> Vec<(Location, String)> {
        let mut edits = self.edits.clone();
        let ending = line_ending(layout, &self.edits[0].0);
        let comment = |indent: &str| {
            String::from_iter(
                lines.iter().map(|line| format!("{indent}# {}{ending}", line.replace(char::is_control, " "))),
            )
        };
        match &self.comment_place {
            CommentPlace::Within(offset) => {
                edits.last_mut().into_iter().for_each(|last| last.1.insert_str(*offset, &comment("")))
            }
            CommentPlace::Above(rule) => {
                let text = &layout.texts[&rule.path];
                let line = text.byte_to_line(rule.span.start as usize);
                let indent = String::from_iter(text.line(line).chars().take_while(|sign| matches!(sign, ' ' | '\t')));
                edits.insert(0, (at(rule, text.line_to_byte(line)), comment(&indent)));
            }
        }
        edits
    }
}
