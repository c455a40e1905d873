//! Which grammar and which pipeline `phigram run` is about, where the command line does not say.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_diagnostics::listed;
use phigram_files::{Disk, FileSystem};
use phigram_project::{Pipeline, SideFiles, included_names};

use crate::failure::Failure;
use crate::{load, report};

const SHOWN: usize = 12;

pub struct Choice {
    /// None for a pipeline that has no grammar with a source.
    pub grammar: Option<PathBuf>,
    /// None for the grammar's own.
    pub pipeline: Option<Pipeline>,
}

impl Choice {
    pub fn new(grammar: Option<&Path>, name: Option<&str>, why: Option<&str>) -> Result<Self, Failure> {
        let pipeline = name.map(|name| load::pipeline_named(name, grammar)).transpose()?;
        match (grammar, pipeline) {
            (Some(grammar), pipeline) => Ok(Self { grammar: Some(grammar.into()), pipeline }),
            (None, Some(pipeline)) => Ok(Self { grammar: grammar_in(&pipeline, why), pipeline: Some(pipeline) }),
            (None, None) => Self::in_this_folder(),
        }
    }

    fn in_this_folder() -> Result<Self, Failure> {
        let mut grammars =
            Vec::from_iter(load::grammars_in(Path::new("."), &mut Vec::new()).iter().map(|own| Disk::identify(own)));
        let included =
            |path: &PathBuf| Vec::from_iter(included_names(&Disk, path).iter().map(|name| Disk.resolve(path, name)));
        let parts = Vec::from_iter(grammars.iter().flat_map(included));
        grammars.retain(|path| !parts.contains(path));
        let pipelines = SideFiles::new(Arc::new(Disk)).pipelines(&Disk.identity(Path::new(".")));
        let names = listed(pipelines.iter().map(|own| own.name.clone()).collect(), SHOWN);
        let files = listed(grammars.iter().map(|path| report::name(path)).collect(), SHOWN);
        let advice = match (&grammars[..], &pipelines[..]) {
            ([grammar], _) => return Ok(Self { grammar: Some(grammar.clone()), pipeline: None }),
            ([], [own]) => return Ok(Self { grammar: grammar_in(own, None), pipeline: Some(own.clone()) }),
            ([], []) => "no grammar was found under this folder; name one with -g".into(),
            ([], _) => format!("name a pipeline with --pipeline; there are {names}"),
            (_, []) => format!("name a grammar with -g; there are {files}"),
            _ => {
                format!("name a grammar with -g, or a pipeline with --pipeline\ngrammars: {files}\npipelines: {names}")
            }
        };
        Err(Failure::Trouble(advice))
    }
}

/// Of several, the one that `--why FILE:LINE` is in, or else the main one.
fn grammar_in(pipeline: &Pipeline, why: Option<&str>) -> Option<PathBuf> {
    let all = Vec::from_iter(pipeline.steps.iter().filter_map(|step| Some(step.source()?.0)));
    let file = why.and_then(|rule| rule.rsplit_once(':')).map(|(file, _)| Path::new(file));
    if let Some(asked) =
        file.and_then(|file| all.iter().find(|own| own.ends_with(file) || **own == Disk::identify(file)))
    {
        return Some(asked.into());
    }
    let main = pipeline.main_grammar()?;
    if all.len() > 1 {
        report::say(&format!(
            "the readings are shown as {} leaves them; -g chooses another grammar",
            report::nearby_name(main)
        ));
    }
    Some(main.into())
}
