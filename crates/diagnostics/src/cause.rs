//! One cause, one finding: the findings that share a cause are folded into one, with the others as related places.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use phigram_grammar::with_commas;

use crate::{Diagnostic, Fix, Location, Related, Severity, counted};

/// What several findings in one file can come from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cause {
    /// Equal for findings that have the same cause, if they are also about the same file.
    pub key: String,
    /// Where the mistake is written, if that is not where it shows.
    pub definition: Option<Location>,
    /// So many findings must share it before they are folded.
    pub least: usize,
    /// The number of findings comes in place of [`Self::PLACES`], or bare in place of [`Self::COUNT`].
    pub message: String,
    /// What each of the related places is.
    pub label: &'static str,
    /// Those for the definition.
    pub fixes: Vec<Fix>,
}

impl Cause {
    /// "1 place", "2 places". No tag has these signs.
    pub const PLACES: char = '\u{fdd0}';
    pub const COUNT: char = '\u{fdd1}';
    /// The key of a file that is written for another language.
    pub const FOREIGN: &str = "foreign";

    /// One that any two findings can share.
    pub fn new(key: &str, message: String, label: &'static str) -> Self {
        Self { key: key.into(), definition: None, least: 2, message, label, fixes: Vec::new() }
    }
}

impl Diagnostic {
    pub fn caused_by(self, cause: Cause) -> Self {
        Self { cause: Some(Arc::new(cause)), ..self }
    }

    /// Undoes [`fold`].
    pub fn unfolded(self) -> Vec<Self> {
        if self.parts.is_empty() { vec![self] } else { self.parts }
    }

    /// For an editor: a hint at each place where a folded finding shows, other than its own.
    pub fn echoes(&self) -> impl Iterator<Item = Self> {
        let others = self.parts.iter().filter(|part| !part.location.overlaps(&self.location));
        others.map(|part| part.clone().softened(Severity::Hint).with_related(self.location.clone(), "the cause"))
    }
}

/// The result is sorted, and has no finding twice.
pub fn fold(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut all = Vec::from_iter(diagnostics.into_iter().flat_map(Diagnostic::unfolded));
    all.sort();
    all.dedup();
    let mut groups = BTreeMap::<(Arc<Path>, String), Vec<Diagnostic>>::new();
    for found in all.extract_if(.., |found| found.cause.is_some()) {
        let cause = found.cause.clone().expect("only those are taken");
        let file = cause.definition.as_ref().unwrap_or(&found.location).path.clone();
        groups.entry((file, cause.key.clone())).or_default().push(found);
    }
    for parts in groups.into_values() {
        match folded(&parts) {
            Some(whole) => all.push(Diagnostic { parts, ..whole }),
            None => all.extend(parts),
        }
    }
    all.sort();
    all
}

/// Hints are not counted, and are folded only into something louder.
fn folded(parts: &[Diagnostic]) -> Option<Diagnostic> {
    let loud = Vec::from_iter(parts.iter().filter(|part| part.severity < Severity::Hint));
    let is_defined = |part: &&&Diagnostic| part.cause.as_ref().is_some_and(|cause| cause.definition.is_some());
    let first = loud.iter().find(is_defined).or(loud.first())?;
    let cause = first.cause.as_ref().filter(|cause| loud.len() >= cause.least)?;
    let location = cause.definition.clone().unwrap_or_else(|| first.location.clone());
    let mut others = Vec::from_iter(parts.iter().filter(|part| !part.location.overlaps(&location)));
    others.sort_by_key(|part| part.severity);
    let label = |part: &Diagnostic| if part.severity < Severity::Hint { cause.label } else { "it stands here too" };
    let related =
        others.into_iter().map(|part| Related { location: part.location.clone(), message: label(part).into() });
    let message = cause.message.replace(Cause::PLACES, &counted(loud.len(), "place"));
    Some(Diagnostic {
        message: message.replace(Cause::COUNT, &with_commas(loud.len())),
        related: related.collect(),
        fixes: joined_fixes(cause, first, parts, &location),
        severity: loud.iter().map(|part| part.severity).min()?,
        ..Diagnostic::new(first.code, location, "")
    })
}

/// Each mends all the places in the file that have a fix of the same name.
fn joined_fixes(cause: &Cause, first: &Diagnostic, parts: &[Diagnostic], location: &Location) -> Vec<Fix> {
    let own = if cause.definition.is_some() { &cause.fixes } else { &first.fixes };
    let join = |fix: &Fix| {
        let alike = parts.iter().flat_map(|part| &part.fixes).filter(|other| other.title == fix.title);
        let edits = alike.chain([fix]).flat_map(|other| &other.edits).filter(|edit| edit.0.path == location.path);
        let mut edits = Vec::from_iter(edits.cloned());
        edits.sort();
        edits.dedup();
        Fix { title: fix.title.clone(), is_safe: false, edits }
    };
    // One that removes a rule is for that rule alone.
    own.iter().filter(|fix| fix.edits.iter().all(|edit| !edit.1.is_empty())).map(join).collect()
}
