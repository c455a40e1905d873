//! The text on an arc.

const LINES: usize = 4;
const LINE_LENGTH: usize = 26;
const LETTER_WIDTH: f64 = 7.3;
pub(super) const LINE_HEIGHT: f64 = 15.0;

pub(super) struct Label {
    pub lines: Vec<String>,
}

impl Label {
    /// A long text is broken before its operators, and what does not fit is left to the tooltip.
    pub fn new(texts: &[&str]) -> Self {
        Self::wrapped(texts, LINE_LENGTH)
    }

    pub fn wrapped(texts: &[&str], length: usize) -> Self {
        let mut lines: Vec<String> = Vec::new();
        for text in texts {
            let breaks =
                [" OR ", " | ", " - ", " + "].iter().flat_map(|sign| text.match_indices(sign)).map(|found| found.0);
            let ends = std::collections::BTreeSet::from_iter(breaks.chain([text.len()]));
            let mut start = 0;
            for end in ends {
                let part = &text[start..end];
                match lines.last_mut().filter(|line| start > 0 && line.chars().count() + part.chars().count() <= length)
                {
                    Some(line) => line.push_str(part),
                    None => lines.push(part.trim_start().into()),
                }
                start = end;
            }
        }
        for line in &mut lines {
            if let Some((end, _)) = line.char_indices().nth(length + 10) {
                line.replace_range(end.., "…");
            }
        }
        if lines.len() > LINES {
            lines.truncate(LINES);
            lines[LINES - 1] += " …";
        }
        Self { lines }
    }

    pub fn width(&self) -> f64 {
        self.lines.iter().map(|line| line.chars().count()).max().unwrap_or(0) as f64 * LETTER_WIDTH
    }

    pub fn height(&self) -> f64 {
        self.lines.len() as f64 * LINE_HEIGHT
    }
}

pub(super) fn escaped(text: &str) -> String {
    let is_illegal =
        |character: char| (character.is_control() && character != '\n') || matches!(character, '\u{fffe}' | '\u{ffff}');
    html_escape::encode_text(text).replace(is_illegal, " ")
}
