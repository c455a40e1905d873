//! The server in real Emacs, with vislcg3's cg-mode and Eglot.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

#[test]
#[ignore = "needs Emacs, Eglot, vislcg3's cg-mode and lttoolbox"]
fn emacs() {
    let home = tempfile::tempdir().unwrap();
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let done = Command::new("emacs")
        .args(["--batch", "-f", "package-initialize", "-L", "editors/emacs", "-L", "tests/emacs"])
        .args(["-l", "session", "-l", "preview", "-l", "lists", "-l", "translation", "-l", "checker", "-l", "lint"])
        .args(["-f", "ert-run-tests-batch-and-exit"])
        .current_dir(root)
        .env("PHIGRAM", env!("CARGO_BIN_EXE_phigram"))
        .env("HOME", home.path())
        .env("LC_ALL", "C.UTF-8")
        .output()
        .unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
}
