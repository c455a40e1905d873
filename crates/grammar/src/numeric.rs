//! Numeric tags, such as `<W:12>` on a reading and `<W>=10>` in a grammar.

/// A name, and the numbers that the tag allows for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub name: Box<str>,
    pub number: f64,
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
        Self::with_operand(tag, |operand| {
            operand.parse().ok().filter(|_| operand.bytes().all(|byte| byte.is_ascii_digit() || b"-.".contains(&byte)))
        })
    }

    /// A relative tag in a cohort whose readings have these numeric tags.
    pub fn relative<'a>(tag: &str, others: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let name = split(tag)?.0;
        let numbers = others.filter(|other| *other.name == *name).map(|other| other.number);
        let (least, most) = numbers.fold((f64::MAX, f64::MIN), |(least, most), next| (least.min(next), most.max(next)));
        Self::with_operand(tag, |operand| arithmetic(operand, least, most))
    }

    fn with_operand(tag: &str, value: impl FnOnce(&str) -> Option<f64>) -> Option<Self> {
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
        Some(Self { name: name.into(), number: value(operand)?, below, equal, above })
    }

    /// Whether the tag compares with the cohort's least or greatest value.
    pub(crate) fn is_relative(tag: &str) -> bool {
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

/// The value of numbers, `MIN` and `MAX` joined by `+ - * /`.
fn arithmetic(text: &str, least: f64, most: f64) -> Option<f64> {
    let follows_operand = |at: usize| text[..at].ends_with(char::is_alphanumeric);
    for signs in [['+', '-'], ['*', '/']] {
        if let Some((at, sign)) = text.rmatch_indices(signs).find(|&(at, _)| follows_operand(at)) {
            let (left, right) = (arithmetic(&text[..at], least, most)?, arithmetic(&text[at + 1..], least, most)?);
            return Some(match sign {
                "+" => left + right,
                "-" => left - right,
                "*" => left * right,
                _ => left / right,
            });
        }
    }
    match text {
        "MIN" => Some(least),
        "MAX" => Some(most),
        _ => text.parse().ok(),
    }
}
