//! Reads grammars from disk.

use std::collections::HashSet;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use phigram_analysis::{
    Cancelled, CompiledUpstream, Dialect, FileSystem, Findings, Grammar, Settings, Snapshot, Workspace,
};
use phigram_engine::Options;
use phigram_grammar::Set;
use phigram_grammar::local::known::Evidence;
use phigram_runner::plain_corpus::{Analyser, Corpus};
use phigram_runner::{Disk, Revision, StreamRunner, is_analysed_text, programs};

use crate::failure::Failure;
use crate::report;

/// Nothing edits a workspace while a command reads it.
pub const NOT_CANCELLED: &str = "only an edit cancels a snapshot";

#[derive(clap::Args)]
pub struct Paths {
    /// Files, and folders to search for .cg3, .rlx, .cg2 and .lg files, and grammars in .cg, .rul and .rle files (honouring .gitignore)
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
    pub workspace: ManuallyDrop<Workspace<Disk>>,
    pub paths: Vec<PathBuf>,
    /// What went wrong with files, without stopping the work on the others.
    pub troubles: Vec<String>,
}

impl Files {
    pub fn open(&self) -> Result<Opened, Failure> {
        let mut opened = self.paths.open()?;
        opened.workspace.trust(Vec::from_iter(self.allow_commands.then(PathBuf::new)));
        Ok(opened)
    }
}

impl Paths {
    pub fn open(&self) -> Result<Opened, Failure> {
        let mut opened =
            Opened { workspace: ManuallyDrop::new(Workspace::new(Disk)), paths: Vec::new(), troubles: Vec::new() };
        let files = Vec::from_iter(self.paths.iter().flat_map(|path| grammars(path)));
        let all: HashSet<PathBuf> = files.iter().flatten().map(|file| Disk::identify(file)).collect();
        // A link in another folder is a grammar of its own, since its INCLUDEs count from there.
        let is_second_name = |file: &PathBuf| {
            let (own, real) = (Disk::identify(file), Disk.identity(file));
            own != real && own.parent() == real.parent() && all.contains(&real)
        };
        for file in files.into_iter().filter(|file| !file.as_ref().is_ok_and(is_second_name)) {
            match file.and_then(|file| open(&mut opened.workspace, &file)) {
                Ok(path) => opened.paths.push(path),
                Err(Failure::Trouble(message)) => opened.troubles.push(message),
                Err(other) => return Err(other),
            }
        }
        if opened.paths.is_empty() && opened.troubles.is_empty() {
            report::say("no .cg3, .rlx, .cg2 or .lg file was found; hidden files and those in .gitignore are skipped");
        }
        Ok(opened)
    }
}

impl Opened {
    /// Runs the programs that samples wait for, until none does.
    pub fn findings(&mut self, find: fn(&Snapshot) -> Result<Findings, Cancelled>) -> Findings {
        programs::findings(&mut self.workspace, |snapshot| snapshot.in_parallel(find))
    }

    /// Fails if there were troubles.
    pub fn finish(&self) -> Result<(), Failure> {
        if self.troubles.is_empty() { Ok(()) } else { Err(Failure::Trouble(self.troubles.join("\nphigram: "))) }
    }
}

/// A file that is named is taken whatever its extension.
fn grammars(path: &Path) -> Vec<Result<PathBuf, Failure>> {
    if !path.is_dir() {
        return vec![Ok(path.into())];
    }
    Disk::grammars(path).map(|path| Ok(path?)).collect()
}

/// Opens a file, and returns the path that the workspace knows it by.
fn open(workspace: &mut Workspace<Disk>, given: &Path) -> Result<PathBuf, Failure> {
    let path = Disk::identify(given);
    let text = Disk.read(&path).map_err(|why| Failure::at(given, why))?;
    if is_analysed_text(&text) {
        return Err(Failure::at(given, "this looks like analysed text, not a grammar"));
    }
    workspace.open(&path, Dialect::of(&path).unwrap_or(Dialect::Cg3), &text);
    Ok(path)
}

/// A grammar that compiles, or if none is given, an empty one.
pub struct Loaded {
    pub grammar: Grammar,
    pub path: Option<PathBuf>,
    pub snapshot: ManuallyDrop<Snapshot>,
    _workspace: ManuallyDrop<Workspace<Disk>>,
}

impl Loaded {
    /// Reports the errors if the grammar does not compile.
    pub fn new(given: Option<&Path>) -> Result<Self, Failure> {
        Self::in_workspace(Workspace::new(Disk), given)
    }

    /// One version of a grammar: a file, or `REVISION:FILE` in git. That stands in the pipeline that the file has today.
    pub fn version(given: &Path) -> Result<Self, Failure> {
        let Some((revision, path)) = Revision::split(given)? else { return Self::new(Some(given)) };
        let (grammar, mut workspace) =
            (compiled(given, revision.grammar(&path)?)?, ManuallyDrop::new(Workspace::new(Disk)));
        workspace.open(&path, Dialect::of(&path).unwrap_or(Dialect::Cg3), &String::from(&grammar.layout.texts[&*path]));
        Ok(Self { grammar, path: Some(path), snapshot: ManuallyDrop::new(workspace.snapshot()), _workspace: workspace })
    }

    /// The same for an old version. A copy that was made outside its repository has left its phigram.toml behind.
    pub fn old_version(given: &Path, current: &Grammar) -> Result<Self, Failure> {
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

    fn in_workspace(workspace: Workspace<Disk>, given: Option<&Path>) -> Result<Self, Failure> {
        let mut workspace = ManuallyDrop::new(workspace);
        let Some(given) = given else {
            return Ok(Self {
                grammar: Grammar::default(),
                path: None,
                snapshot: ManuallyDrop::new(workspace.snapshot()),
                _workspace: workspace,
            });
        };
        let path = open(&mut workspace, given)?;
        let snapshot = ManuallyDrop::new(workspace.snapshot());
        let grammar =
            snapshot.grammar(&path).expect(NOT_CANCELLED).ok_or_else(|| Failure::at(given, "it is too large"))?;
        Ok(Self { grammar: compiled(given, grammar)?, path: Some(path), snapshot, _workspace: workspace })
    }

    pub fn runner(&self, allows_commands: bool) -> StreamRunner<'_> {
        StreamRunner::new(self.path.as_deref().unwrap_or(Path::new("")), &self.grammar, allows_commands, &report::say)
    }

    /// What the grammar, its samples and its corpus show of the tags of these sets.
    pub fn evidence(&self, sets: &[Set]) -> Evidence {
        self.path.as_ref().map(|path| self.snapshot.evidence(path, sets).expect(NOT_CANCELLED)).unwrap_or_default()
    }

    /// The ways to analyse plain text, if some of these files are that.
    pub fn upstreams(&self, files: &[PathBuf]) -> Vec<CompiledUpstream> {
        let path = self.path.as_ref().filter(|_| files.iter().any(|file| Corpus::is_plain(file)));
        path.and_then(|path| self.snapshot.upstreams(path).expect(NOT_CANCELLED)).unwrap_or_default()
    }

    /// The files that are given, or else the configured ones. Plain text is analysed first, and then the
    /// grammar takes the flags of its step in the pipeline.
    pub fn corpus(&mut self, given: &[PathBuf], allows_commands: bool) -> Result<Vec<Corpus>, Failure> {
        let files = if given.is_empty() { &self.grammar.settings.corpus } else { given };
        if files.is_empty() {
            return Err(Failure::Trouble("name a file of text, or a grammar with a corpus in phigram.toml".into()));
        }
        let upstreams = self.upstreams(files);
        let analyser = Analyser { upstreams: &upstreams, allows_commands, progress: &report::say, is_wanted: &|| true };
        let all = files.iter().map(|file| analyser.corpus(file)).collect::<Result<Vec<_>, _>>()?;
        Corpus::add_flags(&all, &mut self.grammar);
        Ok(all)
    }
}

fn compiled(given: &Path, grammar: Result<Grammar, Findings>) -> Result<Grammar, Failure> {
    grammar.or_else(|errors| {
        report::human(&errors, &mut report::standard_error())?;
        Err(Failure::Refused(format!("{} does not compile", given.display())))
    })
}

/// The run options that the command line overrides, and those that override it. They hold nothing
/// else, so no file can grant `--allow-commands` or name an output.
pub fn option_words(grammar: &Grammar, path: &Path) -> Result<[Vec<String>; 2], Failure> {
    let checked = |source: String, words: Vec<String>| match Options::parse(&words) {
        Ok(_) => Ok(words),
        Err(why) => Err(Failure::Refused(format!("in {source}: {why}"))),
    };
    let own = |keyword: &str, words: &[String]| checked(format!("{keyword} of {}", path.display()), words.to_vec());
    let variable = |name: &str| {
        checked(name.into(), std::env::var(name).unwrap_or_default().split_whitespace().map(Into::into).collect())
    };
    Ok([
        [own("CMDARGS", &grammar.cg.default_arguments)?, grammar.settings.options.clone(), variable("CG3_DEFAULT")?]
            .concat(),
        [own("CMDARGS-OVERRIDE", &grammar.cg.overriding_arguments)?, variable("CG3_OVERRIDE")?].concat(),
    ])
}
