//! A lint's view of the grammar.

use std::cell::OnceCell;
use std::hash::Hash;
use std::sync::Arc;

use phigram_db::memory::memory;
use phigram_db::proof_queries::{self, AssumptionsKey, ProofInputs};
use phigram_db::queries::statement_keys;
use phigram_db::{ConfiguredGrammar, Program, Site, StatementKeys, queries};
use phigram_diagnostics::{Diagnostic, Fix, Location};
use phigram_grammar::ast::{Subreading, Tags};
use phigram_grammar::cg::{CgGrammar, Rule, RuleId, Step};
use phigram_grammar::logic::Assumptions;
use phigram_grammar::{Fingerprint, PositionFlags as F, Set, SetRole, Use};
use phigram_proof::{Premise, RuleModel, Schedule};
use rustc_hash::FxHashSet;
use salsa::Database;

use super::SHARES;

pub(crate) struct Linter<'a> {
    pub db: &'a dyn Database,
    /// The statements as they are written, with their places.
    pub program: &'a Program,
    /// The CG rules as the engine takes them, with every name resolved.
    pub grammar: &'a CgGrammar,
    pub proof_inputs: &'a ProofInputs<'a>,
    pub configured: ConfiguredGrammar<'a>,
    /// If it is set, just the statements with one of these sorted [`Site::order`]s are visited.
    only: Option<Vec<u32>>,
    share: Option<usize>,
    schedule: OnceCell<Schedule<'a>>,
    subreading_sets: OnceCell<FxHashSet<&'a Set>>,
}

impl<'a> Linter<'a> {
    pub fn new(db: &'a dyn Database, configured: ConfiguredGrammar<'a>) -> Self {
        let program = queries::program(db, configured.root(db));
        let grammar = queries::cg_grammar(db, configured.root(db));
        Self {
            db,
            program,
            grammar,
            proof_inputs: proof_queries::proof_inputs(db, configured),
            configured,
            only: None,
            share: None,
            schedule: OnceCell::new(),
            subreading_sets: OnceCell::new(),
        }
    }

    /// Lets `find` visit only the statements that are new, or that it found something in last time.
    ///
    /// Each finding must stand in the statement that it is about. Whether there is one may depend only on that
    /// statement's text, on the sets that it names, and on `context`.
    pub fn in_changed_statements(
        &self,
        lint: &'static str,
        context: &impl Hash,
        find: impl FnOnce(&Self, &mut Vec<Diagnostic>),
    ) -> Vec<Diagnostic> {
        let db = self.db;
        let configured = self.configured;
        let context = Fingerprint::of(context);
        let known = memory(db, configured).clean.get(&(lint, self.share)).filter(|known| known.0 == context).cloned();
        let is_own =
            |site: Site| self.share.is_none_or(|share| self.program.item(site).hash as usize % SHARES == share);
        let keys = || self.statement_keys().all().filter(|own| is_own(own.0));
        let is_clean = |key: &Fingerprint| known.as_ref().is_some_and(|known| known.1.contains(key));
        let due = Vec::from_iter(keys().filter(|own| !is_clean(&own.1)).map(|own| own.0.order));
        let count = due.len();
        let mut found = Vec::new();
        find(&self.within(due), &mut found);
        let sites =
            found.iter().filter_map(|own| self.program.site_before(&own.location.path, own.location.span.start));
        let faulty = FxHashSet::from_iter(sites.map(|site| self.program.item(site).hash));
        let mut clean = FxHashSet::with_capacity_and_hasher(self.program.cg_statements.len(), Default::default());
        clean.extend(keys().filter(|own| !faulty.contains(&self.program.item(own.0).hash)).map(|own| own.1));
        let mut memory = memory(db, configured);
        memory.clean.insert((lint, self.share), Arc::new((context, clean)));
        memory.work[1] += count;
        found
    }

    /// Visits just the statements with these sorted [`Site::order`]s.
    pub fn within(&self, orders: Vec<u32>) -> Self {
        Self { only: Some(orders), share: self.share, ..Self::new(self.db, self.configured) }
    }

    /// From now on, [`Self::in_changed_statements`] takes only one of the [`SHARES`] of the statements.
    pub fn for_share(self, share: usize) -> Self {
        Self { share: Some(share), ..self }
    }

    pub fn statement_keys(&self) -> &'a StatementKeys {
        statement_keys(self.db, self.configured.root(self.db))
    }

    fn visits(&self, site: Site) -> bool {
        self.only.as_ref().is_none_or(|only| only.binary_search(&site.order).is_ok())
    }

    /// The statements to visit, those with errors too.
    pub fn sites(&self) -> impl Iterator<Item = Site> {
        self.program.sites().filter(|&site| self.visits(site))
    }

    /// The CG rules of those.
    pub fn rules(&self) -> impl Iterator<Item = &'a Rule> {
        self.grammar.rules.iter().filter(|rule| self.visits(self.program.site_of(rule.origin)))
    }

    /// The order in which the CG rules run. With a run option that is not understood, nothing is sure of that.
    pub fn schedule(&self) -> Option<&Schedule<'a>> {
        let ProofInputs { bad_options, options, .. } = self.proof_inputs;
        bad_options.is_none().then(|| self.schedule.get_or_init(|| Schedule::new(self.grammar, options)))
    }

    /// Whether some test looks for the set in sub-readings. In vislcg3, merely making another test of such a
    /// set can change later results, so removing that test is never safe.
    pub fn is_tested_in_subreadings(&self, set: &Set) -> bool {
        let grammar = self.grammar;
        let gather = || {
            grammar
                .steps
                .iter()
                .filter(|step| step.looks_deeper())
                .flat_map(Step::sets)
                .map(|set| &grammar[set])
                .collect()
        };
        self.subreading_sets.get_or_init(gather).contains(set)
    }

    pub fn mapping_prefix(&self) -> char {
        self.proof_inputs.options.mapping_prefix(self.grammar)
    }

    /// The sets that `/*`, `SUB:*` and `B` test. Those see several readings as one, with several lemmas and any mix of tags.
    pub fn joined_sets(&self) -> FxHashSet<&'a Set> {
        let grammar = self.grammar;
        let steps = grammar.steps.iter().filter(|step| step.flags().intersects(F::ANY_SUBREADING | F::BAG_OF_TAGS));
        let targets = grammar.rules.iter().filter(|rule| rule.subreading == Subreading::Any).map(|rule| rule.target);
        steps.flat_map(Step::sets).chain(targets).map(|set| &grammar[set]).collect()
    }

    /// The sets that rules take tags from, and do not test.
    pub fn taken_sets(&self) -> FxHashSet<&'a Set> {
        let grammar = self.grammar;
        let taken = grammar.rules.iter().flat_map(|rule| rule.arguments.iter().chain(&rule.except).chain(&rule.place));
        taken.map(|&set| &grammar[set]).collect()
    }

    /// Call it in long loops. It unwinds if an edit has made the work needless.
    pub fn interrupt(&self) {
        self.db.unwind_if_revision_cancelled();
    }

    pub fn model(&self, rule: RuleId) -> &'a RuleModel {
        self.proof_inputs.key(rule).model(self.db)
    }

    /// What holds of the text that the local rules see.
    pub fn input_assumptions(&self) -> AssumptionsKey<'a> {
        proof_queries::input_assumptions(self.db, self.configured)
    }

    /// What holds whenever a CG rule has its turn.
    pub fn assumptions(&self) -> &'a Assumptions {
        self.proof_inputs.rule_assumptions.assumptions(self.db)
    }

    /// The fix that deletes a rule, a set or whatever else `what` names.
    pub fn removal(&self, what: &str, location: &Location) -> Option<Fix> {
        removal(self.program, what, location)
    }

    /// Visits each rule, step, set and name in the statements that have no errors, in order.
    pub fn visit_uses(&self, mut visit: impl FnMut(Site, Use<'a>)) {
        self.interrupt();
        for site in self.sites().filter(|&site| !self.program.statement(site).is_broken()) {
            self.program.statement(site).visit_uses(&mut |used| visit(site, used));
        }
    }

    /// Visits the tags of each list, and of each set in parentheses. Only the latter has a role.
    pub fn visit_tags(&self, mut visit: impl FnMut(Site, &'a Tags, Option<SetRole>)) {
        self.visit_uses(|site, used| match used {
            Use::Tags(tags) => visit(site, tags, None),
            Use::Set(expression, role) => expression.inline_tags().for_each(|tags| visit(site, tags, Some(role))),
            _ => {}
        });
    }
}

/// The end of a message, which names what its proof takes for granted.
pub(crate) fn given(premises: &[Premise]) -> String {
    let words = premises.iter().map(|premise| match premise {
        Premise::Tagset => "readings fit the tagset",
        Premise::OneLemma => "a reading has one lemma",
        Premise::OneForm => "a word has one form",
        Premise::Start => ">>> stands alone before the first word",
        Premise::Last => "a window ends at <<< or a delimiter",
        Premise::NoStatics => "a word has no static tags",
    });
    let words = phigram_diagnostics::listed(words.map(String::from).collect(), usize::MAX);
    if premises.is_empty() { words } else { format!(", since {words}") }
}

pub(super) fn removal(program: &Program, what: &str, location: &Location) -> Option<Fix> {
    Some(Fix::removal(format!("Remove this {what}"), location, &program.file(&location.path)?.source.text))
}
