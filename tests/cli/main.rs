//! The commands, through the binary.

mod alive;
mod apply;
mod automaton;
mod check;
mod checker;
mod corpus;
mod discovery;
mod divergences;
mod examples;
mod files;
mod final_output;
mod first_check;
mod fmt;
mod gold;
mod languages;
mod limits;
mod lint;
mod local;
mod log;
mod mishaps;
mod pipespec;
mod programs;
mod reading;
mod readme;
mod revisions;
mod rule_types;
mod running;
mod samples;
mod suites;
mod treebanks;
mod why_not;
mod writing;

use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/grammars-examples");
const GRAMMAR: &str = "DELIMITERS = \"<.>\" ;\nFORBID:x [(det)] [(v)] ;\n";

struct Folder(TempDir);

struct Run {
    status: i32,
    out: String,
    errors: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text.as_bytes()));
        folder
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).env("PHIGRAM_CACHE", "cache").env("GITHUB_STEP_SUMMARY", "summary.md");
        command.env("XDG_CONFIG_HOME", self.0.path().join("config"));
        command
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn run(&self, program: &str, arguments: &[&str]) -> Run {
        let done = self.command(program).args(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: done.status.code().unwrap(), out: text(done.stdout), errors: text(done.stderr) }
    }

    fn phigram(&self, arguments: &str) -> Run {
        let arguments: Vec<String> = arguments.split(' ').map(|word| word.replace("EXAMPLES", EXAMPLES)).collect();
        self.run(env!("CARGO_BIN_EXE_phigram"), &arguments.iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// Makes it a git repository, with its files in one commit.
    fn commit(&self) {
        self.shell("git init -q && git add . && git commit -qm first").assert(0, "");
    }

    /// `phigram` is on the script's `PATH`.
    fn shell(&self, script: &str) -> Run {
        let programs = std::path::Path::new(env!("CARGO_BIN_EXE_phigram")).parent().unwrap().display();
        let identity = ["AUTHOR", "COMMITTER"].map(|role| format!("GIT_{role}_NAME=test GIT_{role}_EMAIL=test"));
        let start = format!("export PATH='{programs}':$PATH PHIGRAM_CACHE=$PWD/cache {}", identity.join(" "));
        self.run("bash", &["-c", &format!("{start}; {script}")])
    }

    /// Runs the commands of a page of the manual, which must have these statuses and print what the page shows.
    fn follow(&self, page: &str, statuses: &[i32]) {
        let examples = Vec::from_iter(page.split("```console\n$ ").skip(1));
        assert_eq!(examples.len(), statuses.len());
        for (example, &status) in examples.into_iter().zip(statuses) {
            let (command, shown) = example.split("```").next().unwrap().split_once('\n').unwrap();
            let run = self.shell(command);
            shown.split("…\n").for_each(|part| run.assert(status, part));
        }
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.phigram(arguments).out).unwrap()
    }
}

impl Run {
    #[track_caller]
    fn assert(&self, status: i32, said: &str) {
        let all = format!("{}{}", self.out, self.errors);
        assert!(self.status == status && all.contains(said), "status {}:\n{all}", self.status);
    }
}
