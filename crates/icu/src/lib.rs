//! Regular expressions in ICU's syntax, which vislcg3 uses, rewritten for fancy-regex.

mod class;
mod cursor;
mod escape;
mod folding;
mod properties;

pub use cursor::Error;
use cursor::{Cursor, push_literal};
use escape::Escape;
pub use folding::fold;

#[derive(Clone, Copy, PartialEq)]
pub enum Case {
    Sensitive,
    /// The caller will add `(?i)`.
    Ignored,
}

pub fn translate(source: &str, case: Case) -> Result<String, Error> {
    let mut rewriter = Rewriter {
        cursor: Cursor(source),
        out: String::new(),
        scope: Scope { case, looks_behind: false },
        letters: String::new(),
        captures: Vec::new(),
        references: Vec::new(),
    };
    rewriter.expression()?;
    Ok(rewriter.out)
}

/// What holds inside a group.
#[derive(Clone, Copy)]
struct Scope {
    case: Case,
    looks_behind: bool,
}

struct Rewriter<'a> {
    cursor: Cursor<'a>,
    out: String,
    scope: Scope,
    /// The literal text that is not written yet. ICU folds the case of such a run as a whole.
    letters: String,
    /// The name of each capturing group, or an empty one.
    captures: Vec<&'a str>,
    /// The numbers of the back-references.
    references: Vec<usize>,
}

impl Rewriter<'_> {
    fn expression(&mut self) -> Result<(), Error> {
        let mut outer_scopes: Vec<Scope> = Vec::new();
        let mut can_repeat = false;
        while let Some(character) = self.cursor.next() {
            if "()[|^$.".contains(character) {
                self.write_letters();
            }
            match character {
                '*' | '+' | '?' | '{' if !can_repeat => return Err("a *, +, ? or { has nothing to repeat".into()),
                '*' | '+' | '?' | '{' => self.repetition(character)?,
                '}' => return Err("a } has no {; write \\\\} for the character itself".into()),
                '(' => outer_scopes.extend(self.group()?),
                ')' => {
                    self.scope = outer_scopes.pop().ok_or("a ) has no (; write \\\\) for the character itself")?;
                    self.out.push(')');
                }
                '[' => self.out += &class::read(&mut self.cursor)?,
                '\\' => self.escape()?,
                '|' | '^' | '$' | '.' => self.out.push(character),
                _ => self.letters.push(character),
            }
            can_repeat = !"*+?{(|".contains(character);
        }
        self.write_letters();
        if !outer_scopes.is_empty() {
            return Err("a ( has no ); write \\\\( for the character itself".into());
        }
        let is_sound = self.references.iter().all(|&number| number <= self.captures.len());
        if is_sound { Ok(()) } else { Err("a back-reference such as \\\\2 has no group of that number".into()) }
    }

    /// A look-behind must keep its length, so there case is folded letter by letter.
    fn write_letters(&mut self) {
        let letters = std::mem::take(&mut self.letters);
        if self.scope.case == Case::Ignored && !self.scope.looks_behind {
            folding::push_folded(&mut self.out, &letters);
        } else {
            letters.chars().for_each(|letter| push_literal(&mut self.out, letter));
        }
    }

    fn repetition(&mut self, sign: char) -> Result<(), Error> {
        const INTERVAL: &str = "a { must hold a count, as in {2} or {2,5}; write \\\\{ for the character itself";
        let repeated = self.letters.pop();
        self.write_letters();
        self.letters.extend(repeated);
        self.write_letters();
        self.out.push(sign);
        let mut unbounded = sign != '?';
        if sign == '{' {
            let interval = self.cursor.until("}").ok_or(INTERVAL)?;
            let (least, most) = interval.split_once(',').unwrap_or((interval, interval));
            let number = |digits: &str| digits.parse::<u32>().map_err(|_| INTERVAL);
            unbounded = most.is_empty();
            if number(least)? > if unbounded { u32::MAX } else { number(most)? } {
                return Err("in {n,m}, n is greater than m".into());
            }
            self.out += &format!("{interval}}}");
        }
        if self.cursor.0.starts_with(['?', '+']) {
            self.out.extend(self.cursor.next());
        }
        if unbounded && self.scope.looks_behind {
            return Err("a look-behind must have a greatest length".into());
        }
        Ok(())
    }

    /// Reads what follows `(`. If that opens a group, it gives the scope to go back to at the `)`.
    fn group(&mut self) -> Result<Option<Scope>, Error> {
        const UNKNOWN: &str = "(? must go on as in (?:, (?=, (?!, (?<=, (?<! or (?i)";
        let outer = self.scope;
        if self.cursor.eat("?#") {
            return self.cursor.until(")").map(|_| None).ok_or("a comment has no )".into());
        } else if !self.cursor.eat("?") {
            self.captures.push("");
            self.out.push('(');
        } else if let Some(opener) = ["<=", "<!", "=", "!", ">"].into_iter().find(|opener| self.cursor.eat(opener)) {
            self.scope.looks_behind |= opener.starts_with('<');
            self.out += &format!("(?{opener}");
        } else if self.cursor.eat("<") {
            self.captures.push(self.cursor.until(">").ok_or(UNKNOWN)?);
            self.out.push('(');
        } else {
            let flags = self.cursor.take_while(usize::MAX, |letter| "idmsuwx-".contains(letter));
            let end = self.cursor.next().filter(|end| matches!(end, ':' | ')')).ok_or(UNKNOWN)?;
            if let Some((before, _)) = flags.rsplit_once('i') {
                self.scope.case = if before.contains('-') { Case::Sensitive } else { Case::Ignored };
            }
            // These choose between kinds of line end and of word boundary, which fancy-regex has one of each of.
            let flags = flags.replace(['d', 'u', 'w'], "");
            if end == ':' || !flags.trim_end_matches('-').is_empty() {
                self.out += &format!("(?{}{end}", flags.trim_end_matches('-'));
            }
            return Ok((end == ':').then_some(outer));
        }
        Ok(Some(outer))
    }

    /// Reads what follows `\`.
    fn escape(&mut self) -> Result<(), Error> {
        let written = match self.cursor.0.chars().next() {
            Some('1'..='9') => {
                let digits =
                    self.cursor.take_while(self.captures.len().to_string().len(), |digit| digit.is_ascii_digit());
                self.references.push(digits.parse().unwrap_or(usize::MAX));
                format!(r"(?:\{digits})")
            }
            Some('k') => {
                let name =
                    self.cursor.eat("k<").then(|| self.cursor.until(">")).flatten().filter(|name| !name.is_empty());
                let index = self.captures.iter().position(|known| Some(*known) == name);
                format!(r"(?:\{})", 1 + index.ok_or("\\\\k must name an earlier group, as in \\\\k<name>")?)
            }
            Some('X') if self.cursor.eat("X") => r"(?>\r\n|(?s:.)[\p{Grapheme_Extend}\p{Mc}]*)".into(),
            Some(letter @ ('A' | 'b' | 'B' | 'G' | 'R' | 'z' | 'Z')) => {
                self.cursor.next();
                format!(r"\{letter}")
            }
            _ => match escape::read(&mut self.cursor)? {
                Escape::Text(text) => {
                    self.letters += &text;
                    return Ok(());
                }
                Escape::Class(class) | Escape::Property(class) => class,
            },
        };
        self.write_letters();
        self.out += &written;
        Ok(())
    }
}
