//! Runs examples through the engine, to be sure of what they show.

use phigram_engine::{Engine, Halt, Host, Options, Output, Plan};
use phigram_grammar::Tag;
use phigram_grammar::cg::{CgGrammar, RuleId};
use phigram_grammar::logic::ExampleReading;
use phigram_stream::{Cohort, Item};

use crate::Example;

/// An example with real tags. Where they do not matter, the word forms and lemmas are w1, w2 and so on.
#[derive(Clone, Debug, PartialEq)]
pub struct Sentence(pub Vec<Cohort>);

impl Sentence {
    pub fn new(words: &[Vec<ExampleReading>]) -> Self {
        let cohort = |(number, readings): (usize, &Vec<ExampleReading>)| {
            let word = format!("w{number}");
            let mut cohort = Cohort::new(&word);
            for mut tags in readings.iter().map(ExampleReading::tags) {
                let mut take = |is_wanted: fn(&Tag) -> bool| {
                    Some(tags.remove(tags.iter().position(|tag| is_wanted(&Tag::plain(tag)))?))
                };
                cohort.form = take(Tag::is_wordform).unwrap_or(cohort.form);
                let lemma = take(Tag::is_lemma).unwrap_or_else(|| format!("\"{word}\""));
                tags.retain(|tag| tag != "<<<");
                cohort.readings.push(phigram_stream::Reading { lemma, tags, ..Default::default() });
            }
            cohort
        };
        Self((1..).zip(words).map(cohort).collect())
    }

    /// An example knows nothing of the `<<<` on its last word, so it may need one more.
    pub fn variants(example: &Example) -> [Self; 2] {
        let words = &example.window[1..];
        [Self::new(words), Self::new(&[words, &[vec![ExampleReading::default()]]].concat())]
    }

    /// How often each rule fired, and why the rules were stopped if they were.
    pub(crate) fn run(&self, plan: &Plan<'_>, interrupt: &dyn Fn()) -> (Vec<u64>, Option<Halt>) {
        let mut engine = Engine::new(plan, Host { interrupt, ..Host::default() });
        let mut outputs: Vec<Output> = self.0.iter().flat_map(|word| engine.push(Item::Cohort(word.clone()))).collect();
        outputs.extend(engine.finish());
        let halt =
            outputs.into_iter().find_map(|output| if let Output::Halted(halt) = output { Some(halt) } else { None });
        (engine.firings().to_vec(), halt)
    }
}

/// As a `# sample:` takes it.
impl std::fmt::Display for Sentence {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.0.iter().map(Cohort::as_sample).collect::<Vec<_>>().join(" "))
    }
}

/// The example, if the later rule fires on it when alone, and gives way to the earlier when they run together.
///
/// No example can be made for the `waived` tests of the later rule, so it is tried without them.
pub fn conflict(
    grammar: &CgGrammar,
    options: &Options,
    [earlier, later]: [RuleId; 2],
    waived: &[usize],
    example: &Example,
    interrupt: &dyn Fn(),
) -> Option<Sentence> {
    let [alone, together] = [&[later][..], &[earlier, later]].map(|rules| {
        let mut excerpt = grammar.excerpt(rules);
        waived.iter().rev().for_each(|&index| _ = excerpt.rules[rules.len() - 1].tests.remove(index));
        excerpt
    });
    let mut options = options.clone().without_trace();
    options.no_before_sections = false;
    let plan = |grammar| Plan::build(grammar, options.clone(), interrupt).ok();
    let alone = plan(&alone)?;
    let together = plan(&together)?;
    Sentence::variants(example).into_iter().find(|sentence| {
        sentence.run(&alone, interrupt).0 != [0] && matches!(sentence.run(&together, interrupt).0[..], [(1..), 0])
    })
}
