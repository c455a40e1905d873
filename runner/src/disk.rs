//! The real file system.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use phigram_analysis::{FileSystem, Unreadable};
use phigram_grammar::limits;

use crate::discovery::is_grammar;
use crate::error::Error;

/// Reads and writes grammars on disk.
pub struct Disk;

impl Disk {
    /// How many folders above a fragment are searched for a grammar that includes it.
    const FOLDERS_UP: usize = 3;
    /// How many entries of one folder are looked at.
    const ENTRIES: usize = 500;

    fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
        fs::read_dir(folder).into_iter().flatten().flatten().take(Self::ENTRIES).map(|entry| entry.path())
    }

    /// The one path by which a file is known, even before it exists. A link to a file keeps its own
    /// name, because its `INCLUDE`s count from where the link is.
    pub fn identify(path: &Path) -> PathBuf {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
        folder.zip(path.file_name()).map_or(path.clone(), |(folder, name)| folder.join(name))
    }

    /// The grammars in a folder and below it, but for hidden ones and those that git ignores.
    /// Analysed text is left out whatever its name.
    pub fn grammars(folder: &Path) -> impl Iterator<Item = Result<PathBuf, Error>> + use<> {
        let walk = ignore::WalkBuilder::new(folder).require_git(false).sort_by_file_name(Ord::cmp).build();
        let paths =
            walk.map(|entry| entry.map(ignore::DirEntry::into_path).map_err(|error| Error::Input(error.to_string())));
        paths.filter(|path| path.as_ref().map_or(true, |path| path.is_file() && is_grammar(&Self, path)))
    }

    /// Gives a file that still holds `before` a new text, all at once or not at all. It keeps its
    /// encoding and its permissions, and a link to it stays a link.
    pub fn replace(path: &Path, before: &str, after: &str) -> io::Result<()> {
        let path = path.canonicalize()?;
        let (old, permissions) = (fs::read(&path)?, fs::metadata(&path)?.permissions());
        let (encoding, mark) = Encoding::for_bom(&old).unwrap_or((encoding_rs::UTF_8, 0));
        let mut bytes = old[..mark].to_vec();
        match encoding.name() {
            "UTF-16LE" => bytes.extend(after.encode_utf16().flat_map(u16::to_le_bytes)),
            "UTF-16BE" => bytes.extend(after.encode_utf16().flat_map(u16::to_be_bytes)),
            _ => bytes.extend(after.as_bytes()),
        }
        if permissions.readonly() {
            return Err(io::Error::other("it is read-only"));
        }
        if decode(old).as_deref() != Ok(before) {
            return Err(io::Error::other("it has changed since it was read"));
        }
        let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
        file.write_all(&bytes)?;
        file.as_file().set_permissions(permissions)?;
        file.as_file().sync_all()?;
        Ok(file.persist(path).map(drop)?)
    }
}

impl FileSystem for Disk {
    fn read(&self, path: &Path) -> Result<String, Unreadable> {
        let unreadable = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => Unreadable::Absent,
            _ => Unreadable::Other(error.to_string()),
        };
        // Reading a pipe or a device could wait for ever.
        if !fs::metadata(path).map_err(unreadable)?.is_file() {
            let why = if path.is_dir() { "it is a folder" } else { "it is not an ordinary file" };
            return Err(Unreadable::Other(why.into()));
        }
        let mut bytes = Vec::new();
        fs::File::open(path)
            .and_then(|file| file.take(limits::FILE_SIZE as u64 + 1).read_to_end(&mut bytes))
            .map_err(unreadable)?;
        if bytes.len() > limits::FILE_SIZE {
            return Err(Unreadable::TooLarge);
        }
        decode(bytes)
    }

    fn stream(&self, path: &Path) -> Option<Box<dyn Read + Send>> {
        path.is_file().then(|| Box::new(UnopenedFile { path: path.into(), file: None }) as _)
    }

    fn exists(&self, path: &Path) -> bool {
        path.exists()
    }

    fn has_program(&self, name: &str) -> bool {
        let (folders, name) =
            (std::env::var_os("PATH").unwrap_or_default(), format!("{name}{}", std::env::consts::EXE_SUFFIX));
        std::env::split_paths(&folders).any(|folder| folder.join(&name).is_file())
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let mut paths = Vec::from_iter(Self::entries(folder));
        paths.sort();
        paths
    }

    fn stamp(&self, path: &Path) -> u64 {
        let mut hasher = DefaultHasher::new();
        fs::metadata(path).ok().map(|found| (found.len(), found.modified().ok())).hash(&mut hasher);
        hasher.finish()
    }

    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        let home = || std::env::home_dir().and_then(|home| home.into_os_string().into_string().ok());
        let expanded = shellexpand::full_with_context_no_errors(written, home, |name| std::env::var(name).ok());
        Self::identify(&from.parent().unwrap_or(from).join(&*expanded))
    }

    /// Looks in the file's folder, the folders beside it and a few above it, within its repository.
    fn possible_includers(&self, path: &Path) -> Vec<PathBuf> {
        let mut folders: Vec<PathBuf> = Vec::new();
        for folder in path.ancestors().skip(1).take(1 + Self::FOLDERS_UP) {
            folders.push(folder.into());
            if folder.join(".git").exists() {
                break;
            }
        }
        if let Some(parent) = folders.get(1).cloned() {
            folders.extend(Self::entries(&parent).filter(|other| other.is_dir() && Some(&**other) != path.parent()));
        }
        let grammars = folders
            .iter()
            .flat_map(|folder| Self::entries(folder))
            .filter(|other| other != path && is_grammar(self, other));
        let identity = self.identity(path);
        // A link gives the file another name, so each name after INCLUDE has to be followed.
        let includes_it = |other: &PathBuf| {
            let text = self.read(other).unwrap_or_default();
            let code = text.lines().filter_map(|line| line.split('#').next());
            let words = code.flat_map(|line| line.split([' ', '\t', ';'])).filter(|word| !word.is_empty());
            let is_keyword =
                |word: &str| ["INCLUDE", "STATIC"].iter().any(|keyword| word.eq_ignore_ascii_case(keyword));
            let mut follows_keyword = false;
            let mut names = words.filter(|word| std::mem::replace(&mut follows_keyword, is_keyword(word)));
            names.any(|name| self.identity(&self.resolve(other, name)) == identity)
        };
        grammars.filter(includes_it).map(|other| Self::identify(&other)).collect()
    }
}

/// It is opened when it is first read, since a lexicon has many files and may never be needed.
struct UnopenedFile {
    path: PathBuf,
    file: Option<fs::File>,
}

impl Read for UnopenedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.file {
            Some(file) => file.read(buffer),
            None => self.file.insert(fs::File::open(&self.path)?).read(buffer),
        }
    }
}

pub(crate) fn decode(mut bytes: Vec<u8>) -> Result<String, Unreadable> {
    let refusal = |why: &str| Unreadable::Other(why.into());
    if bytes.starts_with(b"CG3B") {
        return Err(refusal("it is a compiled grammar; phigram needs the source text"));
    }
    if let Some((encoding, mark)) = Encoding::for_bom(&bytes) {
        bytes.drain(..mark);
        if encoding != encoding_rs::UTF_8 {
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
            return text
                .map(Into::into)
                .ok_or_else(|| refusal(&format!("it is marked as {} but is not", encoding.name())));
        }
    }
    if bytes.iter().take(2).any(|&byte| byte == 0) {
        return Err(refusal("it looks like UTF-16 with no byte-order mark; save it as UTF-8"));
    }
    if bytes.contains(&b'\r') && bytes.contains(&b'#') && !bytes.contains(&b'\n') {
        return Err(refusal(
            "its lines end in CR alone, so its first comment would never end; save it with LF or CRLF",
        ));
    }
    String::from_utf8(bytes).map_err(|error| {
        let line =
            1 + error.as_bytes()[..error.utf8_error().valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
        refusal(&format!(
            "line {line} is not UTF-8; if the file is in an older encoding such as Latin-1, convert it with iconv"
        ))
    })
}
