//! A YAML file of marked sentences, as GiellaLT keeps them in tools/grammarcheckers/tests.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_diagnostics::either;
use phigram_files::{Disk, FileSystem, joined};
use phigram_pipeline::{Error, TestCase, TestKind};
use phigram_project::{Pipeline, is_expected_to_fail, pipespec};
use saphyr::{LoadableYamlNode, MarkedYaml, YamlData};

const USUAL_SPEC: &str = "../pipespec.xml";

pub struct TestFile {
    pub path: Arc<Path>,
    pub tests: Vec<TestCase>,
    /// The pipespec and the name of a pipeline in it, each with the line that gives it.
    spec: (PathBuf, usize),
    variant: Option<(String, usize)>,
}

/// gtgramtool gives a full stop to each sentence that does not end in one, even after a space.
pub fn with_stop(sentence: &str) -> String {
    sentence.replace(['\n', '\r'], " ") + if sentence.ends_with(['.', '!', '?']) { "" } else { "." }
}

fn line(node: &MarkedYaml<'_>) -> usize {
    node.span.start.line()
}

fn flaw(path: &Path, line: usize, why: impl std::fmt::Display) -> Error {
    Error::malformed(path, format!("line {line}: {why}"))
}

impl TestFile {
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(path, &Disk.read(path).map_err(|why| Error::unreadable(path, why))?)
    }

    fn parse(path: &Path, text: &str) -> Result<Self, Error> {
        let documents = MarkedYaml::load_from_str(text)
            .map_err(|why| flaw(path, why.marker().line(), format!("this is not valid YAML: {}", why.info())))?;
        let top = documents.first().filter(|top| !top.data.is_null() && !top.data.is_badvalue());
        let config = |key: &str| top?.data.as_mapping_get("Config")?.data.as_mapping_get(key);
        let string = |node: &MarkedYaml<'_>| Some((node.data.as_str()?.to_owned(), line(node)));
        let variant = config("Variants").or(config("Variant"));
        let variant =
            variant.and_then(|node| string(node.data.as_sequence().and_then(|all| all.first()).unwrap_or(node)));
        let (spec, spec_line) = config("Spec").and_then(string).unwrap_or((USUAL_SPEC.into(), 1));
        let listed = match top.map(|top| top.data.as_mapping_get("Tests").ok_or(line(top))).transpose() {
            Ok(Some(MarkedYaml { data: YamlData::Sequence(all), .. })) => &all[..],
            Ok(other) if other.is_none_or(|node| node.data.is_null()) => &[],
            other => {
                let at = other.map_or_else(|top| top, |node| node.map_or(1, line));
                return Err(flaw(path, at, "a file of checker tests has a list of sentences under `Tests:`"));
            }
        };
        let path: Arc<Path> = Disk::identify(path).into();
        let may_fail = is_expected_to_fail(&Disk, &path);
        let mut tests = Vec::new();
        for node in listed.iter().filter(|node| !node.data.is_null()) {
            let (text, line) = string(node)
                .ok_or_else(|| flaw(&path, line(node), "this is not read as a sentence; put it in quotation marks"))?;
            let test = TestCase { may_fail, ..TestCase::new(TestKind::Checker, path.clone(), line, text) };
            tests.extend((!test.text.trim().is_empty()).then_some(test));
        }
        Ok(Self { spec: (joined(path.parent().unwrap_or(&path), &spec), spec_line), path, tests, variant })
    }

    /// Reads the files, and sorts those that have tests by the pipelines that they name.
    pub fn by_pipeline(paths: &[PathBuf]) -> (Vec<(Pipeline, Vec<Self>)>, Vec<Error>) {
        let mut specs = BTreeMap::new();
        let mut groups: Vec<(Pipeline, Vec<Self>)> = Vec::new();
        let mut flaws = Vec::new();
        for path in paths {
            let placed = Self::read(path).and_then(|file| {
                let all = specs.entry(file.spec.0.clone()).or_insert_with_key(|spec| pipespec(&Disk, spec));
                Ok((!file.tests.is_empty())
                    .then(|| file.pipeline(all))
                    .transpose()?
                    .map(|pipeline| (pipeline.clone(), file)))
            });
            match placed {
                Ok(Some((pipeline, file))) => match groups
                    .iter_mut()
                    .find(|(own, _)| own.title() == pipeline.title() && own.folder == pipeline.folder)
                {
                    Some((_, files)) => files.push(file),
                    None => groups.push((pipeline, vec![file])),
                },
                Ok(None) => {}
                Err(why) => flaws.push(why),
            }
        }
        (groups, flaws)
    }

    fn pipeline<'a>(&self, all: &'a Result<Vec<Pipeline>, String>) -> Result<&'a Pipeline, Error> {
        let (spec, spec_line) = &self.spec;
        let spec = phigram_files::relative(spec, self.path.parent().unwrap_or(&self.path));
        let all = all.as_ref().map_err(|why| flaw(&self.path, *spec_line, format!("{spec} cannot be read: {why}")))?;
        let (name, line) = self.variant.clone().unwrap_or((String::new(), *spec_line));
        let found = all.iter().find(|pipeline| self.variant.is_none() || pipeline.name == name).ok_or_else(|| {
            let names = either(all.iter().filter(|own| own.is_checker()).map(|own| own.name.clone()).collect(), 8);
            flaw(&self.path, line, format!("{spec} has no pipeline named {name}; write {names}"))
        })?;
        let why = || format!("{} does not end in <suggest>, so it flags nothing", found.title());
        Some(found).filter(|found| found.is_checker()).ok_or_else(|| flaw(&self.path, line, why()))
    }

    /// Adds a marked sentence below the last one, unless the file has it. It gives its line, and whether it is new.
    pub fn add(path: &Path, sentence: &str) -> Result<(usize, bool), Error> {
        let old = Disk.read(path).map_err(|why| Error::unreadable(path, why))?;
        let before = Self::parse(path, &old)?.tests;
        if let Some(known) = before.iter().find(|test| with_stop(test.text.trim()) == with_stop(sentence)) {
            return Ok((known.line, false));
        }
        let ending = if old.contains("\r\n") { "\r\n" } else { "\n" };
        let last = before.last().and_then(|test| old.lines().nth(test.line - 1)?.split_once('-'));
        let start = if old.is_empty() || old.ends_with('\n') { "" } else { ending };
        let new = format!("{old}{start}{}- {}{ending}", last.map_or("  ", |line| line.0), serde_json::json!(sentence));
        let after = Self::parse(path, &new).map(|file| file.tests).unwrap_or_default();
        let added = after.get(before.len()).filter(|test| test.text == sentence);
        let line = added
            .ok_or_else(|| Error::at(path, "it does not end in its list of tests, so add the sentence by hand"))?
            .line;
        phigram_files::edit(path, &old, &new).map_err(|why| Error::at(path, why))?;
        Ok((line, true))
    }
}
