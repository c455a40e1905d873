use phigram_corpus::{Encoded, search};
use phigram_pipeline::StreamRunner;
use proptest::sample::select;

use super::*;

/// As a grammar writes it, and the tags that it holds for.
type Atom = (&'static str, &'static [&'static str]);

const ATOMS: [Atom; 12] = [
    ("n", &["n"]),
    ("v", &["v"]),
    ("sg", &["sg"]),
    ("pl", &["pl"]),
    ("absent", &[]),
    ("<<<", &["<<<"]),
    ("\"ab\"", &["\"ab\""]),
    ("\"<B>\"", &["\"<B>\""]),
    ("\"<b>\"i", &["\"<b>\"", "\"<B>\""]),
    ("\"a.*\"r", &["\"a\"", "\"ab\""]),
    ("\"<[aB]>\"r", &["\"<a>\"", "\"<B>\""]),
    ("/[bv]/r", &["v", "\"ab\"", "\"<b>\""]),
];

/// Alternatives, each of tags that a reading must have, and perhaps one that it must not.
type Set = Vec<(Vec<Atom>, Option<Atom>)>;
type Bracket = Vec<(&'static str, Set)>;

#[derive(Clone, Debug)]
struct Word {
    /// The form comes first, and in a reading the lemma.
    shared: Vec<&'static str>,
    readings: Vec<Vec<&'static str>>,
}

fn any_bracket(terms: std::ops::Range<usize>, quantifiers: &'static [&'static str]) -> impl Strategy<Value = Bracket> {
    let atom = || prop_oneof![2 => select(&ATOMS[..4]), 1 => select(&ATOMS[..])];
    vec((select(quantifiers), vec((vec(atom(), 1..3), prop::option::weighted(0.3, atom())), 1..4)), terms)
}

fn any_word() -> impl Strategy<Value = Word> {
    let line = |first: &'static [&'static str], tags| {
        (select(first), vec(select(&["n", "v", "sg", "pl", "x"][..]), tags))
            .prop_map(|(first, tags)| [vec![first], tags].concat())
    };
    let forms = &["\"<a>\"", "\"<b>\"", "\"<B>\""];
    (prop_oneof![5 => line(forms, 0..1), 1 => line(forms, 1..3)], vec(line(&["\"a\"", "\"ab\"", "\"c\""], 0..4), 0..4))
        .prop_map(|(shared, readings)| Word { shared, readings })
}

fn bracket_text(bracket: &Bracket) -> String {
    let alternative = |(wanted, barred): &(Vec<Atom>, Option<Atom>)| {
        let barred = barred.map(|atom| format!(" - ({})", atom.0)).unwrap_or_default();
        format!("({}){barred}", Vec::from_iter(wanted.iter().map(|atom| atom.0)).join(" "))
    };
    let term = |(quantifier, set): &(&str, Set)| {
        format!("{quantifier} {}", Vec::from_iter(set.iter().map(alternative)).join(" OR "))
    };
    Vec::from_iter(bracket.iter().map(term)).join(" AND ")
}

fn passes(bracket: &Bracket, word: &Word, is_last: bool) -> bool {
    let readings = if word.readings.is_empty() { &[Vec::new()][..] } else { &word.readings };
    bracket.iter().all(|(quantifier, set)| {
        let is_in = |reading: &&Vec<&str>| {
            let has = |atom: &Atom| {
                reading.iter().chain(&word.shared).chain(is_last.then_some(&"<<<")).any(|tag| atom.1.contains(tag))
            };
            set.iter().any(|(wanted, barred)| wanted.iter().all(has) && !barred.iter().any(has))
        };
        let count = readings.iter().filter(is_in).count();
        match *quantifier {
            "ALL" => count == readings.len(),
            "NO" => count == 0,
            _ => count > 0,
        }
    })
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_query_finds_what_a_direct_evaluator_does(
        named in vec(any_pattern(any_bracket(0..2, &[""]), 6), NAMES),
        pattern in any_pattern(any_bracket(0..3, &["", "SOME", "ALL", "NO", "NO"]), 1),
        windows in vec(vec(any_word(), 1..10), 1..5),
        reads_all: bool,
    ) {
        let snapshot = open(&definitions(&named, &bracket_text));
        let query = match phigram_ide::query(&snapshot, Some(Path::new(FILE)), &pattern.text(&bracket_text)) {
            Err(error) if error.message.contains("matches no word") => return Ok(()),
            query => query.unwrap(),
        };
        let mut text = String::new();
        let mut expected = Vec::new();
        let mut before = 0;
        for words in &windows {
            for word in words {
                text += &format!("{}\n", word.shared.join(" "));
                text.extend(word.readings.iter().map(|reading| format!("\t{}\n", reading.join(" "))));
            }
            text += "<STREAMCMD:FLUSH>\n";
            let holds = |bracket: &Bracket, index: usize| passes(bracket, &words[index], index + 1 == words.len());
            let evaluator = Evaluator::new(&named, words.len(), &holds);
            for start in 0..words.len() {
                let from = [start + 1].into_iter().chain((start == 0).then_some(0)).collect();
                let end = evaluator.after(&pattern, &from).last().map_or(0, |end| end.saturating_sub(1).min(words.len()));
                expected.extend((end > start).then_some(before + start..before + end));
            }
            before += words.len();
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let grammar = phigram_pipeline::CompiledGrammar::default();
        let corpus = Encoded::build(StreamRunner::new(Path::new(FILE), &grammar, false, &|_| ()), file.path(), &|| true).unwrap();
        let mut found = Vec::new();
        let read = search(&query, &corpus, reads_all, |one| {
            found.push(one.cohorts);
            Ok(())
        });
        prop_assert_eq!(found, expected);
        let read = read.unwrap();
        let cells = corpus.cells;
        prop_assert!(read <= cells && (read == cells || !reads_all), "{read} of {cells}");
    }
}
