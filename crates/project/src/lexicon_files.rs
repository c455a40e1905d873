//! The files of a lexicon. A thread of their own reads them when they are first asked for, so no edit waits for that.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError};
use std::time::Duration;

use phigram_diagnostics::Location;
use phigram_files::{FileSystem, Unreadable};
use phigram_grammar::Tag;
use phigram_lexicon::{Format, Lemma, Lexicon, Place, Problem};
use phigram_syntax::Span;
use ropey::Rope;
use rustc_hash::FxHashMap;

use super::guess::Guess;
use crate::repository::{Flaw, LexiconLayout};

pub struct LexiconFiles {
    pub paths: Vec<Arc<Path>>,
    stamps: Vec<u64>,
    layout: LexiconLayout,
    file_system: Arc<dyn FileSystem>,
    reading: Once,
    loaded: OnceLock<LoadedLexicon>,
    listing: Once,
}

pub struct LoadedLexicon {
    pub lexicon: Lexicon,
    /// Each part that could not be read.
    pub flaws: Vec<Flaw>,
    /// The continuation classes whose absence suggests that a whole source is missing.
    pub missing_classes: Vec<Flaw>,
    has_declarations: bool,
    texts: Vec<(Arc<Path>, String, OnceLock<Rope>)>,
    /// Each edit asks nearly the same questions again.
    answers: Mutex<FxHashMap<String, bool>>,
    guesses: Mutex<FxHashMap<Tag, Arc<OnceLock<Option<Guess>>>>>,
}

by_identity!(LexiconFiles);

impl LexiconFiles {
    pub(crate) fn new(file_system: Arc<dyn FileSystem>, layout: &LexiconLayout, stamps: Vec<u64>) -> Self {
        Self {
            paths: layout.sources.iter().map(|path| (**path).into()).collect(),
            stamps,
            layout: layout.clone(),
            file_system,
            reading: Once::new(),
            loaded: OnceLock::new(),
            listing: Once::new(),
        }
    }

    /// Whether reading it again would give the same.
    pub(crate) fn is_current(&self, layout: &LexiconLayout, stamps: &[u64]) -> bool {
        self.stamps == stamps
            && self.layout.is_confirmed == layout.is_confirmed
            && self.layout.respellings == layout.respellings
    }

    pub fn start_reading(self: &Arc<Self>) {
        let own = self.clone();
        self.reading.call_once(|| drop(std::thread::spawn(move || _ = own.loaded.set(own.read()))));
    }

    fn read(&self) -> LoadedLexicon {
        let _span = tracing::debug_span!("lexicon", files = self.paths.len()).entered();
        let read = |paths: &[Arc<Path>]| LoadedLexicon::read(&*self.file_system, paths, &self.layout);
        catch_unwind(AssertUnwindSafe(|| read(&self.paths))).unwrap_or_else(|_| {
            let cause = Unreadable::Other("phigram has met a bug of its own in reading it".into());
            let flaws = self.paths.iter().map(|path| Flaw::new(&**path, cause.clone())).collect();
            LoadedLexicon { flaws, ..read(&[]) }
        })
    }

    /// Completion would else wait for the list, and could not be cancelled meanwhile.
    pub fn start_listing_lemmas(self: &Arc<Self>) {
        let own = self.clone();
        self.listing.call_once(|| drop(std::thread::spawn(move || own.get(&|| ()).lexicon.lemmas().len())));
    }

    /// `interrupt` may unwind while this waits.
    pub fn get(self: &Arc<Self>, interrupt: &dyn Fn()) -> &LoadedLexicon {
        self.start_reading();
        loop {
            match self.if_read() {
                Some(loaded) => return loaded,
                None => std::thread::sleep(Duration::from_millis(1)),
            }
            interrupt();
        }
    }

    pub fn if_read(&self) -> Option<&LoadedLexicon> {
        self.loaded.get()
    }
}

impl LoadedLexicon {
    fn read(file_system: &dyn FileSystem, paths: &[Arc<Path>], layout: &LexiconLayout) -> Self {
        const SHOWN: usize = 5;
        let mut flaws = Vec::new();
        let mut texts = Vec::new();
        let mut formats = Vec::new();
        for path in paths {
            let format = Format::of(path).ok_or(Unreadable::Other("phigram reads only .dix and .lexc files".into()));
            match file_system.read(path).and_then(|text| Ok((format?, text))) {
                Ok((format, text)) => {
                    formats.push(format);
                    texts.push((path.clone(), text, OnceLock::new()));
                }
                Err(cause) => flaws.push(Flaw::new(&**path, cause)),
            }
        }
        let sources = Vec::from_iter(formats.into_iter().zip(texts.iter().map(|text| &*text.1)));
        let lexicon = Lexicon::read(&sources, &layout.respellings);
        let has_declarations = lexicon.declares_tags()
            && texts.iter().any(|text| layout.declarations.as_deref() == Some(&*text.0))
            && lexicon.problems().is_empty()
            && flaws.iter().all(|flaw| flaw.cause == Unreadable::Absent);
        let flaw = |problem: &Problem| {
            let (path, text, _) = &texts[problem.place.source as usize];
            Flaw::at(&**path, text, problem.place.offset as usize, &problem.message)
        };
        // A missing file makes many problems in the others, and those would only hide it.
        let shown = if flaws.is_empty() { SHOWN } else { 0 };
        flaws.extend(lexicon.problems().iter().take(shown).map(flaw));
        let missing_classes =
            lexicon.missing_classes().iter().filter(|_| !layout.is_confirmed).take(shown).map(flaw).collect();
        let (answers, guesses) = Default::default();
        Self { lexicon, flaws, missing_classes, has_declarations, texts, answers, guesses }
    }

    /// Whether it has all the readings of its sources.
    pub fn is_whole(&self) -> bool {
        self.flaws.is_empty() && self.missing_classes.is_empty()
    }

    /// It is whole, or all that it lacks is sources which take their tags from its declarations.
    pub fn knows_all_tags(&self) -> bool {
        self.is_whole() || self.has_declarations
    }

    /// As [`Lexicon::may_have`]. A source that is absent may have any lemma with any of the declared tags.
    pub fn may_have(&self, lemma: Option<Lemma<'_>>, tags: &[&str]) -> bool {
        if !self.is_whole() {
            return tags.iter().all(|tag| self.lexicon.names_tag(tag));
        }
        let start = lemma.map(|lemma| format!("{} {}", lemma.ignores_case, lemma.text)).unwrap_or_default();
        let key = format!("{start}\n{}", tags.join("\n"));
        let answers = || self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        let known = answers().get(&key).copied();
        known.unwrap_or_else(|| {
            let answer = self.lexicon.may_have(lemma, tags);
            *answers().entry(key).or_insert(answer)
        })
    }

    pub fn guess(&self, tag: &Tag) -> Option<Guess> {
        let guess = self.guesses.lock().unwrap_or_else(PoisonError::into_inner).entry(tag.clone()).or_default().clone();
        guess.get_or_init(|| Guess::new(&self.lexicon, tag, self.is_whole())).clone()
    }

    pub fn locate(&self, Place { source, offset }: Place) -> Location {
        Location { path: self.texts[source as usize].0.clone(), span: Span { start: offset, end: offset } }
    }

    pub fn text(&self, path: &Path) -> Option<&Rope> {
        let (_, text, rope) = self.texts.iter().find(|file| *file.0 == *path)?;
        Some(rope.get_or_init(|| Rope::from(&**text)))
    }
}
