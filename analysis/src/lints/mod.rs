//! The findings that need the whole grammar. Each file here makes one kind.

mod barriers;
pub(crate) mod blowup;
mod dead;
mod empty;
mod endless;
mod local;
mod names;
mod options;
mod quotes;
mod rivals;
mod sentences;
mod spaces;
mod suspicious;
mod unknown;

use phigram_grammar::ast::{Operand, Tags};
use phigram_grammar::cg::{Grammar, RuleId, Step};
use phigram_grammar::logic::World;
use phigram_grammar::{Set, SetRole, Use};
use phigram_proof::{Meaning, Premise, Schedule};
use rustc_hash::FxHashSet;
use salsa::Database;

use crate::program::{Program, Site};
use crate::proof_queries::{self, ProofInputs, Setup};
use crate::{Diagnostic, Fix, Location, db, policy, tagset};

/// Its name in the log, and its check.
type Lint = (&'static str, fn(&Linter<'_>, &mut Vec<Diagnostic>));

#[salsa::tracked(no_eq)]
pub(crate) fn diagnostics<'db>(db: &'db dyn Database, setup: Setup<'db>) -> Vec<Diagnostic> {
    let _span = tracing::debug_span!("lints", root = ?setup.root(db).path(db)).entered();
    let (root, proof_inputs) = (setup.root(db), proof_queries::proof_inputs(db, setup));
    let (program, grammar) = (db::program(db, root), db::cg_grammar(db, root));
    let deep = grammar.steps.iter().filter(|step| step.looks_deeper()).flat_map(Step::sets).map(|set| &grammar[set]);
    let mut uses = Vec::new();
    for site in program.sites().filter(|&site| !program.statement(site).is_broken()) {
        program.statement(site).visit_uses(&mut |used| uses.push((site, used)));
    }
    let linter = Linter {
        db,
        setup,
        program,
        grammar,
        proof_inputs,
        schedule: Schedule::new(grammar, &proof_inputs.options),
        uses,
        deep: deep.collect(),
    };
    let mut found = Vec::from_iter(tagset::tagset(db, setup).clone().err());
    program.files.iter().for_each(|file| drop(policy::allowed(file, &mut found)));
    let of_text: [Lint; _] = [
        ("barriers", barriers::find),
        ("empty", empty::find),
        ("local", local::find),
        ("names", names::find),
        ("options", options::find),
        ("quotes", quotes::find),
        ("sentences", sentences::find_unproductive),
        ("spaces", spaces::find),
        ("suspicious", suspicious::find),
        ("unknown", unknown::find),
    ];
    let of_rules: [Lint; _] = [("dead", dead::find), ("rivals", rivals::find), ("endless", endless::find)];
    // With an option that is not understood, nothing is sure of how the rules run.
    let of_rules = of_rules.into_iter().filter(|_| proof_inputs.bad_options.is_none());
    for (name, find) in of_text.into_iter().chain(of_rules) {
        tracing::debug_span!("lint", name).in_scope(|| find(&linter, &mut found));
    }
    found
}

struct Linter<'a> {
    db: &'a dyn Database,
    setup: Setup<'a>,
    program: &'a Program,
    grammar: &'a Grammar,
    proof_inputs: &'a ProofInputs<'a>,
    schedule: Schedule<'a>,
    /// What the sound statements use.
    uses: Vec<(Site, Use<'a>)>,
    /// The sets that are tested on sub-readings. In vislcg3, merely making a test of one can change later results.
    deep: FxHashSet<&'a Set>,
}

impl<'a> Linter<'a> {
    fn interrupt(&self) {
        self.db.unwind_if_revision_cancelled();
    }

    fn meaning(&self, rule: RuleId) -> &'a Meaning {
        self.proof_inputs.key(rule).meaning(self.db)
    }

    fn world(&self) -> &'a World {
        self.proof_inputs.rule_world.world(self.db)
    }

    fn removal(&self, what: &str, location: &Location) -> Option<Fix> {
        Some(Fix::removal(format!("Remove this {what}"), location, &self.program.file(&location.path)?.source.text))
    }

    fn visit_uses(&self, mut visit: impl FnMut(Site, Use<'a>)) {
        self.interrupt();
        self.uses.iter().for_each(|&(site, used)| visit(site, used));
    }

    /// Each list and each set in parentheses, with the role of the latter.
    fn visit_tags(&self, mut visit: impl FnMut(Site, &'a Tags, Option<SetRole>)) {
        self.visit_uses(|site, used| match used {
            Use::Tags(tags) => visit(site, tags, None),
            Use::Set(expression, role) => {
                for (_, operand) in &expression.operands {
                    if let Operand::Inline(tags, _) = operand {
                        visit(site, tags, Some(role));
                    }
                }
            }
            _ => {}
        });
    }
}

/// The end of a message, which names what its proof takes for granted.
fn given(premises: &[Premise]) -> String {
    let words = premises.iter().map(|premise| match premise {
        Premise::Tagset => "readings fit the tagset",
        Premise::OneLemma => "a reading has one lemma",
        Premise::OneForm => "a word has one form",
        Premise::Start => ">>> stands alone before the first word",
        Premise::Last => "a window ends at <<< or a delimiter",
    });
    let words = crate::diagnostic::listed(words.map(String::from).collect(), usize::MAX);
    if premises.is_empty() { words } else { format!(", since {words}") }
}
