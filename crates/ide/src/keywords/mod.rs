//! The words of the language, and what they mean.

use phigram_syntax::Kind;

/// Where a word can stand.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Class {
    Statement,
    /// A statement that only `.lg` files may hold.
    Local,
    Rule,
    Flag,
    Inner,
    Position,
}

#[derive(Clone, Copy)]
pub(crate) struct Keyword {
    pub class: Class,
    pub word: &'static str,
    /// Plain text.
    pub meaning: &'static str,
}

/// Each line is a word and its meaning, and an empty line ends a class.
const TABLE: &str = include_str!("keywords.txt");

pub(crate) fn all() -> impl Iterator<Item = Keyword> {
    use Class::*;
    [Rule, Statement, Local, Inner, Flag, Position].into_iter().zip(TABLE.split("\n\n")).flat_map(|(class, lines)| {
        lines.lines().filter_map(|line| line.split_once(' ')).map(move |(word, meaning)| Keyword {
            class,
            word,
            meaning,
        })
    })
}

pub(crate) fn is_keyword(kind: Kind) -> bool {
    matches!(kind, Kind::Keyword | Kind::RuleType | Kind::Flag | Kind::Modifier | Kind::Direction | Kind::Operator)
}

/// What a token means, if it is a keyword.
pub(crate) fn meaning(kind: Kind, text: &str) -> Option<&'static str> {
    let word = text.split_inclusive(':').next()?;
    let fits = |keyword: &Keyword| {
        keyword.word.eq_ignore_ascii_case(word) && (keyword.class == Class::Rule) == (kind == Kind::RuleType)
    };
    all().find(fits).filter(|_| is_keyword(kind)).map(|keyword| keyword.meaning)
}
