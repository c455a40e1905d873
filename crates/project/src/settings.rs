//! Reads phigram.toml.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use globset::GlobBuilder;
use phigram_diagnostics::{Code, Diagnostic, Location, Severity};
use phigram_syntax::Span;
use toml::Spanned;

use crate::table::{GoldEntry, Table, TranslationsEntry, VERSION};
use crate::{ExamplePattern, GivenOptions};

pub const CONFIG_NAME: &str = "phigram.toml";

/// What the configuration says of one grammar.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    /// A search of a folder passes over it.
    pub is_excluded: bool,
    pub include_paths: Vec<PathBuf>,
    /// The grammar that this file is a part of, and the place in phigram.toml that says so.
    pub root: Option<(PathBuf, Location)>,
    /// A shell command, and the folder to run it in.
    pub analyser: Option<(String, PathBuf)>,
    timeout: Option<Duration>,
    /// Each with the place that names it.
    pub samples: Vec<(PathBuf, Location)>,
    /// None stands for GiellaLT's way to write them.
    pub examples: Option<Vec<ExamplePattern>>,
    pub corpus: Vec<PathBuf>,
    /// vislcg3's run options.
    pub options: Vec<String>,
    /// A file of `TAGSET` statements, with the place that names it.
    pub tagset: Option<(PathBuf, Location)>,
    /// None for a code that is turned off.
    pub levels: BTreeMap<Code, Option<Severity>>,
}

impl Settings {
    pub fn timeout(&self) -> Duration {
        self.timeout.unwrap_or(Duration::from_secs(30))
    }

    /// None if the code is turned off.
    pub fn level(&self, code: Code) -> Option<Severity> {
        self.levels.get(&code).copied().unwrap_or(Some(code.severity()))
    }
}

/// What it says of the language around the grammar. None stands for what the repository has.
#[derive(Clone, Default)]
pub struct LanguageSettings {
    pub pipeline: Option<PipelineSetting>,
    /// With the place that names the files.
    pub lexicon: Option<(Vec<PathBuf>, Location)>,
    /// Included files that the build makes.
    pub generated: Vec<PathBuf>,
    /// With the place that names them.
    pub gold: Option<(Vec<GoldFile>, Location)>,
    pub translations: Vec<Translations>,
}

/// A file of sentences, and one that has the final output for each of its lines.
#[derive(Clone, PartialEq)]
pub struct Translations {
    pub input: PathBuf,
    pub expected: PathBuf,
    /// The name of a mode, if it is not the grammar's own pipeline.
    pub pipeline: Option<String>,
}

/// A file of text with right answers, or a folder of such files.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct GoldFile {
    pub path: PathBuf,
    /// The same text as the grammar gets it, if that is given.
    pub input: Option<PathBuf>,
}

#[derive(Clone)]
pub enum PipelineSetting {
    /// One of the repository's, with the place that names it.
    Name(String, Location),
    /// Commands, and the folder to run them in.
    Steps(Vec<String>, PathBuf),
}

/// A configuration file.
pub(crate) struct Config<'a> {
    pub path: Arc<Path>,
    pub text: &'a str,
    /// The file that a name in it stands for.
    pub resolve: &'a dyn Fn(&str) -> PathBuf,
}

impl Config<'_> {
    /// The keys at the top hold for every grammar, and each `[[grammar]]` that matches overrides them.
    pub fn settings(&self, grammar: &Path) -> Result<(Settings, LanguageSettings), Diagnostic> {
        let top: Table = toml::from_str(self.text).map_err(|error| {
            let message = error.message().replace("expected a sequence", "expected a list, as in [\"one\", \"two\"]");
            self.error(error.span().unwrap_or_default(), &message)
        })?;
        let folder = self.path.parent().unwrap_or(&self.path);
        let mut settings = <(Settings, LanguageSettings)>::default();
        let tables = top.grammar.as_ref().map_or(&[][..], |tables| tables.get_ref());
        if let Some(inner) = tables.iter().find_map(|table| table.grammar.as_ref()) {
            return Err(self.error(inner.span(), "a [[grammar]] cannot hold another"));
        }
        for table in std::iter::once(&top).chain(tables) {
            let mut own = settings.clone();
            self.apply(table, folder, &mut own.0)?;
            self.apply_language(table, folder, &mut own)?;
            let relative = grammar.strip_prefix(folder).ok();
            if let Some(patterns) = &table.exclude {
                own.0.is_excluded = self.matches(
                    patterns,
                    relative.into_iter().flat_map(Path::ancestors).filter(|path| !path.as_os_str().is_empty()),
                )?;
            }
            if table.files.as_ref().map_or(Ok(true), |patterns| self.matches(patterns, relative))? {
                settings = own;
            }
        }
        Ok(settings)
    }

    fn matches<'p>(
        &self,
        patterns: &[Spanned<String>],
        paths: impl IntoIterator<Item = &'p Path>,
    ) -> Result<bool, Diagnostic> {
        let paths = Vec::from_iter(paths);
        patterns.iter().try_fold(false, |matches, pattern| {
            let text = pattern.get_ref().trim_start_matches("./").trim_matches('/');
            let glob = GlobBuilder::new(text).literal_separator(true).build();
            let matcher = glob.map_err(|why| self.error(pattern.span(), &why.to_string()))?.compile_matcher();
            Ok(matches || paths.iter().any(|path| matcher.is_match(path)))
        })
    }

    fn apply(&self, table: &Table, folder: &Path, settings: &mut Settings) -> Result<(), Diagnostic> {
        if let Some(version) = table.version.as_ref().filter(|version| *version.get_ref() != VERSION) {
            return Err(self.error(version.span(), &format!("this phigram reads version {VERSION} of the file")));
        }
        let paths = |names: &[String]| names.iter().map(|name| (self.resolve)(name)).collect();
        let named = |name: &Spanned<String>| ((self.resolve)(name.get_ref()), self.locate(name.span()));
        table.include_paths.iter().for_each(|names| settings.include_paths = paths(names));
        table.corpus.iter().for_each(|names| settings.corpus = paths(names));
        table.root.iter().for_each(|name| settings.root = Some(named(name)));
        table.analyser.iter().for_each(|line| settings.analyser = Some((line.clone(), folder.into())));
        table.samples.iter().for_each(|names| settings.samples = names.iter().map(named).collect());
        table.tagset.iter().for_each(|name| settings.tagset = Some(named(name)));
        for (code, level) in table.levels.iter().flatten() {
            let severity = Severity::ALL.into_iter().find(|severity| severity.name() == level.get_ref());
            if severity.is_none() && level.get_ref() != "off" {
                return Err(self.error(
                    level.span(),
                    "a level is error, warning, info, hint or off; other keys must stand above [levels]",
                ));
            }
            settings.levels.insert(
                Code::named(code.get_ref()).map_err(|why| self.error(code.span(), &why.to_string()))?,
                severity,
            );
        }
        if let Some(seconds) = &table.analyser_timeout {
            if !(0.001..=86_400.0).contains(seconds.get_ref()) {
                return Err(self.error(seconds.span(), "the time-out is a number of seconds, above 0 and up to a day"));
            }
            settings.timeout = Some(Duration::from_secs_f64(*seconds.get_ref()));
        }
        if let Some(patterns) = &table.examples {
            let read = |text: &Spanned<String>| {
                ExamplePattern::new(text.get_ref()).map_err(|why| self.error(text.span(), &why))
            };
            settings.examples = Some(patterns.iter().map(read).collect::<Result<_, _>>()?);
        }
        if let Some(words) = &table.options {
            GivenOptions::parse(words.get_ref()).map_err(|why| self.error(words.span(), &why.to_string()))?;
            settings.options = words.get_ref().clone();
        }
        Ok(())
    }

    /// `analyser` and `pipeline` each replace the other.
    fn apply_language(
        &self,
        table: &Table,
        folder: &Path,
        (settings, language): &mut (Settings, LanguageSettings),
    ) -> Result<(), Diagnostic> {
        let paths = |names: &[String]| Vec::from_iter(names.iter().map(|name| (self.resolve)(name)));
        table
            .lexicon
            .iter()
            .for_each(|names| language.lexicon = Some((paths(names.get_ref()), self.locate(names.span()))));
        table.generated.iter().for_each(|names| language.generated = paths(names));
        let gold_file = |entry: &GoldEntry| match entry {
            GoldEntry::Alone(file) => GoldFile { path: (self.resolve)(file), input: None },
            GoldEntry::WithInput { file, input } => {
                GoldFile { path: (self.resolve)(file), input: Some((self.resolve)(input)) }
            }
        };
        if let Some(entries) = &table.gold {
            language.gold = Some((entries.get_ref().iter().map(gold_file).collect(), self.locate(entries.span())));
        }
        let translations = |entry: &TranslationsEntry| Translations {
            input: (self.resolve)(&entry.input),
            expected: (self.resolve)(&entry.expected),
            pipeline: entry.pipeline.clone(),
        };
        table.translations.iter().for_each(|all| language.translations = all.iter().map(translations).collect());
        table.analyser.iter().for_each(|_| language.pipeline = None);
        let Some(pipeline) = &table.pipeline else { return Ok(()) };
        if table.analyser.is_some() {
            return Err(self
                .error(pipeline.span(), "a pipeline begins with its own analyser, so give only one of the two keys"));
        }
        let steps =
            pipeline.get_ref().clone().try_into().ok().map(|lines| PipelineSetting::Steps(lines, folder.into()));
        let name =
            pipeline.get_ref().as_str().map(|name| PipelineSetting::Name(name.into(), self.locate(pipeline.span())));
        let usage = "a pipeline is the name of a mode, or a list of steps such as [\"lt-proc eng.bin\", \"first.rlx\"]";
        settings.analyser = None;
        language.pipeline = Some(steps.or(name).ok_or_else(|| self.error(pipeline.span(), usage))?);
        Ok(())
    }

    fn locate(&self, span: std::ops::Range<usize>) -> Location {
        Location { path: self.path.clone(), span: Span::new(span.start, span.end) }
    }

    fn error(&self, span: std::ops::Range<usize>, message: &str) -> Diagnostic {
        Diagnostic::new(Code::InvalidConfig, self.locate(span), message)
    }
}
