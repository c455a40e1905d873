//! `query`, `diff` and `draft`.

use serde_json::json;

use super::*;

const NEWS: &str = "^The/the<det>$ ^fly/fly<n>/fly<v>$ ^landed/land<v>$^./.<sent>$\n\
                    ^We/we<prn>$ ^saw/saw<n>/see<v>$ ^a/a<det>$ ^蜂/蜂<n>$ ^and/and<cnj>$ ^the/the<det>$^./.<sent>$\n";
const DELIMITERS: &str = "DELIMITERS = \"<.>\" ;\n";

impl Folder {
    fn query(&self, pattern: &str, rest: &str) -> Run {
        self.run(env!("CARGO_BIN_EXE_phigram"), &Vec::from_iter(["query", pattern].into_iter().chain(rest.split(' '))))
    }
}

fn news() -> Folder {
    let sets = format!("{DELIMITERS}LIST N = n ; LIST NO = det ; PATTERN NP = [NO] [N] | NP [(cnj)] ;");
    Folder::with(&[("news", NEWS), ("sets.lg", &sets), ("phigram.toml", "corpus = ['news']")])
}

#[test]
fn a_concordance_is_aligned() {
    let rows = "news:1:        [The fly] landed .\nnews:2: We saw [a 蜂]    and the\n";
    assert_eq!(news().query("[(det)] [(n)]", "news -g sets.lg --context 2").out, rows);
    let found: Value =
        serde_json::from_str(&news().query("[NO] [N AND NO (v)]", "-g sets.lg --format json --context 1").out).unwrap();
    let expected = json!({ "file": "news", "line": 2, "window": 2, "position": 3, "left": ["saw"], "match": ["a", "蜂"], "right": ["and"] });
    assert_eq!(found, json!([expected]));
}

#[test]
fn the_longest_matches_do_not_overlap() {
    let rows = |rest: &str| {
        Vec::from_iter(
            news().query("[(det)]? [(n)]+ | [(v)] [(det)]", rest).out.lines().map(|row| row[8..].trim().to_owned()),
        )
    };
    assert_eq!(rows("news --context 0"), ["[The fly]", "[fly]", "[saw a]", "[a 蜂]", "[蜂]"]);
    assert_eq!(rows("news --context 0 --longest"), ["[The fly]", "[saw a]", "[蜂]"]);
}

#[test]
fn a_match_lies_within_one_window() {
    let folder = news();
    for (pattern, rest, count) in [
        ("[(sent)] []", "news", 1),
        ("[(sent)] []", "news -g sets.lg", 0),
        ("^ []+", "news news -g sets.lg", 4),
        ("NP $ | NP", "-g sets.lg", 2),
        ("[ALL (\"<[Tt]he>\"r) OR (\") AND NO (\")]", "news", 2),
        ("[NO NO AND NO N]{2}", "-g sets.lg", 1),
    ] {
        assert_eq!(folder.query(pattern, &format!("{rest} --count")).out, format!("{count}\n"), "{pattern}");
    }
}

#[test]
fn a_mistake_in_a_query_is_pointed_at() {
    let folder = news();
    folder
        .query("[ALL N AND NO no]", "-g sets.lg")
        .assert(2, "did you mean NO?\n    [ALL N AND NO no]\n                  ^^\n");
    for (pattern, why) in [
        ("[det]", "a tag is written (det)"),
        ("[(a)", "]"),
        ("", "a query is a pattern"),
        ("*", "a query is a pattern"),
        ("\"casa\"", "as in [(\"casa\")]"),
        ("[(det)] \"casa\"", "as in [(\"casa\")]"),
        ("[(det)] OR [(n)]", "write | between"),
        ("^", "no word"),
        ("[] ; FORBID []", "one pattern"),
        ("[(<W=MAX>)]", "cannot use"),
    ] {
        folder.query(pattern, "news").assert(2, why);
    }
    folder.write("plain.txt", b"Plain text.");
    folder.query("[]", "plain.txt").assert(2, "no cohort");
    folder.query("[]", "--count").assert(2, "name a file");
}

#[test]
fn the_cache_is_rebuilt_when_stale_damaged_or_of_another_version() {
    let folder = news();
    let count = |count: &str, origin: &str| {
        let run = folder.query("[(det)]", "news --count --stats");
        assert!(
            run.out.trim() == count && run.errors.contains(origin) && run.errors.contains('%'),
            "{}{}",
            run.out,
            run.errors
        );
    };
    count("3", "encoded and cached");
    count("3", "from the cache");
    let news = folder.0.path().join("news");
    let cache = folder.0.path().join("cache");
    let time = news.metadata().unwrap().modified().unwrap();
    folder.write("news", NEWS.replace("prn", "det").as_bytes());
    std::fs::File::options().write(true).open(news).unwrap().set_modified(time).unwrap();
    count("4", "encoded and cached");
    let file = cache.read_dir().unwrap().next().unwrap().unwrap().path();
    let sound = std::fs::read(&file).unwrap();
    let flipped =
        (0..sound.len()).step_by(23).map(|index| [&sound[..index], &[!sound[index]], &sound[index + 1..]].concat());
    for damaged in flipped.chain([Vec::new(), sound[..sound.len() - 1].into()]) {
        std::fs::write(&file, damaged).unwrap();
        count("4", "encoded and cached");
    }
    count("4", "from the cache");
    std::fs::remove_dir_all(&cache).unwrap();
    folder.write("cache", b"");
    count("4", "not cached");
}

#[test]
fn diff_shows_the_sentences_whose_result_differs() {
    let diff = |old: &str, new: &str, options: &str| {
        let [old, new] = [old, new].map(|rules| format!("{DELIMITERS}{rules}"));
        Folder::with(&[("old.lg", &old), ("new.lg", &new), ("news", NEWS)])
            .phigram(&format!("diff old.lg new.lg news{options}"))
    };
    let (old, new) = ("REMOVE:a (v) (-1 (det)) ;", "REMOVE:b (n) (-1 (det)) ;");
    let shown = "news:1: The fly landed .\n  fly    was: REMOVE:a; now: REMOVE:b\n-   \"fly\" n\n+   \"fly\" v\n";
    assert_eq!(diff(old, new, "").out, format!("{shown}\n1 of 2 sentences changed\n"));
    assert_eq!(
        diff(old, new, " --format markdown").out,
        format!("**1 of 2 sentences changed**\n\n```diff\n{shown}```\n")
    );
    diff(old, "ADD (```) (prn) ;", " --format markdown --limit 2").assert(0, "````diff");
    diff(old, new, " --exit-code").assert(1, "1 of 2");
    diff(old, "FORBID [(det)] [(v)] ;", " --exit-code").assert(0, "0 of 2");
    diff("", "DELIMIT (det) ;", "").assert(0, "0 of 2");
    diff("", "FORBID [(cnj)] ;", "").assert(0, "the .\n  (it is now rejected at 'and' by FORBID on line 2)\n\n1 of 2");
    diff("", "SWITCH (cnj) WITH (1 (det)) ;", "").assert(0, "another order");
    diff("", "REMOVE (n) (-1*W (\"land\")) ;", "").assert(0, "-   \"saw\" n\n\n1 of 2");
    let run = diff("REMCOHORT (cnj) ;", "ADDCOHORT (\"<x>\" \"x\" y) BEFORE (prn) ;", " --format json");
    let found: Value = serde_json::from_str(&run.out).unwrap();
    let changes =
        found["differences"][0]["changes"].as_array().unwrap().iter().map(|one| json!([one["position"], one["added"]]));
    assert_eq!(Value::from_iter(changes), json!([[1, ["\"x\" y"]], [5, ["\"and\" cnj"]]]));
    diff("", "REMOVE X ;", "").assert(1, "new.lg does not compile");
}

#[test]
fn a_draft_forbids_only_what_the_corpus_lacks() {
    let corpus =
        "^a/a<det><a(b)>$ ^b/b<n>$ ^c/c<v>$^./.<sent>$ ^b/b<n>/b<adj>$ ^c/c<v>$ ^b/b<n>$^./.<sent>$\n".repeat(100);
    let folder = Folder::with(&[("corpus", &corpus), ("g.cg3", DELIMITERS)]);
    let draft = folder.phigram("draft corpus -g g.cg3").out;
    assert!(
        draft.contains("# 300 and 300 times apart, never together; by chance, 90 times.\nFORBID [(n)] [(n)] ;"),
        "{draft}"
    );
    assert!(draft.contains("FORBID ^ [(v)] ;") && !draft.contains("[(adj)] [(v)]"), "{draft}");
    assert_eq!(draft.matches("[(v)] [(det)]").count() + draft.matches(r"[(v)] [(a\(b\))]").count(), 1, "{draft}");
    folder.write("draft.lg", draft.as_bytes());
    let run = folder.phigram("apply -g draft.lg -I corpus");
    assert!(run.out == corpus && run.errors.is_empty(), "{}", run.errors);
    folder.phigram("draft corpus --expected 1000").assert(0, "lower --expected");
}
