//! `malformed-reading`: a reading in a `WORD` entry that does not fit the tagset, or one that a rule makes with no
//! lemma. Samples and corpora get the same code where they are read.

mod new_readings;

use phigram_db::{ConfiguredGrammar, ReadingCheck};
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::ast::{Local, StatementKind};
use salsa::Database;

use crate::common::Linter;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let program = linter.program;
    let mut found = Vec::from_iter(linter.rules().filter_map(|rule| new_readings::find(linter, rule)));
    let Some(check) = ReadingCheck::of(db, configured) else { return found };
    for &site in &program.words {
        let StatementKind::Local(Local::Word { readings, .. }) = &program.statement(site).kind else { continue };
        found.extend(readings.iter().filter_map(|tags| {
            let flaw = check.flaw(tags.iter().map(|(tag, _)| &*tag.text))?;
            let location = program.locate(site, tags.spans.first()?.to(*tags.spans.last()?));
            Some(Diagnostic::new(
                Code::MalformedReading,
                location,
                format!("this reading does not fit the tagset: {flaw}"),
            ))
        }));
    }
    found
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_word_entry_is_checked_against_the_tagset() {
        check(
            "TAGSET n (sg | pl) | v | a | b | det ;\nWORD \"dog\" = (n sg) (n) (v sg) ;",
            expect![[r#"
            malformed-reading, line 3 «n»
              this reading does not fit the tagset: after n comes pl or sg
            malformed-reading, line 3 «v sg»
              this reading does not fit the tagset: nothing can follow v, but sg does
        "#]],
        );
        assert_clean("WORD \"dog\" = (n sg) (n) (v sg) ;");
    }
}
