//! What a lint knows of the language around the grammar: its lexicon, its build and the other grammars.

use std::collections::BTreeSet;
use std::sync::Arc;

use phigram_db::{File, OpenGrammar, queries};
use phigram_grammar::{Fingerprint, Tag};
use phigram_project::{BuildTags, CorpusReadings, LexiconFiles, Neighbour};
use phigram_proof::ChangedTags;
use phigram_samples::known::Producible;
use rustc_hash::FxHashMap;
use salsa::Database;

use super::Linter;

#[salsa::interned]
pub(crate) struct Language<'db> {
    lexicon: Option<Arc<LexiconFiles>>,
    /// Some readings may come from elsewhere than the lexicon, the build and the known grammars.
    #[returns(copy)]
    has_gaps: bool,
    pub build_tags: BuildTags,
    earlier: Vec<File>,
    /// The other grammars in its folder.
    pub neighbours: Vec<Arc<Neighbour>>,
    /// Those of them that may run before it, though no pipeline says so.
    unplaced: Vec<Arc<Neighbour>>,
    corpora: Vec<Arc<CorpusReadings>>,
    pub preferences: Arc<BTreeSet<String>>,
}

#[salsa::tracked(no_eq)]
fn tags_added_by(db: &dyn Database, file: File) -> ChangedTags {
    let grammar = queries::cg_grammar(db, file);
    ChangedTags::by(grammar, &grammar.rules, '@')
}

impl<'db> Language<'db> {
    pub fn of(open_grammar: OpenGrammar<'db>) -> Self {
        let config = open_grammar.grammar_config;
        let (files, layout) = config.lexicon.as_ref().map(|(files, layout)| (files.clone(), layout)).unzip();
        let has_gaps = layout.is_none_or(|layout| !layout.gaps.is_empty()) || open_grammar.lacks_a_grammar();
        let is_other = |other: &&Arc<Neighbour>| open_grammar.program().file(&other.path).is_none();
        let neighbours = Vec::from_iter(config.neighbours.iter().filter(is_other).cloned());
        let unplaced = Vec::from_iter(neighbours.iter().filter(|other| !config.places_grammar(&other.path)).cloned());
        Self::new(
            open_grammar.db,
            files,
            has_gaps,
            layout.map(|layout| layout.build_tags.clone()).unwrap_or_default(),
            Vec::from_iter(open_grammar.earlier.values().copied()),
            neighbours,
            unplaced,
            config.corpora.clone(),
            config.project.as_ref().map(|project| project.preferences.clone()).unwrap_or_default(),
        )
    }

    /// What the grammars before this one can add, and then what this one can.
    fn writers(self, linter: &Linter<'db>) -> Vec<&'db ChangedTags> {
        let earlier = self.earlier(linter.db).iter().map(|&file| tags_added_by(linter.db, file));
        earlier.chain([&linter.proof_inputs.written]).collect()
    }

    /// Of all that its answers depend on.
    pub fn fingerprint(self, linter: &Linter<'db>) -> Fingerprint {
        let written = Vec::from_iter(self.writers(linter).into_iter().map(ChangedTags::fingerprint));
        Fingerprint::of(&(self, written, linter.mapping_prefix()))
    }

    /// None unless it is known which tags there can be. It waits for the lexicon.
    pub fn producible<'l>(self, linter: &'l Linter<'db>, interrupt: &'l dyn Fn()) -> Option<Producible<'l>> {
        let db = linter.db;
        let lexicon = self.lexicon(db).as_ref().filter(|_| !self.has_gaps(db))?.get(interrupt);
        lexicon.knows_all_tags().then(|| Producible {
            lexicon,
            build_tags: self.build_tags(db),
            writers: self.writers(linter),
            neighbours: self.unplaced(db).iter().map(|neighbour| &**neighbour).collect(),
            corpora: self.corpora(db),
            mapping_prefix: linter.mapping_prefix(),
            interrupt,
            lacks: FxHashMap::default(),
            judged: FxHashMap::default(),
        })
    }

    /// Whether a source of the lexicon has this tag, however much else is missing.
    pub fn has_tag(self, linter: &Linter<'db>, tag: &Tag) -> bool {
        let files = self.lexicon(linter.db).as_ref();
        files.is_some_and(|files| files.get(&|| linter.interrupt()).lexicon.names_tag(&tag.text))
    }

    /// Whether the lexicon or another grammar is known to give this tag.
    pub fn gives(self, linter: &Linter<'db>, tag: &Tag) -> bool {
        self.earlier(linter.db).iter().any(|&file| tags_added_by(linter.db, file).may_add(tag))
            || self.neighbours(linter.db).iter().any(|neighbour| neighbour.may_add(&tag.text))
            || self.has_tag(linter, tag)
    }
}
