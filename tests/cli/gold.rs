//! `eval`, `suggest` and `harmful-rule`.

use serde_json::json;

use super::*;

const ENGLISH: &str = include_str!("../../docs/scoring/english.cg3");
const GOLD: &str = include_str!("../../docs/scoring/gold.cg");

fn english(more: &[(&str, &str)]) -> Folder {
    Folder::with(&[&[("g.cg3", ENGLISH), ("gold.cg", GOLD), ("phigram.toml", "gold = [\"gold.cg\"]")], more].concat())
}

fn fields<const N: usize>(value: &Value, names: [&str; N]) -> Value {
    names.iter().map(|name| value[name].clone()).collect()
}

fn totals(value: &Value) -> Value {
    fields(value, ["words", "scored", "lost", "wrong_before", "wrong_left"])
}

fn rule(scores: &Value, line: usize) -> &Value {
    scores["rules"].as_array().unwrap().iter().find(|rule| rule["line"] == line).unwrap()
}

fn unscored(scores: &Value) -> Value {
    scores["unscored"].as_array().unwrap().iter().map(|word| fields(word, ["word", "line", "reason"])).collect()
}

#[test]
fn a_reading_is_followed_through_the_rules_that_change_it() {
    let grammar = "SUBSTITUTE (n) (noun) (n) ;\nREPLACE (verb) (v) ;\nREMOVE:r (noun) IF (-1 (det)) ;\nSELECT (verb) ;\nREMCOHORT (junk) ;\nREMOVE (never) ;";
    let gold = "\"<a>\"\n\t\"a\" det\n\"<fly>\"\n\t\"fly\" n SELECT:3:old\n;\t\"fly\" v SELECT:3:old\n;\t\"fly\" adj\n\
                \"<is>\"\n\t\"is\" v ADDCOHORT-AFTER:9\n\"<run>\"\n;\t\"run\" n\n\t\"run\" v\n\"<x>\"\n;\t\"*x\"\n\"<->\"\n\t\"-\" junk\n; \"<gone>\"\n;\t\"gone\" n REMCOHORT:4\n";
    let scores = Folder::with(&[("g.cg3", grammar), ("gold", gold)]).json("eval -g g.cg3 gold --format json");
    assert_eq!(totals(&scores), json!([6, 4, 2, 3, 1]));
    assert_eq!(scores["accuracy"], 0.5);
    assert_eq!(rule(&scores, 5)["lost"], 1);
    let counts = |line| fields(rule(&scores, line), ["name", "fired", "wrong_removed", "right", "lost"]);
    assert_eq!([3, 4, 6].map(counts), [json!(["r", 1, 0, 0, 1]), json!([null, 2, 2, 1, 0]), json!([null, 0, 0, 0, 0])]);
    assert_eq!(unscored(&scores), json!([["x", 12, "no-right-reading"], ["gone", 16, "no-right-reading"]]));
}

#[test]
fn right_readings_are_found_in_an_input_that_has_drifted() {
    let gold = "^The/The<det>$\n^ice cream/ice cream<n>$\n^van/van<n><sg><@subj>$\n^broken/broken<adj>\n^can/can<vaux>$\n^give up/give<v># up$\n^fish/fish<n><pl>$\n^dogs/dog<n><pl>$\n";
    let input = "^The/the<det>$ ^ice/ice<n>$ ^cream/cream<n>/cream<v>$ ^van/van<n><sg><new>/van<v>$ ^can/can<n><sg>/can<vaux>$ \
                 ^give up/give# up<v>$ ^fish/fish<n><sg>/fish<v>$ ^dogs/dog<n><pl>/dog<v>$";
    let folder = Folder::with(&[
        ("g.cg3", "REMOVE (v) IF (-1 (\"cream\")) ;\nREMOVE (vaux) ;"),
        ("gold", gold),
        ("input", input),
    ]);
    let run = folder.phigram("eval -g g.cg3 gold --input input --format json");
    run.assert(0, "gold: line 4 is left out: the word ^broken/broken<adj> has no closing $");
    let scores: Value = serde_json::from_str(&run.out).unwrap();
    assert_eq!(totals(&scores), json!([7, 5, 1, 3, 2]));
    assert_eq!(unscored(&scores), json!([["fish", 7, "reading-not-in-input"], ["ice cream", 2, "word-not-in-input"]]));
    assert_eq!(fields(&rule(&scores, 2)["errors"][0], ["line", "word", "right"]), json!([5, "can", ["\"can\" vaux"]]));
    folder
        .phigram("eval -g g.cg3 gold")
        .assert(2, "the grammar has no pipeline to find the others; give its ambiguous text with --input");
    folder.phigram("eval -g g.cg3 gold gold --input input").assert(2, "once for each gold file");
    folder.write("other", b"^none/none<x>$");
    folder.phigram("eval -g g.cg3 gold --input other").assert(2, "no word can be scored");
}

#[test]
#[cfg(unix)]
fn the_input_can_come_from_the_analyser() {
    let config = "analyser = \"sed -E 's|[a-z]+|^&/&<n>/&<v>$|g'\"\ngold = [\"tagged\"]";
    let files = [
        ("g.cg3", "REMOVE (v) ;"),
        ("phigram.toml", config),
        ("tagged/1", "\"<fish>\"\n\t\"fish\" n\n"),
        ("tagged/2", "^swim/swim<v>$"),
    ];
    let folder = Folder::with(&files);
    folder.phigram("eval -g g.cg3").assert(2, "with --allow-commands");
    folder.phigram("check").assert(0, "the rules of g.cg3 are not scored");
    assert_eq!(totals(&folder.json("eval -g g.cg3 --allow-commands --format json")), json!([2, 2, 1, 2, 1]));
}

#[test]
fn the_gold_of_apertium_regtest_has_options_and_no_forms() {
    let gold = "[bbb]\n^Fly<n>$ ^end<n>$ [/option]\n^Fly<adj>$ ^end<n>$ [/option]\n[/bbb]\n[ccc]\n^new<adj>$ [/option]\n[/ccc]\n";
    let morph = "[aaa#0] ^other/other<n>/other<v>$\n[/aaa]\n[bbb#0] ^Flies/fly<n>/fly<adj>/fly<v>$ ^ends/end<n>/end<v>$\n[/bbb]\n";
    for [gold_name, morph_name] in [
        ["test/a-b-tagger-gold.txt", "test/a-b-morph-expected.txt"],
        ["test/gold/a-tagger.txt", "test/expected/a-morph.txt"],
    ] {
        let folder = Folder::with(&[("g.cg3", "REMOVE (n) ;"), (gold_name, gold), (morph_name, morph)]);
        let scores = folder.json(&format!("eval -g g.cg3 {gold_name} --format json"));
        assert_eq!(
            (totals(&scores), unscored(&scores)),
            (json!([3, 2, 1, 2, 2]), json!([["new", 6, "word-not-in-input"]]))
        );
    }
}

#[test]
fn local_rules_and_mapping_tags_are_scored() {
    let grammar = "DELIMITERS = \"<.>\" ;\nFORBID [(det)] [(v)] ;\nMAP (@subj @obj) (n) ;\nSELECT (@obj) IF (-2 (v)) ;\nREQUIRE [(x)] THEN [(y)] ;";
    let word = |form: &str, right: &str, wrong: &str| {
        format!("\"<{form}>\"\n\t\"{form}\" {right}\n")
            + &if wrong.is_empty() { String::new() } else { format!(";\t\"{form}\" {wrong}\n") }
    };
    let sentence = |last: &str, wrong: &str| {
        [word("see", "v", ""), word("a", "det", ""), word("fly", last, wrong), word(".", "sent", "")].concat()
    };
    let gold = [sentence("n @obj", "v"), sentence("n @subj", "v"), sentence("v", "adj"), sentence("x", "")].concat();
    let scores = Folder::with(&[("g.lg", grammar), ("gold", &gold)]).json("eval -g g.lg gold --format json");
    let counts = |line| fields(rule(&scores, line), ["right", "lost", "right_mappings", "wrong_mappings", "rejected"]);
    assert_eq!(
        [2, 3, 4, 5].map(counts),
        [json!([2, 1, 0, 0, 0]), json!([0, 0, 2, 0, 0]), json!([0, 0, 1, 1, 0]), json!([0, 0, 0, 0, 1])]
    );
    assert_eq!(scores["mappings"], json!({ "scored": 2, "lost": 1, "accuracy": 0.5 }));
}

#[test]
fn the_manual_shows_what_the_commands_print() {
    english(&[("english.cg3", ENGLISH)]).follow(include_str!("../../docs/scoring-tutorial.md"), &[0, 0, 0]);
}

#[test]
fn ci_can_fail_and_compare_with_a_commit() {
    let folder = english(&[("g.cg3", "INCLUDE rules.cg3 ;"), ("rules.cg3", ENGLISH)]);
    folder.commit();
    folder.write("rules.cg3", ENGLISH.replace("Inf IF", "N IF").as_bytes());
    let comparison = &folder.json("eval -g g.cg3 --compare HEAD:g.cg3 --format json")["comparison"];
    assert_eq!(["gained", "lost"].map(|kind| comparison[kind].as_array().unwrap().len()), [8, 11]);
    folder.phigram("eval -g g.cg3 --compare HEAD:g.cg3 --format markdown").assert(0, "- 11 words lost\n");
    folder.phigram("eval -g g.cg3 --compare nowhere:g.cg3").assert(2, "has no revision nowhere");
    folder.phigram("eval -g g.cg3 --fail-under 0.8").assert(0, "");
    folder.phigram("eval -g g.cg3 --fail-under 99%").assert(1, "which is under 99.00%");
    folder.phigram("eval -g g.cg3 --fail-under 101").assert(2, "between 0 and 1");
}

#[test]
fn the_gold_text_stays_text_in_html_and_markdown() {
    let folder =
        Folder::with(&[("g.cg3", "REMOVE (<b>) ;"), ("gold", "\"<<img src=x>[a](b)>\"\n\t\"a\" <b>\n;\t\"a\" v\n")]);
    let [html, markdown] =
        ["html", "markdown"].map(|format| folder.phigram(&format!("eval -g g.cg3 gold --format {format}")).out);
    assert!(
        html.contains("<mark>&lt;img src=x&gt;[a](b)</mark>") && !html.contains("<b>") && !html.contains("http"),
        "{html}"
    );
    assert!(markdown.contains("&#60;img") && !markdown.contains("<img") && !markdown.contains("]("), "{markdown}");
}

#[test]
fn the_html_report_has_every_error_with_its_whole_sentence() {
    let word = |form: String| format!("\"<{form}>\"\n\t\"w\" x\n");
    let sentence = |number: usize| {
        let before = String::from_iter((0..8).map(|place| word(format!("s{number}w{place}"))));
        format!("{before}\"<a>\"\n\t\"a\" v\n;\t\"a\" n\n{}", word(".".into()))
    };
    let gold = String::from_iter((0..250).map(sentence));
    let folder = Folder::with(&[("g.cg3", "DELIMITERS = \"<.>\" ;\nREMOVE (v) ;"), ("gold", &gold)]);
    let html = folder.phigram("eval -g g.cg3 gold --format html").out;
    let (first, rest) = html.split_once("<summary>and 230 more</summary>").unwrap();
    assert!(first.contains("<bdi>… s0w3 ") && first.contains("<bdi>s0w0 s0w1 "), "{first}");
    assert!(rest.contains("<bdi>s249w0 s249w1 "), "{rest}");
}

#[test]
fn a_rule_is_harmful_only_if_the_grammar_is_better_without_it() {
    let harmful = |rules: &str| {
        let found = english(&[("g.cg3", &format!("DELIMITERS = \"<.>\" ;\n{}", rules.replace("vblex", "v")))])
            .json("check --format json");
        found.as_array().unwrap().iter().filter(|found| found["code"] == "harmful-rule").count()
    };
    let explanation = phigram_diagnostics::Code::HarmfulRule.explanation();
    let [wrong, right] = [1, 3].map(|index| explanation.split("```").nth(index).unwrap().trim_start_matches("cg3"));
    assert_eq!([wrong, right].map(harmful), [1, 0]);
    assert_eq!(harmful(&format!("# phigram: allow harmful-rule{wrong}")), 0);
    // The later rule would lose the same readings, and this one is wrong nearly as often as right.
    assert_eq!(harmful(&format!("{wrong}SELECT (v) IF (-1 (det)) ;")), 0);
    assert_eq!(harmful("SELECT (n) IF (-1 (\"to\")) ;"), 0);
}

#[test]
fn suggestions_come_as_a_patch_or_a_new_file_and_pass_check() {
    let (sets, rules) = ENGLISH.split_at(ENGLISH.find("SECTION").unwrap());
    let main = format!("INCLUDE sets.cg3 ;\n{}", rules.trim_end()).replace('\n', "\r\n");
    let folder = english(&[("g.cg3", &main), ("sets.cg3", sets), ("out/keep", "")]);
    folder.phigram("suggest -g g.cg3 --output sets.cg3").assert(2, "would overwrite a file that is being read");
    folder.phigram("suggest -g g.cg3 --output out/better.cg3").assert(0, "add (NOT -2 Motion): mends 8, breaks 0");
    assert_eq!(folder.json("eval -g out/better.cg3 --format json")["lost"], 0);
    folder.phigram("check --deny warnings out").assert(0, "0 warnings");

    let patch = folder.phigram("suggest -g g.cg3").out;
    assert_eq!((&patch, folder.read("g.cg3")), (&folder.phigram("suggest -g g.cg3").out, main));
    folder.write("patch", patch.as_bytes());
    folder.run("git", &["apply", "patch"]).assert(0, "");
    assert_eq!(folder.read("g.cg3"), folder.read("out/better.cg3").replace("../", ""));
    assert!(!folder.read("g.cg3").replace("\r\n", "").contains('\n'));
}

/// Each sentence is its words, with `/` between readings, the right one first.
fn suggestions(grammar: &str, sentences: &[&str]) -> String {
    let word = |word: &str| {
        let readings =
            word.split('/').zip(0..).map(|(tag, index)| format!("{}\t\"w\" {tag}\n", if index > 0 { ";" } else { "" }));
        format!("\"<{word}>\"\n{}", String::from_iter(readings))
    };
    let gold = sentences.iter().flat_map(|sentence| (0..6).map(move |number| format!("{sentence} n{number} .")));
    let gold = String::from_iter(gold.map(|sentence| String::from_iter(sentence.split(' ').map(word))));
    Folder::with(&[("g.cg3", &format!("DELIMITERS = \"<.>\" ;\nSECTION\n{grammar}\n")), ("gold", &gold)])
        .phigram("suggest -g g.cg3 gold")
        .out
}

#[test]
fn a_repair_that_lowers_the_accuracy_says_so() {
    // Nothing tells the verbs from the nouns, so the only repair is to leave them all ambiguous.
    let sentence = |number: usize| {
        let [right, wrong] = if number.is_multiple_of(4) { ["v", "n"] } else { ["n", "v"] };
        format!("\"<w{number}>\"\n\t\"w\" {right}\n;\t\"w\" {wrong}\n\"<.>\"\n\t\".\" sent\n")
    };
    let gold = String::from_iter((0..60).map(sentence));
    Folder::with(&[("g.cg3", "DELIMITERS = \"<.>\" ;\nREMOVE (v) ;\n"), ("gold", &gold)])
        .phigram("suggest -g g.cg3 gold")
        .assert(0, "mends 15, breaks 0, leaves 45 more ambiguous, lowers the accuracy from 87.50% to 75.00%");
}

#[test]
fn each_kind_of_repair_is_found() {
    let has = |patch: String, line: &str| assert!(patch.contains(&format!("\n+{line}\n")), "{patch}");
    has(suggestions("REMOVE (v) IF (-1 (det)) ;", &["det n/v", "prn/det v/n"]), "REMOVE (v) IF (-1C (det)) ;");
    has(
        suggestions("REMOVE (v) IF (*-1 (det)) ;", &["det x x x x n/v", "det x cm x x v/n"]),
        "REMOVE (v) IF (*-1 (det) BARRIER (cm)) ;",
    );
    has(suggestions("REMOVE (v) ;\nSELECT (v) IF (-3 (to)) ;", &["x x x n/v", "to x x v/n"]), "REMOVE (v) ;");
    has(suggestions("REMOVE (v) IF (-1 (prn))\n    (0 (n)) ;", &["prn v/n"]), "#     (0 (n)) ;");
    // The repair would make this sample fail.
    let sample = "REMOVE (v) IF (-1 (det)) ;\n# sample: ^a/a<det>/a<prn>$ ^b/b<n>/b<v>$\n# expect: b not (v)";
    assert!(!suggestions(sample, &["det n/v", "prn/det v/n"]).contains("-1C"));
}

#[test]
fn more_gold_text_does_not_rule_out_a_rule_with_no_exception() {
    for copies in [5, 13, 100] {
        let sentences = Vec::from_iter((0..copies).flat_map(|n| [format!("det n/v w{n}"), format!("prn v/n w{n}")]));
        let patch = suggestions("", &Vec::from_iter(sentences.iter().map(String::as_str)));
        assert_eq!(patch.matches("\n+REMOVE").count(), 2, "{patch}");
    }
}

#[test]
fn a_rule_that_removes_or_merges_words_loses_them() {
    let gold = "\"<to>\"\n\t\"to\" pr\n\"<school>\"\n\t\"school\" n\n;\t\"school\" v\n\"<.>\"\n\t\".\" sent\n";
    for (rules, lost) in [
        ("REMOVE (n) ;\nREMCOHORT (v) ;", [1, 0]),
        ("REMOVE (v) ;\nMERGECOHORTS (\"<to school>\" \"x\" adv) (pr) WITH (1 (n)) ;", [0, 2]),
    ] {
        let folder = Folder::with(&[("g.cg3", rules), ("gold", gold)]);
        let scores = folder.json("eval -g g.cg3 gold --format json");
        assert_eq!(fields(&scores, ["scored", "lost"]), json!([3, lost[0] + lost[1]]));
        assert_eq!([1, 2].map(|line| rule(&scores, line)["lost"].clone()), lost);
        folder
            .phigram("eval -g g.cg3 gold --fail-under 95%")
            .assert(1, "left: nothing, since the whole word is removed");
    }
}

#[test]
fn a_folder_stands_for_all_its_files_and_another_normal_form_is_named() {
    let folder = Folder::with(&[("g.cg3", "SELECT (\"bå\" n) ;")]);
    let word = "\"<ba\u{30a}>\"\n\t\"ba\u{30a}\" n\n;\t\"ba\u{30a}\" v\n";
    (0..600).for_each(|number| folder.write(&format!("gold/{}{number}", ["", "more/"][number / 599]), word.as_bytes()));
    assert_eq!(folder.json("eval -g g.cg3 gold --format json")["words"], 600);
    folder.phigram("eval -g g.cg3 gold").assert(0, "decomposed (NFD)");
}

#[test]
fn a_trace_that_rewrote_its_readings_is_not_taken_for_the_input_in_silence() {
    let gold = "\"<a>\"\n\t\"a\" noun SUBSTITUTE:1\n;\t\"a\" v REMOVE:2\n";
    let input = "\"<a>\"\n\t\"a\" noun\n\t\"a\" v\n";
    let folder = Folder::with(&[("g.cg3", "SUBSTITUTE (n) (noun) (n) ;\nREMOVE (v) ;"), ("gold", gold), ("in", input)]);
    folder.phigram("eval -g g.cg3 gold").assert(0, "gold: line 2: a rule has rewritten this reading");
    assert!(!folder.phigram("eval -g g.cg3 gold --input in").errors.contains("rewritten"));
}
