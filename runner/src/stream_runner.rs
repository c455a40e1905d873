//! Takes a stream through a grammar.

use std::cell::LazyCell;
use std::path::Path;
use std::sync::Arc;

use phigram_analysis::Grammar;
use phigram_engine::{Delivery, Engine, Filter, Halt, Host, Options, Output, Plan, Symptom};
use phigram_grammar::Accents;
use phigram_stream::{Cohort, Format, Item, Occurrence, Reader, SharedItem, SubreadingOrder};

use crate::externals::Externals;
use crate::{Error, InputStream, NO_COHORT};

/// A grammar, and how to run it on streams.
#[derive(Clone, Copy)]
pub struct StreamRunner<'a> {
    pub path: &'a Path,
    pub grammar: &'a Grammar,
    pub allows_commands: bool,
    /// Gives [`Output::Filtered`] even where there are no local rules.
    pub always_filters: bool,
    pub follows_firings: bool,
    /// The result is only to be written out. So a window may come as [`Output::Text`], and threads share the writing.
    pub only_writes: bool,
    /// How many threads may run rules, and about how many cohorts each takes at a time.
    pub threads: usize,
    pub batch: usize,
    /// Is told of doubtful input.
    pub warn: &'a (dyn Fn(&str) + Sync),
}

impl<'a> StreamRunner<'a> {
    pub fn new(path: &'a Path, grammar: &'a Grammar, allows_commands: bool, warn: &'a (dyn Fn(&str) + Sync)) -> Self {
        Self {
            path,
            grammar,
            allows_commands,
            always_filters: false,
            follows_firings: false,
            only_writes: false,
            threads: 1,
            batch: 3000,
            warn,
        }
    }

    pub fn order(&self) -> SubreadingOrder {
        SubreadingOrder::new(self.grammar.cg.subreadings_left_to_right)
    }

    /// Refuses what cannot be run.
    pub fn plan(&self, options: Options) -> Result<Plan<'a>, Error> {
        let refusal =
            |why: &dyn std::fmt::Display| Error::Refused(format!("{} cannot be applied: {why}", self.path.display()));
        if self.grammar.cg.has_externals() && !self.allows_commands {
            return Err(refusal(&"it has an EXTERNAL rule, which starts a program; allow that with --allow-commands"));
        }
        Plan::build(&self.grammar.cg, options, &|| ()).map_err(|why| refusal(&why))
    }

    /// Gives how often each CG rule fired. What was read before a fault in the stream is still handed on.
    pub fn run(
        &self,
        plan: &Plan<'_>,
        source: InputStream<'_>,
        mut take: impl FnMut(Output) -> Result<(), Error>,
    ) -> Result<Vec<u64>, Error> {
        self.run_into(plan, source, &mut take)
    }

    /// It is not generic, so it is compiled once for all its callers.
    fn run_into(
        &self,
        plan: &Plan<'_>,
        source: InputStream<'_>,
        mut take: &mut dyn FnMut(Output) -> Result<(), Error>,
    ) -> Result<Vec<u64>, Error> {
        let _span = tracing::debug_span!("stream", threads = self.threads).entered();
        if let Some(independence) = (self.threads > 1).then(|| plan.independence()).flatten()
            && self.threads >= independence.least_threads
        {
            return self.run_in_parallel(plan, &independence, source, take);
        }
        let mut owned_host = OwnedHost::new(self);
        let mut engine = Engine::new(plan, owned_host.host());
        engine.delivery = self.delivery(source.format);
        let trouble =
            self.read(source, &plan.options, &mut |item| engine.push_shared(item).into_iter().try_for_each(&mut take));
        if matches!(trouble, Ok(()) | Err(Error::Input(_))) {
            engine.finish().into_iter().try_for_each(&mut take)?;
        }
        trouble.map(|()| engine.firings().to_vec())
    }

    pub(crate) fn delivery(&self, format: Format) -> Delivery {
        if self.only_writes && format == Format::Cg { Delivery::CgText } else { Delivery::Cohorts }
    }

    /// Runs items that are already in memory, on this thread.
    #[doc(hidden)]
    pub fn run_items(&self, plan: &Plan<'_>, items: impl IntoIterator<Item = Item>) -> Vec<Output> {
        let mut owned_host = OwnedHost::new(self);
        let mut engine = Engine::new(plan, owned_host.host());
        let mut outputs = Vec::from_iter(items.into_iter().flat_map(|item| engine.push(item)));
        outputs.extend(engine.finish());
        outputs
    }

    pub(crate) fn read(
        &self,
        source: InputStream<'_>,
        options: &Options,
        take: &mut dyn FnMut(SharedItem) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut reader, mut serial, mut has_text) = (Reader::new(source.input, source.format), 0, false);
        if options.deleted {
            reader.read_deleted();
        }
        let sets = || self.grammar.cg.sets.iter().chain(self.grammar.compiled().tested_sets());
        let (accents, mut has_warned) = (LazyCell::new(|| Accents::of(sets())), options.quiet);
        loop {
            let item = reader.next_shared();
            for warning in reader.take_warnings().into_iter().filter(|_| !options.quiet) {
                (self.warn)(&format!("{}: line {}: {}", source.name.display(), warning.line, warning.message));
            }
            let Some(mut item) = item.map_err(|why| Error::at(source.name, why))? else { break };
            has_text |= matches!(&item, SharedItem::Other(other) if matches!(&**other, Item::Text(text) if !text.trim().is_empty()));
            if let SharedItem::Cohort(cohort) = &mut item {
                serial += 1;
                cohort.serial = serial;

                if !(has_warned || cohort.is_repeat)
                    && let Some(why) = cohort
                        .word
                        .all_tags()
                        .filter(|tag| !tag.is_ascii())
                        .find_map(|tag| accents.mismatch(tag, "the grammar"))
                {
                    (self.warn)(&format!("{}: line {}: {why}", source.name.display(), cohort.line));
                    has_warned = true;
                }
            }
            take(item)?;
        }
        if self.only_writes && has_text && serial == 0 && !options.quiet {
            (self.warn)(&format!("{}: it holds no cohort, so it passes unchanged", source.name.display()));
        }
        Ok(())
    }

    /// Runs a corpus, with the options of the grammar and its configuration.
    pub(crate) fn run_file(&self, corpus: &Path, take: impl FnMut(Output) -> Result<(), Error>) -> Result<(), Error> {
        let (plan, source) = self.open(corpus)?;
        self.run(&plan, source, take).map(drop)
    }

    fn open<'c>(&self, corpus: &'c Path) -> Result<(Plan<'a>, InputStream<'c>), Error> {
        let mut plan = self.plan(self.grammar.run_options()?)?;
        let source = InputStream::open(corpus, None, self.order())?;
        plan.options.for_apertium = source.format != Format::Cg;
        Ok((plan, source))
    }

    pub fn describe(&self, halt: &Halt) -> String {
        let (window, rules) = (halt.window, self.grammar.cg_titles(&halt.rules));
        match &halt.symptom {
            Symptom::Failure(why) => format!("window {window} passes unchanged: {rules} fails: {why}"),
            symptom @ Symptom::Passes => {
                format!("window {window} skips its other sections: the grammar loops through {rules}: {symptom}")
            }
            symptom => format!("window {window} passes unchanged: the grammar loops through {rules}: {symptom}"),
        }
    }
}

/// Owns what an engine's [`Host`] borrows.
#[doc(hidden)]
pub struct OwnedHost {
    local: Option<(Filter, Vec<String>)>,
    externals: Externals,
    follows_firings: bool,
}

impl OwnedHost {
    pub fn new(&StreamRunner { grammar, always_filters, follows_firings, .. }: &StreamRunner<'_>) -> Self {
        let labels = || grammar.rules.iter().map(|named| named.label.clone()).collect();
        let local = (always_filters || !grammar.rules.is_empty()).then(|| (Filter::new(grammar.compiled()), labels()));
        Self { local, externals: Externals::new(grammar.settings.timeout), follows_firings }
    }

    pub fn host(&mut self) -> Host<'_> {
        let local = self.local.as_mut().map(|(filter, labels)| (filter, &labels[..]));
        Host { local, programs: Some(&mut self.externals), follows_firings: self.follows_firings, ..Host::default() }
    }
}

/// Gives a corpus as it is read, in the windows that the runner's grammar cuts it into.
pub fn sentences(
    runner: StreamRunner<'_>,
    corpus: &Path,
    mut take: impl FnMut(Vec<Cohort>) -> Result<(), Error>,
) -> Result<(), Error> {
    shared_sentences(runner, corpus, &mut |words| take(words.into_iter().map(Cohort::from).collect()))
}

pub(crate) fn shared_sentences(
    runner: StreamRunner<'_>,
    corpus: &Path,
    take: &mut dyn FnMut(Vec<Occurrence>) -> Result<(), Error>,
) -> Result<(), Error> {
    let (runner, mut has_words) = (StreamRunner { grammar: &runner.grammar.excerpt(&[]), ..runner }, false);
    let (plan, source) = runner.open(corpus)?;
    let mut engine = Engine::new(&plan, Host::default());
    engine.delivery = Delivery::Sources;
    let mut hand_on = |engine: &mut Engine<'_>| {
        engine.take_sources().into_iter().filter(|words| !words.is_empty()).try_for_each(|mut words| {
            has_words = true;
            for own in words.iter_mut().filter(|own| own.word.readings.iter().any(|reading| reading.deleted)) {
                Arc::make_mut(&mut own.word).readings.retain(|reading| !reading.deleted);
            }
            take(words)
        })
    };
    runner.read(source, &plan.options, &mut |item| {
        // The engine would drop the windows that it has not finished.
        if matches!(&item, SharedItem::Other(other) if matches!(**other, Item::Exit(_))) {
            engine.finish();
        }
        engine.push_shared(item);
        hand_on(&mut engine)
    })?;
    engine.finish();
    hand_on(&mut engine)?;
    has_words.then_some(()).ok_or_else(|| Error::at(corpus, NO_COHORT))
}
