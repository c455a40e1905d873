//! The sentences of a checker's tests, as one of its grammars gets them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_checker::{MarkedSentence, TestFile, with_stop};
use phigram_corpus::Analyser;
use phigram_db::{Workspace, compile};
use phigram_diagnostics::counted;
use phigram_files::{Disk, FileSystem, file_name};
use phigram_pipeline::{CompiledGrammar, Error, FLUSH, Preprocessor, Route, TestCase, UNTRUSTED, read_text};
use phigram_project::{Pipeline, checker_tests};
use phigram_stream::{Format, Item, Reader};

use crate::Gold;

pub struct MarkedText {
    /// One for each pipeline that the files name. Its place is that of the grammar.
    pub(crate) routes: Vec<Route>,
    pub sentences: Vec<Sentence>,
    /// The words of them all, with no reading marked as right.
    pub(crate) gold: Gold,
    pub notices: Vec<String>,
    paths: Vec<PathBuf>,
    /// The files and the folders that it has come from, each with its stamp.
    sources: Vec<(PathBuf, u64)>,
}

pub struct Sentence {
    pub file: Arc<Path>,
    pub line: usize,
    pub marked: MarkedSentence,
    pub(crate) route: usize,
    pub(crate) input: Box<[u8]>,
    pub(crate) words: Range<usize>,
}

impl MarkedText {
    /// `paths` are files of tests, or folders of them. The other grammars count as they are saved.
    pub fn load(
        paths: &[PathBuf],
        root: &Path,
        grammar: &CompiledGrammar,
        allows_commands: bool,
        progress: &dyn Fn(&str),
    ) -> Result<Self, Error> {
        let _span = tracing::debug_span!("load_marked_text").entered();
        if !allows_commands {
            return Err(Error::at(&paths[0], format!("the checker's pipeline {UNTRUSTED}")));
        }
        let files = checker_tests(&Disk, paths);
        let gold = Gold { mapping_prefix: grammar.run_options()?.mapping_prefix(&grammar.cg), ..Gold::default() };
        let mut text = Self {
            routes: Vec::new(),
            sentences: Vec::new(),
            gold,
            notices: Vec::new(),
            paths: paths.into(),
            sources: Vec::new(),
        };
        text.note_sources(paths.iter().chain(&files).map(PathBuf::as_path));
        let (groups, flaws) = TestFile::by_pipeline(&files);
        text.notices.extend(flaws.iter().map(ToString::to_string));
        for (pipeline, files) in groups {
            match pipeline.steps.iter().position(|step| step.source().is_some_and(|(own, _)| own == root)) {
                Some(index) => text.add(route(&pipeline, index, grammar), &files, progress)?,
                None => text.notices.push(format!(
                    "{} left out, since {} does not run {}",
                    if files.len() == 1 {
                        format!("{} is", file_name(&files[0].path))
                    } else {
                        format!("{} are", counted(files.len(), "file"))
                    },
                    pipeline.title(),
                    file_name(root)
                )),
            }
        }
        match text.sentences.is_empty() {
            true => {
                Err(Error::Input(text.notices.first().cloned().unwrap_or("the files of tests have no sentence".into())))
            }
            false => Ok(text),
        }
    }

    /// It has come from these paths, and no file has changed that it depends on.
    pub fn is_current(&self, paths: &[PathBuf]) -> bool {
        self.paths == paths && self.sources.iter().all(|(path, stamp)| Disk.stamp(path) == *stamp)
    }

    fn note_sources<'p>(&mut self, paths: impl Iterator<Item = &'p Path>) {
        self.sources.extend(paths.map(|path| (path.into(), Disk.stamp(path))));
    }

    fn add(&mut self, route: Route, files: &[TestFile], progress: &dyn Fn(&str)) -> Result<(), Error> {
        let specs = ["pipespec.xml", "pipespec.xml.in"].map(|name| route.upstream.place.pipeline.folder.join(name));
        let grammars = route.grammars.values().flat_map(|grammar| grammar.layout.texts.keys()).map(|path| &**path);
        self.note_sources(specs.iter().chain(&route.upstream.files).map(PathBuf::as_path).chain(grammars));
        self.notices.extend(route.upstream.stale.clone());
        let sentences = Vec::from_iter(files.iter().map(|file| self.parsed(&file.tests)));
        let texts = Vec::from_iter(sentences.iter().map(|own| as_lines(own)));
        let preprocessor = &Preprocessor {
            upstreams: vec![route.upstream.clone()],
            grammars: route.grammars.clone(),
            external_stamp: route.external_stamp,
        };
        let analyser = Analyser { preprocessor, allows_commands: true, progress, is_wanted: &|| true };
        let corpora =
            analyser.texts(&Vec::from_iter(files.iter().zip(&texts).map(|(file, text)| (&*file.path, &**text))))?;
        for ((file, sentences), corpus) in files.iter().zip(sentences).zip(corpora) {
            let analysed = read_text(&corpus.analysed)?;
            let streams = Vec::from_iter(analysed.split(FLUSH));
            for (index, (line, marked)) in sentences.into_iter().enumerate() {
                let input = streams.get(index).map_or(&[][..], |stream| stream.as_bytes());
                if input.is_empty() {
                    self.notices.push(format!(
                        "{}: line {line}: a step fails on this sentence; `phigram test` tells why",
                        file.path.display()
                    ));
                    continue;
                }
                let start = self.gold.words.len();
                let items = Reader::new(input, Format::Cg).map_while(Result::ok);
                let words = items.filter_map(|item| if let Item::Cohort(word) = item { Some(word) } else { None });
                self.gold.add_context(&file.path, words);
                let words = start..self.gold.words.len();
                self.sentences.push(Sentence {
                    file: file.path.clone(),
                    line,
                    marked,
                    route: self.routes.len(),
                    input: input.into(),
                    words,
                });
            }
        }
        self.routes.push(route);
        Ok(())
    }

    /// Each with its line.
    fn parsed(&mut self, tests: &[TestCase]) -> Vec<(usize, MarkedSentence)> {
        let mut all = Vec::new();
        for test in tests {
            match MarkedSentence::parse(&with_stop(&test.text)) {
                Ok(sentence) => all.push((test.line, sentence)),
                Err(why) => self.notices.push(format!("{}: line {}: {why}", test.path.display(), test.line)),
            }
        }
        all
    }
}

/// With every grammar but the one at this index.
fn route(pipeline: &Pipeline, index: usize, grammar: &CompiledGrammar) -> Route {
    let mut route = compile::route(&Workspace::new(Disk).snapshot(), pipeline, &grammar.settings, true);
    route.upstream.place.index = index;
    route.grammars.retain(|path, _| pipeline.steps[index].source().is_none_or(|(own, _)| own != path));
    route
}

fn as_lines(sentences: &[(usize, MarkedSentence)]) -> String {
    sentences.iter().flat_map(|(_, sentence)| [&sentence.text, "\n"]).collect()
}
