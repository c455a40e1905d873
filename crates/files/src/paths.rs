//! Work on paths that needs no look at the disk.

use std::path::{Component, Path, PathBuf};

/// `folder.join(name)`, without `.` and `..`.
pub fn joined(folder: &Path, name: &str) -> PathBuf {
    let mut path = PathBuf::new();
    for part in folder.join(name).components() {
        match part {
            Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
            Component::CurDir => {}
            _ => path.push(part),
        }
    }
    path
}

/// The way to a file from a folder, with `/` between its parts.
pub fn relative(path: &Path, folder: &Path) -> String {
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let down = path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    Vec::from_iter(folder.components().skip(shared).map(|_| "..".into()).chain(down)).join("/")
}

pub fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    path.extension().is_some_and(|own| wanted.iter().any(|one| own.eq_ignore_ascii_case(one)))
}

pub fn file_name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

/// A name in the file `from`, with `~` and variables filled in.
pub(crate) fn expanded(from: &Path, written: &str) -> PathBuf {
    let home = || std::env::home_dir().and_then(|home| home.into_os_string().into_string().ok());
    let name = shellexpand::full_with_context_no_errors(written, home, |name| std::env::var(name).ok());
    from.parent().unwrap_or(from).join(&*name)
}
