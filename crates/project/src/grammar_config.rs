//! Gathers the configuration of one grammar from the files around it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_diagnostics::{Code, Diagnostic, Location};
use phigram_files::{FileSystem, Unreadable};
use ropey::Rope;

use crate::checker::{ErrorMessages, checker_tests};
use crate::corpus::CorpusReadings;
use crate::language;
use crate::lexicon_files::LexiconFiles;
use crate::made::{Made, is_made_by_build};
use crate::neighbours::{Neighbour, Neighbours};
use crate::pipeline::{Pipeline, Place};
use crate::pre_pipe::pre_pipe;
use crate::repository::{LexiconLayout, Project, Projects};
use crate::settings::{CONFIG_NAME, Config, LanguageSettings, PipelineSetting, Settings};
use crate::upstream::{Upstream, UpstreamBuilder};
use crate::watcher::{Stamp, Watcher};

#[derive(Default)]
pub struct GrammarConfig {
    pub settings: Settings,
    /// These keep the grammar from running.
    pub problems: Vec<Diagnostic>,
    /// The configuration, and the sample files that could be read.
    pub texts: BTreeMap<Arc<Path>, Rope>,
    pub language: LanguageSettings,
    pub project: Option<Arc<Project>>,
    /// The one that it stands in.
    pub pipeline: Option<Pipeline>,
    /// The ways to analyse plain text. A later one is tried only if those before it fail.
    pub upstreams: Vec<Upstream>,
    /// That of `pipeline`, even if the grammar is its first step. Its later steps give the final output.
    pub onward: Option<Upstream>,
    pub lexicon: Option<(Arc<LexiconFiles>, LexiconLayout)>,
    /// The grammars that can run before it, in any pipeline.
    pub earlier: BTreeSet<PathBuf>,
    /// The grammars in its folder, itself among them.
    pub neighbours: Arc<[Arc<Neighbour>]>,
    pub corpora: Vec<Arc<CorpusReadings>>,
    /// The gold files in CoNLL-U.
    pub treebanks: Vec<Arc<CorpusReadings>>,
    /// If it is a part of a grammar checker: the files of that one's tests, or folders of them, and its messages.
    pub checker_tests: Vec<PathBuf>,
    pub messages: Option<Arc<ErrorMessages>>,
    /// For the programs of `EXTERNAL` rules.
    pub external_stamp: Stamp,
    /// The user allows this grammar to run programs.
    pub is_trusted: bool,
    /// The files that its project was found from.
    project_files: Vec<PathBuf>,
}

impl GrammarConfig {
    /// Those that could be read.
    pub fn sample_files(&self) -> impl Iterator<Item = (&Arc<Path>, &Rope)> {
        self.settings.samples.iter().filter_map(|(path, _)| self.texts.get_key_value(&**path))
    }

    /// Those of `earlier` that run before the grammar in its own pipeline, and not just in another.
    pub fn earlier_in_pipeline(&self, grammar: &Path) -> impl Iterator<Item = &PathBuf> {
        let steps = self.pipeline.as_ref().map(|pipeline| pipeline.before(grammar)).unwrap_or_default();
        steps.iter().filter_map(|step| self.earlier.get(step.grammar()?.text()?))
    }

    /// Its place in its own pipeline, if it is one of the steps.
    pub fn own_place(&self) -> Option<&Place> {
        Some(&self.onward.as_ref()?.place).filter(|place| place.own().is_some())
    }

    /// The flags of its own step that change what a rule means. Others, such as `--sections`, are for that pipeline alone.
    pub fn step_options(&self) -> Vec<String> {
        const MEANINGFUL: [&str; 7] =
            ["-o", "--no-pass-origin", "-u", "--unsafe", "-2", "--vislcg-compat", "--always-span"];
        let flags = self.own_place().map(Place::own_options).unwrap_or_default();
        flags.into_iter().filter(|flag| MEANINGFUL.contains(&flag.as_str())).collect()
    }

    /// Whether it is known if this other grammar runs before its own. One that stands in no pipeline may be run by hand.
    pub fn places_grammar(&self, other: &Path) -> bool {
        let mut pipelines = self.project.iter().flat_map(|project| &project.pipelines);
        let is_listed = matches!(self.language.pipeline, Some(PipelineSetting::Steps(..)));
        self.pipeline.is_some() && (is_listed || pipelines.any(|pipeline| pipeline.position(other).is_some()))
    }

    /// Whether the build makes this absent file.
    pub fn is_generated(&self, path: &Path) -> bool {
        self.language.generated.iter().any(|made| made == path)
    }

    /// Each place that the grammar has in its repository's pipelines, but for the first step of one.
    pub fn places(&self, grammar: &Path) -> Vec<Place> {
        let mut places = Vec::new();
        for pipeline in self.project.iter().flat_map(|project| &project.pipelines) {
            for (index, step) in pipeline.steps.iter().enumerate().skip(1) {
                if step.grammar().is_some_and(|own| own.sources.iter().any(|source| source == grammar)) {
                    places.push(Place { pipeline: pipeline.clone(), index });
                }
            }
        }
        places
    }

    /// The files besides grammars that a result may depend on. Some of them are not there.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let gold = self.language.gold.iter().flat_map(|(files, _)| files);
        let gold = gold.flat_map(|file| [&file.path].into_iter().chain(&file.input));
        let samples = self.settings.samples.iter().map(|(path, _)| path);
        let sources = self.lexicon.iter().flat_map(|(_, layout)| &layout.sources);
        let programs = self.upstreams.iter().chain(&self.onward).flat_map(|upstream| &upstream.files);
        let checker = self.checker_tests.iter().chain(self.messages.iter().map(|messages| &messages.path));
        let named = gold.chain(checker).chain(samples).chain(&self.settings.corpus).chain(sources).chain(programs);
        named.chain(&self.project_files).map(PathBuf::as_path).chain(self.texts.keys().map(|path| &**path))
    }
}

/// Files that are not grammars, each with its stamp.
pub struct SideFiles {
    file_system: Arc<dyn FileSystem>,
    known: BTreeMap<PathBuf, (u64, Result<Rope, Unreadable>)>,
    corpora: BTreeMap<PathBuf, (u64, Arc<CorpusReadings>)>,
    messages: BTreeMap<PathBuf, (u64, Arc<ErrorMessages>)>,
    neighbours: Neighbours,
    projects: Projects,
    lexicons: BTreeMap<Vec<PathBuf>, Arc<LexiconFiles>>,
    pub watcher: Watcher,
    /// It overrides the configured pipeline and analyser.
    pub chosen_pipeline: Option<Pipeline>,
    /// One has changed since it was first read.
    has_changed: bool,
}

impl SideFiles {
    pub fn new(file_system: Arc<dyn FileSystem>) -> Self {
        Self {
            file_system,
            known: BTreeMap::new(),
            corpora: BTreeMap::new(),
            messages: BTreeMap::new(),
            neighbours: Neighbours::default(),
            projects: Projects::default(),
            lexicons: BTreeMap::new(),
            watcher: Watcher::default(),
            chosen_pipeline: None,
            has_changed: false,
        }
    }

    fn get(&mut self, path: &Path) -> Result<Rope, Unreadable> {
        let stamp = self.file_system.stamp(path);
        if self.known.get(path).is_none_or(|known| known.0 != stamp) {
            let text = self.file_system.read(path).map(Rope::from);
            self.has_changed |= self.known.insert(path.into(), (stamp, text)).is_some();
        }
        self.known[path].1.clone()
    }

    fn corpus(&mut self, path: &Path) -> Arc<CorpusReadings> {
        let stamp = self.file_system.stamp(path);
        if self.corpora.get(path).is_none_or(|known| known.0 != stamp) {
            let readings = CorpusReadings::new(self.file_system.clone(), path.into());
            self.corpora.insert(path.into(), (stamp, Arc::new(readings)));
        }
        self.corpora[path].1.clone()
    }

    /// GiellaLT's build makes errors.xml from errors.source.xml.
    fn messages(&mut self, made: PathBuf) -> Arc<ErrorMessages> {
        let path = Some(made.with_extension("source.xml")).filter(|path| self.file_system.exists(path)).unwrap_or(made);
        let stamp = self.file_system.stamp(&path);
        if self.messages.get(&path).is_none_or(|known| known.0 != stamp) {
            let messages = ErrorMessages::new(self.file_system.clone(), path.clone());
            self.messages.insert(path.clone(), (stamp, Arc::new(messages)));
        }
        self.messages[&path].1.clone()
    }

    fn lexicon(&mut self, layout: &LexiconLayout) -> Arc<LexiconFiles> {
        let stamps = Vec::from_iter(layout.sources.iter().map(|path| self.file_system.stamp(path)));
        if !self.lexicons.get(&layout.sources).is_some_and(|known| known.is_current(layout, &stamps)) {
            let files = LexiconFiles::new(self.file_system.clone(), layout, stamps);
            self.lexicons.insert(layout.sources.clone(), Arc::new(files));
        }
        self.lexicons[&layout.sources].clone()
    }

    /// Takes in the changes on the disk, and tells whether there have been any.
    pub fn refresh(&mut self) -> bool {
        self.neighbours.outdate();
        Vec::from_iter(self.known.keys().cloned()).iter().for_each(|path| drop(self.get(path)));
        std::mem::take(&mut self.has_changed)
    }

    /// Those that a repository has, if this folder is in one.
    pub fn pipelines(&mut self, folder: &Path) -> Vec<Pipeline> {
        self.projects.of(&*self.file_system, folder).map(|project| project.pipelines.clone()).unwrap_or_default()
    }

    /// Of the repository that this folder is in, or of a pair beside that.
    pub fn pipelines_named(&mut self, folder: &Path, name: &str) -> Vec<Pipeline> {
        let project = self.projects.of(&*self.file_system, folder);
        project.map(|project| self.projects.pipelines_named(&*self.file_system, &project, name)).unwrap_or_default()
    }

    /// Just what phigram.toml says. Only the nearest one above the grammar counts.
    pub fn configured(&mut self, grammar: &Path) -> GrammarConfig {
        let mut candidates = grammar.ancestors().skip(1).map(|folder| folder.join(CONFIG_NAME));
        let found = candidates
            .find_map(|path| Some((self.get(&path), path)).filter(|found| found.0 != Err(Unreadable::Absent)));
        let mut config = GrammarConfig::default();
        let Some((text, path)) = found else { return config };
        let path: Arc<Path> = path.into();
        config.texts.insert(path.clone(), text.clone().unwrap_or_default());
        let text =
            text.map_err(|why| Diagnostic::new(Code::InvalidConfig, Location::start_of(path.clone()), why.to_string()));
        let resolve = |name: &str| self.file_system.resolve(&path, name);
        let settings = text.and_then(|text| {
            Config { path: path.clone(), text: &String::from(text), resolve: &resolve }.settings(grammar)
        });
        match settings {
            Ok(settings) => (config.settings, config.language) = settings,
            Err(problem) => config.problems.push(problem),
        }
        config
    }

    /// All that the grammar has around it. `text` is the grammar's, for its `cg-pre-pipe`, which the configuration
    /// overrides. `includes` are the files that it includes itself.
    pub fn grammar_config(&mut self, grammar: &Path, text: &Rope, includes: &[&Path]) -> GrammarConfig {
        let mut config = self.configured(grammar);
        self.add_named_files(grammar, &mut config);
        let folder = grammar.parent().unwrap_or(grammar);
        config.neighbours = self.neighbours.in_folder(&*self.file_system, folder);
        config.project = self.projects.of(&*self.file_system, folder);
        config.project_files = self.projects.files(folder).cloned().collect();
        config.external_stamp = self.watcher.unknown();
        let project = config.project.clone();
        // The steps that phigram.toml lists can name the grammar itself.
        let place = match config.language.pipeline {
            Some(PipelineSetting::Steps(..)) => grammar,
            _ => language::place(project.as_deref(), grammar, includes),
        };
        match language::pipeline(&*self.file_system, &mut self.projects, &config.language, project.as_deref(), place) {
            Ok(pipeline) => config.pipeline = self.chosen_pipeline.clone().or(pipeline),
            Err(problem) => config.problems.push(problem),
        }
        config.settings.analyser.take_if(|_| self.chosen_pipeline.is_some());
        self.add_upstreams(&mut config, grammar, place, text);
        self.add_checker(&mut config);
        let steps = config.upstreams.iter().flat_map(|upstream| upstream.place.earlier());
        config.earlier.extend(steps.filter_map(|step| Some(step.source()?.0.into())));

        let analyser = config.settings.analyser.as_ref().map(|(line, _)| &**line);
        let lexicon =
            language::lexicon(&config.language, analyser, project.as_deref(), config.pipeline.as_ref(), place);
        if let Some((layout, earlier)) = lexicon {
            config.lexicon = Some((self.lexicon(&layout), layout));
            config.earlier.extend(earlier);
        }
        config
    }

    /// Notes which of these absent includes the build makes, as far as the repository shows that.
    pub fn add_generated(&self, config: &mut GrammarConfig, grammar: &Path, absent: &[&Path]) {
        let generated = absent.iter().filter(|path| is_made_by_build(&*self.file_system, path, grammar));
        config.language.generated.extend(generated.map(|&path| path.into()));
    }

    fn add_named_files(&mut self, grammar: &Path, config: &mut GrammarConfig) {
        let problem = |named: &Location, message: String| Diagnostic::new(Code::InvalidConfig, named.clone(), message);
        for (path, named) in &config.settings.samples {
            match self.get(path) {
                Ok(text) => drop(config.texts.insert((**path).into(), text)),
                Err(why) => config.problems.push(problem(named, format!("these samples cannot be read: {why}"))),
            }
        }
        if let Some((root, named)) = config.settings.root.as_ref().filter(|root| root.0 != grammar)
            && let Err(why) = self.get(root)
        {
            config.problems.push(problem(named, format!("this root cannot be read: {why}")));
        }
        config.corpora = config.settings.corpus.iter().map(|path| self.corpus(path)).collect();
        let gold = config.language.gold.iter().flat_map(|gold| &gold.0).map(|file| &file.path);
        config.treebanks =
            gold.filter(|path| phigram_files::has_extension(path, &["conllu"])).map(|path| self.corpus(path)).collect();
    }

    /// A checker's tests are its gold text, unless phigram.toml names other files.
    fn add_checker(&mut self, config: &mut GrammarConfig) {
        let pipeline = config.own_place().map(|place| &place.pipeline).filter(|pipeline| pipeline.is_checker());
        let usual = pipeline.map(|pipeline| pipeline.folder.join("tests"));
        config.messages = pipeline.and_then(Pipeline::messages).map(|made| self.messages(made));
        let has_tests = |path: &PathBuf| !checker_tests(&*self.file_system, std::slice::from_ref(path)).is_empty();
        config.checker_tests = match &mut config.language.gold {
            Some((files, _)) => files.extract_if(.., |file| has_tests(&file.path)).map(|file| file.path).collect(),
            None => Vec::from_iter(usual.filter(has_tests)),
        };
    }

    /// `place` is the file whose place in the pipelines the grammar has.
    fn add_upstreams(&mut self, config: &mut GrammarConfig, grammar: &Path, place: &Path, text: &Rope) {
        let mut builder = UpstreamBuilder {
            file_system: &*self.file_system,
            watcher: &mut self.watcher,
            project: config.project.as_deref(),
            timeout: config.settings.timeout(),
        };
        config.onward = config.pipeline.as_ref().map(|pipeline| builder.pipeline(pipeline, place));
        if let Some(onward) = config.onward.as_mut().filter(|onward| onward.stale.is_empty()) {
            let is_edited = || self.file_system.read(grammar).is_ok_and(|saved| *text != saved);
            let made = Made::all(&*self.file_system, &onward.place.pipeline);
            onward
                .stale
                .extend(made.iter().filter(|made| made.origin == grammar && is_edited()).map(Made::lacks_edits));
        }
        if let Some((line, folder)) = &config.settings.analyser {
            return config.upstreams.push(builder.analyser(line, folder, CONFIG_NAME.into()));
        }
        let by_pipeline = config.onward.clone().filter(|upstream| upstream.place.index > 0);
        let is_named = config.language.pipeline.is_some() || self.chosen_pipeline.is_some();
        // Only the pipeline itself is sure to give the translation that its users get.
        let translates = by_pipeline.as_ref().is_some_and(|own| own.place.ends_in_text() && own.is_built());
        let line = pre_pipe(text).filter(|_| !(translates || (is_named && config.pipeline.is_some())));
        let by_pre_pipe = line.map(|line| builder.pre_pipe(&line, grammar, by_pipeline.as_ref().map(|own| &own.place)));
        config.upstreams = by_pre_pipe.into_iter().chain(by_pipeline).collect();
    }
}
