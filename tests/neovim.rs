//! The server in real, headless Neovim, set up as docs/editors.md says.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

#[test]
#[ignore = "needs Neovim 0.11 or later, and lttoolbox"]
fn neovim() {
    let folder = tempfile::tempdir().unwrap();
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = std::fs::read_to_string(root.join("docs/editors.md")).unwrap();
    let set_up: String = manual.split("```lua").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    std::fs::write(folder.path().join("init.lua"), set_up).unwrap();
    std::os::unix::fs::symlink(root, folder.path().join("phigram")).unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_phigram")).parent().unwrap().to_owned();
    let path =
        std::env::join_paths([binaries].into_iter().chain(std::env::split_paths(&std::env::var_os("PATH").unwrap())));
    let done = Command::new("nvim")
        .args(["-u", "init.lua", "--cmd", "set loadplugins", "-n", "--headless", "-l"])
        .args([root.join("tests/neovim/session.lua"), root.join("grammars-examples")])
        .current_dir(&folder)
        .env("PATH", path.unwrap())
        .env("HOME", folder.path())
        .envs(["CONFIG", "DATA", "STATE", "CACHE"].map(|part| (format!("XDG_{part}_HOME"), folder.path().join(part))))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&done.stderr);
    assert!(done.status.success() && said.contains("all steps passed"), "{said}");
}
