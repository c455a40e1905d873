use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const DIX: &str = r#"<dictionary><sdefs><sdef n="unused"/></sdefs><pardefs>
<pardef n="noun"><e><p><l/><r><s n="n"/><s n="sg"/></r></p></e><e><p><l>s</l><r><s n="n"/><s n="pl"/></r></p></e></pardef>
<pardef n="it"><e><p><l/><r/></p></e><e><p><l>t</l><r><j/>it<s n="prn"/></r></p></e></pardef>
<pardef n="tak/e"><e><p><l>ing</l><r>e<s n="v"/><s n="ger"/></r></p><par n="it"/></e><e r="RL"><p><l>'</l><r>e<s n="v"/><s n="old"/></r></p></e></pardef>
</pardefs><section id="main" type="standard">
<e><i>dog</i><par n="noun"/></e>
<e><i>tak</i><par n="tak/e"/><p><l><b/>out</l><r><g><b/>out</g></r></p></e>
<e><re>[A-Z][A-Z]+|No\.?[0-9]</re><p><l/><r><s n="abbr"/></r></p></e>
<e><p><l>del</l><r>de<s n="pr"/>+el<s n="det"/></r></p></e>
</section></dictionary>"#;

const LEXC: &str = r#"Multichar_Symbols +N +Sg +Pl +Cmp +Num +V +Inf @U.x.y@ %^X ! A comment
Definitions
Digit = [1|2|%0] ;
LEXICON Root
@U.x.y@ Nouns ; Verbs ; < Digit+ "+Num":0 > # ;
LEXICON Nouns
guolle:guol Noun "weight: 1" ;
ice% cream Noun ;
LEXICON Noun
+N+Sg:le # ; +N+Pl:%^Xit # ; +N+Cmp#:0 Nouns ;
LEXICON Verbs
b0orrat+V+Inf : borrat # ;
LEXICON Unreached
lost+Adv # ;
"#;

fn holds(lexicon: &Lexicon, reading: &str) -> bool {
    let (lemma, tags) = reading.split_once('|').unwrap();
    lexicon.may_have((!lemma.is_empty()).then(|| Lemma::new(lemma)), &Vec::from_iter(tags.split_whitespace()))
}

#[track_caller]
fn assert_readings(lexicon: &Lexicon, present: &[&str], absent: &[&str]) {
    assert!(lexicon.problems().is_empty(), "{:?}", lexicon.problems());
    present.iter().for_each(|reading| assert!(holds(lexicon, reading), "{reading} is missing"));
    absent.iter().for_each(|reading| assert!(!holds(lexicon, reading), "{reading} is there"));
}

#[test]
fn a_lexc_may_declare_its_symbols_under_alphabets() {
    for head in [
        "Alphabets\nd o g %<n%> %<pl%>",
        "ALPHABETS d o g %<n%>\nMultichar_Symbols %<pl%>",
        "Multichar_Symbols %<n%>\nAlphabets\nd o g %<pl%>",
        "NoFlags Root ;\nAlphabets %<n%> %<pl%>\nDeclarations Vowel = o ;",
    ] {
        let lexicon = Lexicon::read(&[(Format::Lexc, &format!("{head}\nLEXICON Root\ndog%<n%>%<pl%>:dogs # ;"))], &[]);
        assert_readings(&lexicon, &["dog|n pl"], &["dog|v", "cat|n"]);
    }
}

#[test]
fn a_dix_has_paradigms_multiwords_contractions_and_patterns() {
    let lexicon = Lexicon::read(&[(Format::Dix, DIX)], &[]);
    assert_readings(
        &lexicon,
        &["dog|n pl", "Dog|", "take# out|v ger", "it|prn", "NATO|abbr", "No.7|", "el|det", "|sg n"],
        &["dogs|", "do|", "dog|v", "|sg pl", "|ger prn", "|pr det", "|old", "|unused", "nato|", "No.|"],
    );
    assert_eq!(lexicon.lemmas(), ["de".into(), "dog".into(), "take# out".into()]);
    assert_eq!(lexicon.readings(Some(Lemma::new("dog")), |_| true, 9), [["n", "sg"], ["n", "pl"]]);
    assert_eq!(lexicon.lemma_of_form("taking out").as_deref(), Some("take# out"));
    assert_eq!(lexicon.places(Lemma::new("dog")), [Place { source: 0, offset: DIX.find("<e><i>dog").unwrap() as u32 }]);
}

#[test]
fn lexc_has_escapes_flags_compounds_and_patterns() {
    let lexicon = Lexicon::read(&[(Format::Lexc, LEXC)], &[]);
    assert_readings(
        &lexicon,
        &["guolle|N Pl", "ice cream|Cmp", "borrat|Inf", "120|Num"],
        &["guol|", "guolleguolle|", "|Cmp Sg", "|Adv", "lost|", "13|", "guolle|V"],
    );
    assert_eq!(lexicon.lemma_of_form("guolit").as_deref(), Some("guolle"));
    let run_together = "Multichar_Symbols +Abbr +Sg\nLEXICON Root\netc+Abbr.:etc. # ;\nit+Sg3 # ;";
    assert_readings(
        &Lexicon::read(&[(Format::Lexc, run_together)], &[]),
        &["etc|Abbr", "it|Sg", "it|Sg3"],
        &["|Abbr."],
    );
    let apertium =
        "Multichar_Symbols %<n%> %<qst%>\nLEXICON Root\nat%<n%>:at Clitic ;\nLEXICON Clitic\n# ;\n%+ma%<qst%>:ma # ;";
    assert_readings(&Lexicon::read(&[(Format::Lexc, apertium)], &[]), &["at|n", "ma|qst"], &["|n qst"]);
}

#[test]
fn what_cannot_be_read_is_a_problem() {
    for (format, text, message) in [
        (Format::Dix, "<dictionary><section>", "it is not well-formed XML"),
        (Format::Dix, "<dictionary><include href='more.dix'/></dictionary>", "phigram does not know what <include>"),
        (Format::Dix, "<dictionary><section><e><par n='x'/></e></section></dictionary>", "the paradigm x is not"),
        (Format::Dix, &"<a>".repeat(100_000), "its elements are nested"),
        (Format::Lexc, "LEXICON Root\nNouns ;", "no source defines LEXICON Nouns"),
        (Format::Lexc, "LEXICON Root\ndog #\nLEXICON Next", "this entry has no ;"),
        (Format::Lexc, "", "it has no LEXICON"),
    ] {
        let lexicon = Lexicon::read(&[(format, text)], &[]);
        assert!(
            lexicon.problems().iter().chain(lexicon.missing_classes()).any(|found| found.message.starts_with(message)),
            "{message}"
        );
    }
}

#[derive(Clone, Debug)]
enum Part {
    Letters(&'static str),
    Tag(u8),
    Join,
    /// One of the paradigms before this one, or nothing in the first.
    Paradigm(usize),
}

type Paradigms = Vec<Vec<Vec<Part>>>;

/// The last paradigm is the section.
fn any_dictionary() -> impl Strategy<Value = Paradigms> {
    let part = prop_oneof![
        3 => prop::sample::select(&["a", "b", "ab"][..]).prop_map(Part::Letters),
        3 => (0..4u8).prop_map(Part::Tag),
        1 => Just(Part::Join),
        2 => (0..3usize).prop_map(Part::Paradigm),
    ];
    vec(vec(vec(part, 0..4), 1..3), 1..4)
}

fn as_dix(paradigms: &Paradigms) -> String {
    let entries = |number: usize| {
        let part = |part: &Part| match part {
            Part::Letters(letters) => format!("<i>{letters}</i>"),
            Part::Tag(tag) => format!("<p><l/><r><s n='{tag}'/></r></p>"),
            Part::Join => "<p><l/><r><j/></r></p>".into(),
            Part::Paradigm(_) if number == 0 => String::new(),
            Part::Paradigm(other) => format!("<par n='{}'/>", other % number),
        };
        String::from_iter(
            paradigms[number].iter().map(|entry| format!("<e>{}</e>", String::from_iter(entry.iter().map(part)))),
        )
    };
    let last = paradigms.len() - 1;
    let pardefs =
        String::from_iter((0..last).map(|number| format!("<pardef n='{number}'>{}</pardef>", entries(number))));
    format!("<dictionary><pardefs>{pardefs}</pardefs><section>{}</section></dictionary>", entries(last))
}

/// Every analysis, with digits for tags.
fn expand(paradigms: &Paradigms, number: usize) -> Vec<String> {
    let entry = |parts: &Vec<Part>| {
        parts.iter().fold(vec![String::new()], |starts, part| {
            let endings = match part {
                Part::Letters(letters) => vec![letters.to_string()],
                Part::Tag(tag) => vec![tag.to_string()],
                Part::Join => vec!["+".into()],
                Part::Paradigm(_) if number == 0 => vec![String::new()],
                Part::Paradigm(other) => expand(paradigms, other % number),
            };
            starts.iter().flat_map(|start| endings.iter().map(move |ending| format!("{start}{ending}"))).collect()
        })
    };
    paradigms[number].iter().flat_map(entry).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// The answers are exact if no word has two parts, and no letter follows a tag.
    #[test]
    fn no_reading_of_the_expansion_is_denied(paradigms in any_dictionary()) {
        let lexicon = Lexicon::read(&[(Format::Dix, &as_dix(&paradigms))], &[]);
        let words = expand(&paradigms, paradigms.len() - 1);
        let is_simple = words.iter().all(|word| word.trim_start_matches(['a', 'b']).chars().all(|sign| sign.is_ascii_digit()));
        let readings = Vec::from_iter(words.iter().flat_map(|word| word.split('+')).filter(|part| part.contains(char::is_numeric)));
        for lemma in ["", "a", "b", "ab", "ba", "abb"] {
            for tags in ["0", "1", "0 1", "2 3", "0 1 2"] {
                let expected = readings.iter().any(|reading| {
                    (lemma.is_empty() || reading.replace(char::is_numeric, "") == lemma) && tags.split(' ').all(|tag| reading.contains(tag))
                });
                let answer = holds(&lexicon, &format!("{lemma}|{tags}"));
                prop_assert!(answer == expected || (answer && !is_simple), "{lemma}|{tags} in {words:?}");
            }
        }
    }

    #[test]
    fn any_text_can_be_read_as_lexc(words in vec(prop::sample::select(&[
        "LEXICON ", "Root ", "Definitions ", "Multichar_Symbols ", "END", "<", ">", "%", "\"", "{", "[", "(", ")", "*", "^", ":", ";", "!", "\n", "å", "+N", "#", "@U.", "@", "0", " ", "=",
    ][..]), 0..30)) {
        let lexicon = Lexicon::read(&[(Format::Lexc, &words.concat())], &[]);
        for lemma in lexicon.lemmas() {
            prop_assert!(lemma.contains('#') || lexicon.may_have(Some(Lemma::new(lemma)), &[]), "{lemma}");
        }
    }
}

#[test]
fn an_expression_never_has_too_few_readings() {
    let read = |expression: &str| {
        let text = format!(
            "Multichar_Symbols +N +V\nDefinitions\nNoun = %+N ;\nLEXICON Root\n< {expression} > # ;\nsulv+V # ;"
        );
        Lexicon::read(&[(Format::Lexc, &text)], &[])
    };
    let understood =
        ["{mork} %+N .x. {morka}", "[{mork} Noun:a].u", "m o r k::1.5 %+N::-2", r"\a ~[x] $k %+N", "?* & [{mork} %+N]"];
    for expression in understood {
        assert_readings(&read(expression), &["mork|N"], &["mork|V", "|N V"]);
    }
    for expression in ["[a:{mork} b:Noun].l", "[{mork} Noun] / x", "@\"nouns.hfst\""] {
        assert_readings(&read(expression), &["mork|N"], &[]);
    }
}

#[test]
fn the_build_may_take_marks_out_of_a_lemma_and_respell_it() {
    let text = "Multichar_Symbols +N %^WG\nLEXICON Root\nmor%>k%^WG+N # ;\nbrý%^nk+N # ;";
    let lexicon = Lexicon::read(&[(Format::Lexc, text)], &[("ý".into(), "y".into())]);
    assert_readings(&lexicon, &["mork|N", "mor>k^WG|N", "brýnk|N", "brynk|N"], &["mor|N"]);
}

#[test]
fn a_script_may_use_the_affixes_that_a_metadix_leaves_over() {
    let text = r#"<dictionary><pardefs><pardef n="prefixes"><e><i>ex</i></e></pardef>
        <pardef n="old__v"><e><p><l/><r><s n="v"/></r></p></e></pardef></pardefs>
        <section><e><p><l>mork</l><r>mork<s n="n"/></r></p></e></section></dictionary>"#;
    assert_readings(&Lexicon::read(&[(Format::Metadix, text)], &[]), &["mork|n", "exmork|n"], &["|v"]);
    assert_readings(&Lexicon::read(&[(Format::Dix, text)], &[]), &["mork|n"], &["exmork|n"]);
}
