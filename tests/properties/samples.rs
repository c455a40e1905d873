//! A saved sample gives the result that the preview has shown.

use phigram_diagnostics::Code;
use phigram_driver::SlowPart;
use phigram_samples::{Mark, Sample, SampleTrace};
use phigram_stream::{Cohort, Reading};
use proptest::sample::{select, subsequence};

use super::*;

const TEXTS: &[&str] = &[
    "a", "b", "a b", "č😀", "a/b", "$", "^", "<", ">", "[a]", "{", "@", "*a", "#", "a#2", "a # b", "(", ")", ";", "\\",
    "\"", "not", "a+b",
];
const TAGS: &[&str] = &["n", "v", "det", "<sem>", "@>N", "a/b", "$x", "^y", "&z", "+w", "<W:1>"];
const RULES: &[&str] = &[
    "REMOVE (v) IF (-1/1 (det)) ;",
    "SELECT SUB:1 (n) ;",
    "REMOVE SUB:-1 (det) ;",
    "SELECT (<sem>) IF (1 (@>N)) ;",
    "REMOVE (\"a/b\") ;",
    "SUBSTITUTE (det) (x) (det) ;",
    "FORBID [(n)] [(v)] ;",
    "SUBREADINGS = LTR ;",
];

fn any_word() -> impl Strategy<Value = Cohort> {
    let part = (select(TEXTS), subsequence(TAGS, 1..4))
        .prop_map(|(lemma, tags)| Reading::new(lemma, tags.into_iter().map(String::from).collect()));
    let reading = (part.clone(), vec(part, 0..3)).prop_map(|(main, subreadings)| Reading { subreadings, ..main });
    (select(TEXTS), vec(reading, 1..4), any::<bool>()).prop_map(|(form, mut readings, has_parts)| {
        readings.iter_mut().filter(|_| !has_parts).for_each(|reading| reading.subreadings.clear());
        Cohort { readings, ..Cohort::new(form) }
    })
}

fn trace(snapshot: &Snapshot, sample: Sample) -> SampleTrace {
    phigram_samples::trace(snapshot, Path::new(FILE), &sample, None, false).unwrap().trace.unwrap()
}

/// The words as they were read, and all that has happened to them.
fn shown(trace: &SampleTrace) -> String {
    format!("{:#?}", (&trace.words, Vec::from_iter(trace.steps.iter().map(|step| &step.effects))))
}

/// Each reading is marked by whether it survives.
fn marks(trace: &SampleTrace) -> Vec<Mark> {
    let effects = Vec::from_iter(trace.steps.iter().flat_map(|step| &step.effects));
    let mut marks = Vec::new();
    for (word, (own, readings)) in trace.words.iter().enumerate() {
        let changes = effects.iter().filter(|effect| effect.word.id == own.id).flat_map(|effect| &effect.readings);
        let removed = Vec::from_iter(changes.filter(|change| change.text.is_none()).map(|change| change.id));
        marks.extend((0..readings.len()).map(|reading| Mark { word, reading, is_right: !removed.contains(&reading) }));
    }
    marks
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_saved_sample_gives_the_result_that_was_shown(words in vec(any_word(), 1..4), rules in subsequence(RULES, 1..5)) {
        let grammar = rules.join("\n") + "\n";
        let sentence = phigram_stream::sample(&words);
        let snapshot = open(&grammar);
        let before = trace(&snapshot, Sample::Text(sentence.clone()));
        let end = grammar.len() as u32;
        let marked = phigram_samples::marked(&snapshot, Path::new(FILE), &sentence, &phigram_samples::Marks { readings: marks(&before), ..Default::default() }, end).unwrap().unwrap();
        // The notation on one line reads every + as the start of a sub-reading.
        let has_plus = words.iter().flat_map(|word| &word.readings).flat_map(Reading::parts).any(|part| part.lemma.contains('+'));
        prop_assert_eq!(marked.is_faithful, !has_plus, "{}", sentence);
        if marked.is_faithful {
            let saved = phigram_ide::edited(&grammar, &marked.edits);
            let snapshot = open(&saved);
            prop_assert_eq!(shown(&trace(&snapshot, Sample::At(saved.len() as u32))), shown(&before), "{}", saved);
            let findings = phigram_driver::findings(&snapshot, SlowPart::ALL).diagnostics;
            let failure = findings.iter().find(|found| found.code == Code::SampleFailed);
            prop_assert!(failure.is_none(), "{}\n{:?}", saved, failure.map(|found| &found.message));
        }
    }
}
