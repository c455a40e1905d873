//! Character classes, with ICU's operations on sets.

use super::cursor::{Cursor, Error, push_literal};
use super::escape::{self, Escape};
use super::properties;

/// fancy-regex nests no deeper either.
const DEPTH: usize = 100;

/// What came last in a class.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    /// Nothing, or `--` or `&&`.
    Operator,
    Character(char),
    /// `[…]` or `\p{…}`.
    Set,
    /// A range, or an escape such as `\d`.
    Other,
}

/// Reads what follows `[`, and gives the whole class.
pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<String, Error> {
    read_nested(cursor, 0)
}

fn read_nested(cursor: &mut Cursor<'_>, depth: usize) -> Result<String, Error> {
    const NO_OPERAND: &str = "in [ ], -- and && need characters on both sides";
    let named = cursor.0.strip_prefix(':').and_then(|rest| rest.split_once(":]"));
    if let Some((name, rest)) = named.filter(|(name, _)| !name.is_empty() && !name.contains(['[', ']'])) {
        cursor.0 = rest;
        let (negation, name) = name.strip_prefix('^').map_or(("", name), |name| ("^", name));
        return Ok(format!("[{negation}{}]", properties::class(name)?));
    } else if depth > DEPTH {
        return Err("[ ] are nested too deeply".into());
    }
    let mut out = String::from(if cursor.eat("^") { "[^" } else { "[" });
    // Where the operand after the last `--` or `&&` begins.
    let start = out.len();
    let mut operand = out.len();
    let mut last = Last::Operator;
    loop {
        last = match (cursor.next().ok_or("a [ has no ]; write \\\\[ for the character itself")?, last) {
            (']', Last::Operator) if out.len() > start => return Err(NO_OPERAND.into()),
            (']', _) if out.len() > start => return Ok(out + "]"),
            ('[', _) => {
                out += &read_nested(cursor, depth + 1)?;
                Last::Set
            }
            (sign @ ('-' | '&'), _) if cursor.eat(sign.encode_utf8(&mut [0; 4])) => {
                if last == Last::Operator {
                    return Err(NO_OPERAND.into());
                }
                out.extend([sign, sign]);
                operand = out.len();
                Last::Operator
            }
            // A single sign between two sets takes just the next one from all that stands before it.
            (sign @ ('-' | '&'), Last::Set) if cursor.eat("[") => {
                out.insert(operand, '[');
                out += &format!("{sign}{sign}{}]", read_nested(cursor, depth + 1)?);
                Last::Set
            }
            ('-', Last::Character(first)) if !cursor.0.starts_with([']', '[']) && !cursor.0.is_empty() => {
                out.push('-');
                push_literal(&mut out, range_end(cursor, first)?);
                Last::Other
            }
            ('\\', _) => match escape::read(cursor)? {
                Escape::Text(text) => {
                    text.chars().for_each(|character| push_literal(&mut out, character));
                    text.chars().last().map_or(last, Last::Character)
                }
                Escape::Class(class) => {
                    out += &class;
                    Last::Other
                }
                Escape::Property(class) => {
                    out += &class;
                    Last::Set
                }
            },
            (character, _) => {
                push_literal(&mut out, character);
                Last::Character(character)
            }
        };
    }
}

fn range_end(cursor: &mut Cursor<'_>, first: char) -> Result<char, Error> {
    let end = match cursor.next() {
        Some('\\') => match escape::read(cursor)? {
            Escape::Text(text) => text.parse().ok(),
            Escape::Class(_) | Escape::Property(_) => None,
        },
        other => other,
    };
    let end = end.ok_or("a range in [ ] must end in one character")?;
    if end < first { Err("a range in [ ] runs backwards".into()) } else { Ok(end) }
}
