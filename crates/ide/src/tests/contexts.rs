use phigram_diagnostics::Code;
use phigram_driver::SlowPart;

use super::*;

const WORDS: &str = "WORD \"the\" = (det) ; WORD \"dog\" = (n sg) ; WORD \"sees\" = (v) ; WORD \"of course\" = (b) ;\n";

#[track_caller]
fn check_samples(rules: &str, samples: &[&str], expected: Expect) {
    let comments: String = samples.iter().map(|text| format!("\n# sample: {text}")).collect();
    check(&format!("{PHRASES}{WORDS}{rules}{comments}"), expected);
}

#[test]
fn an_unknown_word_gets_the_classes_that_its_context_allows() {
    let analysed = "^the/the<det>$ ^zorb/*zorb$ ^dog/dog<n>$ ^sees/see<v>$ ^dog/dog<n>$";
    check_samples(
        "",
        &["the zorb dog sees dog", analysed, "dog sees zorb dog"],
        expect![[r#"
        sample-result, line 7 «# sample: the zorb dog sees dog»
          1 path → 1, no reading removed; the unknown word 'zorb' can be [A]
        sample-result, line 8 «# sample: ^the/the<det>$ ^zorb/*zorb$ ^dog/dog<n>$ ^sees/see<v>$ ^dog/dog<n>$»
          1 path → 1, no reading removed; the unknown word 'zorb' can be [A]
        sample-result, line 9 «# sample: dog sees zorb dog»
          2 paths → 2, no reading removed; the unknown word 'zorb' can be [Det] or [A]
    "#]],
    );
    // Other rules may ask more of it than its class does.
    check_samples(
        "REQUIRE [Det] [N] IS (sg) ;",
        &["the zorb sees dog"],
        expect![[r#"
        sample-result, line 7 «# sample: the zorb sees dog»
          1 path → 1, no reading removed; the unknown word 'zorb' can be [N]
    "#]],
    );
    // A guess never ends the window.
    check_samples(
        "DELIMITERS = pr ;",
        &["the zorb sees dog"],
        expect![[r#"
        sample-result, line 7 «# sample: the zorb sees dog»
          1 path → 1, no reading removed; the unknown word 'zorb' can be [N]
    "#]],
    );
}

#[test]
fn a_rejected_sample_is_underlined_where_its_last_path_ends() {
    check_samples(
        "",
        &["the dog the dog", "the of  course", r"^\^/x<n>$ ^a/a<v>$"],
        expect![[r#"
        sample-result, line 7 «the»
          1 path → 0, rejected at 'the' by APPROXIMATE:p; [V], [(pr)] or the end of the sentence could stand there
          see line 4 «APPROXIMATE:p»: APPROXIMATE:p acts on this sample
        sample-result, line 8 «of  course»
          1 path → 0, rejected at 'of course' by APPROXIMATE:p; [A] or [N] could stand there
          see line 4 «APPROXIMATE:p»: APPROXIMATE:p acts on this sample
        sample-result, line 9 «^a/a<v>$»
          1 path → 0, rejected at the end, after 'a' by APPROXIMATE:p; [Det], [A] or [N] could stand there
          see line 4 «APPROXIMATE:p»: APPROXIMATE:p acts on this sample
    "#]],
    );
    let text = "# sample: dog dog dog";
    let mut workspace = grammar(&format!("{WORDS}FORBID [N] [N] ;\n{text}"));
    let found = phigram_driver::findings(&workspace.snapshot(), SlowPart::ALL);
    let result = found.diagnostics.iter().find(|found| found.code == Code::SampleResult).unwrap();
    assert_eq!(found.texts[Path::new("main.lg")].len_bytes() - result.location.span.start as usize, "dog dog".len());
}

#[test]
fn limits() {
    assert_clean(&PHRASES.replace("S 2", "S 30"));
    check(
        &PHRASES.replace("S 2", "S 51"),
        expect![[r#"
        limit, line 4 «51»
          contexts can be 50 words long at most
    "#]],
    );
    check(
        "PATTERN S = [A] S [A] | [B] S [B] | [N] S [N] | [V] ;\nAPPROXIMATE S 50 ;",
        expect![[r#"
        limit, line 3 «APPROXIMATE»
          S has too many different runs of 51 words; lower the number
    "#]],
    );
}
