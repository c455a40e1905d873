//! The corpora that `test/tests.json` lists, and their sentences.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use base64::Engine;
use indexmap::IndexMap;
use phigram_pipeline::{Error, read_text};
use phigram_project::{Pipeline, PipelineKind, PipelineStep};
use serde::Deserialize;
use sha2::{Digest, Sha256};

/// An entry of tests.json. One of them holds the settings.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Listed {
    mode: Option<String>,
    command: Option<String>,
    input: Option<String>,
    start_step: Option<String>,
    relevant: Option<Vec<String>>,
    structure: Option<String>,
}

pub struct RegtestCorpus {
    pub name: String,
    pub pipeline: Pipeline,
    pub(super) folder: PathBuf,
    input: PathBuf,
    is_nested: bool,
    pub(super) step_names: Vec<String>,
    /// The index of the step that gets the input.
    pub(super) start: usize,
    /// The indices of the steps that are judged, in order. There is at least one.
    pub(super) relevant: Vec<usize>,
}

/// Those of the repository that has these modes. One whose mode is not among them is an error of its own.
pub fn corpora(modes: &[Pipeline]) -> Result<Vec<Result<RegtestCorpus, Error>>, Error> {
    let folder = modes.first().map(|mode| mode.folder.join("test"));
    let Some(folder) = folder.filter(|folder| folder.join("tests.json").is_file()) else { return Ok(Vec::new()) };
    let index = folder.join("tests.json");
    let listed: BTreeMap<String, Listed> =
        serde_json::from_str(&read_text(&index)?).map_err(|why| Error::malformed(&index, why))?;
    let is_nested = listed.get("settings").is_some_and(|own| own.structure.as_deref() == Some("nested"));
    let corpus = |(name, own): (String, Listed)| {
        let pipeline = match (&own.mode, &own.command) {
            (Some(wanted), _) => match modes.iter().find(|mode| mode.name == *wanted) {
                Some(mode) => mode.clone(),
                None => {
                    return Some(Err(Error::at(
                        &index,
                        format!("the corpus {name} has the mode {wanted}, which modes.xml lacks"),
                    )));
                }
            },
            (None, Some(line)) if own.input.is_some() => of_command(&name, line, &modes[0].folder),
            (None, _) => return None,
        };
        let step_names = pipeline.regtest_names();
        let last = step_names.len().checked_sub(1)?;
        let position = |step: &String| step_names.iter().position(|other| other == step);
        let mut relevant = Vec::from_iter(own.relevant.iter().flatten().map(|step| position(step).unwrap_or(last)));
        relevant.extend(relevant.is_empty().then_some(last));
        relevant.sort();
        let start = own.start_step.as_ref().and_then(position).unwrap_or(0);
        let input = folder.join(own.input.unwrap_or_default());
        Some(Ok(RegtestCorpus {
            name,
            pipeline,
            folder: folder.clone(),
            input,
            is_nested,
            step_names,
            start,
            relevant,
        }))
    };
    Ok(listed.into_iter().filter_map(corpus).collect())
}

fn of_command(name: &str, line: &str, top: &Path) -> Pipeline {
    let step = PipelineStep { suffix: Some("all".into()), ..PipelineStep::of_command(line, top, &|_| None) };
    let origin = "test/tests.json".into();
    Pipeline { name: name.into(), origin, folder: top.into(), steps: vec![step], kind: PipelineKind::Steps }
}

impl RegtestCorpus {
    /// Each by its id. In the file, `#` begins a comment, and `\n` stands for a line break.
    pub(super) fn sentences(&self) -> Result<IndexMap<String, String>, Error> {
        let sentence = |line: &str| {
            let end =
                line.match_indices('#').find(|(at, _)| !line[..*at].ends_with('\\')).map_or(line.len(), |at| at.0);
            // apertium-regtest drops an escaped # too.
            let text = line[..end].replace("\\#", "").replace("\\n", "\n").trim().to_owned();
            (!text.is_empty()).then(|| (id_of(&text), text))
        };
        Ok(read_text(&self.input)?.lines().filter_map(sentence).collect())
    }

    /// Where the expected output of a step is, or is to be written.
    pub(super) fn expected_file(&self, step: usize) -> PathBuf {
        let [flat, nested] = places(&self.folder, &self.name, &self.step_names[step], "expected");
        super::file(&self.folder, &self.name, &self.step_names[step], "expected").unwrap_or(if self.is_nested {
            nested
        } else {
            flat
        })
    }
}

pub(super) fn places(tests: &Path, corpus: &str, step: &str, kind: &str) -> [PathBuf; 2] {
    [tests.join(format!("{corpus}-{step}-{kind}.txt")), tests.join(kind).join(format!("{corpus}-{step}.txt"))]
}

fn id_of(sentence: &str) -> String {
    base64::engine::general_purpose::URL_SAFE.encode(&Sha256::digest(sentence)[..9])
}
