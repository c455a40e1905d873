//! An Apertium repository: its modes.xml, and the sources of its analysers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use phigram_files::{file_name, has_extension, joined, relative};
use phigram_lexicon::Format;
use phigram_lexicon::xml::{self, Node};

use super::makefile::{Makefile, Rules};
use super::probe::Probe;
use super::project::{Flaw, LexiconLayout, Project};
use crate::pipeline::{Pipeline, PipelineKind, PipelineStep, Role, quoted};

const MODES: &str = "modes.xml";
/// Sources of analyses that phigram cannot read.
const UNREAD: [&str; 2] = ["lexd", "att"];
/// Scripts that make analyses if they name tags, and otherwise only relax the spelling.
const SCRIPTS: [&str; 5] = ["regex", "xfst", "xfscript", "foma", "pmscript"];
const PROGRAMS: [&str; 6] = ["py", "pl", "sh", "awk", "sed", "xsl"];

pub(super) fn read(probe: &Probe<'_>, top: &Path) -> Option<Project> {
    let files = probe.list(top);
    let rules = std::cell::LazyCell::new(|| pair_rules(probe, top));
    let source = |compiled: &str| match compiled.strip_suffix(".bin") {
        Some(stem) => grammar_source(probe, top, &files, stem).or_else(|| borrowed_source(probe, top, &rules, stem)),
        None => Some(joined(top, compiled)).filter(|path| files.contains(path) && probe.is_grammar_source(path)),
    };
    let usual = files.iter().find_map(|file| Some((file, usual_pipeline(file, top)?)));
    let mut pipelines = Vec::new();
    let mut flaws = Vec::new();
    let path = top.join(MODES);
    match probe.read(&path).as_deref().map(|text| (text, xml::parse(text))) {
        Some((_, Ok(modes))) => {
            let all = modes.descendants().filter(|node| node.has_tag_name("mode"));
            pipelines.extend(all.map(|mode| pipeline(mode, top, &source)));
        }
        Some((text, Err(error))) => flaws.push(Flaw::at(&path, text, error.offset, &error.message)),
        None if usual.is_none() && !probe.exists(&path) => return None,
        None => {}
    }
    pipelines.extend(usual.filter(|(file, _)| Pipeline::best(&pipelines, file).is_none()).map(|found| found.1));
    let before_grammars =
        pipelines.iter().filter(|pipeline| pipeline.steps.iter().any(|step| step.grammar().is_some()));
    let mut lexicons = BTreeMap::new();
    for step in before_grammars.flat_map(|pipeline| &pipeline.steps) {
        if let Role::Analyser(name) = &step.role {
            lexicons.entry(name.clone()).or_insert_with(|| lexicon(probe, top, name));
        }
    }
    let preferences = preferences(probe, &files).into();
    let build = "./autogen.sh && make";
    Some(Project { top: top.into(), kind: "Apertium", build, pipelines, lexicons, flaws, preferences })
}

fn preferences(probe: &Probe<'_>, files: &[PathBuf]) -> BTreeSet<String> {
    let mut ids = BTreeSet::new();
    for text in
        files.iter().filter(|file| file_name(file).ends_with("preferences.xml")).filter_map(|file| probe.read(file))
    {
        let Ok(document) = xml::parse(&text) else { return BTreeSet::new() };
        let all = document.descendants().filter(|node| node.has_tag_name("preference"));
        ids.extend(all.filter_map(|node| Some(node.attribute("id")?.to_owned())));
    }
    ids
}

fn pipeline(mode: Node<'_, '_>, top: &Path, source: &dyn Fn(&str) -> Option<PathBuf>) -> Pipeline {
    let step = |program: Node<'_, '_>| {
        let word = |part: Node<'_, '_>| {
            let name = part.attribute("name")?;
            Some(if part.has_tag_name("file") { quoted(name) } else { name.into() })
        };
        let line = Vec::from_iter(word(program).into_iter().chain(program.children().filter_map(word))).join(" ");
        PipelineStep {
            suffix: program.attribute("debug-suff").map(Into::into),
            ..PipelineStep::of_command(&line, top, source)
        }
    };
    let steps = mode.descendants().filter(|node| node.has_tag_name("program")).map(step).collect();
    Pipeline {
        name: mode.attribute("name").unwrap_or_default().into(),
        origin: MODES.into(),
        folder: top.into(),
        steps,
        kind: PipelineKind::Mode { has_debug_modes: mode.attribute("gendebug") == Some("yes") },
    }
}

/// If no mode has it, `apertium-eng.eng.rlx` still follows the analyser of its language.
fn usual_pipeline(file: &Path, top: &Path) -> Option<Pipeline> {
    let (language, rest) = file_name(file).strip_prefix("apertium-")?.split_once('.')?;
    let lines = [format!("lt-proc -w {}", quoted(&format!("{language}.automorf.bin"))), file_name(file).into()];
    (rest == format!("{language}.rlx")).then(|| Pipeline {
        name: format!("{language}-disam"),
        origin: "Apertium's usual layout".into(),
        folder: top.into(),
        steps: lines.map(|line| PipelineStep::of_command(&line, top, &|_| None)).into(),
        kind: PipelineKind::Mode { has_debug_modes: false },
    })
}

/// The first language of `nob-nno`, or of a variant such as `cat_valencia`.
fn language(name: &str) -> &str {
    name.split(['-', '_', '@', '.']).next().unwrap_or(name)
}

/// `eng.rlx.bin` comes from `apertium-eng.eng.rlx`. `stem` is the name without `.bin`.
fn grammar_source(probe: &Probe<'_>, top: &Path, files: &[PathBuf], stem: &str) -> Option<PathBuf> {
    let language = language(stem);
    let ending = stem.split_once('.').map_or("", |parts| parts.1);
    let own = |name: String| {
        let is_it = |file: &&PathBuf| {
            file_name(file)
                .strip_prefix("apertium-")
                .and_then(|rest| rest.split_once('.'))
                .is_some_and(|parts| parts.1 == name)
        };
        files.iter().find(is_it).cloned()
    };
    let named =
        |name: String| Some(joined(top, &name)).filter(|path| crate::Dialect::of(path).is_some() && probe.exists(path));
    let is_pair = stem.split('.').next()?.contains('-');
    named(stem.into())
        .or_else(|| named(format!("{stem}.rlx")).or_else(|| named(format!("{stem}.cg3"))))
        .or_else(|| own(stem.into()).or_else(|| own(format!("{stem}.rlx"))))
        .or_else(|| own(format!("{language}.{ending}")).filter(|_| is_pair))
        .or_else(|| files.iter().find(|file| !ending.is_empty() && file_name(file) == stem).cloned())
}

/// Those of Makefile.am, with the languages' own repositories taken to lie beside this one.
fn pair_rules(probe: &Probe<'_>, top: &Path) -> Rules {
    let mut makefile = Makefile::parse(&probe.read(&top.join("Makefile.am")).unwrap_or_default());
    for (variable, number) in [("AP_SRC", 1), ("AP_LIB", 1), ("AP_SRC", 2), ("AP_LIB", 2)] {
        makefile.define(&format!("{variable}{number}"), &format!("../apertium-$(LANG{number})"));
    }
    makefile.rules()
}

/// A pair takes `nob-nno.rlx.bin` from the repository of `nob`, unless its Makefile takes it from that of `nno`.
fn borrowed_source(probe: &Probe<'_>, top: &Path, rules: &Rules, stem: &str) -> Option<PathBuf> {
    let (pair, ending) = stem.split_once('.').filter(|(pair, _)| pair.contains('-'))?;
    let listed = rules.prerequisites(&format!("{stem}.bin"), &|_| true).unwrap_or_default();
    let listed = listed.into_iter().find(|name| name.starts_with("../") && !name.contains('$'));
    let usual = || format!("../apertium-{0}/{0}.{ending}.bin", language(pair));
    let file = joined(top, &listed.unwrap_or_else(usual));
    let folder = file.parent()?;
    match file_name(&file).strip_suffix(".bin") {
        Some(stem) => grammar_source(probe, folder, &probe.list(folder), stem),
        None => Some(file.clone()).filter(|file| crate::Dialect::of(file).is_some() && probe.exists(file)),
    }
}

fn lexicon(probe: &Probe<'_>, top: &Path, analyser: &str) -> LexiconLayout {
    let language = language(analyser);
    let by_name = |folder: &Path| {
        let is_own = |file: &PathBuf| {
            let parts = Vec::from_iter(file_name(file).trim_end_matches(".xml").split('.'));
            matches!(parts[..], [_, own, _] | [own, _] if own == language)
                && (Format::of(file).is_some() || has_extension(file, &["lexd"]))
        };
        BTreeSet::from_iter(probe.list(folder).into_iter().filter(is_own))
    };
    // A pair that has no dictionary of its own trims that of its first language.
    let (top, analyser) = match by_name(top).is_empty() && analyser.contains('-') {
        true => (joined(top, &format!("../apertium-{language}")), language),
        false => (top.into(), analyser),
    };
    let mut layout = LexiconLayout::default();
    let mut files = by_name(&top);
    let text = probe.read(&top.join("Makefile.am")).unwrap_or_default();
    layout.build_tags.named.extend(bracketed(&text));
    let rewrites = text.lines().filter(|line| {
        line.starts_with('\t')
            && ["sed ", "awk ", "perl "].iter().any(|tool| line.to_lowercase().replace(')', "").contains(tool))
    });
    layout.build_tags.named.extend(rewrites.flat_map(words));
    // A script that rewrites the dictionary can bring tags and lemmas of its own.
    let recipes = text.lines().filter(|line| line.starts_with('\t')).flat_map(str::split_whitespace);
    let scripts =
        recipes.map(|name| top.join(file_name(Path::new(name)))).filter(|path| has_extension(path, &PROGRAMS));
    for script in BTreeSet::from_iter(scripts).iter().filter_map(|script| probe.read(script)) {
        layout.build_tags.named.extend(words(&script));
    }
    let listed = prerequisites(&text, analyser, &|name| probe.exists(&joined(&top, name)), &mut layout.gaps);
    layout.is_confirmed = listed.iter().any(|name| Format::of(Path::new(name)).is_some());
    files.extend(listed.iter().map(|name| joined(&top, name)));
    let is_given_to = |tool: &str, name: &str| {
        let mut commands = text.lines().filter(|line| line.starts_with('\t')).flat_map(|line| line.split(['|', ';']));
        commands.any(|command| command.contains(tool) && command.split_whitespace().any(|word| word.ends_with(name)))
    };
    for file in files {
        let name = relative(&file, &top);
        if Format::of(&file).is_some() {
            layout.sources.push(file);
        } else if has_extension(&file, &UNREAD) {
            layout.gaps.push(format!("phigram does not read the format of {name}"));
        } else if has_extension(&file, &["relabel"]) || is_given_to("hfst-substitute", &name) {
            layout.gaps.push(format!("the build renames tags with {name}, which phigram does not read"));
        } else if is_given_to("hfst-strings2fst", &name) {
            layout.gaps.push(format!("{name} makes analyses too, and phigram does not read its format"));
        } else if has_extension(&file, &SCRIPTS) || has_extension(&file, &["twol", "twolc"]) {
            let tags = bracketed(&probe.read(&file).unwrap_or_default());
            let makes_analyses = has_extension(&file, &SCRIPTS) && !tags.is_empty();
            layout.gaps.extend(
                makes_analyses.then(|| format!("{name} makes analyses too, and phigram does not read its format")),
            );
            layout.build_tags.named.extend(tags);
        }
    }
    if layout.sources.is_empty() && layout.gaps.is_empty() {
        layout.gaps.push(format!("{} has no .dix or .lexc file for {language}", top.display()));
    }
    layout
}

/// The files that the Makefile makes the analyser from, and that it does not make itself.
fn prerequisites(makefile: &str, analyser: &str, exists: &dyn Fn(&str) -> bool, gaps: &mut Vec<String>) -> Vec<String> {
    const MOST: usize = 2000;
    let rules = Makefile::parse(makefile).rules();
    let mut pending = Vec::from(["bin", "hfst"].map(|ending| format!("{analyser}.automorf.{ending}")));
    let mut seen = BTreeSet::new();
    let mut leaves = Vec::new();
    while let Some(file) = pending.pop().filter(|_| seen.len() < MOST) {
        let is_lexicon = |name: &String| Format::of(Path::new(name.trim_end_matches(')'))).is_some();
        match rules.prerequisites(&file, exists) {
            // The bilingual dictionary only takes words away.
            _ if file.contains("autobil") || !seen.insert(file.clone()) => {}
            Some(others) if is_lexicon(&file) && !others.iter().any(is_lexicon) => {
                gaps.push(format!("the build makes {file} from files that phigram does not read"));
            }
            Some(others) => pending.extend(others),
            None if is_lexicon(&file) && file.contains(['$', '*', ')']) => {
                gaps.push(format!("phigram cannot tell which files {file} in Makefile.am means"))
            }
            None => leaves.push(file),
        }
    }
    leaves
}

fn words(text: &str) -> impl Iterator<Item = String> {
    text.split(|sign: char| !sign.is_alphanumeric() && sign != '_').map(String::from)
}

/// The names in `<n>` and `%<n%>`.
fn bracketed(text: &str) -> Vec<String> {
    let names = text.split('<').skip(1).filter_map(|rest| Some(rest.split_once('>')?.0.replace('%', "")));
    names.filter(|name| !name.is_empty() && name.chars().all(|sign| sign.is_alphanumeric() || sign == '_')).collect()
}
