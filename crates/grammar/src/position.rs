//! The position of a contextual test: `-1C`, `**1W`, `pp`, `r:subject`, `0/1`.

use crate::tag::{Tag, TagError};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct PositionFlags: u64 {
        /// `C`
        const CAREFUL = 1;
        /// `*`
        const SCAN_FIRST = 1 << 1;
        /// `**`
        const SCAN_ALL = 1 << 2;
        /// `@`
        const ABSOLUTE = 1 << 3;
        /// `<`
        const SPAN_LEFT = 1 << 4;
        /// `>`
        const SPAN_RIGHT = 1 << 5;
        /// `W`
        const SPAN_BOTH = 1 << 6;
        /// `p`
        const PARENT = 1 << 7;
        /// `pp`
        const ANCESTOR = 1 << 8;
        /// `c`
        const CHILD = 1 << 9;
        /// `cc`
        const DESCENDANT = 1 << 10;
        /// `s`
        const SIBLING = 1 << 11;
        /// `S`
        const SELF = 1 << 12;
        /// `N`
        const NO_BARRIER = 1 << 13;
        /// `l`
        const LEFT = 1 << 14;
        /// `ll`
        const LEFTMOST = 1 << 15;
        /// `r`
        const RIGHT = 1 << 16;
        /// `rr`
        const RIGHTMOST = 1 << 17;
        /// `O`
        const NO_PASS_ORIGIN = 1 << 18;
        /// `o`
        const PASS_ORIGIN = 1 << 19;
        /// `L`
        const LEFT_PARENTHESIS = 1 << 20;
        /// `R`
        const RIGHT_PARENTHESIS = 1 << 21;
        /// `X`
        const SET_MARK = 1 << 22;
        /// `A`
        const ATTACH = 1 << 23;
        /// `w`
        const WITH = 1 << 24;
        /// `D`
        const DELETED = 1 << 25;
        /// `d`
        const DELAYED = 1 << 26;
        /// `I`
        const IGNORED = 1 << 27;
        /// `T`
        const ACTIVE = 1 << 28;
        /// `t`
        const INACTIVE = 1 << 29;
        /// `B`
        const BAG_OF_TAGS = 1 << 30;
        /// `f`
        const NUMERIC_BRANCH = 1 << 31;
        /// `?`
        const UNKNOWN = 1 << 32;
        /// `/*`
        const ANY_SUBREADING = 1 << 33;
    }
}

use PositionFlags as F;

/// Each letter's flag, and the flag that takes its place when the letter comes again.
const LETTERS: [(char, F, F); 28] = [
    ('C', F::CAREFUL, F::CAREFUL),
    ('*', F::SCAN_FIRST, F::SCAN_ALL),
    ('@', F::ABSOLUTE, F::ABSOLUTE),
    ('<', F::SPAN_LEFT, F::SPAN_LEFT),
    ('>', F::SPAN_RIGHT, F::SPAN_RIGHT),
    ('W', F::SPAN_BOTH, F::SPAN_BOTH),
    ('p', F::PARENT, F::ANCESTOR),
    ('c', F::CHILD, F::DESCENDANT),
    ('s', F::SIBLING, F::SIBLING),
    ('S', F::SELF, F::SELF),
    ('N', F::NO_BARRIER, F::NO_BARRIER),
    ('l', F::LEFT, F::LEFTMOST),
    ('r', F::RIGHT, F::RIGHTMOST),
    ('O', F::NO_PASS_ORIGIN, F::NO_PASS_ORIGIN),
    ('o', F::PASS_ORIGIN, F::PASS_ORIGIN),
    ('L', F::LEFT_PARENTHESIS, F::LEFT_PARENTHESIS),
    ('R', F::RIGHT_PARENTHESIS, F::RIGHT_PARENTHESIS),
    ('X', F::SET_MARK, F::SET_MARK),
    ('A', F::ATTACH, F::ATTACH),
    ('w', F::WITH, F::WITH),
    ('D', F::DELETED, F::DELETED),
    ('d', F::DELAYED, F::DELAYED),
    ('I', F::IGNORED, F::IGNORED),
    ('T', F::ACTIVE, F::ACTIVE),
    ('t', F::INACTIVE, F::INACTIVE),
    ('B', F::BAG_OF_TAGS, F::BAG_OF_TAGS),
    ('f', F::NUMERIC_BRANCH, F::NUMERIC_BRANCH),
    ('?', F::UNKNOWN, F::UNKNOWN),
];

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Position {
    pub offset: i32,
    pub flags: PositionFlags,
    /// The magic set whose cohort the offset counts from: `_MARK_` for `x` and `jM`, and so on.
    pub jump: Option<&'static str>,
    pub relation: Option<Box<Tag>>,
    pub subreading: i32,
}

#[derive(Debug)]
pub(crate) enum PositionError {
    /// The word does not look like a position at all.
    Missing,
    UnknownLetter(char),
    /// A part is incomplete or out of place, or two parts do not go together. The text says which.
    Malformed(&'static str),
    Relation(TagError),
}

impl std::fmt::Display for PositionError {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Missing => out.write_str("this test needs a position, such as -1 or *1"),
            Self::UnknownLetter(letter) => {
                write!(
                    out,
                    "{letter} has no meaning in a position, which looks like -1, 1C or *1 and has a space after it"
                )
            }
            Self::Malformed(why) => out.write_str(why),
            Self::Relation(why) => why.fmt(out),
        }
    }
}

impl Position {
    /// Whether the word can be read as a position.
    pub fn is_one(word: &str) -> bool {
        Self::parse(word).is_ok()
    }

    /// The letters, the digits and the sign may come in any order.
    pub(crate) fn parse(written: &str) -> Result<Self, PositionError> {
        use PositionError::Malformed;
        let mut position = Self::default();
        let mut rest = written.chars();
        let mut number = Number::default();
        while let Some(character) = rest.next() {
            match character {
                _ if number.take(character) => {}
                'r' if rest.as_str().starts_with(':') => {
                    let name = Some(&rest.as_str()[1..]).filter(|name| !name.is_empty());
                    let name = name.ok_or(Malformed("r: needs the name of a relation, or *"))?;
                    position.relation = Some(Box::new(name.parse().map_err(PositionError::Relation)?));
                    break;
                }
                'x' => position.jump = Some("_MARK_"),
                'j' => {
                    position.jump =
                        Some(jump(&mut rest).ok_or(Malformed("j in a position needs M, A, T or C1 to C9 after it"))?)
                }
                '/' => {
                    let mut depth = Number::default();
                    position.flags.set(F::ANY_SUBREADING, rest.as_str().contains('*'));
                    if !rest.all(|character| character == '*' || depth.take(character)) {
                        return Err(Malformed("the sub-reading must come last in a position, as in 1C/1"));
                    }
                    position.subreading = depth.value();
                }
                _ => {
                    let has_number = written.contains(|character: char| character.is_ascii_digit() || character == '*');
                    let unknown =
                        if has_number { PositionError::UnknownLetter(character) } else { PositionError::Missing };
                    let &(_, once, twice) = LETTERS.iter().find(|letter| letter.0 == character).ok_or(unknown)?;
                    let again = position.flags.contains(once);
                    position.flags = (position.flags - once) | if again { twice } else { once };
                }
            }
        }
        position.offset = number.value();
        position.clash(number.digits.is_some()).map_or(Ok(position), |why| Err(Malformed(why)))
    }

    /// Whether a word is a position with a number, which few tags are.
    pub fn is_plainly_one(written: &str) -> bool {
        written.chars().all(|character| character.is_ascii_digit() || "-*CW/".contains(character))
            && written.contains(|character: char| character.is_ascii_digit())
    }

    fn clash(&self, has_digits: bool) -> Option<&'static str> {
        let flags = self.flags;
        let in_tree = F::PARENT | F::ANCESTOR | F::CHILD | F::DESCENDANT | F::SIBLING;
        let parentheses = F::LEFT_PARENTHESIS | F::RIGHT_PARENTHESIS;
        let spans = F::SPAN_LEFT | F::SPAN_RIGHT | F::SPAN_BOTH;
        let has_more =
            |than: F| has_digits || self.relation.is_some() || self.jump.is_some() || !(flags - than).is_empty();
        if has_digits && (flags.intersects(in_tree | parentheses) || self.relation.is_some()) {
            Some("a position cannot have both a number and p, c, s, r:, L or R")
        } else if flags.contains(F::BAG_OF_TAGS) && has_more(F::BAG_OF_TAGS | spans) {
            Some("B in a position goes only with <, > and W")
        } else if flags.contains(F::UNKNOWN) && has_more(F::UNKNOWN) {
            Some("? must be the whole position")
        } else if flags.contains(F::NO_PASS_ORIGIN | F::PASS_ORIGIN) {
            Some("a position cannot have both O and o")
        } else if flags.contains(parentheses) {
            Some("a position cannot have both L and R")
        } else {
            None
        }
    }
}

/// After `j`.
fn jump(rest: &mut std::str::Chars<'_>) -> Option<&'static str> {
    let (length, magic) = match rest.as_str().as_bytes() {
        [b'M', ..] => (1, "_MARK_"),
        [b'A', ..] => (1, "_ATTACHTO_"),
        [b'T', ..] => (1, "_TARGET_"),
        [b'C', digit @ b'1'..=b'9', ..] => (2, Tag::MAGIC.into_iter().find(|name| name.as_bytes()[2] == *digit)?),
        // vislcg3 accepts jC0, which finds no cohort.
        [b'C', b'0', ..] => (2, "_C0_"),
        _ => return None,
    };
    rest.nth(length - 1);
    Some(magic)
}

#[derive(Default)]
struct Number {
    digits: Option<i32>,
    negative: bool,
}

impl Number {
    fn take(&mut self, character: char) -> bool {
        if let Some(digit) = character.to_digit(10) {
            self.digits = Some(self.digits.unwrap_or(0).saturating_mul(10).saturating_add(digit as i32));
        }
        self.negative |= character == '-';
        character == '-' || character.is_ascii_digit()
    }

    fn value(&self) -> i32 {
        self.digits.unwrap_or(0) * if self.negative { -1 } else { 1 }
    }
}
