//! Gives an analyser many sentences in one run, since a large one takes seconds to start.

use std::cell::RefCell;
use std::sync::Arc;

use phigram_pipeline::programs::ProgramError;
use phigram_pipeline::{Answer, Command, Job, first_input};
use phigram_project::Upstream;
use phigram_stream::{Cohort, Format, Item, SubreadingOrder};
use rustc_hash::FxHashMap;

use super::{SampleReader, read};

/// It stands between two sentences, with a full stop on each side.
const SEPARATOR: &str = "zzqxzzqx";

/// Each sentence's share of the output. None if the separators have not all come through.
type Shares = Option<Vec<Arc<[u8]>>>;

type BatchAnswer = Result<Shares, Arc<ProgramError>>;

#[derive(Default)]
pub(super) struct Batch {
    sentences: indexmap::IndexSet<String>,
    /// None while the program has not answered.
    answers: RefCell<FxHashMap<Command, Option<BatchAnswer>>>,
}

fn shares(output: &[u8], count: usize) -> Shares {
    let format = Format::detect(output, SubreadingOrder::default())?;
    let items = read(output, format).ok()?.into_iter();
    let words = Vec::from_iter(items.filter_map(|item| if let Item::Cohort(word) = item { Some(word) } else { None }));
    let parts = Vec::from_iter(words.split(|word| word.word() == SEPARATOR));
    let is_stop = |word: &Cohort| word.word() == ".";
    let share = |(index, mut part): (usize, &[Cohort])| {
        if index > 0 {
            part.split_off_first().filter(|word| is_stop(word))?;
        }
        if index + 1 < count {
            part.split_off_last().filter(|word| is_stop(word))?;
        }
        let mut bytes = Vec::new();
        format.write_window(part, Default::default(), &mut bytes).ok().map(|()| bytes.into())
    };
    (parts.len() == count).then(|| parts.into_iter().enumerate().map(share).collect())?
}

impl SampleReader<'_> {
    /// From now on, those of these sentences that are plain text go to the first program together.
    pub fn analyse_together<'t>(&mut self, sentences: impl Iterator<Item = &'t str>) {
        let plain = sentences.filter(|text| Format::detect(text.as_bytes(), SubreadingOrder::default()).is_none());
        self.batch = Batch { sentences: plain.map(String::from).collect(), ..Batch::default() };
    }

    /// What the first program has made of a sentence among the others, or `Some(None)` if it has not answered yet.
    /// None if the sentence has to go by itself.
    pub(super) fn share_of_batch(&self, upstream: &Upstream, sentence: &str) -> Option<Option<Answer>> {
        const SENTENCES_PER_TIMEOUT: usize = 100;
        let sentences = &self.batch.sentences;
        let index = sentences.get_index_of(sentence).filter(|_| sentences.len() > 1)?;
        let mut answers = self.batch.answers.borrow_mut();
        let answer = answers.entry(Command::for_step(upstream, 0)).or_insert_with_key(|command| {
            let timeout = command.timeout * sentences.len().div_ceil(SENTENCES_PER_TIMEOUT) as u32;
            let text = Vec::from_iter(sentences.iter().map(String::as_str)).join(&format!("\n\n. {SEPARATOR} .\n\n"));
            let job = Job::Step(Command { timeout, ..command.clone() }, first_input(upstream, &text).into());
            Some(self.requests.ask(job)?.map(|output| shares(&output, sentences.len())))
        });
        match answer {
            None => Some(None),
            Some(Ok(shares)) => Some(Some(Ok(shares.as_ref()?[index].clone()))),
            Some(Err(why)) => Some(Some(Err(why.clone()))),
        }
    }
}
