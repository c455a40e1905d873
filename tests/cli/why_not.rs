//! "Why not" names the member of a set that matched, and the rule that mapped a reading.

use super::*;

const SETS: &str = "LIST Stop = v (pl n) \"o.*\"r ; LIST Det = prn det ; LIST Number = du sg pl ;\n";
const SAMPLE: &str =
    "# sample: ^the/the<det>$ ^old/aged<x>/old<a>$ ^dogs/dog<n><pl>$ ^fly/fly<w>/fly<y><@in>$\n# expect: fires\n";

#[test]
fn the_member_and_the_mapper_are_named() {
    let dogs = "\"dog\" n pl";
    for (rules, said) in [
        ("REMOVE (w) IF (NOT -1 Stop) ;", format!("'dogs' has the reading {dogs}, which matches the member (pl n)")),
        ("REMOVE (w) IF (NOT -2 Stop) ;", "has the reading \"old\" a, which matches the member (\"o.*\"r)".into()),
        ("REMOVE (w) IF (NOT -1 Det OR Stop - (n) OR (n) + $$Number) ;", "which matches the member (n pl)".into()),
        ("REMOVE (w) IF (NOT 0 (<<<)) ;", "which matches the member (<<<)".into()),
        (
            "REMOVE (w) IF (*-1 Det BARRIER Number) ;",
            format!("'dogs' is a barrier, since its reading {dogs} matches the member (pl)"),
        ),
        ("REMOVE (w) IF (*-1 Det CBARRIER Stop BARRIER (v)) ;", format!("{dogs} matches the member (pl n)")),
        (
            "REMOVE (w) IF (*-1 Det BARRIER (*) - Det) ;",
            format!("is a barrier, since its reading {dogs} is in the set"),
        ),
        (
            "REMOVE (w) IF (NEGATE *-1 Det LINK 1 (a)) ;",
            "it holds for 'the', since its reading \"the\" det matches the member (det)".into(),
        ),
        (
            "ADD (z) (w) ; MAP:first (@a) (w) ; SUBSTITUTE (z) (q) (w) ; MAP (@b) (w) ;",
            "the reading is already mapped, by MAP:first: \"fly\" w q @a".into(),
        ),
        ("MAP (@a) (w) ; UNMAP UNSAFE (w) ; MAP:again (@b) (w) ; ADD (z) (w) ;", "mapped, by MAP:again:".into()),
        ("MAP (@b) (y) ;", "mapped, since it had a mapping tag before this grammar ran: \"fly\" y @in".into()),
    ] {
        Folder::with(&[("g.cg3", &format!("{SETS}{rules}\n{SAMPLE}"))]).phigram("test").assert(1, &said);
    }
}

#[test]
#[cfg(unix)]
fn a_rule_of_an_earlier_grammar_is_named_as_the_mapper() {
    let folder = Folder::with(&[
        ("phigram.toml", "pipeline = [\"sed -E 's|[a-z]+|^&/&<n>/&<v>$|g'\", 'first.rlx']"),
        ("first.rlx", "ADD (x) (n) ;\nMAP:subject (@subj) (n) ;\nMAP (@main) (v) ;\n"),
        ("last.rlx", "MAP (@obj) (n) ;\n# sample: fly\n# expect: fires\n"),
    ]);
    folder
        .phigram("test last.rlx --allow-commands")
        .assert(1, "already mapped, by MAP:subject in first.rlx: \"fly\" n x @subj");
}
