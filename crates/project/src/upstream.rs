//! A grammar's place in a pipeline, with what it takes to run the other steps.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use indexmap::IndexSet;
use phigram_diagnostics::listed;
use phigram_files::{Disk, FileSystem, relative};

use crate::dependencies::Dependencies;
use crate::made::Made;
use crate::pipeline::{Pipeline, PipelineKind, PipelineStep, Place, Role, quoted};
use crate::repository::Project;
use crate::watcher::{Stamp, Watcher};

/// One way to analyse text: an analyser, or the part of a pipeline that comes before the grammar.
#[derive(Clone)]
pub struct Upstream {
    pub place: Place,
    pub timeout: Duration,
    /// For each step. Those of a grammar that phigram runs itself are empty.
    pub stamps: Vec<Stamp>,
    pub lacks: Vec<Lacks>,
    /// A message for each grammar that the build should make again.
    pub stale: Vec<String>,
    /// The files that its programs may read.
    pub files: BTreeSet<PathBuf>,
}

impl Upstream {
    /// For one run, in which no file is watched.
    pub fn unwatched(place: Place, timeout: Duration) -> Self {
        UpstreamBuilder { file_system: &Disk, watcher: &mut Watcher::default(), project: None, timeout }.build(place)
    }

    /// Each step has its programs and files, as far as can be told.
    pub fn is_built(&self) -> bool {
        self.lacks.iter().all(|lacks| lacks.advice().is_empty())
    }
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
        let pipeline =
            Pipeline { name: String::new(), origin, folder: folder.into(), steps, kind: PipelineKind::Analyser };
        self.build(Place { pipeline, index: 1 })
    }

    /// If the command stops before some of the grammar's `pipeline`, it gets the steps that are left.
    pub fn pre_pipe(&mut self, line: &str, grammar: &Path, pipeline: Option<&Place>) -> Upstream {
        let folder = grammar.parent().unwrap_or(grammar);
        let mut upstream = self.analyser(line, folder, format!("cg-pre-pipe in {}", relative(grammar, folder)));
        if let Some(place) = pipeline
            && let Some(done) = steps_done(line, place)
        {
            let own = upstream.place.pipeline;
            // The other steps run in the folder of their pipeline.
            let enter = if folder == place.pipeline.folder {
                String::new()
            } else {
                format!("cd {} && ", quoted(&folder.to_string_lossy()))
            };
            let first = PipelineStep { line: enter + line, role: Role::Other, suffix: None };
            let steps = [&[first], &place.pipeline.steps[done..]].concat();
            let origin = format!("{}, followed by {}", own.origin, place.pipeline.title());
            let pipeline = Pipeline { origin, steps, folder: place.pipeline.folder.clone(), ..own };
            upstream = self.build(Place { pipeline, index: place.index + 1 - done });
        }
        upstream.lacks[0].remedy.insert_str(0, "mend the paths in cg-pre-pipe, or ");
        upstream
    }

    pub fn pipeline(&mut self, pipeline: &Pipeline, grammar: &Path) -> Upstream {
        self.build(Place { pipeline: pipeline.clone(), index: pipeline.before(grammar).len() })
    }

    fn build(&mut self, place: Place) -> Upstream {
        let folder = &place.pipeline.folder;
        let dependencies = Vec::from_iter(place.pipeline.steps.iter().map(|step| match step.source() {
            Some(_) => Dependencies::default(),
            None => Dependencies::of(self.file_system, &step.line, folder),
        }));
        let made = Made::all(self.file_system, &place.pipeline);
        Upstream {
            stale: made.iter().filter_map(|made| made.if_stale(self.file_system)).collect(),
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

/// How many steps of the pipeline a `cg-pre-pipe` stands for, if it is known to leave out an earlier grammar.
fn steps_done(line: &str, place: &Place) -> Option<usize> {
    let mut grammars = 0;
    for command in line.split('|').map(|command| command.replace("2>/dev/null", "")) {
        let only_analyses = command.trim().starts_with("apertium ") && command.trim().ends_with("-morph");
        match PipelineStep::of_command(&command, Path::new(""), &|_| None).role {
            Role::Grammar(_) => grammars += 1,
            Role::Other if !only_analyses => return None,
            _ => {}
        }
    }
    place
        .earlier()
        .iter()
        .enumerate()
        .filter(|(_, step)| step.grammar().is_some())
        .nth(grammars)
        .map(|(index, _)| index)
}
