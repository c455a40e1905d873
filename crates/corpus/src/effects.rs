//! What a grammar does to each sentence of a corpus: where one rule acts, and where two versions differ.
//!
//! Each grammar takes the whole stream on a thread of its own, so tests that look into other windows
//! work. Serial numbers tell which sentence each word of a result belongs to.

use std::path::Path;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::Scope;

use phigram_engine::Output;
use phigram_grammar::cg::{RuleId, Section};
use phigram_pipeline::{Error, RuleRef, StreamRunner, sentences};
use phigram_stream::Cohort;
use rustc_hash::FxHashSet;

/// A sentence in which a rule matches.
pub struct Hit {
    pub words: Vec<Cohort>,
    /// The indices of those that it acts on, or would act on.
    pub targets: Vec<usize>,
    /// False if it matches only the text as it is read, and other rules keep it from acting.
    pub fires: bool,
}

/// A sentence whose result differs.
pub struct Difference {
    pub words: Vec<Cohort>,
    pub changes: Vec<WordChange>,
    /// Where and by what it is rejected in the old grammar, and in the new one.
    pub rejected: [Option<String>; 2],
    pub is_reordered: bool,
    /// The words as the old grammar leaves them, and as the new one does.
    pub results: [Vec<Cohort>; 2],
}

impl Difference {
    /// The titles of those that act on a changed word in only one version, or else of all that act on such a word.
    pub fn rules_responsible(&self) -> Vec<String> {
        let all =
            |side: usize| crate::FxIndexSet::from_iter(self.changes.iter().flat_map(|own| own.rules[side].clone()));
        let [old, new] = [0, 1].map(all);
        let gone = old.difference(&new).map(|rule| format!("no longer {rule}"));
        let found = Vec::from_iter(new.difference(&old).cloned().chain(gone));
        if found.is_empty() { new.into_iter().collect() } else { found }
    }

    /// What differs besides readings.
    pub fn remark(&self) -> Option<String> {
        match &self.rejected {
            [None, Some(how)] => Some(format!("it is now {how}")),
            [Some(_), None] => Some("it is no longer rejected".into()),
            _ => self.is_reordered.then(|| "its words come in another order".into()),
        }
    }
}

pub struct WordChange {
    /// In the sentence as it is read. A word that a rule adds has that of its neighbour.
    pub index: usize,
    pub word: String,
    /// The readings that only the old result has, and those that only the new one has.
    pub readings: [Vec<String>; 2],
    /// The titles of the rules that act on it, likewise.
    pub rules: [Vec<String>; 2],
}

/// Gives `take` each sentence, or none for one in which the rule does not match.
pub fn hits(
    runner: StreamRunner<'_>,
    rule: RuleId,
    corpus: &Path,
    mut take: impl FnMut(Option<Hit>) -> Result<(), Error>,
) -> Result<(), Error> {
    let cg = &runner.grammar.cg;
    let alone =
        Vec::from_iter((cg[rule].block.is_empty() && !matches!(cg[rule].section, Section::Within(_))).then_some(rule));
    let grammar = &runner.grammar.excerpt(&alone);
    side_by_side([runner, StreamRunner { grammar, ..runner }], runner, corpus, |words, [whole, alone]| {
        let fired: Vec<_> = whole.fired.into_iter().filter(|firing| firing.0 == RuleRef::Cg(rule)).collect();
        let (fires, firings) = if fired.is_empty() { (false, alone.fired) } else { (true, fired) };
        let is_target = |&index: &usize| firings.iter().any(|firing| firing.1 == words[index].serial);
        let targets = (0..words.len()).filter(is_target).collect();
        take((!firings.is_empty()).then_some(Hit { words, targets, fires }))
    })
}

/// Gives `take` each sentence, as the new version cuts them, or none for one whose result is the same.
pub fn differences(
    versions: [StreamRunner<'_>; 2],
    corpus: &Path,
    mut take: impl FnMut(Option<Difference>) -> Result<(), Error>,
) -> Result<(), Error> {
    side_by_side(versions, versions[1], corpus, |words, results| {
        let mut changes = Vec::new();
        for (index, serial) in words.iter().map(|word| word.serial).enumerate() {
            let own = results
                .each_ref()
                .map(|result| Vec::from_iter(result.words.iter().filter(|word| word.serial == serial)));
            let mut forms: Vec<&Cohort> = own.concat();
            forms.sort_by_key(|word| (word.form != words[index].form, &word.form));
            forms.dedup_by_key(|word| &word.form);
            for word in forms {
                let readings = own
                    .each_ref()
                    .map(|own| own.iter().filter(|other| other.form == word.form).flat_map(|word| lines(word)));
                let readings = unshared(readings.map(Vec::from_iter));
                if readings.iter().any(|lines| !lines.is_empty()) {
                    let rules = [0, 1].map(|side| results[side].titles(serial, versions[side]));
                    changes.push(WordChange { index, word: word.word().into(), readings, rules });
                }
            }
        }
        let [old, new] = results.each_ref().map(|result| result.words.iter().map(|word| (word.serial, &word.form)));
        let is_reordered = changes.is_empty() && !old.eq(new);
        let [old, new] = results;
        let rejected = [old.rejected, new.rejected];
        let results = [old.words, new.words];
        let differs = !changes.is_empty() || is_reordered || rejected[0].is_some() != rejected[1].is_some();
        take(differs.then_some(Difference { words, changes, rejected, is_reordered, results }))
    })
}

/// One for each reading, with its sub-readings.
fn lines(word: &Cohort) -> Vec<String> {
    let readings = word.readings.iter().map(|reading| phigram_stream::join_parts(reading.parts()));
    let statics = (!word.static_tags.is_empty()).then(|| format!("{} {}", word.form, word.static_tags.join(" ")));
    readings.chain(statics).chain(word.readings.is_empty().then(|| "(no reading)".into())).collect()
}

fn unshared([mut old, mut new]: [Vec<String>; 2]) -> [Vec<String>; 2] {
    old.retain(|line| new.iter().position(|other| other == line).map(|index| new.remove(index)).is_none());
    [old, new]
}

/// Each firing has its target's serial number.
#[derive(Default)]
struct WindowResult {
    words: Vec<Cohort>,
    fired: Vec<(RuleRef, usize)>,
    rejected: Option<String>,
}

impl WindowResult {
    fn titles(&self, serial: usize, version: StreamRunner<'_>) -> Vec<String> {
        let firings = self.fired.iter().filter(|firing| firing.1 == serial);
        crate::FxIndexSet::from_iter(firings.map(|firing| version.grammar.title(firing.0).to_owned()))
            .into_iter()
            .collect()
    }
}

enum Event {
    Window(Vec<Cohort>),
    Fired(Vec<(RuleRef, usize)>),
    Rejected(usize, String),
    Failed(Error),
}

/// A grammar's run, as far as it has been asked for.
struct Side {
    events: Receiver<Event>,
    ahead: WindowResult,
    rejected: Vec<(usize, String)>,
    /// The first serial number in the last window that has come.
    reached: usize,
}

fn side_by_side(
    runners: [StreamRunner<'_>; 2],
    cutter: StreamRunner<'_>,
    corpus: &Path,
    mut take: impl FnMut(Vec<Cohort>, [WindowResult; 2]) -> Result<(), Error>,
) -> Result<(), Error> {
    if corpus.exists() && !corpus.is_file() && !corpus.is_dir() || corpus == Path::new("-") {
        return Err(Error::at(corpus, "this corpus is read more than once, so it must be an ordinary file"));
    }
    // Both read the same text, and find the same faults in it.
    let said = Mutex::new(FxHashSet::default());
    let warn = |text: &str| {
        if said.lock().is_ok_and(|mut said| said.insert(text.to_owned())) {
            (cutter.warn)(text);
        }
    };
    let runners = runners.map(|runner| StreamRunner { warn: &warn, ..runner });
    std::thread::scope(|scope| {
        let (mut one, mut other) = (Side::start(scope, runners[0], corpus)?, Side::start(scope, runners[1], corpus)?);
        sentences(StreamRunner { warn: &|_| (), ..cutter }, corpus, |words| {
            let last = words[words.len() - 1].serial;
            take(words, [one.up_to(last)?, other.up_to(last)?])
        })
    })
}

impl Side {
    fn start<'s>(scope: &'s Scope<'s, '_>, runner: StreamRunner<'s>, corpus: &'s Path) -> Result<Self, Error> {
        let (sender, events) = sync_channel(256);
        phigram_pipeline::spawn(scope, move || {
            if let Err(error) = (StreamRunner { follows_firings: true, ..runner })
                .run_file(corpus, &mut |output| report(runner, output, &sender))
            {
                let _ = sender.send(Event::Failed(error));
            }
        })?;
        Ok(Self { events, ahead: WindowResult::default(), rejected: Vec::new(), reached: 0 })
    }

    /// All that has not been taken yet, as far as the word with this number.
    fn up_to(&mut self, last: usize) -> Result<WindowResult, Error> {
        while self.reached <= last {
            match self.events.recv() {
                Ok(Event::Window(words)) => {
                    self.reached = words.iter().map(|word| word.serial).min().unwrap_or(self.reached);
                    self.ahead.words.extend(words);
                }
                Ok(Event::Fired(firings)) => self.ahead.fired.extend(firings),
                Ok(Event::Rejected(serial, how)) => self.rejected.push((serial, how)),
                Ok(Event::Failed(error)) => return Err(error),
                Err(_) => self.reached = usize::MAX,
            }
        }
        Ok(WindowResult {
            words: self.ahead.words.extract_if(.., |word| word.serial <= last).collect(),
            fired: self.ahead.fired.extract_if(.., |firing| firing.1 <= last).collect(),
            rejected: self.rejected.extract_if(.., |found| found.0 <= last).last().map(|found| found.1),
        })
    }
}

fn report(runner: StreamRunner<'_>, output: Output, events: &SyncSender<Event>) -> Result<(), Error> {
    let send = |event: Event| events.send(event).map_err(|_| Error::Stopped);
    match output {
        Output::Window(mut words) => {
            words.retain(|word| !word.deleted);
            let mut neighbour = words.iter().map(|word| word.serial).find(|&serial| serial > 0).unwrap_or(0);
            for word in &mut words {
                neighbour = if word.serial > 0 { word.serial } else { neighbour };
                word.serial = neighbour;
            }
            send(Event::Window(words))
        }
        Output::Fired(firings) => {
            send(Event::Fired(firings.into_iter().map(|(id, at)| (RuleRef::Cg(id), at)).collect()))
        }
        Output::Filtered(words, Ok(outcome)) => {
            if let Some((rejected, how)) =
                outcome.rejected.as_ref().zip(runner.grammar.rejection(&words, &outcome, None))
            {
                send(Event::Rejected(words[rejected.cohort].serial, how))?;
            }
            let firings = outcome.firings(&words).into_iter();
            send(Event::Fired(firings.map(|(rule, index)| (RuleRef::Local(rule), words[index].serial)).collect()))
        }
        Output::Filtered(words, Err(why)) => {
            (runner.warn)(&format!("the sentence on line {} passes the local rules unchanged: {why}", words[0].line));
            Ok(())
        }
        Output::Halted(halt) => {
            (runner.warn)(&format!("in {}, {}", runner.path.display(), runner.describe(&halt)));
            Ok(())
        }
        Output::Text(_) | Output::Flush(_) | Output::Diverged(_) => Ok(()),
    }
}
