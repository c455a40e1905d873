//! A regular expression that most tags can be turned away from without compiling it.

use std::sync::{Arc, OnceLock};

use fancy_regex::{Expr, Regex};

use crate::{Tag, TagKind, fold};

#[derive(Debug)]
pub(crate) struct Expression {
    tag: Tag,
    /// Text that every match holds, folded if case is ignored.
    literal: String,
    /// The [`byte_mask`] of that.
    pub bytes: u128,
    compiled: OnceLock<Option<Arc<Regex>>>,
}

/// A bit for each byte of the text, modulo 128.
pub(super) fn byte_mask(text: &str) -> u128 {
    text.bytes().fold(0, |mask, byte| mask | 1 << (byte % 128))
}

impl Expression {
    /// None if it cannot be compiled.
    pub fn new(tag: &Tag) -> Option<Self> {
        let mut runs = vec![String::new()];
        add_literals(&Expr::parse_tree(&tag.regex_source().ok()?).ok()?.expr, &mut runs);
        let literal = runs.into_iter().max_by_key(String::len).unwrap_or_default();
        let mut expression = Self { tag: tag.clone(), literal, bytes: 0, compiled: OnceLock::new() };
        if expression.ignores_case() {
            expression.literal = fold(&expression.literal);
        }
        expression.bytes = byte_mask(&expression.literal);
        // Only with these can an expression that parses fail to compile.
        let is_sure = !["\\", "{", "(?", "[:"].iter().any(|sign| tag.text.contains(sign));
        (is_sure || expression.regex().is_some()).then_some(expression)
    }

    pub fn ignores_case(&self) -> bool {
        self.tag.kind == TagKind::Regex { ignore_case: true }
    }

    fn regex(&self) -> Option<&Regex> {
        self.compiled.get_or_init(|| self.tag.shared_regex().ok()).as_deref()
    }

    pub fn matches(&self, text: &str, folded: &str) -> bool {
        let searched = if self.ignores_case() { folded } else { text }.as_bytes();
        let holds_literal = self.literal.as_bytes().split_first().is_none_or(|(first, rest)| {
            searched.iter().enumerate().any(|(index, byte)| byte == first && searched[index + 1..].starts_with(rest))
        });
        holds_literal && self.regex().is_some_and(|regex| regex.is_match(text).unwrap_or(false))
    }
}

/// The runs of literal text that a match must have.
fn add_literals(expression: &Expr, runs: &mut Vec<String>) {
    match (expression, runs.last_mut()) {
        (Expr::Literal { val, casei: false }, Some(run)) => run.push_str(val),
        (Expr::Concat(parts), _) => parts.iter().for_each(|part| add_literals(part, runs)),
        (Expr::Group(inner), _) => add_literals(inner, runs),
        _ => runs.push(String::new()),
    }
}
