//! What each local rule removes and rejects in the corpus.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use phigram_corpus::{Analyser, Corpus, LocalEffects};
use phigram_db::{Snapshot, compile};
use phigram_diagnostics::counted;
use phigram_files::{Disk, FileSystem};
use phigram_grammar::Fingerprint;
use phigram_pipeline::{CompiledGrammar, Error, Preprocessor, RuleRef, StreamRunner};
use phigram_project::Dialect;

use super::live::Reporter;
use super::{IsWanted, Store, awaited};
use crate::corpus::SHOW_MATCHES;
use crate::hints::RuleHint;

/// The last counts, with all that they depend on. It is locked while the corpus is read.
pub(super) type Kept = Mutex<Option<(Fingerprint, LocalEffects)>>;

pub(super) fn are_counted(snapshot: &Snapshot, path: &Path) -> bool {
    snapshot.root(path).and_then(Dialect::of) == Some(Dialect::Local)
        && snapshot.config(path).is_some_and(|config| !config.settings.corpus.is_empty())
}

pub(super) struct Task {
    root: PathBuf,
    grammar: CompiledGrammar,
    preprocessor: Preprocessor,
    is_trusted: bool,
    kept: Arc<super::Kept>,
}

impl Task {
    /// None while the grammar has an error. The last counts then stay up.
    pub fn new(store: &Store, snapshot: &Snapshot, path: &Path) -> Option<Self> {
        let root = snapshot.root(path)?;
        let grammar = compile::whole_grammar(snapshot, path)?.ok()?;
        let preprocessor = compile::corpus_preprocessor(snapshot, path, &grammar.settings.corpus);
        Some(Self {
            root: root.into(),
            grammar,
            preprocessor,
            is_trusted: snapshot.is_trusted(path),
            kept: store.kept(root),
        })
    }

    pub fn follow(mut self, is_wanted: IsWanted<'_>, report: Reporter<'_>) {
        let effects = match self.count(is_wanted) {
            Ok(effects) => effects,
            Err(Error::Stopped) => return,
            // The list of a rule's sentences tells why the corpus cannot be used.
            Err(_) => return report(None, Some(Vec::new()), Some(Vec::new())),
        };
        let hints = (0..).zip(&effects.rules).map(|(index, effect)| {
            let hint = RuleHint {
                label: effect.to_string(),
                tooltip: format!("in the {} of the corpus", counted(effects.sentences, "sentence")),
                command: (effect.removed + effect.rejected.len() > 0).then_some(SHOW_MATCHES),
            };
            (self.grammar.rule_location(RuleRef::Local(index)), hint)
        });
        report(None, Some(hints.collect()), Some(effects.findings(&self.grammar)));
    }

    /// Whoever has begun to analyse the text goes on with that, since the next edit would need it too.
    fn count(&mut self, is_wanted: IsWanted<'_>) -> Result<LocalEffects, Error> {
        let Self { root, grammar, preprocessor, is_trusted, kept } = self;
        let mut known = awaited(&kept.effects, is_wanted)?;
        let analyser = Analyser { preprocessor, allows_commands: *is_trusted, progress: &|_| (), is_wanted: &|| true };
        let corpora =
            grammar.settings.corpus.iter().map(|file| analyser.corpus(file)).collect::<Result<Vec<_>, _>>()?;
        Corpus::add_flags(&corpora, grammar);
        let cg = &grammar.cg;
        let key = Fingerprint::of(&(
            Vec::from_iter(grammar.rules.iter().map(|named| (&named.rule, &named.title))),
            Vec::from_iter(corpora.iter().map(|corpus| (&corpus.analysed, Disk.stamp(&corpus.analysed)))),
            [cg.delimiters, cg.soft_delimiters].map(|set| set.map(|set| &cg[set])),
            (cg.subreadings_left_to_right, cg.mapping_prefix),
            [&grammar.settings.options, &cg.default_arguments, &cg.overriding_arguments],
        ));
        match known.as_ref().filter(|known| known.0 == key) {
            Some((_, effects)) => Ok(effects.clone()),
            None => {
                let effects = LocalEffects::of(StreamRunner::new(root, grammar, false, &|_| ()), &corpora, is_wanted)?;
                Ok(known.insert((key, effects)).1.clone())
            }
        }
    }
}
