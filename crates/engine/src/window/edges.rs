//! Where windows begin and end: `>>>`, `<<<` and cuts.

use super::buffer::{Buffer, Window};
use super::cohort::{CohortId, Mapping, State};
use super::reading::{InternedReading, Part};
use crate::plan::Plan;

impl Buffer {
    /// A window that holds only its `>>>`, and is not in the buffer yet.
    pub fn new_window(&mut self, plan: &Plan<'_>) -> Window {
        let id = self.create(plan.start_tag.clone());
        let part = Part { tags: vec![plan.start_tag.clone()], lemma: Some(plan.start_tag.clone()), ..Part::default() };
        self[id].append(InternedReading::of(part), 0, Mapping::Closes, &plan.vocabulary);
        self[id].summarize();
        Window { all: vec![id], ..Window::default() }
    }

    /// Makes the cohorts after this one a window of their own.
    pub fn cut_after(&mut self, plan: &Plan<'_>, id: CohortId) {
        let number = self[id].window;
        let mut rest = self.new_window(plan);
        let window = self.window_mut(number);
        let cut = window.all.iter().position(|&other| other == id).map_or(window.all.len(), |index| index + 1);
        rest.all.extend(window.all.drain(cut..));
        rest.text_after = std::mem::take(&mut window.text_after);
        let old_root = window.all[0];
        let new_root = rest.all[0];
        for &id in &rest.all {
            let cohort = &mut self[id];
            cohort.parent = cohort.parent.map(|parent| if parent == old_root { new_root } else { parent });
            if let State::Enclosed(_) = cohort.state {
                cohort.state = State::Present;
            }
        }
        self.insert_window(number + 1, rest);
        self.renumber(number);
        self.mark_end(plan, number);
    }

    /// Puts `<<<` on a window's last cohort. If rules have removed all its words, that is `>>>`.
    pub fn mark_end(&mut self, plan: &Plan<'_>, window: usize) {
        if let Some(last) = self.last_of(window) {
            self.add_end_tag(plan, last.id);
        }
    }

    fn add_end_tag(&mut self, plan: &Plan<'_>, id: CohortId) {
        self.change_main_readings(plan, id, |part| part.tags.push(plan.end_tag.clone()));
    }

    pub fn remove_end_tag(&mut self, plan: &Plan<'_>, id: CohortId) {
        self.change_main_readings(plan, id, |part| part.remove(&plan.end_tag));
    }

    fn change_main_readings(&mut self, plan: &Plan<'_>, id: CohortId, change: impl Fn(&mut Part)) {
        for part in self[id].live_mut().iter_mut().map(|reading| &mut reading.parts[0]) {
            change(part);
            part.refresh(&plan.vocabulary);
        }
        self.refresh(plan, id);
    }
}
