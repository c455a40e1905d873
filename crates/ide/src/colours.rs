//! What each word of a file is, for highlighting.

use std::path::Path;

use phigram_db::Snapshot;
use phigram_grammar::ast::{Local, StatementKind};
use phigram_syntax::{Kind, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Colour {
    Keyword,
    /// A rule's flag, or a word such as `NOT`.
    Modifier,
    Operator,
    Set,
    /// A template or a pattern.
    Template,
    /// An anchor, or the name of a section or a rule.
    Label,
    Position,
    Tag,
    /// A lemma, a word form or a file.
    Quoted,
    Regex,
    Comment,
}

/// For the words that touch `within`, in order: each with whether it defines a name. None holds a line break.
pub fn colours(snapshot: &Snapshot, path: &Path, within: Span) -> Option<Vec<(Span, Colour, bool)>> {
    let source = snapshot.open_file(path)?.1;
    let text = String::from(&source.text);
    let touches = |span: Span| span.start < within.end && within.start < span.end;
    let mut all: Vec<_> = source.comment_lines(&text).map(|(_, span)| (span, Colour::Comment, false)).collect();
    for item in source.items.iter().filter(|item| touches(item.span)) {
        let mut previous = Kind::Punctuation;
        for (kind, span) in item.tokens() {
            let own = &text[span.range()];
            let is_definition = matches!(kind, Kind::Name | Kind::RuleName)
                || (kind == Kind::PatternName
                    && previous == Kind::Keyword
                    && matches!(item.statement.kind, StatementKind::Local(Local::Pattern { .. })));
            let first_line = Span { end: span.start + own.find(['\n', '\r']).unwrap_or(own.len()) as u32, ..span };
            all.extend(colour(kind, own, &item.statement.kind).map(|colour| (first_line, colour, is_definition)));
            previous = kind;
        }
    }
    all.retain(|found| touches(found.0));
    all.sort();
    Some(all)
}

fn colour(kind: Kind, text: &str, statement: &StatementKind) -> Option<Colour> {
    let is_regex = || {
        let body = ["r", "ri", "ir", "l"].iter().filter_map(|letters| text.strip_suffix(letters));
        text.starts_with(['"', '/', '<']) && body.into_iter().any(|body| body.ends_with(['"', '/', '>']))
    };
    Some(match (kind, statement) {
        (Kind::Keyword | Kind::RuleType | Kind::Direction, _) => Colour::Keyword,
        (Kind::Flag | Kind::Modifier, _) => Colour::Modifier,
        (Kind::Operator | Kind::Quantifier | Kind::Anchor | Kind::Equals | Kind::Append, _) => Colour::Operator,
        (Kind::RuleName, _) | (Kind::Name, StatementKind::Section { .. }) => Colour::Label,
        (Kind::TemplateName | Kind::PatternName, _) | (Kind::Name, StatementKind::Template { .. }) => Colour::Template,
        (Kind::SetName | Kind::Name, _) => Colour::Set,
        (Kind::Position, _) => Colour::Position,
        (Kind::Tag | Kind::Wordform, _) if is_regex() => Colour::Regex,
        (Kind::Tag, _) if !text.starts_with('"') => Colour::Tag,
        (Kind::Value, _) => Colour::Tag,
        (Kind::Tag | Kind::Wordform | Kind::Path, _) => Colour::Quoted,
        _ => return None,
    })
}
