//! Short contexts, queries, saved samples, scores, threads and the engine's shortcuts against plain oracles.

mod agreement;
mod alarms;
mod contexts;
mod export;
mod query;
mod samples;
mod scores;
mod shortcuts;

use std::collections::BTreeSet;
use std::path::Path;

use phigram_db::{Snapshot, Workspace, compile};
use phigram_project::Dialect;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const FILE: &str = "properties.lg";
const NAMES: usize = 3;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// A pattern whose brackets are of type `T`.
#[derive(Clone, Debug)]
enum Pattern<T> {
    Word(T),
    Start,
    End,
    Name(usize),
    Sequence(Vec<Pattern<T>>),
    Choice(Vec<Pattern<T>>),
    Repeat(Box<Pattern<T>>, usize, Option<usize>),
}

fn any_pattern<T: Clone + std::fmt::Debug + 'static>(
    word: impl Strategy<Value = T> + 'static,
    names: u32,
) -> impl Strategy<Value = Pattern<T>> + Clone {
    let edge = prop_oneof![Just(Pattern::Start), Just(Pattern::End)];
    let leaf = prop_oneof![20 => word.prop_map(Pattern::Word), 1 => edge, names => (0..NAMES).prop_map(Pattern::Name)];
    leaf.prop_recursive(3, 10, 3, |inner| {
        let count =
            prop::sample::select(&[(0, Some(1)), (0, None), (1, None), (2, Some(2)), (1, Some(3)), (3, None)][..]);
        prop_oneof![
            3 => vec(inner.clone(), 2..4).prop_map(Pattern::Sequence),
            2 => vec(inner.clone(), 2..4).prop_map(Pattern::Choice),
            2 => (inner, count).prop_map(|(inner, (least, most))| Pattern::Repeat(Box::new(inner), least, most)),
        ]
    })
    .boxed()
}

impl<T> Pattern<T> {
    fn text(&self, word: &impl Fn(&T) -> String) -> String {
        let joined = |parts: &[Self], by| parts.iter().map(|part| part.text(word)).collect::<Vec<_>>().join(by);
        match self {
            Self::Word(own) => format!("[{}]", word(own)),
            Self::Start => "^".into(),
            Self::End => "$".into(),
            Self::Name(number) => format!("P{number}"),
            Self::Sequence(parts) => format!("({})", joined(parts, " ")),
            Self::Choice(parts) => format!("({})", joined(parts, " | ")),
            Self::Repeat(inner, least, most) => {
                format!("({}){{{least},{}}}", inner.text(word), most.map_or(String::new(), |most| most.to_string()))
            }
        }
    }
}

fn definitions<T>(named: &[Pattern<T>], word: &impl Fn(&T) -> String) -> String {
    named.iter().enumerate().map(|(number, own)| format!("PATTERN P{number} = {} ;\n", own.text(word))).collect()
}

/// For each named pattern and each place, where it can end. Place 0 is before `^`, and 1 before the first word.
type Table = Vec<Vec<BTreeSet<usize>>>;

struct Evaluator<'a, T> {
    length: usize,
    holds: &'a dyn Fn(&T, usize) -> bool,
    table: Table,
}

impl<'a, T> Evaluator<'a, T> {
    fn new(named: &[Pattern<T>], length: usize, holds: &'a dyn Fn(&T, usize) -> bool) -> Self {
        let mut this = Self { length, holds, table: vec![vec![BTreeSet::new(); length + 3]; named.len()] };
        loop {
            let next: Table =
                named.iter().map(|own| (0..length + 3).map(|from| this.ends(own, from)).collect()).collect();
            if std::mem::replace(&mut this.table, next) == this.table {
                return this;
            }
        }
    }

    fn after(&self, pattern: &Pattern<T>, from: &BTreeSet<usize>) -> BTreeSet<usize> {
        from.iter().flat_map(|&from| self.ends(pattern, from)).collect()
    }

    fn ends(&self, pattern: &Pattern<T>, from: usize) -> BTreeSet<usize> {
        let step = |holds: bool| holds.then_some(from + 1).into_iter().collect();
        match pattern {
            Pattern::Word(own) => step((1..=self.length).contains(&from) && (self.holds)(own, from - 1)),
            Pattern::Start => step(from == 0),
            Pattern::End => step(from == self.length + 1),
            Pattern::Name(number) => self.table[*number][from].clone(),
            Pattern::Sequence(parts) => parts.iter().fold([from].into(), |from, part| self.after(part, &from)),
            Pattern::Choice(parts) => parts.iter().flat_map(|part| self.ends(part, from)).collect(),
            Pattern::Repeat(inner, least, most) => {
                let rounds = std::iter::successors(Some([from].into()), |from| Some(self.after(inner, from)));
                rounds.take(1 + most.unwrap_or(least + self.length + 2)).skip(*least).flatten().collect()
            }
        }
    }
}

fn open(text: &str) -> Snapshot {
    let mut workspace = Workspace::new(phigram_files::Disk);
    workspace.open(Path::new(FILE), Dialect::Local, text);
    workspace.snapshot()
}

fn grammar(text: &str) -> phigram_pipeline::CompiledGrammar {
    compile::grammar(&open(text), Path::new(FILE))
        .unwrap()
        .unwrap_or_else(|errors| panic!("{text}{:?}", errors.diagnostics))
}
