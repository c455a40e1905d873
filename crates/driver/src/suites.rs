//! The tests that stand in files of their own, and go through a whole pipeline.
//!
//! They are gathered from a snapshot and run without it, so edits need not wait for their programs.

use std::path::Path;
use std::sync::Arc;

use phigram_corpus::regtest::{self, RegtestCorpus};
use phigram_corpus::translations;
use phigram_db::{Snapshot, compile};
use phigram_files::Disk;
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{Error, Route, TestCase, TestKind};
use phigram_project::{GrammarConfig, Pipeline, SideFiles, Translations};

pub enum Suite {
    Regtest(RegtestCorpus),
    Translations(Translations, Pipeline),
}

impl Suite {
    /// Those of one kind that this open grammar has a part in. With `has_all_modes`, all of its repository's corpora.
    pub fn of(snapshot: &Snapshot, path: &Path, kind: TestKind, has_all_modes: bool) -> Vec<Result<Self, Error>> {
        let Some(config) = snapshot.config(path).filter(|_| snapshot.root(path) == Some(path)) else {
            return Vec::new();
        };
        match kind {
            TestKind::Regtest => {
                let modes = config.project.as_ref().map_or(&[][..], |project| &project.pipelines);
                let mut all = regtest::corpora(modes).unwrap_or_else(|why| vec![Err(why)]);
                all.retain(|own| {
                    has_all_modes || own.as_ref().map_or(true, |own| own.pipeline.position(path).is_some())
                });
                all.into_iter().map(|corpus| corpus.map(Self::Regtest)).collect()
            }
            TestKind::Translation => {
                let all = config.language.translations.iter();
                all.map(|files| Ok(Self::Translations(files.clone(), pipeline_of(files, config, path)?))).collect()
            }
            TestKind::Sample | TestKind::Example => Vec::new(),
        }
    }

    fn pipeline(&self) -> &Pipeline {
        match self {
            Self::Regtest(corpus) => &corpus.pipeline,
            Self::Translations(_, pipeline) => pipeline,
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

    /// `path` is the grammar that it was found for.
    pub fn route(&self, snapshot: &Snapshot, path: &Path) -> Route {
        let settings = snapshot.config(path).map(|config| config.settings.clone()).unwrap_or_default();
        compile::route(snapshot, self.pipeline(), &settings, snapshot.is_trusted(path))
    }

    /// Its tests, none of them run. Each comes with what [`Self::run`] needs to know of it.
    pub fn list(&self) -> Result<Vec<(String, TestCase)>, Error> {
        match self {
            Self::Regtest(corpus) => corpus.list(),
            Self::Translations(files, _) => translations::list(files),
        }
    }

    pub fn run(
        &self,
        listed: Vec<(String, TestCase)>,
        route: &Route,
        pool: &ProgramPool,
        warn: &dyn Fn(&str),
    ) -> Result<Vec<TestCase>, Error> {
        match self {
            Self::Regtest(corpus) => corpus.run(listed, route, pool, warn),
            Self::Translations(..) => Ok(translations::run(listed, route, pool)),
        }
    }

    /// The files of expected outputs that differ from the present outputs, each with its new text.
    pub fn accept(&self, route: &Route, pool: &ProgramPool) -> Result<Vec<(Arc<Path>, String)>, Error> {
        match self {
            Self::Regtest(corpus) => corpus.accept(route, pool),
            Self::Translations(files, _) => Ok(Vec::from_iter(translations::accept(files, route, pool)?)),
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
