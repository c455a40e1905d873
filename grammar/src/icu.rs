//! Regular expressions in ICU's syntax, which vislcg3 uses, rewritten for fancy-regex.
//!
//! The errors are ICU's. What only fancy-regex cannot do comes out when an expression is compiled.

type Rewritten = Result<(), &'static str>;

pub(crate) fn translate(source: &str) -> Result<String, &'static str> {
    let mut rewriter = Rewriter { rest: source, out: String::new() };
    rewriter.expression()?;
    Ok(rewriter.out)
}

struct Rewriter<'a> {
    rest: &'a str,
    out: String,
}

impl<'a> Rewriter<'a> {
    fn next(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        let next = characters.next();
        self.rest = characters.as_str();
        next
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).inspect(|rest| self.rest = rest).is_some()
    }

    /// The text before `close`, which is passed too.
    fn until(&mut self, close: &str) -> Option<&'a str> {
        let (inner, rest) = self.rest.split_once(close)?;
        self.rest = rest;
        Some(inner)
    }

    fn literal(&mut self, character: char) {
        if r"\.+*?()|[]{}^$#&-~".contains(character) {
            self.out.push('\\');
        }
        self.out.push(character);
    }

    fn expression(&mut self) -> Rewritten {
        // For each open group, whether it looks behind.
        let mut groups: Vec<bool> = Vec::new();
        let mut can_repeat = false;
        while let Some(character) = self.next() {
            match character {
                '*' | '+' | '?' | '{' if !can_repeat => return Err("a *, +, ? or { has nothing to repeat"),
                '*' | '+' | '?' | '{' => self.repetition(character, groups.contains(&true))?,
                '}' => return Err("a } has no {; write \\\\} for the character itself"),
                '(' => groups.extend(self.group()?),
                ')' if groups.pop().is_none() => return Err("a ) has no (; write \\\\) for the character itself"),
                '[' => self.class()?,
                '\\' => self.escape().map(drop)?,
                ']' => self.literal(character),
                _ => self.out.push(character),
            }
            can_repeat = !"*+?{(|".contains(character);
        }
        if groups.is_empty() { Ok(()) } else { Err("a ( has no ); write \\\\( for the character itself") }
    }

    fn repetition(&mut self, sign: char, looking_behind: bool) -> Rewritten {
        const INTERVAL: &str = "a { must hold a count, as in {2} or {2,5}; write \\\\{ for the character itself";
        self.out.push(sign);
        let mut unbounded = sign != '?';
        if sign == '{' {
            let interval = self.until("}").ok_or(INTERVAL)?;
            let (least, most) = interval.split_once(',').unwrap_or((interval, interval));
            let number = |digits: &str| digits.parse::<u32>().map_err(|_| INTERVAL);
            unbounded = most.is_empty();
            if number(least)? > if unbounded { u32::MAX } else { number(most)? } {
                return Err("in {n,m}, n is greater than m");
            }
            self.out += &format!("{interval}}}");
        }
        if self.rest.starts_with(['?', '+']) {
            let manner = self.next();
            self.out.extend(manner);
        }
        if unbounded && looking_behind { Err("a look-behind must have a greatest length") } else { Ok(()) }
    }

    /// After `(`: whether the group that it opens looks behind, or none if it opens no group.
    fn group(&mut self) -> Result<Option<bool>, &'static str> {
        const UNKNOWN: &str = "(? must go on as in (?:, (?=, (?!, (?<=, (?<! or (?i)";
        if self.eat("?#") {
            return self.until(")").map(|_| None).ok_or("a comment has no )");
        }
        self.out.push('(');
        if !self.eat("?") {
            return Ok(Some(false));
        }
        let length = match self.rest.as_bytes() {
            [b'<', b'=' | b'!', ..] => 2,
            [b'=' | b'!' | b'>', ..] => 1,
            [b'<', ..] => self.rest.find('>').ok_or(UNKNOWN)? + 1,
            _ => {
                let after_flags = self.rest.trim_start_matches(|letter| "idmsuwx-".contains(letter));
                after_flags.starts_with([':', ')']).then(|| self.rest.len() - after_flags.len() + 1).ok_or(UNKNOWN)?
            }
        };
        let (opener, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.out += &format!("?{opener}");
        Ok((!opener.ends_with(')')).then_some(opener == "<=" || opener == "<!"))
    }

    /// After `[`.
    fn class(&mut self) -> Rewritten {
        let mut depth = self.open_class();
        // The last single character, and whether a `-` came after it.
        let (mut last, mut in_range) = (None, false);
        while depth > 0 {
            let single = match self.next().ok_or("a [ has no ]; write \\\\[ for the character itself")? {
                '[' => {
                    depth += self.open_class();
                    None
                }
                ']' => {
                    depth -= 1;
                    self.out.push(']');
                    None
                }
                sign @ ('-' | '&') if self.eat(if sign == '-' { "-" } else { "&" }) => {
                    self.out.extend([sign, sign]);
                    None
                }
                '-' if last.is_some() && !in_range && !self.rest.starts_with([']', '[']) => {
                    self.out.push('-');
                    in_range = true;
                    continue;
                }
                '\\' => self.escape()?,
                character => {
                    self.literal(character);
                    Some(character)
                }
            };
            if in_range && single.is_some() && single < last {
                return Err("a range in [ ] runs backwards");
            }
            last = single.filter(|_| !std::mem::take(&mut in_range));
        }
        Ok(())
    }

    /// After `[`: how many classes that leaves open. ICU's `[:alpha:]` covers all of Unicode.
    fn open_class(&mut self) -> usize {
        let named = self.rest.strip_prefix(':').and_then(|rest| rest.split_once(":]"));
        if let Some((name, rest)) = named.filter(|(name, _)| !name.is_empty() && !name.contains(['[', ']'])) {
            self.rest = rest;
            let (negation, name) = name.strip_prefix('^').map_or(("", name), |name| ("^", name));
            let members = match name {
                "alnum" => r"\p{Alphabetic}\p{Nd}".into(),
                "blank" => r"\t\p{Zs}".into(),
                "xdigit" => r"\p{Hex_Digit}\p{Nd}".into(),
                _ => format!(r"\p{{{name}}}"),
            };
            self.out += &format!("[{negation}{members}]");
            return 0;
        }
        let opener = if self.eat("^") { "[^" } else { "[" };
        self.out += opener;
        if self.eat("]") {
            self.literal(']');
        }
        1
    }

    /// After `\`: the character that it stands for, if it is one that a range can be checked with.
    fn escape(&mut self) -> Result<Option<char>, &'static str> {
        match self.next().ok_or("it ends in a backslash")? {
            'Q' => {
                let quoted = self.until(r"\E").unwrap_or_else(|| std::mem::take(&mut self.rest));
                quoted.chars().for_each(|character| self.literal(character));
            }
            'h' => self.out += r"[\t\p{Zs}]",
            'H' => self.out += r"[^\t\p{Zs}]",
            letter @ ('p' | 'P' | 'x' | 'N') if self.eat("{") => {
                let name = self.until("}").ok_or("a { has no }")?;
                self.out += &format!("\\{letter}{{{name}}}");
            }
            letter if letter.is_ascii_digit() || "aAbBdDefGknRrsStuUvVwWxXzZ".contains(letter) => {
                self.out.extend(['\\', letter])
            }
            character => {
                self.literal(character);
                return Ok(Some(character));
            }
        }
        Ok(None)
    }
}
