use phigram_db::Snapshot;
use phigram_diagnostics::Location;

use super::*;
use crate::keywords::{self, Class};

const MAIN: &str = "main.lg";

/// The cursor is at `▸`.
fn at(text: &str) -> (Snapshot, u32) {
    (grammar(&text.replace('▸', "")).snapshot(), (SETS.len() + text.find('▸').unwrap()) as u32)
}

fn replaced(text: &str, places: impl IntoIterator<Item = Location>, new: impl Fn(&str) -> String) -> String {
    let whole = format!("{SETS}{}", text.replace('▸', ""));
    let edits: Vec<_> = places.into_iter().map(|place| (place.span, new(&whole[place.span.range()]))).collect();
    edited(&whole, &edits).split_once('\n').unwrap().1.into()
}

fn unmarked(marked: &str) -> String {
    marked.replace(['«', '»'], "")
}

#[test]
fn definitions() {
    for marked in [
        "LIST «X» = x ; LIST «X» += y ; REMOVE ▸X ; LIST X += z ;",
        "LIST X = x ; UNDEF-SETS = X ; LIST «X» = y ; REMOVE $$X▸ ;",
        "REMOVE ▸X ; LIST «X» = x ;",
        "LIST «X» = x ; REMOVE ▸&&X ;",
        "REMOVE V (T:▸X) ; TEMPLATE «X» = 1 N ; LIST X = x ;",
        "FORBID ▸X [V] ; PATTERN «X» = [N] ;",
        "ANCHOR «x» ; JUMP (▸x) V ;",
        "REMOVE:«x» V ;\n# sample: ^a/a<v>$\n# expect: fires ▸x",
        "«DELIMITERS» = x ; REMOVE ▸_S_DELIMITERS_ ;",
        "«LIST-TAGS» += x ; REMOVE ▸x ;",
    ] {
        let text = unmarked(marked);
        let (snapshot, offset) = at(&text);
        let found = crate::definitions(&snapshot, Path::new(MAIN), offset).unwrap();
        assert_eq!(replaced(&text, found, |name| format!("«{name}»")), marked.replace('▸', ""));
    }
}

#[test]
fn references() {
    for marked in [
        "LIST «▸X» = X ; SET Y = «X» - N ; STATIC-SETS = «X» ; ADD (SET:«X» \"{$$«X»}a{«X»}\"v) &&1:«X» (*1 N BARRIER «X») ;",
        "LIST X = «x» («^x» y) \"x\" ; REMOVE («▸x») ; TAGSET «x» | y ; WORD \"a\" = («x») ; JUMP (x) V ; ANCHOR x ;",
        "WITH V { REMOVE:«▸r» N ; } ; SELECT:«r» V ; JUMP («r») (r) ;",
    ] {
        let text = unmarked(marked);
        let (snapshot, offset) = at(&text);
        let found = crate::references(&snapshot, Path::new(MAIN), offset).unwrap().into_iter().map(|one| one.location);
        assert_eq!(replaced(&text, found, |name| format!("«{name}»")), marked.replace('▸', ""));
    }
}

fn renamed(text: &str, new: &str) -> String {
    let (snapshot, offset) = at(text);
    let places = crate::places_to_rename(&snapshot, Path::new(MAIN), offset, new).unwrap();
    places.map_or_else(|why| why.to_string(), |places| replaced(text, places, |_| new.into()))
}

#[test]
fn renaming() {
    let text = "LIST ▸X = X ; REMOVE X (1 $$X) (T:X) ; TEMPLATE X = [X, N] ; FORBID [X] [(X)] ;";
    assert_eq!(
        renamed(text, "Č/1"),
        "LIST Č/1 = X ; REMOVE Č/1 (1 $$Č/1) (T:X) ; TEMPLATE X = [Č/1, N] ; FORBID [Č/1] [(X)] ;"
    );
    assert_eq!(renamed(text, "N"), "N is already defined, on line 1 of main.lg");
    assert!(renamed("PATTERN ▸P = [N] ; FORBID P ;", "\"a\"").ends_with("would not be read as a name"));
    for new in ["_TARGET_", "_G_1"] {
        assert_eq!(renamed(text, new), format!("{new} is built in"));
    }
    assert!(renamed("LIST ▸X = x ; ADD (VSTR:{$$X}) $$X ;", "a%U").ends_with("would not be read as a name"));
    for new in ["", "a b", "SAFE", "TARGETS", "a)", "(a)", "a;", "#a", "$$a", "a]", "a,", "OR"] {
        assert!(renamed(text, new).ends_with("would not be read as a name"), "{new}");
    }
    for (text, refusal) in [
        ("LIST ▸X = x ; REMOVE Y ;", "Y is already used"),
        ("REMOVE (▸x) ;", "a tag cannot be renamed"),
        ("REMOVE ▸X ;", "X cannot be renamed"),
        ("LIST ▸X = x ;\nREMOVE V (1 N)) (1 X) ;", "first mend the error on line 3"),
        ("LIST ▸X = x ;\nLIST L = y\nSELECT X ;", "first mend the error on line 3"),
        ("ANCHOR ▸x ; JUMP (VSTR:$1) (\"(x)\"r) ;", "the JUMP on line 2"),
        ("ANCHOR ▸x ; LIST X = x ; JUMP X V ;", "the JUMP on line 2"),
    ] {
        assert!(renamed(text, "Y").starts_with(refusal), "{text}: {}", renamed(text, "Y"));
    }
}

#[test]
fn a_name_is_followed_into_the_grammars_that_share_its_file() {
    let mut workspace = Workspace::new(Memory::new(&[
        ("sets.cg3", "LIST X = x ;"),
        ("other.cg3", "INCLUDE sets.cg3 ; LIST Y = y ; INCLUDE rules.cg3 ;"),
        ("rules.cg3", "REMOVE X ;"),
        ("apart.cg3", "LIST X = x ; LIST Z = z ;"),
    ]));
    open(&mut workspace, "main.cg3", "REMOVE (a) ; INCLUDE sets.cg3 ; SELECT X ;");
    let snapshot = workspace.wide_snapshot(&["apart.cg3".into()]);
    let files = |new| {
        let places = crate::places_to_rename(&snapshot, Path::new("main.cg3"), 39, new).unwrap();
        places.map(|places| Vec::from_iter(places.iter().map(|place| place.path.display().to_string())).join(" "))
    };
    assert_eq!(files("Z").unwrap(), "main.cg3 rules.cg3 sets.cg3");
    assert_eq!(files("Y").unwrap_err().to_string(), "Y is already defined, on line 1 of other.cg3");
}

#[test]
fn completion_knows_what_comes_next() {
    for (text, wanted, unwanted) in [
        ("▸", "SELECT LIST FORBID", "N IF n UNSAFE"),
        ("REMOVE V ; sel▸", "SELECT", "REMOVE"),
        ("REMOVE ▸\nLIST Later = x ;", "N UNSAFE TARGET", "SELECT Later n IF"),
        ("REMOVE V ▸", "IF OR", "N LINK UNSAFE n"),
        ("REMOVE V IF (▸) ; TEMPLATE t = 1 N ;", "-1 *1 NOT NEGATE T:t", "N n IF"),
        ("REMOVE V IF (-1 D▸) ;", "Det", "det N -1"),
        ("REMOVE V IF (-1 $$D▸", "Det", "N"),
        ("REMOVE V IF (*1 N ▸) ;", "LINK BARRIER OR", "N IF SELECT"),
        ("REMOVE V IF (*1 N\n  LINK ▸", "1 NOT", "N LINK"),
        ("LIST L = \"a b\" x\\;y ; REMOVE (n ▸) ;", "det x\\;y", "Det \"a b\" SELECT"),
        ("LIST L = \"ab\" ; REMOVE (\"a▸) ;", "\"ab\"", "a \"a"),
        ("LIST L = de▸ ;", "det", "de Det DELIMIT"),
        ("REMOVE V (*1 N\n  ▸) ;", "LINK", "LIST"),
        ("REMOVE &&▸", "N", "UNSAFE"),
        ("LIST L = ▸\nREMOVE V IF (1 N) ;", "n", "REMOVE IF"),
        ("LIST ▸", "", "N n SELECT"),
        ("SETPARENT V (1 N) ▸", "TO", "LINK"),
        ("ANCHOR top ; JUMP (▸", "top", "n"),
        ("PATTERN P = [N] ; REQUIRE [V] ▸", "P THEN IS", "N TO _"),
        ("PATTERN P = [N] ; RESTRICT [V] ▸", "P _", "TO THEN"),
        ("PATTERN P = [N] ; RESTRICT [V] _ ▸", "P TO", "_ THEN"),
        ("FORBID [▸]", "N", "n"),
        ("PATTERN NP = [N] ; FORBID [V]|▸", "NP", "N"),
        ("PATTERN NP = [N] ; FORBID ^N▸", "NP", "N"),
        ("PATTERN NP = [N] ; FORBID (NP|N▸) ;", "NP", "N"),
        ("PATTERN NP = [N] ; FORBID [V]{2}N▸", "NP", "N"),
        ("LIST L = a|b ; REMOVE (a|▸) ;", "a|b", "n"),
        ("se▸", "select set", "remove"),
        ("REMOVE V ;\nSECTION\n▸\nREMOVE N ;", "select list forbid sample", ""),
        ("WITH V {\n  ▸\n} ;", "SELECT", "select list"),
        ("REMOVE V IF (1 N)\n  ▸\n  (2 N) ;", "", "select list"),
        ("FORBID [V]\n  ▸\n  [N] ;", "", "select forbid"),
        ("REMOVE s▸", "SAFE", "select set sample"),
    ] {
        let (snapshot, offset) = at(text);
        let found = crate::completions(&snapshot, Path::new(MAIN), offset).unwrap();
        let has = |word: &str| found.items.iter().any(|item| item.text == word);
        assert!(
            wanted.split_whitespace().all(has) && !unwanted.split_whitespace().any(has),
            "{text}: {:?}",
            found.items
        );
    }
    let (snapshot, offset) = at("REMOVE V ; # a ▸");
    assert!(crate::completions(&snapshot, Path::new(MAIN), offset).is_none());
}

#[test]
fn a_completion_takes_the_place_of_the_quotation_mark_that_the_editor_has_added() {
    let list = "LIST L = \"see\" \"<see>\" ;\n";
    for (typed, chosen, wanted) in [
        (r#"FORBID [("se▸")] ;"#, r#""see""#, r#"FORBID [("see")] ;"#),
        (r#"FORBID [("▸")] ;"#, r#""see""#, r#"FORBID [("see")] ;"#),
        (r#"REMOVE V IF (1 ("se▸" v)) ;"#, r#""see""#, r#"REMOVE V IF (1 ("see" v)) ;"#),
        (r#"REMOVE ("<se▸>") ;"#, r#""<see>""#, r#"REMOVE ("<see>") ;"#),
        (r#"FORBID [("<se▸")] ;"#, r#""<see>""#, r#"FORBID [("<see>")] ;"#),
        (r#"REMOVE ("se▸) ;"#, r#""see""#, r#"REMOVE ("see") ;"#),
        (r#"LIST M = "se▸ "a" ;"#, r#""see""#, r#"LIST M = "see" "a" ;"#),
    ] {
        let text = format!("{list}{typed}");
        let (snapshot, offset) = at(&text);
        let found = crate::completions(&snapshot, Path::new(MAIN), offset).unwrap();
        assert!(found.items.iter().any(|item| item.text == chosen), "{typed}: {:?}", found.items);
        let place = Location { path: Path::new(MAIN).into(), span: found.span };
        assert_eq!(replaced(&text, [place], |_| chosen.into()), format!("{list}{wanted}"));
    }
}

#[test]
fn the_table_of_keywords_is_the_parsers() {
    let header = include_str!("../../../../syntax/src/keywords.h");
    let spelt = header.split('"').skip(1).step_by(2).chain(["SUB:", "_"]);
    let listed = keywords::all().filter(|keyword| keyword.class != Class::Position).map(|keyword| keyword.word);
    assert_eq!(std::collections::BTreeSet::from_iter(listed), spelt.collect());
}

#[test]
fn templates_and_keywords_have_hovers() {
    let (snapshot, offset) = at("REMOVE V (T:▸t) ; TEMPLATE t = 1 N ;");
    assert!(crate::hover(&snapshot, Path::new(MAIN), offset).unwrap().markdown.contains("TEMPLATE t = 1 N ;"));
    let (snapshot, offset) = at("REMOVE V (*1 N ▸cbarrier A) ;");
    assert!(
        crate::hover(&snapshot, Path::new(MAIN), offset).unwrap().markdown.contains("has only readings in this set")
    );
}

#[test]
fn the_outline_goes_by_section() {
    let text = "SECTION one ;\nREMOVE:r V ;\nSELECT  N\n (1 V) ;\nANCHOR a ;\nAFTER-SECTIONS\nTEMPLATE t = 1 N ;";
    let outline = crate::outline(&grammar(text).snapshot(), Path::new(MAIN)).unwrap();
    let show = |heading: &Heading| {
        format!("{}{:?}", heading.name, Vec::from_iter(heading.children.iter().map(|child| &child.name)))
    };
    assert_eq!(
        Vec::from_iter(outline[4..].iter().map(show)),
        ["Det[]", r#"one["r", "SELECT N", "a"]"#, r#"AFTER-SECTIONS["t"]"#]
    );
}

#[test]
fn examples_can_be_run_where_there_is_a_way_to_analyse_them() {
    let comments = "## a {b} # why\n#$ c\n#### d\n## --\n# sample: e\n## ^f/f<n>$";
    for (words, wanted) in [("", &["e", "^f/f<n>$"][..]), ("WORD \"a\" = (n) ;", &["a b", "c", "e", "^f/f<n>$"])] {
        let found = crate::sentences(&grammar(&format!("{words}\n{comments}")).snapshot(), Path::new(MAIN)).unwrap();
        assert_eq!(Vec::from_iter(found.iter().map(|found| &found.1)), wanted);
    }
}
