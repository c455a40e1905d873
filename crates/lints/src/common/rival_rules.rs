//! CG rules that an earlier rule always gets ahead of.

use std::sync::Arc;

use phigram_db::ConfiguredGrammar;
use phigram_db::memory::{SharedModel, memory};
use phigram_db::proof_queries::{self, AssumptionsKey};
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::cg::{RuleId, Section};
use phigram_grammar::logic::Assumptions;
use phigram_grammar::{Fingerprint, RuleType};
use phigram_proof::{Example, Index, Interval, Premise, Reachability, Rivalry, Schedule, Sentence, Suspects, Verdict};
use rustc_hash::FxHashMap;
use salsa::Database;

use super::SHARES;
use super::dead_rules::reachabilities;
use super::linter::{Linter, given};

/// Wherever the later rule matches, the earlier one has matched first.
pub(crate) struct Rivals {
    pub earlier: RuleId,
    pub later: RuleId,
    pub relation: Relation,
    pub premises: Vec<Premise>,
    /// A rule whose removals can still make the later one match, after the earlier has had its turn.
    pub remover: Option<RuleId>,
}

#[derive(PartialEq)]
pub(crate) enum Relation {
    Duplicate,
    /// The earlier rule does all that the later would, and more.
    Shadow,
    /// The earlier rule makes the later one's work impossible, as the engine has shown on this sentence. There is none
    /// if it was shown without the later rule's unknown tests.
    Conflict(Option<Sentence>),
}

impl Rivals {
    /// A diagnostic on the later rule. `note` labels the earlier one.
    pub fn diagnostic(&self, linter: &Linter<'_>, code: Code, claim: &str, note: &str) -> Diagnostic {
        let start = |rule: RuleId| linter.program.rule_start(&linter.grammar[rule]);
        let mut message = format!("{claim}{}", given(&self.premises));
        if let Relation::Conflict(Some(sentence)) = &self.relation {
            message += &format!("\nFor example: {sentence}");
        }
        if let Some(remover) = self.remover {
            let cause =
                if remover == self.earlier { "that the earlier rule makes further right" } else { "between the two" };
            message += &format!("\nSo this rule can fire only where a removal {cause} has just made it match.");
        }
        let diagnostic = Diagnostic::new(code, start(self.later), message).with_related(start(self.earlier), note);
        match self.remover.filter(|&remover| remover != self.earlier) {
            Some(remover) => {
                diagnostic.with_related(start(remover), "the first rule between them that removes readings")
            }
            None => diagnostic,
        }
    }
}

/// The rules that can match, and for each the earlier ones that are worth a proof.
#[derive(Default)]
pub(crate) struct Candidates {
    /// For each, its place in the schedule and that of the last earlier rule with the same model.
    places: Vec<(usize, Option<usize>)>,
    suspects: Arc<Suspects>,
}

#[salsa::tracked(no_eq)]
pub(crate) fn candidates<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Candidates {
    let _span = tracing::debug_span!("candidates").entered();
    let linter @ Linter { proof_inputs, grammar, .. } = &Linter::new(db, configured);
    let rules = reachabilities(linter).enumerate().filter(|(_, (id, reachability))| {
        !matches!(reachability, Reachability::Dead { .. }) && !matches!(grammar[*id].section, Section::Within(_))
    });
    let assumed = Fingerprint::of(linter.assumptions());
    let mut last_alike = FxHashMap::default();
    let entry = |(place, (id, reachability)): (usize, (RuleId, &'db Reachability))| {
        let SharedModel(fingerprint, model) = proof_inputs.key(id).shared(db);
        let alike = last_alike.insert(fingerprint, place);
        ((place, alike), (Fingerprint::of(&(fingerprint, assumed)), &**model, reachability.example()))
    };
    let (places, rules): (Vec<_>, Vec<_>) = rules.map(entry).unzip();
    let last = memory(db, configured).suspects.clone();
    let suspects = Arc::new(Suspects::new(&rules, &last, linter.assumptions(), &|| linter.interrupt()));
    memory(db, configured).suspects = suspects.clone();
    Candidates { places, suspects }
}

/// At most one for each later rule.
pub(crate) fn rivals<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
) -> impl Iterator<Item = &'db Rivals> {
    (0..SHARES).flat_map(move |share| share_of_rivals(db, configured, share))
}

#[salsa::tracked(no_eq)]
pub(crate) fn share_of_rivals<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
    share: usize,
) -> Vec<Rivals> {
    let _span = tracing::debug_span!("rivals").entered();
    let linter = &Linter::new(db, configured);
    let mut found = Vec::new();
    let (Linter { proof_inputs, .. }, Some(schedule)) = (linter, linter.schedule()) else { return found };
    let Candidates { places, suspects } = candidates(db, configured);
    let key = |place: usize| proof_inputs.key(schedule.rules[place]);
    for (index, &(place, alike)) in places.iter().enumerate().skip(share).step_by(SHARES) {
        if alike.is_none() && suspects.of(index).is_empty() {
            continue;
        }
        let later = key(place).model(db);
        let example = proof_inputs.reachability(db, schedule.rules[place]).example();
        let mut examples = Vec::from_iter(example);
        let mut best = None;
        let mut proofs = 0;
        for other in alike.into_iter().chain(suspects.of(index).iter().map(|&other| places[other].0)) {
            let Some(rivalry) = Rivalry::suspected(key(other).model(db), later, &examples) else { continue };
            match proof_queries::verdict(db, rivalry, key(other), key(place), proof_inputs.rule_assumptions) {
                Verdict::Refuted(example) => examples.push(example),
                Verdict::Unknown => {}
                Verdict::Proved => {
                    best = best.or_else(|| Pair { linter, schedule, places: [other, place] }.rivals(rivalry, example))
                }
            }
            proofs += 1;
            if best.is_some() || proofs == Index::PROOFS {
                break;
            }
        }
        found.extend(best);
    }
    found
}

/// Two places in the schedule, the earlier first.
struct Pair<'l, 'a> {
    linter: &'l Linter<'a>,
    schedule: &'l Schedule<'a>,
    places: [usize; 2],
}

impl Pair<'_, '_> {
    fn ids(&self) -> [RuleId; 2] {
        self.places.map(|place| self.schedule.rules[place])
    }

    fn is_proved(&self, rivalry: Rivalry, [one, other]: [RuleId; 2], assumptions: &Assumptions) -> bool {
        let Linter { db, proof_inputs, .. } = *self.linter;
        *proof_queries::verdict(
            db,
            rivalry,
            proof_inputs.key(one),
            proof_inputs.key(other),
            AssumptionsKey::new(db, assumptions),
        ) == Verdict::Proved
    }

    /// None if something that comes between the two could give the later rule work of its own.
    fn rivals(&self, rivalry: Rivalry, example: Option<&Example>) -> Option<Rivals> {
        let linter = self.linter;
        let ids @ [earlier, later] = self.ids();
        let Linter { program, grammar, proof_inputs, .. } = linter;
        let [one, other] = ids.map(|rule| program.site_of(grammar[rule].origin).order);
        let remover = match self.schedule.between(self.places[0], self.places[1], linter.model(earlier)) {
            _ if program.failed_includes.iter().any(|gap| (one.min(other)..one.max(other)).contains(gap)) => {
                return None;
            }
            Interval::Eventful => return None,
            Interval::Quiet => None,
            Interval::Removal(remover) => Some(remover),
        };
        let is_mutual = |assumptions: &Assumptions| {
            rivalry == Rivalry::Shadow && self.is_proved(rivalry, [later, earlier], assumptions)
        };
        let relation = match rivalry {
            Rivalry::Shadow if is_mutual(linter.assumptions()) => Relation::Duplicate,
            // Where its tests fail, an IFF has other work.
            Rivalry::Shadow if grammar[later].kind == RuleType::Iff => return None,
            Rivalry::Shadow => Relation::Shadow,
            Rivalry::Conflict => {
                let waived = Vec::from_iter(linter.model(later).unknown_tests());
                let example = example?;
                let trial = |waived: &[usize]| {
                    phigram_proof::conflict(grammar, &proof_inputs.options, ids, waived, example, &|| {
                        linter.interrupt()
                    })
                };
                match trial(&[]) {
                    Some(sentence) => Relation::Conflict(Some(sentence)),
                    None => (!waived.is_empty()).then(|| trial(&waived))?.map(|_| Relation::Conflict(None))?,
                }
            }
        };
        let premises = Premise::needed(linter.assumptions(), |fewer| {
            self.is_proved(rivalry, ids, fewer) && (relation != Relation::Duplicate || is_mutual(fewer))
        });
        Some(Rivals { earlier, later, relation, premises, remover })
    }
}
