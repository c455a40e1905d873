//! Takes a treebank in CoNLL-U through a grammar.

use std::collections::BTreeSet;
use std::io::Write;

use phigram_engine::{Engine, Host, Output, Plan};
use phigram_stream::conllu::{Sentences, Word};
use phigram_stream::{Cohort, Format, Item, LinkTag, Reading};

use crate::{Error, InputStream, Notice, OwnedHost, StreamRunner, TreeWork};

impl StreamRunner<'_> {
    /// Each sentence runs by itself. Unless the grammar `revises` the trees, it does not see the heads if it sets
    /// any, nor the functions if it maps any.
    ///
    /// The engine does not give back every word as it came: the lemma `<unknown>` is a word form to it. So each sentence
    /// also runs through no rules, and only the difference is written.
    pub fn write_treebank(
        &self,
        plan: &mut Plan<'_>,
        source: InputStream<'_>,
        revises: bool,
        out: &mut dyn Write,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<(), Error> {
        plan.options.set_format(Format::Cg);
        plan.options.dep_absolute = true;
        let prefix = plan.options.mapping_prefix(&self.grammar.cg);
        let work = TreeWork::of(&self.grammar.cg, prefix);
        let mut host = OwnedHost::new(self);
        let mut engine = Engine::new(plan, host.host());
        let no_rules = self.grammar.cg.framed_excerpt(&[]);
        let mut options = plan.options.clone();
        options.rule = None;
        options.rules = None;
        let idle_plan = Plan::build(&no_rules, options, &|| ()).map_err(|why| Error::Refused(why.to_string()))?;
        let mut idle_engine = Engine::new(&idle_plan, Host::default());
        let mut windows = 0;
        let mut has_warned = plan.options.quiet;
        for sentence in Sentences::new(source.input) {
            let mut sentence = sentence.map_err(|why| Error::malformed(source.name, why))?;
            for word in sentence.words.iter_mut().filter(|_| !revises) {
                work.take_answers_off(word);
            }
            let input = Vec::from_iter(sentence.words.iter().zip(1..).map(|(word, serial)| {
                let mut cohort = Cohort { serial, ..word.cohort(prefix) };
                // A function would keep ADD from the word.
                cohort.readings[0].tags.retain(|tag| work.knows_functions || !tag.starts_with(prefix));
                cohort
            }));
            let before = run(&mut idle_engine, &input, &mut |_| ());
            let after = run(&mut engine, &input, &mut |output| {
                let notice = self.notice(output, Some(source.name), &mut windows);
                notice.filter(|own| !(plan.options.quiet && own.kind.is_remark())).into_iter().for_each(&mut *notify);
            });
            if !after.iter().map(|cohort| cohort.serial).eq(1..=input.len()) {
                let why = "the grammar adds, removes or moves words in this sentence, and CoNLL-U would then need new \
                           numbers in all its columns; use the CG format";
                return Err(Error::at(source.name, format!("line {}: {why}", input[0].line)));
            }
            let results = Outcome::of(&before, prefix).into_iter().zip(Outcome::of(&after, prefix));
            for (word, (before, after)) in sentence.words.iter_mut().zip(results) {
                if after.has_more && !std::mem::replace(&mut has_warned, true) {
                    let why = "CoNLL-U has no place for relations or for a second reading, so they are left out";
                    (self.warn)(&format!("{}: line {}: {why}", source.name.display(), word.line));
                }
                after.write_changes(&before, word, prefix);
            }
            sentence.write(out).map_err(Error::Output)?;
        }
        out.flush().map_err(Error::Output)
    }
}

fn run(engine: &mut Engine<'_>, words: &[Cohort], look: &mut dyn FnMut(&Output)) -> Vec<Cohort> {
    let items = words.iter().cloned().map(Item::Cohort).chain([Item::Flush(String::new())]);
    let outputs = items.flat_map(|item| engine.push(item)).inspect(|output| look(output));
    let cohorts = outputs.flat_map(|output| if let Output::Window(cohorts) = output { cohorts } else { Vec::new() });
    cohorts.filter(|cohort| !cohort.deleted && !cohort.form.is_empty()).collect()
}

/// What the engine has made of a word, as far as CoNLL-U can hold it.
struct Outcome<'a> {
    reading: Option<&'a Reading>,
    functions: BTreeSet<&'a str>,
    head: Option<u32>,
    has_more: bool,
}

impl<'a> Outcome<'a> {
    /// The numbers in the dependencies are the engine's own.
    fn of(sentence: &'a [Cohort], mapping_prefix: char) -> Vec<Self> {
        let numbers = Vec::from_iter(sentence.iter().map(|cohort| cohort.dependency().map(|own| own.number)));
        let place = |head: u32| numbers.iter().position(|&own| own == Some(head)).map_or(0, |index| index as u32 + 1);
        let outcome = |cohort: &'a Cohort| {
            let readings = || cohort.readings.iter().filter(|reading| !reading.deleted);
            let tags = || readings().flat_map(|reading| &reading.tags);
            Self {
                reading: readings().next(),
                functions: tags().filter_map(|tag| tag.strip_prefix(mapping_prefix)).collect(),
                head: cohort.dependency().filter(|own| own.head != own.number).map(|own| place(own.head)),
                has_more: readings().count() > 1
                    || tags().any(|tag| matches!(LinkTag::of(tag), Some(LinkTag::Relation(..)))),
            }
        };
        sentence.iter().map(outcome).collect()
    }

    fn write_changes(&self, before: &Self, word: &mut Word, mapping_prefix: char) {
        if let Some((old, new)) = before.reading.zip(self.reading) {
            word.change_reading(old, new, mapping_prefix);
        }
        if self.functions != before.functions {
            word.set_functions(self.functions.iter().copied());
        }
        if self.head != before.head {
            word.set_head(self.head);
        }
    }
}
