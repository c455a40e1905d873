//! Writes a file whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::text::{decode, encode_like};

/// The new content of a file. The file stays as it is until [`Self::commit`], and then it keeps its owner and
/// its permissions, and a link to it stays a link.
pub struct Replacement(Sink);

enum Sink {
    Draft {
        draft: NamedTempFile,
        target: PathBuf,
    },
    /// A pipe, a terminal or `/dev/stdout` cannot be replaced, and has nothing to lose.
    Device(File),
}

fn is_device(path: &Path) -> bool {
    let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start));
    is_descriptor || (path.exists() && !path.is_file())
}

/// The file that a path leads to, even if that is not there yet.
fn target(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut target = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&target) else { return Ok(target) };
        target.pop();
        target.push(next);
    }
    Err(io::Error::other("it is a link that goes in a circle"))
}

/// A new file beside the target, since a file can be renamed in one step only within a file system.
fn draft_for(target: &Path) -> io::Result<NamedTempFile> {
    let old = fs::metadata(target).ok();
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    let folder = target.parent().unwrap_or(target);
    let draft = tempfile::Builder::new().prefix(".phigram").make_in(folder, |path| File::create_new(path))?;
    if let Some(old) = old {
        // Only root can give a file away, and only then is it needed.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(draft.as_file(), Some(old.uid()), Some(old.gid()));
        }
        draft.as_file().set_permissions(old.permissions())?;
    }
    Ok(draft)
}

impl Replacement {
    pub fn begin(path: &Path) -> io::Result<Self> {
        if is_device(path) {
            return Ok(Self(Sink::Device(OpenOptions::new().append(true).open(path)?)));
        }
        let target = target(path)?;
        Ok(Self(Sink::Draft { draft: draft_for(&target)?, target }))
    }

    pub fn commit(self) -> io::Result<()> {
        let Sink::Draft { draft, target } = self.0 else { return Ok(()) };
        // A crash must not leave an empty file in the place of a whole one.
        if target.exists() {
            draft.as_file().sync_all()?;
        }
        Ok(draft.persist(target).map(drop)?)
    }

    fn file(&mut self) -> &mut File {
        match &mut self.0 {
            Sink::Draft { draft, .. } => draft.as_file_mut(),
            Sink::Device(file) => file,
        }
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}

pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut replacement = Replacement::begin(path)?;
    replacement.write_all(bytes)?;
    replacement.commit()
}

/// Fails with [`io::ErrorKind::AlreadyExists`] if there is such a file.
pub fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if path.exists() {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    write(path, bytes)
}

pub fn append(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write(path, &[&present_bytes(path)?, bytes].concat())
}

/// Gives a file that still holds `before` a new text, in the encoding that it has. An absent file counts as empty.
pub fn edit(path: &Path, before: &str, after: &str) -> io::Result<()> {
    let old = present_bytes(path)?;
    if decode(&old[..])? != before {
        return Err(io::Error::other("it has changed since it was read"));
    }
    write(path, &encode_like(&old, after))
}

fn present_bytes(path: &Path) -> io::Result<Vec<u8>> {
    if path.exists() && !is_device(path) { fs::read(path) } else { Ok(Vec::new()) }
}
