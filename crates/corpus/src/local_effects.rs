//! What each local rule does to a corpus: the readings that it removes, and the sentences that it rejects.

use std::path::Path;

use phigram_diagnostics::{Code, Diagnostic, counted};
use phigram_engine::{Filter, FilterOutcome, Output};
use phigram_files::file_name;
use phigram_grammar::local::Compiled;
use phigram_grammar::with_commas;
use phigram_pipeline::{CompiledGrammar, Error, RuleRef, StreamRunner};
use phigram_stream::Cohort;
use rustc_hash::FxHashMap;

use crate::Corpus;

/// One rule's part in the rejection of a sentence.
pub struct Rejection {
    pub rule: u32,
    /// The index of the word at which the last paths end.
    pub word: usize,
    /// The rule needs no other for it.
    pub is_alone: bool,
    /// Such as `rejected at 'livre' by REQUIRE:gender: 'la' is f, and 'livre' here is m`.
    pub how: String,
}

/// What the local rules do to one sentence.
#[derive(Default)]
pub struct SentenceEffects {
    /// Each has a rule, and the indices of the word and of the reading.
    pub removals: Vec<(u32, usize, usize)>,
    pub rejections: Vec<Rejection>,
}

/// Tells which rules are to blame for the outcome of each sentence.
pub struct Blamer<'a> {
    grammar: &'a CompiledGrammar,
    all: Filter,
    alone: FxHashMap<u32, Filter>,
}

impl<'a> Blamer<'a> {
    pub fn new(grammar: &'a CompiledGrammar) -> Self {
        Self { grammar, all: Filter::new(grammar.compiled()), alone: FxHashMap::default() }
    }

    /// A rejection is blamed on the rules that cause it by themselves, or if none does, on those that end its last paths.
    pub fn effects(&mut self, words: &[Cohort], outcome: &FilterOutcome) -> SentenceEffects {
        let Self { grammar, all, alone } = self;
        let Some(rejected) = &outcome.rejected else {
            return SentenceEffects { removals: outcome.removals(words).collect(), ..SentenceEffects::default() };
        };
        let by_itself = |rule: u32| {
            let own = std::slice::from_ref(&grammar.rules[rule as usize].rule);
            let outcome =
                alone.entry(rule).or_insert_with(|| Filter::new(&Compiled::new(own))).apply(words, &|| ()).ok()?;
            let word = outcome.rejected.as_ref()?.cohort;
            Some(Rejection { rule, word, is_alone: true, how: grammar.rejection(words, &outcome, Some(rule))? })
        };
        // A rule that rejects every path rejects the first.
        let mut rejections = Vec::from_iter(all.broken_by_first_path(words).into_iter().filter_map(by_itself));
        if rejections.is_empty() {
            let how = grammar.rejection(words, outcome, None).unwrap_or_default() + ", together with other rules";
            let shared = |&rule: &u32| Rejection { rule, word: rejected.cohort, is_alone: false, how: how.clone() };
            rejections.extend(rejected.rules.iter().map(shared));
        }
        SentenceEffects { rejections, ..SentenceEffects::default() }
    }

    /// Gives `take` each sentence of an analysed text.
    pub fn run(
        runner: StreamRunner<'_>,
        corpus: &Path,
        mut take: impl FnMut(&[Cohort], SentenceEffects) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let grammar = &CompiledGrammar { rules: runner.grammar.rules.clone(), ..runner.grammar.excerpt(&[]) };
        let mut blamer = Blamer::new(grammar);
        StreamRunner { grammar, ..runner }.run_file(corpus, &mut |output| match output {
            Output::Filtered(words, outcome) => {
                take(&words, outcome.map(|outcome| blamer.effects(&words, &outcome)).unwrap_or_default())
            }
            _ => Ok(()),
        })
    }
}

/// A sentence that a rule rejects, as a report shows it.
#[derive(Clone)]
pub struct RejectedSentence {
    pub file: std::path::PathBuf,
    pub line: usize,
    /// The words around the one at which it is rejected.
    pub excerpt: String,
    pub is_alone: bool,
    pub how: String,
}

#[derive(Clone, Default)]
pub struct LocalEffect {
    /// Readings.
    pub removed: usize,
    pub rejected: Vec<RejectedSentence>,
}

/// `removes 120 readings, rejects 3 sentences`
impl std::fmt::Display for LocalEffect {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            out,
            "removes {}, rejects {}",
            counted(self.removed, "reading"),
            counted(self.rejected.len(), "sentence")
        )
    }
}

#[derive(Clone)]
pub struct LocalEffects {
    /// One for each local rule.
    pub rules: Vec<LocalEffect>,
    pub sentences: usize,
}

impl LocalEffects {
    pub fn new(grammar: &CompiledGrammar) -> Self {
        Self { rules: vec![LocalEffect::default(); grammar.rules.len()], sentences: 0 }
    }

    /// Ends early if `is_wanted` turns false.
    pub fn of(runner: StreamRunner<'_>, corpora: &[Corpus], is_wanted: &dyn Fn() -> bool) -> Result<Self, Error> {
        let mut all = Self::new(runner.grammar);
        for corpus in corpora {
            Blamer::run(runner, &corpus.analysed, |words, effects| {
                all.add(corpus, words, effects);
                is_wanted().then_some(()).ok_or(Error::Stopped)
            })?;
        }
        Ok(all)
    }

    pub(crate) fn add(&mut self, corpus: &Corpus, words: &[Cohort], effects: SentenceEffects) {
        self.sentences += 1;
        effects.removals.iter().for_each(|removal| self.rules[removal.0 as usize].removed += 1);
        for Rejection { rule, word, is_alone, how } in effects.rejections {
            self.rules[rule as usize].rejected.push(RejectedSentence {
                file: corpus.name.clone(),
                line: corpus.line(words[word].serial, words[word].line),
                excerpt: phigram_stream::excerpt(words, word),
                is_alone,
                how,
            });
        }
    }

    /// A `rejecting-rule` for each rule that rejects a sentence by itself.
    pub fn findings(&self, grammar: &CompiledGrammar) -> Vec<Diagnostic> {
        let finding = |(index, effect): (u32, &LocalEffect)| {
            let own = Vec::from_iter(effect.rejected.iter().filter(|sentence| sentence.is_alone));
            let RejectedSentence { file, line, excerpt, how, .. } = own.first()?;
            let message = format!(
                "by itself this rule rejects {} of the {} in the corpus, and a rejected sentence keeps all its readings\n\
                 For example, \"{excerpt}\" ({}:{line}) is {how}",
                with_commas(own.len()),
                counted(self.sentences, "sentence"),
                file_name(file),
            );
            Some(Diagnostic::new(Code::RejectingRule, grammar.rule_head(RuleRef::Local(index)), message))
        };
        (0..).zip(&self.rules).filter_map(finding).collect()
    }
}
