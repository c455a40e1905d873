//! Programs that stay alive between sentences, or take many in one run.
#![cfg(unix)]

use super::*;

/// It stands in for lt-proc. Each word becomes a cohort, and with -z some words make it misbehave.
const ANALYSER: &str = r#"#!/bin/bash
echo >>starts
words() { sed -E 's/\b[a-z]+\b/^&\/&<n>$/g'; }
[ "$1" = -z ] || { words; exit; }
while IFS= read -r -d '' frame || [ "$frame" ]; do
  case $frame in
    *dies*) exit 1 ;;
    *hangs*) sleep 600 ;;
    *doubles*) printf '^stray/stray<n>$\0' ;;
    *swallows*) continue ;;
  esac
  printf %s "$frame" | words; printf '\0'; frame=
done
"#;

/// The output or the error of each sentence, how often the analyser was started, and what was said of it.
fn run(analyser: &str, sentences: &[&str]) -> (Vec<String>, usize, String) {
    let config = format!("analyser = '''{analyser}'''\nanalyser-timeout = 3");
    let folder = Folder::with(&[
        ("phigram.toml", &config),
        ("g.cg3", ""),
        ("bin/lt-proc", ANALYSER),
        ("text", &sentences.join("\n")),
    ]);
    let run = folder
        .shell("chmod +x bin/*; touch starts; PATH=$PWD/bin:$PATH phigram run --allow-commands --format json <text");
    let all: Vec<Value> = serde_json::from_str(&run.out).unwrap();
    let outputs = all.iter().map(|own| own["output"].as_str().or(own["error"].as_str()).unwrap().to_owned());
    (outputs.collect(), folder.read("starts").len(), run.errors)
}

fn analysed(sentences: &[&str]) -> Vec<String> {
    let words = |text: &&str| Vec::from_iter(text.split(' ').map(|word| format!("^{word}/{word}<n>$"))).join(" ");
    sentences.iter().map(words).collect()
}

#[test]
fn a_known_program_starts_once() {
    let sentences = ["a b", "c", "d e f", "g"];
    assert_eq!(run("lt-proc x", &sentences), (analysed(&sentences), 1, String::new()));
}

#[test]
fn a_program_that_fails_is_started_again_and_no_answer_goes_astray() {
    for (word, told) in
        [("dies", "ended without a reply"), ("doubles", "lost its place"), ("swallows", "lost its place")]
    {
        let sentences = ["a", word, "b", "c"];
        let (outputs, starts, said) = run("lt-proc x", &sentences);
        assert_eq!((outputs, starts), (analysed(&sentences), 3), "{word}");
        assert!(said.contains(told) && said.contains("has been started again"), "{said}");
    }
    let (outputs, _, _) = run("lt-proc x", &["a", "hangs", "b"]);
    assert!(outputs[1].contains("gave no answer in 3 s"), "{outputs:?}");
    assert_eq!([&outputs[0], &outputs[2]], ["^a/a<n>$", "^b/b<n>$"]);
}

#[test]
fn any_other_program_gets_the_sentences_together_if_that_gives_the_same() {
    let sentences = ["a b", "c", "d e f", "g", "h i"];
    for (analyser, most_starts) in [
        ("true; lt-proc -z x", 2),
        (r"tr -d '\0' | lt-proc x | sed 's/^\.$/^.\/.<sent>$/'", 2),
        ("lt-proc x | tac", 7),
        ("lt-proc x | sed -n 1p", 7),
    ] {
        let (outputs, starts, _) = run(analyser, &sentences);
        assert_eq!(outputs, analysed(&sentences), "{analyser}");
        assert!(starts <= most_starts, "{analyser} starts {starts} times");
    }
}
