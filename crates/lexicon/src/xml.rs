//! Parses the XML of dictionaries and pipelines.

pub use roxmltree::{Document, Node};

/// The parser calls itself for each level.
const DEEPEST: usize = 200;

#[derive(Debug)]
pub struct XmlError {
    pub offset: usize,
    pub message: String,
}

pub fn parse(text: &str) -> Result<Document<'_>, XmlError> {
    let mut depth = 0usize;
    let mut comment_end = 0;
    for (offset, _) in text.match_indices('<') {
        let tag = text[offset + 1..].split(['>', '<']).next().unwrap_or_default();
        if offset < comment_end {
            continue;
        } else if tag.starts_with("!--") {
            comment_end = text[offset..].find("-->").map_or(text.len(), |length| offset + length);
        } else if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['!', '?']) && !tag.ends_with('/') {
            depth += 1;
        }
        if depth > DEEPEST {
            return Err(XmlError { offset, message: format!("its elements are nested more than {DEEPEST} deep") });
        }
    }
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    Document::parse_with_options(text, options).map_err(|error| {
        let offset = text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
        XmlError { offset, message: format!("it is not well-formed XML: {error}") }
    })
}
