//! The steps that make a grammar's input from plain text.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use indexmap::IndexSet;

use super::analyser::{Setting, Watcher, missing_files};
use crate::project::{Pipeline, Project, Step, relative};
use crate::wording::listed;
use crate::{Command, FileSystem};

/// One way to analyse text: an analyser, or the part of a pipeline that comes before the grammar.
pub(crate) struct Upstream {
    /// `the pipeline eng-tagger in modes.xml`
    pub title: String,
    pub stages: Vec<Stage>,
    /// The flags of the grammar's own step that change what its rules do.
    pub own_options: Vec<String>,
    /// The names of the steps after the grammar.
    pub later: Vec<String>,
    pub is_pipeline: bool,
}

pub(crate) struct Stage {
    /// Of its program, or of its grammar's file.
    pub name: String,
    pub kind: StageKind,
}

impl Stage {
    pub fn grammar(&self) -> Option<&Path> {
        if let StageKind::Grammar { path, .. } = &self.kind { Some(path) } else { None }
    }
}

pub(crate) enum StageKind {
    Program(Box<ProgramStep>),
    Grammar { path: PathBuf, options: Vec<String> },
}

/// A program that runs before a grammar.
#[derive(Clone)]
#[doc(hidden)]
pub struct ProgramStep {
    pub command: Command,
    /// As its author wrote it.
    pub line: String,
    /// It gets the plain text, and takes Apertium's special characters for markup unless they are escaped.
    needs_escapes: bool,
    /// How a message begins, and where the command comes from.
    subject: String,
    origin: String,
    pub(crate) lacks: Lacks,
}

/// What some commands need, and do not have.
#[derive(Clone, Default)]
pub(crate) struct Lacks {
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
        self.remedy.clone_from(&other.remedy);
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

impl ProgramStep {
    /// `why` follows the program's name.
    pub fn failure(&self, why: &str) -> String {
        let lacks = String::from_iter(self.lacks.advice().iter().map(|lack| format!("; {lack}")));
        format!(
            "{} `{}` {}; the command comes from {}{lacks}",
            self.subject,
            self.line,
            why.trim_end_matches('.'),
            self.origin
        )
    }

    /// What to give it in place of this input.
    pub fn escaped(&self, input: &[u8]) -> Vec<u8> {
        let is_special = |byte: &u8| self.needs_escapes && br"\[]^$/@<>{}".contains(byte);
        input.iter().flat_map(|byte| is_special(byte).then_some(b'\\').into_iter().chain([*byte])).collect()
    }
}

pub(super) struct UpstreamBuilder<'a> {
    pub file_system: &'a dyn FileSystem,
    pub watcher: &'a mut Watcher,
    pub project: Option<&'a Project>,
    pub timeout: Duration,
}

impl UpstreamBuilder<'_> {
    pub fn analyser(&mut self, setting: Setting, line: &str, folder: &Path, origin: String) -> Upstream {
        let step = self.program(setting, line, folder, "the analyser".into(), origin.clone());
        let stages = vec![Stage { name: "the analyser".into(), kind: StageKind::Program(Box::new(step)) }];
        Upstream { title: origin, stages, own_options: Vec::new(), later: Vec::new(), is_pipeline: false }
    }

    pub fn pipeline(&mut self, pipeline: &Pipeline, grammar: &Path) -> Upstream {
        let title = Vec::from_iter(
            ["the pipeline", &pipeline.name, "in", &pipeline.origin].into_iter().filter(|part| !part.is_empty()),
        )
        .join(" ");
        let (earlier, rest) = pipeline.steps.split_at(pipeline.before(grammar).len());
        let stage = |(index, step): (usize, &Step)| {
            let kind = match step
                .grammar()
                .and_then(|grammar| grammar.sources.first().cloned().zip(grammar.options.clone()))
            {
                Some((path, options)) => StageKind::Grammar { path, options },
                None => {
                    let subject = format!("step {} of the pipeline", index + 1);
                    let program = self.program(Setting::Analyser, &step.line, &pipeline.folder, subject, title.clone());
                    let needs_escapes = index == 0 && matches!(step.name(), "lt-proc" | "hfst-proc");
                    StageKind::Program(Box::new(ProgramStep { needs_escapes, ..program }))
                }
            };
            Stage { name: step.name().into(), kind }
        };
        let stages = earlier.iter().enumerate().map(stage).collect();
        let mut own_options = rest.first().and_then(|step| step.grammar()?.options.clone()).unwrap_or_default();
        let only_writes = |flag: &str| {
            flag.strip_prefix('-').is_some_and(|letters| letters.chars().all(|letter| "wn1z".contains(letter)))
        };
        own_options.retain(|flag| {
            !only_writes(flag)
                && !matches!(&**flag, "--first" | "--wordform-case" | "--surface-case" | "--no-word-forms")
        });
        Upstream {
            title,
            stages,
            own_options,
            later: rest.iter().skip(1).map(|step| step.name().into()).collect(),
            is_pipeline: true,
        }
    }

    fn program(&mut self, setting: Setting, line: &str, folder: &Path, subject: String, origin: String) -> ProgramStep {
        let programs = line.split('|').filter_map(|part| part.split_whitespace().next());
        let absent = programs
            .filter_map(|name| Some((name, package(name)?)))
            .filter(|(name, _)| !self.file_system.has_program(name));
        let top = self.project.map_or(folder, |project| &project.top);
        let shown = |file: &PathBuf| match file.to_string_lossy().split_once('$') {
            // A variable that is not set has stayed as it is written.
            Some((_, variable)) => format!("${variable}"),
            None if file.starts_with(top) => relative(file, top),
            None => file.display().to_string(),
        };
        let build = self
            .project
            .map_or("build what is missing".into(), |project| format!("build the repository with `{}`", project.build));
        let lacks = Lacks {
            programs: absent.map(|(name, package)| (name.into(), package)).collect(),
            files: missing_files(self.file_system, line, folder).iter().map(shown).collect(),
            remedy: if setting == Setting::PrePipe {
                format!("mend the paths in cg-pre-pipe, or {build}")
            } else {
                build
            },
        };
        let command = self.watcher.command(self.file_system, setting, line, folder.into(), self.timeout);
        ProgramStep { command, line: line.into(), needs_escapes: false, subject, origin, lacks }
    }
}

/// The Debian package that has a program. Any other word might be the shell's own.
fn package(program: &str) -> Option<&'static str> {
    let packages = [
        ("lt-proc", "lttoolbox"),
        ("hfst-", "hfst"),
        ("cg-", "cg3"),
        ("vislcg3", "cg3"),
        ("divvun-", "divvun-gramcheck"),
        ("lsx-", "apertium-separable"),
        ("lrx-", "apertium-lex-tools"),
        ("apertium", "apertium"),
    ];
    packages.into_iter().find(|(start, _)| program.starts_with(start) && !program.contains('/')).map(|found| found.1)
}
