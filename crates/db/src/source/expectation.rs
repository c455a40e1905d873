//! What an `# expect:` comment asks for.

pub enum Expectation<'a> {
    Accepted,
    Rejected,
    /// The rule of this name must fire. With no name, it is the rule above the comment.
    Fires(Option<&'a str>),
    Silent(Option<&'a str>),
    Tags(TagExpectation<'a>),
    /// `dog -> barks`. The head is None for `ROOT`, and the word itself if it is to have none.
    Head {
        word: NamedWord<'a>,
        head: Option<NamedWord<'a>>,
    },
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

const ARROW: &str = " -> ";
const ROOT: &str = "ROOT";

/// `fly#2`
#[derive(Clone, Copy, PartialEq)]
pub struct NamedWord<'a> {
    pub form: &'a str,
    /// Which of the words with that form is meant, counted from 1.
    pub occurrence: usize,
}

impl<'a> NamedWord<'a> {
    fn parse(text: &'a str) -> Self {
        let numbered = text.rsplit_once('#').and_then(|(form, number)| Some((form, number.parse().ok()?)));
        let (form, occurrence) = numbered.filter(|found| !found.0.is_empty()).unwrap_or((text, 1));
        Self { form, occurrence }
    }

    /// Its index among these forms. It matches in any case if they do not have it as written.
    pub fn find(self, forms: &[&str]) -> Option<usize> {
        let nth = |is_it: &dyn Fn(&str) -> bool| {
            (0..forms.len()).filter(|&index| is_it(forms[index])).nth(self.occurrence.checked_sub(1)?)
        };
        nth(&|other| other == self.form).or_else(|| nth(&|other| other.to_lowercase() == self.form.to_lowercase()))
    }
}

impl std::fmt::Display for NamedWord<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let needs_number = self.occurrence != 1 || self.form == ROOT;
        if needs_number { write!(out, "{}#{}", self.form, self.occurrence) } else { out.write_str(self.form) }
    }
}

/// `word#2 not (tags)`
pub struct TagExpectation<'a> {
    pub word: NamedWord<'a>,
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
        TagExpectation::parse(text).map(Self::Tags).or_else(|| {
            let (word, head) = text.split_once(ARROW).or(text.split_once(" → "))?;
            let head = Some(head.trim()).filter(|head| *head != ROOT).map(NamedWord::parse);
            Some(Self::Head { word: NamedWord::parse(word.trim()), head })
        })
    }

    /// The text of [`Self::Head`]. None if it would be read as something else.
    pub fn of_head(word: NamedWord<'_>, head: Option<NamedWord<'_>>) -> Option<String> {
        let text = format!("{word}{ARROW}{}", head.map_or(ROOT.into(), |head| head.to_string()));
        let is_same = matches!(Expectation::parse(&text), Some(Expectation::Head { word: read, head: its }) if (read, its) == (word, head));
        is_same.then_some(text)
    }
}

impl<'a> TagExpectation<'a> {
    fn parse(text: &'a str) -> Option<Self> {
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
        Some(Self { word: NamedWord::parse(word), extent, tags })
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
        write!(out, "{extent} reading of '{}' to have ({})", self.word.form, self.tags)
    }
}
