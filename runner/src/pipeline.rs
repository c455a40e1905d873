//! Takes a stream from a file or standard input through a grammar.

use std::io::{self, BufRead, Read};
use std::path::Path;

use phigram_analysis::Grammar;
use phigram_engine::{Engine, Filter, Halt, Host, Options, Output, Plan, Symptom};
use phigram_grammar::local::Compiled;
use phigram_stream::{Format, Reader, SubreadingOrder};

use crate::externals::Externals;
use crate::{Failure, report};

/// A stream whose format is known.
pub struct Source<'a> {
    pub name: &'a Path,
    pub format: Format,
    pub input: Box<dyn BufRead + 'a>,
}

impl<'a> Source<'a> {
    /// With no format given, reads until it shows. It never waits for input after a cohort or a flush.
    pub fn new(
        name: &'a Path,
        mut input: impl BufRead + 'a,
        given: Option<Format>,
        order: SubreadingOrder,
    ) -> Result<Self, Failure> {
        const LOOK: usize = 1 << 20;
        let (mut start, mut format) = (Vec::new(), given);
        let format = loop {
            if let Some(format) = format {
                break format;
            }
            let more = input.fill_buf().map_err(|why| Failure::at(name, why))?;
            let length = more.len();
            start.extend_from_slice(more);
            input.consume(length);
            let is_enough = length == 0 || start.len() > LOOK || start.ends_with(b"<STREAMCMD:FLUSH>\n");
            format = Format::detect(&start, order)
                .or(start.contains(&0).then_some(Format::Apertium(order)))
                .or(is_enough.then_some(Format::Cg));
        };
        Ok(Self { name, format, input: Box::new(io::Cursor::new(start).chain(input)) })
    }
}

pub struct Pipeline<'a> {
    pub path: &'a Path,
    pub grammar: &'a Grammar,
    pub allows_commands: bool,
    /// Gives [`Output::Filtered`] even where there are no local rules.
    pub always_filters: bool,
}

impl Pipeline<'_> {
    /// Refuses what cannot be run.
    pub fn plan(&self, options: Options) -> Result<Plan<'_>, Failure> {
        let name = self.path.display();
        let plan = match &self.grammar.unsupported {
            Some(what) => Err(format!("it has {what}, which phigram cannot apply yet")),
            None if self.grammar.cg.has_externals() && !self.allows_commands => {
                Err("it has an EXTERNAL rule, which starts a program; allow that with --allow-commands".into())
            }
            None => Plan::new(&self.grammar.cg, options, &|| ()),
        };
        plan.map_err(|why| Failure::Refused(format!("{name} cannot be applied: {why}")))
    }

    /// Gives how often each CG rule fired. What was read before a fault in the stream is still handed on.
    pub fn run(
        &self,
        plan: &Plan<'_>,
        source: Source<'_>,
        mut take: impl FnMut(Output) -> io::Result<()>,
    ) -> Result<Vec<u64>, Failure> {
        let rules = &self.grammar.rules;
        let mut filter = Filter::new(&Compiled::new(&rules.iter().map(|named| named.rule.clone()).collect::<Vec<_>>()));
        let labels: Vec<String> = rules.iter().map(|named| named.label.clone()).collect();
        let mut externals = Externals::new(self.grammar.settings.timeout);
        let local = (self.always_filters || !rules.is_empty()).then_some((&mut filter, &labels[..]));
        let mut engine = Engine::new(plan, Host { local, programs: Some(&mut externals), ..Host::default() });
        let mut reader = Reader::new(source.input, source.format);
        if plan.options.deleted {
            reader.read_deleted();
        }
        let trouble = loop {
            let item = reader.next();
            for warning in reader.take_warnings().into_iter().filter(|_| !plan.options.quiet) {
                report::say(&format!("{}: line {}: {}", source.name.display(), warning.line, warning.message));
            }
            match item {
                Some(Ok(item)) => engine.push(item).into_iter().try_for_each(&mut take)?,
                Some(Err(why)) => break Some(Failure::at(source.name, why)),
                None => break None,
            }
        };
        engine.finish().into_iter().try_for_each(&mut take)?;
        trouble.map_or_else(|| Ok(engine.firings().to_vec()), Err)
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
