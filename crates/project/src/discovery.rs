//! Tells grammars, analysed text and plain text apart, and finds the grammars that include a file.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use phigram_files::{Disk, FileSystem, MOST_BYTES, has_extension};
use phigram_grammar::RuleType;
use phigram_stream::{Format, SubreadingOrder};

use crate::repository::Projects;
use crate::{COMPILED_EXTENSIONS, CONFIG_NAME};

/// Some grammars have these, but so do corpora and the rules of other tools.
const DOUBTFUL_EXTENSIONS: [&str; 4] = ["cg", "rul", "rle", "lex"];
/// How much of a file is looked at.
const HEAD: usize = 1 << 20;
/// How many folders above a fragment are searched for a grammar that includes it.
const FOLDERS_UP: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Cg3,
    /// CG-3 and the statements of local grammars.
    Local,
}

impl Dialect {
    /// None if the extension is not a grammar's.
    pub fn of(path: &Path) -> Option<Self> {
        match &*path.extension()?.to_string_lossy().to_ascii_lowercase() {
            "lg" => Some(Self::Local),
            "cg3" | "rlx" | "cg2" => Some(Self::Cg3),
            _ => None,
        }
    }
}

/// By its name, and by how it begins.
pub fn is_grammar(file_system: &dyn FileSystem, path: &Path) -> bool {
    match Dialect::of(path) {
        Some(_) => !holds_analysed_text(file_system, path),
        None => has_extension(path, &DOUBTFUL_EXTENSIONS) && has_statements(&file_system.skim(path, HEAD)),
    }
}

/// For a file that a pipeline names, whatever its ending.
pub(crate) fn is_grammar_source(file_system: &dyn FileSystem, path: &Path) -> bool {
    !has_extension(path, &COMPILED_EXTENSIONS) && has_statements(&file_system.skim(path, HEAD))
}

/// A script may have a grammar in it.
fn has_statements(text: &str) -> bool {
    !text.starts_with("#!/") && text.lines().any(is_cg_statement)
}

/// A file that a pipeline runs as a grammar is one, whatever its name.
pub fn grammars_among(files: &BTreeSet<PathBuf>) -> Vec<PathBuf> {
    let mut projects = Projects::default();
    let mut in_pipelines = BTreeSet::new();
    for modes in files.iter().filter(|path| path.ends_with("modes.xml")).map(|path| Disk::identify(path)) {
        let project = modes.parent().and_then(|folder| projects.of(&Disk, folder));
        let steps = project.iter().flat_map(|project| &project.pipelines).flat_map(|pipeline| &pipeline.steps);
        in_pipelines.extend(steps.filter_map(|step| step.grammar()?.text().cloned()));
    }
    let names = BTreeSet::from_iter(in_pipelines.iter().map(|path| path.file_name()));
    let is_in_pipeline =
        |path: &Path| names.contains(&path.file_name()) && in_pipelines.contains(&Disk::identify(path));
    files.iter().filter(|path| is_grammar(&Disk, path) || is_in_pipeline(path)).cloned().collect()
}

/// The grammars that may include a file, the likeliest first. It looks in the file's folder, the folders beside that
/// and a few above it, within its repository.
pub fn possible_includers(file_system: &dyn FileSystem, path: &Path) -> Vec<PathBuf> {
    let mut folders: Vec<PathBuf> = Vec::new();
    for folder in path.ancestors().skip(1).take(1 + FOLDERS_UP) {
        folders.push(folder.into());
        if file_system.exists(&folder.join(".git")) {
            break;
        }
    }
    if let Some(parent) = folders.get(1).cloned() {
        folders.extend(file_system.list(&parent).into_iter().filter(|other| Some(&**other) != path.parent()));
    }
    let identity = file_system.identity(path);
    // A link gives the file another name, so each name after INCLUDE has to be followed.
    let includes_it = |other: &PathBuf| {
        let is_it = |name: &String| file_system.identity(&file_system.resolve(other, name)) == identity;
        included_names(file_system, other).iter().any(is_it)
    };
    let files = folders.iter().flat_map(|folder| file_system.list(folder));
    let includers = files.filter(|other| other != path && is_grammar(file_system, other)).filter(includes_it);
    includers.map(|other| file_system.resolve(&other, phigram_files::file_name(&other))).collect()
}

/// The words after `INCLUDE`. It needs no parse, so it also tells of a grammar that cannot be read.
pub fn included_names(file_system: &dyn FileSystem, grammar: &Path) -> Vec<String> {
    let text = file_system.skim(grammar, MOST_BYTES);
    let code = text.split(['\n', '\r']).filter_map(|line| line.split('#').next());
    let words = code.flat_map(|line| line.split([' ', '\t', ';'])).filter(|word| !word.is_empty());
    let is_keyword = |word: &str| ["INCLUDE", "STATIC"].iter().any(|keyword| word.eq_ignore_ascii_case(keyword));
    let mut follows_keyword = false;
    words.filter(|word| std::mem::replace(&mut follows_keyword, is_keyword(word))).map(String::from).collect()
}

/// The nearest folder above the file that has a phigram.toml or is the top of a repository, or else the file's own.
pub fn top_folder(file: &Path) -> &Path {
    let is_top = |folder: &&Path| {
        [CONFIG_NAME, ".git", "modes.xml", "configure.ac"].iter().any(|name| folder.join(name).exists())
    };
    file.ancestors().skip(1).find(is_top).or(file.parent()).unwrap_or(file)
}

/// Whether it is a file whose start has far more bare words than analysed ones. A line of plain text can look
/// like a cohort by chance, and analysed text can have comments and markup.
pub fn is_plain_text(file_system: &dyn FileSystem, path: &Path) -> bool {
    let mut analysed = 0;
    let mut bare = 0;
    for line in file_system.skim(path, HEAD).lines() {
        let units = line.split('^').skip(1).filter_map(|rest| rest.split_once('$'));
        let count = units.filter(|(unit, _)| unit.contains('<') || unit.contains("/*")).count();
        let is_reading = is_reading_line(line);
        let is_markup = line.starts_with(['#', '<', '[', ']', ':', '^']) || line.starts_with("\"<");
        analysed += count + usize::from(is_reading);
        if count == 0 && !is_reading && !is_markup {
            bare += line.split_whitespace().count();
        }
    }
    bare > 3 * analysed && Dialect::of(path).is_none()
}

/// Whether its start has a cohort with a reading, outside comments, and no CG statement.
pub fn holds_analysed_text(file_system: &dyn FileSystem, path: &Path) -> bool {
    let text = file_system.skim(path, HEAD);
    let lines = || text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let has_reading = |(form, next): (&str, &str)| form.starts_with("\"<") && is_reading_line(next);
    let has_word = |line: &str| {
        line.starts_with(['^', '['])
            && matches!(Format::detect(line.as_bytes(), SubreadingOrder::default()), Some(Format::Apertium(_)))
    };
    !lines().any(is_cg_statement) && (lines().zip(lines().skip(1)).any(has_reading) || lines().any(has_word))
}

/// A reading in the CG format, removed or not.
fn is_reading_line(line: &str) -> bool {
    line.trim_start_matches(';').starts_with(['\t', ' ']) && line.trim_start_matches([';', '\t', ' ']).starts_with('"')
}

pub fn is_cg_statement(line: &str) -> bool {
    let mut words = line.split([' ', '\t']).filter(|word| !word.is_empty()).skip_while(|word| word.starts_with("\"<"));
    let keyword = words.next().and_then(|word| word.split(':').next()).unwrap_or_default();
    match keyword {
        "DELIMITERS" => words.next().is_some_and(|sign| sign.starts_with('=')),
        "LIST" | "OLIST" | "SET" => words.nth(1) == Some("="),
        _ => {
            keyword.starts_with(|letter: char| letter.is_ascii_uppercase())
                && line.contains(';')
                && RuleType::ALL.iter().any(|kind| kind.keyword() == keyword)
        }
    }
}
