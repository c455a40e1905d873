//! The pipelines of a pipespec.xml. Each step becomes a command that does what `divvun-gen-sh`'s would.

use std::path::Path;

use phigram_files::{file_name, joined, relative};
use phigram_lexicon::xml::{self, Node};

use super::Repository;
use crate::pipeline::{Pipeline, PipelineKind, PipelineStep, Role, quoted};
use crate::repository::project::{Flaw, Project};

/// The limits of `<cgspell>`, with their defaults in pipespec.dtd. The program by itself has no limits.
const SPELLER_LIMITS: [(&str, &str); 4] =
    [("limit", "10"), ("beam", "15.0"), ("max-weight", "5000.0"), ("max-unknown-rate", "0.4")];

impl Repository<'_> {
    pub(super) fn add_pipelines(&self, project: &mut Project, folder: &Path, origin: &str, text: &str) {
        let document = match xml::parse(text) {
            Ok(document) => document,
            Err(error) => {
                return project.flaws.push(Flaw::at(self.top.join(origin), text, error.offset, &error.message));
            }
        };
        let spec = Pipespec { repository: self, folder };
        let root = document.root_element();
        let mut all = Vec::from_iter(children(root, "pipeline").map(|node| Pipeline {
            name: spec.attribute(node, "name").unwrap_or_default(),
            origin: origin.into(),
            folder: folder.into(),
            steps: node.children().filter(Node::is_element).filter_map(|step| spec.step(step)).collect(),
            kind: PipelineKind::Steps,
        }));
        let default = spec.attribute(root, "default-pipe");
        all.sort_by_key(|pipeline| Some(&pipeline.name) != default.as_ref());
        project.pipelines.extend(all);
    }
}

fn children<'a, 'x>(node: Node<'a, 'x>, name: &'a str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

struct Pipespec<'a> {
    repository: &'a Repository<'a>,
    folder: &'a Path,
}

impl Pipespec<'_> {
    /// None for `<prefs>`, which only lists the choices that a user has.
    fn step(&self, node: Node<'_, '_>) -> Option<PipelineStep> {
        let file = |part: &str| quoted(&self.file(node, part));
        let (line, role) = match node.tag_name().name() {
            "prefs" => return None,
            "sh" => return Some(self.shell_step(node)),
            "tokenize" | "tokenise" => {
                let classes = option("--weight-classes", self.attribute(node, "weight-classes"));
                let path = self.tokeniser(self.file(node, "tokenizer") + &self.file(node, "tokeniser"));
                (format!("hfst-tokenise --giella-cg{classes} {}", quoted(&path)), Role::Analyser(String::new()))
            }
            "cg" => {
                let grammar = self.repository.grammar(&self.file(node, "grammar"), self.folder);
                (format!("vislcg3 -g {}", file("grammar")), Role::Grammar(grammar))
            }
            "mwesplit" => ("cg-mwesplit".into(), Role::Neutral),
            "blanktag" => (format!("divvun-blanktag {}", file("blanktagger")), Role::Neutral),
            "cgspell" => {
                let limits = String::from_iter(SPELLER_LIMITS.map(|(name, default)| {
                    option(&format!("--{name}"), self.attribute(node, name).or(Some(default.into())))
                }));
                (format!("divvun-cgspell{limits} -l {} -m {}", file("lexicon"), file("errmodel")), Role::Neutral)
            }
            "suggest" => {
                let generates_all = self.attribute(node, "generate-all").is_some_and(|value| value == "true");
                let all = if generates_all { " --generate-all" } else { "" };
                // divvun-gen-sh passes the language of the whole file, even if the pipeline has its own.
                let language = option("-l", self.attribute(node.document().root_element(), "language"));
                (
                    format!("divvun-suggest --json{all} -g {} -m {}{language}", file("generator"), file("messages")),
                    Role::Other,
                )
            }
            "normalise" | "normalize" => {
                let by_tag = self.files_by_tag(node, "normaliser", "-n");
                (format!("divvun-normaliser -a {} -g {}{by_tag}", file("analyser"), file("generator")), Role::Other)
            }
            "phon" => {
                let by_tag = self.files_by_tag(node, "alttext2ipa", "-a");
                (format!("divvun-phon -p {}{by_tag}", file("text2ipa")), Role::Other)
            }
            other => (quoted(&format!("divvun-{other}")), Role::Other),
        };
        Some(PipelineStep { line, role, suffix: None })
    }

    /// `prog` is text for the shell, and each `<arg>` is one word. The DTD has that word in `n`, while
    /// divvun-gen-sh takes the element's text.
    fn shell_step(&self, node: Node<'_, '_>) -> PipelineStep {
        let mut line = self.attribute(node, "prog").unwrap_or_default();
        for argument in children(node, "arg") {
            let word = self.expanded(argument.text().or(argument.attribute("n")).unwrap_or_default());
            line.extend([" ", &if word.is_empty() { "''".into() } else { quoted(&word) }]);
        }
        let source = |file: &str| self.repository.grammar(file, self.folder).sources.into_iter().next();
        PipelineStep::of_command(&line, self.folder, &source)
    }

    /// The build makes it in tools/tokenisers, and copies it from there only for the tools that are enabled.
    fn tokeniser(&self, written: String) -> String {
        let Repository { probe, top, .. } = self.repository;
        let named = joined(self.folder, &written);
        let built = top.join("tools/tokenisers").join(file_name(&named));
        let is_built_there = named.parent() == Some(self.folder)
            && (probe.exists(&built) || (!probe.exists(&named) && probe.exists(&top.join("tools"))));
        if is_built_there { relative(&built, self.folder) } else { written }
    }

    fn file(&self, node: Node<'_, '_>, part: &str) -> String {
        children(node, part).find_map(|child| self.attribute(child, "n")).unwrap_or_default()
    }

    /// ` -n TAG=FILE` for each such part.
    fn files_by_tag(&self, node: Node<'_, '_>, part: &str, flag: &str) -> String {
        let pair = |child| Some(format!("{}={}", self.attribute(child, "s")?, self.attribute(child, "n")?));
        children(node, part).map(|child| option(flag, pair(child))).collect()
    }

    fn attribute(&self, node: Node<'_, '_>, name: &str) -> Option<String> {
        node.attribute(name).map(|value| self.expanded(value))
    }

    /// With each `@name@` filled in that autoconf would fill in.
    fn expanded(&self, mut text: &str) -> String {
        let mut done = String::new();
        while let Some((before, after)) = text.split_once('@') {
            let known = after.split_once('@').and_then(|(name, rest)| Some((self.variable(name)?, rest)));
            let (value, rest) = known.unwrap_or(("@".into(), after));
            done.extend([before, &value]);
            text = rest;
        }
        done + text
    }

    /// The repository is taken to be built in its own folders.
    fn variable(&self, name: &str) -> Option<String> {
        let Repository { probe, top, variables } = self.repository;
        let way_up = Some(relative(top, self.folder)).filter(|way| !way.is_empty()).unwrap_or(".".into());
        Some(match name {
            "srcdir" | "builddir" => ".".into(),
            "top_srcdir" | "top_builddir" => way_up,
            "top_build_prefix" => way_up + "/",
            "abs_srcdir" | "abs_builddir" => self.folder.display().to_string(),
            "abs_top_srcdir" | "abs_top_builddir" => top.display().to_string(),
            _ if let Some(value) = variables.get(name) => value.trim_matches('"').replace("$(top_srcdir)", &way_up),
            // What configure has found out, such as where a program is.
            _ => {
                let start = format!("S[\"{name}\"]=\"");
                let status = probe.read(&top.join("config.status"))?;
                status.lines().find_map(|line| line.strip_prefix(&start)?.strip_suffix('"'))?.into()
            }
        })
    }
}

/// ` FLAG VALUE`, or nothing if there is no value.
fn option(flag: &str, value: Option<String>) -> String {
    value.map(|value| format!(" {flag} {}", quoted(&value))).unwrap_or_default()
}
