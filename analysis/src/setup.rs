//! What has been found around a grammar: in words for `doctor`, as keys for `init`, and compiled for a corpus.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use phigram_grammar::{Fingerprint, with_commas};

use crate::config::{Lacks, ProgramStep, StageKind, Upstream};
use crate::open_grammar::OpenGrammar;
use crate::project::relative;
use crate::snapshot::Found;
use crate::wording::{counted, listed};
use crate::{Findings, GoldFile, Grammar, Location, Snapshot, Unreadable, queries};

/// Each text is a sentence, and any further lines of it are a list.
#[derive(Default)]
#[doc(hidden)]
pub struct Setup {
    pub found: Vec<String>,
    pub missing: Vec<String>,
    /// The lines of a `[[grammar]]` table that say the same, with comments.
    pub keys: Vec<String>,
}

/// The steps that make a grammar's input from plain text, with no need of a database.
#[doc(hidden)]
pub struct CompiledUpstream {
    pub steps: Vec<CompiledStep>,
    /// The flags of the grammar's own step.
    pub own_options: Vec<String>,
    /// It changes with the commands, the files that they name, and the text of the grammars.
    pub fingerprint: Fingerprint,
}

#[doc(hidden)]
pub enum CompiledStep {
    Program(Box<ProgramStep>),
    /// Its flags are among its settings.
    Grammar(PathBuf, Result<Box<Grammar>, Findings>),
}

/// A grammar's step in one of its repository's modes.
#[doc(hidden)]
#[derive(Clone)]
pub struct ModeStep {
    /// The top of the repository.
    pub folder: PathBuf,
    pub mode: String,
    /// What apertium-regtest calls the step before it, and the step itself.
    pub names: [String; 2],
    /// Its flags, with any that ask for a trace. None if phigram does not have them all.
    pub options: Option<Vec<String>>,
    /// It reads the Apertium format.
    pub is_cg_proc: bool,
}

impl Snapshot {
    /// The gold text of an open file's grammar, and the place in phigram.toml that names it.
    #[doc(hidden)]
    pub fn gold(&self, path: &Path) -> Option<&(Vec<GoldFile>, Location)> {
        self.roots.get(path)?.1.language.gold.as_ref().filter(|gold| !gold.0.is_empty())
    }

    /// Each place that an open file's grammar has in a mode.
    #[doc(hidden)]
    pub fn mode_steps(&self, path: &Path) -> Vec<ModeStep> {
        let (Some((_, config)), Some(root)) = (self.roots.get(path), self.root(path)) else { return Vec::new() };
        let mut found = Vec::new();
        for pipeline in config.project.iter().flat_map(|project| &project.pipelines) {
            for (step, names) in pipeline.steps.iter().skip(1).zip(pipeline.regtest_names().array_windows()) {
                let own = step.grammar().filter(|grammar| grammar.sources.iter().any(|source| source == root));
                found.extend(own.map(|own| ModeStep {
                    folder: pipeline.folder.clone(),
                    mode: pipeline.name.clone(),
                    names: names.clone(),
                    options: own.options.clone().map(|mut flags| {
                        flags.extend(
                            step.line.split(' ').filter(|word| matches!(*word, "-t" | "--trace")).map(String::from),
                        );
                        flags
                    }),
                    is_cg_proc: !step.line.starts_with("vislcg3"),
                }));
            }
        }
        found
    }

    /// The ways to analyse text for an open file's grammar. A later one is for when those before it fail.
    #[doc(hidden)]
    pub fn upstreams(&self, path: &Path) -> Found<Vec<CompiledUpstream>> {
        self.answer(|| {
            let open_grammar = self.open_grammar(path)?;
            Some(open_grammar.grammar_config.upstreams.iter().map(|upstream| open_grammar.compile(upstream)).collect())
        })
    }

    /// Paths in it count from `folder`.
    #[doc(hidden)]
    pub fn setup(&self, path: &Path, folder: &Path) -> Found<Setup> {
        self.answer(|| {
            let (open_grammar, mut setup) = (self.open_grammar(path)?, Setup::default());
            let problems = open_grammar.grammar_config.problems.iter();
            setup.missing.extend(
                problems
                    .map(|problem| format!("In {}, {}.", relative(&problem.location.path, folder), problem.message)),
            );
            let pattern = globset::escape(&relative(open_grammar.root.path(&self.db), folder));
            setup.keys.push(format!("files = [{}]", toml_string(&pattern)));
            open_grammar.describe_pipeline(folder, &mut setup);
            open_grammar.describe_lexicon(folder, &mut setup);
            open_grammar.describe_includes(folder, &mut setup);
            Some(setup)
        })
    }
}

fn toml_string(text: &str) -> String {
    let escaped = |sign: char| match sign {
        '"' | '\\' => format!("\\{sign}"),
        _ if sign.is_control() => format!("\\u{:04X}", u32::from(sign)),
        _ => sign.into(),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(escaped)))
}

fn toml_comment(text: &str) -> String {
    format!("# {}", text.replace(|sign: char| sign.is_control() && sign != '\n', " ").replace('\n', "\n#   "))
}

impl OpenGrammar<'_> {
    fn compile(self, upstream: &Upstream) -> CompiledUpstream {
        let (db, mut keys) = (self.db, Vec::new());
        let steps = Vec::from_iter(upstream.stages.iter().map(|stage| match &stage.kind {
            StageKind::Program(program) => {
                keys.push(Fingerprint::of(&program.command));
                CompiledStep::Program(program.clone())
            }
            StageKind::Grammar { path, options } => {
                let root = self.grammar_config.earlier[path];
                keys.push(Fingerprint::of(&(
                    options,
                    Vec::from_iter(queries::program(db, root).texts().map(|(_, text)| String::from(text))),
                )));
                let grammar = Grammar::of(db, root, &Default::default());
                CompiledStep::Grammar(
                    path.clone(),
                    grammar.map(|mut grammar| {
                        grammar.settings.options = options.clone();
                        Box::new(grammar)
                    }),
                )
            }
        }));
        CompiledUpstream { steps, own_options: upstream.own_options.clone(), fingerprint: Fingerprint::of(&keys) }
    }

    fn describe_pipeline(self, folder: &Path, setup: &mut Setup) {
        let (config, own) = (self.grammar_config, self.root.path(self.db));
        setup
            .missing
            .extend(config.project.iter().flat_map(|project| &project.problems).map(|problem| format!("{problem}.")));
        for (index, upstream) in config.upstreams.iter().enumerate() {
            let mut steps = Vec::from_iter(upstream.stages.iter().map(|stage| match &stage.kind {
                StageKind::Program(program) => program.line.clone(),
                StageKind::Grammar { path, options } => format!(
                    "{}, which phigram runs from its source",
                    [&[relative(path, folder)], &options[..]].concat().join(" ")
                ),
            }));
            steps.extend(upstream.is_pipeline.then(|| "this grammar".into()));
            let list = String::from_iter((1..).zip(&steps).map(|(number, step)| format!("\n{number}. {step}")));
            let start = if index == 0 { "Plain text goes through" } else { "If that fails, it goes through" };
            let what = if upstream.is_pipeline {
                upstream.title.clone()
            } else {
                format!("the command from {}", upstream.title)
            };
            setup.found.push(format!("{start} {what}:{list}"));
            let mut lacks = Lacks::default();
            for stage in &upstream.stages {
                match &stage.kind {
                    StageKind::Program(program) => lacks.add(&program.lacks),
                    StageKind::Grammar { path, .. } => {
                        let file = config.earlier[path];
                        let why = file.source(self.db).as_ref().err().map(|why| format!("cannot be read: {why}"));
                        let why = why.or(queries::program(self.db, file)
                            .has_errors()
                            .then(|| "has errors, which `phigram check` shows".into()));
                        setup
                            .missing
                            .extend(why.map(|why| format!("The earlier grammar {} {why}.", relative(path, folder))));
                    }
                }
            }
            setup.missing.extend(lacks.advice().iter().map(|advice| format!("{advice}.")));
            if let Some(pipeline) =
                config.pipeline.as_ref().filter(|pipeline| upstream.is_pipeline && !pipeline.name.is_empty())
            {
                setup.keys.push(toml_comment(&format!("Plain text goes through {}:{list}", upstream.title)));
                // The key would replace a cg-pre-pipe that works.
                setup.keys.push(format!(
                    "{}pipeline = {}",
                    if index == 0 { "" } else { "# " },
                    toml_string(&pipeline.name)
                ));
                let all = config.project.iter().flat_map(|project| &project.pipelines);
                let others = Vec::from_iter(
                    all.filter(|other| other.name != pipeline.name && other.position(own).is_some())
                        .map(|other| other.name.clone()),
                );
                setup.found.extend((!others.is_empty()).then(|| {
                    format!("It also stands in {}; `pipeline` in phigram.toml chooses one.", listed(others, 8))
                }));
            }
        }
        if config.upstreams.is_empty() && config.language.pipeline.is_some() {
            setup.found.extend(
                config.problems.is_empty().then(|| "phigram.toml gives it no steps to analyse plain text with.".into()),
            );
        } else if config.upstreams.is_empty() {
            let place = config.project.as_ref().map_or("No modes.xml or pipespec.xml was found".into(), |project| {
                format!("No pipeline of this {} repository gives it analysed text", project.kind)
            });
            setup.missing.push(format!(
                "{place}, so samples cannot be plain text: give `pipeline` or `analyser` in phigram.toml."
            ));
            setup.keys.push(
                "# No pipeline was found. To write samples as plain text, list the steps before this grammar:".into(),
            );
            setup.keys.push("# pipeline = [\"lt-proc -w xyz.automorf.bin\", \"earlier.cg3\"]".into());
        }
    }

    fn describe_lexicon(self, folder: &Path, setup: &mut Setup) {
        let config = self.grammar_config;
        let (Some((files, layout)), Some(loaded)) = (&config.lexicon, self.lexicon()) else {
            if config.language.lexicon.is_some() {
                return setup.found.push("phigram.toml turns the lexicon off.".into());
            }
            setup.missing.push("No lexicon was found, so tags and lemmas are not checked: name its .dix or .lexc files as `lexicon` in phigram.toml.".into());
            return setup.keys.extend([
                "# No lexicon was found. To have tags and lemmas checked, name its files:".into(),
                "# lexicon = [\"xyz.dix\"]".into(),
            ]);
        };
        let names = Vec::from_iter(files.paths.iter().map(|path| relative(path, folder)));
        let (entries, tags) = (loaded.lexicon.entry_count(), loaded.lexicon.tags().count());
        let found = format!(
            "The lexicon has {} entries and {}, in {}.",
            with_commas(entries),
            counted(tags, "tag"),
            listed(names.clone(), 3)
        );
        setup.found.extend((entries > 0).then_some(found));
        let mut gaps = layout.gaps.clone();
        let (absent, broken): (Vec<_>, Vec<_>) =
            loaded.gaps.iter().partition(|gap| gap.2 == Unreadable::Absent.to_string());
        gaps.extend(self.absent_sources(absent.into_iter().map(|gap| &*gap.0), folder));
        gaps.extend(broken.into_iter().map(|(path, line, why)| {
            format!(
                "{}{}: {why}",
                relative(path, folder),
                line.map(|line| format!(", line {line}")).unwrap_or_default()
            )
        }));
        let is_partial = |file| !queries::program(self.db, file).failed_includes.is_empty();
        let partial = config
            .earlier_in_pipeline(self.root.path(self.db))
            .into_iter()
            .chain([self.root])
            .filter(|&file| is_partial(file));
        gaps.extend(partial.map(|file| {
            format!("{} lacks an included file, whose rules could add any tag", relative(file.path(self.db), folder))
        }));
        if !gaps.is_empty() {
            let list = String::from_iter(gaps.iter().map(|gap| format!("\n- {gap}")));
            setup.missing.push(format!(
                "Tags and lemmas are not checked, because there may be readings that phigram cannot see:{list}"
            ));
        }
        // A list of files would hide what the layout says is missing.
        let (comment, mark) = match layout.gaps.first() {
            Some(gap) => (toml_comment(&format!("Tags and lemmas are not checked, because {gap}.")), "# "),
            None => ("# Tags and lemmas are checked against these files. An empty list turns that off.".into(), ""),
        };
        setup.keys.extend([comment, format!("{mark}lexicon = [")]);
        setup
            .keys
            .extend(names.iter().map(|name| format!("{mark}    {},", toml_string(name))).chain([format!("{mark}]")]));
    }

    /// One line for all the sources of a lexicon that are to be got in the same way.
    fn absent_sources<'p>(self, paths: impl Iterator<Item = &'p Path>, folder: &Path) -> Vec<String> {
        let mut by_remedy = IndexMap::<String, Vec<String>>::new();
        for path in paths {
            let name = relative(path, folder);
            let shared = name.split('/').find(|part| *part != "..").filter(|part| part.starts_with("shared-"));
            let is_generated = path.parent().is_some_and(|parent| parent.ends_with("generated_files"));
            let remedy = match (shared, &self.grammar_config.project) {
                (Some(shared), _) => format!("; clone the repository {shared} beside this one"),
                (None, Some(project)) if is_generated => format!("; build the repository with `{}`", project.build),
                _ => String::new(),
            };
            by_remedy.entry(remedy).or_default().push(name);
        }
        let line = |(remedy, names): (String, Vec<String>)| {
            let why = if names.len() == 1 { "there is no such file" } else { "there are no such files" };
            format!("{}: {why}{remedy}", listed(names, 3))
        };
        by_remedy.into_iter().map(line).collect()
    }

    fn describe_includes(self, folder: &Path, setup: &mut Setup) {
        for (_, path) in self.absent_includes() {
            let name = relative(path, folder);
            if self.grammar_config.language.generated.iter().any(|made| **made == **path) {
                setup.found.push(format!("The build makes {name}, which is not there yet."));
            } else {
                setup.missing.push(format!("It includes {name}, which is not there: if the build makes it, list it under `generated` in phigram.toml."));
            }
        }
        let names =
            Vec::from_iter(self.absent_includes().into_iter().map(|(_, path)| toml_string(&relative(path, folder))));
        if !names.is_empty() {
            let mark = if names.iter().all(|name| name.contains("generated")) { "" } else { "# " };
            setup.keys.extend([
                "# Included files that the build makes. Their absence is no error.".into(),
                format!("{mark}generated = [{}]", names.join(", ")),
            ]);
        }
    }
}
