//! Takes a stream's items in, has each window run, and gives the results back.

use phigram_grammar::cg::RuleId;
use phigram_stream::{Item, Occurrence, SharedItem};

use crate::history::WindowHistory;
use crate::host::Host;
use crate::intake::{self, Intake};
use crate::output::Output;
use crate::plan::Plan;
use crate::recorder::Recorder;
use crate::run::RuleRunner;
use crate::trace::{CohortId, Trace};
use crate::window::buffer::{Buffer, apply_commands};
use crate::writer::Writer;

/// The form in which an engine gives back each window.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Delivery {
    #[default]
    Cohorts,
    /// As [`Output::Text`] in the CG format, wherever that is quicker.
    CgText,
    /// Not as an [`Output`], but as it was read, through [`Engine::take_sources`].
    Sources,
}

/// Takes one stream through a grammar, holding only a few windows at a time.
pub struct Engine<'a> {
    pub(crate) runner: RuleRunner<'a>,
    intake: Intake,
    pub delivery: Delivery,
    sources: Vec<Vec<Occurrence>>,
    /// What is ready, and has not been handed to the caller.
    pub(crate) output: Vec<Output>,
}

impl<'a> Engine<'a> {
    pub fn new(plan: &'a Plan<'a>, host: Host<'a>) -> Self {
        let mut engine = Self {
            runner: RuleRunner::new(plan, host),
            intake: Intake::default(),
            delivery: Delivery::default(),
            sources: Vec::new(),
            output: Vec::new(),
        };
        engine.reset_variables();
        engine
    }

    /// Before the first item: numbers the cohorts as if it went on from the run that had this [`Trace::next_id`].
    pub fn number_from(&mut self, id: CohortId) {
        self.runner.buffer = Buffer::starting_at(id);
        self.reset_variables();
    }

    /// From now on, keeps a [`Trace`] of each change, and of why `watched` does not fire.
    pub fn record(&mut self, watched: Option<RuleId>) {
        self.runner.recorder = Some(Recorder::new(watched));
    }

    /// From now on, keeps the history of each window in place of its result.
    pub fn keep_histories(&mut self) {
        self.runner.histories = Some(Vec::new());
    }

    /// Of the windows that have been finished since the last call.
    pub fn take_histories(&mut self) -> Vec<WindowHistory> {
        self.runner.histories.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// The windows that have been finished since the last call.
    pub fn take_sources(&mut self) -> Vec<Vec<Occurrence>> {
        std::mem::take(&mut self.sources)
    }

    /// How often a rule has been tried on a cohort since the last call.
    pub fn take_attempts(&mut self) -> usize {
        std::mem::take(&mut self.runner.attempts)
    }

    pub fn take_trace(&mut self) -> Trace {
        let trace = self.runner.recorder.take().map(|recorder| recorder.trace).unwrap_or_default();
        Trace { next_id: self.runner.buffer.next_id(), ..trace }
    }

    /// On how many cohorts each rule has acted.
    pub fn firings(&self) -> &[u64] {
        &self.runner.firings
    }

    /// Takes the next item of the stream, and returns what that has made ready.
    pub fn push(&mut self, item: Item) -> Vec<Output> {
        self.push_shared(item.into())
    }

    pub fn push_shared(&mut self, item: SharedItem) -> Vec<Output> {
        self.take(item);
        std::mem::take(&mut self.output)
    }

    /// Ends the stream.
    pub fn finish(&mut self) -> Vec<Output> {
        self.end_command();
        self.flush();
        let RuleRunner { plan, buffer, links, .. } = &self.runner;
        Writer { plan, buffer, links }.write_commands(std::mem::take(&mut self.intake.commands), &mut self.output);
        std::mem::take(&mut self.output)
    }

    pub(crate) fn take(&mut self, item: SharedItem) {
        if !matches!(&item, SharedItem::Other(other) if matches!(**other, Item::Variable(_))) {
            self.end_command();
        }
        let other = match item {
            SharedItem::Cohort(source) => return self.take_cohort(source),
            SharedItem::Other(other) => *other,
        };
        match other {
            Item::Cohort(cohort) => self.take_cohort(cohort.into()),
            Item::Text(text) => self.output.push(Output::Text(text)),
            Item::Variable(variable) => {
                self.intake.commands.push(variable);
                self.intake.latest_commands += 1;
            }
            Item::Flush(command) => {
                self.flush();
                self.reset_variables();
                self.intake.commands.retain(|_| !self.runner.plan.options.for_apertium);
                self.output.push(Output::Flush(command));
            }
            // As in vislcg3, the windows that have not been flushed are lost.
            Item::Exit(command) => {
                (self.runner.buffer, self.intake, self.runner.links) = Default::default();
                self.output.push(Output::Flush(command));
            }
        }
    }

    /// A command holds from the next window on. But if cg-proc is between two windows when it meets a `SETVAR` of
    /// one name with no value, the windows that it has read and not yet run see the variable too.
    fn end_command(&mut self) {
        let plan = self.runner.plan;
        if std::mem::take(&mut self.intake.latest_commands) != 1 || !plan.options.for_apertium {
            return;
        }
        let bare = self.intake.commands.last().filter(|variable| variable.value.as_deref() == Some("*"));
        let Some(variable) = bare.cloned() else { return };
        if self.runner.buffer.is_open {
            self.delimit();
        }
        if !self.runner.buffer.is_open {
            while self.runner.buffer.waiting() > plan.options.windows.visible {
                self.run_window();
            }
            apply_commands(&[variable], &mut self.runner.buffer.variables, &plan.vocabulary);
        }
    }

    fn take_cohort(&mut self, mut source: Occurrence) {
        let plan = self.runner.plan;
        if self.runner.buffer.is_open {
            self.delimit();
        }
        if !self.runner.buffer.is_open {
            self.intake.open_window(plan, &mut self.runner.buffer);
        }
        // As in vislcg3, only one window is run for each cohort. So after `DELIMIT`, tests see further ahead.
        if self.runner.buffer.waiting() > plan.options.windows.visible.saturating_add(1) {
            self.run_window();
        }
        let text_after = intake::split_text(plan, &mut source.text);
        let RuleRunner { buffer, links, .. } = &mut self.runner;
        let id = intake::create(plan, buffer, source);
        if links.read(plan, buffer, id) && buffer.present(buffer.end() - 1).len() > 1 {
            self.close_window();
            self.intake.open_window(plan, &mut self.runner.buffer);
        }
        let RuleRunner { buffer, recorder, .. } = &mut self.runner;
        buffer.push(id);
        buffer.fill_bag(plan, id);
        recorder.iter_mut().for_each(|recorder| recorder.note_word(plan, &buffer[id]));
        if let Some(text) = text_after {
            buffer.window_mut(buffer.end() - 1).text_after = text;
            self.close_window();
        }
    }

    /// Cuts or ends the open window, where its delimiters or its length ask for that.
    fn delimit(&mut self) {
        let RuleRunner { plan, buffer, host, .. } = &mut self.runner;
        if let Some(delimiter) = self.intake.soft_cut(plan, buffer, host.interrupt) {
            buffer.cut_after(plan, delimiter);
            let closed = buffer.end() - 2;
            self.output.extend(intake::filter(plan, buffer, host, closed));
        }
        if intake::ends_window(plan, buffer, host.interrupt) {
            self.close_window();
        }
    }

    pub(crate) fn close_window(&mut self) {
        let RuleRunner { plan, buffer, host, .. } = &mut self.runner;
        if std::mem::take(&mut buffer.is_open) {
            let last = buffer.end() - 1;
            buffer.mark_end(plan, last);
            self.output.extend(intake::filter(plan, buffer, host, last));
        }
    }

    /// Runs the first window that is waiting.
    pub(crate) fn run_window(&mut self) {
        self.write_windows(self.runner.plan.options.windows.visible);
        self.runner.run_window();
        self.output.append(&mut self.runner.reports);
    }

    /// Writes finished windows, and drops them, until only `kept` are left.
    pub(crate) fn write_windows(&mut self, kept: usize) {
        while self.runner.buffer.current - self.runner.buffer.first_window > kept {
            self.write_window(self.runner.buffer.first_window);
            let RuleRunner { buffer, recorder, .. } = &mut self.runner;
            recorder.iter_mut().for_each(|recorder| recorder.note_result(buffer));
            buffer.drop_first_window();
        }
    }

    /// Writes a window, unless that has been done.
    pub(crate) fn write_window(&mut self, number: usize) {
        let RuleRunner { plan, buffer, links, histories, .. } = &mut self.runner;
        if let Some(window) = buffer.window(number).filter(|window| !window.is_written) {
            match histories {
                Some(histories) => histories.push(WindowHistory::of(window, buffer)),
                None if self.delivery == Delivery::Sources => {
                    self.sources.push(window.all.iter().filter_map(|&id| buffer[id].source.clone()).collect())
                }
                None => Writer { plan, buffer, links }.write_window(window, self.delivery, &mut self.output),
            }
            buffer.window_mut(number).is_written = true;
        }
    }

    fn flush(&mut self) {
        self.close_window();
        while self.runner.buffer.waiting() > 0 {
            self.run_window();
        }
        self.write_windows(0);
    }

    fn reset_variables(&mut self) {
        let vocabulary = &self.runner.plan.vocabulary;
        let prefix = vocabulary.symbol(&vocabulary.mapping_prefix.to_string());
        self.runner.buffer.variables = [(vocabulary.symbol("_MPREFIX"), prefix)].into_iter().collect();
    }
}
