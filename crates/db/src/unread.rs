//! `unreadable-file`: the grammars that cannot be read, and the files that a grammar cannot be checked against.

use std::path::Path;

use phigram_diagnostics::{Code, Diagnostic, Location, Severity};
use phigram_files::{Unreadable, file_name};
use phigram_project::Flaw;
use phigram_syntax::Span;
use ropey::Rope;
use salsa::Database;

use crate::inputs::File;
use crate::open_grammar::OpenGrammar;
use crate::{Findings, Unchecked};

pub fn report_grammar(db: &dyn Database, file: File, findings: &mut Findings) {
    let Err(cause) = file.source(db) else { return };
    let (code, message) = match cause {
        Unreadable::TooLarge => (Code::Limit, cause.to_string()),
        _ => (Code::UnreadableFile, format!("this grammar cannot be read: {cause}")),
    };
    findings.texts.insert(file.path(db).clone(), Rope::new());
    findings.diagnostics.push(Diagnostic::new(code, Location::start_of(file.path(db).clone()), message));
}

/// Call it after the lints, since a corpus is read only if they need it.
pub fn report_side_files(open_grammar: OpenGrammar<'_>, findings: &mut Findings) {
    let config = open_grammar.grammar_config;
    for flaw in config.project.iter().flat_map(|project| &project.flaws) {
        findings.add_unreadable(flaw, None, "the repository's pipelines and lexicon may not be found");
    }
    for flaw in config.corpora.iter().filter_map(|corpus| corpus.flaw()) {
        findings.add_unreadable(&flaw, None, "no tag is called unknown, since the rest of this corpus may have it");
    }
    let root = open_grammar.root.path(open_grammar.db);
    findings.unchecked.extend(unchecked(open_grammar).map(|what| (root.clone(), what)));
    let has_no_gaps = config.lexicon.as_ref().is_some_and(|(_, layout)| layout.gaps.is_empty());
    let Some(loaded) = has_no_gaps.then(|| open_grammar.lexicon()).flatten() else { return };
    let consequence =
        if loaded.knows_all_tags() { "lemmas are not checked" } else { "tags and lemmas are not checked" };
    for flaw in &loaded.flaws {
        let is_made_later = config.is_generated(&flaw.path) || is_absent_from_a_clone(&flaw.path);
        match (&flaw.cause, &config.language.lexicon) {
            (Unreadable::Absent, Some((_, named))) if !is_made_later => {
                let message = format!("there is no file {}, so {consequence}", file_name(&flaw.path));
                let found = Diagnostic::new(Code::UnreadableFile, named.clone(), message);
                findings.diagnostics.push(found.softened(Severity::Warning));
            }
            (Unreadable::Absent, _) => {}
            _ => findings.add_unreadable(flaw, loaded.text(&flaw.path), consequence),
        }
    }
}

/// None if all is checked, or if the user has turned the lexicon off or given a tagset in its place.
pub fn unchecked(open_grammar: OpenGrammar<'_>) -> Option<Unchecked> {
    let config = open_grammar.grammar_config;
    let Some((_, layout)) = &config.lexicon else {
        let has_tagset = open_grammar.tagset.is_some() || !open_grammar.program().tagsets.is_empty();
        return (config.language.lexicon.is_none() && !has_tagset).then_some(Unchecked::NoLexicon);
    };
    let is_usable = layout.gaps.is_empty() && !open_grammar.lacks_a_grammar();
    match is_usable.then(|| open_grammar.lexicon()).flatten() {
        Some(loaded) if loaded.is_whole() => None,
        Some(loaded) if loaded.knows_all_tags() => Some(Unchecked::Lemmas),
        _ => Some(Unchecked::TagsAndLemmas),
    }
}

/// GiellaLT's build makes some sources, and takes others from the repositories beside this one.
fn is_absent_from_a_clone(source: &Path) -> bool {
    let mut folders = source.ancestors().skip(1).map(file_name);
    folders.any(|name| name == "generated_files" || name.starts_with("shared-"))
}

impl Findings {
    /// A warning on a file that is no grammar. `text` is the file's, if that much is known.
    pub fn add_unreadable(&mut self, flaw: &Flaw, text: Option<&Rope>, consequence: &str) {
        let mut location = Location::start_of(&*flaw.path);
        if let Some((line, text)) = flaw.line.zip(text) {
            let start = text.try_line_to_byte(line - 1).unwrap_or(0);
            location.span = Span::new(start, start + text.line(text.byte_to_line(start)).to_string().trim_end().len());
        }
        self.texts.entry(location.path.clone()).or_insert_with(|| text.cloned().unwrap_or_default());
        let message = format!("this file cannot be read, so {consequence}: {flaw}");
        self.diagnostics.push(Diagnostic::new(Code::UnreadableFile, location, message).softened(Severity::Warning));
    }
}
