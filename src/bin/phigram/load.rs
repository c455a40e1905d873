//! Reads grammars from disk.

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use indexmap::{IndexMap, IndexSet};
use phigram_corpus::{Analyser, Corpus};
use phigram_db::{Findings, Snapshot, Workspace, saved_grammar};
use phigram_diagnostics::listed;
use phigram_driver::{SlowPart, findings_in_parallel, settle};
use phigram_engine::Options;
use phigram_files::{Disk, FileSystem, Revision, Unreadable, Walk};
use phigram_grammar::Set;
use phigram_grammar::local::known::Evidence;
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{CompiledGrammar, Preprocessor, StreamRunner};
use phigram_project::{
    Dialect, GivenOptions, OptionSources, Pipeline, Settings, SideFiles, TrustedFolders, grammars_among,
    holds_analysed_text,
};

use crate::failure::Failure;
use crate::report;

#[derive(clap::Args)]
pub struct Paths {
    /// Files, and folders to search for .cg3, .rlx, .cg2 and .lg files, and for grammars with other endings, but for those that git ignores
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub struct Files {
    #[command(flatten)]
    paths: Paths,
    /// Run the analysers and EXTERNAL programs that the grammars and phigram.toml name
    #[arg(long)]
    pub allow_commands: bool,
}

pub struct Opened {
    /// It is never freed: that takes time, and the process is about to end.
    pub workspace: ManuallyDrop<Workspace>,
    pub paths: Vec<PathBuf>,
    /// Those of `paths` that cannot be read. Each has a finding that says so.
    pub unreadable: Vec<(PathBuf, Unreadable)>,
    /// What went wrong with files, without stopping the work on the others.
    pub troubles: Vec<String>,
    /// How many grammars in the folders phigram.toml excludes.
    pub excluded: usize,
    pub pool: ProgramPool,
}

/// The folders whose grammars may run programs. An empty path stands for all.
fn trusted(allows_commands: bool) -> Vec<PathBuf> {
    static LISTED: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
        let listed = TrustedFolders::read().inspect_err(|why| report::say(&format!("no folder is trusted: {why}")));
        listed.iter().flat_map(TrustedFolders::folders).collect()
    });
    if allows_commands { vec![PathBuf::new()] } else { LISTED.clone() }
}

/// `--allow-commands` has been given, or the user trusts a folder that this path is under.
pub fn may_run(allows_commands: bool, path: &Path) -> bool {
    trusted(allows_commands).iter().any(|folder| path.starts_with(folder))
}

/// In the working folder's repository or the grammar's, or in a pair beside one of those.
pub fn pipeline_named(name: &str, grammar: Option<&Path>) -> Result<Pipeline, Failure> {
    let mut side_files = SideFiles::new(Arc::new(Disk));
    let grammar = grammar.map(Disk::identify);
    let here = Disk.identity(Path::new("."));
    let folders = Vec::from_iter([&*here].into_iter().chain(grammar.as_deref().and_then(Path::parent)));
    let mut named = Vec::from_iter(folders.iter().flat_map(|folder| side_files.pipelines_named(folder, name)));
    named.sort_by_key(|pipeline| grammar.as_ref().is_some_and(|own| pipeline.position(own).is_none()));
    named.into_iter().next().ok_or_else(|| {
        let all = IndexSet::<_>::from_iter(
            folders.iter().flat_map(|folder| side_files.pipelines(folder)).map(|own| own.name),
        );
        let others =
            if all.is_empty() { String::new() } else { format!("; there are {}", listed(Vec::from_iter(all), 12)) };
        Failure::Trouble(format!("no modes.xml or pipespec.xml has a pipeline named {name}{others}"))
    })
}

impl Files {
    /// Takes out the paths that are no grammars.
    pub fn take(&mut self, is_other: impl Fn(&Path) -> bool) -> Vec<PathBuf> {
        self.paths.paths.extract_if(.., |path| is_other(path)).collect()
    }

    pub fn folders(&self) -> impl Iterator<Item = PathBuf> {
        self.paths.paths.iter().filter(|path| path.is_dir()).map(|path| Disk.identity(path))
    }

    pub fn open(&self) -> Result<Opened, Failure> {
        let mut opened = self.paths.open()?;
        opened.workspace.trust(trusted(self.allow_commands));
        Ok(opened)
    }
}

impl Paths {
    pub fn open(&self) -> Result<Opened, Failure> {
        self.open_with(|given, opened| opened.troubles.push(format!("{}: {ANALYSED_TEXT}", given.display())))
    }

    /// A commit hook names every file that has a grammar's ending, and some of those hold analysed text.
    pub fn open_grammars_only(&self) -> Result<Opened, Failure> {
        self.open_with(|given, _| report::say(&format!("{} is passed over, since {ANALYSED_TEXT}", given.display())))
    }

    fn open_with(&self, on_analysed_text: fn(&Path, &mut Opened)) -> Result<Opened, Failure> {
        let workspace = ManuallyDrop::new(Workspace::new(Disk));
        let pool = ProgramPool::new(report::say);
        let mut opened =
            Opened { workspace, pool, paths: Vec::new(), unreadable: Vec::new(), troubles: Vec::new(), excluded: 0 };
        let mut side_files = SideFiles::new(Arc::new(Disk));
        let mut files = IndexMap::new();
        for given in &self.paths {
            let mut found = vec![given.clone()];
            if given.is_dir() {
                found = grammars_in(given, &mut opened.troubles);
                let mut is_excluded = |path: &Path| side_files.configured(&Disk::identify(path)).settings.is_excluded;
                // Whoever names an excluded folder wants it checked.
                if !is_excluded(given) {
                    opened.excluded += found.extract_if(.., |file| is_excluded(file)).count();
                }
            }
            files.extend(found.into_iter().map(|file| (Disk::identify(&file), file)));
        }
        // A link in another folder is a grammar of its own, since its INCLUDEs count from there.
        let is_second_name = |path: &PathBuf| {
            let real = Disk.identity(path);
            *path != real && path.parent() == real.parent() && files.contains_key(&real)
        };
        for (path, given) in files.iter().filter(|(path, _)| !is_second_name(path)) {
            let is_named = self.paths.contains(given);
            match open(&mut opened.workspace, path) {
                Ok(()) => opened.paths.push(path.clone()),
                Err(NoGrammar::AnalysedText) => on_analysed_text(given, &mut opened),
                Err(NoGrammar::Unreadable(why @ (Unreadable::Absent | Unreadable::TooLarge))) if is_named => {
                    opened.workspace.close(path);
                    opened.troubles.push(format!("{}: {why}", given.display()));
                }
                Err(NoGrammar::Unreadable(why)) => {
                    opened.paths.push(path.clone());
                    opened.unreadable.push((path.clone(), why));
                }
            }
        }
        if files.is_empty() && opened.excluded == 0 && opened.troubles.is_empty() && !self.paths.is_empty() {
            report::say("no .cg3, .rlx, .cg2 or .lg file was found; the files that git ignores are skipped");
        }
        Ok(opened)
    }
}

impl Opened {
    /// Runs the programs that samples wait for, until none does.
    pub fn findings(&mut self, parts: &[SlowPart]) -> Findings {
        settle(&mut self.workspace, &self.pool, |snapshot| findings_in_parallel(snapshot, parts))
    }

    /// Fails if there were troubles.
    pub fn finish(&self) -> Result<(), Failure> {
        if self.troubles.is_empty() { Ok(()) } else { Err(Failure::Trouble(self.troubles.join("\nphigram: "))) }
    }
}

/// The folders that cannot be listed are added to `troubles`.
pub fn grammars_in(folder: &Path, troubles: &mut Vec<String>) -> Vec<PathBuf> {
    let walk = Walk::of(folder);
    troubles.extend(walk.errors.iter().map(ToString::to_string));
    for (folder, why) in &walk.unasked {
        report::say(&format!("in {}, a tracked file that .gitignore names is skipped too: {why}", folder.display()));
    }
    grammars_among(&walk.files)
}

const ANALYSED_TEXT: &str = "this looks like analysed text, not a grammar";

#[derive(Debug, thiserror::Error)]
enum NoGrammar {
    #[error(transparent)]
    Unreadable(#[from] Unreadable),
    #[error("{ANALYSED_TEXT}")]
    AnalysedText,
}

/// A file is taken whatever its extension.
fn open(workspace: &mut Workspace, path: &Path) -> Result<(), NoGrammar> {
    if holds_analysed_text(&Disk, path) {
        return Err(NoGrammar::AnalysedText);
    }
    Ok(workspace.open_saved(path)?)
}

/// A grammar that compiles, or if none is given, an empty one.
pub struct Loaded {
    pub grammar: CompiledGrammar,
    pub path: Option<PathBuf>,
    pub snapshot: ManuallyDrop<Snapshot>,
    workspace: ManuallyDrop<Workspace>,
}

impl Loaded {
    /// Reports the errors if the grammar does not compile.
    pub fn new(given: Option<&Path>) -> Result<Self, Failure> {
        Self::in_workspace(Workspace::new(Disk), given)
    }

    /// With another pipeline than its own, if one is given.
    pub fn in_pipeline(
        given: Option<&Path>,
        pipeline: Option<Pipeline>,
        allows_commands: bool,
    ) -> Result<Self, Failure> {
        let loaded = Self::in_workspace(workspace_with(pipeline.clone(), allows_commands), given)?;
        loaded.check_place(pipeline).map(|()| loaded)
    }

    pub fn check_place(&self, chosen: Option<Pipeline>) -> Result<(), Failure> {
        let Some((path, pipeline)) = self.path.as_ref().zip(chosen) else { return Ok(()) };
        match self.snapshot.config(path).and_then(|config| config.own_place()) {
            Some(_) => Ok(()),
            None => Err(Failure::at(Path::new(&report::name(path)), format!("it is no step of {}", pipeline.title()))),
        }
    }

    /// For work that changes it, as the answers of programs do.
    pub fn into_workspace(self) -> ManuallyDrop<Workspace> {
        drop(ManuallyDrop::into_inner(self.snapshot));
        self.workspace
    }

    /// One version of a grammar: a file, or `REVISION:FILE` in git. That stands in the pipeline that the file has today.
    pub fn version(given: &Path) -> Result<Self, Failure> {
        Self::version_in(given, Workspace::new(Disk))
    }

    pub fn version_in(given: &Path, workspace: Workspace) -> Result<Self, Failure> {
        let split = Revision::split(given).map_err(|why| Failure::at(given, why))?;
        let Some((revision, path)) = split else { return Self::in_workspace(workspace, Some(given)) };
        let revision = Arc::new(revision);
        let grammar = compiled(given, saved_grammar(revision.clone(), &path))?;
        for file in revision.taken_from_disk() {
            report::say(&format!(
                "{} is not in {}, so it is read as it is today",
                report::name(&file),
                revision.name()
            ));
        }
        let mut workspace = ManuallyDrop::new(workspace);
        workspace.open(&path, Dialect::of(&path).unwrap_or(Dialect::Cg3), &String::from(&grammar.layout.texts[&*path]));
        Ok(Self { grammar, path: Some(path), snapshot: ManuallyDrop::new(workspace.snapshot()), workspace })
    }

    /// The same for an old version. A copy that was made outside its repository has left its phigram.toml behind.
    pub fn old_version(given: &Path, current: &CompiledGrammar) -> Result<Self, Failure> {
        let mut old = Self::version(given)?;
        if old.grammar.settings == Settings::default() {
            old.grammar.settings = current.settings.clone();
        }
        Ok(old)
    }

    /// Without its pipeline and its lexicon, which is faster.
    pub fn alone(given: &Path) -> Result<Self, Failure> {
        let mut workspace = Workspace::new(Disk);
        workspace.ignore_language();
        Self::in_workspace(workspace, Some(given))
    }

    fn in_workspace(workspace: Workspace, given: Option<&Path>) -> Result<Self, Failure> {
        let mut workspace = ManuallyDrop::new(workspace);
        let Some(given) = given else {
            return Ok(Self {
                grammar: CompiledGrammar::default(),
                path: None,
                snapshot: ManuallyDrop::new(workspace.snapshot()),
                workspace,
            });
        };
        let path = Disk::identify(given);
        open(&mut workspace, &path).map_err(|why| Failure::at(given, why))?;
        let snapshot = ManuallyDrop::new(workspace.snapshot());
        Disk::note_inputs(snapshot.files());
        let grammar = phigram_db::compile::grammar(&snapshot, &path).expect("the grammar is open");
        Ok(Self { grammar: compiled(given, grammar)?, path: Some(path), snapshot, workspace })
    }

    /// As vislcg3 would have them, with those of the environment.
    pub fn run_options(&self, given: Option<&GivenOptions>) -> Result<Options, Failure> {
        let sources = OptionSources { given, reads_environment: true, ..self.grammar.option_sources() };
        sources.resolve(&self.grammar.cg).map_err(Failure::refused)
    }

    pub fn runner(&self, allows_commands: bool) -> StreamRunner<'_> {
        let path = self.path.as_deref().unwrap_or(Path::new(""));
        StreamRunner::new(path, &self.grammar, self.may_run(allows_commands), &report::say)
    }

    pub fn may_run(&self, allows_commands: bool) -> bool {
        may_run(allows_commands, self.path.as_deref().unwrap_or(Path::new("")))
    }

    /// What the grammar, its samples and its corpus show of the tags of these sets.
    pub fn evidence(&self, sets: &[Set]) -> Evidence {
        let open_grammar = self.path.as_ref().and_then(|path| self.snapshot.open_grammar(path));
        open_grammar
            .map(|open_grammar| phigram_samples::known::evidence_of_sets(open_grammar, sets, &[]))
            .unwrap_or_default()
    }

    /// It is empty unless some of these files are plain text.
    pub fn preprocessor(&self, files: &[PathBuf]) -> Preprocessor {
        let own = |path: &PathBuf| phigram_db::compile::corpus_preprocessor(&self.snapshot, path, files);
        self.path.as_ref().map(own).unwrap_or_default()
    }

    /// The files that are given, or else the configured ones. Plain text is analysed first, and then the
    /// grammar takes the flags of its step in the pipeline.
    pub fn corpus(&mut self, given: &[PathBuf], allows_commands: bool) -> Result<Vec<Corpus>, Failure> {
        let files = if given.is_empty() { &self.grammar.settings.corpus } else { given };
        if files.is_empty() {
            return Err(Failure::Trouble("name a file of text, or a grammar with a corpus in phigram.toml".into()));
        }
        let preprocessor = &self.preprocessor(files);
        let analyser = Analyser {
            preprocessor,
            allows_commands: self.may_run(allows_commands),
            progress: &report::say,
            is_wanted: &|| true,
        };
        let all = files.iter().map(|file| analyser.corpus(file)).collect::<Result<Vec<_>, _>>()?;
        all.iter().flat_map(|corpus| &corpus.notices).for_each(|notice| report::say(notice));
        Corpus::add_flags(&all, &mut self.grammar);
        Ok(all)
    }
}

pub fn workspace_with(pipeline: Option<Pipeline>, allows_commands: bool) -> Workspace {
    let mut workspace = Workspace::new(Disk);
    workspace.trust(trusted(allows_commands));
    pipeline.into_iter().for_each(|pipeline| workspace.choose_pipeline(pipeline));
    workspace
}

fn compiled(given: &Path, grammar: Result<CompiledGrammar, Box<Findings>>) -> Result<CompiledGrammar, Failure> {
    grammar.or_else(|errors| {
        report::human(&errors, &mut report::standard_error())?;
        Err(Failure::Refused(format!("{} does not compile", given.display())))
    })
}
