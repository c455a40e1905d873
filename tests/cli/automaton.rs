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
#[ignore = "needs OpenFst and Graphviz"]
fn openfst_and_graphviz_read_the_automata() {
    let folder = Folder::with(&[("odd.lg", "FORBID [(\"<b>&amp;\\\\N\\\"\")] ;")]);
    let example = "automaton EXAMPLES/french-preverbal.lg";
    for (kind, key) in [("dfa", "dfa_states"), ("failure", "failure_states")] {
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
    let (other, all) = (folder.json("automaton a.cg3 --rule 3"), folder.json("automaton a.cg3"));
    let count = |automaton: &Value, key: &str| automaton[key].as_u64().unwrap();
    assert_eq!(count(&all, "states_apart"), count(&noun, "dfa_states") + count(&other, "dfa_states"));
    assert!(count(&all, "dfa_states") < count(&all, "states_apart"));
}

#[test]
fn a_picture_keeps_text_as_text_and_says_what_it_leaves_out() {
    let folder = Folder::with(&[("odd.lg", "FORBID [(\"<script>&\")] [] ;")]);
    let picture = folder.phigram("automaton odd.lg --format svg").out;
    assert!(picture.contains("&lt;script&gt;&amp;") && picture.contains("stroke-dasharray"), "{picture}");
    folder.phigram("automaton EXAMPLES/blow-up.lg --format svg").assert(0, "of 8,192 states");
}
