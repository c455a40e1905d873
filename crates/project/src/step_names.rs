//! The names that Apertium's tools give to the steps of a mode.

use crate::pipeline::{Pipeline, PipelineKind, PipelineStep};

/// The program, the name that apertium-regtest gives its step, and the endings of its debug modes.
const NAMES: [(&str, &str, &[&str]); 17] = [
    ("cg-proc", "disam", &["disam"]),
    ("vislcg3", "disam", &[]),
    ("cg-conv", "convert", &[]),
    ("apertium-tagger", "tagger", &["tagger"]),
    ("apertium-pretransfer", "pretransfer", &["pretransfer"]),
    ("apertium-anaphora", "anaph", &["anaph"]),
    ("apertium-transfer", "chunker", &["chunker", "transfer"]),
    ("apertium-interchunk", "interchunk", &["interchunk"]),
    ("apertium-postchunk", "postchunk", &["postchunk"]),
    ("lrx-proc", "lex", &["lex", "lextor"]),
    ("lsx-proc", "autoseq", &["autoseq"]),
    ("rtx-proc", "transfer", &["transfer"]),
    // A transducer is named by its flag. The first of these that it has counts.
    ("-g", "generator", &["dgen", "generador"]),
    ("-p", "postgen", &["pgen"]),
    ("-b", "biltrans", &["biltrans"]),
    ("lt-proc", "morph", &["morph", "anmor"]),
    ("hfst-proc", "morph", &["morph", "anmor"]),
];

impl PipelineStep {
    fn names(&self) -> Option<(&'static str, &'static [&'static str])> {
        let words = Vec::from_iter(self.line.split_whitespace());
        let is_transducer = matches!(words.first(), Some(&("lt-proc" | "hfst-proc")));
        let fits = |key: &str| words.first() == Some(&key) || (is_transducer && words.contains(&key));
        NAMES.iter().find(|row| fits(row.0)).map(|row| (row.1, row.2))
    }

    /// It makes words from their analyses.
    pub fn is_generator(&self) -> bool {
        self.names().is_some_and(|(name, _)| name == "generator")
    }
}

impl Pipeline {
    /// What apertium-regtest calls each step.
    pub fn regtest_names(&self) -> Vec<String> {
        let usual = |step: &PipelineStep| match step.names() {
            Some((name, _)) => name,
            None if step.grammar().is_some() && !step.line.contains(' ') => "disam",
            None => "unknown",
        };
        let names = Vec::from_iter(self.steps.iter().map(|step| step.suffix.as_deref().unwrap_or_else(|| usual(step))));
        let numbered =
            |(index, name): (usize, &&str)| match names[..index].iter().filter(|other| *other == name).count() {
                0 => name.to_string(),
                earlier => format!("{name}{}", earlier + 1),
            };
        names.iter().enumerate().map(numbered).collect()
    }

    /// Those with this name, or else the debug mode of that name: the start of a mode that has `gendebug="yes"`.
    pub fn named(all: &[Self], name: &str) -> Vec<Self> {
        let found = Vec::from_iter(all.iter().filter(|pipeline| pipeline.name == name).cloned());
        if found.is_empty() { Vec::from_iter(all.iter().find_map(|mode| mode.debug_mode(name))) } else { found }
    }

    fn debug_mode(&self, name: &str) -> Option<Self> {
        let ending = name.strip_prefix(&self.name)?.strip_prefix('-')?;
        let last = self.steps.iter().position(|step| match &step.suffix {
            Some(suffix) => suffix == ending,
            None => step.names().is_some_and(|(_, endings)| endings.contains(&ending)),
        })?;
        let mut steps = self.steps[..=last].to_vec();
        if steps[last].is_generator() {
            steps[last].line = steps[last].line.replacen(" -g", " -d", 1);
        }
        (self.kind == PipelineKind::Mode { has_debug_modes: true }).then(|| Self {
            name: name.into(),
            steps,
            ..self.clone()
        })
    }
}
