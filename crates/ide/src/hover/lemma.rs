//! The readings that the lexicon has for a lemma.

use phigram_db::{OpenGrammar, Site};
use phigram_diagnostics::listed;
use phigram_samples::known::as_lemma;

use super::markdown::{self, Hover};

const SHOWN: usize = 12;

pub(super) fn at(open_grammar: OpenGrammar<'_>, site: Site, offset: u32) -> Option<Hover> {
    let (tag, span) = open_grammar.program().lemma_at(site, offset)?;
    let lemma = as_lemma(tag)?;
    let loaded = open_grammar.lexicon()?;
    let readings = loaded.lexicon.readings(Some(lemma), |_| true, SHOWN + 1);
    let lines =
        Vec::from_iter(readings.iter().take(SHOWN).map(|tags| format!("\"{}\" {}", lemma.text, tags.join(" "))));
    let entries = loaded.lexicon.places(lemma).into_iter().filter_map(|place| {
        let location = loaded.locate(place);
        let line = loaded.text(&location.path)?.byte_to_line(location.span.start as usize) + 1;
        Some(format!("line {line} of {}", markdown::code(&location.path.file_name()?.to_string_lossy())))
    });
    let entries = Some(listed(entries.collect(), 3)).filter(|all| !all.is_empty()).map(|all| format!(", on {all}"));
    let which = if readings.len() > SHOWN { "Its simplest readings" } else { "Its readings" };
    let markdown =
        format!("{which} in the lexicon{}:\n\n{}", entries.unwrap_or_default(), markdown::block(&lines.join("\n")));
    (!readings.is_empty()).then_some(Hover { span, markdown })
}
