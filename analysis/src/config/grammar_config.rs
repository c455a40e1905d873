//! Gathers the configuration of one grammar from the files around it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ropey::Rope;

use super::analyser::{Analyser, Setting, Watcher};
use super::corpus::CorpusReadings;
use super::neighbours::{Neighbour, Neighbours};
use super::pre_pipe::pre_pipe;
use super::settings::{Config, FILE_NAME, Settings};
use crate::db::File;
use crate::{Code, Diagnostic, FileSystem, Location, Span, Unreadable};

#[derive(Default)]
pub(crate) struct GrammarConfig {
    pub settings: Settings,
    pub problems: Vec<Diagnostic>,
    /// The configuration, and the sample files that could be read.
    pub texts: BTreeMap<Arc<Path>, Rope>,
    pub analyser: Option<Analyser>,
    /// The grammars in its folder, itself among them.
    pub neighbours: Arc<[Arc<Neighbour>]>,
    pub tagset: Option<File>,
    pub corpora: Vec<Arc<CorpusReadings>>,
    /// The user allows this grammar to run programs.
    pub is_trusted: bool,
}

/// Files that are not grammars, each with its stamp.
#[derive(Default)]
pub(crate) struct SideFiles {
    known: BTreeMap<PathBuf, (u64, Result<Rope, Unreadable>)>,
    corpora: BTreeMap<PathBuf, (u64, Arc<CorpusReadings>)>,
    neighbours: Neighbours,
    pub watcher: Watcher,
    /// One has changed since it was first read.
    pub has_changed: bool,
}

impl SideFiles {
    fn get(&mut self, file_system: &impl FileSystem, path: &Path) -> Result<Rope, Unreadable> {
        let stamp = file_system.stamp(path);
        if self.known.get(path).is_none_or(|known| known.0 != stamp) {
            self.has_changed |=
                self.known.insert(path.into(), (stamp, file_system.read(path).map(Rope::from))).is_some();
        }
        self.known[path].1.clone()
    }

    fn corpus(&mut self, file_system: &impl FileSystem, path: &Path) -> Arc<CorpusReadings> {
        let stamp = file_system.stamp(path);
        if self.corpora.get(path).is_none_or(|known| known.0 != stamp) {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into();
            self.corpora.insert(path.into(), (stamp, Arc::new(CorpusReadings::new(name, file_system.stream(path)))));
        }
        self.corpora[path].1.clone()
    }

    pub fn refresh(&mut self, file_system: &impl FileSystem) {
        self.neighbours.outdate();
        self.known.keys().cloned().collect::<Vec<_>>().iter().for_each(|path| drop(self.get(file_system, path)));
    }

    /// Only the nearest phigram.toml above the grammar counts.
    pub fn configured(&mut self, file_system: &impl FileSystem, grammar: &Path) -> GrammarConfig {
        let mut candidates = grammar.ancestors().skip(1).map(|folder| folder.join(FILE_NAME));
        let found = candidates.find_map(|path| {
            Some((self.get(file_system, &path), path)).filter(|found| found.0 != Err(Unreadable::Absent))
        });
        let mut grammar_config = GrammarConfig::default();
        let Some((text, path)) = found else { return grammar_config };
        let path: Arc<Path> = path.into();
        grammar_config.texts.insert(path.clone(), text.clone().unwrap_or_default());
        let start = Location { path: path.clone(), span: Span::default() };
        let settings =
            text.map_err(|why| Diagnostic::new(Code::InvalidConfig, start, why.to_string())).and_then(|text| {
                Config {
                    path: path.clone(),
                    text: &String::from(text),
                    resolve: &|name| file_system.resolve(&path, name),
                }
                .settings(grammar)
            });
        match settings {
            Ok(settings) => grammar_config.settings = settings,
            Err(problem) => grammar_config.problems.push(problem),
        }
        grammar_config
    }

    /// `text` is the grammar's, for its `cg-pre-pipe`, which the configuration overrides.
    pub fn grammar_config(&mut self, file_system: &impl FileSystem, grammar: &Path, text: &Rope) -> GrammarConfig {
        let mut grammar_config = self.configured(file_system, grammar);
        for (path, named) in &grammar_config.settings.samples {
            match self.get(file_system, path) {
                Ok(text) => drop(grammar_config.texts.insert((**path).into(), text)),
                Err(why) => grammar_config.problems.push(Diagnostic::new(
                    Code::InvalidConfig,
                    named.clone(),
                    format!("these samples cannot be read: {why}"),
                )),
            }
        }
        if let Some((root, named)) = grammar_config.settings.root.as_ref().filter(|root| root.0 != grammar)
            && let Err(why) = self.get(file_system, root)
        {
            let message = format!("this root cannot be read: {why}");
            grammar_config.problems.push(Diagnostic::new(Code::InvalidConfig, named.clone(), message));
        }
        grammar_config.corpora =
            grammar_config.settings.corpus.iter().map(|path| self.corpus(file_system, path)).collect();
        let folder = grammar.parent().unwrap_or(grammar);
        let configured =
            grammar_config.settings.analyser.clone().map(|(line, folder)| (Setting::Analyser, line, folder));
        let command = configured.or_else(|| Some((Setting::PrePipe, pre_pipe(text)?, folder.into())));
        grammar_config.analyser = command.map(|(setting, line, folder)| {
            self.watcher.analyser(file_system, setting, line, folder, grammar_config.settings.timeout)
        });
        grammar_config.neighbours = self.neighbours.in_folder(file_system, folder);
        grammar_config
    }
}
