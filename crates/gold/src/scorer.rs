//! Runs a grammar on gold text. After an edit, it runs only the sentences that the edit can affect.
//!
//! Those are the sentences in [`Reach`] of a rule that has come or gone, and those after them whose tests would now
//! see something else. A [`Checkpoint`] finds the second kind.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

use phigram_engine::{Checkpoint, Chunk, Engine, Independence, Options, Output, Plan};
use phigram_grammar::RuleTraits;
use phigram_grammar::cg::RuleId;
use phigram_pipeline::{CompiledGrammar, Error, OwnedHost, StreamRunner};
use phigram_stream::{Cohort, Format, Item};

use crate::corpus::Gold;
use crate::outcome::{Act, RuleKey, Verdict, WordOutcome};
use crate::reach::Reach;
use crate::scores::{Scores, Sentence, Totals};
use crate::version::Version;

const WORK_PER_READING: usize = 5;

#[derive(Clone, Copy)]
pub struct Scorer<'a> {
    pub gold: &'a Arc<Gold>,
    /// What messages call the grammar.
    pub path: &'a Path,
    pub allows_commands: bool,
    pub threads: usize,
    /// The work ends early if it turns false.
    pub is_wanted: &'a (dyn Fn() -> bool + Sync),
}

impl Scorer<'_> {
    /// `earlier` are the scores of any other version on the same gold text. They save time, and change no result.
    pub fn score(&self, grammar: &CompiledGrammar, earlier: Option<&Scores>) -> Result<Scores, Error> {
        let _span = tracing::debug_span!("score").entered();
        let runner = StreamRunner::new(self.path, grammar, self.allows_commands, &|_| ());
        let mut options = grammar.run_options_after(&self.gold.options)?;
        options.set_format(if self.gold.for_apertium { Format::Apertium(runner.order()) } else { Format::Cg });
        let plan = runner.plan(options)?;
        let earlier =
            earlier.filter(|earlier| Arc::ptr_eq(&earlier.gold, self.gold) && earlier.version.cuts == plan.cuts());
        let ranges = match earlier {
            Some(earlier) => earlier.sentences.iter().map(|sentence| sentence.words.clone()).collect(),
            None => self.cut(runner, plan.options.clone())?,
        };
        let independence = if self.gold.has_given_heads { plan.independence() } else { plan.independence_of_trees() };
        let frame = Version::frame(grammar, &plan, independence.as_ref());
        let earlier = earlier.filter(|earlier| earlier.version.frame == frame);
        let (version, changed) = Version::new(grammar, &plan, frame, earlier.map(|earlier| &*earlier.version));
        let run = Run { scorer: *self, runner, ranges: &ranges, version: Arc::new(version), counts: Mutex::default() };
        let sentences = match (earlier, independence) {
            (Some(earlier), _) if changed.is_empty() => earlier.sentences.clone(),
            (_, None) => run.whole_passages(&plan)?,
            (_, Some(independence)) => {
                let mut reach = Reach::new(self.gold, changed.iter());
                let kept = |index: usize| {
                    Some(earlier?.sentences[index].clone()).filter(|own| {
                        !reach.includes(own.words.clone(), own.is_reshaped, |word| own.outcome(word)?.gained.as_deref())
                    })
                };
                run.sentences(&plan, &independence, (0..ranges.len()).map(kept).collect(), earlier)?
            }
        };
        let (sentences_run, work) = run.counts.into_inner().unwrap_or_default();
        tracing::debug!(sentences_run, work, "scored");
        Ok(Scores { gold: self.gold.clone(), version: run.version, sentences, sentences_run, work })
    }

    fn check(&self) -> Result<(), Error> {
        if (self.is_wanted)() { Ok(()) } else { Err(Error::Stopped) }
    }

    fn items(&self, words: Range<usize>) -> impl Iterator<Item = Item> {
        words.map(|word| Item::Cohort(Cohort { serial: word + 1, ..self.gold.cohort(word).clone() }))
    }

    fn run_stream(
        &self,
        runner: StreamRunner<'_>,
        plan: &Plan<'_>,
        items: impl Iterator<Item = Item>,
    ) -> Result<Chunk, Error> {
        let mut host = OwnedHost::new(&runner);
        let mut chunk = Chunk::default();
        let mut engine = Engine::new(plan, host.host());
        engine.keep_histories();
        for item in items {
            self.check()?;
            chunk.outputs.extend(engine.push(item));
        }
        chunk.outputs.extend(engine.finish());
        chunk.histories = engine.take_histories();
        chunk.attempts = engine.take_attempts();
        Ok(chunk)
    }

    /// The windows into which the grammar cuts the text before any rule runs.
    fn cut(&self, runner: StreamRunner<'_>, mut options: Options) -> Result<Vec<Range<usize>>, Error> {
        let runner = StreamRunner { grammar: &runner.grammar.excerpt(&[]), ..runner };
        options.rule = None;
        options.rules = None;
        let plan = runner.plan(options)?;
        let mut ends = vec![0];
        for passage in &self.gold.passages {
            ends.extend(
                self.run_stream(runner, &plan, self.items(passage.words.clone()))?
                    .histories
                    .iter()
                    .map(|window| window.last_serial),
            );
        }
        Ok(ends.array_windows().map(|&[start, end]| start..end).collect())
    }
}

struct Run<'a> {
    scorer: Scorer<'a>,
    runner: StreamRunner<'a>,
    /// The words of each sentence.
    ranges: &'a [Range<usize>],
    version: Arc<Version>,
    /// The sentences that have been run, and the [`Scores::work`].
    counts: Mutex<(usize, usize)>,
}

impl Run<'_> {
    /// The indices of each passage's sentences.
    fn passages(&self) -> impl Iterator<Item = Range<usize>> {
        let first = |word: usize| self.ranges.partition_point(|range| range.start < word);
        self.scorer.gold.passages.iter().map(move |passage| first(passage.words.start)..first(passage.words.end))
    }

    /// For a grammar in which one sentence can affect another in any way.
    fn whole_passages(&self, plan: &Plan<'_>) -> Result<Vec<Arc<Sentence>>, Error> {
        let mut sentences = Vec::new();
        for passage in self.passages() {
            let items = passage.clone().flat_map(|index| self.items(index));
            let mut chunk = self.scorer.run_stream(self.runner, plan, items)?;
            let mut outcomes = self.outcomes(&mut chunk).into_iter().peekable();
            for index in passage {
                let own = std::iter::from_fn(|| outcomes.next_if(|outcome| outcome.word < self.ranges[index].end));
                sentences.push(self.sentence(index, own.collect(), std::mem::take(&mut chunk), true));
            }
        }
        Ok(sentences)
    }

    /// Runs the sentences that are not kept, and then any that has guessed wrongly.
    fn sentences(
        &self,
        plan: &Plan<'_>,
        independence: &Independence,
        mut kept: Vec<Option<Arc<Sentence>>>,
        earlier: Option<&Scores>,
    ) -> Result<Vec<Arc<Sentence>>, Error> {
        const BATCH: usize = 100;
        let mut batches = Vec::new();
        let count = kept.iter().filter(|sentence| sentence.is_none()).count();
        for passage in self.passages() {
            let wanted = Vec::from_iter(passage.clone().filter(|&index| kept[index].is_none()));
            let stretches = wanted.chunk_by(|index, next| !independence.looks_out || index + 1 == *next);
            batches
                .extend(stretches.flat_map(|stretch| stretch.chunks(BATCH)).map(|batch| (batch.to_vec(), passage.end)));
        }
        let batches = Mutex::new(batches);
        let options = &plan.options;
        let work = |plan: &Plan<'_>| {
            let mut host = OwnedHost::new(&self.runner);
            let mut done = Vec::new();
            while let Some((batch, end)) = batches.lock().ok().and_then(|mut batches| batches.pop()) {
                self.scorer.check()?;
                let guess = earlier
                    .map(|earlier| Checkpoint::assumed_by(&earlier.sentences[batch[0]].chunk))
                    .unwrap_or_default();
                done.extend(batch.iter().copied().zip(self.run(plan, independence, &mut host, &guess, &batch, end)));
            }
            Ok::<_, Error>(done)
        };
        std::thread::scope(|scope| {
            let helpers = (1..self.scorer.threads.min(count.div_ceil(BATCH)))
                .map(|_| phigram_pipeline::spawn(scope, || work(&self.runner.plan(options.clone())?)));
            let helpers = helpers.collect::<Result<Vec<_>, _>>()?;
            let results = helpers
                .into_iter()
                .map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            for done in [work(plan)].into_iter().chain(results) {
                done?.into_iter().for_each(|(index, sentence)| kept[index] = Some(sentence));
            }
            Ok::<_, Error>(())
        })?;

        let mut host = None;
        let mut sentences = Vec::from_iter(kept.into_iter().flatten());
        for passage in self.passages() {
            let mut checkpoint = Checkpoint::default();
            for index in passage.clone() {
                if !self.follows(&mut checkpoint, &sentences[index], plan) {
                    self.scorer.check()?;
                    let host = host.get_or_insert_with(|| OwnedHost::new(&self.runner));
                    sentences[index] = self.run(plan, independence, host, &checkpoint, &[index], passage.end).remove(0);
                    assert!(
                        self.follows(&mut checkpoint, &sentences[index], plan),
                        "a sentence that starts from the truth is right"
                    );
                }
            }
        }
        Ok(sentences)
    }

    fn count(&self, sentences: usize, work: usize) {
        if let Ok(mut counts) = self.counts.lock() {
            *counts = (counts.0 + sentences, counts.1 + work);
        }
    }

    fn items(&self, sentence: usize) -> Vec<Item> {
        let words = self.ranges[sentence].clone();
        self.count(0, words.clone().map(|word| WORK_PER_READING * self.scorer.gold.cohort(word).readings.len()).sum());
        self.scorer.items(words).collect()
    }

    fn follows(&self, checkpoint: &mut Checkpoint, sentence: &Sentence, plan: &Plan<'_>) -> bool {
        let renumber =
            |rule: RuleId| self.version.indices.get(&sentence.version.keys[rule.index()]).copied().map(RuleId);
        checkpoint.follow(&sentence.chunk, plan, renumber)
    }

    /// Tests may see the sentences after the batch, up to `end`.
    fn run(
        &self,
        plan: &Plan<'_>,
        independence: &Independence,
        host: &mut OwnedHost,
        start: &Checkpoint,
        batch: &[usize],
        end: usize,
    ) -> Vec<Arc<Sentence>> {
        let ahead = (batch[batch.len() - 1] + 1..end).take(plan.options.windows.visible + 1);
        let parts = batch.iter().copied().chain(ahead).map(|index| self.items(index));
        let mut engine = Engine::new(plan, host.host());
        engine.keep_histories();
        let chunks = engine.run_chunks(start, parts, batch.len(), independence.looks_out);
        let finish = |(&index, mut chunk): (&usize, Chunk)| {
            let fired = std::mem::take(&mut chunk.fired);
            let followed: usize =
                chunk.histories.iter().flat_map(|window| &window.cohorts).map(|cohort| cohort.events.len()).sum();
            let is_reshaped = fired.len() != followed
                || fired.iter().any(|&rule| !self.runner.grammar.cg[rule].kind.has(RuleTraits::KEEPS_WORDS));
            self.sentence(index, self.outcomes(&mut chunk), chunk, is_reshaped)
        };
        batch.iter().zip(chunks).map(finish).collect()
    }

    /// In the order of the words.
    fn outcomes(&self, chunk: &mut Chunk) -> Vec<WordOutcome> {
        let gold = self.scorer.gold;
        let mut all = BTreeMap::new();
        let untouched = |&word: &usize| WordOutcome::untouched(word, gold.cohort(word).readings.len());
        for output in &chunk.outputs {
            let Output::Filtered(words, Ok(filtered)) = output else { continue };
            for (index, word) in words.iter().enumerate() {
                let removed = (0..word.readings.len()).filter(|&reading| !filtered.keeps(index, reading));
                let removed =
                    Vec::from_iter(removed.map(|reading| (reading as u32, filtered.culprits(index, reading))));
                if !removed.is_empty() {
                    all.entry(word.serial - 1)
                        .or_insert_with_key(untouched)
                        .filter(&gold.words[word.serial - 1], &removed);
                }
            }
            // It is the rule's fault only if the right path was there to be found.
            let has_answers = words.iter().all(|word| !gold.words[word.serial - 1].right.is_empty());
            for (rejected, &rule) in
                filtered.rejected.iter().flat_map(|own| own.rules.iter().map(move |rule| (own, rule)))
            {
                let outcome = all.entry(words[rejected.cohort].serial - 1).or_insert_with_key(untouched);
                let left = outcome.left.clone();
                let verdict = has_answers.then_some(Verdict::Rejected);
                outcome.acts.push(Act { rule: RuleKey::Local(rule), time: 0, left, wrong_removed: 0, verdict });
            }
        }
        let rule =
            |id: RuleId| (RuleKey::Cg(self.version.keys[id.index()]), self.runner.grammar.cg[id].kind.only_removes());
        for history in std::mem::take(&mut chunk.histories).into_iter().flat_map(|window| window.cohorts) {
            let word = history.serial - 1;
            all.entry(word).or_insert_with_key(untouched).follow(
                &gold.words[word],
                gold.given_mappings(word),
                history,
                rule,
            );
        }
        all.into_values().collect()
    }

    fn sentence(&self, index: usize, outcomes: Vec<WordOutcome>, mut chunk: Chunk, is_reshaped: bool) -> Arc<Sentence> {
        let halts =
            std::mem::take(&mut chunk.outputs).iter().filter(|output| matches!(output, Output::Halted(_))).count();
        let words = self.ranges[index].clone();
        let version = self.version.clone();
        self.count(1, chunk.attempts / 4);
        let mut sentence = Sentence { words, outcomes, totals: Totals::default(), is_reshaped, halts, chunk, version };
        sentence.totals =
            sentence.words.clone().map(|word| Totals::of_word(self.scorer.gold, word, sentence.outcome(word))).sum();
        Arc::new(sentence)
    }
}
