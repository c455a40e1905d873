//! No output destroys an input or a grammar, and no write is left half done.
#![cfg(unix)]

use super::*;

const RULES: &str =
    "INCLUDE sets.cg3 ;\nREMOVE V IF (-1 (det)) ;\n# sample: ^a/a<det>$ ^b/b<n>/b<v>$\n# expect: b (n)\n";
const TEXT: &str = "\"<a>\"\n\t\"a\" det\n\"<b>\"\n\t\"b\" n\n\t\"b\" v\n";
const FILES: [(&str, &str); 8] = [
    ("g.cg3", RULES),
    ("sets.cg3", "LIST V = v ;\n"),
    ("other/rules.rul", "LIST N = n ;\n"),
    ("text", TEXT),
    ("samples", "^a/a<det>$\n"),
    ("words.dix", "<dictionary/>"),
    ("gold", "\"<b>\"\n\t\"b\" n\n;\t\"b\" v\n"),
    ("phigram.toml", "samples = [\"samples\"]\nlexicon = [\"words.dix\"]\n"),
];

#[test]
fn an_output_option_never_names_an_input_or_a_grammar() {
    let folder = Folder::with(&FILES);
    folder.shell("ln text twin && ln -s g.cg3 link").assert(0, "");
    for command in [
        "apply -g g.cg3 -O text <text",
        "apply -g g.cg3 -I text -O twin",
        "apply -g g.cg3 -I text -O sets.cg3",
        "apply -g g.cg3 -I text -O link",
        "apply -g g.cg3 -I text -O phigram.toml",
        "apply -g g.cg3 -I text -O other/rules.rul",
        "test --junit g.cg3",
        "test g.cg3 --junit other/rules.rul",
        "test --junit samples",
        "test --junit words.dix",
        "test --junit gold",
        "automaton g.cg3 --format att --symbols sets.cg3",
        "suggest -g g.cg3 gold --output gold",
        "suggest -g g.cg3 gold --output sets.cg3",
        "suggest -g g.cg3 gold --output phigram.toml",
        "check --log-file g.cg3",
        "check --log-file text",
    ] {
        folder.shell(&format!("phigram {command}")).assert(2, "name a");
        FILES.iter().for_each(|(name, text)| assert_eq!(folder.read(name), *text, "{command}"));
    }
}

#[test]
fn an_earlier_output_is_replaced_and_a_device_is_written_to() {
    let folder = Folder::with(&FILES);
    let commands = "phigram apply -g g.cg3 -I text -O out.cg3 && phigram test --junit out.xml --log-file steps && \
                    phigram suggest -g g.cg3 gold --output better.cg3";
    folder.shell(&format!("{commands} && chmod 640 out.xml && {commands} && stat -c %a out.xml")).assert(0, "640");
    folder
        .shell("echo first >all; phigram apply -g g.cg3 -I text -O /dev/stdout >>all; cat all")
        .assert(0, "first\n\"<a>\"");
}

#[test]
fn a_write_that_fails_leaves_the_file_as_it_was() {
    let folder =
        Folder::with(&[("g.cg3", "REMOVE (v) IF (0C (v)) ;"), ("text", TEXT), ("out", "old"), ("bad", "^a/a<n>$ ^b")]);
    for command in
        ["init", "check --baseline known --update-baseline", "apply -g g.cg3 -I text -O out", "test --junit out"]
    {
        folder
            .shell(&format!("set -o pipefail; (trap '' XFSZ; ulimit -f 0; phigram {command} 2>&1) | cat"))
            .assert(2, "too large");
    }
    folder.phigram("apply -g g.cg3 -I bad -O out").assert(2, "no closing $");
    assert_eq!(folder.shell("ls -A; cat out").out, "bad\ng.cg3\nout\ntext\nold");
}

#[test]
fn a_patch_applies_whatever_its_file_is_called_and_wherever_it_is() {
    let english = include_str!("../../docs/scoring/english.cg3");
    let marked = format!("\u{feff}{}", &english[english.find("DELIMITERS").unwrap()..]);
    for (name, text, script) in [
        ("my rules.cg3", english, "phigram suggest -g 'my rules.cg3' gold | patch -p1 --batch"),
        ("a\"b.cg3", english, "phigram suggest -g 'a\"b.cg3' gold | git apply"),
        ("g.cg3", &marked, "phigram suggest -g g.cg3 gold | git apply"),
        ("g.cg3", english, "ln -s g.cg3 link.cg3; phigram suggest -g link.cg3 gold | git apply"),
        ("g.cg3", english, "mkdir sub; cd sub; phigram suggest -g ../g.cg3 ../gold | git -C .. apply"),
    ] {
        let folder = Folder::with(&[(name, text), ("gold", include_str!("../../docs/scoring/gold.cg"))]);
        folder.shell(&format!("git init -q; {script}")).assert(0, "");
        assert!(folder.read(name).contains("is new"), "{script}");
    }
}

#[test]
fn junit_has_distinct_names_and_only_characters_that_xml_allows() {
    let sample = "# sample: ^a\u{ffff}/a<n>$\n# expect: accepted\n";
    let folder =
        Folder::with(&[("a.cg3", &format!("REMOVE (v) ;\n{sample}{sample}")), ("b.cg3", "REMOVE X ;\nREMOVE Y ;")]);
    folder.phigram("test --junit out.xml").assert(1, "2 passed");
    let xml = folder.read("out.xml");
    for name in ["a\u{fffd}", "a\u{fffd} #2", "undefined-set", "undefined-set #2"] {
        assert_eq!(xml.matches(&format!("<testcase name=\"{name}\"")).count(), 1, "{xml}");
    }
}
