//! The picture of a rule's automaton, with the arcs that a sentence takes.

use std::path::Path;

use phigram_automata::{Budget, Drawing, Walk};
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::{Automaton, LocalRule};

use super::bench::{Bench, Run};
use super::chances::{Stretch, choices, readings};
use crate::{Location, hover};

const STATES: usize = 20_000;
const STEPS: u64 = 10_000_000;

pub struct RuleDrawing {
    pub title: String,
    pub rule: Location,
    /// With the number of all its states; or why it cannot be drawn.
    pub picture: Result<(Drawing, usize), String>,
}

impl Bench<'_> {
    /// Of the rule at `offset`. A sentence that cannot be run lights nothing.
    pub fn draw(&mut self, path: &Path, offset: u32, sentence: Option<&str>) -> Option<RuleDrawing> {
        let (program, grammar) = (self.program, self.grammar);
        let run = |bench: &mut Self| sentence.and_then(|text| bench.run(text, None).ok());
        if let Some(id) = program.cg_rule_at(grammar, path, offset) {
            let run = run(self);
            let picture = self.draw_context(id, run.as_ref());
            return Some(RuleDrawing {
                title: program.rule_title(&grammar[id]),
                rule: program.origin(grammar[id].origin),
                picture,
            });
        }
        let site = program.site_before(path, offset).filter(|&site| offset <= program.item(site).span.end)?;
        let (rule, run) = (&program.rules[program.rule_at(site)?].rule, run(self));
        let picture = self.draw_search(rule, run.as_ref());
        Some(RuleDrawing { title: program.title(site), rule: program.whole(site), picture })
    }

    /// Lights the matches in the sentence as it was read, and as it stood at each firing of the rule.
    fn draw_context(&self, id: RuleId, run: Option<&Run>) -> Result<(Drawing, usize), String> {
        let built = self.subject.rule_automaton(id).as_ref().map_err(|size| format!("its automaton has {size}"))?;
        let mut walk = Walk::new();
        for Stretch { cohorts, changes, .. } in run.into_iter().flat_map(|run| self.stretches(run)) {
            let mut places = built.places(&cohorts);
            walk.extend(places.walk());
            for (_, change, results) in changes {
                if change.rule == id {
                    walk.extend(places.walk());
                }
                for (word, tags) in results {
                    places.change(word, &readings(tags));
                }
            }
        }
        let (graph, letters) = built.automaton.graph();
        let title = |_| self.program.rule_title(&self.grammar[id]);
        let labels = hover::labels(&letters, built, &self.program.set_names(), title);
        Ok((graph.to_svg(&labels, &walk), graph.states.len()))
    }

    /// Lights what any path through the sentence takes.
    fn draw_search(&self, rule: &LocalRule, run: Option<&Run>) -> Result<(Drawing, usize), String> {
        let interrupt = || self.interrupt();
        let mut automaton = Automaton::new(std::slice::from_ref(rule), STATES, STEPS, &interrupt);
        let (mut budget, why) =
            (Budget::new(STATES, STEPS, &interrupt), format!("its automaton has {}", automaton.search_size()));
        let picture = automaton.search_picture(&mut budget).map_err(|_| &why)?;
        let mut walk = Walk::new();
        for (window, _) in run.iter().flat_map(|run| &run.windows) {
            let words = (0..window.len()).map(|index| choices(window, index).map(Vec::from_iter).collect());
            walk.extend(automaton.walk(&picture.graph, &words.collect::<Vec<_>>(), &mut budget).map_err(|_| &why)?);
        }
        Ok((picture.graph.to_svg(&picture.labels, &walk), picture.graph.states.len()))
    }
}
