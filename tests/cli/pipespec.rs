//! What `doctor` finds in a pipespec.xml, in XML that is not UTF-8, and in a `cg-pre-pipe`.
#![cfg(unix)]

use super::*;

const RULE: &str = "REMOVE (V) IF (-1 (Det)) ;\n";
const SPEC: &str = "tools/grammarcheckers/pipespec.xml.in";

/// The steps before src/cg3/last.cg3, in a pipeline that has these elements before that grammar.
fn steps(elements: &str, files: &[(&str, &str)]) -> Vec<String> {
    let spec = format!(
        "<pipespec language='@GLANG2@'><pipeline name='xx' language='xx_NO'>{elements}<cg><grammar n='last.bin'/></cg></pipeline></pipespec>"
    );
    let configure = "AC_SUBST([GLANG2], [xx])\nAC_SUBST([NAME], [\"Own\"])\ngt_USE_SHARED([mul], [shared-mul])\n";
    let folder =
        Folder::with(&[&[(SPEC, &*spec), ("src/cg3/last.cg3", RULE), ("configure.ac", configure)], files].concat());
    let said = folder.phigram("doctor src/cg3/last.cg3").out;
    let numbered =
        said.lines().filter_map(|line| line.trim().split_once(". ").filter(|step| step.0.parse::<u8>().is_ok()));
    let mut steps = Vec::from_iter(numbered.map(|step| step.1.to_owned()));
    assert_eq!(steps.pop().as_deref(), Some("this grammar"), "{said}");
    steps
}

#[test]
fn each_element_becomes_its_command() {
    let cases = [
        (
            "<prefs><pref type='a' name='b'/></prefs><tokenise weight-classes='1'><tokenizer n='t.pmhfst'/></tokenise>",
            "hfst-tokenise --giella-cg --weight-classes 1 ../tokenisers/t.pmhfst",
        ),
        ("<mwesplit/>", "cg-mwesplit"),
        ("<blanktag><blanktagger n='b c.hfst'/></blanktag>", "divvun-blanktag 'b c.hfst'"),
        (
            "<cgspell beam='3'><errmodel n='e'/><lexicon n='l'/></cgspell>",
            "divvun-cgspell --limit 10 --beam 3 --max-weight 5000.0 --max-unknown-rate 0.4 -l l -m e",
        ),
        ("<sh prog='~/filter -x'><arg>a b</arg><arg n='c'/><arg/></sh>", "~/filter -x 'a b' c ''"),
        (
            "<normalize><analyser n='a'/><generator n='g'/><normaliser s='Sem/Date' n='d'/><normaliser s='ABBR' n='b'/></normalize>",
            "divvun-normaliser -a a -g g -n Sem/Date=d -n ABBR=b",
        ),
        ("<phon><text2ipa n='p'/><alttext2ipa s='OLang/NOB' n='o'/></phon>", "divvun-phon -p p -a OLang/NOB=o"),
        ("<suggest><generator n='g'/><messages n='m'/></suggest>", "divvun-suggest --json -g g -m m -l xx"),
        (
            "<suggest generate-all='true'><messages n='m'/><generator n='g'/></suggest>",
            "divvun-suggest --json --generate-all -g g -m m -l xx",
        ),
    ];
    assert_eq!(steps(&cases.map(|case| case.0).concat(), &[]), cases.map(|case| case.1));
}

#[test]
fn autoconfs_variables_are_filled_in() {
    let grammars =
        ["@srcdir@/../../a/one.cg3", "@top_srcdir@/a/one.bin", "@abs_top_builddir@/a/two.rlx", "@srcdir@/one.bin"];
    let elements = "<tokenize><tokenizer n='@top_builddir@/b/t.pmhfst'/></tokenize>".to_owned()
        + &grammars.map(|file| format!("<cg><grammar n='{file}'/></cg>")).concat()
        + "<sh prog='vislcg3 -g'><arg>@top_build_prefix@a/one.cg3</arg></sh>"
        + "<sh prog='@PYTHON@'><arg>@gt_SHARED_mul@/@NAME@.py</arg><arg>a@b@srcdir@@c</arg></sh>";
    let status = ("config.status", "S[\"PYTHON\"]=\"/bin/python3\"\n");
    let found = steps(&elements, &[("a/one.cg3", RULE), ("a/two.rlx", RULE), ("src/cg3/one.cg3", RULE), status]);
    assert_eq!(
        Vec::from_iter(found.iter().map(|step| step.trim_end_matches(", which phigram runs from its source"))),
        [
            "hfst-tokenise --giella-cg ../../b/t.pmhfst",
            "a/one.cg3",
            "a/one.cg3",
            "a/two.rlx",
            "src/cg3/one.cg3",
            "a/one.cg3",
            "/bin/python3 ../../../shared-mul/Own.py a@b.@c"
        ]
    );
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    let latin1 = |body: &str| {
        Vec::from_iter(
            format!("<?xml version='1.0' encoding='ISO-8859-1'?>\n{body}").chars().map(|letter| letter as u8),
        )
    };
    let apertium = Folder::with(&[("apertium-xx.xx.rlx", "REMOVE (\"på\") ;\nREMOVE (\"pä\") ;\n")]);
    let programs = "<program name='lt-proc'><file name='xx.automorf.bin'/></program><program name='cg-proc'><file name='xx.rlx.bin'/></program>";
    apertium.write(
        "modes.xml",
        &latin1(&format!("<modes><mode name='xx-blå'><pipeline>{programs}</pipeline></mode></modes>")),
    );
    let entry = "<e><p><l>på</l><r>på<s n='pr'/></r></p></e>";
    apertium.write(
        "apertium-xx.xx.dix",
        &latin1(&format!("<dictionary><section id='main' type='standard'>{entry}</section></dictionary>")),
    );
    assert!(apertium.phigram("doctor").out.contains("the pipeline xx-blå in modes.xml"));
    let found = apertium.json("check --format json");
    let unknown = found.as_array().unwrap().iter().filter(|found| found["code"] == "unknown-tag");
    assert_eq!(Vec::from_iter(unknown.map(|found| found["message"].as_str().unwrap().contains("\"pä\""))), [true]);

    let giellalt = Folder::with(&[("src/cg3/last.cg3", RULE)]);
    let spec = "<pipespec><pipeline name='blå'><mwesplit/><cg><grammar n='last.bin'/></cg></pipeline></pipespec>";
    giellalt.write(SPEC, &latin1(spec));
    assert!(giellalt.phigram("doctor").out.contains("the pipeline blå in"));
    giellalt.write(SPEC, b"<pipespec language='\xe5'/>");
    assert!(giellalt.phigram("doctor").out.contains("pipespec.xml.in cannot be read: line 1 is not UTF-8"));
}

#[test]
fn doctor_tells_why_a_pre_pipe_cannot_be_read() {
    let folder = Folder::with(&[("g.cg3", &format!("{RULE}# Local Variables:\n# cg-pre-pipe: \"cat\n# End:\n"))]);
    let said = folder.phigram("doctor").out;
    assert!(said.contains("Its cg-pre-pipe cannot be read, because its string has no closing quote."), "{said}");
}
