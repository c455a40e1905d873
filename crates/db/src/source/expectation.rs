//! What an `# expect:` comment asks for.

pub enum Expectation<'a> {
    Accepted,
    Rejected,
    /// The rule of this name must fire. With no name, it is the rule above the comment.
    Fires(Option<&'a str>),
    Silent(Option<&'a str>),
    Tags(TagExpectation<'a>),
    /// `=> text`: what the last step of the pipeline must give.
    Output(&'a str),
    /// The checker flags nothing.
    NoAlarm,
}

/// How many of a word's readings must have some tags.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Every,
    Some,
    No,
}

impl Extent {
    /// What stands before the tags.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Every => "",
            Self::Some => "some ",
            Self::No => "not ",
        }
    }
}

/// `word#2 not (tags)`
pub struct TagExpectation<'a> {
    pub word: &'a str,
    /// Which of the words with that form is meant, counted from 1.
    pub occurrence: usize,
    pub extent: Extent,
    pub tags: &'a str,
}

impl<'a> Expectation<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        // A translation may have a # in it. With tags after it, `=>` is a word.
        let output = text.strip_prefix("=>").map(str::trim).filter(|output| !output.is_empty());
        let is_word = |output: &&str| output.trim_start_matches("not ").starts_with("(\"") && output.ends_with(')');
        if let Some(output) = output.filter(|output| !is_word(output)) {
            return Some(Self::Output(output));
        }
        let text = text.split(" # ").next().unwrap_or_default().trim_end();
        match text.split_whitespace().collect::<Vec<_>>()[..] {
            ["accepted"] => return Some(Self::Accepted),
            ["no", "alarm" | "alarms"] => return Some(Self::NoAlarm),
            ["rejected"] => return Some(Self::Rejected),
            [word @ ("fires" | "silent"), ref name @ ..] if name.len() < 2 && !text.ends_with(')') => {
                return Some(if word == "fires" { Self::Fires } else { Self::Silent }(name.first().copied()));
            }
            _ => {}
        }
        let open =
            text.match_indices('(').map(|found| found.0).find(|&at| text[..at].ends_with(char::is_whitespace))?;
        let tags = text[open + 1..].strip_suffix(')').map(str::trim).filter(|tags| !tags.is_empty())?;
        let head = text[..open].trim_end();
        let before = |extent: Extent| {
            let word =
                head.strip_suffix(extent.keyword().trim_end()).filter(|word| word.ends_with(char::is_whitespace))?;
            Some((word.trim_end(), extent))
        };
        let (word, extent) = before(Extent::No).or(before(Extent::Some)).unwrap_or((head, Extent::Every));
        let numbered = word
            .rsplit_once('#')
            .and_then(|(word, number)| Some((word, number.parse().ok()?)))
            .filter(|found| !found.0.is_empty());
        let (word, occurrence) = numbered.unwrap_or((word, 1));
        Some(Self::Tags(TagExpectation { word, occurrence, extent, tags }))
    }
}

/// What is expected, as a noun phrase.
impl std::fmt::Display for TagExpectation<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let extent = match self.extent {
            Extent::Every => "every",
            Extent::Some => "some",
            Extent::No => "no",
        };
        write!(out, "{extent} reading of '{}' to have ({})", self.word, self.tags)
    }
}
