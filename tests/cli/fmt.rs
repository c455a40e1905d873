use super::*;

#[test]
fn fmt_checks_then_writes_and_leaves_a_broken_file_alone() {
    const BROKEN: &str = "REMOVE  (v ;";
    let folder = Folder::with(&[("a.cg3", "\u{feff}# é\r\nREMOVE  Undefined (1 N);\r\n"), ("b.cg3", BROKEN)]);
    let read = |name: &str| folder.read(name);
    folder.phigram("fmt --check a.cg3").assert(1, "a.cg3 is not formatted: ");
    folder.phigram("fmt").assert(1, "b.cg3 is left as it was: on line 1");
    assert_eq!([read("a.cg3"), read("b.cg3")], ["\u{feff}# é\r\nREMOVE Undefined (1 N) ;\r\n", BROKEN]);
    folder.phigram("fmt --check a.cg3").assert(0, "");
    folder.phigram("fmt c.cg3").assert(2, "no such file");
}
