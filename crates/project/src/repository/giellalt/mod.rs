//! A GiellaLT repository: its pipespec files, and the sources of its analyser.

mod lexicon;
mod pipespec;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use phigram_files::{file_name, has_extension, joined, relative};

use super::makefile::Makefile;
use super::probe::Probe;
use super::project::Project;
use crate::Dialect;
use crate::pipeline::{GrammarStep, Pipeline};

/// The folders that have a pipespec, the plainest analysis first.
const TOOLS: [&str; 3] = ["tools/analysers", "tools/grammarcheckers", "tools/tts"];
/// The build copies grammars from these folders to those that need them.
const GRAMMARS: [&str; 3] = ["src/cg3", "src/syntax", "tools/tokenisers"];
/// What GiellaLT's documentation runs, for a repository with no pipespec that has its disambiguator.
const USUAL: &str = r#"<pipespec><pipeline name="analyser"><tokenize><tokenizer n="tokeniser-disamb-gt-desc.pmhfst"/></tokenize>
    MWE<cg><grammar n="disambiguator.bin"/></cg><cg><grammar n="functions.bin"/></cg></pipeline></pipespec>"#;

struct Repository<'a> {
    probe: &'a Probe<'a>,
    top: &'a Path,
    /// From configure.ac. `gt_SHARED_smi` and its like are paths.
    variables: BTreeMap<String, String>,
}

pub(super) fn read(probe: &Probe<'_>, top: &Path) -> Option<Project> {
    let repository = Repository::new(probe, top);
    let specs = Vec::from_iter(TOOLS.iter().filter_map(|folder| repository.pipespec(&top.join(folder))));
    let morphology = repository.morphology();
    if specs.is_empty() && morphology.is_none() {
        return None;
    }
    let mut project = repository.project(&specs, morphology.as_deref());
    let disambiguator = repository.grammar("disambiguator.bin", top).sources;
    if disambiguator.first().is_some_and(|grammar| Pipeline::best(&project.pipelines, grammar).is_none()) {
        let splits = !repository.grammar("mwe-dis.bin", top).sources.is_empty();
        let usual = USUAL.replace("MWE", if splits { r#"<cg><grammar n="mwe-dis.bin"/></cg><mwesplit/>"# } else { "" });
        repository.add_pipelines(&mut project, top, "GiellaLT's usual layout", &usual);
    }
    Some(project)
}

pub(super) fn read_lone_pipespec(probe: &Probe<'_>, top: &Path) -> Option<Project> {
    let repository = Repository::new(probe, top);
    Some(repository.project(&[repository.pipespec(top)?], None))
}

/// The pipelines of any pipespec in the repository, the default one first. An archive stands for the pipespec beside it.
pub(super) fn read_pipespec(probe: &Probe<'_>, top: &Path, named: &Path) -> Option<Project> {
    let repository = Repository::new(probe, top);
    let own = [named.with_added_extension("in"), named.into()].into_iter().find(|path| probe.exists(path));
    let spec = if has_extension(named, &["zcheck"]) { repository.pipespec(named.parent()?) } else { own };
    Some(repository.project(&[spec?], None))
}

impl<'a> Repository<'a> {
    fn new(probe: &'a Probe<'a>, top: &'a Path) -> Self {
        let mut variables = BTreeMap::new();
        let language = file_name(top).strip_prefix("lang-").unwrap_or_default();
        variables.extend(["GLANG", "GLANG2", "GTLANG", "GTLANG2"].map(|name| (name.into(), language.into())));
        for line in probe.read(&top.join("configure.ac")).unwrap_or_default().lines() {
            let Some((call, rest)) = line.trim().split_once('(') else { continue };
            match (call, &Vec::from_iter(rest.split([',', ')']).map(|word| word.trim_matches([' ', '[', ']'])))[..]) {
                ("AC_SUBST", [name, value, ..]) if !value.is_empty() => {
                    let value =
                        value.strip_prefix('$').map_or(Some(value.to_string()), |other| variables.get(other).cloned());
                    variables.extend(value.map(|value| (name.to_string(), value)));
                }
                ("gt_USE_SHARED", [name, folder, ..]) => {
                    _ = variables.insert(format!("gt_SHARED_{name}"), format!("$(top_srcdir)/../{folder}"))
                }
                _ => {}
            }
        }
        Self { probe, top, variables }
    }

    fn project(&self, specs: &[PathBuf], morphology: Option<&Path>) -> Project {
        let mut project = Project {
            top: self.top.into(),
            kind: "GiellaLT",
            build: "./autogen.sh && ./configure --enable-tokenisers --enable-analyser-tool --enable-grammarchecker && make",
            pipelines: Vec::new(),
            lexicons: morphology.map(|folder| (String::new(), self.lexicon(folder))).into_iter().collect(),
            flaws: Vec::new(),
            preferences: Default::default(),
        };
        for path in specs {
            let Some(text) = self.probe.read(path) else { continue };
            self.add_pipelines(&mut project, path.parent().unwrap_or(self.top), &relative(path, self.top), &text);
        }
        project
    }

    /// The source is preferred to what the build has made of it, which may be stale.
    fn pipespec(&self, folder: &Path) -> Option<PathBuf> {
        ["pipespec.xml.in", "pipespec.xml"]
            .map(|name| folder.join(name))
            .into_iter()
            .find(|path| self.probe.exists(path))
    }

    /// All the Makefile.am of a folder, with paths that count from there.
    fn makefile(&self, folder: &Path) -> Makefile {
        let files = self
            .probe
            .list(folder)
            .into_iter()
            .filter(|file| file_name(file).starts_with("Makefile.") && file_name(file).ends_with(".am"));
        let mut makefile = Makefile::parse(&Vec::from_iter(files.filter_map(|file| self.probe.read(&file))).join("\n"));
        self.variables.iter().for_each(|(name, value)| makefile.define(name, value));
        makefile.define("srcdir", ".");
        makefile.define("top_srcdir", &format!("./{}", relative(self.top, folder)));
        makefile
    }

    fn grammar(&self, compiled: &str, folder: &Path) -> GrammarStep {
        let sources = |name: &str| {
            let shared = self.variables.iter().filter(|(variable, _)| variable.starts_with("gt_SHARED_"));
            let shared = shared.filter_map(|(_, path)| {
                Some(format!(
                    "{}/src/cg3",
                    path.strip_prefix("$(top_srcdir)/").filter(|path| path.contains("shared-"))?
                ))
            });
            let own = GRAMMARS.iter().map(|own| self.top.join(own)).chain([folder.into()]);
            let folders = own.chain(shared.map(|path| joined(self.top, &path))).chain([self.top.join(TOOLS[1])]);
            Vec::from_iter(folders.map(|folder| joined(&folder, name)).filter(|path| self.probe.exists(path)))
        };
        let stem = compiled.trim_end_matches(".bin");
        let named =
            joined(folder, &if Dialect::of(Path::new(stem)).is_some() { stem.into() } else { format!("{stem}.cg3") });
        // In the pipespec's own folder, it may be a copy that the build has made.
        if named.parent() != Some(folder) && self.probe.exists(&named) {
            return GrammarStep { sources: vec![named], original: None, options: Some(Vec::new()) };
        }
        let name = file_name(&named);
        let original = || {
            let rules = self.makefile(folder).rules();
            let by_rule = [name, file_name(Path::new(compiled))]
                .into_iter()
                .filter_map(|made| rules.prerequisites(made, &|_| true))
                .flatten()
                .filter(|other| other.ends_with(".cg3"));
            by_rule
                .chain(name.strip_prefix("generated-").map(Into::into))
                .find_map(|other| sources(&other).into_iter().next())
        };
        let sources = sources(name);
        GrammarStep { original: sources.is_empty().then(original).flatten(), sources, options: Some(Vec::new()) }
    }
}
