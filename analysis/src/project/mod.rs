//! What an Apertium or GiellaLT repository says of its language: its pipelines, and where its lexicon is.

mod apertium;
mod giellalt;
mod layout;
mod makefile;
mod pipeline;
mod probe;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::layout::relative;
pub(crate) use self::layout::{BuildTags, LexiconLayout, Project, has_extension};
pub(crate) use self::pipeline::{Pipeline, Role, Step};
use self::probe::{Probe, Stamps};
use crate::FileSystem;

/// How many folders above a grammar's own can be the top of its repository.
const FOLDERS_UP: usize = 4;

/// The project of each folder of grammars, kept until a file that it was read from changes.
#[derive(Default)]
pub(crate) struct Projects(BTreeMap<PathBuf, (Stamps, Option<Arc<Project>>)>);

impl Projects {
    pub fn of(&mut self, file_system: &dyn FileSystem, folder: &Path) -> Option<Arc<Project>> {
        let is_fresh = |stamps: &Stamps| stamps.iter().all(|(path, &stamp)| file_system.stamp(path) == stamp);
        if !self.0.get(folder).is_some_and(|known| is_fresh(&known.0)) {
            let probe = Probe::new(file_system);
            let project = find(&probe, folder).map(Arc::new);
            self.0.insert(folder.into(), (probe.into_stamps(), project));
        }
        self.0[folder].1.clone()
    }
}

fn find(probe: &Probe<'_>, folder: &Path) -> Option<Project> {
    let mut folders = Vec::from_iter(folder.ancestors().take(1 + FOLDERS_UP));
    folders
        .truncate(folders.iter().position(|top| probe.exists(&top.join(".git"))).map_or(usize::MAX, |last| last + 1));
    let by_layout = folders.iter().find_map(|top| apertium::read(probe, top).or_else(|| giellalt::read(probe, top)));
    by_layout.or_else(|| folders.iter().find_map(|top| giellalt::read_lone_pipespec(probe, top)))
}
