//! The grammars of a repository that nothing builds or runs, such as old copies.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use phigram_db::Snapshot;
use phigram_files::{Disk, FileSystem, MOST_BYTES, Walk, file_name, has_extension};

/// Those of `grammars` that no pipeline, Makefile or script names, and that no such grammar includes. If that is
/// all of them, the repository is run in some other way, and there are none.
pub(crate) fn unbuilt(snapshot: &Snapshot, grammars: &[PathBuf], folder: &Path) -> Vec<PathBuf> {
    let is_recipe = |file: &&PathBuf| {
        file_name(file).to_lowercase().contains("makefile")
            || has_extension(file, &["am", "mk", "make", "ac", "sh", "py", "pl", "in", "yml", "mode", "toml"])
            || (file.extension().is_none() && Disk.skim(file, 2) == "#!")
    };
    let recipes =
        Vec::from_iter(Walk::of(folder).files.iter().filter(is_recipe).map(|file| Disk.skim(file, MOST_BYTES)));
    let words =
        recipes.iter().flat_map(|text| text.split(|sign: char| sign.is_whitespace() || "/\"'=:;,<>".contains(sign)));
    let words = BTreeSet::from_iter(words.filter(|word| word.contains('.')));
    let is_named = |grammar: &Path| {
        let name = file_name(grammar);
        let compiled =
            [name, file_name(Path::new(grammar.file_stem().unwrap_or_default()))].map(|stem| format!("{stem}.bin"));
        // A Makefile writes `$(BASENAME).$(LANG1).syn.rlx`, `$(LANG1).syn.rlx.bin` or `$(wildcard *.rlx)`.
        let ends_alike = |word: &str| {
            let word = word.trim_end_matches(')').trim_end_matches(".bin");
            word.rsplit_once([')', '}', '*', '%']).is_some_and(|(_, end)| {
                (end.matches('.').count() > 1 || word.ends_with(&format!("*{end}")))
                    && end.contains('.')
                    && name.ends_with(end)
            })
        };
        words.iter().any(|word| *word == name || compiled.iter().any(|own| own == word) || ends_alike(word))
    };
    let mut built = BTreeSet::new();
    for path in grammars {
        let Some(grammar) = snapshot.open_grammar(path) else { continue };
        let config = grammar.grammar_config;
        let mut steps =
            config.project.iter().flat_map(|project| &project.pipelines).flat_map(|pipeline| &pipeline.steps);
        let is_step = steps.any(|step| {
            step.grammar().is_some_and(|own| own.sources.iter().chain(&own.original).any(|source| source == path))
        });
        // No build knows local grammars.
        if is_step || is_named(path) || has_extension(path, &["lg"]) {
            built.insert(path.clone());
            built.extend(grammar.program().files.iter().map(|file| file.path.to_path_buf()));
        }
    }
    grammars.iter().filter(|path| !built.is_empty() && !built.contains(*path)).cloned().collect()
}
