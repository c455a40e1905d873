//! Files as people save them.

use super::*;

const RULES: &str = "DELIMITERS = \"<.>\" ;\nLIST Café = \"café\" ; # note\nSECTION\nREMOVE (v) IF (-1 Café) (NOT 1 (n)) ;\n\
                     REMOVE (v) IF (-1 Café) (NOT 1 (n)) (2 (x)) ;\n# sample: ^café/café<n>$ ^b/b<n>/b<v>$\n# expect: b (n)\n";
const TEXT: &str = "\"<café>\"\n\t\"café\" n\n\"<b>\"\n\t\"b\" n\n\t\"b\" v\n";

fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let windows = text.replace('\n', "\r\n");
    let wide = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{windows}").encode_utf16().flat_map(bytes).collect();
    let lower = ["DELIMITERS", "LIST", "SECTION", "REMOVE", "IF", "NOT"]
        .iter()
        .fold(text.to_owned(), |text, word| text.replace(word, &word.to_lowercase()));
    let no_break = text.replace(' ', "\u{a0}").replace("1\u{a0}", "1 ").replace("2\u{a0}", "2 ");
    let plain = [marked, windows.clone(), no_break, text.trim_end().into(), lower];
    plain.into_iter().map(String::into_bytes).chain([wide(u16::to_le_bytes), wide(u16::to_be_bytes)]).collect()
}

#[test]
fn each_way_of_saving_a_file_gives_the_same_result() {
    let folder = Folder::with(&[("my files/a b.cg3", RULES), ("my files/a b.txt", TEXT)]);
    let results = || {
        let run = |words: &[&str]| folder.run(env!("CARGO_BIN_EXE_phigram"), words);
        let found: Vec<Value> = serde_json::from_str(&run(&["check", "--format", "json", "my files"]).out).unwrap();
        let others = [
            &["apply", "-g", "my files/a b.cg3", "-I", "my files/a b.txt"][..],
            &["test"],
            &["query", "[(v)]", "my files/a b.txt"],
        ];
        (
            Vec::from_iter(found.iter().map(|one| format!("{} {} {}", one["code"], one["line"], one["column"]))),
            others.map(|words| run(words).out),
        )
    };
    let clean = results();
    assert!(
        clean.0 == ["\"shadowed-rule\" 5 1"] && !clean.1[0].contains("\"b\" v") && clean.1[1].contains("1 passed"),
        "{clean:?}"
    );
    for (rules, text) in variants(RULES).iter().zip(variants(TEXT)) {
        folder.write("my files/a b.cg3", rules);
        folder.write("my files/a b.txt", &text);
        assert_eq!(results(), clean, "{}", String::from_utf8_lossy(rules));
    }
}

#[test]
fn a_no_break_space_that_vislcg3_refuses_is_named_and_fixed_and_does_not_stop_a_run() {
    let rules = RULES.replace(' ', "\u{a0}");
    let folder = Folder::with(&[("a.cg3", RULES), ("b.cg3", &rules), ("b.lg", &rules), ("a.txt", TEXT)]);
    assert_eq!(folder.phigram("apply -g b.cg3 -I a.txt").out, folder.phigram("apply -g a.cg3 -I a.txt").out);
    folder.phigram("check b.lg").assert(0, "0 errors");
    folder.phigram("check b.cg3").assert(1, "this is a no-break space");
    folder.phigram("check --fix b.cg3").assert(0, "0 errors");
}

#[test]
fn a_legacy_encoding_or_another_normal_form_is_named() {
    let apart = |text: &str| text.replace('é', "e\u{301}");
    let folder =
        Folder::with(&[("a.cg3", RULES), ("a.txt", TEXT), ("apart.txt", &apart(TEXT)), ("apart.cg3", &apart(RULES))]);
    folder
        .phigram("apply -g a.cg3 -I apart.txt")
        .assert(0, "line 1: é is decomposed (NFD) in \"<cafe\u{301}>\" but composed (NFC) in the grammar");
    folder.phigram("apply -g apart.cg3 -I a.txt").assert(0, "but decomposed (NFD) in the grammar");
    assert_eq!(folder.phigram("apply -g apart.cg3 -I apart.txt").errors, "");
    folder.phigram("query [(\"café\")] apart.txt").assert(0, "composed (NFC) in the query");
    folder.write("a.cg3", RULES.replace("^café/café", &apart("^café/café")).as_bytes());
    folder.phigram("check a.cg3").assert(1, "decomposed (NFD)");
    folder.write("old.txt", b"\"<a>\"\n\t\"caf\xe9\" n\n");
    folder.phigram("apply -g a.cg3 -I old.txt").assert(2, "line 2 is not UTF-8");
    folder.write("wide.txt", &TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.phigram("apply -g a.cg3 -I wide.txt").assert(2, "UTF-16");
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(&[("a.cg3", RULES), ("b.cg3", ""), ("a.txt", &format!("{TEXT}\"<.>\"\n").repeat(2000))]);
    let commands = "apply -g a.cg3 -I a.txt, check, check --format sarif, check --format github, test, test a.cg3 --coverage a.txt, query [] a.txt, \
                    diff a.cg3 b.cg3 a.txt, draft a.txt, tagset a.txt, automaton a.cg3, explain, man, schema, completions bash, --help";
    for command in commands.split(", ") {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let done =
            folder.command(env!("CARGO_BIN_EXE_phigram")).args(command.split(' ')).stdout(writer).output().unwrap();
        let is_quiet = String::from_utf8_lossy(&done.stderr).lines().all(|line| line.contains("files checked"));
        assert!(done.status.success() && is_quiet, "{command}: {done:?}");
    }
}
