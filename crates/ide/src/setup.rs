//! What has been found around a grammar: in words for `doctor`, as keys for `init`, and compiled for a corpus.

use std::path::Path;

use indexmap::IndexMap;
use phigram_db::{OpenGrammar, Snapshot, Unchecked, queries, unread};
use phigram_diagnostics::{counted, listed};
use phigram_files::{Unreadable, relative};
use phigram_grammar::with_commas;
use phigram_project::{Lacks, PipelineStep, Upstream, pre_pipe_error};
use toml_writer::{ToTomlValue, TomlStringBuilder};

/// Each text is a sentence, and any further lines of it are a list.
#[derive(Default)]
pub struct Setup {
    pub found: Vec<String>,
    pub missing: Vec<String>,
    /// The lines of a `[[grammar]]` table that say the same, with comments.
    pub keys: Vec<String>,
}

/// Paths in it count from `folder`.
pub fn setup(snapshot: &Snapshot, path: &Path, folder: &Path) -> Option<Setup> {
    let open_grammar = snapshot.open_grammar(path)?;
    let mut setup = Setup::default();
    let problems = open_grammar.grammar_config.problems.iter();
    setup.missing.extend(
        problems.map(|problem| format!("In {}, {}.", relative(&problem.location.path, folder), problem.message)),
    );
    let unreadable = open_grammar.root.source(snapshot.db()).as_ref().err();
    setup.missing.extend(unreadable.map(|why| format!("This grammar cannot be read: {why}.")));
    setup.keys.push(format!("files = [{}]", pattern(open_grammar.root.path(snapshot.db()), folder)));
    describe_pipeline(open_grammar, folder, &mut setup);
    describe_lexicon(open_grammar, folder, &mut setup);
    describe_includes(open_grammar, folder, &mut setup);
    Some(setup)
}

/// The pattern in phigram.toml that matches just this file.
pub fn pattern(path: &Path, folder: &Path) -> String {
    toml_string(&globset::escape(&relative(path, folder)))
}

fn toml_string(text: &str) -> String {
    TomlStringBuilder::new(text).as_basic().to_toml_value()
}

fn toml_comment(text: &str) -> String {
    format!("# {}", text.replace(|sign: char| sign.is_control() && sign != '\n', " ").replace('\n', "\n#   "))
}

fn describe_pipeline(open_grammar: OpenGrammar<'_>, folder: &Path, setup: &mut Setup) {
    let config = open_grammar.grammar_config;
    let flaws = config.project.iter().flat_map(|project| &project.flaws);
    setup.missing.extend(flaws.map(|flaw| format!("{} cannot be read: {flaw}.", relative(&flaw.path, folder))));
    let source = open_grammar.root.source(open_grammar.db).as_ref().ok();
    let unreadable = source.and_then(|source| pre_pipe_error(&source.text));
    setup.missing.extend(unreadable.map(|why| format!("Its cg-pre-pipe cannot be read, because {why}.")));
    for (index, upstream) in config.upstreams.iter().enumerate() {
        describe_upstream(open_grammar, upstream, index == 0, folder, setup);
    }
    if config.upstreams.is_empty() && config.language.pipeline.is_some() {
        setup.found.extend(
            config.problems.is_empty().then(|| "phigram.toml gives it no steps to analyse plain text with.".into()),
        );
    } else if config.upstreams.is_empty() {
        let place = config.project.as_ref().map_or("No modes.xml or pipespec.xml was found".into(), |project| {
            format!("No pipeline of this {} repository gives it analysed text", project.kind)
        });
        setup
            .missing
            .push(format!("{place}, so samples cannot be plain text: give `pipeline` or `analyser` in phigram.toml."));
        setup.keys.push(
            "# No pipeline was found. To write samples as plain text, list the steps before this grammar:".into(),
        );
        setup.keys.push("# pipeline = [\"lt-proc -w xyz.automorf.bin\", \"earlier.cg3\"]".into());
    }
}

fn describe_upstream(
    open_grammar: OpenGrammar<'_>,
    upstream: &Upstream,
    is_first: bool,
    folder: &Path,
    setup: &mut Setup,
) {
    let pipeline = &upstream.place.pipeline;
    let title = pipeline.title();
    let mut steps = Vec::from_iter(upstream.place.earlier().iter().map(|step| match step.source() {
        None => step.line.clone(),
        Some((path, flags)) => {
            format!("{}, which phigram runs from its source", [&[relative(path, folder)], flags].concat().join(" "))
        }
    }));
    let is_analyser = pipeline.kind == phigram_project::PipelineKind::Analyser;
    steps.extend((!is_analyser).then(|| "this grammar".into()));
    let list = String::from_iter((1..).zip(&steps).map(|(number, step)| format!("\n{number}. {step}")));
    let start = if is_first { "Plain text goes through" } else { "If that fails, it goes through" };
    let what = if is_analyser { format!("the command from {title}") } else { title.clone() };
    setup.found.push(format!("{start} {what}:{list}"));
    setup.missing.extend(obstacles(open_grammar, upstream, folder));
    if !pipeline.name.is_empty() {
        setup.keys.push(toml_comment(&format!("Plain text goes through {title}:{list}")));
        // The key would replace a cg-pre-pipe that works.
        setup.keys.push(format!("{}pipeline = {}", if is_first { "" } else { "# " }, toml_string(&pipeline.name)));
        let own = open_grammar.root.path(open_grammar.db);
        let all = open_grammar.grammar_config.project.iter().flat_map(|project| &project.pipelines);
        let others = Vec::from_iter(
            all.filter(|other| other.name != pipeline.name && other.position(own).is_some())
                .map(|other| other.name.clone()),
        );
        setup.found.extend(
            (!others.is_empty())
                .then(|| format!("It also stands in {}; `pipeline` in phigram.toml chooses one.", listed(others, 8))),
        );
    }
}

/// What keeps a pipeline from running.
fn obstacles(open_grammar: OpenGrammar<'_>, upstream: &Upstream, folder: &Path) -> Vec<String> {
    let mut all = Vec::new();
    for (path, _) in upstream.place.earlier().iter().filter_map(PipelineStep::source) {
        let file = open_grammar.earlier[path];
        let why = match file.source(open_grammar.db) {
            Err(why) => format!("cannot be read: {why}"),
            Ok(_) if queries::program(open_grammar.db, file).has_errors() => {
                "has errors, which `phigram check` shows".into()
            }
            Ok(_) => continue,
        };
        all.push(format!("The earlier grammar {} {why}.", relative(path, folder)));
    }
    let mut lacks = Lacks::default();
    upstream.lacks[..upstream.place.index].iter().for_each(|own| lacks.add(own));
    all.extend(lacks.advice().iter().map(|advice| format!("{advice}.")));
    all
}

fn describe_lexicon(open_grammar: OpenGrammar<'_>, folder: &Path, setup: &mut Setup) {
    let config = open_grammar.grammar_config;
    let (Some((files, layout)), Some(loaded)) = (&config.lexicon, open_grammar.lexicon()) else {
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
    let entries = loaded.lexicon.entry_count();
    let tags = loaded.lexicon.tags().count();
    let found = format!(
        "The lexicon has {} entries and {}, in {}.",
        with_commas(entries),
        counted(tags, "tag"),
        listed(names.clone(), 3)
    );
    setup.found.extend((entries > 0).then_some(found));
    let mut gaps = layout.gaps.clone();
    let flaws = loaded.flaws.iter().chain(&loaded.missing_classes);
    let (absent, broken): (Vec<_>, Vec<_>) = flaws.partition(|flaw| flaw.cause == Unreadable::Absent);
    gaps.extend(absent_sources(open_grammar, absent.into_iter().map(|flaw| &*flaw.path), folder));
    gaps.extend(
        broken.into_iter().map(|flaw| {
            format!("{}{} {flaw}", relative(&flaw.path, folder), if flaw.line.is_some() { "," } else { ":" })
        }),
    );
    let partial = open_grammar
        .grammars_so_far()
        .filter(|&file| !queries::program(open_grammar.db, file).failed_includes.is_empty());
    gaps.extend(partial.map(|file| {
        format!(
            "{} lacks an included file, whose rules could add any tag",
            relative(file.path(open_grammar.db), folder)
        )
    }));
    if !gaps.is_empty() {
        let list = String::from_iter(gaps.iter().map(|gap| format!("\n- {gap}")));
        let unchecked = match unread::unchecked(open_grammar) {
            Some(Unchecked::Lemmas) => {
                "Each tag is compared with those that the lexicon declares. Lemmas and combinations of tags"
            }
            _ => "Tags and lemmas",
        };
        setup
            .missing
            .push(format!("{unchecked} are not checked, because there may be readings that phigram cannot see:{list}"));
    }
    // A list of files would hide what the layout says is missing.
    let (comment, mark) = match layout.gaps.first() {
        Some(gap) => (toml_comment(&format!("Tags and lemmas are not checked, because {gap}.")), "# "),
        None => ("# Tags and lemmas are checked against these files. An empty list turns that off.".into(), ""),
    };
    setup.keys.extend([comment, format!("{mark}lexicon = [")]);
    setup.keys.extend(names.iter().map(|name| format!("{mark}    {},", toml_string(name))).chain([format!("{mark}]")]));
}

/// One line for all the sources of a lexicon that are to be got in the same way.
fn absent_sources<'p>(
    open_grammar: OpenGrammar<'_>,
    paths: impl Iterator<Item = &'p Path>,
    folder: &Path,
) -> Vec<String> {
    let mut by_remedy = IndexMap::<String, Vec<String>>::new();
    for path in paths {
        let name = relative(path, folder);
        let shared = name.split('/').find(|part| *part != "..").filter(|part| part.starts_with("shared-"));
        let is_generated = path.parent().is_some_and(|parent| parent.ends_with("generated_files"));
        let remedy = match (shared, &open_grammar.grammar_config.project) {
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

fn describe_includes(open_grammar: OpenGrammar<'_>, folder: &Path, setup: &mut Setup) {
    for (_, path) in open_grammar.absent_includes() {
        let name = relative(path, folder);
        if open_grammar.grammar_config.is_generated(path) {
            setup.found.push(format!("The build makes {name}, which is not there yet."));
        } else {
            setup.missing.push(format!("It includes {name}, which is not there: if the build makes it, list it under `generated` in phigram.toml."));
        }
    }
    let names = Vec::from_iter(
        open_grammar.absent_includes().into_iter().map(|(_, path)| toml_string(&relative(path, folder))),
    );
    if !names.is_empty() {
        let mark = if names.iter().all(|name| name.contains("generated")) { "" } else { "# " };
        setup.keys.extend([
            "# Included files that the build makes. Their absence is no error.".into(),
            format!("{mark}generated = [{}]", names.join(", ")),
        ]);
    }
}
