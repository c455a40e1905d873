//! The other grammars in a grammar's folder, which often run before it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use phigram_files::FileSystem;
use phigram_grammar::{RuleTraits, RuleType};
use rustc_hash::FxHashSet;

use crate::Dialect;

pub struct Neighbour {
    pub path: PathBuf,
    stamp: u64,
    text: String,
    added: OnceLock<FxHashSet<String>>,
}

by_identity!(Neighbour);

impl Neighbour {
    /// Whether the tag, or a set named after it, stands before the tests of a rule that writes tags. Parsing
    /// every grammar in the folder would take too long, so this goes by the words alone.
    pub fn may_add(&self, tag: &str) -> bool {
        self.text.contains(tag) && self.added.get_or_init(|| added_words(&self.text)).contains(tag)
    }

    /// Whether the text stands anywhere in it.
    pub fn has(&self, text: &str) -> bool {
        self.text.contains(text)
    }

    pub fn may_set(&self, variable: &str) -> bool {
        self.has("SETVARIABLE") && self.has(&format!("({variable})"))
    }
}

fn added_words(text: &str) -> FxHashSet<String> {
    let code = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let words = code.flat_map(|line| line.split(|sign: char| sign.is_whitespace() || "()".contains(sign)));
    let writers = Vec::from_iter(
        RuleType::ALL.iter().filter(|kind| kind.has(RuleTraits::WRITES_TAGS)).map(|kind| kind.keyword()),
    );
    let mut added = FxHashSet::default();
    let mut is_adding = false;
    for word in words {
        let keyword = word.split(':').next().unwrap_or_default();
        is_adding = writers.iter().any(|writer| writer == keyword)
            || (is_adding && !word.ends_with(';') && !matches!(word, "TARGET" | "IF"));
        added.extend(is_adding.then(|| word.to_owned()));
    }
    added
}

#[derive(Default)]
pub(crate) struct Neighbours {
    files: BTreeMap<PathBuf, Arc<Neighbour>>,
    /// The folders that have been listed for the present snapshot.
    folders: BTreeMap<PathBuf, Arc<[Arc<Neighbour>]>>,
}

impl Neighbours {
    pub fn outdate(&mut self) {
        self.folders.clear();
    }

    pub fn in_folder(&mut self, file_system: &dyn FileSystem, folder: &Path) -> Arc<[Arc<Neighbour>]> {
        let read = |path: PathBuf| {
            let stamp = file_system.stamp(&path);
            if self.files.get(&path).is_none_or(|known| known.stamp != stamp) {
                let text = file_system.skim(&path, phigram_files::MOST_BYTES);
                self.files.insert(
                    path.clone(),
                    Arc::new(Neighbour { path: path.clone(), stamp, text, added: OnceLock::new() }),
                );
            }
            self.files[&path].clone()
        };
        let list =
            || file_system.list(folder).into_iter().filter(|path| Dialect::of(path).is_some()).map(read).collect();
        self.folders.entry(folder.into()).or_insert_with(list).clone()
    }
}
