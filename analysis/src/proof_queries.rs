//! The queries that prove things of rules.
//!
//! `proof_inputs` translates every CG rule again on each edit. The proofs are keyed by what a rule means and
//! by what is assumed, so they are made again only for the rules whose meaning has changed.

use phigram_automata::Exhausted;
use phigram_engine::Options;
use phigram_grammar::Set;
use phigram_grammar::cg::{Grammar, RuleId, Section};
use phigram_grammar::local::Size;
use phigram_grammar::logic::{Tagset, World};
use phigram_proof::local::Path;
use phigram_proof::{GrammarAutomaton, Meaning, Reachability, Rivalry, Schedule, Verdict, Written};
use salsa::Database;

use crate::db::{self, File, RuleKey};

/// A grammar, and what its configuration adds to its meaning.
#[salsa::interned]
pub(crate) struct Setup<'db> {
    #[returns(copy)]
    pub root: File,
    #[returns(copy)]
    pub tagset: Option<File>,
    pub options: Vec<String>,
}

#[salsa::interned]
pub(crate) struct WorldKey<'db> {
    pub world: World,
}

#[salsa::interned]
pub(crate) struct MeaningKey<'db> {
    pub meaning: Meaning,
}

#[salsa::interned]
pub(crate) struct SetsKey<'db> {
    pub sets: Vec<Set>,
}

#[derive(salsa::SalsaValue)]
pub(crate) struct ProofInputs<'db> {
    /// Why the grammar's own could not be read, in which case these are the defaults.
    pub bad_options: Option<String>,
    pub options: Options,
    pub tagset: Option<Tagset>,
    /// By all the CG rules.
    pub written: Written,
    /// For local rules, and for CG rules.
    pub input_world: WorldKey<'db>,
    pub rule_world: WorldKey<'db>,
    pub keys: Vec<MeaningKey<'db>>,
}

impl<'db> ProofInputs<'db> {
    pub fn key(&self, rule: RuleId) -> MeaningKey<'db> {
        self.keys[rule.index()]
    }
}

/// Those of the grammar and of its configuration.
pub(crate) fn options(grammar: &Grammar, configured: &[String]) -> Result<Options, String> {
    let words = grammar.default_arguments.iter().chain(configured).chain(&grammar.overriding_arguments);
    Options::from_words(words).map_err(|why| format!("in CMDARGS, {why}"))
}

#[salsa::tracked(no_eq)]
pub(crate) fn proof_inputs<'db>(db: &'db dyn Database, setup: Setup<'db>) -> ProofInputs<'db> {
    let _span = tracing::debug_span!("proof_inputs").entered();
    let grammar = db::cg_grammar(db, setup.root(db));
    let options = options(grammar, setup.options(db));
    let (bad_options, options) = (options.as_ref().err().cloned(), options.unwrap_or_default());
    let tagset = crate::tagset::tagset(db, setup).clone().ok().flatten();
    let written = Written::by(grammar, &grammar.rules, options.mapping_prefix(grammar));
    let input = phigram_proof::input_world(grammar, &options, tagset.as_ref());
    // A file that is missing could hold rules that undo any of it.
    let is_whole = db::program(db, setup.root(db)).gaps.is_empty();
    let later =
        if is_whole { phigram_proof::rule_world(grammar, &options, &input, &written) } else { World::default() };
    let meanings = phigram_proof::meanings(grammar, &options, &|| db.unwind_if_revision_cancelled());
    ProofInputs {
        bad_options,
        options,
        tagset,
        written,
        input_world: WorldKey::new(db, input),
        rule_world: WorldKey::new(db, later),
        keys: meanings.into_iter().map(|meaning| MeaningKey::new(db, meaning)).collect(),
    }
}

#[salsa::tracked(no_eq)]
pub(crate) fn reachability<'db>(db: &'db dyn Database, rule: MeaningKey<'db>, world: WorldKey<'db>) -> Reachability {
    Reachability::of(rule.meaning(db), world.world(db), &|| db.unwind_if_revision_cancelled())
}

#[salsa::tracked(no_eq)]
pub(crate) fn verdict<'db>(
    db: &'db dyn Database,
    rivalry: Rivalry,
    earlier: MeaningKey<'db>,
    later: MeaningKey<'db>,
    world: WorldKey<'db>,
) -> Verdict {
    rivalry.verdict(earlier.meaning(db), later.meaning(db), world.world(db), &|| db.unwind_if_revision_cancelled())
}

#[salsa::tracked(no_eq)]
pub(crate) fn rule_automaton<'db>(db: &'db dyn Database, rule: MeaningKey<'db>) -> Result<GrammarAutomaton, Size> {
    GrammarAutomaton::new(&[rule.meaning(db)], &|| db.unwind_if_revision_cancelled())
}

/// With the rules that it is made of: those that run by themselves.
#[salsa::tracked(no_eq)]
pub(crate) fn grammar_automaton<'db>(
    db: &'db dyn Database,
    setup: Setup<'db>,
) -> (Result<GrammarAutomaton, Size>, Vec<RuleId>) {
    let _span = tracing::debug_span!("grammar_automaton").entered();
    let (grammar, proof_inputs) = (db::cg_grammar(db, setup.root(db)), proof_inputs(db, setup));
    let mut rules = Schedule::new(grammar, &proof_inputs.options).rules;
    rules.retain(|&id| !matches!(grammar[id].section, Section::Within(_)));
    let meanings: Vec<&Meaning> = rules.iter().map(|&id| proof_inputs.key(id).meaning(db)).collect();
    (GrammarAutomaton::new(&meanings, &|| db.unwind_if_revision_cancelled()), rules)
}

/// A short path that breaks a local rule and not another.
#[salsa::tracked(no_eq)]
pub(crate) fn breach<'db>(
    db: &'db dyn Database,
    rule: RuleKey<'db>,
    other: Option<RuleKey<'db>>,
    world: WorldKey<'db>,
) -> Result<Option<Path>, Exhausted> {
    let others = other.map(|other| other.rule(db));
    phigram_proof::local::breach(rule.rule(db), others.as_slice(), world.world(db), &|| {
        db.unwind_if_revision_cancelled()
    })
}

#[salsa::tracked]
pub(crate) fn equivalent_sets<'db>(
    db: &'db dyn Database,
    sets: SetsKey<'db>,
    world: WorldKey<'db>,
) -> Vec<(usize, usize)> {
    let sets: Vec<&Set> = sets.sets(db).iter().collect();
    phigram_proof::equivalent_sets(&sets, world.world(db), &|| db.unwind_if_revision_cancelled())
}
