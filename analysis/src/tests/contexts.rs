use super::*;

const PHRASES: &str = "PATTERN S = NP [V] NP ;\nPATTERN NP = [Det]? [A]* [N] | NP [(pr)] NP ;\nAPPROXIMATE:p S 2 ;\n";
const WORDS: &str = "WORD \"the\" = (det) ; WORD \"dog\" = (n sg) ; WORD \"sees\" = (v) ; WORD \"of course\" = (b) ;\n";

#[track_caller]
fn sample(rules: &str, text: &str, expected: &str) {
    let found = findings(&mut grammar(&format!("{PHRASES}{WORDS}{rules}\n# sample: {text}")));
    assert_eq!(found, [format!("sample-result {expected}")]);
}

#[test]
fn an_unknown_word_gets_the_classes_that_its_context_allows() {
    let guessed = |text: &str, rest: &str| format!("«# sample: {text}» {rest}");
    for text in ["the zorb dog sees dog", "^the/the<det>$ ^zorb/*zorb$ ^dog/dog<n>$ ^sees/see<v>$ ^dog/dog<n>$"] {
        sample("", text, &guessed(text, "1 path → 1, no reading removed; the unknown word 'zorb' can be [A]"));
    }
    let text = "dog sees zorb dog";
    sample("", text, &guessed(text, "2 paths → 2, no reading removed; the unknown word 'zorb' can be [Det] or [A]"));
    // Other rules may ask more of it than its class does.
    let text = "the zorb sees dog";
    let expected = guessed(text, "1 path → 1, no reading removed; the unknown word 'zorb' can be [N]");
    sample("REQUIRE [Det] [N] IS (sg) ;", text, &expected);
    // A guess never ends the window.
    sample("DELIMITERS = pr ;", text, &expected);
}

#[test]
fn a_rejected_sample_is_underlined_where_its_last_path_ends() {
    let rejected = "1 path → 0, rejected at";
    sample(
        "",
        "the dog the dog",
        &format!("«the» {rejected} 'the' by APPROXIMATE:p; [V], [(pr)] or the end of the sentence could stand there"),
    );
    sample(
        "",
        "the of  course",
        &format!("«of  course» {rejected} 'of course' by APPROXIMATE:p; [A] or [N] could stand there"),
    );
    sample(
        "",
        r"^\^/x<n>$ ^a/a<v>$",
        &format!("«^a/a<v>$» {rejected} the end, after 'a' by APPROXIMATE:p; [Det], [A] or [N] could stand there"),
    );
    let text = "# sample: dog dog dog";
    let mut workspace = grammar(&format!("{WORDS}FORBID [N] [N] ;\n{text}"));
    let found = workspace.snapshot().all_findings().unwrap();
    let result = found.diagnostics.iter().find(|found| found.code == Code::SampleResult).unwrap();
    assert_eq!(found.texts[Path::new("main.lg")].len_bytes() - result.location.span.start as usize, "dog dog".len());
}

#[test]
fn patterns_that_derive_nothing() {
    check(
        "PATTERN S = [V] | X ;\nPATTERN X = [A] L ;\nPATTERN L = L [A] | [B] L ;\nAPPROXIMATE S 1 ;",
        &[
            "empty-pattern «X» the pattern X derives nothing: every alternative needs L,",
            "empty-pattern «L» the pattern L derives nothing: every alternative needs it again",
        ],
    );
    check("PATTERN S = [A] ^ [B] ;\nAPPROXIMATE S 1 ;", &["empty-pattern «S» S derives no sentence"]);
    check("PATTERN S = ^ S? [A] $ ;\nAPPROXIMATE S 1 ;", &[]);
    check("PATTERN S = S [Typo] | Other ;\nAPPROXIMATE S 1 ;", &["undefined-set", "undefined-pattern"]);
    check("PATTERN S = S [$$A] | [A] ;\nAPPROXIMATE S 1 ;", &["invalid-pattern"]);
}

#[test]
fn rules_that_leave_no_sentence() {
    let reported = "conflicting-rules «FORBID» this rule rules out every sentence";
    check(
        &format!("{PHRASES}FORBID [V] ;"),
        &[&format!("{reported} of the grammar under APPROXIMATE:p\nFor example: ^w1/w1<n>$")],
    );
    check(&format!("{PHRASES}FORBID [Det] [N] ;\nFORBID ^ [N] ;"), &[]);
    check(
        &format!("{PHRASES}FORBID:a ^ [N] ;\nFORBID:b [Det OR A] [N] ;"),
        &["conflicting-rules «FORBID:b» this rule, together with FORBID:a,"],
    );
    check("FORBID ^ [] ;", &[&format!("{reported}\n")]);
    check("FORBID [] [] ;", &[]);
}

#[test]
fn limits() {
    check(&PHRASES.replace("S 2", "S 30"), &[]);
    check(&PHRASES.replace("S 2", "S 51"), &["limit «51»"]);
    check(
        "PATTERN S = [A] S [A] | [B] S [B] | [N] S [N] | [V] ;\nAPPROXIMATE S 50 ;",
        &["limit «APPROXIMATE» S has too many"],
    );
}

#[test]
fn hovers_show_which_classes_may_follow_which() {
    let hover = |at: &str| {
        let offset = SETS.len() + PHRASES.find(at).unwrap();
        grammar(PHRASES).snapshot().hover(Path::new("main.lg"), offset as u32).unwrap().unwrap().markdown
    };
    let table = hover("APPROXIMATE");
    assert!(
        table.contains("- `^` → `[Det]` `[A]` `[N]`\n") && table.contains("- `[N]` → `[V]` `[(pr)]` `$`"),
        "{table}"
    );
    assert!(hover("[A]").contains("may follow `^` `[V]` `[Det]` `[A]` `[(pr)]`\n- may be followed by `[A]` `[N]`"));
}
