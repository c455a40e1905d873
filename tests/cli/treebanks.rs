//! Parsers: CoNLL-U, the scores of heads and functions, trees as text, and learning from nothing.

use serde_json::json;

use super::*;

const PARSER: &str = include_str!("../../docs/parsing/parser.cg3");
const TREES: &str = include_str!("../../docs/parsing/trees.conllu");

fn parser(trees: &str) -> Folder {
    Folder::with(&[("g.cg3", PARSER), ("trees.conllu", trees)])
}

#[test]
fn heads_and_functions_are_scored_and_blamed() {
    let folder = parser(TREES);
    let scores = folder.json("eval -g g.cg3 trees.conllu --format json");
    let share = |name: &str| (scores["syntax"][name].as_f64().unwrap() * 22.0).round();
    assert_eq!((&scores["syntax"]["words"], ["uas", "las", "functions"].map(share)), (&json!(22), [20.0; 3]));
    let erring = scores["rules"].as_array().unwrap().iter().filter(|rule| rule["wrong_links"] != 0);
    assert_eq!(Vec::from_iter(erring.map(|rule| json!([rule["name"], rule["wrong_links"]]))), [json!(["phrase", 2])]);
    folder.phigram("eval -g g.cg3 trees.conllu --fail-under 90%").assert(0, "right head: 'book' (word 4)");
    folder.phigram("eval -g g.cg3 trees.conllu --fail-under 91%").assert(1, "LAS");
}

#[test]
fn a_grammar_never_sees_the_answers() {
    let folder = parser(TREES);
    folder.write("g.cg3", b"SETPARENT (DET) TO (p (*)) ;\nMAP (@det) (DET) ;");
    assert_eq!(folder.json("eval -g g.cg3 trees.conllu --format json")["syntax"]["uas"], 0.0);
}

#[test]
fn a_half_written_parser_gets_no_credit_for_functions_that_it_has_not_given() {
    let folder = parser(TREES);
    let functions = |grammar: &str| {
        folder.write("g.cg3", grammar.as_bytes());
        (folder.json("eval -g g.cg3 trees.conllu --format json")["syntax"]["functions"].as_f64().unwrap() * 22.0)
            .round()
    };
    let determiners = TREES.matches("\tdet\t").count() as f64;
    assert_eq!(functions("MAP (@det) (DET) ; SETPARENT (@nsubj) TO (*1 (VERB)) ;"), determiners);
    assert_eq!(functions("SUBSTITUTE (DET) (DET @det) (DET) ;"), determiners);
    assert_eq!(functions(""), 0.0);
    folder.write("old.cg3", PARSER.as_bytes());
    folder.phigram("eval -g g.cg3 trees.conllu --compare old.cg3 --fail-under 1%").assert(1, "0.00% (was 90.91%)");
}

#[test]
fn a_grammar_that_only_attaches_is_scored_on_heads_alone() {
    let folder = parser(TREES);
    folder.write("old.cg3", b"MAP (@det) (NOUN) ; SETPARENT (@det) TO (*1 (NOUN)) ;");
    folder.write("g.cg3", b"SETPARENT (@det) TO (*1 (NOUN)) ;");
    let run = folder.phigram("eval -g g.cg3 trees.conllu --compare old.cg3");
    run.assert(0, "it gets the right ones, and is not scored on them");
    assert!(!run.out.contains("LAS") && run.out.contains("(was 0.00%)"), "{}", run.out);
}

#[test]
fn a_word_with_a_function_too_many_is_listed() {
    let folder = parser(TREES);
    folder.write("g.cg3", b"MAP (@det @amod) (\"the\") ;");
    folder.phigram("eval -g g.cg3 trees.conllu").assert(0, "with several functions");
}

#[test]
fn what_the_engine_reads_in_its_own_way_is_written_back_as_it_came() {
    let lines = |features: &str| {
        format!(
            "1\tgo\t<unknown>\tVERB\t@\t{features}\t0\troot\t_\t_\n2\t.\t.\tPUNCT\tID:3\t_\t1\tpunct\t_\t_\n3\t)\t)\tPUNCT\t_\t_\t1\tpunct\t_\t_\n\n"
        )
    };
    let grammar = "DELIMITERS = \"<.>\" ; ADD (Mood=Imp) (VERB) IF (NOT p (NOUN)) ;";
    let folder = Folder::with(&[("g.cg3", grammar), ("trees.txt", &lines("_"))]);
    assert_eq!(folder.phigram("apply -g g.cg3 -I trees.txt").out, lines("Mood=Imp"));
    folder.write("g.cg3", b"ADDRELATION (x) (VERB) TO (1 (*)) ;");
    folder.phigram("apply -g g.cg3 -I trees.txt").assert(0, "line 1: CoNLL-U has no place for relations");
}

#[test]
fn a_treebank_keeps_what_no_rule_touches() {
    let lines = |subject: &str, verb: &str| {
        format!(
            "# sent_id = 1\r\n1-2\tshe's\t_\t_\t_\t_\t_\t_\t_\t_\r\n1\tshe\tshe\tPRON\tPRP\tCase=Nom\t{subject}\t2:x\tA=b\r\n\
             2\t's\tbe\tVERB\t_\t_\t{verb}\t_\t_\r\n2.1\tgone\tgo\tVERB\t_\t_\t_\t_\t_\t_\r\n\r\n"
        )
    };
    let run = parser(&lines("_\t_", "1\tobj")).phigram("apply -g g.cg3 --stream conllu -I trees.conllu");
    assert_eq!(run.out, lines("2\tnsubj", "0\troot"));
}

#[test]
fn a_broken_treebank_is_refused_with_its_line() {
    for (old, new, said) in [
        ("\t4\tdet", "\t9\tdet", "line 4: the head is word 9, and the sentence has only 7"),
        ("\t4\tdet", "\tx\tdet", "line 4: a head is a number or _"),
        ("\t4\tdet\t", "\t4 det\t", "line 4: a word has 10 columns"),
        ("\t4\tdet", "\t3\tdet", "line 4: the heads lead from this word back to itself"),
        ("\t4\tdet", "\t4\t", "line 4: the column DEPREL is empty"),
        ("\n", "\r", "line 1: its lines end in CR alone"),
        ("\n\n#", "\n#", "line 10: this word has the number 1, where 8 should come; is the blank line"),
    ] {
        let folder = parser(&TREES.replacen(old, new, 1));
        folder.phigram("eval -g g.cg3 trees.conllu").assert(2, said);
        folder.phigram("apply -g g.cg3 -I trees.conllu").assert(2, said);
    }
    parser("").phigram("eval -g g.cg3 trees.conllu").assert(2, "this treebank holds no word");
}

#[test]
fn a_terminal_shows_the_tree_and_what_is_expected_of_it() {
    let sentence = "^cats/cat<NOUN>$ ^like/like<VERB>$ ^cups/cup<NOUN>$ ^of/of<ADP>$ ^milk/milk<NOUN>$ ^x/x<X>$";
    let grammar =
        format!("{PARSER}# sample: {sentence}\n# expect: milk -> cups\n# expect: like -> ROOT\n# expect: x -> x\n");
    let folder = Folder::with(&[("g.cg3", &grammar)]);
    let run = folder.run(env!("CARGO_BIN_EXE_phigram"), &["run", sentence]);
    expect_test::expect![[r#"
          2 like @root
          ├─ 1 cats @nsubj
          ├─ 3 cups @obj
          └─ 5 milk @obl  ✗ the head should be 'cups' (word 3)
             └─ 4 of @case
          6 x (no head)
        => ^cats/cat<NOUN><@nsubj><#1→2>$ ^like/like<VERB><@root><#2→0>$ ^cups/cup<NOUN><@obj><#3→2>$ ^of/of<ADP><@case><#4→5>$ ^milk/milk<NOUN><@obl><#5→2>$ ^x/x<X><#6→6>$
    "#]].assert_eq(run.out.split_once("Tree:\n").unwrap().1);
    let run = folder.phigram("test");
    run.assert(1, "to be 'cups' (word 3), but it is 'like' (word 2); it is attached by SETPARENT:phrase on line 17");
    assert_eq!(run.out.matches("expected the head").count(), 1, "{}", run.out);
}

#[test]
fn plain_text_gets_its_readings_from_the_treebank() {
    let folder = parser(TREES);
    folder.write("phigram.toml", b"gold = [\"trees.conllu\"]");
    folder.phigram("run She reads a book about birds.").assert(0, "├─ 6 birds @obl");
    folder.phigram("run The dog reads a book").assert(0, "└─ 5 book @obj");
}

#[test]
fn a_wrong_function_is_blamed_on_the_rule_that_gave_it() {
    let folder = parser(TREES);
    folder.write("g.cg3", format!("{PARSER}SUBSTITUTE:last (@obl) (@x) (\"bird\") ;").as_bytes());
    let scores = folder.json("eval -g g.cg3 trees.conllu --format json");
    let erring = scores["rules"].as_array().unwrap().iter().filter(|rule| rule["wrong_mappings"] != 0);
    assert_eq!(
        Vec::from_iter(erring.map(|rule| json!([rule["line"], rule["wrong_mappings"]]))),
        [json!([10, 1]), json!([18, 1])]
    );
}

/// The sentences differ, since those that are the same are all learnt from or all held out.
fn varied(text: &str) -> String {
    String::from_iter((0..30).map(|copy| text.replace("\t.\t.\t", &format!("\t.\tstop{copy}\t"))))
}

#[test]
fn suggestions_mend_a_parser() {
    let folder = parser(&varied(TREES));
    folder.phigram("suggest -g g.cg3 trees.conllu --output better.cg3").assert(0, "to 100.00%");
    assert_eq!(folder.json("eval -g better.cg3 trees.conllu --format json")["syntax"]["las"], 1.0);
    folder.write("g.cg3", b"");
    folder.phigram("suggest -g g.cg3 trees.conllu --output first.cg3").assert(0, "add MAP (@det) TARGET (DET)");
}

#[test]
fn a_first_grammar_stays_within_the_loss_that_is_allowed() {
    // After "the" the noun is right, but for one time in ten.
    let sentence = |number: usize| {
        let [noun, verb] = if number % 10 == 3 { [";", ""] } else { ["", ";"] };
        format!(
            "\"<the>\"\n\t\"the\" det\n\"<w{number}>\"\n{noun}\t\"w{number}\" n\n{verb}\t\"w{number}\" v\n\"<.>\"\n\t\".\" stop\n"
        )
    };
    let gold = String::from_iter((0..200).map(sentence));
    let folder = Folder::with(&[("g.cg3", "DELIMITERS = \"<.>\" ;\n"), ("gold.cg", &gold)]);
    let result = |share: &str| {
        folder.phigram(&format!("suggest -g g.cg3 gold.cg --max-lost {share} --output {share}.cg3")).assert(0, "");
        let scores = folder.json(&format!("eval -g {share}.cg3 gold.cg --format json"));
        json!([scores["lost"], scores["wrong_left"]])
    };
    assert_eq!([result("0.1"), result("0.01")], [json!([20, 20]), json!([0, 200])]);
}
