use serde_json::json;

use super::*;

#[test]
fn automaton_gives_sizes_states_and_arcs() {
    let folder = Folder::with(&[("a.lg", "FORBID:one [(\"a\")] [(\"a\")] ;\nFORBID:many [(a)] ([(a)] | [(b)]){4} ;")]);
    let many = folder.json("automaton a.lg --rule many");
    assert_eq!((&many["dfa_states"], &many["failure_states"]), (&json!(6), &json!(32)));
    let states = &folder.json("automaton a.lg --rule one")["states"];
    assert_eq!(
        states[1],
        json!({ "final": false, "origin": 1, "failure": 0, "arcs": [{ "label": "[(\"a\")]", "target": 2 }] })
    );
    assert_eq!(folder.phigram("automaton a.lg --rule none").status, 2);
}

#[test]
fn known_readings_are_the_default_for_pictures_and_any_reading_for_figures() {
    let rules: String = (0..4).map(|n| format!("FORBID [(x{n})] [(y{n})] ;\n")).collect();
    let folder = Folder::with(&[("a.lg", &rules), ("b.lg", &format!("{rules}WORD \"w\" = (x0 x1) ;"))]);
    let states = |arguments: &str| folder.json(&format!("automaton {arguments}"))["failure_states"].clone();
    assert_eq!([states("a.lg"), states("a.lg --readings any")], [32, 32]);
    assert_eq!([states("a.lg --readings known"), states("b.lg --readings known")], [6, 7]);
    let nodes = |arguments: &str| {
        folder.phigram(&format!("automaton a.lg --format dot{arguments}")).out.matches("circle").count() - 1
    };
    assert_eq!([nodes(""), nodes(" --readings any")], [6, 32]);
    assert_eq!(
        folder.json("automaton a.lg --readings known")["states"][1],
        json!({ "final": false, "origin": 1, "failure": 0, "arcs": [{ "label": "[(y0)]", "target": 5 }] })
    );
}

#[test]
fn a_pattern_has_the_automaton_of_the_rule_that_forbids_it() {
    let folder = Folder::with(&[("a.lg", "PATTERN Group = [(det)] [(adj)]* [(n)] ;\nPATTERN Loop = [(a)] Loop? ;")]);
    assert_eq!(folder.json("automaton a.lg --rule Group --readings known")["dfa_states"], 3);
    folder.phigram("automaton a.lg --rule Loop").assert(1, "Loop is recursive");
    folder.phigram("automaton a.lg --rule Gruop").assert(2, "did you mean Group?");
}

#[test]
fn a_context_automaton_over_known_readings_has_no_word_that_is_only_two_things_at_once() {
    let folder = Folder::with(&[
        ("a.cg3", "REMOVE (v) IF (**1C (n)) (**1C (adj)) ;"),
        ("b.cg3", "REMOVE (v) IF (1C (n)) (1C (adj)) ;"),
    ]);
    let arcs = |arguments: &str| folder.json(&format!("automaton {arguments}"))["dfa_arcs"].as_u64().unwrap();
    assert!(arcs("a.cg3 --readings known") < arcs("a.cg3"));
    assert_eq!(arcs("b.cg3 --readings known"), arcs("b.cg3"));
}

#[test]
#[ignore = "needs OpenFst and Graphviz"]
fn openfst_and_graphviz_read_the_automata() {
    let folder = Folder::with(&[("odd.lg", "FORBID [(\"<b>&amp;\\\\N\\\"\")] ;")]);
    let kinds = [("dfa", "dfa_states"), ("failure", "failure_states")];
    for (readings, (kind, key)) in ["any", "known"].into_iter().flat_map(|readings| kinds.map(|kind| (readings, kind)))
    {
        let example = &format!("automaton EXAMPLES/french-preverbal.lg --readings {readings}");
        folder.write(
            "a.att",
            folder.phigram(&format!("{example} --kind {kind} --format att --symbols a.syms")).out.as_bytes(),
        );
        let info = folder
            .run(
                "sh",
                &["-c", "fstcompile a.att a.fst && fstprint --isymbols=a.syms a.fst >/dev/null && fstinfo a.fst"],
            )
            .out;
        let field = |name: &str| info.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim().to_owned();
        assert_eq!(
            (field("# of states"), field("input deterministic")),
            (folder.json(example)[key].to_string(), "y".into())
        );
    }
    folder.write("a.dot", folder.phigram("automaton odd.lg --format dot").out.as_bytes());
    assert!(folder.run("dot", &["-Tsvg", "a.dot"]).out.contains("&lt;b&gt;&amp;amp;\\\\N\\&quot;"));
}

#[test]
fn a_cg_rule_has_a_context_automaton_and_a_grammar_their_union() {
    let folder = Folder::with(&[(
        "a.cg3",
        "LIST Det = det ;\nSELECT:noun (n) IF (-1C Det) ;\nREMOVE (v) IF (-1C Det) (NEGATE 1 (v)) ;",
    )]);
    let noun = folder.json("automaton a.cg3 --rule noun");
    let labels = noun["states"].as_array().unwrap().iter().filter_map(|state| state["arcs"][0]["label"].as_str());
    assert_eq!(labels.collect::<Vec<_>>(), ["all Det", "•", "some but not all {n}", "@ SELECT:noun"]);
    folder.phigram("automaton a.cg3 --rule 3 --format dot").assert(0, "@ not REMOVE on line 3");
    folder.phigram("automaton a.cg3 --rule nuon").assert(2, "did you mean noun?");
    let other = folder.json("automaton a.cg3 --rule 3");
    let all = folder.json("automaton a.cg3");
    let count = |automaton: &Value, key: &str| automaton[key].as_u64().unwrap();
    assert_eq!(count(&all, "states_apart"), count(&noun, "dfa_states") + count(&other, "dfa_states"));
    assert!(count(&all, "dfa_states") < count(&all, "states_apart"));
}

#[test]
fn a_picture_keeps_text_as_text_and_says_what_it_leaves_out() {
    let folder = Folder::with(&[("odd.lg", "FORBID [(\"<script>&\")] [(v)] ;")]);
    let picture = folder.phigram("automaton odd.lg --format svg").out;
    assert!(picture.contains("&lt;script&gt;&amp;") && picture.contains("stroke-dasharray"), "{picture}");
    folder.phigram("automaton EXAMPLES/blow-up.lg --format svg").assert(0, "of 8,192 states");
}
