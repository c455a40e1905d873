//! The changes to a grammar's files as a patch, which `git apply` and `patch -p1` take.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_files::{Disk, FileSystem, relative, repository_top};
use ropey::Rope;
use similar::TextDiff;

use crate::failure::Failure;
use crate::report;

type Texts = BTreeMap<Arc<Path>, Rope>;

pub fn print(old: &Texts, new: &Texts) -> Result<(), Failure> {
    let changed = Vec::from_iter(old.keys().filter(|&path| old[path] != new[path]));
    // Neither program writes through a link.
    let files = Vec::from_iter(changed.iter().map(|path| Disk.identity(path)));
    let here = Disk.identity(Path::new("."));
    let base = base(&here, &files);
    let mut patch = String::new();
    for (&path, file) in changed.iter().zip(&files) {
        let [before, after] = [old, new].map(|texts| String::from(&texts[path]));
        let saved = std::fs::read_to_string(file).ok();
        let mark = saved
            .as_deref()
            .and_then(|saved| saved.strip_suffix(&before))
            .ok_or_else(|| Failure::at(path, "a patch needs the file unchanged and in UTF-8; use --output"))?;
        let [from, to] = ["a", "b"].map(|side| quoted(&format!("{side}/{}", relative(file, base))));
        // With this line, git counts from the top of the repository wherever it runs.
        if base != here {
            patch += &format!("diff --git {from} {to}\n");
        }
        // For `patch`, a name with a space ends only at a tab.
        let [from, to] = [from, to].map(|name| if name.contains(' ') { name + "\t" } else { name });
        let [before, after] = [before, after].map(|text| format!("{mark}{text}"));
        patch += &TextDiff::from_lines(&before, &after).unified_diff().header(&from, &to).to_string();
    }
    if base != here {
        let folder = relative(base, &here);
        report::say(&format!(
            "the grammar is outside this folder, so apply the patch in {folder}, as with `git -C {folder} apply` or \
             `patch -p1 -d {folder}`; here, git would pass over it"
        ));
    }
    Ok(io::stdout().write_all(patch.as_bytes())?)
}

/// The folder that the names count from. Neither program takes a name with `..`.
fn base<'a>(here: &'a Path, files: &'a [PathBuf]) -> &'a Path {
    let has_all = |folder: &&Path| files.iter().all(|file| file.starts_with(folder));
    let top = files.first().and_then(|file| repository_top(file));
    [here].into_iter().chain(top).chain(here.ancestors()).find(has_all).unwrap_or(here)
}

/// As git writes a name with unusual characters.
fn quoted(name: &str) -> String {
    let is_special = |sign: char| sign.is_ascii_control() || matches!(sign, '"' | '\\');
    let escaped = |sign: char| if is_special(sign) { format!("\\{:03o}", u32::from(sign)) } else { sign.into() };
    if name.contains(is_special) {
        format!("\"{}\"", String::from_iter(name.chars().map(escaped)))
    } else {
        name.into()
    }
}
