//! An exported grammar must give what its source does: in phigram's own engine, in vislcg3 and in cg-proc.

use std::process::Command;

use phigram_pipeline::{CompiledGrammar, InputStream, StreamRunner};
use proptest::sample::{select, subsequence};

use super::agreement::{LISTS, any_rule};
use super::*;

const TAGS: &[&str] = &["a", "a", "b", "b", "c", "a b c) OR (a", "*", "@x", "\"w\"", "\"<v.*>\"r", "<<<"];

fn any_grammar() -> impl Strategy<Value = String> {
    let others = [
        "",
        "",
        "",
        "FORBID [(a b c)] ;",
        "PATTERN S = [(a)]? [(b) OR (c)]+ | S [(m)] S ;\nAPPROXIMATE S 2 ;",
        "REQUIRE [(a m)] THEN []{0,3} [(b)] ;",
        "REMOVE (a) IF (NOT 1C (b)) ;\nSECTION\nSELECT (c) IF (-1C (a)) ;\nMAP (@z) (b) ;",
    ];
    (vec(any_rule(TAGS), 1..3), select(others.to_vec())).prop_map(|(rules, other)| {
        let rules = String::from_iter(rules.iter().enumerate().map(|(number, rule)| rule.text(number)));
        format!("DELIMITERS = \"<.>\" ;\n{LISTS}{rules}{other}\n")
    })
}

/// A form, its static tags, and for each reading its lemma and tags.
type Word = (&'static str, &'static str, Vec<(&'static str, Vec<&'static str>)>);

fn any_text() -> impl Strategy<Value = Vec<Word>> {
    let mappings = select(vec![&[][..], &[], &[], &[], &["@x"], &["@y"], &["@x", "@y"]]);
    let tags = (subsequence(&["a", "b", "c", "m", "f", "s", "p"][..], 1..5), mappings)
        .prop_map(|(own, more)| [&own[..], more].concat());
    let readings = prop_oneof![1 => Just(Vec::new()), 20 => vec((select(&["w", "x"][..]), tags), 1..5)];
    let word = (select(&["w", "v", "w", "."][..]), select(&["", "", "", "", "", "", " a", " m b"][..]), readings);
    vec(word.prop_map(|(form, statics, readings)| (form, if readings.is_empty() { "" } else { statics }, readings)), 40)
}

/// Each reading gets a tag of its own, since vislcg3's versions merge like ones in different ways.
fn in_cg_format(words: &[Word]) -> String {
    let cohorts = words.iter().map(|(form, statics, readings)| {
        let lines = readings
            .iter()
            .zip(0..)
            .map(|((lemma, tags), number)| format!("\t\"{lemma}\" r{number} {}\n", tags.join(" ")));
        format!("\"<{form}>\"{statics}\n{}", String::from_iter(lines))
    });
    cohorts.collect()
}

/// The sub-reading of each first reading must not count.
fn in_apertium_format(words: &[Word]) -> String {
    let units = words.iter().filter(|word| !word.2.is_empty()).map(|(form, _, readings)| {
        let each = readings.iter().zip(0..).map(|((lemma, tags), number)| {
            format!(
                "/{}{lemma}<r{number}><{}>",
                if number == 0 && !tags.contains(&"@y") { "s<a><b>+" } else { "" },
                tags.join("><")
            )
        });
        format!("^{form}{}$ ", String::from_iter(each))
    });
    units.collect()
}

fn exported(text: &str) -> String {
    let snapshot = open(text);
    phigram_export::export(snapshot.open_grammar(Path::new(FILE)).unwrap().program(), &grammar(text)).unwrap()
}

fn applied(grammar: &CompiledGrammar, text: &str) -> String {
    let runner = StreamRunner::new(Path::new(FILE), grammar, false, &|_| ());
    let source = InputStream::new(Path::new("text"), text.as_bytes(), None, runner.order()).unwrap();
    let mut out = Vec::new();
    runner.write(&mut runner.plan(grammar.run_options().unwrap()).unwrap(), source, &mut out, &mut |_| ()).unwrap();
    lines(out)
}

fn lines(output: Vec<u8>) -> String {
    String::from_utf8(output)
        .unwrap()
        .replace("$ ", "$\n")
        .lines()
        .filter(|line| !line.is_empty())
        .flat_map(|line| [line, "\n"])
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 400, ..seeded(100) })]

    #[test]
    fn an_export_gives_the_same_result_in_phigram(source in any_grammar(), words in any_text()) {
        let text = in_cg_format(&words);
        prop_assert_eq!(applied(&grammar(&exported(&source)), &text), applied(&grammar(&source), &text), "{}", source);
    }

    #[test]
    #[ignore = "needs vislcg3"]
    fn an_export_gives_the_same_result_in_vislcg3_and_cg_proc(source in any_grammar(), words in any_text()) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("g.cg3"), exported(&source)).unwrap();
        for (command, text) in [
            ("timeout 60 vislcg3 -g g.cg3 < text", in_cg_format(&words)),
            ("cg-comp g.cg3 g.bin >&2 && timeout 60 cg-proc g.bin < text", in_apertium_format(&words)),
        ] {
            std::fs::write(folder.path().join("text"), &text).unwrap();
            let done = Command::new("sh").args(["-c", command]).current_dir(&folder).output().unwrap();
            prop_assert_eq!(lines(done.stdout), applied(&grammar(&source), &text), "{}{}", source, String::from_utf8_lossy(&done.stderr));
        }
    }
}
