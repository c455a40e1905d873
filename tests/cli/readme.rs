//! The README against the binary.

use super::*;

#[test]
fn the_readme_shows_what_the_commands_print() {
    let examples = Vec::from_iter(include_str!("../../README.md").split("```console\n$ phigram ").skip(1));
    assert_eq!(examples.len(), 2);
    for example in examples {
        let (arguments, shown) = example.split("```").next().unwrap().split_once('\n').unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_phigram"));
        let run = command.args(arguments.split(' ')).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
        let printed = String::from_utf8(run.stdout).unwrap();
        for line in shown.lines() {
            assert!(printed.contains(line.trim_end_matches('…')), "{line}\nis not in\n{printed}");
        }
    }
}
