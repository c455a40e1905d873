//! The pipelines and lexicons of the two invented languages in tests/languages, with no phigram.toml.
#![cfg(unix)]

use super::*;

const LANGUAGES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/languages");
const MAIN: &str = "apertium-xyz.xyz.rlx";

fn copy_of(name: &str) -> Folder {
    let folder = Folder::with(&[]);
    folder.run("cp", &["-r", &format!("{LANGUAGES}/{name}"), "."]).assert(0, "");
    folder
}

fn built_apertium() -> Folder {
    let folder = copy_of("apertium-xyz/.");
    folder.run("lt-comp", &["lr", "apertium-xyz.xyz.dix", "xyz.automorf.bin"]).assert(0, "");
    folder
}

#[test]
fn nothing_is_claimed_of_tags_that_the_build_renames() {
    let folder = copy_of("apertium-xyz/.");
    folder.write(MAIN, (folder.read(MAIN) + "REMOVE (renamed) ;").as_bytes());
    folder.phigram("check").assert(0, "the lexicon has no tag renamed");
    folder.write("Makefile.am", b"xyz.automorf.hfst: apertium-xyz.xyz.dix tags.relabel\n");
    assert!(!folder.phigram("check").out.contains("the lexicon has no tag"));
    folder.phigram("doctor").assert(0, "the build renames tags with tags.relabel");
    folder.write(
        "Makefile.am",
        b"xyz.automorf.hfst: apertium-xyz.xyz.dix tags.tsv\n\tcat $< | hfst-substitute -F tags.tsv",
    );
    folder.phigram("doctor").assert(0, "the build renames tags with tags.tsv");
}

#[test]
#[ignore = "needs lttoolbox-dev"]
fn a_sample_goes_through_the_mode_with_each_steps_flags() {
    let folder = built_apertium();
    folder.phigram("test").assert(1, "only in a trusted workspace");
    folder.phigram("test --allow-commands").assert(0, "1 passed");
    folder.write(MAIN, (folder.read(MAIN) + "# sample: ke tarvu [$/^.\n# expect: tarvu (imp)").as_bytes());
    folder
        .phigram("test --allow-commands")
        .assert(1, "\"tarven\" v imp    removed by REMOVE:no-order in apertium-xyz.xyz.seg.rlx");
    // This mode has no earlier grammar, so nothing adds the tag that the noun's rule needs.
    folder.write("phigram.toml", b"pipeline = 'xyz-disam-trace'");
    folder.phigram("test --allow-commands").assert(1, "expected every reading of 'tarvu' to have (n pl)");
}

#[test]
#[ignore = "needs lttoolbox-dev"]
fn a_plain_corpus_is_analysed_once_and_keeps_its_lines() {
    let folder = built_apertium();
    folder.write("news.txt", b"omlu.\n\nke tarvu.\n");
    folder.write("phigram.toml", b"corpus = ['news.txt']");
    let query = format!("query [(checked)] -g {MAIN}");
    folder.phigram(&query).assert(2, "it has to be analysed, and the analyser runs only");
    let first = folder.phigram(&format!("{query} --allow-commands"));
    assert!(
        first.out.starts_with("news.txt:3:") && first.errors.contains("analysing news.txt, step 2 of 2"),
        "{}{}",
        first.out,
        first.errors
    );
    let again = folder.phigram(&query);
    assert_eq!((again.out, &*again.errors), (first.out, ""));
    folder.write("old.rlx", b"DELIMITERS = \"<.>\" ;\nSELECT (imp) ;");
    folder.phigram(&format!("diff old.rlx {MAIN}")).assert(0, "news.txt:3: ke tarvu .");
    folder.phigram(&format!("test {MAIN} --coverage")).assert(0, "SELECT:noun");
    folder.phigram(&format!("diff {MAIN} old.rlx")).assert(0, "news.txt:3: ke tarvu .");
    folder.write("odd.txt", b"ke tarvu.\nE = mc^2 and/or 5$\n\"<ke>\"\nke \0 tarv.");
    assert_eq!(folder.phigram(&format!("{query} odd.txt --allow-commands --count")).out, "2\n");
    folder.write("apertium-xyz.xyz.seg.rlx", b"REMOVE (past) ;");
    assert_eq!(folder.phigram(&format!("{query} --allow-commands --count")).out, "0\n");
}

#[test]
#[ignore = "needs hfst and cg3"]
fn a_sample_goes_through_the_pipespec_when_the_pre_pipe_is_stale() {
    let folder = copy_of(".");
    // As in the real build, each + of a tag becomes a space.
    let build = "cd lang-xyz/tools/tokenisers && m=../../src/fst/morphology && \
                 sed 's/+/% /g' $m/root.lexc $m/stems/words.lexc ../../../shared-xyz/src/fst/stems/punctuation.lexc > all.lexc && \
                 hfst-lexc all.lexc | hfst-invert -o analyser.hfst && \
                 hfst-pmatch2fst < tokeniser-disamb-gt-desc.pmscript > tokeniser-disamb-gt-desc.pmhfst";
    folder.run("sh", &["-c", build]).assert(0, "");
    folder.phigram("test lang-xyz --allow-commands").assert(0, "1 passed");
    folder.write("news.txt", b"ke tarv.\nke\ntarvu.\n");
    folder
        .phigram("query [(Pl)] news.txt -g lang-xyz/src/cg3/disambiguator.cg3 --allow-commands")
        .assert(0, "news.txt:3:");
}

#[test]
fn a_step_that_fails_is_named_with_its_origin_and_what_to_do() {
    let run = copy_of("apertium-xyz/.").phigram("test --allow-commands");
    for part in [
        "step 1 of the pipeline `lt-proc -w xyz.automorf.bin` ended",
        "the command comes from the pipeline xyz-tagger in modes.xml",
        "xyz.automorf.bin is not there: build the repository with `./autogen.sh && make`",
    ] {
        run.assert(1, part);
    }
    let folder = copy_of(".");
    let run = folder
        .command(env!("CARGO_BIN_EXE_phigram"))
        .args(["doctor", "lang-xyz/src"])
        .env("PATH", "")
        .output()
        .unwrap();
    let said = String::from_utf8(run.stdout).unwrap();
    for part in [
        "$OLDHOME/analyser.hfstol is not there: mend the paths in cg-pre-pipe",
        "hfst-tokenise is not installed: install the package hfst",
        "the pipeline xyz-analyser in",
    ] {
        assert!(said.contains(part), "{part} is not in\n{said}");
    }
}

#[test]
fn the_lexicon_is_found_by_the_layout_and_knows_its_tags_while_a_part_is_missing() {
    let folder = copy_of(".");
    let messages = || {
        Vec::from_iter(
            folder
                .json("check --format json")
                .as_array()
                .unwrap()
                .iter()
                .map(|found| found["message"].as_str().unwrap().to_owned()),
        )
    };
    let expected =
        ["the lexicon has no tag PL, and no rule adds it, so the rule has no target and never fires; did you mean Pl?"];
    assert_eq!(messages(), expected);
    for name in ["apertium-xyz", "lang-xyz"] {
        folder.phigram(&format!("init {name}")).assert(0, "wrote");
        folder.phigram(&format!("init {name}")).assert(2, "it is there already");
    }
    assert!(folder.read("lang-xyz/phigram.toml").contains("\n    \"../shared-xyz/src/fst/stems/punctuation.lexc\",\n"));
    assert_eq!(messages(), expected);
    std::fs::remove_file(folder.0.path().join("lang-xyz/phigram.toml")).unwrap();
    std::fs::remove_dir_all(folder.0.path().join("shared-xyz")).unwrap();
    assert_eq!(messages(), expected);
    let advice = "punctuation.lexc: there is no such file; clone the repository shared-xyz beside this one";
    folder.phigram("doctor lang-xyz").assert(0, advice);
    let list = b"GT_LEXC_SRCS=stems/words.lexc\nGENERATED_LEXC_SRCS=generated_files/a.lexc generated_files/b.lexc\n";
    folder.write("lang-xyz/src/fst/morphology/Makefile.am", list);
    folder
        .phigram("doctor lang-xyz")
        .assert(0, "b.lexc: there are no such files; build the repository with `./autogen.sh");
}

#[test]
fn a_giellalt_grammar_may_have_rules_for_apertiums_tags() {
    let folder = copy_of(".");
    folder.write("lang-xyz/src/cg3/disambiguator.cg3", b"# For Apertium:\nREMOVE (n) ;");
    folder.phigram("check lang-xyz").assert(0, "1 warning");
    folder.write("lang-xyz/tools/mt/apertium/Makefile.am", b"");
    folder.phigram("check lang-xyz").assert(0, "0 warnings");
}

#[test]
fn a_local_grammar_has_the_place_of_the_grammar_that_it_includes() {
    let folder = copy_of("apertium-xyz/.");
    folder.write("rules.lg", b"FORBID [(adv)] [(n)] ;");
    folder.phigram("check rules.lg").assert(0, "0 warnings");
    folder.write("rules.lg", format!("LIST Own = n ; include STATIC {MAIN};\nFORBID [(adv)] [(n)] ;").as_bytes());
    folder.phigram("check rules.lg").assert(0, "the lexicon has no tag adv");
    folder.phigram("doctor rules.lg").assert(0, "the pipeline xyz-tagger in modes.xml");
}

#[test]
fn a_lexicon_in_another_format_silences_the_one_beside_it() {
    let folder = copy_of("apertium-xyz/.");
    folder.write(MAIN, b"REMOVE (adv) ;");
    folder.phigram("check").assert(0, "the lexicon has no tag adv");
    folder.write("apertium-xyz.xyz.lexd", b"PATTERNS\nAdverbs\n");
    folder.phigram("check").assert(0, "0 warnings");
    folder.phigram("doctor").assert(0, "phigram does not read the format of apertium-xyz.xyz.lexd");
}

#[test]
fn whatever_can_give_the_grammar_a_tag_keeps_the_lexicon_from_denying_it() {
    let mode = |steps: &str| {
        let programs = String::from_iter(steps.split(" | ").map(|step| format!("<program name='{step}'/>")));
        format!(
            "<modes><mode name='a'><program name='lt-proc xyz.automorf.bin'/><program name='cg-proc xyz.rlx.bin'/></mode><mode name='b'>{programs}</mode></modes>"
        )
    };
    for (name, text, warnings) in [
        ("modes.xml", mode("lt-proc xyz.automorf.bin | cg-conv -a | cg-proc xyz.rlx.bin"), 1),
        ("modes.xml", mode("lt-proc other.automorf.bin | cg-proc xyz.rlx.bin"), 0),
        ("modes.xml", mode("lt-proc xyz.automorf.bin | sed s/past/new/ | cg-proc xyz.rlx.bin"), 0),
        (
            "modes.xml",
            mode("lt-proc xyz.automorf.bin | cg-proc xyz.rlx.bin | cg-proc late.cg3 | cg-proc xyz.rlx.bin"),
            0,
        ),
        ("modes.xml", "<modes/>".into(), 1),
        ("by-hand.cg3", "ADD (new) (n) ;".into(), 0),
        ("phigram.toml", "analyser = 'lt-proc xyz.automorf.bin'".into(), 1),
        ("phigram.toml", "analyser = 'lt-proc other.bin'".into(), 0),
        ("Makefile.am", "xyz.automorf.bin: apertium-xyz.xyz.dix\n\t$(SED) s/past/new/ $< | lt-comp lr - $@".into(), 0),
    ] {
        let folder = copy_of("apertium-xyz/.");
        folder.write(
            "apertium-xyz.other.dix",
            b"<dictionary><section><e><i>a<s n='new'/></i></e></section></dictionary>",
        );
        if text.contains("late.cg3") {
            folder.write("late.cg3", b"ADD (new) (n) ;");
        }
        folder.write(MAIN, b"REMOVE (new) ;");
        folder.write(name, text.as_bytes());
        assert_eq!(folder.json(&format!("check --format json {MAIN}")).as_array().unwrap().len(), warnings, "{text}");
    }
    let folder = Folder::with(&[("a.cg3", "REMOVE (v) ;"), ("phigram.toml", "lexicon = ['absent.dix']")]);
    folder.phigram("check --deny warnings").assert(1, "absent.dix, so tags and lemmas are not checked");
}

#[test]
fn the_lexicon_is_evidence_of_known_readings() {
    let folder = copy_of("apertium-xyz/.");
    folder.write("a.lg", b"FORBID [(n)] [(pl)] [(v)] ;");
    let states = |config: &str| {
        folder.write("phigram.toml", config.as_bytes());
        folder.json("automaton a.lg --readings known --format json")["failure_states"].as_u64().unwrap()
    };
    assert!(states("lexicon = []") < states("lexicon = ['apertium-xyz.xyz.dix']"));
}

#[test]
fn an_include_that_the_build_makes_can_be_declared() {
    let folder = Folder::with(&[("a.cg3", "INCLUDE generated-sets.cg3 ;\nINCLUDE lost.cg3 ;\nREMOVE N ;")]);
    folder.phigram("check").assert(1, "2 errors");
    folder.write("phigram.toml", b"generated = ['generated-sets.cg3']");
    folder.phigram("check").assert(1, "1 error");
    folder.write("lost.cg3", b"LIST V = v ;");
    folder.phigram("check").assert(0, "0 errors");
}

#[test]
fn a_makefile_above_shows_that_the_build_makes_an_include() {
    let folder = Folder::with(&[("src/a.cg3", "INCLUDE tags.cg3 ;\nREMOVE N ;"), ("Makefile.am", "%.cg3: %.lexc")]);
    folder.phigram("check").assert(1, "1 error");
    folder.write("Makefile.am", b"TAGS = src/tags.cg3\n$(srcdir)/$(TAGS): root.lexc");
    folder.phigram("check").assert(0, "0 errors");
}

#[test]
fn a_pipeline_that_cannot_be_is_explained() {
    let folder = copy_of("apertium-xyz/.");
    for (config, why) in [
        (
            "pipeline = 'xyz-morph'",
            "no modes.xml or pipespec.xml has a pipeline named xyz-morph; this grammar stands in xyz-",
        ),
        ("pipeline = 3", "a pipeline is the name of a mode, or a list of steps"),
        ("pipeline = []\nanalyser = 'cat'", "give only one of the two keys"),
    ] {
        folder.write("phigram.toml", config.as_bytes());
        folder.phigram("check").assert(1, why);
    }
    folder.write("phigram.toml", b"");
    folder.write("modes.xml", b"<modes>\n<mode>");
    folder.phigram("doctor").assert(0, "modes.xml cannot be read: line 1: it is not well-formed XML");
}

#[test]
fn a_lemma_that_only_an_unknown_word_can_have_is_said_to_be_that() {
    let folder = copy_of(".");
    folder.write(
        "lang-xyz/src/cg3/disambiguator.cg3",
        b"REMOVE (V) IF (1 (\"qqqq\")) ;\nREMOVE (V) IF (2 (\"zzzz\" N)) ;\nREMOVE (V) IF (3 (\"xxxx\" ?)) ;",
    );
    let run = folder.phigram("check lang-xyz/src/cg3/disambiguator.cg3 --format github");
    let excused = Vec::from_iter(run.out.lines().filter(|line| !line.contains("never fires")));
    assert!(excused.len() == 1 && excused[0].contains("qqqq") && run.out.contains("zzzz"), "{}", run.out);
}
