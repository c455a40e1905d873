//! The sizes of local rules over known readings.
//!
//! A rule's measurement depends only on the classes of readings that it tells apart, so most new evidence
//! rebuilds no automaton.

use phigram_db::File;
use phigram_db::queries::{self, RuleKey};
use phigram_grammar::local::known::{Alphabet, GroupBlowup, KnownReadings, Measurement};
use salsa::Database;

use super::evidence::EvidenceKey;

#[salsa::interned]
struct AlphabetKey<'db> {
    pub alphabet: Alphabet,
}

#[salsa::tracked]
fn known_readings<'db>(db: &'db dyn Database, rule: RuleKey<'db>, evidence: EvidenceKey<'db>) -> KnownReadings {
    KnownReadings::of_rules(&[rule.rule(db)], evidence.evidence(db), &|| db.unwind_if_revision_cancelled())
}

#[salsa::tracked(no_eq)]
fn measurement<'db>(db: &'db dyn Database, rule: RuleKey<'db>, alphabet: AlphabetKey<'db>) -> Measurement {
    let _span = tracing::trace_span!("measurement").entered();
    Measurement::new(rule.rule(db), alphabet.alphabet(db), &|| db.unwind_if_revision_cancelled())
}

/// The evidence must be about the rule's sets.
pub fn measured<'db>(
    db: &'db dyn Database,
    rule: RuleKey<'db>,
    evidence: EvidenceKey<'db>,
) -> (&'db KnownReadings, &'db Measurement) {
    let readings = known_readings(db, rule, evidence);
    (readings, measurement(db, rule, AlphabetKey::new(db, readings.alphabet.clone())))
}

/// The rules whose size is checked, each with its index. An `APPROXIMATE` has as many states as its author
/// asks for. Literal rules are harmless alone and do not multiply one another's states, so only some are tried.
pub fn checked_rules(db: &dyn Database, root: File) -> impl Iterator<Item = (usize, RuleKey<'_>)> {
    let mut literal = 0..GroupBlowup::TRIED;
    queries::rule_keys(db, root).iter().copied().enumerate().filter(move |(_, key)| {
        key.rule(db).approximation().is_none() && (!key.rule(db).is_literal() || literal.next().is_some())
    })
}

/// Its indices are those of the grammar's rules.
#[salsa::tracked]
pub fn group_blowup<'db>(db: &'db dyn Database, root: File, evidence: EvidenceKey<'db>) -> Option<GroupBlowup> {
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
