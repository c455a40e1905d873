//! `malformed-reading`: a reading in a `WORD` entry that does not fit the tagset. Samples and corpora get
//! the same code where they are read.

use phigram_db::{ConfiguredGrammar, ReadingCheck, queries};
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::ast::{Local, StatementKind};
use salsa::Database;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let program = queries::program(db, configured.root(db));
    let mut found = Vec::new();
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
