//! Takes in cohorts, and cuts them into windows.

use fancy_regex::Regex;
use phigram_grammar::cg::SetRef;
use phigram_stream::Variable;

use crate::buffer::{Window, obey};
use crate::cohort::{CohortId, Pile, State};
use crate::matching::{Frame, Tester};
use crate::reading::{Mark, Part, Reading};
use crate::{Engine, Output};

#[derive(Default)]
pub(crate) struct Intake {
    /// The last window takes more cohorts.
    pub is_open: bool,
    /// The open window has been searched for a soft delimiter, and has none.
    is_searched: bool,
    /// For the next window.
    pub commands: Vec<Variable>,
}

impl Engine<'_> {
    pub(crate) fn take_cohort(&mut self, mut source: phigram_stream::Cohort) {
        if self.intake.is_open {
            self.delimit();
        }
        if !self.intake.is_open {
            self.open_window();
        }
        // Only one for each cohort, as in vislcg3. So after `DELIMIT`, tests see further ahead.
        if self.buffer.waiting() > self.plan.options.num_windows.saturating_add(1) {
            self.run_window();
        }
        let text_after = self.split_text(&mut source.text);
        let id = self.create(source);
        if self.read_links(id) && self.buffer.present(self.buffer.end() - 1).len() > 1 {
            self.close_window();
            self.open_window();
        }
        self.buffer.push(id);
        self.settle(id);
        self.record_word(id);
        if let Some(text) = text_after {
            self.buffer.window_mut(self.buffer.end() - 1).text_after = text;
            self.close_window();
        }
    }

    /// Cuts off the lines from the first that is a text delimiter.
    fn split_text(&self, text: &mut String) -> Option<String> {
        let is_delimiter =
            |line: &str| self.plan.text_delimiters.iter().any(|regex: &Regex| regex.is_match(line).unwrap_or(false));
        let kept = text.split_inclusive('\n').take_while(|line| !is_delimiter(line)).map(str::len).sum();
        (kept < text.len()).then(|| text.split_off(kept))
    }

    fn create(&mut self, source: phigram_stream::Cohort) -> CohortId {
        let (plan, vocabulary) = (self.plan, &self.plan.vocabulary);
        let form = vocabulary.symbol(&source.form);
        let symbols = |tags: &mut dyn Iterator<Item = &String>| {
            std::iter::once(form.clone()).chain(tags.map(|tag| vocabulary.symbol(tag))).collect()
        };
        let id = self.buffer.create(form.clone());
        let cohort = &mut self.buffer[id];
        cohort.statics =
            (!source.static_tags.is_empty()).then(|| Part::new(symbols(&mut source.static_tags.iter()), vocabulary));
        for (index, reading) in source.readings.iter().enumerate() {
            let part = |part: &phigram_stream::Reading| Part {
                tags: symbols(&mut std::iter::once(&part.lemma).chain(&part.tags)),
                // In the CG format a lemma that looks like a word form is none, as in vislcg3.
                lemma: plan.options.for_apertium.then(|| vocabulary.symbol(&part.lemma)),
                ..Part::default()
            };
            let before = cohort.live().len();
            cohort.append(
                Reading { parts: reading.parts().map(part).collect(), ..Reading::default() },
                index,
                vocabulary,
            );
            if reading.deleted {
                let deleted = cohort.live_mut().split_off(before);
                cohort.piles[Pile::Deleted as usize].extend(deleted);
            }
        }
        if !plan.grammar.reopened_mappings.is_empty() {
            let is_reopened = |part: &Part| {
                part.mapping()
                    .is_some_and(|own| plan.grammar.reopened_mappings.iter().any(|tag| *tag.text == *own.text))
            };
            cohort.parts_mut().for_each(|part| part.mapped &= !is_reopened(part));
        }
        cohort.fill(vocabulary);
        (cohort.text, cohort.bound_blank) = (source.text.clone(), source.bound_blank.clone());
        cohort.source = Some(Box::new(source));
        id
    }

    /// Ends the open window where its last cohort, or its length, asks for that.
    fn delimit(&mut self) {
        let (grammar, options) = (self.plan.grammar, &self.plan.options);
        let length = |this: &Self| this.buffer.present(this.buffer.end() - 1).len() - 1;
        let present = self.buffer.present(self.buffer.end() - 1);
        let [_, earlier @ .., last] = present else { return };
        let last = *last;
        if length(self) >= options.soft_limit && !self.intake.is_searched {
            let soft = earlier.iter().copied().rfind(|&id| self.is_in(id, grammar.soft_delimiters));
            self.intake.is_searched = soft.is_none();
            if let Some(soft) = soft {
                self.cut_after(soft);
                self.filter(self.buffer.end() - 2);
            }
        }
        if length(self) >= options.hard_limit
            || (length(self) >= options.soft_limit && self.is_in(last, grammar.soft_delimiters))
            || (options.dep_delimit.is_none() && self.is_in(last, grammar.delimiters))
        {
            self.close_window();
        }
    }

    fn is_in(&self, id: CohortId, set: Option<SetRef>) -> bool {
        let mut tester = Tester::without_rule(self.plan, &self.buffer, Frame::new(id), self.host.interrupt);
        set.is_some_and(|set| tester.has_reading_in(self.plan.root(set), &self.buffer[id]))
    }

    fn new_window(&mut self) -> Window {
        let id = self.buffer.create(self.plan.start_tag.clone());
        let part = Part {
            tags: vec![self.plan.start_tag.clone()],
            lemma: Some(self.plan.start_tag.clone()),
            ..Part::default()
        };
        self.buffer[id].append(Reading::of(part), 0, &self.plan.vocabulary);
        self.buffer[id].summarize();
        Window { all: vec![id], ..Window::default() }
    }

    fn open_window(&mut self) {
        let mut window = self.new_window();
        window.commands = std::mem::take(&mut self.intake.commands);
        obey(&window.commands, &mut window.variables, &self.plan.vocabulary);
        self.buffer.insert_window(self.buffer.end(), window);
        (self.intake.is_open, self.intake.is_searched) = (true, false);
    }

    pub(crate) fn close_window(&mut self) {
        if std::mem::take(&mut self.intake.is_open) {
            self.mark_end(self.buffer.end() - 1);
            self.filter(self.buffer.end() - 1);
        }
    }

    /// Makes the cohorts after this one a window of their own.
    pub(crate) fn cut_after(&mut self, id: CohortId) {
        let number = self.buffer[id].window;
        let mut rest = self.new_window();
        let window = self.buffer.window_mut(number);
        let cut = window.all.iter().position(|&other| other == id).map_or(window.all.len(), |index| index + 1);
        rest.all.extend(window.all.drain(cut..));
        rest.text_after = std::mem::take(&mut window.text_after);
        let (old_root, new_root) = (window.all[0], rest.all[0]);
        for &id in &rest.all {
            let cohort = &mut self.buffer[id];
            cohort.parent = cohort.parent.map(|parent| if parent == old_root { new_root } else { parent });
            if let State::Enclosed(_) = cohort.state {
                cohort.state = State::Present;
            }
        }
        self.buffer.insert_window(number + 1, rest);
        self.buffer.renumber(number);
        self.mark_end(number);
    }

    /// Puts `<<<` on a window's last cohort.
    pub(crate) fn mark_end(&mut self, window: usize) {
        if let Some(last) = self.buffer.last_of(window).filter(|last| last.position > 0) {
            self.set_end(last.id, true);
        }
    }

    pub(crate) fn set_end(&mut self, id: CohortId, is_end: bool) {
        let end = &self.plan.end_tag;
        for part in self.buffer[id].live_mut().iter_mut().map(|reading| &mut reading.parts[0]) {
            if is_end {
                part.tags.push(end.clone())
            } else {
                part.remove(end)
            }
            part.refresh(&self.plan.vocabulary);
        }
        self.settle(id);
    }

    /// Call it after a cohort has gained a tag or a reading.
    pub(crate) fn settle(&mut self, id: CohortId) {
        let (plan, cohort) = (self.plan, &mut self.buffer[id]);
        if plan.joins_parts {
            cohort.piles.iter_mut().flatten().for_each(|reading| reading.join_parts(&plan.vocabulary));
        }
        cohort.summarize();
        if plan.keeps_bags {
            let (number, tags): (_, Vec<_>) =
                (cohort.window, cohort.parts_mut().flat_map(|part| part.tags.clone()).collect());
            let bag = &mut self.buffer.window_mut(number).bag;
            tags.into_iter().for_each(|tag| bag.tags.extend((!bag.tags.contains(&tag)).then_some(tag)));
            bag.refresh(&plan.vocabulary);
        }
    }

    /// Applies the local rules to a window that has just been cut.
    fn filter(&mut self, number: usize) {
        let Some((filter, labels)) = &mut self.host.local else { return };
        let ids = self.buffer.present(number)[1..].to_vec();
        let window: Vec<_> = ids.iter().filter_map(|&id| self.buffer[id].source.as_deref().cloned()).collect();
        let outcome = filter.apply(&window, self.host.interrupt);
        for (index, &id) in ids.iter().enumerate() {
            let Ok(outcome) = &outcome else { break };
            let cohort = &mut self.buffer[id];
            let source = |reading: &Reading| (reading.rank.div_ceil(Reading::APART) as usize).saturating_sub(1);
            let mut removed: Vec<_> =
                cohort.live_mut().extract_if(.., |reading| !outcome.keeps(index, source(reading))).collect();
            for reading in removed.iter_mut().filter(|_| self.plan.options.traces()) {
                let culprits = outcome.culprits(index, source(reading));
                reading.parts[0]
                    .marks
                    .extend(culprits.into_iter().map(|rule| Mark::Text(labels[rule as usize].as_str().into())));
            }
            cohort.piles[Pile::Deleted as usize].extend(removed);
            cohort.summarize();
        }
        self.output.push(Output::Filtered(window, outcome));
    }
}
