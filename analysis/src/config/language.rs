//! Settles a grammar's pipeline and lexicon, from phigram.toml and from its repository.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::settings::{LanguageSettings, PipelineSetting};
use crate::project::{LexiconLayout, Pipeline, Project, Role, Step};
use crate::wording::either;
use crate::{Code, Diagnostic};

/// None if the grammar stands in no pipeline.
pub(super) fn pipeline(
    settings: &LanguageSettings,
    project: Option<&Project>,
    grammar: &Path,
) -> Result<Option<Pipeline>, Diagnostic> {
    let found = project.map_or(&[][..], |project| &project.pipelines);
    match &settings.pipeline {
        None => Ok(Pipeline::best(found, grammar).cloned()),
        Some(PipelineSetting::Steps(lines, folder)) => {
            // The repository's own pipelines tell where a compiled grammar comes from.
            let source = |compiled: &str| {
                let mut steps = found
                    .iter()
                    .flat_map(|pipeline| &pipeline.steps)
                    .filter(|step| step.line.ends_with(&format!(" {compiled}")));
                steps.find_map(|step| step.grammar()?.sources.first().cloned())
            };
            let steps = lines.iter().map(|line| Step::of_command(line.clone(), folder, &source)).collect();
            Ok((!lines.is_empty()).then(|| Pipeline {
                name: String::new(),
                origin: "phigram.toml".into(),
                folder: folder.clone(),
                steps,
            }))
        }
        Some(PipelineSetting::Name(name, location)) => {
            let named = Vec::from_iter(found.iter().filter(|pipeline| pipeline.name == *name));
            if named.is_empty() {
                let names = Vec::from_iter(
                    found.iter().filter(|other| other.position(grammar).is_some()).map(|other| other.name.clone()),
                );
                let advice = if names.is_empty() {
                    "list its steps instead".into()
                } else {
                    format!("this grammar stands in {}", either(names, 6))
                };
                let message = format!("no modes.xml or pipespec.xml has a pipeline named {name}; {advice}");
                return Err(Diagnostic::new(Code::InvalidConfig, location.clone(), message));
            }
            // The name may be given for all grammars at once, and hold for just some.
            Ok(named
                .into_iter()
                .find(|pipeline| pipeline.position(grammar).is_some())
                .or_else(|| Pipeline::best(found, grammar))
                .cloned())
        }
    }
}

/// The lexicon, with a gap for each earlier step that may give readings of its own; and the grammars that can run earlier.
pub(super) fn lexicon(
    settings: &LanguageSettings,
    project: Option<&Project>,
    pipeline: Option<&Pipeline>,
    grammar: &Path,
) -> Option<(LexiconLayout, BTreeSet<PathBuf>)> {
    let found = project.map_or(&[][..], |project| &project.pipelines);
    let earlier = |pipeline: &Pipeline| pipeline.before(grammar).to_vec();
    let steps = pipeline.or_else(|| Pipeline::best(found, grammar)).map(earlier);
    let analyser =
        steps.iter().flatten().find_map(|step| if let Role::Analyser(name) = &step.role { Some(name) } else { None });
    let own = project
        .and_then(|project| analyser.and_then(|name| project.lexicons.get(name)).or(project.lexicons.values().next()));
    let mut layout = own.cloned().unwrap_or_default();
    match &settings.lexicon {
        Some(files) if files.is_empty() => return None,
        Some(files) => {
            layout.is_confirmed &= layout.sources.iter().all(|source| files.contains(source));
            (layout.sources, layout.gaps) = (files.clone(), Vec::new());
        }
        None if own.is_none() => return None,
        None if analyser.is_none() => {
            layout.gaps.push("no pipeline shows that this grammar gets its readings from this lexicon".into())
        }
        None => {
            let mut after_analyser = steps.iter().flatten().skip_while(|step| !matches!(step.role, Role::Analyser(_)));
            let unknown = after_analyser.find(|step| matches!(step.role, Role::Other));
            layout.gaps.extend(
                unknown.map(|step| format!("{} runs before this grammar, and may give other readings", step.name())),
            );
        }
    }
    let source = |step: &Step| step.grammar()?.text().cloned();
    let unread = steps.iter().flatten().filter(|step| step.grammar().is_some() && source(step).is_none());
    layout
        .gaps
        .extend(unread.map(|step| format!("`{}` runs before this grammar, and its source was not found", step.line)));
    let others = found.iter().filter(|other| other.position(grammar).is_some()).flat_map(earlier);
    Some((layout, steps.into_iter().flatten().chain(others).filter_map(|step| source(&step)).collect()))
}
