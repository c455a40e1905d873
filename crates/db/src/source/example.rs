//! The example sentences in a grammar's plain comments.

use phigram_checker::MarkedSentence;
use phigram_grammar::ast::{Local, StatementKind};
use phigram_grammar::{Position, RuleType};
use phigram_project::{ExamplePattern, Settings};
use phigram_syntax::Span;

use super::file::SourceFile;

/// Besides the rule types and the positions, the words that a line of a statement can begin with.
const KEYWORDS: [&str; 15] = [
    "ALL", "BARRIER", "CBARRIER", "FROM", "IF", "LINK", "LIST", "NEGATE", "NONE", "NOT", "OR", "SET", "TARGET",
    "TEMPLATE", "TO",
];

pub struct Example {
    /// Of its comment.
    pub span: Span,
    pub text: String,
    /// The index of its rule among the file's statements, if it is about a rule.
    pub rule: Option<usize>,
    /// If not, it shows an exception to the rule.
    pub should_fire: bool,
    /// The second sign of GiellaLT's `##`, `#$` or `#%`, unless phigram.toml has patterns of its own.
    pub sign: Option<char>,
    /// It stands at the margin after an empty line, as headings do.
    pub is_apart: bool,
}

impl SourceFile {
    pub fn examples(&self, settings: &Settings) -> Vec<Example> {
        let text = String::from(&self.text);
        let example = |(comment, span): (&str, Span)| {
            let (sentence, should_fire) = match &settings.examples {
                Some(patterns) if !self.has_other_meaning(span) => by_patterns(patterns, &text, span)?,
                Some(_) => return None,
                None => (as_in_giellalt(comment)?, true),
            };
            let is_sentence = sentence.contains(char::is_alphabetic) && !is_code(comment) && !is_code(&sentence);
            is_sentence.then(|| Example {
                span,
                text: sentence.trim().into(),
                rule: self.rule_of(&text, span),
                should_fire,
                sign: comment.chars().nth(1).filter(|_| settings.examples.is_none()),
                is_apart: self.is_apart(&text, span),
            })
        };
        self.comment_lines(&text).filter_map(example).collect()
    }

    /// It is a sample, an expectation or a pragma.
    fn has_other_meaning(&self, comment: Span) -> bool {
        let annotation = self.annotations.binary_search_by_key(&comment.start, |own| own.span.start);
        annotation.is_ok() || self.pragmas.iter().any(|pragma| comment.contains(pragma.start))
    }

    /// The index of the statement before a comment, the whole lines between the two, and the comment's indentation.
    fn above<'t>(&self, text: &'t str, comment: Span) -> Option<(usize, impl Iterator<Item = &'t str>, &'t str)> {
        let index = self.item_before(comment.start)?;
        let between = text.get(self.items[index].span.end as usize..comment.start as usize).unwrap_or_default();
        let (above, indent) = between.rsplit_once('\n').unwrap_or(("", between));
        Some((index, above.split('\n').skip(1), indent))
    }

    /// An example stands in its rule or below it, with no rule that is commented out between.
    fn rule_of(&self, text: &str, comment: Span) -> Option<usize> {
        let (index, mut lines, _) = self.above(text, comment)?;
        let kind = &self.items[index].statement.kind;
        let is_rule = matches!(kind, StatementKind::Rule(_) | StatementKind::Local(Local::Rule { .. }));
        (is_rule && !lines.any(is_disabled_rule)).then_some(index)
    }

    fn is_apart(&self, text: &str, comment: Span) -> bool {
        let above = self.above(text, comment).filter(|(_, _, indent)| indent.is_empty());
        above.is_some_and(|(_, mut lines, _)| lines.any(|line| line.trim().is_empty()))
    }
}

/// The sentence in a `## ...`, a `#$ ...` or a `#% ...`, without a remark or braces that only stress a word.
fn as_in_giellalt(comment: &str) -> Option<String> {
    let body = comment.strip_prefix('#')?.strip_prefix(['#', '$', '%'])?.strip_prefix(char::is_whitespace)?;
    let sentence = body.split(" #").next()?;
    let has_markup = MarkedSentence::if_marked(sentence).is_some();
    Some(if has_markup { sentence.into() } else { sentence.replace(['{', '}'], "") })
}

/// A pattern sees the whole line, so that it can tell a comment after a test from one on a line of its own.
fn by_patterns(patterns: &[ExamplePattern], text: &str, comment: Span) -> Option<(String, bool)> {
    let start = text[..comment.start as usize].rfind('\n').map_or(0, |end| end + 1);
    let line = &text[start..comment.end as usize];
    let (place, should_fire) =
        patterns.iter().find_map(|pattern| pattern.find(line, comment.start as usize - start))?;
    Some((line[place].into(), should_fire))
}

fn uncommented(line: &str) -> &str {
    line.trim_start_matches(['#', ' ', '\t'])
}

/// `#SELECT …`, or `# "<the>" REMOVE:name …`.
fn is_disabled_rule(line: &str) -> bool {
    let mut words = uncommented(line).split([' ', '\t', ':', '(']).filter(|word| !word.is_empty());
    words.find(|word| !word.starts_with("\"<")).is_some_and(|word| {
        word.starts_with(char::is_uppercase) && RuleType::ALL.iter().any(|kind| kind.keyword() == word)
    })
}

/// Whether it is a statement that is commented out, or a line of one.
fn is_code(line: &str) -> bool {
    let line = uncommented(line);
    let first = line.trim_start_matches(['(', ' ']).split([' ', '\t', '(']).next().unwrap_or_default();
    let is_test = line.starts_with('(') && (first.starts_with("T:") || Position::is_one(first));
    // A sentence can begin with such a word in capitals.
    let goes_on = KEYWORDS.contains(&first) && line.contains(['(', ')', '=', ';']);
    is_test || goes_on || line.starts_with([';', ')']) || line.starts_with("\"<") || is_disabled_rule(line)
}
