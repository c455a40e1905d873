//! Asks git. The commands only read, and no repository can make them run a program or fetch anything.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// A hook inherits these. They would point git at the hook's repository, whichever folder it is asked about.
const INHERITED: [&str; 6] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_PREFIX", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY"];

#[derive(Debug, thiserror::Error)]
pub enum GitError {
    #[error("git cannot be started: {0}")]
    CannotStart(std::io::Error),
    /// With the first line of git's own message.
    #[error("{0}")]
    Failed(String),
}

pub(crate) fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("git");
    command.args(["-c", "core.fsmonitor=false", "--literal-pathspecs", "-C"]).arg(folder).args(arguments);
    command.env("GIT_ALLOW_PROTOCOL", "none").stdin(Stdio::null());
    INHERITED.iter().for_each(|name| _ = command.env_remove(name));
    command
}

pub(crate) fn output(command: &mut Command) -> Result<Vec<u8>, GitError> {
    let done = command.output().map_err(GitError::CannotStart)?;
    if done.status.success() {
        return Ok(done.stdout);
    }
    Err(GitError::Failed(String::from_utf8_lossy(&done.stderr).lines().next().unwrap_or_default().into()))
}

pub(crate) fn line(folder: &Path, arguments: &[&str]) -> Result<String, GitError> {
    Ok(String::from_utf8_lossy(&output(&mut command(folder, arguments))?).trim().into())
}

/// The records of a command that was given `-z`.
pub(crate) fn records(command: &mut Command) -> Result<Vec<String>, GitError> {
    Ok(String::from_utf8_lossy(&output(command)?).split_terminator('\0').map(String::from).collect())
}

pub(crate) fn is_top(folder: &Path) -> bool {
    folder.join(".git").exists()
}

/// The top of the innermost work tree that an absolute path lies in.
pub fn repository_top(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| is_top(folder))
}

/// The address that a repository was cloned from.
pub fn origin(top: &Path) -> Option<String> {
    line(top, &["config", "--file", ".git/config", "--get", "remote.origin.url"]).ok()
}

/// While `git commit -a` runs a hook, what is about to be committed stands in an index of its own.
pub(crate) fn hook_index(top: &Path) -> Option<impl AsRef<OsStr>> {
    let index = dunce::canonicalize(std::env::var_os("GIT_INDEX_FILE")?).ok()?;
    let own = dunce::canonicalize(PathBuf::from(line(top, &["rev-parse", "--absolute-git-dir"]).ok()?)).ok()?;
    (index.parent() == Some(&own)).then_some(index)
}
