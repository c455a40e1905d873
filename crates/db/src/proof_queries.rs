//! The queries that prove things of rules.
//!
//! `proof_inputs` translates the CG rules that an edit has changed. The proofs are keyed by what a rule means and
//! by what is assumed, so they are made again only for the rules whose meaning has changed.

use phigram_automata::Exhausted;
use phigram_engine::Options;
use phigram_grammar::cg::{Rule, RuleId, Section};
use phigram_grammar::local::Size;
use phigram_grammar::logic::{Assumptions, Tagset};
use phigram_grammar::{Fingerprint, Set};
use phigram_project::SourceError;
use phigram_proof::local::Path;
use phigram_proof::{ChangedTags, GrammarAutomaton, Modeller, Reachability, Rivalry, RuleModel, Schedule, Verdict};
use rustc_hash::FxHashMap;
use salsa::Database;

use crate::inputs::ConfiguredGrammar;
use crate::memory::{SharedModel, memory};
use crate::queries::{self, RuleKey, SetsKey, statement_keys};

#[salsa::interned]
pub struct AssumptionsKey<'db> {
    pub assumptions: Assumptions,
}

#[salsa::interned]
pub struct ModelKey<'db> {
    pub shared: SharedModel,
}

impl<'db> ModelKey<'db> {
    pub fn model(self, db: &'db dyn Database) -> &'db RuleModel {
        &self.shared(db).1
    }
}

#[derive(salsa::SalsaValue)]
pub struct ProofInputs<'db> {
    /// Why the grammar's run options cannot be used. `options` then has the defaults.
    pub bad_options: Option<SourceError>,
    pub options: Options,
    pub tagset: Option<Tagset>,
    /// The tags that any CG rule may add or take off.
    pub written: ChangedTags,
    /// What holds whenever a CG rule has its turn.
    pub rule_assumptions: AssumptionsKey<'db>,
    pub keys: Vec<ModelKey<'db>>,
    /// The rules that run under the options, in the order of their turns.
    pub running: Vec<RuleId>,
}

impl<'db> ProofInputs<'db> {
    pub fn key(&self, rule: RuleId) -> ModelKey<'db> {
        self.keys[rule.index()]
    }

    pub fn reachability(&self, db: &'db dyn Database, rule: RuleId) -> &'db Reachability {
        reachability(db, self.key(rule), self.rule_assumptions)
    }
}

/// The grammar's run options, and why they cannot be used. Then they are the defaults.
fn options(db: &dyn Database, configured: ConfiguredGrammar<'_>) -> (Options, Option<SourceError>) {
    match configured.option_sources(db).resolve(queries::cg_grammar(db, configured.root(db))) {
        Ok(options) => (options, None),
        Err(why) => (Options::default(), Some(why)),
    }
}

/// What holds of the text that the local rules see.
#[salsa::tracked(returns(copy))]
pub fn input_assumptions<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> AssumptionsKey<'db> {
    let grammar = queries::cg_grammar(db, configured.root(db));
    let tagset = queries::tagset(db, configured);
    let tagset = tagset.as_ref().ok().and_then(Option::as_ref);
    AssumptionsKey::new(db, phigram_proof::input_assumptions(grammar, &options(db, configured).0, tagset))
}

/// For a question about one rule, which need not wait for the [`proof_inputs`] of all.
pub fn model_of(db: &dyn Database, configured: ConfiguredGrammar<'_>, rule: RuleId) -> RuleModel {
    let grammar = queries::cg_grammar(db, configured.root(db));
    Modeller::new(grammar, &options(db, configured).0).rule(&grammar[rule])
}

#[salsa::tracked(no_eq)]
pub fn proof_inputs<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> ProofInputs<'db> {
    let _span = tracing::debug_span!("proof_inputs").entered();
    let grammar = queries::cg_grammar(db, configured.root(db));
    let (options, bad_options) = options(db, configured);
    let tagset = queries::tagset(db, configured).clone().ok().flatten();
    let written = ChangedTags::by(grammar, &grammar.rules, options.mapping_prefix(grammar));
    let input = input_assumptions(db, configured).assumptions(db);
    // A file that is missing could hold rules that undo any of it.
    let is_whole = queries::program(db, configured.root(db)).failed_includes.is_empty();
    let later = if is_whole {
        phigram_proof::rule_assumptions(grammar, &options, input, &written)
    } else {
        Assumptions::default()
    };
    ProofInputs {
        keys: model_keys(db, configured, &options),
        running: if bad_options.is_none() { Schedule::new(grammar, &options).rules } else { Vec::new() },
        bad_options,
        options,
        tagset,
        written,
        rule_assumptions: AssumptionsKey::new(db, later),
    }
}

fn model_keys<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>, options: &Options) -> Vec<ModelKey<'db>> {
    let root = configured.root(db);
    let program = queries::program(db, root);
    let grammar = queries::cg_grammar(db, root);
    let statements = statement_keys(db, root);
    let mut modeller = Modeller::new(grammar, options);
    let known = memory(db, configured).models.clone();
    let context = Fingerprint::of(&(modeller.fingerprint(), statements.templates));
    let mut made = 0;
    let mut models = FxHashMap::with_capacity_and_hasher(grammar.rules.len(), Default::default());
    let key = |rule: &Rule| {
        db.unwind_if_revision_cancelled();
        let statement = statements.of(program.site_of(rule.origin));
        let key = Fingerprint::of(&(context, statement, rule.head.start, rule.flags, rule.subreading));
        let model = known.get(&key).cloned().unwrap_or_else(|| {
            made += 1;
            let model = modeller.rule(rule);
            SharedModel(Fingerprint::of(&model), model.into())
        });
        ModelKey::new(db, &*models.entry(key).or_insert(model))
    };
    let keys = grammar.rules.iter().map(key).collect();
    let mut memory = memory(db, configured);
    memory.models = models.into();
    memory.work[0] += made;
    keys
}

#[salsa::tracked(no_eq)]
pub fn reachability<'db>(db: &'db dyn Database, rule: ModelKey<'db>, assumptions: AssumptionsKey<'db>) -> Reachability {
    let _span = tracing::trace_span!("reachability").entered();
    Reachability::of(rule.model(db), assumptions.assumptions(db), &|| db.unwind_if_revision_cancelled())
}

#[salsa::tracked(no_eq)]
pub fn verdict<'db>(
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
pub fn rule_automaton<'db>(db: &'db dyn Database, rule: ModelKey<'db>) -> Result<GrammarAutomaton, Size> {
    GrammarAutomaton::new(&[rule.model(db)], &|| db.unwind_if_revision_cancelled())
}

/// The automaton of all the rules that run by themselves, and those rules.
#[salsa::tracked(no_eq)]
pub fn grammar_automaton<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
) -> (Result<GrammarAutomaton, Size>, Vec<RuleId>) {
    let _span = tracing::debug_span!("grammar_automaton").entered();
    let grammar = queries::cg_grammar(db, configured.root(db));
    let proof_inputs = proof_inputs(db, configured);
    let mut rules = Schedule::new(grammar, &proof_inputs.options).rules;
    rules.retain(|&id| !matches!(grammar[id].section, Section::Within(_)));
    let rule_models: Vec<&RuleModel> = rules.iter().map(|&id| proof_inputs.key(id).model(db)).collect();
    (GrammarAutomaton::new(&rule_models, &|| db.unwind_if_revision_cancelled()), rules)
}

/// A short path that breaks a local rule and not another.
#[salsa::tracked(no_eq)]
pub fn breach<'db>(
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
pub fn equivalent_sets<'db>(
    db: &'db dyn Database,
    sets: SetsKey<'db>,
    assumptions: AssumptionsKey<'db>,
) -> Vec<(usize, usize)> {
    let sets: Vec<&Set> = sets.sets(db).iter().collect();
    phigram_proof::equivalent_sets(&sets, assumptions.assumptions(db), &|| db.unwind_if_revision_cancelled())
}
