//! The tests that stand in files of their own, and go through a whole pipeline.
//!
//! They are gathered from a snapshot and run without it, so edits need not wait for their programs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_checker::TestFile;
use phigram_corpus::regtest::{self, RegtestCorpus};
use phigram_corpus::translations;
use phigram_db::{Snapshot, compile};
use phigram_files::Disk;
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{Error, Progress, Route, TestCase, TestKind};
use phigram_project::{GrammarConfig, Pipeline, SideFiles, Translations, checker_tests};

pub enum Suite {
    Regtest(RegtestCorpus),
    Translations(Translations, Pipeline),
    /// All the files that name one pipeline.
    Checker(Vec<TestFile>, Pipeline),
}

impl Suite {
    /// Those of one kind that this open grammar has a part in. With `has_all_modes`, all of its repository's corpora.
    pub fn of(snapshot: &Snapshot, path: &Path, kind: TestKind, has_all_modes: bool) -> Vec<Result<Self, Error>> {
        let Some(config) = snapshot.config(path).filter(|_| snapshot.root(path) == Some(path)) else {
            return Vec::new();
        };
        let is_wanted = |suite: &Result<Self, Error>| {
            has_all_modes || suite.as_ref().map_or(true, |own| own.pipeline().position(path).is_some())
        };
        match kind {
            TestKind::Regtest => {
                let modes = config.project.as_ref().map_or(&[][..], |project| &project.pipelines);
                let all = regtest::corpora(modes).unwrap_or_else(|why| vec![Err(why)]);
                all.into_iter().map(|corpus| corpus.map(Self::Regtest)).filter(is_wanted).collect()
            }
            TestKind::Translation => {
                let all = config.language.translations.iter();
                all.map(|files| Ok(Self::Translations(files.clone(), pipeline_of(files, config, path)?))).collect()
            }
            TestKind::Checker => {
                Self::of_checker(&checker_tests(&Disk, &config.checker_tests)).into_iter().filter(is_wanted).collect()
            }
            TestKind::Sample | TestKind::Example => Vec::new(),
        }
    }

    /// A file that is broken is an error of its own.
    pub fn of_checker(files: &[PathBuf]) -> Vec<Result<Self, Error>> {
        let (groups, flaws) = TestFile::by_pipeline(files);
        let suites = groups.into_iter().map(|(pipeline, files)| Ok(Self::Checker(files, pipeline)));
        flaws.into_iter().map(Err).chain(suites).collect()
    }

    pub fn pipeline(&self) -> &Pipeline {
        match self {
            Self::Regtest(corpus) => &corpus.pipeline,
            Self::Translations(_, pipeline) | Self::Checker(_, pipeline) => pipeline,
        }
    }

    /// Several grammars can have a part in the same one.
    pub fn is_same(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|suite| (&suite.pipeline().folder, &suite.pipeline().name));
        own == others
            && match (self, other) {
                (Self::Regtest(one), Self::Regtest(other)) => one.name == other.name,
                (Self::Translations(one, _), Self::Translations(other, _)) => one == other,
                _ => false,
            }
    }

    /// `path` is the grammar that it was found for, if there is one.
    pub fn route(&self, snapshot: &Snapshot, path: &Path, allows_commands: bool) -> Route {
        let settings = snapshot.config(path).map(|config| config.settings.clone()).unwrap_or_default();
        compile::route(snapshot, self.pipeline(), &settings, allows_commands)
    }

    /// Its tests, none of them run. Each comes with what [`Self::run`] needs to know of it.
    pub fn list(&self) -> Result<Vec<(String, TestCase)>, Error> {
        match self {
            Self::Regtest(corpus) => corpus.list(),
            Self::Translations(files, _) => translations::list(files),
            Self::Checker(files, _) => {
                Ok(files.iter().flat_map(|file| &file.tests).map(|test| (String::new(), test.clone())).collect())
            }
        }
    }

    pub fn run(
        &self,
        listed: Vec<(String, TestCase)>,
        route: &Route,
        pool: &ProgramPool,
        warn: &dyn Fn(&str),
        progress: &Progress<'_>,
    ) -> Result<Vec<TestCase>, Error> {
        route.upstream.stale.iter().for_each(|message| warn(message));
        match self {
            Self::Regtest(corpus) => corpus.run(listed, route, pool, warn),
            Self::Translations(..) => Ok(translations::run(listed, route, pool)),
            Self::Checker(..) => {
                phigram_checker::run(&Vec::from_iter(listed.into_iter().map(|(_, test)| test)), route, pool, progress)
            }
        }
    }

    /// The files of expected outputs that differ from the present outputs, each with its new text.
    pub fn accept(&self, route: &Route, pool: &ProgramPool) -> Result<Vec<(Arc<Path>, String)>, Error> {
        match self {
            Self::Regtest(corpus) => corpus.accept(route, pool),
            Self::Translations(files, _) => Ok(Vec::from_iter(translations::accept(files, route, pool)?)),
            Self::Checker(..) => Ok(Vec::new()),
        }
    }
}

fn pipeline_of(files: &Translations, config: &GrammarConfig, grammar: &Path) -> Result<Pipeline, Error> {
    let folder = grammar.parent().unwrap_or(grammar);
    let found = match &files.pipeline {
        Some(name) => SideFiles::new(Arc::new(Disk)).pipelines_named(folder, name).into_iter().next(),
        None => config.pipeline.clone(),
    };
    found.ok_or_else(|| {
        Error::at(&files.input, "no pipeline was found for it; name a mode as its `pipeline` in phigram.toml")
    })
}
