//! Gathers the evidence of which readings there are: from the grammar itself, its samples, its corpus and its lexicon.

use std::sync::Arc;

use indexmap::IndexSet;
use phigram_db::queries::{self, RuleKey};
use phigram_db::{ConfiguredGrammar, OpenGrammar, proof_queries};
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::known::{Evidence, EvidenceBuilder, Provenance};
use phigram_grammar::local::{Compiled, LocalRule, Size};
use phigram_grammar::{Set, SetTable, Tag, TagKind};
use phigram_lexicon::Lexicon;
use phigram_project::{CorpusReadings, LexiconFiles};
use phigram_proof::GrammarAutomaton;
use phigram_stream::Cohort;
use rustc_hash::FxHashSet;
use salsa::Database;

use super::as_lemma;
use crate::reader::{SampleReader, WordEntries};

/// A word, and the tags that a set sees in one of its readings.
type WordReading = (String, Vec<String>);

/// The evidence that lies outside the database, since it comes from analysers and from large files.
#[salsa::interned]
pub struct Observations<'db> {
    samples: Vec<WordReading>,
    corpora: Vec<Arc<CorpusReadings>>,
    lexicon: Option<Arc<LexiconFiles>>,
}

#[salsa::interned]
pub struct EvidenceKey<'db> {
    pub evidence: Evidence,
}

fn word_readings(word: Cohort) -> Vec<WordReading> {
    let tags = |reading| word.tags(Some(reading)).map(String::from).collect();
    word.readings.iter().map(|reading| (word.word().into(), tags(reading))).collect()
}

impl<'db> Observations<'db> {
    /// What is known of the tags of these sets. `more` are further readings, each as its word and all its tags.
    pub fn evidence(
        self,
        db: &'db dyn Database,
        configured: ConfiguredGrammar<'db>,
        sets: &[Set],
        more: &[(&str, Vec<&str>)],
    ) -> Evidence {
        let _span = tracing::debug_span!("evidence").entered();
        let root = configured.root(db);
        let assumptions = proof_queries::input_assumptions(db, configured).assumptions(db);
        let table = SetTable::of(sets.iter().chain(&assumptions.last));
        let program = queries::program(db, root);
        let interrupt = || db.unwind_if_revision_cancelled();
        let mut builder = EvidenceBuilder::new(&table);
        for (_, name, set) in program.named_sets() {
            builder.add_set(set, &Provenance::NamedSet(name.clone()));
        }
        interrupt();
        let written_out = queries::union(db, root).tested_sets().iter().chain(&queries::cg_grammar(db, root).sets);
        written_out.for_each(|set| builder.add_set(set, &Provenance::Rule));

        let entries = Vec::from_iter(WordEntries::new(program).cohorts().flat_map(word_readings));
        for (readings, provenance) in [(&entries, Provenance::WordEntry), (self.samples(db), Provenance::Sample)] {
            for (word, tags) in readings {
                interrupt();
                builder.add_word(word, &Vec::from_iter(tags.iter().map(String::as_str)), &provenance);
            }
        }
        more.iter().for_each(|(word, tags)| builder.add_word(word, tags, &Provenance::Sample));
        self.corpora(db).iter().for_each(|corpus| corpus.add_to(&mut builder, &table, &interrupt));
        if let Some(files) = self.lexicon(db).as_ref().filter(|_| !sets.is_empty()) {
            add_lexicon(&mut builder, &table, &files.get(&interrupt).lexicon, sets, &interrupt);
        }
        builder.finish(assumptions)
    }
}

/// The combinations of tested tags that the lexicon has, by themselves and with each tested lemma.
fn add_lexicon(
    builder: &mut EvidenceBuilder<'_>,
    table: &SetTable,
    lexicon: &Lexicon,
    sets: &[Set],
    interrupt: &dyn Fn(),
) {
    const COMBINATIONS: usize = 2000;
    const LEMMAS: usize = 500;
    const OF_ONE_LEMMA: usize = 30;
    let tested = FxHashSet::from_iter(lexicon.tags().filter(|tag| !table.atoms_of(tag).is_empty()));
    let lemmas = IndexSet::<&Tag>::from_iter(
        Set::all_entries(sets).flatten().filter(|tag| tag.kind == TagKind::Plain && tag.is_lemma()),
    );
    for lemma in std::iter::once(None).chain(lemmas.into_iter().take(LEMMAS).map(Some)) {
        interrupt();
        let most = if lemma.is_some() { OF_ONE_LEMMA } else { COMBINATIONS };
        for mut tags in lexicon.readings(lemma.and_then(as_lemma), |tag| tested.contains(tag), most) {
            tags.splice(..0, lemma.map(|lemma| &*lemma.text));
            builder.add_word(lemma.and_then(as_lemma).map_or("", |lemma| lemma.text), &tags, &Provenance::Lexicon);
        }
    }
}

/// What is known of the tags that these local rules test.
pub fn evidence_about<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
    observations: Observations<'db>,
    rules: impl IntoIterator<Item = RuleKey<'db>>,
) -> EvidenceKey<'db> {
    let rules: Vec<LocalRule> = rules.into_iter().map(|key| key.rule(db).clone()).collect();
    evidence(db, configured, observations, queries::SetsKey::new(db, Compiled::new(&rules).tested_sets().to_vec()))
}

#[salsa::tracked(returns(copy))]
fn evidence<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
    observations: Observations<'db>,
    sets: queries::SetsKey<'db>,
) -> EvidenceKey<'db> {
    EvidenceKey::new(db, observations.evidence(db, configured, sets.sets(db), &[]))
}

pub fn observations<'a>(open_grammar: OpenGrammar<'a>) -> Observations<'a> {
    let reader = SampleReader::new(open_grammar);
    let samples = open_grammar.sample_texts().into_iter().inspect(|_| open_grammar.db.unwind_if_revision_cancelled());
    let readings: Vec<_> = samples.flat_map(|sample| reader.words(&sample)).flat_map(word_readings).collect();
    Observations::new(
        open_grammar.db,
        readings,
        open_grammar.grammar_config.corpora.clone(),
        open_grammar.grammar_config.lexicon.as_ref().map(|lexicon| lexicon.0.clone()),
    )
}

/// [`Observations::evidence`] for this grammar.
pub fn evidence_of_sets<'a>(open_grammar: OpenGrammar<'a>, sets: &[Set], more: &[(&str, Vec<&str>)]) -> Evidence {
    observations(open_grammar).evidence(open_grammar.db, open_grammar.configured(), sets, more)
}

pub fn evidence_of_rule<'a>(open_grammar: OpenGrammar<'a>, rule: RuleKey<'a>) -> EvidenceKey<'a> {
    evidence_about(open_grammar.db, open_grammar.configured(), observations(open_grammar), [rule])
}

/// A CG rule's automaton over known readings. `more` is as for [`Observations::evidence`].
pub fn known_rule_automaton<'a>(
    open_grammar: OpenGrammar<'a>,
    rule: RuleId,
    more: &[(&str, Vec<&str>)],
) -> Result<GrammarAutomaton, Size> {
    let model = &proof_queries::model_of(open_grammar.db, open_grammar.configured(), rule);
    let evidence = evidence_of_sets(open_grammar, &model.tested_sets(), more);
    GrammarAutomaton::over(&[model], Some(&evidence), &|| open_grammar.db.unwind_if_revision_cancelled())
}
