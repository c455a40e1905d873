//! Agreement in local rules, their effect on a corpus, and `export`.

use super::*;

const SETS: &str = "DELIMITERS = \"<.>\" ;\nLIST Det = det ; LIST N = n ; LIST Gender = m f ;\n";
const AGREEMENT: &str = "REQUIRE:gender [Det + $$Gender] [N] IS $$Gender ;\n";
const NEWS: &str = "^la/le<det><f>$ ^tour/tour<n><m>/tour<n><f>$^./.<sent>$\n\
                    ^il/il<prn>$ ^lit/lire<v>$^./.<sent>$\n\
                    ^il/il<prn>$ ^la/le<det><f>$ ^livre/livre<n><m>$^./.<sent>$\n";
const REJECTION: &str =
    "\"il la [livre] .\" is rejected at 'livre' by REQUIRE:gender: 'la' is f, and 'livre' here is m";

fn project(rules: &str) -> Folder {
    Folder::with(&[("a.lg", &format!("{SETS}{rules}")), ("news", NEWS), ("phigram.toml", "corpus = ['news']")])
}

#[test]
fn a_rejection_has_its_place_its_words_and_the_values() {
    let folder = project(AGREEMENT);
    let run = folder.phigram("apply -g a.lg -I news");
    run.assert(0, &format!("news: line 3: window 3 passes unchanged: {REJECTION}\n"));
    assert_eq!(run.out, NEWS.replace("/tour<n><m>", ""));
    let counts = "REQUIRE:gender  removes 1 reading, rejects 1 sentence";
    folder.phigram("test a.lg --coverage").assert(0, &format!("{counts}\n{:14}news:3: {REJECTION}\n", ""));
}

#[test]
fn only_a_rule_that_rejects_a_sentence_by_itself_gets_a_finding() {
    let found = |rules: &str| {
        let all = project(rules).json("check a.lg --format json");
        let own = all.as_array().unwrap().iter().filter(|one| one["code"] == "rejecting-rule");
        Vec::from_iter(own.map(|one| one["message"].as_str().unwrap().to_owned()))
    };
    let [message] = &found(&format!("{AGREEMENT}FORBID [(prn)] [N] ;"))[..] else { panic!() };
    assert!(message.contains("rejects 1 of the 3 sentences") && message.contains("(news:3)"), "{message}");

    let together = "FORBID [(\"tour\" m)] ;\nFORBID [Det] [(\"tour\" f)] ;";
    assert_eq!(found(together), [""; 0]);
    project(together).phigram("test a.lg --coverage").assert(0, "together with other rules");
}

#[test]
fn a_plain_sample_is_looked_up_in_the_corpus() {
    let folder = project(&format!("{AGREEMENT}# sample: La tour.\n# expect: tour (f)\n"));
    folder.phigram("test a.lg").assert(0, "1 passed");
    folder.phigram("run -g a.lg la vase").assert(0, "the corpus has no reading for 'vase'");
}

#[test]
fn what_a_variable_cannot_mean_is_an_error() {
    let list = |name: &str| format!("LIST {name} ={} ;\n", String::from_iter((0..32).map(|n| format!(" {name}{n}"))));
    for (rules, said) in [
        (format!("{}{}FORBID [$$A] [$$B] ;", list("A"), list("B")), "these have 1,024 (32 of $$A times 32 of $$B)"),
        ("FORBID [&&Gender] [N] ;".into(), "can unify only with $$ before a plain list"),
        ("FORBID [N \\ $$Gender] [N] ;".into(), "cannot take a variable's value"),
        ("PATTERN S = [Det + $$Gender] [N] ;\nAPPROXIMATE S 1 ;".into(), "S has a $$ variable"),
    ] {
        project(&rules).phigram("check a.lg").assert(1, said);
    }
}

#[test]
fn an_export_is_plain_cg3_with_the_includes_in_place() {
    let folder = project(&format!("INCLUDE more.cg3 ;\n{AGREEMENT}"));
    folder.write("more.cg3", b"ADD (feminine) N IF (0C (f)) ;");
    let exported = folder.phigram("export a.lg").out;
    assert!(exported.starts_with("# Generated from a.lg by `phigram export`."), "{exported}");
    folder.write("out/a.cg3", exported.as_bytes());
    let [wanted, found] = ["a.lg", "out/a.cg3"].map(|name| folder.phigram(&format!("apply -g {name} -I news")).out);
    assert!(wanted.contains("^tour/tour<n><f><feminine>$"), "{wanted}");
    assert_eq!(found, wanted);
}

#[test]
fn what_an_export_would_change_is_refused_with_its_rule() {
    for (rule, said) in [
        ("DELIMIT:cut (cm) ;", "DELIMIT:cut cuts a window"),
        ("REMOVE:far (v) IF (*1W N) ;", "REMOVE:far looks into the next window"),
        ("FORBID:any [(/.*/r)] [(v)] ;", "FORBID:any tests /.*/r"),
    ] {
        let run = project(&format!("{AGREEMENT}{rule}")).phigram("export a.lg");
        run.assert(1, &format!("a.lg:4: a.lg cannot be exported exactly: {said}"));
        assert_eq!(run.out, "");
    }
}
