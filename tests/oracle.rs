//! The engine, with its features and its agenda, against a plain interpreter that tries every rule
//! on every cohort in every pass. Windows are long enough for positions to share a bit.

use std::collections::BTreeSet;
use std::path::Path;

use phigram_db::{Workspace, compile};
use phigram_engine::{Engine, Host, Options, Output, Plan};
use phigram_project::Dialect;
use phigram_stream::{Cohort, Item, Reading};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Tags = BTreeSet<u8>;
type Window = Vec<Vec<Tags>>;

/// `(a) - (b)`, or just `(a)`.
#[derive(Clone, Debug)]
struct Set(u8, Option<u8>);

#[derive(Clone, Debug)]
struct Step {
    offset: i32,
    /// How many `*`.
    scan: usize,
    careful: bool,
    negated: bool,
    set: Set,
    barrier: Option<Set>,
}

#[derive(Clone, Debug)]
struct Rule {
    selects: bool,
    /// In place of removing anything.
    adds: Option<u8>,
    target: Set,
    tests: Vec<Vec<Step>>,
}

impl Set {
    fn has(&self, tags: &Tags) -> bool {
        tags.contains(&self.0) && self.1.is_none_or(|barred| !tags.contains(&barred))
    }

    fn text(&self) -> String {
        format!("(t{}){}", self.0, self.1.map(|barred| format!(" - (t{barred})")).unwrap_or_default())
    }
}

impl Step {
    fn text(&self) -> String {
        let barrier = self.barrier.as_ref().map(|set| format!(" BARRIER {}", set.text())).unwrap_or_default();
        let negate = if self.negated { "NEGATE " } else { "" };
        let careful = if self.careful { "C" } else { "" };
        format!("{negate}{}{}{careful} {}{barrier}", "*".repeat(self.scan), self.offset, self.set.text())
    }
}

impl Rule {
    fn text(&self) -> String {
        let keyword =
            self.adds.map_or(if self.selects { "SELECT" } else { "REMOVE" }.into(), |tag| format!("ADD (t{tag})"));
        let test =
            |steps: &Vec<Step>| format!(" ({})", steps.iter().map(Step::text).collect::<Vec<_>>().join(" LINK "));
        format!("{keyword} {}{} ;\n", self.target.text(), self.tests.iter().map(test).collect::<String>())
    }

    /// Whether it removed anything.
    fn apply(&self, window: &mut Window) -> bool {
        let mut has_removed = false;
        for position in 0..window.len() {
            let count = window[position].iter().filter(|tags| self.target.has(tags)).count();
            if count == 0 || !self.tests.iter().all(|steps| holds(steps, window, position as i32)) {
                continue;
            }
            match self.adds {
                Some(tag) => window[position]
                    .iter_mut()
                    .filter(|tags| self.target.has(tags))
                    .for_each(|tags| _ = tags.insert(tag)),
                None if count < window[position].len() => {
                    window[position].retain(|tags| self.target.has(tags) == self.selects);
                    has_removed = true;
                }
                None => {}
            }
        }
        has_removed
    }
}

fn holds(steps: &[Step], window: &Window, from: i32) -> bool {
    let Some((step, rest)) = steps.split_first() else { return true };
    let mut position = from + step.offset;
    while let Some(cohort) = usize::try_from(position).ok().and_then(|index| window.get(index)) {
        let some = |set: &Set| cohort.iter().any(|tags| set.has(tags));
        if some(&step.set)
            && (!step.careful || cohort.iter().all(|tags| step.set.has(tags)))
            && holds(rest, window, position)
        {
            return !step.negated;
        }
        if step.scan == 0 || (step.scan == 1 && some(&step.set)) || step.barrier.as_ref().is_some_and(some) {
            break;
        }
        position += step.offset.signum();
    }
    step.negated
}

fn by_oracle(sections: &[Vec<Rule>], mut window: Window) -> Vec<BTreeSet<Tags>> {
    for last in 0..sections.len() {
        while sections[..=last].iter().flatten().filter(|rule| rule.apply(&mut window)).count() > 0 {}
    }
    window.into_iter().map(BTreeSet::from_iter).collect()
}

fn by_engine(sections: &[Vec<Rule>], window: &Window, records: bool) -> Vec<BTreeSet<Tags>> {
    let text: String =
        sections.iter().map(|rules| format!("SECTION\n{}", rules.iter().map(Rule::text).collect::<String>())).collect();
    let mut workspace = Workspace::new(phigram_files::Disk);
    let path = Path::new("oracle.cg3");
    workspace.open(path, Dialect::Cg3, &text);
    let Some(Ok(grammar)) = compile::grammar(&workspace.snapshot(), path) else { panic!("{text}") };
    let plan = Plan::build(&grammar.cg, Options::default(), &|| ()).unwrap();
    let mut engine = Engine::new(&plan, Host::default());
    if records {
        engine.record(grammar.cg.rule_ids().next());
    }
    for readings in window {
        let readings =
            readings.iter().map(|tags| Reading::new("w", tags.iter().map(|tag| format!("t{tag}")).collect()));
        engine.push(Item::Cohort(Cohort { readings: readings.collect(), ..Cohort::new("w") }));
    }
    let Some(Output::Window(result)) = engine.finish().pop() else { panic!("no window") };
    let tags = |reading: &Reading| reading.tags.iter().map(|tag| tag[1..].parse().unwrap()).collect();
    result.iter().map(|cohort| cohort.readings.iter().map(tags).collect()).collect()
}

/// The tags from 5 on come only from `ADD`.
fn any_rule() -> impl Strategy<Value = Rule> {
    let set = || (0..7u8, prop::option::weighted(0.3, 0..7u8)).prop_map(|(tag, barred)| Set(tag, barred));
    let offset = prop::sample::select(&[-65, -2, -1, -1, 0, 1, 1, 2, 64][..]);
    let step =
        (offset, 0..3usize, prop::bool::weighted(0.4), prop::bool::weighted(0.2), set(), prop::option::of(set()));
    let step = step.prop_map(|(offset, scan, careful, negated, set, barrier)| Step {
        offset,
        scan: if offset == 0 { 0 } else { scan },
        careful,
        negated,
        set,
        barrier,
    });
    (any::<bool>(), prop::option::weighted(0.2, 5..7u8), set(), vec(vec(step, 1..3), 0..3))
        .prop_map(|(selects, adds, target, tests)| Rule { selects, adds, target, tests })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_engine_agrees_with_the_oracle(
        sections in vec(vec(any_rule(), 1..8), 1..4),
        window in (1..150usize).prop_flat_map(|most| vec(vec(btree_set(0..5u8, 1..4), 1..5), 1..=most)),
        records: bool,
    ) {
        prop_assert_eq!(by_engine(&sections, &window, records), by_oracle(&sections, window));
    }
}
