//! The files in play: open buffers, what they include, and what includes them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_diagnostics::{Code, Diagnostic, Severity};
use phigram_files::{FileSystem, MOST_BYTES, Unreadable};
use phigram_grammar::ast::StatementKind;
use phigram_grammar::limits;
use phigram_pipeline::{Answer, Answers, CompiledGrammar, Job};
use phigram_project::{Dialect, GrammarConfig, Pipeline, SideFiles, included_names, possible_includers};
use ropey::Rope;
use salsa::Setter;

use crate::inputs::{Db, File};
use crate::open_grammar::Root;
use crate::source::{Buffer, SourceFile};
use crate::{Findings, Snapshot, queries};

struct Entry {
    file: File,
    /// Findings are wanted for it.
    is_open: bool,
    /// Set while the file is open, unless it could not be read.
    buffer: Option<Buffer>,
    /// The stamp that the file on disk had when it was read.
    stamp: Option<u64>,
    /// See [`FileSystem::identity`].
    identity: PathBuf,
    /// The [`Workspace::revision`] at which its text was last taken in.
    revision: u64,
    /// The places in include paths where its `INCLUDE`s were looked for, with the stamps that those had.
    searched: Vec<(PathBuf, u64)>,
    edited: bool,
    includers_sought: bool,
}

pub struct Workspace {
    db: Db,
    entries: BTreeMap<Arc<Path>, Entry>,
    revision: u64,
    side_files: SideFiles,
    answers: Arc<Answers>,
    /// The folders whose grammars may run programs.
    trusted: Vec<PathBuf>,
    ignores_language: bool,
    judges_despite_errors: bool,
    file_system: Arc<dyn FileSystem>,
}

/// The grammar in a file with its includes and its settings, or its errors.
pub fn saved_grammar(file_system: Arc<dyn FileSystem>, path: &Path) -> Result<CompiledGrammar, Box<Findings>> {
    let mut workspace = Workspace::with_db(file_system, Db::default());
    workspace.ignore_language();
    // The findings tell why it cannot be read.
    let _ = workspace.open_saved(path);
    let grammar = crate::compile::grammar(&workspace.snapshot(), path);
    grammar.expect("the file has been opened")
}

impl Workspace {
    pub fn new(file_system: impl FileSystem + 'static) -> Self {
        Self::with_db(Arc::new(file_system), Db::default())
    }

    pub fn with_db(file_system: Arc<dyn FileSystem>, db: Db) -> Self {
        Self {
            db,
            entries: BTreeMap::new(),
            revision: 0,
            side_files: SideFiles::new(file_system.clone()),
            answers: Arc::default(),
            trusted: Vec::new(),
            ignores_language: false,
            judges_despite_errors: false,
            file_system,
        }
    }

    /// Lets the grammars under these folders run analysers and `EXTERNAL` programs. An empty path
    /// stands for all.
    pub fn trust(&mut self, folders: Vec<PathBuf>) {
        self.trusted = folders;
    }

    /// For a caller that only applies grammars. It saves looking for their pipelines, lexicons and samples.
    pub fn ignore_language(&mut self) {
        self.ignores_language = true;
    }

    /// Puts every grammar in this pipeline, whatever phigram.toml says.
    pub fn choose_pipeline(&mut self, pipeline: Pipeline) {
        self.side_files.chosen_pipeline = Some(pipeline);
    }

    /// For a caller that may hide errors. Expectations are then checked in a grammar that has some.
    pub fn judge_despite_errors(&mut self) {
        self.judges_despite_errors = true;
    }

    /// Later snapshots have the answers. The jobs are one of [`Job::groups`].
    pub fn answer(&mut self, jobs: Vec<Job>, answers: Vec<Answer>) {
        let stamps = jobs.first().map(Job::stamps).unwrap_or_default();
        stamps.iter().for_each(|&stamp| self.side_files.watcher.note_run(&*self.file_system, stamp));
        Arc::make_mut(&mut self.answers).extend(jobs.into_iter().map(Job::into_key).zip(answers));
    }

    /// Has the programs run again whose files are not all known, since one of those may have changed.
    pub fn doubt_answers(&mut self) {
        self.side_files.watcher.doubt();
    }

    /// Tells of a compiled file that has changed, which such a program may read.
    pub fn note_rebuilt(&mut self, path: PathBuf) {
        self.side_files.watcher.note_rebuilt(path);
    }

    /// Has every job asked for again.
    pub fn forget_all_answers(&mut self) {
        self.doubt_answers();
        self.answers = Arc::default();
    }

    pub fn has_answer(&self, job: &Job) -> bool {
        self.answers.contains_key(job)
    }

    /// Has the jobs that failed asked for again, and all others too if they take much memory.
    pub fn forget_answers(&mut self) {
        const REMEMBERED_BYTES: usize = 64 << 20;
        let answers = Arc::make_mut(&mut self.answers);
        let is_full = answers.values().flatten().map(|output| output.len()).sum::<usize>() > REMEMBERED_BYTES;
        answers.retain(|_, answer| answer.is_ok() && !is_full);
    }

    /// Grows whenever a snapshot takes in a change.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// From now on this text stands for the file, wherever it is included. Opening a file again
    /// replaces its text. Like every write, this waits for all snapshots to be dropped.
    pub fn open(&mut self, path: &Path, dialect: Dialect, text: &str) {
        let entry = self.entry(path);
        entry.buffer = Some(Buffer::new(text));
        entry.is_open = true;
        entry.stamp = None;
        entry.edited = true;
        entry.includers_sought = false;
        let file = entry.file;
        file.set_dialect(&mut self.db).to(dialect);
    }

    /// Opens a file as it is saved. One that cannot be read is open all the same, and gets a finding.
    pub fn open_saved(&mut self, path: &Path) -> Result<(), Unreadable> {
        self.entry(path).is_open = true;
        let text = self.file_system.read(path)?;
        self.open(path, Dialect::of(path).unwrap_or(Dialect::Cg3), &text);
        Ok(())
    }

    pub fn close(&mut self, path: &Path) {
        if let Some(entry) = self.entries.get_mut(path) {
            entry.buffer = None;
            entry.is_open = false;
        }
    }

    /// The text of an open file, with all edits so far.
    pub fn text(&self, path: &Path) -> Option<&Rope> {
        Some(&self.entries.get(path)?.buffer.as_ref()?.text)
    }

    /// Replaces a range of bytes in an open file. Nothing is parsed before the next snapshot.
    pub fn edit(&mut self, path: &Path, range: Range<usize>, text: &str) {
        if let Some(Entry { buffer: Some(buffer), edited, .. }) = self.entries.get_mut(path) {
            buffer.edit(range, text);
            *edited = true;
        }
    }

    /// Takes in the edits and any change on disk. If there are any, that cancels the work on earlier
    /// snapshots, and waits until they are dropped.
    pub fn snapshot(&mut self) -> Snapshot {
        self.snapshot_of(None)
    }

    /// A snapshot for questions that reach beyond the open grammars: to `others`, and to the grammars
    /// nearby that include a part of an open one.
    pub fn wide_snapshot(&mut self, others: &[PathBuf]) -> Snapshot {
        self.snapshot_of(Some(others))
    }

    fn snapshot_of(&mut self, others: Option<&[PathBuf]>) -> Snapshot {
        let _span = tracing::debug_span!("parse").entered();
        let open: Vec<Arc<Path>> =
            self.entries.iter().filter(|(_, entry)| entry.is_open).map(|(path, _)| path.clone()).collect();
        if self.side_files.refresh() {
            // The include paths may be others now.
            self.entries.values_mut().for_each(|entry| entry.edited = true);
        }
        let mut fresh = BTreeSet::new();
        open.iter().for_each(|path| self.refresh(path, &mut fresh));
        let mut roots = BTreeMap::new();
        for path in open {
            let root = self.root_of(&path, &mut fresh);
            roots.insert(path, Arc::new(self.root(root, &mut fresh)));
        }
        if let Some(others) = others {
            for path in fresh.clone() {
                let file = self.entry(&path).file;
                self.includers(file, &mut fresh);
            }
            others.iter().for_each(|path| self.refresh(&path.as_path().into(), &mut fresh));
        }
        let links = self.links(&fresh);
        let files = fresh.into_iter().map(|path| (path.clone(), self.entries[&path].file)).collect();
        Snapshot {
            db: self.db.clone(),
            roots,
            files,
            links,
            answers: self.answers.clone(),
            judges_despite_errors: self.judges_despite_errors,
        }
    }

    /// For each file that is the same as another, the path that stands for both: an open one if there is one.
    fn links(&self, paths: &BTreeSet<Arc<Path>>) -> BTreeMap<Arc<Path>, Arc<Path>> {
        let mut all = Vec::from_iter(paths.iter().map(|path| (&self.entries[path], path)));
        all.sort_by_key(|&(entry, path)| (&entry.identity, entry.buffer.is_none(), *entry.identity != **path));
        let groups = all.chunk_by(|a, b| a.0.identity == b.0.identity);
        groups.flat_map(|group| group[1..].iter().map(|other| (other.1.clone(), group[0].1.clone()))).collect()
    }

    fn root(&mut self, file: File, fresh: &mut BTreeSet<Arc<Path>>) -> Root {
        let path = file.path(&self.db);
        let mut config = if self.ignores_language {
            self.side_files.configured(path)
        } else {
            let text = file.source(&self.db).as_ref().map(|source| source.text.clone()).unwrap_or_default();
            let includes = Vec::from_iter(file.includes(&self.db).iter().map(|(_, file)| &**file.path(&self.db)));
            self.side_files.grammar_config(path, &text, &includes)
        };
        self.side_files.add_generated(&mut config, path, &absent_includes(&self.db, file));
        config.is_trusted = self.trusted.iter().any(|folder| path.starts_with(folder));
        let earlier = config.earlier.iter().map(|path| (path.clone(), self.current(path, fresh))).collect();
        let onward = config.onward.iter().filter(|_| config.is_trusted).flat_map(|onward| onward.place.later());
        let later = onward.filter_map(|step| Some(step.source()?.0));
        let later = later.map(|path| (path.into(), self.current(path, fresh))).collect();
        let tagset = if self.ignores_language { None } else { self.tagset(&mut config, fresh) };
        Root { file, config, earlier, later, tagset }
    }

    /// What is wrong with the file is added to the configuration's problems.
    fn tagset(&mut self, config: &mut GrammarConfig, fresh: &mut BTreeSet<Arc<Path>>) -> Option<File> {
        let (path, named) = config.settings.tagset.clone()?;
        let file = self.current(&path, fresh);
        let program = queries::program(&self.db, file);
        let why = match file.source(&self.db) {
            Err(why) => Some(format!("this tagset cannot be read: {why}")),
            Ok(_) if program.tagsets.is_empty() => Some("this is no .lg file with a TAGSET statement".into()),
            Ok(_) => None,
        };
        config.problems.extend(why.map(|why| Diagnostic::new(Code::InvalidConfig, named, why)));
        config.problems.extend(program.diagnostics.iter().filter(|found| found.severity == Severity::Error).cloned());
        config.texts.extend(program.texts());
        Some(file)
    }

    fn current(&mut self, path: &Path, fresh: &mut BTreeSet<Arc<Path>>) -> File {
        self.refresh(&path.into(), fresh);
        self.entry(path).file
    }

    /// In the including file's folder, or else in the first of its include paths that has it.
    fn included(&mut self, from: &Path, written: &str, searched: &mut Vec<(PathBuf, u64)>) -> PathBuf {
        let own = self.file_system.resolve(from, written);
        let folders = self.side_files.configured(from).settings.include_paths;
        let others = folders.iter().map(|folder| self.file_system.resolve(&folder.join("file"), written));
        let all = std::iter::once(own.clone()).chain(others).filter(|_| !folders.is_empty());
        all.inspect(|path| searched.push((path.clone(), self.file_system.stamp(path))))
            .find(|path| self.file_system.exists(path))
            .unwrap_or(own)
    }

    fn entry(&mut self, path: &Path) -> &mut Entry {
        self.entries.entry(path.into()).or_insert_with_key(|path| Entry {
            file: File::new(
                &self.db,
                path.clone(),
                Dialect::of(path).unwrap_or(Dialect::Cg3),
                Err(Unreadable::Absent),
                Vec::new(),
            ),
            is_open: false,
            buffer: None,
            stamp: None,
            identity: self.file_system.identity(path),
            revision: 0,
            searched: Vec::new(),
            edited: false,
            includers_sought: false,
        })
    }

    /// Brings a file and all that it includes up to date, but for those in `fresh`.
    fn refresh(&mut self, path: &Arc<Path>, fresh: &mut BTreeSet<Arc<Path>>) {
        let mut pending = vec![path.clone()];
        while let Some(path) = pending.pop() {
            if fresh.insert(path.clone()) {
                let file = self.reload(&path);
                pending.extend(file.includes(&self.db).iter().map(|(_, file)| file.path(&self.db).clone()));
            }
        }
    }

    /// For a closed file, an open one that is the same file under another name.
    fn open_twin(&mut self, path: &Path) -> Option<Arc<Path>> {
        let identity = self.file_system.identity(path);
        self.entry(path).identity = identity;
        let own = Some(&self.entries[path]).filter(|own| own.buffer.is_none())?;
        let mut open = self.entries.iter().filter(|(_, other)| other.buffer.is_some());
        open.find(|(_, other)| other.identity == own.identity).map(|(path, _)| path.clone())
    }

    fn reload(&mut self, path: &Path) -> File {
        let twin = self.open_twin(path).map(|twin| (self.reload(&twin), self.entries[&twin].revision));
        let entry = &self.entries[path];
        let stamp = entry.buffer.is_none().then(|| twin.map_or_else(|| self.file_system.stamp(path), |twin| twin.1));
        let has_moved = entry.searched.iter().any(|(place, stamp)| self.file_system.stamp(place) != *stamp);
        let entry = self.entry(path);
        let file = entry.file;
        if !(std::mem::take(&mut entry.edited) | (std::mem::replace(&mut entry.stamp, stamp) != stamp) | has_moved) {
            return file;
        }
        let source = match (&mut entry.buffer, twin) {
            (Some(buffer), _) if buffer.text.len_bytes() > MOST_BYTES => Err(Unreadable::TooLarge),
            (Some(buffer), _) => Ok(Arc::new(buffer.source())),
            (None, Some((twin, _))) => twin.source(&self.db).clone(),
            (None, None) => self.file_system.read(path).map(|text| Arc::new(SourceFile::of(&text))),
        };
        let mut includes = Vec::new();
        let mut searched = Vec::new();
        for name in self.names_after_include(path, &source).into_iter().take(limits::INCLUDES + 1) {
            let included = self.included(path, &name, &mut searched);
            includes.push((name, self.entry(&included).file));
        }
        self.revision += 1;
        let revision = self.revision;
        let entry = self.entry(path);
        entry.revision = revision;
        entry.searched = searched;
        let _earlier = file.set_source(&mut self.db).to(source);
        file.set_includes(&mut self.db).to(includes);
        file
    }

    /// A grammar that cannot be read has some too, so that a renaming in those files knows of it.
    fn names_after_include(&self, path: &Path, source: &Result<Arc<SourceFile>, Unreadable>) -> Vec<Arc<str>> {
        match source {
            Ok(source) => {
                let names = source.items.iter().filter_map(|item| match &item.statement.kind {
                    StatementKind::Include { path, .. } => Some(path.text.clone()),
                    _ => None,
                });
                names.filter(|name| !name.is_empty()).collect()
            }
            Err(Unreadable::Other(_)) => included_names(&*self.file_system, path).into_iter().map(Arc::from).collect(),
            Err(Unreadable::Absent | Unreadable::TooLarge) => Vec::new(),
        }
    }

    /// The grammar that gives a file its meaning: the configured one; or the file itself, unless it uses names that it does
    /// not define and another file includes it.
    fn root_of(&mut self, path: &Arc<Path>, fresh: &mut BTreeSet<Arc<Path>>) -> File {
        if let Some((root, _)) = self.side_files.configured(path).settings.root {
            let root = self.current(&root, fresh);
            if queries::program(&self.db, root).file(path).is_some() {
                return root;
            }
        }
        let mut chain = vec![self.entry(path).file];
        loop {
            let file = chain[chain.len() - 1];
            if !queries::program(&self.db, file).lacks_names {
                return file;
            }
            let includers = self.includers(file, fresh);
            match includers.into_iter().find(|includer| !chain.contains(includer) && includer.source(&self.db).is_ok())
            {
                Some(includer) => chain.push(includer),
                None => return file,
            }
        }
    }

    /// Open ones first.
    fn includers(&mut self, file: File, fresh: &mut BTreeSet<Arc<Path>>) -> Vec<File> {
        let path = file.path(&self.db).clone();
        if !std::mem::replace(&mut self.entry(&path).includers_sought, true) {
            for candidate in possible_includers(&*self.file_system, &path) {
                self.refresh(&candidate.into(), fresh);
            }
        }
        let includes_it = |db: &Db, entry: &Entry| entry.file.includes(db).iter().any(|include| include.1 == file);
        let known = self.entries.iter().filter(|(_, entry)| includes_it(&self.db, entry)).map(|(path, _)| path.clone());
        known.collect::<Vec<_>>().iter().for_each(|path| self.refresh(path, fresh));
        let mut includers: Vec<&Entry> = self.entries.values().filter(|entry| includes_it(&self.db, entry)).collect();
        includers.sort_by_key(|entry| entry.buffer.is_none());
        includers.into_iter().map(|entry| entry.file).collect()
    }
}

/// Those of the file, and of the files that it includes.
fn absent_includes(db: &dyn salsa::Database, root: File) -> Vec<&Path> {
    let mut files = indexmap::IndexSet::from([root]);
    let mut next = 0;
    while let Some(&file) = files.get_index(next) {
        files.extend(file.includes(db).iter().map(|include| include.1));
        next += 1;
    }
    let absent = files.into_iter().skip(1).filter(|file| matches!(file.source(db), Err(Unreadable::Absent)));
    absent.map(|file| &**file.path(db)).collect()
}
