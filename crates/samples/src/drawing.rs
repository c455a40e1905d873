//! The picture of a rule's automaton over known readings, with the arcs that a sentence takes.

use std::collections::BTreeMap;
use std::path::Path;

use phigram_automata::{Budget, Drawing, Graph, Letter, Move, StateId, View, Walk};
use phigram_db::{RuleEntry, Site, Snapshot};
use phigram_diagnostics::Location;
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::known::{KnownAutomaton, KnownReadings, Measurement};
use phigram_grammar::local::{Compiled, Size};
use phigram_grammar::{Set, Use};
use phigram_proof::FeatureTest;

use crate::applicable::{WindowRun, choices, readings};
use crate::runner::{Run, SampleRunner};
use crate::{Sample, known, labels};

pub struct RuleDrawing {
    pub title: String,
    pub rule: Location,
    pub picture: Result<Picture, TooLarge>,
}

/// Why a rule has no picture.
#[derive(Debug, thiserror::Error)]
pub enum TooLarge {
    #[error("its tests are too many to be joined in one automaton")]
    Tests,
    #[error("its automaton has {0}")]
    States(Size),
    #[error("it tells too many kinds of reading apart")]
    Classes,
}

pub struct Picture {
    pub drawing: Drawing,
    /// In the whole automaton.
    pub states: usize,
    /// For the arcs that read a token or a set of the rule, where that is written.
    pub tokens: BTreeMap<Move, Location>,
}

impl Picture {
    fn new(graph: &Graph, view: &View<'_>, token: impl Fn(&Move) -> Option<Location>) -> Self {
        let tokens = graph.drawn_arcs(view).into_iter().filter_map(|arc| Some((arc, token(&arc)?))).collect();
        Self { drawing: graph.draw(view), states: graph.states.len(), tokens }
    }
}

/// The automaton of the rule at the place `rule`, with a sample's run, and around the state `focus` if one is given.
/// A sample that cannot be run lights nothing.
pub fn draw(
    snapshot: &Snapshot,
    path: &Path,
    rule: &Location,
    sample: Option<&Sample>,
    focus: Option<StateId>,
) -> Option<RuleDrawing> {
    let source = snapshot.open_file(path)?.1;
    let sentence = sample.and_then(|sample| sample.text(source));
    SampleRunner::new(snapshot.open_grammar(path)?).draw(&rule.path, rule.span.start, sentence, focus)
}

/// Each reading of each word, as that word and the tags that a set sees.
fn seen_readings(run: Option<&Run>) -> Vec<(&str, Vec<&str>)> {
    let words = run
        .into_iter()
        .flat_map(|run| &run.windows)
        .flat_map(|(window, _)| (0..window.len()).map(move |index| (window, index)));
    words
        .flat_map(|(window, index)| choices(window, index).map(move |tags| (window[index].word(), tags.collect())))
        .collect()
}

impl SampleRunner<'_> {
    fn draw(
        &mut self,
        path: &Path,
        offset: u32,
        sentence: Option<&str>,
        focus: Option<StateId>,
    ) -> Option<RuleDrawing> {
        let program = self.program;
        let grammar = self.grammar;
        let run = |runner: &mut Self| sentence.and_then(|text| runner.run(text, None).ok());
        let (title, rule, picture) = if let Some(id) = program.cg_rule_at(grammar, path, offset) {
            let run = run(self);
            (
                program.rule_title(&grammar[id]),
                program.origin(grammar[id].origin),
                self.draw_context(id, run.as_ref(), focus),
            )
        } else {
            let entry = &program.rules[program.local_rule_at(path, offset)?];
            let run = run(self);
            (program.title(entry.site), program.whole(entry.site), self.draw_search(entry, run.as_ref(), focus))
        };
        Some(RuleDrawing { title, rule, picture })
    }

    /// Lights the matches in the sentence as it was read, and as it stood at each firing of the rule.
    fn draw_context(&self, id: RuleId, run: Option<&Run>, focus: Option<StateId>) -> Result<Picture, TooLarge> {
        let built = known::known_rule_automaton(self.open_grammar, id, &seen_readings(run));
        let built = built.map_err(|_| TooLarge::Tests)?;
        let mut walk = Walk::new();
        for WindowRun { cohorts, changes, .. } in run.into_iter().flat_map(|run| self.window_runs(run)) {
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
        let labels = labels::arc_labels(&letters, &built, &self.program.set_names(), title);
        let written = self.written_sets(self.program.site_of(self.grammar[id].origin));
        let token = |letter: Letter| {
            let Letter::Test(test) = letter else { return None };
            let FeatureTest::Set(set, _) = &built.tests[test as usize] else { return None };
            Some(written.iter().find(|own| [own.0.lower(), own.0.upper()].contains(&set))?.1.clone())
        };
        let view = View { labels: &labels, failure_labels: &BTreeMap::new(), walk: &walk, focus };
        Ok(Picture::new(&graph, &view, |drawn| {
            let mut arcs = graph.states[drawn.source as usize].arcs.iter().filter(|arc| arc.target == drawn.target);
            arcs.find_map(|arc| token(letters[arc.guard]))
        }))
    }

    fn written_sets(&self, site: Site) -> Vec<(Set, Location)> {
        let mut sets = Vec::new();
        self.program.statement(site).visit_uses(&mut |used| {
            if let Use::Set(written, _) = used {
                sets.push((self.program.sets.value(written, site.order), self.program.locate(site, written.span)));
            }
        });
        sets
    }

    /// Lights what any path through the sentence takes.
    fn draw_search(&self, entry: &RuleEntry, run: Option<&Run>, focus: Option<StateId>) -> Result<Picture, TooLarge> {
        let rule = &entry.rule;
        let interrupt = || self.interrupt();
        let evidence = known::evidence_of_sets(
            self.open_grammar,
            Compiled::new(std::slice::from_ref(rule)).tested_sets(),
            &seen_readings(run),
        );
        let readings = KnownReadings::for_labels(&[rule], &evidence, &interrupt);
        let (states, steps) = Measurement::allowance(rule.length());
        let automaton = KnownAutomaton::new(&[rule], &readings.alphabet, &mut Budget::new(states, steps, &interrupt));
        let sketch =
            automaton.sketch(&mut Budget::new(states, steps, &interrupt)).map_err(|_| match automaton.size() {
                size @ Size::AtLeast(_) => TooLarge::States(size),
                _ => TooLarge::Classes,
            })?;
        let mut walk = Walk::new();
        for (window, _) in run.iter().flat_map(|run| &run.windows) {
            let words = (0..window.len()).map(|index| choices(window, index).map(Vec::from_iter).collect());
            walk.extend(automaton.walk(&sketch, &words.collect::<Vec<_>>()));
        }
        let tokens = automaton.arc_tokens(&sketch, &readings, &interrupt);
        let token = |arc: &Move| Some(self.program.locate_part(entry.site, tokens.get(arc)?));
        Ok(Picture::new(&sketch.picture.graph, &sketch.view(&walk, focus), token))
    }
}
