//! What an Apertium or GiellaLT repository says of its language: its pipelines, and where its lexicon is.

mod apertium;
mod giellalt;
mod makefile;
mod probe;
mod project;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use self::makefile::Makefile;
pub use self::project::{BuildTags, Flaw, LexiconLayout, Project};
use phigram_files::{FileSystem, Unreadable, joined};

use self::probe::{Probe, Stamps};
use crate::Pipeline;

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
            let project = find(&probe, folder).map(|project| Arc::new(probe.with_flaws(project)));
            self.0.insert(folder.into(), (probe.into_stamps(), project));
        }
        self.0[folder].1.clone()
    }

    /// The pipelines of this name in the project, or else in a pair beside it that the name tells, as `nob-nno` does
    /// `apertium-nno-nob`.
    pub fn pipelines_named(&mut self, file_system: &dyn FileSystem, project: &Project, name: &str) -> Vec<Pipeline> {
        let own = Pipeline::named(&project.pipelines, name);
        let languages = Vec::from_iter(name.split('-').filter_map(|part| part.split('_').next()));
        let ([one, other, ..], []) = (&languages[..], &own[..]) else { return own };
        let pairs = [format!("../apertium-{one}-{other}"), format!("../apertium-{other}-{one}")];
        let pairs = pairs.iter().map(|pair| joined(&project.top, pair)).filter(|top| file_system.exists(top));
        pairs
            .filter_map(|top| self.of(file_system, &top))
            .flat_map(|pair| Pipeline::named(&pair.pipelines, name))
            .collect()
    }

    /// What has been looked at for that folder.
    pub fn files(&self, folder: &Path) -> impl Iterator<Item = &PathBuf> {
        self.0.get(folder).into_iter().flat_map(|(stamps, _)| stamps.keys())
    }
}

/// The pipelines of this pipespec, the default one first, or why it has none.
pub fn pipespec(file_system: &dyn FileSystem, path: &Path) -> Result<Vec<Pipeline>, String> {
    let probe = Probe::new(file_system);
    let folder = path.parent().unwrap_or(path);
    let top = find(&probe, folder).map_or(folder.into(), |project| project.top);
    let project = giellalt::read_pipespec(&probe, &top, path).ok_or_else(|| Unreadable::Absent.to_string())?;
    let Project { pipelines, flaws, .. } = probe.with_flaws(project);
    flaws.first().filter(|_| pipelines.is_empty()).map_or(Ok(pipelines), |flaw| Err(flaw.to_string()))
}

fn find(probe: &Probe<'_>, folder: &Path) -> Option<Project> {
    let mut folders = Vec::from_iter(folder.ancestors().take(1 + FOLDERS_UP));
    folders
        .truncate(folders.iter().position(|top| probe.exists(&top.join(".git"))).map_or(usize::MAX, |last| last + 1));
    let by_layout = folders.iter().find_map(|top| apertium::read(probe, top).or_else(|| giellalt::read(probe, top)));
    by_layout.or_else(|| folders.iter().find_map(|top| giellalt::read_lone_pipespec(probe, top)))
}
