//! The expected values in the tables are what vislcg3, with ICU, gives.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{Set, SetTable, Tag, fold};

/// The lemmas that the expression matches, as the engine finds them. None if it is refused.
fn matched(expression: &str, flags: &str, lemmas: &str) -> Option<String> {
    let tag: Tag = format!("\"{}\"{flags}", expression.replace('\\', r"\\")).parse().ok()?;
    let table = SetTable::of([&Set::of_tag(tag)]);
    assert_eq!(table.obstacle, None, "what is read must compile");
    Some(
        Vec::from_iter(lemmas.split(' ').filter(|lemma| !table.atoms_of(&format!("\"{lemma}\"")).is_empty())).join(" "),
    )
}

#[test]
fn sets_escapes_and_properties_are_read_as_icu_reads_them() {
    for (expression, expected) in [
        (r"[[a-z]-[aeiou]]", Some("b c z")),
        (r"[a-z-[aeiou]]", Some("a b c e z -")),
        (r"[[a-z]&[aeiou]]", Some("a e")),
        (r"[a-z&[aeiou]]", Some("a b c e z &")),
        (r"[[a-z]--[aeiou]]", Some("b c z")),
        (r"[a-z&&[^aeiou]]", Some("b c z")),
        (r"[\p{L}-[a]]", Some("b c e z A д")),
        (r"[\p{L}&\p{Lu}]", Some("a b c e z & A д")),
        (r"[[:alpha:]-[a]]", Some("b c e z A д")),
        (r"[[a-z]-[a]1]", Some("b c e z 1")),
        (r"[[a-z]--[a]1]", Some("b c e z")),
        (r"[1[a-z]-[a1]]", Some("b c e z")),
        (r"[[a-c]-[a]-[b]]", Some("c")),
        (r"[^[a-z]-[a]]", Some("a - & 1 A д")),
        (r"[\d-a]", Some("a - 1")),
        (r"[a-\d]", None),
        (r"[\w-[a]]", Some("a b c e z - 1 A д")),
        (r"[a-c-e]", Some("a b c e -")),
        (r"[[a-z]-[:alpha:]]", Some("")),
        (r"[]a]", Some("a")),
        (r"[--a]", None),
        (r"[a--]", None),
        (r"[\x{61}-\x{63}]", Some("a b c")),
        (r"[\0141-\0143]", Some("a b c")),
        (r"[\u0061-\U00000063]", Some("a b c")),
        (r"[\x63-\x61]", None),
        (r"[\Qa-c\E]", Some("a c -")),
        (r"[\b]", Some("b")),
        (r"(a)\2", None),
        (r"(?<x>a?)\k<x>b", Some("b")),
        (r"\k<x>", None),
        (r"\p{Foo}", None),
        (r"\pL", None),
        (r"\p{^L}", None),
        (r"\p{IsLatin}", Some("a b c e z A")),
        (r"\p{InCyrillic}", Some("д")),
        (r"\P{InBasicLatin}", Some("д")),
        (r"\p{blk=ASCII}", Some("a b c e z - & 1 A")),
        (r"\p{Script=Cyrl}", Some("д")),
        (r"\p{XDigit}", Some("a b c e 1 A")),
        (r"\p{Punct}", Some("- &")),
        (r"\p{javaLowerCase}", Some("a b c e z д")),
        (r"\p{Uppercase Letter}", Some("A")),
        (r"\p{Lowercase=No}", Some("- & 1 A")),
        (r"[[:^alpha:]]", Some("- & 1")),
        (r"[\V]", Some("a b c e z - & 1 A д")),
        (r"(?w)a", Some("a")),
        (r"(?i:a)", Some("a A")),
        (r"(?i)(?-i)a", Some("a")),
    ] {
        assert_eq!(matched(expression, "r", "a b c e z - & 1 A д").as_deref(), expected, "{expression}");
    }
}

#[test]
fn a_run_of_letters_is_folded_as_a_whole() {
    for (expression, expected) in [
        (r"straße", "straße STRASSE STRAẞE"),
        (r"strasse", "straße STRASSE STRAẞE"),
        (r"ß", "ß ss"),
        (r"[ß]", "ß"),
        (r"[s]s", "ss"),
        (r"ß+", "ß ss ßß"),
        (r"ss+", "ss sss"),
        (r"sß", "sss ßs"),
        (r"(s)(s)", "ss"),
        (r"fi", "ﬁ FI"),
        (r"stra.e", "straße STRAẞE"),
        (r"stra(ß|x)e", "straße STRASSE STRAẞE"),
        (r"\xdf", "ß ss"),
    ] {
        assert_eq!(
            matched(expression, "ri", "straße STRASSE STRAẞE ß ss s ﬁ FI ßß sss ßs").unwrap(),
            expected,
            "{expression}"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn two_texts_match_just_if_they_fold_alike(word in "[sßtﬆ]{1,4}", others in "([sSßẞtﬆ]{1,4} ){40}s") {
        let alike = Vec::from_iter(others.split(' ').filter(|other| fold(other) == fold(&word)));
        prop_assert_eq!(matched(&word, "ri", &others), Some(alike.join(" ")));
    }
}
