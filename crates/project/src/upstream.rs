//! The steps that make a grammar's input from plain text.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use indexmap::IndexSet;
use phigram_diagnostics::listed;
use phigram_files::{FileSystem, relative};

use crate::dependencies::Dependencies;
use crate::pipeline::{Pipeline, PipelineStep, Place, Role};
use crate::repository::Project;
use crate::watcher::{Stamp, Watcher};

/// One way to analyse text: an analyser, or the part of a pipeline that comes before the grammar.
#[derive(Clone)]
pub struct Upstream {
    pub place: Place,
    pub timeout: Duration,
    /// For each earlier step. Those of a grammar that phigram runs itself are empty.
    pub stamps: Vec<Stamp>,
    pub lacks: Vec<Lacks>,
    /// The files that its programs may read.
    pub(crate) files: BTreeSet<PathBuf>,
}

/// What some commands need, and do not have.
#[derive(Clone, Default)]
pub struct Lacks {
    /// Each with its package.
    programs: BTreeMap<String, &'static str>,
    files: IndexSet<String>,
    /// How to get the files.
    remedy: String,
}

impl Lacks {
    pub fn add(&mut self, other: &Self) {
        self.programs.extend(other.programs.clone());
        self.files.extend(other.files.clone());
        if !other.files.is_empty() {
            self.remedy.clone_from(&other.remedy);
        }
    }

    pub fn advice(&self) -> Vec<String> {
        let programs = self
            .programs
            .iter()
            .map(|(name, package)| format!("{name} is not installed: install the package {package}"));
        let verb = if self.files.len() == 1 { "is" } else { "are" };
        let files = format!("{} {verb} not there: {}", listed(Vec::from_iter(self.files.clone()), 3), self.remedy);
        programs.chain((!self.files.is_empty()).then_some(files)).collect()
    }
}

pub(crate) struct UpstreamBuilder<'a> {
    pub file_system: &'a dyn FileSystem,
    pub watcher: &'a mut Watcher,
    pub project: Option<&'a Project>,
    pub timeout: Duration,
}

impl UpstreamBuilder<'_> {
    /// `origin` is where the command is given.
    pub fn analyser(&mut self, line: &str, folder: &Path, origin: String) -> Upstream {
        let steps = vec![PipelineStep { line: line.into(), role: Role::Other, suffix: None }];
        let pipeline = Pipeline { name: String::new(), origin, folder: folder.into(), steps, is_analyser: true };
        self.build(Place { pipeline, index: 1 })
    }

    pub fn pre_pipe(&mut self, line: &str, grammar: &Path) -> Upstream {
        let folder = grammar.parent().unwrap_or(grammar);
        let mut upstream = self.analyser(line, folder, format!("cg-pre-pipe in {}", relative(grammar, folder)));
        upstream.lacks[0].remedy.insert_str(0, "mend the paths in cg-pre-pipe, or ");
        upstream
    }

    pub fn pipeline(&mut self, pipeline: &Pipeline, grammar: &Path) -> Upstream {
        self.build(Place { pipeline: pipeline.clone(), index: pipeline.before(grammar).len() })
    }

    fn build(&mut self, place: Place) -> Upstream {
        let folder = &place.pipeline.folder;
        let dependencies = Vec::from_iter(place.earlier().iter().map(|step| match step.source() {
            Some(_) => Dependencies::default(),
            None => Dependencies::of(self.file_system, &step.line, folder),
        }));
        Upstream {
            timeout: self.timeout,
            stamps: dependencies.iter().map(|own| self.watcher.stamp(self.file_system, own)).collect(),
            lacks: dependencies.iter().map(|own| self.lacks(own, folder)).collect(),
            files: dependencies.into_iter().flat_map(|own| own.files).collect(),
            place,
        }
    }

    fn lacks(&self, dependencies: &Dependencies, folder: &Path) -> Lacks {
        let top = self.project.map_or(folder, |project| &project.top);
        let shown = |file: &PathBuf| match file.to_string_lossy().split_once('$') {
            // A variable that is not set has stayed as it is written.
            Some((_, variable)) => format!("${variable}"),
            None if file.starts_with(top) => relative(file, top),
            None => file.display().to_string(),
        };
        Lacks {
            programs: dependencies.absent_programs.iter().cloned().collect(),
            files: dependencies.absent_files.iter().map(shown).collect(),
            remedy: self.project.map_or("build what is missing".into(), |project| {
                format!("build the repository with `{}`", project.build)
            }),
        }
    }
}
