//! The queries that prove things of rules.
//!
//! `proof_inputs` translates every CG rule again on each edit. The proofs are keyed by what a rule means and
//! by what is assumed, so they are made again only for the rules whose meaning has changed.

use phigram_automata::Exhausted;
use phigram_engine::Options;
use phigram_grammar::Set;
use phigram_grammar::cg::{RuleId, Section};
use phigram_grammar::local::Size;
use phigram_grammar::logic::{Assumptions, Tagset};
use phigram_proof::local::Path;
use phigram_proof::{ChangedTags, GrammarAutomaton, Reachability, Rivalry, RuleModel, Schedule, Verdict};
use salsa::Database;

use crate::db::ConfiguredGrammar;
use crate::queries::{self, CmdargsError, RuleKey, SetsKey};

#[salsa::interned]
pub(crate) struct AssumptionsKey<'db> {
    pub assumptions: Assumptions,
}

#[salsa::interned]
pub(crate) struct ModelKey<'db> {
    pub model: RuleModel,
}

#[derive(salsa::SalsaValue)]
pub(crate) struct ProofInputs<'db> {
    /// Why the grammar's run options cannot be used. `options` then has the defaults.
    pub bad_options: Option<CmdargsError>,
    pub options: Options,
    pub tagset: Option<Tagset>,
    /// The tags that any CG rule may add or take off.
    pub written: ChangedTags,
    /// What holds of the text that the local rules see.
    pub input_assumptions: AssumptionsKey<'db>,
    /// What holds whenever a CG rule has its turn.
    pub rule_assumptions: AssumptionsKey<'db>,
    pub keys: Vec<ModelKey<'db>>,
}

impl<'db> ProofInputs<'db> {
    pub fn key(&self, rule: RuleId) -> ModelKey<'db> {
        self.keys[rule.index()]
    }
}

#[salsa::tracked(no_eq)]
pub(crate) fn proof_inputs<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> ProofInputs<'db> {
    let _span = tracing::debug_span!("proof_inputs").entered();
    let grammar = queries::cg_grammar(db, configured.root(db));
    let options = queries::run_options(grammar, configured.options(db));
    let (bad_options, options) = (options.as_ref().err().cloned(), options.unwrap_or_default());
    let tagset = queries::tagset(db, configured).clone().ok().flatten();
    let written = ChangedTags::by(grammar, &grammar.rules, options.mapping_prefix(grammar));
    let input = phigram_proof::input_assumptions(grammar, &options, tagset.as_ref());
    // A file that is missing could hold rules that undo any of it.
    let is_whole = queries::program(db, configured.root(db)).failed_includes.is_empty();
    let later = if is_whole {
        phigram_proof::rule_assumptions(grammar, &options, &input, &written)
    } else {
        Assumptions::default()
    };
    let rule_models = phigram_proof::rule_models(grammar, &options, &|| db.unwind_if_revision_cancelled());
    ProofInputs {
        bad_options,
        options,
        tagset,
        written,
        input_assumptions: AssumptionsKey::new(db, input),
        rule_assumptions: AssumptionsKey::new(db, later),
        keys: rule_models.into_iter().map(|model| ModelKey::new(db, model)).collect(),
    }
}

#[salsa::tracked(no_eq)]
pub(crate) fn reachability<'db>(
    db: &'db dyn Database,
    rule: ModelKey<'db>,
    assumptions: AssumptionsKey<'db>,
) -> Reachability {
    let _span = tracing::trace_span!("reachability").entered();
    Reachability::of(rule.model(db), assumptions.assumptions(db), &|| db.unwind_if_revision_cancelled())
}

#[salsa::tracked(no_eq)]
pub(crate) fn verdict<'db>(
    db: &'db dyn Database,
    rivalry: Rivalry,
    earlier: ModelKey<'db>,
    later: ModelKey<'db>,
    assumptions: AssumptionsKey<'db>,
) -> Verdict {
    let _span = tracing::trace_span!("verdict", ?rivalry).entered();
    rivalry
        .verdict(earlier.model(db), later.model(db), assumptions.assumptions(db), &|| db.unwind_if_revision_cancelled())
}

#[salsa::tracked(no_eq)]
pub(crate) fn rule_automaton<'db>(db: &'db dyn Database, rule: ModelKey<'db>) -> Result<GrammarAutomaton, Size> {
    GrammarAutomaton::new(&[rule.model(db)], &|| db.unwind_if_revision_cancelled())
}

/// The automaton of all the rules that run by themselves, and those rules.
#[salsa::tracked(no_eq)]
pub(crate) fn grammar_automaton<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
) -> (Result<GrammarAutomaton, Size>, Vec<RuleId>) {
    let _span = tracing::debug_span!("grammar_automaton").entered();
    let (grammar, proof_inputs) = (queries::cg_grammar(db, configured.root(db)), proof_inputs(db, configured));
    let mut rules = Schedule::new(grammar, &proof_inputs.options).rules;
    rules.retain(|&id| !matches!(grammar[id].section, Section::Within(_)));
    let rule_models: Vec<&RuleModel> = rules.iter().map(|&id| proof_inputs.key(id).model(db)).collect();
    (GrammarAutomaton::new(&rule_models, &|| db.unwind_if_revision_cancelled()), rules)
}

/// A short path that breaks a local rule and not another.
#[salsa::tracked(no_eq)]
pub(crate) fn breach<'db>(
    db: &'db dyn Database,
    rule: RuleKey<'db>,
    other: Option<RuleKey<'db>>,
    assumptions: AssumptionsKey<'db>,
) -> Result<Option<Path>, Exhausted> {
    let _span = tracing::trace_span!("breach").entered();
    let others = other.map(|other| other.rule(db));
    phigram_proof::local::breach(rule.rule(db), others.as_slice(), assumptions.assumptions(db), &|| {
        db.unwind_if_revision_cancelled()
    })
}

#[salsa::tracked]
pub(crate) fn equivalent_sets<'db>(
    db: &'db dyn Database,
    sets: SetsKey<'db>,
    assumptions: AssumptionsKey<'db>,
) -> Vec<(usize, usize)> {
    let sets: Vec<&Set> = sets.sets(db).iter().collect();
    phigram_proof::equivalent_sets(&sets, assumptions.assumptions(db), &|| db.unwind_if_revision_cancelled())
}
