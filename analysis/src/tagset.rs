//! A grammar's tagset, and the readings that do not fit it.

use phigram_grammar::ast::{Local, StatementKind};
use phigram_grammar::logic::Tagset;
use phigram_grammar::{did_you_mean, limits, nearest, with_commas};
use phigram_stream::Cohort;
use salsa::Database;

use crate::diagnostic::listed;
use crate::proof_queries::{self, Setup};
use crate::samples::Subject;
use crate::{Code, Diagnostic, db};

/// Its own `TAGSET` statements and those of the configured file. A part of a tagset would give false
/// findings, so there is none while one may be broken or missing.
#[salsa::tracked]
pub(crate) fn tagset<'db>(db: &'db dyn Database, setup: Setup<'db>) -> Result<Option<Tagset>, Diagnostic> {
    let programs: Vec<_> =
        std::iter::once(setup.root(db)).chain(setup.tagset(db)).map(|file| db::program(db, file)).collect();
    let sites: Vec<_> =
        programs.iter().flat_map(|program| program.tagsets.iter().map(move |&site| (program, site))).collect();
    let is_whole = sites.iter().all(|(program, site)| program.gaps.is_empty() && !program.statement(*site).is_broken());
    let Some((program, last)) = sites.last().filter(|_| is_whole) else { return Ok(None) };
    let patterns = sites.iter().filter_map(|(program, site)| match &program.statement(*site).kind {
        StatementKind::Local(Local::Tagset(pattern)) => Some(pattern),
        _ => None,
    });
    Tagset::new(patterns).map(Some).ok_or_else(|| {
        let message = format!(
            "with repetitions written out, the tagset has more than {} parts",
            with_commas(limits::RULE_LENGTH)
        );
        Diagnostic::new(Code::Limit, program.head(*last), message)
    })
}

pub struct ReadingCheck {
    tagset: Tagset,
    mapping_prefix: char,
    pub subreadings_left_to_right: bool,
}

impl ReadingCheck {
    pub(crate) fn new(subject: Subject<'_>) -> Option<Self> {
        Self::of(subject.db, subject.setup())
    }

    pub(crate) fn of<'db>(db: &'db dyn Database, setup: Setup<'db>) -> Option<Self> {
        let tagset = tagset(db, setup).clone().ok()??;
        let grammar = db::cg_grammar(db, setup.root(db));
        let mapping_prefix =
            proof_queries::options(grammar, setup.options(db)).unwrap_or_default().mapping_prefix(grammar);
        Some(Self { tagset, mapping_prefix, subreadings_left_to_right: grammar.subreadings_left_to_right })
    }

    /// For each reading or sub-reading that does not fit: a message, and the end of that, which many can share.
    pub fn complaints(&self, word: &Cohort) -> impl Iterator<Item = (String, String)> {
        word.readings.iter().flat_map(|reading| reading.parts()).filter_map(|part| {
            let flaw = self.flaw(part.tags.iter().map(String::as_str))?;
            Some((format!("the reading {part} of '{}' does not fit the tagset: {flaw}", word.word()), flaw))
        })
    }

    pub(crate) fn flaw<'a>(&self, tags: impl Iterator<Item = &'a str>) -> Option<String> {
        let tags: Vec<&str> = tags.filter(|tag| Tagset::governs(tag, self.mapping_prefix)).collect();
        let flaw = self.tagset.flaw(&tags)?;
        let before = tags[..flaw.fitting].join(" ");
        let expected = listed(flaw.expected.iter().map(|&tag| tag.into()).collect(), 8).replace(" and ", " or ");
        Some(match tags.get(flaw.fitting) {
            Some(tag) if self.tagset.tags().all(|known| known != *tag) => {
                let guess = nearest(tag, flaw.expected.iter().copied()).or_else(|| nearest(tag, self.tagset.tags()));
                format!("it has no tag {tag}{}", did_you_mean(guess))
            }
            Some(tag) if before.is_empty() => format!("no reading begins with {tag}"),
            Some(tag) if expected.is_empty() => format!("nothing can follow {before}, but {tag} does"),
            Some(tag) => format!("after {before} comes {expected}, not {tag}"),
            None => format!("after {before} comes {expected}"),
        })
    }
}
