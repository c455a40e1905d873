//! The regular expressions of both formats, as classes. One that is not understood matches any text.

use std::iter::Peekable;
use std::str::Chars;

use crate::network::{Network, Piece};

/// How deep brackets and definitions may be nested.
const DEEPEST: u32 = 30;

/// The text of a `<re>`.
pub(crate) fn lttoolbox(network: &mut Network, text: &str) -> Piece {
    lttoolbox_group(network, &mut text.chars().peekable(), 0).unwrap_or_else(|| network.any_text())
}

fn lttoolbox_group(network: &mut Network, signs: &mut Peekable<Chars<'_>>, depth: u32) -> Option<Piece> {
    let mut alternatives = vec![Vec::new()];
    loop {
        let piece = match signs.next() {
            None | Some(')') => return Some(network.choice(&alternatives)),
            Some('|') => {
                alternatives.push(Vec::new());
                continue;
            }
            Some('(') => lttoolbox_group(network, signs, (depth < DEEPEST).then_some(depth + 1)?)?,
            Some('[') => letter_class(network, signs)?,
            Some(sign @ ('*' | '+' | '?')) => {
                let last = alternatives.last_mut()?.pop()?;
                repeat(network, last, sign)
            }
            Some(sign) => {
                let letter = if sign == '\\' { signs.next()? } else { sign };
                network.letter(vec![letter..=letter])
            }
        };
        alternatives.last_mut()?.push(piece);
    }
}

fn letter_class(network: &mut Network, signs: &mut Peekable<Chars<'_>>) -> Option<Piece> {
    let is_negated = signs.next_if_eq(&'^').is_some();
    let mut ranges = Vec::new();
    let letter = |signs: &mut Peekable<Chars<'_>>| {
        signs.next().and_then(|sign| if sign == '\\' { signs.next() } else { Some(sign) })
    };
    while signs.next_if_eq(&']').is_none() {
        let first = letter(signs)?;
        let is_range = signs.clone().nth(1) != Some(']') && signs.next_if_eq(&'-').is_some();
        ranges.push(first..=if is_range { letter(signs)? } else { first });
    }
    Some(if is_negated { network.any_letter() } else { network.letter(ranges) })
}

fn repeat(network: &mut Network, piece: Piece, sign: char) -> Piece {
    if sign == '?' {
        return network.choice(&[vec![], vec![piece]]);
    }
    let more = network.repeated(&[piece]);
    if sign == '+' { network.choice(&[vec![piece, more]]) } else { more }
}

/// Reads the upper side of an expression in Xerox's notation.
pub(crate) struct Xerox<'a> {
    pub network: &'a mut Network,
    /// What a symbol or the name of a definition stands for. The symbol still has its escapes.
    pub symbol: &'a dyn Fn(&mut Network, &str) -> Vec<Piece>,
}

impl Xerox<'_> {
    const SPECIAL: &'static str = "[]()|*+^:?\"{}-&\\~$/.,;<>=_@`";

    /// None if it has an operator that is not understood, such as a replacement.
    pub fn read(&mut self, text: &str) -> Option<Piece> {
        self.group(&mut text.chars().peekable(), 0)
    }

    fn group(&mut self, signs: &mut Peekable<Chars<'_>>, depth: u32) -> Option<Piece> {
        let mut alternatives = vec![Vec::new()];
        // What follows - only takes strings away, and what follows .x. or .o. is on the lower side.
        let mut only_narrows = false;
        let mut is_lower = false;
        loop {
            while signs.next_if(|sign| sign.is_whitespace()).is_some() {}
            match signs.next_if(|sign| "])|-&*+^:.".contains(*sign)) {
                None if signs.peek().is_none() => return Some(self.network.choice(&alternatives)),
                Some(']' | ')') => return Some(self.network.choice(&alternatives)),
                Some('|' | '&') if is_lower => {}
                // Either side of & may be the one that names the tags.
                Some('|' | '&') => {
                    alternatives.push(Vec::new());
                    only_narrows = false;
                }
                Some('-') => only_narrows = true,
                Some('.') => match (signs.next()?, signs.next_if_eq(&'.')) {
                    ('x' | 'o', Some(_)) => (is_lower, only_narrows) = (true, true),
                    ('u' | '1', None) => {}
                    _ => return None,
                },
                // A weight.
                Some(':') if signs.next_if_eq(&':').is_some() => {
                    signs.next_if_eq(&'-');
                    while signs.next_if(|digit| digit.is_ascii_digit() || *digit == '.').is_some() {}
                }
                Some(':') => _ = self.atom(signs, depth)?,
                Some(sign) => {
                    while sign == '^'
                        && signs.next_if(|count| count.is_ascii_digit() || "{},<>".contains(*count)).is_some()
                    {
                    }
                    if !only_narrows {
                        let last = alternatives.last_mut()?.last_mut()?;
                        *last = repeat(self.network, *last, sign);
                    }
                }
                None => {
                    let piece = self.atom(signs, depth)?;
                    alternatives.last_mut()?.extend((!only_narrows).then_some(piece));
                }
            }
        }
    }

    fn atom(&mut self, signs: &mut Peekable<Chars<'_>>, depth: u32) -> Option<Piece> {
        let inner = (depth < DEEPEST).then_some(depth + 1)?;
        while signs.next_if(|sign| sign.is_whitespace()).is_some() {}
        let symbol = match signs.next()? {
            '[' => return self.group(signs, inner),
            '(' => return self.group(signs, inner).map(|group| repeat(self.network, group, '?')),
            '?' => return Some(self.network.any_letter()),
            '\\' => return self.atom(signs, inner).map(|_| self.network.any_letter()),
            '~' => return self.atom(signs, inner).map(|_| self.network.any_text()),
            '$' => {
                let within = self.atom(signs, inner)?;
                let around = self.network.any_text();
                return Some(self.network.choice(&[vec![around, within, around]]));
            }
            '"' => {
                String::from_iter(signs.by_ref().take_while(|&sign| sign != '"')).replace('%', "%%").replace('0', "%0")
            }
            '{' => {
                String::from_iter(signs.by_ref().take_while(|&sign| sign != '}')).replace("%0", "0").replace('0', "%0")
            }
            sign if Self::SPECIAL.contains(sign) => return None,
            first => {
                let mut word = String::from(first);
                let mut is_escaped = first == '%';
                while let Some(sign) =
                    signs.next_if(|&sign| is_escaped || !(sign.is_whitespace() || Self::SPECIAL.contains(sign)))
                {
                    word.push(sign);
                    is_escaped = !is_escaped && sign == '%';
                }
                word
            }
        };
        let pieces = (self.symbol)(self.network, &symbol);
        Some(match pieces[..] {
            [only] => only,
            _ => self.network.choice(&[pieces]),
        })
    }
}
