//! The order in which CG rules get their turns, and what can happen between two of them.

use std::rc::Rc;

use phigram_engine::Options;
use phigram_grammar::cg::{CgGrammar, Rule, RuleId, Section, Step};
use phigram_grammar::{Changes, PositionFlags, RuleFlags, RuleTraits, RuleType, Set, Tag, TagKind};

use crate::RuleModel;
use crate::effects::{TagEdits, changes, tags};
use crate::formula::Formula;
use crate::writers::{Summary, Writers};

const BEFORE: usize = 0;
const AFTER: usize = usize::MAX;

pub struct Schedule<'a> {
    grammar: &'a CgGrammar,
    options: &'a Options,
    /// The rules that run under the options: those before the sections, in them, and after them.
    pub rules: Vec<RuleId>,
    /// The first round of each of those.
    rounds: Vec<usize>,
    /// Those that do more than remove readings, and those of them after which earlier rules are not tried again.
    writers: Writers<'a>,
    quiet_writers: Writers<'a>,
    /// The places in `rules` of those that may remove a word's last reading.
    emptiers: Vec<usize>,
    /// Where jumps can lead.
    landings: Vec<RuleId>,
}

/// What may happen after one rule's turn and before another's.
#[derive(PartialEq)]
pub enum Interval {
    /// Nothing that the two depend on.
    Quiet,
    /// This rule, which can be the earlier itself, may remove a reading and so make the tests hold.
    Removal(RuleId),
    /// So much can happen that the later rule may have work of its own.
    Eventful,
}

/// What of a pair of rules another rule could disturb.
#[derive(PartialEq)]
enum Exposure {
    TestsOnly,
    /// Their tests, their targets, and the work that they have done.
    Whole,
}

impl<'a> Schedule<'a> {
    pub fn new(grammar: &'a CgGrammar, options: &'a Options) -> Self {
        let sections = options.sections_run(grammar);
        let mut rounds: Vec<Option<usize>> = Vec::new();
        for rule in &grammar.rules {
            let round = match rule.section {
                Section::Before => (!options.no_before_sections).then_some(BEFORE),
                Section::After => (!options.no_after_sections).then_some(AFTER),
                Section::Within(outer) => rounds[outer.index()],
                section => sections.iter().position(|&run| run == section).map(|index| index + 1),
            };
            rounds.push(round.filter(|_| options.enables(rule)));
        }
        let mut running: Vec<_> = grammar.rule_ids().zip(rounds).filter_map(|(id, round)| Some((id, round?))).collect();
        running.sort_by_key(|&(_, round)| phase(round));
        let (rules, rounds): (Vec<RuleId>, _) = running.into_iter().unzip();
        let jumps = rules.iter().map(|&id| &grammar[id]).filter(|rule| rule.kind == RuleType::Jump);
        let names = jumps.flat_map(|rule| grammar[rule.arguments[0]].entries()).flatten();
        let landings = names.flat_map(|name| {
            grammar.anchors.iter().filter(move |anchor| name.kind != TagKind::Plain || *anchor.0 == name.text)
        });
        let placed = || rules.iter().map(|&id| &grammar[id]).enumerate();
        let writers = || placed().filter(|(_, rule)| changes(rule) != Changes::Removal);
        let quiet = writers().filter(|(_, rule)| !rule.kind.has(RuleTraits::RENEWS_ATTEMPTS));
        let empties =
            |rule: &Rule| matches!(rule.kind, RuleType::Remove | RuleType::Iff) && options.allows_last_removal(rule);
        Self {
            grammar,
            options,
            writers: Writers::new(grammar, writers(), options.mapping_prefix(grammar)),
            quiet_writers: Writers::new(grammar, quiet, options.mapping_prefix(grammar)),
            emptiers: placed().filter(|(_, rule)| empties(rule)).map(|(place, _)| place).collect(),
            landings: landings.map(|anchor| *anchor.1).collect(),
            rules,
            rounds,
        }
    }

    pub fn has_jumps(&self) -> bool {
        !self.landings.is_empty()
    }

    pub(crate) fn repeats(&self, place: usize) -> bool {
        phase(self.rounds[place]) == 1
    }

    /// The two are given by their places in [`Self::rules`].
    pub fn between(&self, first: usize, second: usize, earlier: &RuleModel) -> Interval {
        let grammar = self.grammar;
        let [one, other] = [first, second].map(|place| self.rules[place]);
        let crosses = phase(self.rounds[first]) != phase(self.rounds[second]);
        // Each rule of the sections can come between one outside them and one in them.
        let start_of = |wanted: u8| self.rounds.partition_point(|&round| phase(round) < wanted);
        let start = if crosses && self.repeats(first) { start_of(1) } else { first + 1 };
        let end = if crosses && self.repeats(second) { start_of(2) } else { second };
        let is_skipped = self.landings.iter().any(|&landing| one < landing && landing <= other);
        if self.rounds[first] > self.rounds[second] || is_skipped || (crosses && self.has_jumps()) {
            return Interval::Eventful;
        }
        // Going from left to right, a rule can make its own tests hold behind it.
        let feeds_itself = !earlier.formulas().all(|test| test.is_local() && test.is_known());
        // After some firings the earlier rule is not tried again, while one in a later section has its first turn.
        let before = if self.repeats(first) && self.rounds[first] < self.rounds[second] { start_of(1) } else { first };
        let writers = self.writers.within(start..end, second).chain(self.quiet_writers.within(before..first, second));
        let own = (feeds_itself && changes(&grammar[one]) != Changes::Removal)
            .then(|| Summary::of(grammar, &[&grammar[one]], self.options.mapping_prefix(grammar)).into());
        // Each turn of SWITCHPARENT takes a word one step further up.
        if grammar[one].kind == RuleType::SwitchParent
            || self.disturb(&Vec::from_iter(writers), [one, other], earlier, Exposure::Whole)
            || self.disturb(own.as_slice(), [one, other], earlier, Exposure::TestsOnly)
        {
            return Interval::Eventful;
        }
        let removal = self.rules[start..end].iter().find(|&&id| changes(&grammar[id]) == Changes::Removal);
        // These two look at how many readings are left, and at those that are gone.
        if removal.is_some() && matches!(grammar[one].kind, RuleType::Unmap | RuleType::Restore) {
            return Interval::Eventful;
        }
        // A word that loses its last reading gets one with no tags, which can make any test hold.
        let looks_right = earlier.formulas().any(|test| test.looks_right(0));
        let between =
            self.emptiers.get(self.emptiers.partition_point(|&place| place < start)).filter(|&&own| own < end);
        let itself = (looks_right && self.emptiers.binary_search(&first).is_ok()).then_some(&first);
        let emptier = between.or(itself).map(|&place| &self.rules[place]);
        let helps_itself = |test: &Formula| test.gains_by_removal(true) && test.looks_right(0);
        let own = (changes(&grammar[one]) == Changes::Removal && earlier.formulas().any(helps_itself)).then_some(&one);
        match removal.filter(|_| earlier.gains_by_removal()).or(own).or(emptier) {
            None => Interval::Quiet,
            // The search for the other cohort may end elsewhere now.
            Some(_) if !grammar[one].other_tests.is_empty() => Interval::Eventful,
            // A rule before the sections gets no second turn, so repeating it in them is no mistake.
            Some(_) if crosses && !self.repeats(first) => Interval::Eventful,
            Some(&id) => Interval::Removal(id),
        }
    }

    /// Whether `writers` may change something that the pair depends on.
    fn disturb(&self, writers: &[Rc<Summary>], pair: [RuleId; 2], earlier: &RuleModel, exposure: Exposure) -> bool {
        let targets = exposure == Exposure::Whole;
        let grammar = self.grammar;
        let pair = pair.map(|id| &self.grammar[id]);
        let tests = pair.iter().flat_map(|rule| rule.tests.iter().chain(&rule.other_tests));
        let steps = Vec::from_iter(tests.flat_map(|&test| grammar.steps_of(test)));
        let reads_state = !earlier.is_known()
            || changes(pair[0]) == Changes::State
            || !pair[0].other_tests.is_empty()
            || pair[0].needs_orphan()
            // A link makes a magic reading a real one.
            || self.options.no_magic_readings;
        // Whatever tags a rule writes, it can make a reading mapped, or make one more reading.
        let counts_readings = pair[0].flags.contains(RuleFlags::NOMAPPED)
            || pair[0].kind == RuleType::Unmap
            || steps.iter().any(|step| step.flags().intersects(PositionFlags::ACTIVE | PositionFlags::INACTIVE));
        let is_sweeping = |&(kind, most): &(RuleType, Changes)| match most {
            Changes::Anything => true,
            Changes::State => {
                (reads_state && kind != RuleType::With) || matches!(kind, RuleType::Protect | RuleType::Unprotect)
            }
            _ => counts_readings || (kind == RuleType::Unmap && changes(pair[1]) != Changes::Removal),
        };
        if writers.is_empty() || writers.iter().flat_map(|own| &own.kinds).any(is_sweeping) {
            return !writers.is_empty();
        }
        let own = pair.iter().filter(|_| targets).flat_map(|rule| [Some(rule.target), rule.wordform]).flatten();
        let read =
            Set::all_entries(steps.into_iter().flat_map(Step::sets).chain(own).map(|set| &grammar[set])).flatten();
        let TagEdits { added, removed } = tags(grammar, pair[0]);
        // A plain tag is quicker to look for.
        let (plain, others): (Vec<&Tag>, Vec<_>) =
            read.chain(removed.into_iter().filter(|_| targets)).partition(|tag| tag.kind == TagKind::Plain);
        // Taking a tag off, or making a copy that lacks it, gives the later rule its work back.
        plain.into_iter().chain(others).any(|tag| writers.iter().any(|own| own.affects(tag)))
            || (targets && added.iter().any(|tag| writers.iter().any(|own| own.undone.affects(tag))))
    }
}

fn phase(round: usize) -> u8 {
    u8::from(round != BEFORE) + u8::from(round == AFTER)
}
