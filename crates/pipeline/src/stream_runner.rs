//! Takes a stream through a grammar.

use std::cell::LazyCell;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use phigram_engine::{CohortId, Delivery, Engine, Filter, Halt, Host, Options, Output, Plan, Programs, Symptom, Trace};
use phigram_files::has_extension;
use phigram_grammar::cg::RuleId;
use phigram_stream::{Cohort, Format, Item, Occurrence, Reader, SharedItem, SubreadingOrder};

use crate::printer::Printer;
use crate::programs::Externals;
use crate::{Command, CompiledGrammar, Doubts, Error, InputStream, KEPT_ANALYSIS, NO_COHORT, Notice};

/// A grammar, and how to run it on streams.
#[derive(Clone, Copy)]
pub struct StreamRunner<'a> {
    pub path: &'a Path,
    pub grammar: &'a CompiledGrammar,
    pub allows_commands: bool,
    /// Gives [`Output::Filtered`] even where there are no local rules.
    pub always_filters: bool,
    pub follows_firings: bool,
    /// The result is only to be written out. So a window may come as [`Output::Text`].
    pub only_writes: bool,
    /// Is told of doubtful input.
    pub warn: &'a (dyn Fn(&str) + Sync),
}

/// How to make a run that is traced.
pub struct Recording<'a> {
    /// For a caller that may not start the programs of `EXTERNAL` rules.
    pub programs: Option<&'a mut dyn Programs>,
    /// The rule whose failures to fire are explained.
    pub watched: Option<RuleId>,
    /// The number of the first cohort, which is 0 unless the run goes on from another.
    pub first_id: CohortId,
    /// Is called often, and may unwind to cancel.
    pub interrupt: &'a dyn Fn(),
}

impl<'a> StreamRunner<'a> {
    pub fn new(
        path: &'a Path,
        grammar: &'a CompiledGrammar,
        allows_commands: bool,
        warn: &'a (dyn Fn(&str) + Sync),
    ) -> Self {
        Self { path, grammar, allows_commands, always_filters: false, follows_firings: false, only_writes: false, warn }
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
        plan: &mut Plan<'_>,
        source: InputStream<'_>,
        take: &mut dyn FnMut(Output) -> Result<(), Error>,
    ) -> Result<Vec<u64>, Error> {
        let _span = tracing::debug_span!("stream").entered();
        plan.options.set_format(source.format);
        let mut owned_host = OwnedHost::new(self);
        let mut engine = Engine::new(plan, owned_host.host());
        engine.delivery =
            if self.only_writes && source.format == Format::Cg { Delivery::CgText } else { Delivery::Cohorts };
        self.feed(&mut engine, source, &plan.options, take)?;
        Ok(engine.firings().to_vec())
    }

    /// Writes the result in the format of the input.
    pub fn write(
        &self,
        plan: &mut Plan<'_>,
        source: InputStream<'_>,
        out: &mut dyn Write,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<(), Error> {
        let runner = Self { only_writes: true, ..*self };
        let mut printer = Printer::new(runner, &plan.options, &source, out, notify);
        let result = runner.run(plan, source, &mut |output| printer.print(output));
        out.flush().map_err(Error::Output)?;
        result.map(drop)
    }

    /// Like [`Self::write`], and it tells what each rule did.
    pub fn record(
        &self,
        plan: &mut Plan<'_>,
        source: InputStream<'_>,
        out: &mut dyn Write,
        notify: &mut dyn FnMut(Notice),
        Recording { programs, watched, first_id, interrupt }: Recording<'_>,
    ) -> Result<Trace, Error> {
        plan.options.set_format(source.format);
        let mut printer = Printer::new(*self, &plan.options, &source, out, notify);
        let mut owned_host = OwnedHost::new(self);
        let mut host = Host { interrupt, ..owned_host.host() };
        if let Some(programs) = programs {
            host.programs = Some(programs);
        }
        let mut engine = Engine::new(plan, host);
        engine.number_from(first_id);
        engine.record(watched);
        self.feed(&mut engine, source, &plan.options, &mut |output| printer.print(output))?;
        Ok(engine.take_trace())
    }

    fn feed(
        &self,
        engine: &mut Engine<'_>,
        source: InputStream<'_>,
        options: &Options,
        mut take: &mut dyn FnMut(Output) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let read = self.read(source, options, &mut |item| engine.push_shared(item).into_iter().try_for_each(&mut take));
        if matches!(read, Ok(()) | Err(Error::Unreadable { .. })) {
            engine.finish().into_iter().try_for_each(take)?;
        }
        read
    }

    /// Runs items that are already in memory, as vislcg3 does.
    pub fn run_items(&self, plan: &mut Plan<'_>, items: impl IntoIterator<Item = Item>) -> Vec<Output> {
        plan.options.set_format(Format::Cg);
        let mut owned_host = OwnedHost::new(self);
        let mut engine = Engine::new(plan, owned_host.host());
        let mut outputs = Vec::from_iter(items.into_iter().flat_map(|item| engine.push(item)));
        outputs.extend(engine.finish());
        outputs
    }

    pub fn read(
        &self,
        source: InputStream<'_>,
        options: &Options,
        take: &mut dyn FnMut(SharedItem) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut reader = Reader::new(source.input, source.format);
        let mut serial = 0;
        let mut has_text = false;
        if options.deleted {
            reader.read_deleted();
        }
        let accents = LazyCell::new(|| self.grammar.accents());
        let mut has_warned = options.quiet;
        let mut doubts = Doubts::default();
        loop {
            let item = reader.next_shared();
            for warning in reader.take_warnings().into_iter().filter(|_| !options.quiet) {
                match self.only_writes {
                    true => {
                        (self.warn)(&format!("{}: line {}: {}", source.name.display(), warning.line, warning.message))
                    }
                    false => doubts.add(warning),
                }
            }
            let Some(mut item) = item.map_err(|why| Error::malformed(source.name, why))? else { break };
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
        for message in doubts.messages(|line| line).filter(|_| !has_extension(source.name, &[KEPT_ANALYSIS])) {
            (self.warn)(&format!("{}: {message}", source.name.display()));
        }
        if self.only_writes && has_text && serial == 0 && !options.quiet {
            (self.warn)(&format!(
                "{}: it holds no cohort, so it passes unchanged; if it is in UTF-16, it needs a byte-order mark",
                source.name.display()
            ));
        }
        Ok(())
    }

    /// Runs a corpus, with the options of the grammar and its configuration.
    pub fn run_file(&self, corpus: &Path, take: &mut dyn FnMut(Output) -> Result<(), Error>) -> Result<(), Error> {
        let (mut plan, source) = self.open(corpus)?;
        self.run(&mut plan, source, take).map(drop)
    }

    fn open<'c>(&self, corpus: &'c Path) -> Result<(Plan<'a>, InputStream<'c>), Error> {
        let mut plan = self.plan(self.grammar.run_options()?)?;
        let source = InputStream::open(corpus, None, self.order())?;
        plan.options.set_format(source.format);
        Ok((plan, source))
    }

    pub fn describe(&self, halt: &Halt) -> String {
        let window = halt.window;
        let rules = self.grammar.cg_titles(&halt.rules);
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
pub struct OwnedHost {
    local: Option<(Filter, Vec<String>)>,
    externals: Externals,
    follows_firings: bool,
}

impl OwnedHost {
    pub fn new(&StreamRunner { path, grammar, always_filters, follows_firings, .. }: &StreamRunner<'_>) -> Self {
        let labels = || grammar.rules.iter().map(|named| named.label.clone()).collect();
        let local = (always_filters || !grammar.rules.is_empty()).then(|| (Filter::new(grammar.compiled()), labels()));
        let externals = Externals::new(Command::for_externals(path, grammar.settings.timeout(), Default::default()));
        Self { local, externals, follows_firings }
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

pub fn shared_sentences(
    runner: StreamRunner<'_>,
    corpus: &Path,
    take: &mut dyn FnMut(Vec<Occurrence>) -> Result<(), Error>,
) -> Result<(), Error> {
    let runner = StreamRunner { grammar: &runner.grammar.excerpt(&[]), ..runner };
    let mut has_words = false;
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
