//! Runs a version of the grammar on the marked text, and the rest of the pipeline on what it writes.

use std::collections::BTreeMap;
use std::sync::Arc;

use phigram_checker::{Provenance, Suspects, Suspicion, judge, tags};
use phigram_engine::Trace;
use phigram_grammar::ast::Subreading;
use phigram_grammar::{Fingerprint, RuleTraits};
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{
    Alarm, BATCH, CheckedText, CompiledGrammar, Error, Progress, Route, RouteRunner, StepRunner, share_out,
};

use super::scores::{AlarmScores, Case, Outcome};
use super::text::{MarkedText, Sentence};
use crate::reach::Reach;
use crate::version::Version;

#[derive(Clone, Copy)]
pub struct AlarmScorer<'a> {
    pub text: &'a Arc<MarkedText>,
    pub pool: &'a ProgramPool,
    pub progress: &'a dyn Fn(&str),
    /// The work ends early if it turns false.
    pub is_wanted: &'a dyn Fn() -> bool,
}

fn step_runner<'a>(route: &'a Route, grammar: &'a CompiledGrammar) -> Result<StepRunner<'a>, Error> {
    StepRunner::new(&route.steps()[route.upstream.place.index], grammar, true, false)
}

impl AlarmScorer<'_> {
    /// `earlier` are the scores of any other version on the same text. They save time, and change no result.
    pub fn score(&self, grammar: &CompiledGrammar, earlier: Option<&AlarmScores>) -> Result<AlarmScores, Error> {
        let _span = tracing::debug_span!("score_alarms").entered();
        let text = &**self.text;
        let earlier = earlier.filter(|earlier| Arc::ptr_eq(&earlier.text, self.text));
        let plan = step_runner(&text.routes[0], grammar)?.plan;
        let frame = Version::frame(grammar, &plan, plan.independence().as_ref());
        let comparable = earlier.filter(|earlier| earlier.version.frame == frame);
        let (version, changed) = Version::new(grammar, &plan, frame, comparable.map(|earlier| &*earlier.version));
        let mut reach = Reach::new(&text.gold, changed.iter());
        let kept = |(index, sentence): (usize, &Sentence)| {
            let old = &comparable?.outcomes[index];
            let gained = |word: usize| old.gained.get(&(word - sentence.words.start)).map(Vec::as_slice);
            (old.alarms.is_ok() && !reach.includes(sentence.words.clone(), old.is_reshaped, gained))
                .then(|| old.clone())
        };
        let mut outcomes = Vec::from_iter(text.sentences.iter().enumerate().map(kept));
        let sentences_run = outcomes.iter().filter(|own| own.is_none()).count();
        let progress = Progress::new("checking", sentences_run, self.progress, self.is_wanted);
        for (number, route) in text.routes.iter().enumerate() {
            let due = Vec::from_iter(
                (0..outcomes.len()).filter(|&index| outcomes[index].is_none() && text.sentences[index].route == number),
            );
            let run = Run { text, grammar, version: &version, earlier };
            let pool = self.pool;
            let start = || (step_runner(route, grammar).map_err(|why| why.to_string()), route.runner(pool));
            let done =
                share_out(due.chunks(BATCH), &progress, start, |(step, rest), batch| run.batch(step, rest, batch))?;
            due.into_iter().zip(done).for_each(|(index, outcome)| outcomes[index] = Some(outcome.into()));
        }
        let outcomes = Vec::from_iter(outcomes.into_iter().flatten());
        match &outcomes[0].alarms {
            Err(why) if outcomes.iter().all(|own| own.alarms.is_err()) => Err(Error::Input(why.clone())),
            _ => Ok(AlarmScores { text: self.text.clone(), version: version.into(), outcomes, sentences_run }),
        }
    }

    /// For each of these missed errors, the likeliest rule. Any other case has none.
    pub fn suspicions(&self, grammar: &CompiledGrammar, cases: &[Case<'_>]) -> Result<Vec<Option<Suspicion>>, Error> {
        let routes = &self.text.routes;
        let progress = Progress::new("explaining", cases.len(), self.progress, self.is_wanted);
        let start = || (BTreeMap::new(), Suspects::new(grammar));
        share_out(cases.chunks(BATCH), &progress, start, |(steps, suspects), batch| {
            let suspect = |Case { sentence, finding, .. }: &Case<'_>| {
                let error = finding.error.as_ref().filter(|_| finding.alarm.is_none())?;
                let step = steps
                    .entry(sentence.route)
                    .or_insert_with(|| step_runner(&routes[sentence.route], grammar))
                    .as_mut()
                    .ok()?;
                let topic = sentence.file.file_stem()?.to_string_lossy();
                suspects.likeliest(&sentence.marked.text, error, &topic, &mut |rule| {
                    Some(step.trace(&sentence.input, rule).ok()?.1)
                })
            };
            batch.iter().map(suspect).collect()
        })
    }
}

struct Run<'a> {
    text: &'a MarkedText,
    grammar: &'a CompiledGrammar,
    version: &'a Version,
    earlier: Option<&'a AlarmScores>,
}

impl Run<'_> {
    fn batch(
        &self,
        step: &mut Result<StepRunner<'_>, String>,
        rest: &mut RouteRunner<'_>,
        batch: &[usize],
    ) -> Vec<Outcome> {
        let route = rest.route;
        let own = route.upstream.place.index;
        let mut run = |&index: &usize| {
            let traced = step
                .as_mut()
                .map_err(|why| why.clone())
                .and_then(|step| step.trace(&self.text.sentences[index].input, None));
            traced.map_err(|why| route.failure(own, &why))
        };
        let runs = Vec::from_iter(batch.iter().map(&mut run));
        let written = Vec::from_iter(runs.iter().map(|run| Fingerprint::of(&run.as_ref().map(|own| &own.0))));
        let known = |place: usize| {
            let old = &self.earlier?.outcomes[batch[place]];
            old.alarms.clone().ok().filter(|_| old.written == written[place])
        };
        let new = (0..batch.len()).filter(|&place| known(place).is_none());
        let mut passages =
            Vec::from_iter(new.map(|place| runs[place].as_ref().map(|own| own.0.clone()).map_err(String::clone)));
        rest.advance(own + 1..route.steps().len(), &mut passages);
        let mut answers = passages.into_iter();
        let outcome = |place: usize| {
            let sentence = &self.text.sentences[batch[place]];
            let mut answer = || {
                let checked = CheckedText::parse(&answers.next().expect("each new stream has its answer")?)?;
                let has_text = checked.text == sentence.marked.text;
                if has_text {
                    Ok(checked.alarms.into())
                } else {
                    Err(format!("the pipeline changes its text to '{}'", checked.text))
                }
            };
            let alarms = known(place).map_or_else(&mut answer, Ok);
            self.outcome(sentence, written[place], alarms, runs[place].as_ref().map_or(&Trace::default(), |own| &own.1))
        };
        (0..batch.len()).map(outcome).collect()
    }

    fn outcome(
        &self,
        sentence: &Sentence,
        written: Fingerprint,
        alarms: Result<Arc<[Alarm]>, String>,
        trace: &Trace,
    ) -> Outcome {
        let cg = &self.grammar.cg;
        let provenance = Provenance::of(cg, trace);
        let findings = alarms.iter().flat_map(|alarms| judge(&sentence.marked, alarms)).map(|finding| {
            let raisers = finding.alarm.iter().flat_map(|alarm| provenance.raisers(&sentence.marked.text, alarm));
            let raisers = raisers.map(|(rule, word)| (self.version.keys[rule.index()], word)).collect();
            (finding, raisers)
        });
        let mut gained = BTreeMap::<usize, Vec<Box<str>>>::new();
        let mut is_reshaped = trace.changes.len() >= Trace::CHANGES || trace.words.len() != sentence.words.len();
        for change in &trace.changes {
            let rule = &cg[change.rule];
            is_reshaped |=
                !rule.kind.has(RuleTraits::KEEPS_WORDS) || tags::written_by(cg, rule).any(|tag| tag.is_wordform());
            for (id, readings) in &change.results {
                let word = trace.words.iter().position(|(word, _)| word.id == *id);
                is_reshaped |= word.is_none();
                let known = gained.entry(word.unwrap_or_default()).or_default();
                for tag in readings.iter().flatten() {
                    known.extend(known.iter().all(|other| **other != **tag).then(|| tag.as_str().into()));
                }
            }
            is_reshaped |= rule.subreading != Subreading::At(0);
        }
        Outcome { findings: findings.collect(), written, alarms, gained, is_reshaped }
    }
}
