//! The readings that there is evidence for, and the queries that measure rules over them.
//!
//! Samples that need an analyser and corpora lie outside the database, so the evidence is gathered on
//! each request and then interned. A rule's measurement depends only on the classes of readings that
//! it tells apart, so most new evidence rebuilds no automaton.

mod corpus;

use std::path::Path;

use phigram_grammar::local::known::{
    Alphabet, Evidence, EvidenceBuilder, GroupBlowup, KnownReadings, Measurement, Provenance,
};
use phigram_grammar::local::{Compiled, LocalRule};
use phigram_grammar::{Set, SetTable};
use phigram_stream::Cohort;
use salsa::Database;

pub(crate) use self::corpus::CorpusReadings;
use crate::db::{self, File, RuleKey};
use crate::samples::{SampleReader, Subject};
use crate::{Cancelled, Snapshot, proof_queries};

#[salsa::interned]
pub(crate) struct EvidenceKey<'db> {
    pub evidence: Evidence,
}

#[salsa::interned]
pub(crate) struct AlphabetKey<'db> {
    pub alphabet: Alphabet,
}

#[salsa::tracked]
fn known_readings<'db>(db: &'db dyn Database, rule: RuleKey<'db>, evidence: EvidenceKey<'db>) -> KnownReadings {
    KnownReadings::of_rules(&[rule.rule(db)], evidence.evidence(db), &|| db.unwind_if_revision_cancelled())
}

#[salsa::tracked(no_eq)]
fn measurement<'db>(db: &'db dyn Database, rule: RuleKey<'db>, alphabet: AlphabetKey<'db>) -> Measurement {
    Measurement::new(rule.rule(db), alphabet.alphabet(db), &|| db.unwind_if_revision_cancelled())
}

/// The evidence must be about the rule's sets.
pub(crate) fn measured<'db>(
    db: &'db dyn Database,
    rule: RuleKey<'db>,
    evidence: EvidenceKey<'db>,
) -> (&'db KnownReadings, &'db Measurement) {
    let readings = known_readings(db, rule, evidence);
    (readings, measurement(db, rule, AlphabetKey::new(db, readings.alphabet.clone())))
}

/// The rules whose size is checked, each with its index. An `APPROXIMATE` has as many states as its author
/// asks for. Literal rules are harmless alone and do not multiply one another's states, so only some are tried.
pub(crate) fn checked_rules(db: &dyn Database, root: File) -> impl Iterator<Item = (usize, RuleKey<'_>)> {
    let mut literal = 0..GroupBlowup::TRIED;
    db::rule_keys(db, root).iter().copied().enumerate().filter(move |(_, key)| {
        key.rule(db).approximation().is_none() && (!key.rule(db).is_literal() || literal.next().is_some())
    })
}

/// Its indices are those of the grammar's rules.
#[salsa::tracked]
pub(crate) fn group_blowup<'db>(db: &'db dyn Database, root: File, evidence: EvidenceKey<'db>) -> Option<GroupBlowup> {
    let _span = tracing::debug_span!("group_blowup").entered();
    let with_states = |(index, key): (usize, RuleKey<'db>)| {
        let rule = key.rule(db);
        let states = if rule.is_literal() {
            Some(rule.length() as usize + 1)
        } else {
            measured(db, key, evidence).1.harmless_states()
        };
        (index, (rule, states))
    };
    let (indices, rules): (Vec<usize>, Vec<_>) = checked_rules(db, root).map(with_states).unzip();
    let found = GroupBlowup::find(&rules, evidence.evidence(db), &|| db.unwind_if_revision_cancelled())?;
    Some(GroupBlowup { rules: found.rules.iter().map(|&rule| indices[rule]).collect(), ..found })
}

impl<'a> Subject<'a> {
    pub(crate) fn evidence_about(self, rules: impl IntoIterator<Item = &'a LocalRule>) -> EvidenceKey<'a> {
        let rules: Vec<LocalRule> = rules.into_iter().cloned().collect();
        EvidenceKey::new(self.db, self.evidence(Compiled::new(&rules).tested_sets(), &[]))
    }

    /// What is known of the tags of these sets. `more` are further readings, each as its word and all its tags.
    pub(crate) fn evidence(self, sets: &[Set], more: &[(&str, Vec<&str>)]) -> Evidence {
        let db = self.db;
        let world = proof_queries::proof_inputs(db, self.setup()).input_world.world(db);
        let table = SetTable::of(sets.iter().chain(&world.last));
        let (program, interrupt) = (db::program(db, self.root), || db.unwind_if_revision_cancelled());
        let mut builder = EvidenceBuilder::new(&table);
        for (_, name, set) in program.named_sets() {
            builder.add_set(set, &Provenance::NamedSet(name.clone()));
        }
        interrupt();
        let written_out = db::union(db, self.root).tested_sets().iter().chain(&db::cg_grammar(db, self.root).sets);
        written_out.for_each(|set| builder.add_set(set, &Provenance::Rule));

        let reader = SampleReader::new(self);
        let mut add_cohort = |word: &Cohort, provenance: &Provenance| {
            word.readings.iter().for_each(|reading| {
                builder.add_word(word.word(), &Vec::from_iter(word.tags(Some(reading))), provenance)
            });
        };
        reader.entries().for_each(|word| add_cohort(&word, &Provenance::WordEntry));
        for sample in self.sample_texts() {
            interrupt();
            reader.words(&sample).iter().for_each(|word| add_cohort(word, &Provenance::Sample));
        }
        more.iter().for_each(|(word, tags)| builder.add_word(word, tags, &Provenance::Sample));
        self.grammar_config.corpora.iter().for_each(|corpus| corpus.add_to(&mut builder, &table, &interrupt));
        builder.finish(world)
    }
}

impl Snapshot {
    /// What an open file's grammar, samples and corpus show of the tags of these sets.
    #[doc(hidden)]
    pub fn evidence(&self, path: &Path, sets: &[Set]) -> Result<Evidence, Cancelled> {
        self.answer(|| self.subject(path).map(|subject| subject.evidence(sets, &[])).unwrap_or_default())
    }
}
