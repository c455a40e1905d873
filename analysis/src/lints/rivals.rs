//! `duplicate-rule`, `shadowed-rule` and `conflicting-rules`, for CG rules.

use phigram_grammar::RuleType;
use phigram_grammar::cg::{Rule, RuleId, Section, Step};
use phigram_grammar::logic::World;
use phigram_proof::{Example, Index, Interval, Premise, Reachability, Rivalry, Verdict};
use rustc_hash::FxHashMap;

use super::{Linter, given};
use crate::proof_queries::{self, WorldKey};
use crate::{Code, Diagnostic};

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let Linter { db, proof_inputs, schedule, grammar, .. } = linter;
    let reachabilities = schedule
        .rules
        .iter()
        .map(|&id| (id, proof_queries::reachability(*db, proof_inputs.key(id), proof_inputs.rule_world)));
    let rules = reachabilities.enumerate().filter(|(_, (id, reachability))| {
        !matches!(reachability, Reachability::Dead { .. }) && !matches!(grammar[*id].section, Section::Within(_))
    });
    let rules: Vec<_> =
        rules.map(|(place, (id, reachability))| (place, linter.meaning(id), reachability.example())).collect();
    let index = Index::new(&rules, &|| linter.interrupt());
    let mut last_alike = FxHashMap::default();
    for (place, later, example) in rules {
        linter.interrupt();
        let key = |place: usize| proof_inputs.key(schedule.rules[place]);
        let alike = last_alike.insert(key(place), place);
        let (mut examples, mut best, mut proofs) = (Vec::from_iter(example), None, 0);
        for other in alike.into_iter().chain(example.into_iter().flat_map(|example| index.candidates(example, place))) {
            let Some(rivalry) = Rivalry::suspected(key(other).meaning(*db), later, &examples) else { continue };
            match proof_queries::verdict(*db, rivalry, key(other), key(place), proof_inputs.rule_world) {
                Verdict::Refuted(example) => examples.push(example),
                Verdict::Unknown => {}
                Verdict::Proved => {
                    best = best.or_else(|| Pair { linter, places: [other, place] }.diagnostic(rivalry, example))
                }
            }
            proofs += 1;
            if best.is_some() || proofs == Index::PROOFS {
                break;
            }
        }
        found.extend(best);
    }
}

/// Two places in the schedule, the earlier first.
struct Pair<'l, 'a> {
    linter: &'l Linter<'a>,
    places: [usize; 2],
}

impl Pair<'_, '_> {
    fn ids(&self) -> [RuleId; 2] {
        self.places.map(|place| self.linter.schedule.rules[place])
    }

    fn is_proved(&self, rivalry: Rivalry, [one, other]: [RuleId; 2], world: &World) -> bool {
        let Linter { db, proof_inputs, .. } = self.linter;
        *proof_queries::verdict(*db, rivalry, proof_inputs.key(one), proof_inputs.key(other), WorldKey::new(*db, world))
            == Verdict::Proved
    }

    fn diagnostic(&self, rivalry: Rivalry, example: Option<&Example>) -> Option<Diagnostic> {
        let (linter, ids @ [one, other]) = (self.linter, self.ids());
        let Linter { program, grammar, proof_inputs, schedule, .. } = linter;
        let (earlier, later) = (&grammar[one], &grammar[other]);
        let orders = [earlier, later].map(|rule| program.site_of(rule.origin).order);
        let interval = schedule.between(self.places[0], self.places[1], linter.meaning(one));
        if interval == Interval::Eventful
            || program.gaps.iter().any(|gap| (orders[0].min(orders[1])..orders[0].max(orders[1])).contains(gap))
        {
            return None;
        }
        let is_mutual = |world: &World| rivalry == Rivalry::Shadow && self.is_proved(rivalry, [other, one], world);
        let is_duplicate = is_mutual(linter.world());
        let premises = Premise::needed(linter.world(), |world| {
            self.is_proved(rivalry, ids, world) && (!is_duplicate || is_mutual(world))
        });
        let (title, given) = (program.rule_title(earlier), given(&premises));
        // A second ADD or SUBSTITUTE does its work again.
        let deed = if matches!(later.kind, RuleType::Select | RuleType::Remove | RuleType::Map) {
            "done all its work"
        } else {
            "done the same"
        };
        let (code, mut message, note) = match rivalry {
            Rivalry::Shadow if is_duplicate => {
                (Code::DuplicateRule, format!("{title} means the same as this rule{given}"), "the same rule")
            }
            // Where its tests fail, an IFF has other work.
            Rivalry::Shadow if later.kind == RuleType::Iff => return None,
            Rivalry::Shadow => (
                Code::ShadowedRule,
                format!("wherever this rule matches, {title} has matched first and {deed}{given}"),
                "this comes first",
            ),
            Rivalry::Conflict => {
                let sentence =
                    phigram_proof::conflict(grammar, &proof_inputs.options, ids, example?, &|| linter.interrupt())?;
                let deed = match later.kind {
                    RuleType::Select | RuleType::Remove => "removed the readings that this would keep",
                    _ => "mapped its target, which closes it to this rule",
                };
                let message = format!(
                    "wherever this rule matches, {title} has matched first and {deed}{given}\nFor example: {sentence}"
                );
                (Code::ConflictingRules, message, "this comes first")
            }
        };
        let mut diagnostic =
            Diagnostic::new(code, linter.program.rule_start(later), "").with(linter.program.rule_start(earlier), note);
        if let Interval::Removal(between) = interval {
            let cause = if between == one { "that the earlier rule makes further right" } else { "between the two" };
            message += &format!("\nSo this rule can fire only where a removal {cause} has just made it match.");
            if between != one {
                diagnostic = diagnostic.with(
                    linter.program.rule_start(&grammar[between]),
                    "the first rule between them that removes readings",
                );
            }
        }
        let whole = program.origin(later.origin);
        let is_safe = is_duplicate && premises.is_empty() && self.can_go(earlier, later);
        let mut fixes = Vec::from_iter(linter.removal("rule", &whole).map(|fix| fix.safe_if(is_safe)));
        let first = program.origin(earlier.origin);
        if let Some(mut fix) = fixes
            .first()
            .filter(|_| code == Code::ConflictingRules && first.path == whole.path && first < whole)
            .cloned()
        {
            let text = &program.file(&first.path)?.source.text;
            let ending = if text.line(text.byte_to_line(first.span.start as usize)).chars().any(|last| last == '\r') {
                "\r\n"
            } else {
                "\n"
            };
            fix.edits.insert(
                0,
                (first.with_span(crate::Span { end: first.span.start, ..first.span }), program.slice(&whole) + ending),
            );
            fixes.insert(0, crate::Fix { title: format!("Move this rule above {title}"), ..fix });
        }
        Some(Diagnostic { message, ..diagnostic }.fixed_by(fixes))
    }

    /// Whether nothing at all changes if the later of two equal rules is taken out.
    fn can_go(&self, earlier: &Rule, later: &Rule) -> bool {
        let Linter { program, grammar, schedule, .. } = self.linter;
        let [first, site] = [earlier, later].map(|rule| program.site_of(rule.origin));
        // Expectations, jumps and options refer to rules by their place or name.
        // A section that is left with no rule would no longer run the earlier ones again.
        first.is_in_root()
            && grammar.rules[..self.ids()[1].index()].last().is_some_and(|before| before.section == later.section)
            && site.is_in_root()
            && self.ids().iter().all(|&id| self.linter.meaning(id).is_spent_at_once())
            && program.statement(site).comments.is_empty()
            && !program.is_referred_to(site, later.name.as_deref())
            && !schedule.has_jumps()
            && !self.linter.proof_inputs.options.picks_rules()
            && later
                .tests
                .iter()
                .flat_map(|&test| grammar.steps_of(test))
                .flat_map(Step::sets)
                .all(|set| !self.linter.deep.contains(&grammar[set]))
    }
}
