//! Gathers the configuration of one grammar from the files around it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ropey::Rope;

use super::analyser::{Setting, Watcher};
use super::corpus::CorpusReadings;
use super::language;
use super::lexicon_files::LexiconFiles;
use super::neighbours::{Neighbour, Neighbours};
use super::pre_pipe::pre_pipe;
use super::settings::{CONFIG_NAME, Config, LanguageSettings, PipelineSetting, Settings};
use super::upstream::{Upstream, UpstreamBuilder};
use crate::db::File;
use crate::project::{LexiconLayout, Pipeline, Project, Projects, relative};
use crate::{Code, Diagnostic, FileSystem, Location, Severity, Span, Unreadable};

#[derive(Default)]
pub(crate) struct GrammarConfig {
    pub settings: Settings,
    pub problems: Vec<Diagnostic>,
    /// These do not keep the grammar from running.
    pub hints: Vec<Diagnostic>,
    /// The configuration, and the sample files that could be read.
    pub texts: BTreeMap<Arc<Path>, Rope>,
    pub language: LanguageSettings,
    pub project: Option<Arc<Project>>,
    /// The one that it stands in.
    pub pipeline: Option<Pipeline>,
    /// The ways to analyse plain text. A later one is tried only if those before it fail.
    pub upstreams: Vec<Upstream>,
    pub lexicon: Option<(Arc<LexiconFiles>, LexiconLayout)>,
    /// The grammars that can run before it. The workspace finds their files.
    pub earlier_paths: BTreeSet<PathBuf>,
    pub earlier: BTreeMap<PathBuf, File>,
    /// The grammars in its folder, itself among them.
    pub neighbours: Arc<[Arc<Neighbour>]>,
    pub tagset: Option<File>,
    pub corpora: Vec<Arc<CorpusReadings>>,
    /// The user allows this grammar to run programs.
    pub is_trusted: bool,
}

impl GrammarConfig {
    /// Those of `earlier` that run before the grammar in its own pipeline, and not just in another.
    pub fn earlier_in_pipeline(&self, grammar: &Path) -> Vec<File> {
        let steps = self.pipeline.iter().flat_map(|pipeline| pipeline.before(grammar));
        steps.filter_map(|step| self.earlier.get(step.grammar()?.text()?).copied()).collect()
    }
}

/// Files that are not grammars, each with its stamp.
#[derive(Default)]
pub(crate) struct SideFiles {
    known: BTreeMap<PathBuf, (u64, Result<Rope, Unreadable>)>,
    corpora: BTreeMap<PathBuf, (u64, Arc<CorpusReadings>)>,
    neighbours: Neighbours,
    projects: Projects,
    lexicons: BTreeMap<Vec<PathBuf>, Arc<LexiconFiles>>,
    /// No grammar needs its pipeline or its lexicon.
    pub ignores_language: bool,
    pub watcher: Watcher,
    /// One has changed since it was first read.
    pub has_changed: bool,
}

impl SideFiles {
    fn get(&mut self, file_system: &dyn FileSystem, path: &Path) -> Result<Rope, Unreadable> {
        let stamp = file_system.stamp(path);
        if self.known.get(path).is_none_or(|known| known.0 != stamp) {
            self.has_changed |=
                self.known.insert(path.into(), (stamp, file_system.read(path).map(Rope::from))).is_some();
        }
        self.known[path].1.clone()
    }

    fn corpus(&mut self, file_system: &dyn FileSystem, path: &Path) -> Arc<CorpusReadings> {
        let stamp = file_system.stamp(path);
        if self.corpora.get(path).is_none_or(|known| known.0 != stamp) {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into();
            self.corpora.insert(path.into(), (stamp, Arc::new(CorpusReadings::new(name, file_system.stream(path)))));
        }
        self.corpora[path].1.clone()
    }

    pub fn refresh(&mut self, file_system: &dyn FileSystem) {
        self.neighbours.outdate();
        self.known.keys().cloned().collect::<Vec<_>>().iter().for_each(|path| drop(self.get(file_system, path)));
    }

    /// Only the nearest phigram.toml above the grammar counts.
    pub fn configured(&mut self, file_system: &dyn FileSystem, grammar: &Path) -> GrammarConfig {
        let mut candidates = grammar.ancestors().skip(1).map(|folder| folder.join(CONFIG_NAME));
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
            Ok(settings) => (grammar_config.settings, grammar_config.language) = settings,
            Err(problem) => grammar_config.problems.push(problem),
        }
        grammar_config
    }

    /// `text` is the grammar's, for its `cg-pre-pipe`, which the configuration overrides. `includes` are the files
    /// that it includes itself.
    pub fn grammar_config(
        &mut self,
        file_system: &dyn FileSystem,
        grammar: &Path,
        text: &Rope,
        includes: &[&Path],
    ) -> GrammarConfig {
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
        if !self.ignores_language {
            self.add_language(file_system, grammar, text, includes, &mut grammar_config);
        }
        grammar_config
    }

    fn add_language(
        &mut self,
        file_system: &dyn FileSystem,
        grammar: &Path,
        text: &Rope,
        includes: &[&Path],
        config: &mut GrammarConfig,
    ) {
        let folder = grammar.parent().unwrap_or(grammar);
        config.neighbours = self.neighbours.in_folder(file_system, folder);
        config.project = self.projects.of(file_system, folder);
        let project = config.project.as_deref();
        // The steps that phigram.toml lists can name the grammar itself.
        let place = match config.language.pipeline {
            Some(PipelineSetting::Steps(..)) => grammar,
            _ => language::place(project, grammar, includes),
        };
        config.pipeline = language::pipeline(&config.language, project, place).unwrap_or_else(|problem| {
            config.problems.push(problem);
            None
        });

        let mut builder =
            UpstreamBuilder { file_system, watcher: &mut self.watcher, project, timeout: config.settings.timeout };
        if let Some((line, folder)) = &config.settings.analyser {
            config.upstreams.push(builder.analyser(Setting::Analyser, line, folder, CONFIG_NAME.into()));
        } else {
            let line = pre_pipe(text).filter(|_| config.language.pipeline.is_none() || config.pipeline.is_none());
            let origin = format!("cg-pre-pipe in {}", relative(grammar, folder));
            config.upstreams.extend(line.map(|line| builder.analyser(Setting::PrePipe, &line, folder, origin)));
            let upstream = config.pipeline.as_ref().map(|pipeline| builder.pipeline(pipeline, place));
            config.upstreams.extend(upstream.filter(|upstream| !upstream.stages.is_empty()));
        }
        let stages = config.upstreams.iter().flat_map(|upstream| &upstream.stages);
        config.earlier_paths.extend(stages.filter_map(|stage| stage.grammar().map(Into::into)));

        if let Some((layout, earlier)) = language::lexicon(
            &config.language,
            config.settings.analyser.as_ref().map(|own| &*own.0),
            project,
            config.pipeline.as_ref(),
            place,
        ) {
            if let Some((files, named)) = &config.language.lexicon {
                let absent = files.iter().find(|file| !file_system.exists(file));
                let why = absent
                    .map(|file| format!("there is no file {}, so tags and lemmas are not checked", file.display()));
                config.hints.extend(
                    why.map(|why| Diagnostic::new(Code::InvalidConfig, named.clone(), why).softened(Severity::Hint)),
                );
            }
            let stamps = Vec::from_iter(layout.sources.iter().map(|path| file_system.stamp(path)));
            if self
                .lexicons
                .get(&layout.sources)
                .is_none_or(|known| known.stamps != stamps || known.is_confirmed != layout.is_confirmed)
            {
                self.lexicons.insert(layout.sources.clone(), Arc::new(LexiconFiles::new(file_system, &layout, stamps)));
            }
            config.lexicon = Some((self.lexicons[&layout.sources].clone(), layout));
            config.earlier_paths.extend(earlier);
        }
    }
}
