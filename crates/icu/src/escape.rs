//! The escapes that mean the same inside and outside `[ ]`.

use super::cursor::{Cursor, Error};
use super::properties;

pub(super) enum Escape {
    /// One character, or all from `\Q` to `\E`.
    Text(String),
    /// Such as `\d`, in fancy-regex's syntax.
    Class(String),
    /// `\p{…}`, which unlike `\d` can stand before a set operator.
    Property(String),
}

/// Reads what follows `\`.
pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Escape, Error> {
    const LINE_ENDS: &str = r"\n\x0B\x0C\r\x{85}\x{2028}\x{2029}";
    let character = match cursor.next().ok_or("it ends in a backslash")? {
        'Q' => return Ok(Escape::Text(cursor.until(r"\E").unwrap_or_else(|| std::mem::take(&mut cursor.0)).into())),
        'h' => return Ok(Escape::Class(r"[\t\p{Zs}]".into())),
        'H' => return Ok(Escape::Class(r"[^\t\p{Zs}]".into())),
        'v' => return Ok(Escape::Class(format!("[{LINE_ENDS}]"))),
        'V' => return Ok(Escape::Class(format!("[^{LINE_ENDS}]"))),
        letter @ ('d' | 'D' | 's' | 'S' | 'w' | 'W') => return Ok(Escape::Class(format!(r"\{letter}"))),
        letter @ ('p' | 'P') => {
            let name = cursor.eat("{").then(|| cursor.until("}")).flatten();
            let class = properties::class(name.ok_or("\\\\p needs a name in braces, as in \\\\p{Lu}")?)?;
            return Ok(Escape::Property(if letter == 'P' { format!("[^{class}]") } else { class }));
        }
        'N' => {
            let why = "phigram does not know the names of characters; write the character itself in place of \\\\N{…}";
            return Err(Error::Unsupported(why.into()));
        }
        'x' if cursor.eat("{") => code_point(cursor.until("}").ok_or("a { has no }")?, 16)?,
        'x' => code_point(cursor.take_while(2, |digit| digit.is_ascii_hexdigit()), 16)?,
        letter @ ('u' | 'U') => {
            let length = if letter == 'u' { 4 } else { 8 };
            let digits = cursor.take_while(length, |digit| digit.is_ascii_hexdigit());
            code_point(if digits.len() == length { digits } else { "" }, 16)?
        }
        '0' => {
            let length = if cursor.0.starts_with(['0', '1', '2', '3']) { 3 } else { 2 };
            code_point(cursor.take_while(length, |digit| digit.is_digit(8)), 8)?
        }
        'c' => cursor.next().map_or('c', |letter| char::from(letter as u8 & 0x1f)),
        'a' => '\u{7}',
        'e' => '\u{1b}',
        'f' => '\u{c}',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        character => character,
    };
    Ok(Escape::Text(character.into()))
}

fn code_point(digits: &str, radix: u32) -> Result<char, Error> {
    let character = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
    character.ok_or("an escape lacks the number of its character, as in \\\\x{e5} or \\\\u00e5".into())
}
