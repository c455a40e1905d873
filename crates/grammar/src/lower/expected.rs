//! Says what was expected where a statement has a missing or a stray part.

use phigram_syntax::{Kind, Node, Span};

use super::keyword_of;
use crate::position::PositionError;
use crate::{RuleType, did_you_mean, nearest};

/// The first place where the statement goes wrong, and what to say about it.
pub(super) fn first_flaw(root: Node<'_>, text: &str) -> Option<(Span, String)> {
    let is_flawed = root.tokens().any(|token| matches!(token.kind(), Kind::Missing | Kind::Stray));
    // In a local rule, the misplaced name passes for a part of the pattern.
    let may_misname = match root.kind() {
        Kind::Rule | Kind::Approximate => is_flawed,
        kind => matches!(kind, Kind::Forbid | Kind::Require),
    };
    if may_misname && let Some(flaw) = misplaced_name(root, is_flawed) {
        return Some(flaw);
    }
    if is_flawed {
        return find(root, root, root, text);
    }
    let last = root.tokens().next_back().filter(|last| last.kind() != Kind::Semicolon)?;
    let keyword = keyword_of(root);
    let is_bare_header = root.kind() == Kind::Section && root.children().count() == 1;
    let may_stay_open = is_bare_header
        || keyword.starts_with("CMDARGS")
        || matches!(root.kind(), Kind::Rule | Kind::End | Kind::LoneWordform);
    (!may_stay_open).then(|| (last.span(), format!("this {keyword} needs a ; at its end")))
}

/// `FORBID name:`, `FORBID name :` or `FORBID: name`. In a rule with no other flaw, the last begins with a pattern's name.
fn misplaced_name(rule: Node<'_>, is_flawed: bool) -> Option<(Span, String)> {
    let mut tokens = rule.tokens().filter(|token| token.kind() != Kind::Wordform && !token.text().is_empty()).skip(1);
    let (first, second) = (tokens.next()?, tokens.next()?);
    let is_name = |token: Node<'_>| matches!(token.kind(), Kind::SetName | Kind::PatternName);
    let (token, name) = match first.text().strip_suffix(':') {
        Some("") if is_flawed && is_name(second) => (second, second.text()),
        Some("") => return None,
        Some(name) if is_name(first) => (first, name),
        None if is_name(first) && second.text().split_whitespace().next() == Some(":") => (first, first.text()),
        _ => return None,
    };
    let keyword = keyword_of(rule);
    Some((
        token.span(),
        format!("a rule's name is joined to its keyword by a colon, with no space, as in {keyword}:{name}"),
    ))
}

fn find(root: Node<'_>, statement: Node<'_>, parent: Node<'_>, text: &str) -> Option<(Span, String)> {
    let statement = if matches!(parent.kind(), Kind::Rule | Kind::Unknown) { parent } else { statement };
    let mut previous = None;
    for child in parent.children() {
        // vislcg3 overlooks an operator that touches the `;`.
        let is_excused = previous.is_some_and(|node: Node<'_>| {
            node.kind() == Kind::Operator && text[node.span().end as usize..].starts_with(';')
        });
        if matches!(child.kind(), Kind::Missing | Kind::Stray) && !is_excused {
            let earlier = |token: &Node<'_>| token.span().end <= child.span().start && !token.text().is_empty();
            let last = root.tokens().rfind(earlier).unwrap_or(child);
            let later = |token: &Node<'_>| token.span().start >= child.span().start && !token.text().is_empty();
            let next = root.tokens().find(later);
            return Some(Flaw { statement, parent, previous, last, next, text }.explain(child.kind()));
        }
        if let Some(flaw) = find(root, statement, child, text) {
            return Some(flaw);
        }
        previous = Some(child);
    }
    None
}

struct Flaw<'a> {
    statement: Node<'a>,
    parent: Node<'a>,
    /// The sibling before the flaw.
    previous: Option<Node<'a>>,
    /// The token before the flaw.
    last: Node<'a>,
    /// The token at the flaw, if the statement goes on.
    next: Option<Node<'a>>,
    text: &'a str,
}

impl<'a> Flaw<'a> {
    /// The word that stands where something else should.
    fn found(&self) -> &'a str {
        self.next.and_then(|token| token.text().split_whitespace().next()).unwrap_or_default()
    }

    fn found_span(&self) -> Option<Span> {
        self.next.map(|token| Span { end: token.span().start + self.found().len() as u32, ..token.span() })
    }

    fn explain(&self, kind: Kind) -> (Span, String) {
        if self.last.kind() == Kind::SetName && ["+(", "-(", "|("].iter().any(|signs| self.last.text().contains(signs))
        {
            return (self.last.span(), spaceless_operator(self.last.text()));
        }
        if kind == Kind::Stray {
            return (self.found_span().unwrap_or(self.last.span()), self.stray());
        }
        // The place of a missing part is the word found there, unless that is on another line.
        let on_same_line = |span: &Span| !self.text[self.last.span().end as usize..span.start as usize].contains('\n');
        (self.found_span().filter(on_same_line).unwrap_or(self.last.span()), self.missing())
    }

    fn missing(&self) -> String {
        let keyword = keyword_of(self.statement);
        let last = self.last.text();
        let previous = self.previous.map(Node::kind);
        match (self.parent.kind(), previous) {
            (Kind::Composite, _) if self.found() == "(" => {
                "a ) is missing before this (; tags in parentheses cannot nest".into()
            }
            (Kind::Composite, _) => "these tags need a ) to close their parenthesis".into(),
            (Kind::Test, _) => self.unclosed_test(),
            (Kind::Step, Some(Kind::Position)) => {
                format!("this test needs a set after its position {last}, such as Noun or (n sg)")
            }
            (Kind::Step, _) => PositionError::Missing.to_string(),
            (Kind::Alternatives, _) => {
                "OR between tests needs a test in parentheses after it, as in ((1 A) OR (2 B))".into()
            }
            (Kind::Sequence, Some(Kind::SetExpression)) => {
                "this list of sets needs a comma or a closing ], as in [A, B]".into()
            }
            (Kind::Block, _) => "these braces need a closing }, and can hold only rules".into(),
            (Kind::Program, None) => "EXTERNAL needs ONCE or ALWAYS, and then a program".into(),
            (Kind::Program, _) => format!("{last} needs the name of a program after it"),
            (Kind::Argument, _) => format!("{keyword} needs {}", arguments(&keyword)),
            (Kind::Target, _) if self.last.kind() == Kind::Flag => {
                format!(
                    "{keyword} needs a target set; {last} is read as a rule flag, so write TARGET before it if it is a set"
                )
            }
            (Kind::Target, _) => {
                format!("{keyword} needs a target: the set of readings that it acts on, such as Noun or (n sg)")
            }
            (Kind::Rule, _) => self.missing_in_rule(&keyword),
            (Kind::Reading, _) if is_glued_operator(self.found()) => glued_operator(self.found().trim_end_matches(']')),
            (Kind::Reading, _) if last.len() > 1 && last.ends_with(['+', '-', '|']) => spaceless_operator(last),
            (Kind::Reading, _) => {
                "this reading needs a closing ]; join several sets with OR, + or -, and put tags in parentheses".into()
            }
            (Kind::Group, Some(Kind::Choice)) => "this group needs a closing )".into(),
            (Kind::Group | Kind::Choice | Kind::Tagset, _) if keyword == "TAGSET" => {
                format!("{last} needs tags after it, as in n (sg | pl)")
            }
            (Kind::Require, _) if keyword == "RESTRICT" => self.missing_in_restriction(),
            (Kind::Require, Some(Kind::Choice))
                if self.previous.is_some_and(|pattern| {
                    pattern.text().starts_with("THEN ") || pattern.text().starts_with("IS ")
                }) =>
            {
                "REQUIRE needs a pattern before THEN or IS".into()
            }
            (Kind::Forbid | Kind::Require, Some(Kind::RuleName)) => {
                format!("{keyword} needs a pattern, such as [Det] [(n sg)]")
            }
            (Kind::Require, Some(Kind::Choice)) => {
                "REQUIRE needs THEN and a pattern, or IS and a set, after its pattern".into()
            }
            (Kind::Require, _) if last.eq_ignore_ascii_case("IS") => {
                "IS needs a set after it, such as Noun or (n sg)".into()
            }
            (Kind::Forbid | Kind::Require | Kind::Group | Kind::Choice, _) | (Kind::Pattern, Some(Kind::Equals)) => {
                format!("{last} needs a pattern after it, such as [Det] [(n sg)]")
            }
            (Kind::Approximate, _) => {
                "APPROXIMATE needs a pattern's name and a number, as in APPROXIMATE Sentence 2".into()
            }
            (Kind::Include, _) => "INCLUDE needs the name of a file".into(),
            (Kind::Word, Some(Kind::Keyword)) => "WORD needs a word in quotation marks".into(),
            (Kind::List | Kind::Set | Kind::Template | Kind::Pattern | Kind::Section, Some(Kind::Keyword)) => {
                format!("{keyword} needs a name")
            }
            (_, Some(Kind::Name)) if last == "=" => format!("{keyword} needs a name before the ="),
            (_, Some(Kind::Name)) if last.contains('=') => {
                format!("{keyword} needs a space between its name and the =")
            }
            (Kind::Directive, Some(Kind::Equals)) => format!("{keyword} needs a value after ="),
            (Kind::Directive, _) | (_, Some(Kind::Name | Kind::PatternName | Kind::Tag)) => {
                format!("{last} needs an = after it")
            }
            _ => format!("{last} needs a set after it, such as Noun or (n sg)"),
        }
    }

    fn missing_in_restriction(&self) -> String {
        let earlier = self.parent.children().filter(|child| child.span().end <= self.last.span().end);
        let last_sign =
            earlier.skip(1).filter(|child| matches!(child.text(), "_" | ",") || child.kind() == Kind::Direction).last();
        let is_in_brackets =
            |part: Node<'_>| part.kind() == Kind::Choice && part.tokens().any(|token| token.text() == "_");
        let what = match last_sign.map(Node::text) {
            sign if sign != Some("_") && self.previous.is_some_and(is_in_brackets) => {
                "the _ of a context must stand outside all parentheses"
            }
            Some("_") if !self.has_to_before_focus() => "RESTRICT needs TO, and then the contexts that it allows",
            None | Some("_") => "RESTRICT needs a _ before TO, to mark the point that it is about",
            Some(_) => "each context after TO needs a _ between its left and its right part",
        };
        format!("{what}, as in RESTRICT _ [Clitic] TO [V] _ , _ [Clitic] [V] ;")
    }

    /// Before the first `_`, the word TO is read as the name of a pattern.
    fn has_to_before_focus(&self) -> bool {
        self.parent.tokens().take_while(|token| token.text() != "_").any(|token| token.text() == "TO")
    }

    fn unclosed_test(&self) -> String {
        let found = self.found();
        let is_stray = self.next.is_some_and(|token| token.kind() == Kind::Stray);
        match &*found.to_ascii_uppercase() {
            "AND" => "AND is no longer part of CG-3; write LINK 0, or + between sets".into(),
            "CBARRIER" => "CBARRIER must come before BARRIER, and only once, after a position and a set".into(),
            "BARRIER" => "BARRIER can come only once, after a position and a set".into(),
            _ if is_stray && is_glued_operator(found) => glued_operator(found),
            _ if is_stray => format!("this test needs ), LINK, BARRIER or an operator such as OR before {found}"),
            _ => "this test needs a ) to close it".into(),
        }
    }

    fn missing_in_rule(&self, keyword: &str) -> String {
        let has_target = self
            .parent
            .child(Kind::Target)
            .is_some_and(|target| target.span().end <= self.last.span().end && !target.text().is_empty());
        let direction = match keyword {
            "ADDCOHORT" if !has_target => {
                return "ADDCOHORT needs BEFORE or AFTER between the new cohort and its target".into();
            }
            "MOVE" => "BEFORE or AFTER",
            "SWITCH" | "MERGECOHORTS" => "WITH",
            _ => "TO or FROM",
        };
        match self.parent.child(Kind::Direction) {
            Some(word) => format!("{} needs a test that finds the other cohort, such as (*1 Verb)", word.text()),
            None => format!("{keyword} needs {direction} and a test that finds the other cohort, such as (*1 Verb)"),
        }
    }

    fn stray(&self) -> String {
        let keyword = keyword_of(self.statement);
        let found = self.found();
        match self.parent.kind() {
            _ if found.starts_with(')') => "this ) closes nothing".into(),
            Kind::Require
                if self
                    .previous
                    .is_some_and(|set| set.kind() == Kind::SetExpression && set.text().starts_with('[')) =>
            {
                "IS takes a set without brackets, as in IS (m sg)".into()
            }
            Kind::Require if keyword == "RESTRICT" && found.starts_with('|') => {
                "the contexts after TO are separated by commas, as in TO [V] _ , _ [N]".into()
            }
            _ if found.starts_with(']') => "this ] closes nothing".into(),
            Kind::Unknown if found.starts_with('}') => "this } closes nothing".into(),
            Kind::Unknown if found.starts_with('(') => {
                "this parenthesis stands outside any rule; is there a ; too many before it?".into()
            }
            Kind::Unknown => {
                let rules: Vec<String> = RuleType::ALL.iter().map(|kind| kind.keyword()).collect();
                let others = [
                    "LIST",
                    "SET",
                    "TEMPLATE",
                    "SECTION",
                    "DELIMITERS",
                    "INCLUDE",
                    "PATTERN",
                    "FORBID",
                    "REQUIRE",
                    "RESTRICT",
                    "TAGSET",
                ];
                let guess =
                    nearest(found.split(':').next().unwrap_or(found), rules.iter().map(String::as_str).chain(others));
                format!(
                    "a statement begins with a keyword such as LIST, SELECT, REMOVE or FORBID, not with {found}{}",
                    did_you_mean(guess)
                )
            }
            Kind::Rule | Kind::Set if self.last.kind() != Kind::Keyword && is_glued_operator(found) => {
                glued_operator(found)
            }
            Kind::Rule if found.eq_ignore_ascii_case("IF") => "IF can come only once, directly after the target".into(),
            Kind::Rule
                if self.previous.is_some_and(|node| node.kind() == Kind::Test) && found.eq_ignore_ascii_case("OR") =>
            {
                "OR between tests needs parentheses around them all, as in ((1 A) OR (2 B))".into()
            }
            Kind::Rule => format!("this rule needs a test in parentheses or a ; before {found}"),
            Kind::Set => format!("this SET needs an operator such as OR, + or -, or a ;, before {found}"),
            Kind::Word => format!("each reading of a WORD goes in parentheses, as in ({found})"),
            Kind::Forbid | Kind::Require | Kind::Pattern if found.starts_with(',') && keyword != "RESTRICT" => {
                "a pattern has no commas; write its parts one after another, or with | between alternatives".into()
            }
            _ => format!("this {keyword} needs a ; before {found}"),
        }
    }
}

fn is_glued_operator(word: &str) -> bool {
    let starts_with_or =
        word.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("OR(") || start.eq_ignore_ascii_case("OR)"));
    starts_with_or
        || (word.len() > 1
            && word.starts_with(['+', '-', '|', '^'])
            && !word[1..].starts_with(|next: char| next.is_ascii_digit()))
}

fn glued_operator(word: &str) -> String {
    format!("the operator in {word} needs a space and then a set after it")
}

fn spaceless_operator(word: &str) -> String {
    format!("the operator in {word} needs a space on each side")
}

fn arguments(keyword: &str) -> &'static str {
    match keyword {
        "SUBSTITUTE" => "the tags to take out, the tags to put in, and a target",
        "SETVARIABLE" => "a name and a value in parentheses, and a target",
        "REMVARIABLE" | "JUMP" | "EXECUTE" | "ADDRELATION" | "SETRELATION" | "REMRELATION" => {
            "a name in parentheses, and a target"
        }
        "ADDRELATIONS" | "SETRELATIONS" | "REMRELATIONS" => "two names in parentheses, and a target",
        _ => "tags in parentheses, and a target",
    }
}
