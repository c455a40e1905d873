//! All that is found in the open files: diagnostics, and the results of samples.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::{Diagnostic, Location, fold};
use phigram_pipeline::Job;
use ropey::Rope;

use crate::{OpenGrammar, Snapshot, policy, unread};

#[derive(Default)]
pub struct Findings {
    /// Sorted by place, and folded by their causes.
    pub diagnostics: Vec<Diagnostic>,
    /// The text of each file that the rest may point into.
    pub texts: BTreeMap<Arc<Path>, Rope>,
    /// How many samples could not be run, though nothing is wrong with them.
    pub skipped_samples: usize,
    /// For each rule of an open file that has samples.
    pub firings: Vec<Firings>,
    /// Some samples wait for the answers to these.
    pub wanted: Vec<Job>,
    /// The grammars whose tags and lemmas could not all be checked against a lexicon.
    pub unchecked: BTreeMap<Arc<Path>, Unchecked>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unchecked {
    /// No lexicon was found.
    NoLexicon,
    /// A part of it may be missing.
    TagsAndLemmas,
    /// A part is missing, but all its tags are declared.
    Lemmas,
}

/// How often a rule fired on the samples in its file. Each cohort counts once for each time.
#[derive(Clone, Debug, PartialEq)]
pub struct Firings {
    pub rule: Location,
    pub count: u64,
}

impl Findings {
    /// What is wrong in an open file and in the files that it includes, as far as that shows without building
    /// automata, and whatever `more` adds. All of it is graded as the grammar's settings and comments say.
    pub fn of(snapshot: &Snapshot, path: &Path, more: impl FnOnce(OpenGrammar<'_>, &mut Self)) -> Self {
        let mut findings = Self::default();
        let Some(open_grammar) = snapshot.open_grammar(path) else { return findings };
        let program = open_grammar.program();
        let config = open_grammar.grammar_config;
        findings.texts.extend(program.texts().chain(config.texts.clone()));
        let asked_for = program.diagnostics.iter().filter(|found| open_grammar.is_asked_for(found, path));
        findings.diagnostics.extend(asked_for.cloned());
        open_grammar.excuse_generated(&mut findings.diagnostics);
        more(open_grammar, &mut findings);
        unread::report_grammar(open_grammar.db, open_grammar.root, &mut findings);
        // A rule of an earlier grammar may be to blame for a sample.
        for related in findings.diagnostics.iter().flat_map(|found| &found.related) {
            if let Entry::Vacant(place) = findings.texts.entry(related.location.path.clone())
                && let Some(text) = snapshot.text(place.key())
            {
                place.insert(text.clone());
            }
        }
        policy::apply(program, &config.settings, &mut findings.diagnostics);
        findings.diagnostics.extend(config.problems.iter().cloned());
        findings
    }

    /// An editor also marks each place where a folded finding shows.
    pub fn add_echoes(&mut self) {
        self.diagnostics.extend(Vec::from_iter(self.diagnostics.iter().flat_map(Diagnostic::echoes)));
    }
}

impl FromIterator<Self> for Findings {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        let mut all = Self::default();
        for Self { diagnostics, texts, skipped_samples, firings, wanted, unchecked } in parts {
            all.diagnostics.extend(diagnostics);
            all.texts.extend(texts);
            all.skipped_samples += skipped_samples;
            all.firings.extend(firings);
            all.wanted.extend(wanted);
            all.unchecked.extend(unchecked);
        }
        all.diagnostics = fold(all.diagnostics);
        all
    }
}
