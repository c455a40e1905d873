//! What a keyword means.

use phigram_db::{Program, Site};

use super::markdown::{self, Hover};
use crate::keywords;

/// `offset` and the hover's span count from the start of the statement.
pub(super) fn at(program: &Program, site: Site, offset: u32) -> Option<Hover> {
    let &(kind, span) = program.statement(site).tokens.iter().find(|token| token.1.contains(offset))?;
    let meaning = keywords::meaning(kind, &program.slice(&program.locate(site, span)))?;
    Some(Hover { span, markdown: markdown::plain(meaning) })
}
