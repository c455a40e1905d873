//! The files that a shell command reads, as far as its words tell.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use phigram_files::{FileSystem, file_name, has_extension};

use crate::Dialect;

/// What Apertium and GiellaLT compile their dictionaries and pipelines to.
pub const COMPILED_EXTENSIONS: [&str; 9] =
    ["bin", "prob", "mode", "hfst", "hfstol", "pmhfst", "zhfst", "zcheck", "xfst"];

/// Like the tools of the field, these read only the files that their arguments name.
const TEXT_TOOLS: [&str; 14] =
    ["cat", "cut", "echo", "grep", "head", "iconv", "printf", "rev", "sed", "sort", "tail", "tr", "uconv", "uniq"];
const SCRIPT_DEPTH: usize = 4;

#[derive(Default)]
pub(crate) struct Dependencies {
    /// Each word may be a file, so many of these are not there.
    pub files: BTreeSet<PathBuf>,
    /// A program may find files by itself, so that a change can go unseen.
    pub is_partial: bool,
    /// The tools of the field that are not installed, each with its Debian package.
    pub absent_programs: Vec<(String, &'static str)>,
    /// The compiled files and the grammars that the command itself names, and that are not there.
    pub absent_files: Vec<PathBuf>,
}

impl Dependencies {
    pub fn of(file_system: &dyn FileSystem, line: &str, folder: &Path) -> Self {
        let mut search = Search { file_system, folder, found: Self::default() };
        search.script(line, 0);
        let mut found = search.found;
        if found.is_partial {
            // The likeliest of the files that it finds are the compiled ones in its folders.
            let folders = found.files.iter().cloned().chain([folder.into()]);
            let inside =
                folders.flat_map(|folder| [folder.join("modes"), folder]).flat_map(|own| file_system.list(&own));
            found.files.extend(Vec::from_iter(inside.filter(|path| has_extension(path, &COMPILED_EXTENSIONS))));
        }
        found
    }
}

struct Search<'a> {
    file_system: &'a dyn FileSystem,
    folder: &'a Path,
    found: Dependencies,
}

impl Search<'_> {
    fn resolve(&self, word: &str) -> PathBuf {
        self.file_system.resolve(&self.folder.join("file"), word)
    }

    fn script(&mut self, text: &str, depth: usize) {
        let Commands { texts, are_computed } = Commands::of(text);
        self.found.is_partial |= are_computed;
        for command in texts {
            match shlex::split(command) {
                Some(words) => self.command(&without_outputs(&words), depth),
                None => self.found.is_partial = true,
            }
        }
    }

    fn command(&mut self, words: &[&str], depth: usize) {
        let Some((&program, arguments)) = words.split_first() else { return };
        arguments.iter().for_each(|word| self.argument(word, depth));
        let path =
            if program.contains('/') { Some(self.resolve(program)) } else { self.file_system.find_program(program) };
        let package = package(file_name(Path::new(program)));
        self.found.absent_programs.extend(package.filter(|_| path.is_none()).map(|package| (program.into(), package)));
        self.found.files.extend(path.clone());
        match (file_name(Path::new(program)), arguments) {
            ("exec", _) => self.command(arguments, depth),
            ("set", _) => {}
            ("sh" | "bash", [script, ..]) => self.script_file(&self.resolve(script), depth),
            ("apertium", [.., "-d", folder, mode]) => {
                self.script_file(&self.resolve(&format!("{folder}/modes/{mode}.mode")), depth)
            }
            // These take the names of further files from a file.
            ("apertium" | "divvun-checker", _) => self.found.is_partial = true,
            (name, _) if package.is_some() || TEXT_TOOLS.contains(&name) => {}
            _ => match path.filter(|path| self.is_shell_script(path)) {
                Some(script) => self.script_file(&script, depth),
                None => self.found.is_partial = true,
            },
        }
    }

    fn argument(&mut self, word: &str, depth: usize) {
        let name = word.rsplit('=').next().unwrap_or(word).trim_start_matches('<');
        if name.is_empty() || name.starts_with('-') || name.starts_with("/dev/") {
            return;
        }
        let path = self.resolve(name);
        let is_grammar = Dialect::of(&path).is_some();
        // A grammar can include others.
        self.found.is_partial |= is_grammar;
        let is_needed = depth == 0 && !name.contains('*') && (is_grammar || has_extension(&path, &COMPILED_EXTENSIONS));
        if self.found.files.insert(path.clone()) && is_needed && !self.file_system.exists(&path) {
            self.found.absent_files.push(path);
        }
    }

    fn is_shell_script(&self, path: &Path) -> bool {
        let start = self.file_system.skim(path, 100);
        let interpreter = start.lines().next().and_then(|line| line.strip_prefix("#!")).unwrap_or_default();
        has_extension(path, &["mode"]) || interpreter.split([' ', '/']).any(|word| matches!(word, "sh" | "bash"))
    }

    fn script_file(&mut self, path: &Path, depth: usize) {
        self.found.files.insert(path.into());
        match self.file_system.read(path) {
            Ok(text) if depth < SCRIPT_DEPTH => self.script(&text, depth + 1),
            _ => self.found.is_partial = true,
        }
    }
}

/// The simple commands of a script.
struct Commands<'a> {
    texts: Vec<&'a str>,
    /// The shell works out some word from a pattern, a command or the script's arguments.
    are_computed: bool,
}

impl<'a> Commands<'a> {
    fn of(script: &'a str) -> Self {
        let mut found = Self { texts: Vec::new(), are_computed: false };
        let mut start = 0;
        let mut quote = None;
        let mut signs = script.char_indices();
        while let Some((index, sign)) = signs.next() {
            let before = &script[..index];
            match (sign, quote) {
                (_, Some(open)) if sign == open => quote = None,
                (_, Some('\'')) => {}
                ('\\', _) => _ = signs.next(),
                ('`', _) => found.are_computed = true,
                ('$', _) => found.are_computed |= is_computed(&script[index + 1..]),
                (_, Some(_)) => {}
                ('\'' | '"', None) => quote = Some(sign),
                ('#', None) if index == start || before.ends_with(char::is_whitespace) => {
                    found.texts.push(&script[start..index]);
                    start = signs.find(|&(_, sign)| sign == '\n').map_or(script.len(), |(end, _)| end + 1);
                }
                ('*' | '?' | '[' | '{', None) if !before.ends_with('$') => found.are_computed = true,
                ('&', None) if before.ends_with('>') => {}
                ('|' | '&' | ';' | '(' | ')' | '\n', None) => {
                    found.texts.push(&script[start..index]);
                    start = index + 1;
                }
                _ => {}
            }
        }
        found.texts.push(&script[start..]);
        found
    }
}

/// For what follows a `$`. A variable of the environment is known, and so is a script's argument as a word by itself.
fn is_computed(rest: &str) -> bool {
    match rest.strip_prefix('{').and_then(|inner| inner.split_once('}')) {
        Some((name, _)) => name.starts_with(char::is_numeric) || name.contains(|sign: char| !is_in_name(sign)),
        None if rest.starts_with(|sign: char| sign.is_ascii_digit()) => {
            rest[1..].trim_start_matches('"').starts_with(|sign: char| !sign.is_whitespace())
        }
        None => rest.starts_with('('),
    }
}

fn is_in_name(sign: char) -> bool {
    sign.is_ascii_alphanumeric() || sign == '_'
}

/// Leaves out `> log` and `2>log`.
fn without_outputs(words: &[String]) -> Vec<&str> {
    let mut kept = Vec::new();
    let mut words = words.iter();
    while let Some(word) = words.next() {
        match word.split_once('>') {
            Some((before, _)) if before.parse::<u8>().is_err() && !before.is_empty() => kept.push(before),
            Some(_) => {}
            None => kept.push(word),
        }
        if word.trim_start_matches(char::is_numeric).trim_end_matches('>').is_empty() && word.ends_with('>') {
            words.next();
        }
    }
    kept
}

/// The Debian package that has a tool of the field.
fn package(program: &str) -> Option<&'static str> {
    let packages = [
        ("lt-proc", "lttoolbox"),
        ("hfst-", "hfst"),
        ("cg-", "cg3"),
        ("vislcg3", "cg3"),
        ("divvun-", "divvun-gramcheck"),
        ("lsx-", "apertium-separable"),
        ("lrx-", "apertium-lex-tools"),
        ("apertium", "apertium"),
    ];
    // A name with an ending, such as `cg-analyse.sh`, is somebody's own script.
    packages.into_iter().find(|(start, _)| program.starts_with(start) && !program.contains('.')).map(|found| found.1)
}

#[cfg(test)]
mod tests {
    use phigram_files::Memory;

    use super::*;

    #[test]
    fn a_command_is_known_only_if_its_words_name_all_that_it_reads() {
        let files = Memory::new(&[
            ("plain.sh", "#!/bin/sh\n# it's simple\nset -e\nexec lt-proc $1 inner.bin | sed 's/[a|b]*$/(/'\n"),
            ("finds.sh", "#!/bin/sh\nD=$(dirname \"$0\")\nlt-proc \"$D/w.bin\"\n"),
            ("./modes/xx.mode", "lt-proc 'mode.bin' | cg-proc $2 x.bin"),
        ]);
        for (line, named) in [
            ("lt-proc -w a.bin|cg-proc 'b c.bin' 2>log", Some("b c.bin")),
            ("hfst-tokenise --file=t.pmhfst > log", Some("t.pmhfst")),
            ("sh plain.sh -w", Some("inner.bin")),
            ("apertium -d . xx", Some("mode.bin")),
            ("sh finds.sh", None),
            ("python3 analyse.py", None),
            ("lt-proc *.bin", None),
            ("lt-proc `cat name`", None),
            ("cd build && lt-proc a.bin", None),
            ("vislcg3 -g a.cg3", None),
            ("apertium xx-morph", None),
        ] {
            let found = Dependencies::of(&files, line, Path::new(""));
            assert_eq!(found.is_partial, named.is_none(), "{line}");
            assert!(named.is_none_or(|name| found.files.contains(Path::new(name))), "{line}: {:?}", found.files);
            assert!(!found.files.contains(Path::new("log")), "{line}");
        }
    }
}
