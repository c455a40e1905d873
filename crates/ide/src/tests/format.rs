use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn formatted(text: &str) -> Result<String, String> {
    let mut workspace = Workspace::new(Memory::default());
    open(&mut workspace, "a.lg", text);
    crate::format_edits(&workspace.snapshot(), Path::new("a.lg"))
        .unwrap()
        .map(|edits| edited(text, &edits))
        .map_err(|why| why.to_string())
}

#[test]
fn only_space_within_lines_changes() {
    for (before, after) in [
        ("REMOVE:a   V IF(-1  (n  \"a  b\"))( NOT 1 N );  ", "REMOVE:a V IF (-1 (n \"a  b\")) (NOT 1 N) ;\n"),
        (
            "LIST N   =n\u{a0}a\\  ;\t# c  \r\n \r\n\r\n  SET\tM = N  \r\n\t OR N\r\n;",
            "LIST N   = n a\\  ;\t# c\r\n\r\n\r\n  SET M = N\r\n\t OR N\r\n;\r\n",
        ),
        (
            "FORBID ( [ N ]|[V] ) {2}[] * $;\nTEMPLATE t = [ A , B ] ;",
            "FORBID ([N] | [V]){2} []* $ ;\nTEMPLATE t = [A, B] ;\n",
        ),
        (
            "WITH V {REMOVE N;}; ;\nSECTION\nREMOVE V\nEND  a  \n b ",
            "WITH V { REMOVE N ; } ; ;\nSECTION\nREMOVE V\nEND  a  \n b ",
        ),
        ("", ""),
    ] {
        assert_eq!(formatted(before).unwrap(), after);
    }
}

#[test]
fn a_broken_file_is_left_alone() {
    assert!(formatted("LIST  A = a ;\nREMOVE  (v ;").unwrap_err().starts_with("on line 2, "));
    assert!(formatted("LIST  A = a\nLIST B = b ;").unwrap_err().contains("has no ;"));
}

const TIDY: &str = "LIST A = a (b \"c d\") ; SET B = A OR (e) - A ; \
    \"<w>\" MAP:m SUB:1 (@x) TARGET B IF ((1 A) OR (NOT *-1C B BARRIER A LINK T:t)) ; REQUIRE [A]+ ([B] | ^) THEN [] ;";

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, cases: 200, ..ProptestConfig::default() })]

    #[test]
    fn lines_and_their_words_stay_and_a_second_run_changes_nothing(
        gaps in prop::collection::vec(prop::sample::select(&[" ", " ", "  ", "\t", " \n ", "\r\n\t", " # c \n "][..]), 60)
    ) {
        let (head, rest) = TIDY.split_at(TIDY.find("SET").unwrap());
        let spaced = rest.replace("\" MAP", "\"\0MAP").replace("1 A", "1\0A").replace("C B", "C\0B");
        let text = head.to_owned() + &String::from_iter(spaced.split(' ').zip(gaps).flat_map(<[&str; 2]>::from)).replace('\0', " ");
        let once = formatted(&text).unwrap();
        let words = |text: &str| Vec::from_iter(text.trim_end().split('\n').map(|line| Vec::from_iter(line.split_whitespace()).join(" ")));
        prop_assert_eq!(words(&once), words(&text));
        prop_assert!(once.lines().all(|line| line == line.trim_end()));
        prop_assert_eq!(formatted(&once).unwrap(), once);
    }
}

#[test]
fn a_restriction_gets_a_space_on_each_side_of_its_signs() {
    let text = "RESTRICT:r  [A]_[B]   TO [ N ]_ ,_[B]+;\n";
    let edits = crate::format_edits(&grammar(text).snapshot(), Path::new("main.lg")).unwrap().unwrap();
    assert_eq!(&edited(&format!("{SETS}{text}"), &edits)[SETS.len()..], "RESTRICT:r [A] _ [B] TO [N] _, _ [B]+ ;\n");
}
