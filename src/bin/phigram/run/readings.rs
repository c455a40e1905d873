//! The words of a traced sentence, each reading with the rules that made, changed or removed it.

use std::collections::BTreeMap;

use phigram_db::Snapshot;
use phigram_diagnostics::Location;
use phigram_pipeline::Citation;
use phigram_samples::SampleTrace;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::report;

/// A longer form or reading does not widen its column.
const WIDEST: usize = 48;

#[derive(Serialize)]
pub struct Word {
    pub form: String,
    readings: Vec<Reading>,
    /// Such as `parent 'dog'`.
    links: Vec<Reading>,
}

#[derive(Default, Serialize)]
struct Reading {
    text: String,
    removed: bool,
    rules: Vec<Rule>,
}

#[derive(Clone, Serialize)]
pub struct Rule {
    title: String,
    file: String,
    line: usize,
}

impl Rule {
    /// The title loses what the place tells.
    fn new(snapshot: &Snapshot, title: &str, Location { path, span }: &Location) -> Self {
        let line = snapshot.text(path).map_or(0, |text| text.byte_to_line(span.start as usize) + 1);
        Self { title: title.split(' ').next().unwrap_or(title).into(), file: report::nearby_name(path), line }
    }

    pub fn list(rules: &[Self]) -> String {
        Vec::from_iter(rules.iter().map(|Self { title, file, line }| format!("{title} {file}:{line}"))).join(", ")
    }
}

impl From<Citation> for Rule {
    fn from(Citation { keyword, head, line }: Citation) -> Self {
        Self { title: keyword, file: report::nearby_name(&head.path), line }
    }
}

pub fn words(snapshot: &Snapshot, trace: &SampleTrace) -> Vec<Word> {
    let fresh = |form: &str| Word { form: form.into(), readings: Vec::new(), links: Vec::new() };
    let mut words = BTreeMap::new();
    for (word, readings) in &trace.words {
        let readings = readings.iter().map(|text| Reading { text: text.clone(), ..Reading::default() });
        words.insert(word.id, Word { readings: readings.collect(), ..fresh(&word.text) });
    }
    for (step, effect) in trace.steps.iter().flat_map(|step| step.effects.iter().map(move |effect| (step, effect))) {
        let rule = Rule::new(snapshot, &step.title, &step.rule);
        let word = words.entry(effect.word.id).or_insert_with(|| fresh(&effect.word.text));
        for change in &effect.readings {
            word.readings.resize_with(word.readings.len().max(change.id + 1), Reading::default);
            let reading = &mut word.readings[change.id];
            reading.removed = change.text.is_none();
            change.text.iter().for_each(|text| reading.text.clone_from(text));
            reading.rules.push(rule.clone());
        }
        let links = effect.removed.iter().map(|text| (text, true)).chain(effect.added.iter().map(|text| (text, false)));
        for (text, removed) in links.filter(|(text, _)| !text.starts_with('"')) {
            word.links.retain(|link| link.text != *text);
            word.links.push(Reading { text: text.clone(), removed, rules: vec![rule.clone()] });
        }
    }
    for change in trace.earlier.iter().filter(|change| change.is_removal) {
        let Some(word) = words.get_mut(&trace.words[change.word].0.id) else { continue };
        let rules = vec![Rule::new(snapshot, &change.title, &change.rule)];
        word.readings.push(Reading { text: change.reading.clone(), removed: true, rules });
    }
    trace.result.iter().filter_map(|(word, _)| words.remove(&word.id)).collect()
}

/// A line for each reading. `-` marks one that is removed, and `+` one that a rule has made or changed.
pub fn table(words: &[Word]) -> String {
    let width = |texts: &mut dyn Iterator<Item = &String>| {
        texts.map(|text| text.width()).filter(|&width| width <= WIDEST).max().unwrap_or(0)
    };
    let forms = width(&mut words.iter().map(|word| &word.form));
    let ruled =
        words.iter().flat_map(|word| word.readings.iter().chain(&word.links)).filter(|own| !own.rules.is_empty());
    let texts = width(&mut ruled.map(|reading| &reading.text));
    let mut lines = Vec::new();
    for word in words {
        lines.extend(word.readings.is_empty().then(|| format!("  {}", word.form)));
        for (index, Reading { text, removed, rules }) in word.readings.iter().chain(&word.links).enumerate() {
            let form = if index == 0 { &word.form } else { "" };
            let sign = if *removed {
                '-'
            } else if rules.is_empty() {
                ' '
            } else {
                '+'
            };
            let [form, text] = [(form, forms), (text, texts)].map(|(own, width)| padded(own, width));
            lines.push(format!("  {form}  {sign} {text}  {}", Rule::list(rules)));
        }
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

fn padded(text: &str, width: usize) -> String {
    text.to_owned() + &" ".repeat(width.saturating_sub(text.width()))
}
