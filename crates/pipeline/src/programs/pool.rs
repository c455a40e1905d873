//! Answers jobs with as few starts of a program as it can.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use phigram_project::Stamp;
use rustc_hash::FxHashMap;

use super::externals::Externals;
use super::framing::{Framing, can_be_framed, can_be_swayed, live_line, takes_one_sentence};
use super::live::LiveProgram;
use super::{ProgramError, batch, run_once};
use crate::{Answer, Command, Job};

/// After so many failures in a row, the fault is taken to be the program's and not a sentence's.
const MOST_FAILURES: usize = 3;
/// A program that has not been asked for so long is ended when another is.
const IDLE: Duration = Duration::from_secs(30 * 60);

type Slots = FxHashMap<(String, PathBuf), (Instant, Arc<Mutex<Slot>>)>;

/// Keeps programs alive until it is dropped.
pub struct ProgramPool {
    slots: Mutex<Slots>,
    report: Box<dyn Fn(&str) + Send + Sync>,
}

#[derive(Default)]
struct Slot {
    /// Of the files that the program was started with.
    stamp: Stamp,
    program: Option<LiveProgram>,
    /// How many sentences in a row it has failed on while alive, though it answers them by itself.
    lapses: usize,
}

impl ProgramPool {
    /// `report` is told when a program has to be started anew.
    pub fn new(report: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { slots: Mutex::default(), report: Box::new(report) }
    }

    pub fn end_all(&self) {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// The jobs must all be for the same program, as those of one of [`Job::groups`] are.
    pub fn answer(&self, jobs: &[Job]) -> Vec<Answer> {
        let inputs = Vec::from_iter(jobs.iter().filter_map(Job::input).cloned());
        match jobs.first() {
            None => Vec::new(),
            Some(Job::Step(command, _)) => self.run(command, &inputs),
            Some(Job::Onward(onward, _)) => {
                let answer = |output: Result<String, String>| match output {
                    Ok(text) => Ok(text.as_bytes().into()),
                    Err(why) => Err(ProgramError::InStep(why).into()),
                };
                onward.finish(inputs, self).into_iter().map(answer).collect()
            }
            Some(Job::External(command, packets)) => {
                let mut externals = Externals::new(command.clone());
                let reply =
                    packets.iter().try_fold(Vec::new(), |_, packet| externals.try_exchange(&command.line, packet));
                vec![reply.map(Into::into).map_err(Arc::new)]
            }
        }
    }

    /// Each sentence gets the answer that a run of its own would give.
    pub fn run(&self, command: &Command, sentences: &[Arc<[u8]>]) -> Vec<Answer> {
        let _span = tracing::debug_span!("program_run", ?command, sentences = sentences.len()).entered();
        let live = live_line(&command.line);
        let mut answers: Vec<Answer> = Vec::new();
        let mut shares = Vec::new();
        for (index, sentence) in sentences.iter().enumerate() {
            let is_broken = index >= MOST_FAILURES && answers.iter().all(Result::is_err);
            let answer = match (shares.get_mut(index).and_then(Option::take), &live) {
                (Some(share), _) => Ok(share),
                _ if is_broken => {
                    answers.push(answers[index - 1].clone());
                    continue;
                }
                (_, Some((line, framing))) if can_be_framed(sentence) => self.ask(command, line, *framing, sentence),
                // The second sentence runs first, to tell how the others can go together.
                (_, None) if index == 0 && sentences.len() > 2 && !takes_one_sentence(&command.line) => {
                    if let Ok(known) = run_once(command, &sentences[1]) {
                        shares = batch::shares(command, sentences, &known);
                        shares[1] = Some(known);
                    }
                    shares.get_mut(0).and_then(Option::take).map_or_else(|| run_once(command, sentence), Ok)
                }
                _ => run_once(command, sentence),
            };
            answers.push(answer.map(without_last_nulls).map_err(Arc::new));
        }
        answers
    }

    /// The same, but a program that can be swayed gets the sentences in one run, as apertium-regtest gives them.
    pub(crate) fn run_as_one_text(&self, command: &Command, sentences: &[Arc<[u8]>]) -> Vec<Answer> {
        let live = live_line(&command.line).filter(|_| can_be_swayed(&command.line));
        let together = live.and_then(|(line, framing)| {
            let mut program = LiveProgram::start(command, &line, framing).ok()?;
            sentences.iter().map(|sentence| Some(Ok(program.exchange(command, sentence).ok()?.into()))).collect()
        });
        together.unwrap_or_else(|| self.run(command, sentences))
    }

    fn slot(&self, command: &Command) -> Arc<Mutex<Slot>> {
        let mut slots = self.slots.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (command.line.clone(), command.folder.clone());
        let slot = slots.remove(&key).map(|(_, slot)| slot).unwrap_or_default();
        slots.retain(|_, (used, _)| used.elapsed() < IDLE);
        slots.insert(key, (Instant::now(), slot.clone()));
        slot
    }

    fn ask(&self, command: &Command, line: &str, framing: Framing, sentence: &[u8]) -> Result<Vec<u8>, ProgramError> {
        let slot = self.slot(command);
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        if slot.stamp != command.stamp {
            *slot = Slot { stamp: command.stamp, ..Slot::default() };
        }
        if slot.lapses >= MOST_FAILURES {
            return run_once(command, sentence);
        }
        let mut program = slot.program.take().map_or_else(|| LiveProgram::start(command, line, framing), Ok)?;
        let why = match program.exchange(command, sentence) {
            Ok(answer) => {
                slot.program = (!program.is_swayed()).then_some(program);
                slot.lapses = 0;
                return Ok(answer);
            }
            Err(why @ (ProgramError::TooSlow(_) | ProgramError::TooMuchOutput)) => return Err(why),
            Err(why) => why,
        };
        drop(program);
        // If the sentence or the program is at fault, a run of its own tells how.
        let answer = run_once(command, sentence)?;
        slot.lapses += 1;
        (self.report)(&format!("`{}` {why}, and has been started again", command.line));
        Ok(answer)
    }
}

/// With `-z`, a program writes one at the end of its input.
fn without_last_nulls(mut output: Vec<u8>) -> Arc<[u8]> {
    while output.pop_if(|byte| *byte == 0).is_some() {}
    output.into()
}
