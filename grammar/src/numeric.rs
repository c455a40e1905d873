//! Numeric tags, such as `<W:12>` on a reading and `<W>=10>` in a grammar.

/// A name, and the numbers that the tag allows for it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Comparison {
    name: Box<str>,
    number: f64,
    below: bool,
    equal: bool,
    above: bool,
}

/// The name, the operator and the operand.
fn split(tag: &str) -> Option<(&str, &str, &str)> {
    let inner = tag.strip_prefix('<')?.strip_suffix('>')?;
    let (name, rest) = inner.split_at(inner.find([':', '=', '<', '>', '!']).filter(|&at| at > 0)?);
    let (operator, operand) = rest.split_at(rest.find(|character| !":=<>!".contains(character))?);
    Some((name, operator, operand))
}

impl Comparison {
    pub fn parse(tag: &str) -> Option<Self> {
        let (name, operator, operand) = split(tag)?;
        let (below, equal, above) = match operator {
            "=" | ":" => (false, true, false),
            "<" => (true, false, false),
            ">" => (false, false, true),
            "<=" | "<:" | "=<" | ":<" => (true, true, false),
            ">=" | ">:" | "=>" | ":>" => (false, true, true),
            "!=" | "!:" | "<>" => (true, false, true),
            _ => return None,
        };
        let is_number = operand.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-' || byte == b'.');
        let number = operand.parse().ok().filter(|_| is_number)?;
        Some(Self { name: name.into(), number, below, equal, above })
    }

    /// Whether the tag compares with the cohort's least or greatest value.
    pub fn is_relative(tag: &str) -> bool {
        split(tag).is_some_and(|(.., operand)| operand.starts_with("MIN") || operand.starts_with("MAX"))
    }

    /// Whether some number satisfies both. Two `!=` are an exception: they agree only when equal.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let (low, high) = if self.number <= other.number { (self, other) } else { (other, self) };
        let same = low.number == high.number;
        self.name == other.name
            && match [low, high].map(|side| side.below && side.above) {
                [true, true] => same,
                _ if same => (low.below && high.below) || (low.equal && high.equal) || (low.above && high.above),
                _ => low.above || high.below,
            }
    }
}
