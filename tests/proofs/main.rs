//! What is proved of rules, against what the engine and vislcg3 do with them.

mod contexts;
mod generate;
mod local;
mod soundness;

use std::path::Path;

use phigram_db::{Workspace, compile};
use phigram_diagnostics::Code;
use phigram_driver::SlowPart;
use phigram_engine::{Engine, Host, Options, Output, Plan};
use phigram_pipeline::CompiledGrammar;
use phigram_project::{Dialect, OptionSources};
use phigram_stream::{Cohort, Item};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// `PROPTEST_RNG_SEED` gives other cases.
fn cases(cases: u32) -> ProptestConfig {
    let default = ProptestConfig::default();
    let rng_seed = if default.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { default.rng_seed };
    ProptestConfig { cases, rng_seed, failure_persistence: None, max_shrink_iters: 3000, ..default }
}

struct Checked {
    grammar: CompiledGrammar,
    /// Each with its line and the lines that it points at, from 1.
    findings: Vec<(Code, usize, Vec<usize>)>,
    /// The lines of the findings whose message takes a word to have no static tags.
    without_statics: Vec<usize>,
}

impl Checked {
    fn new(text: &str) -> Self {
        let mut workspace = Workspace::new(phigram_files::Disk);
        let path = Path::new("random.lg");
        workspace.open(path, Dialect::Local, text);
        let snapshot = workspace.snapshot();
        let Some(Ok(grammar)) = compile::grammar(&snapshot, path) else { panic!("this does not compile:\n{text}") };
        let line =
            |location: &phigram_diagnostics::Location| text[..location.span.start as usize].matches('\n').count() + 1;
        let diagnostics = phigram_driver::findings(&snapshot, SlowPart::ALL_LINTS).diagnostics;
        let naming_statics = diagnostics.iter().filter(|found| found.message.contains("no static tags"));
        let without_statics = naming_statics.map(|found| line(&found.location)).collect();
        let findings = diagnostics.into_iter().map(|found| {
            (found.code, line(&found.location), found.related.iter().map(|related| line(&related.location)).collect())
        });
        Self { grammar, findings: findings.collect(), without_statics }
    }

    fn lines(&self, code: Code) -> Vec<usize> {
        self.findings.iter().filter(|found| found.0 == code).map(|found| found.1).collect()
    }

    fn options(&self) -> Options {
        OptionSources::default().resolve(&self.grammar.cg).unwrap()
    }

    /// The result, and the lines of the rules that fired. With `only`, just the rules on those lines run.
    fn run(&self, only: Option<&[usize]>, words: &[Cohort]) -> (Vec<Cohort>, Vec<usize>) {
        let mut options = self.options();
        options.rules =
            only.map(|lines| lines.iter().map(|line| format!("{line},")).collect::<String>().parse().unwrap());
        let plan = Plan::build(&self.grammar.cg, options, &|| ()).unwrap();
        let mut engine = Engine::new(&plan, Host::default());
        let mut outputs: Vec<Output> = words.iter().flat_map(|word| engine.push(Item::Cohort(word.clone()))).collect();
        outputs.extend(engine.finish());
        let result =
            outputs.into_iter().flat_map(|output| if let Output::Window(words) = output { words } else { Vec::new() });
        let fired = self.grammar.cg.rules.iter().zip(engine.firings()).filter(|(_, count)| **count > 0);
        (result.collect(), fired.map(|(rule, _)| rule.line as usize).collect())
    }
}
