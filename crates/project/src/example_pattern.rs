//! How a project writes the example sentences in its comments.

use std::ops::Range;

use fancy_regex::Regex;

/// The group for a sentence that the rule must leave alone.
const SILENT: &str = "silent";

/// A regular expression for a line of a grammar. Its first group that takes part in a match is the sentence.
#[derive(Clone, Debug)]
pub struct ExamplePattern(Regex);

impl PartialEq for ExamplePattern {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_str() == other.0.as_str()
    }
}

impl ExamplePattern {
    pub(crate) fn new(text: &str) -> Result<Self, String> {
        let regex = Regex::new(text).map_err(|why| format!("this regular expression cannot be read: {why}"))?;
        if regex.captures_len() < 2 {
            return Err("this regular expression needs parentheses around the sentence, as in '#: (.*)'".into());
        }
        Ok(Self(regex))
    }

    /// The place of the sentence in a line whose comment begins at `comment`, and whether its rule should fire on it.
    pub fn find(&self, line: &str, comment: usize) -> Option<(Range<usize>, bool)> {
        self.0.captures_iter(line).map_while(Result::ok).find_map(|groups| {
            let sentence = groups.iter().skip(1).flatten().next().filter(|sentence| sentence.start() > comment)?;
            Some((sentence.range(), groups.name(SILENT).is_none()))
        })
    }
}
