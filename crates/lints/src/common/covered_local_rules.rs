//! Local rules that reject nothing which another rule does not reject too.

use phigram_db::ConfiguredGrammar;
use phigram_db::proof_queries::{self, AssumptionsKey};
use phigram_db::queries::{self, RuleKey};
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::logic::Assumptions;
use phigram_proof::local::Union;
use phigram_proof::{Index, Premise};
use rustc_hash::FxHashMap;
use salsa::Database;

use super::linter::{Linter, given};

/// Two local rules, by their indices.
pub(crate) struct Cover {
    rule: usize,
    /// It rejects each path that `rule` rejects.
    other: usize,
    /// The reverse holds too.
    pub is_mutual: bool,
    premises: Vec<Premise>,
}

impl Cover {
    /// `claim` makes the message from the other rule's title.
    pub fn diagnostic(&self, linter: &Linter<'_>, code: Code, claim: impl Fn(&str) -> String) -> Diagnostic {
        let program = linter.program;
        let [own, other] = [self.rule, self.other].map(|index| program.rules[index].site);
        Diagnostic::new(code, program.head(own), claim(&program.title(other)) + &given(&self.premises))
            .with_related(program.head(other), "the other rule")
            .fixed_by(linter.removal("rule", &program.whole(own)))
    }
}

/// At most one for each rule. Of two rules that mean the same, only the later is covered.
#[salsa::tracked(no_eq)]
pub(crate) fn covers<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Cover> {
    let keys = queries::rule_keys(db, configured.root(db));
    let assumed = proof_queries::input_assumptions(db, configured);
    let rules = Vec::from_iter(keys.iter().map(|key| key.rule(db)));
    let interrupt = || db.unwind_if_revision_cancelled();
    let mut union = Union::new(&rules, queries::union(db, configured.root(db)), &interrupt);
    let is_cover = |one: RuleKey<'db>, other: RuleKey<'db>, assumed: &Assumptions| {
        one == other || *proof_queries::breach(db, other, Some(one), AssumptionsKey::new(db, assumed)) == Ok(None)
    };
    let premises = |is_proved: &dyn Fn(&Assumptions) -> bool| {
        is_proved(assumed.assumptions(db)).then(|| Premise::needed(assumed.assumptions(db), is_proved))
    };
    let mut first_alike = FxHashMap::default();
    let found = keys.iter().enumerate().filter_map(|(rule, &key)| {
        // Whatever covers a rule must reject this path too. A rule that rejects no path is unreachable instead.
        let suspects = match proof_queries::breach(db, key, None, assumed) {
            Ok(path) => union.broken_by(path.as_ref()?),
            Err(_) => Vec::new(),
        };
        let others = std::iter::once(*first_alike.entry(key).or_insert(rule)).chain(suspects);
        others.filter(|&other| other != rule).take(Index::PROOFS).find_map(|other| {
            let one_way = premises(&|fewer| is_cover(keys[other], key, fewer))?;
            match premises(&|fewer| is_cover(keys[other], key, fewer) && is_cover(key, keys[other], fewer)) {
                Some(premises) => (other < rule).then_some(Cover { rule, other, is_mutual: true, premises }),
                None => Some(Cover { rule, other, is_mutual: false, premises: one_way }),
            }
        })
    });
    found.collect()
}
