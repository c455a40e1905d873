//! Settles a grammar's pipeline and lexicon, from phigram.toml and from its repository.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use phigram_diagnostics::{Code, Diagnostic, either};
use phigram_files::{FileSystem, joined};

use super::settings::{CONFIG_NAME, LanguageSettings, PipelineSetting};
use crate::Dialect;
use crate::discovery::is_grammar_source;
use crate::pipeline::{Pipeline, PipelineKind, PipelineStep, Role};
use crate::repository::{LexiconLayout, Project, Projects};

/// The file whose place in the pipelines the grammar has. No pipeline names a .lg file, since vislcg3 cannot
/// read it, so that takes the place of a grammar that it includes.
pub(crate) fn place<'a>(project: Option<&Project>, grammar: &'a Path, includes: &[&'a Path]) -> &'a Path {
    let Some(project) = project.filter(|_| Dialect::of(grammar) == Some(Dialect::Local)) else { return grammar };
    includes.iter().copied().find(|file| Pipeline::best(&project.pipelines, file).is_some()).unwrap_or(grammar)
}

/// None if the grammar stands in no pipeline.
pub(crate) fn pipeline(
    file_system: &dyn FileSystem,
    projects: &mut Projects,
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
                let itself = Some(joined(folder, compiled)).filter(|path| is_grammar_source(file_system, path));
                itself.or_else(|| steps.find_map(|step| step.grammar()?.sources.first().cloned()))
            };
            let steps = lines.iter().map(|line| PipelineStep::of_command(line, folder, &source)).collect();
            Ok((!lines.is_empty()).then(|| Pipeline {
                name: String::new(),
                origin: CONFIG_NAME.into(),
                folder: folder.clone(),
                steps,
                kind: PipelineKind::Steps,
            }))
        }
        Some(PipelineSetting::Name(name, location)) => {
            let named = project.map(|project| projects.pipelines_named(file_system, project, name)).unwrap_or_default();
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
                .or_else(|| Pipeline::best(found, grammar).cloned()))
        }
    }
}

/// The lexicon, with a gap for each earlier step that may give readings of its own; and the grammars that can run
/// earlier. `analyser` is the configured command, if there is one.
pub(crate) fn lexicon(
    settings: &LanguageSettings,
    analyser: Option<&str>,
    project: Option<&Project>,
    pipeline: Option<&Pipeline>,
    grammar: &Path,
) -> Option<(LexiconLayout, BTreeSet<PathBuf>)> {
    let found = project.map_or(&[][..], |project| &project.pipelines);
    // A pair's analyser is made from the lexicon of the grammar's own repository.
    let is_of_pair =
        |mode: &&Pipeline| mode.kind != PipelineKind::Steps && project.is_some_and(|own| own.top != mode.folder);
    let pipeline = pipeline.filter(|pipeline| !is_of_pair(pipeline));
    let own = pipeline.or_else(|| Pipeline::best(found, grammar)).map(|pipeline| pipeline.before(grammar));
    // The grammar must work in every pipeline that it stands in, and at each place there.
    let all = Vec::from_iter(
        own.into_iter().chain(pipeline.into_iter().chain(found).filter_map(|other| other.before_last(grammar))),
    );
    let names = BTreeSet::from_iter(all.iter().copied().flatten().filter_map(PipelineStep::analyser));
    let mut layout = LexiconLayout { is_confirmed: true, ..LexiconLayout::default() };
    let mut layouts = Vec::from_iter(names.iter().filter_map(|&name| project?.lexicons.get(name)));
    let is_own = own.into_iter().flatten().any(|step| step.analyser().is_some()) && layouts.len() == names.len();
    layouts.extend(project.and_then(|project| project.lexicons.values().next()).filter(|_| layouts.is_empty()));
    layouts.iter().for_each(|part| layout.add(part));
    match &settings.lexicon {
        Some((files, _)) if files.is_empty() => return None,
        Some((files, _)) => {
            layout.is_confirmed &= !layouts.is_empty() && layout.sources.iter().all(|source| files.contains(source));
            layout.sources = files.clone();
            layout.gaps = Vec::new();
        }
        None if layouts.is_empty() => return None,
        None if !is_own => {
            layout.gaps.push("no pipeline shows that this grammar gets its readings from this lexicon".into())
        }
        // GiellaLT's lexicon has no name, and its analysers are all named after the repository's build.
        None if analyser.is_some_and(|line| {
            !names.iter().any(|name| line.contains(if name.is_empty() { "-gt-" } else { name }))
        }) =>
        {
            layout.gaps.push(
                "the analyser in phigram.toml may use another lexicon; if it does not, list this one as `lexicon`"
                    .into(),
            );
        }
        None => {
            let mut after_analyser =
                all.iter().flat_map(|steps| steps.iter().skip_while(|step| step.analyser().is_none()));
            let unknown = after_analyser.find(|step| matches!(step.role, Role::Other));
            layout.gaps.extend(
                unknown.map(|step| format!("`{}` runs before this grammar, and may give other readings", step.line)),
            );
        }
    }
    let unread =
        own.into_iter().flatten().filter(|step| step.grammar().is_some_and(|earlier| earlier.text().is_none()));
    layout
        .gaps
        .extend(unread.map(|step| format!("`{}` runs before this grammar, and its source was not found", step.line)));
    Some((
        layout,
        all.into_iter()
            .flatten()
            .filter_map(|step| step.grammar()?.text().cloned())
            .filter(|other| other != grammar)
            .collect(),
    ))
}
