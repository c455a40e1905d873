use phigram_diagnostics::Severity;
use phigram_driver::SlowPart;

use super::*;

const DEAD: &str = "SELECT V (NOT 0 V) ;";

#[test]
fn a_comment_silences_the_statement_that_it_ends_or_precedes() {
    let count = |text: &str| findings(&text.replace("DEAD", DEAD)).len();
    for text in [
        "DEAD # phigram: allow unreachable-rule\nDEAD",
        "# phigram: allow empty-set, unreachable-rule -- on purpose\n# more\nDEAD\nDEAD",
        "DEAD\nSELECT V # why # phigram: allow unreachable-rule\n(NOT 0 V) ;",
        "DEAD # phigram: allow empty-set",
        "# DEAD # phigram: allow unreachable-rule\nDEAD",
    ] {
        assert_eq!(count(text), 1, "{text}");
    }
    assert_eq!(count("DEAD\nDEAD\n# phigram: allow-file unreachable-rule"), 0);
}

#[test]
fn levels_are_overridden_code_by_code() {
    let config = "levels = { unused-set = \"off\", unreachable-rule = \"hint\" }\n\
                  [[grammar]]\nfiles = [\"b.cg3\"]\nlevels.unreachable-rule = \"error\"";
    let mut workspace = Workspace::new(Memory::new(&[("phigram.toml", config)]));
    ["a.cg3", "b.cg3"].iter().for_each(|name| open(&mut workspace, name, &format!("{SETS}{DEAD}")));
    let found = phigram_driver::findings(&workspace.snapshot(), SlowPart::ALL).diagnostics;
    assert_eq!(Vec::from_iter(found.iter().map(|found| found.severity)), [Severity::Hint, Severity::Error]);
}

#[test]
fn no_fix_is_safe_while_there_are_errors() {
    check(
        "REMOVE V\nREMOVE Unheard ;",
        expect![[r#"
        missing-semicolon, line 2 «REMOVE V»
          this rule has no ; at its end
          unsafe fix: Add the ;
            - REMOVE V
            + REMOVE V ;
        undefined-set, line 3 «Unheard»
          there is no set named Unheard
    "#]],
    );
}

#[test]
fn a_level_does_not_raise_a_finding_that_is_only_a_hint() {
    let files =
        [("phigram.toml", "levels.suspicious-tag = \"error\""), ("a.cg3", "REMOVE (v) (NOT 0 (a) LINK 1 (n OR np)) ;")];
    let found = phigram_driver::findings(&with_files(&files, "a.cg3").snapshot(), SlowPart::ALL).diagnostics;
    assert_eq!(Vec::from_iter(found.iter().map(|found| found.severity)), [Severity::Hint, Severity::Error]);
}
