//! `--log-file` and `PHIGRAM_LOG`.

use crate::{Folder, GRAMMAR, Run};

fn check_with_level(folder: &Folder, level: &str) -> Run {
    folder.run("env", &[&format!("PHIGRAM_LOG={level}"), env!("CARGO_BIN_EXE_phigram"), "check", "g.lg"])
}

#[test]
fn a_log_file_gets_each_step_of_each_run_and_changes_no_output() {
    let folder = Folder::with(&[("g.lg", GRAMMAR), ("in.txt", "^secret/secret<det>$\n")]);
    for command in ["check g.lg", "apply -g g.lg -I in.txt"] {
        let plain = folder.phigram(command);
        let logged = folder.phigram(&format!("{command} --log-file log.txt"));
        assert_eq!((plain.status, plain.out, plain.errors), (logged.status, logged.out, logged.errors));
    }
    let log = folder.read("log.txt");
    for step in ["parse: new", "lint{code=\"shadowed-rule\"}: close time.busy=", "stream: new"] {
        assert!(log.contains(step), "{step} is not in\n{log}");
    }
    assert_eq!((log.matches("phigram ends status=0").count(), log.contains("secret")), (2, false), "{log}");
}

#[test]
fn the_log_file_can_be_named_before_the_command() {
    let folder = Folder::with(&[("g.lg", GRAMMAR), ("in.txt", "^a/a<det>$\n")]);
    for option in ["--log-file apply", "--log-file=apply"] {
        folder.phigram(&format!("{option} apply -g g.lg -I in.txt")).assert(0, "^a/a<det>$");
    }
    assert_eq!(folder.read("apply").matches("phigram ends").count(), 2);
}

#[test]
fn the_variable_sets_the_level_of_a_log_on_standard_error() {
    let folder = Folder::with(&[("g.lg", GRAMMAR)]);
    let logs = ["", "off", "info", "debug"].map(|level| check_with_level(&folder, level).errors);
    assert_eq!(logs.each_ref().map(|log| log.contains("phigram starts")), [false, false, true, true]);
    assert_eq!(logs.map(|log| log.contains("lints{")), [false, false, false, true]);
}

#[test]
fn a_log_that_cannot_be_kept_is_explained() {
    let folder = Folder::with(&[("g.lg", GRAMMAR)]);
    check_with_level(&folder, "loud").assert(2, "PHIGRAM_LOG is 'loud', but must be off, info, debug or trace");
    folder.phigram("--log-file no/log.txt check g.lg").assert(2, "no/log.txt: the log cannot be written");
}
