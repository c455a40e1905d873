//! The files of a lexicon. A thread of their own reads them when they are first asked for, so no edit waits for that.

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError};
use std::time::Duration;

use phigram_grammar::{Tag, limits};
use phigram_lexicon::{Format, Lemma, Lexicon, Place};
use ropey::Rope;
use rustc_hash::FxHashMap;

use super::guess::Guess;
use crate::project::LexiconLayout;
use crate::{FileSystem, Location, Span, Unreadable};

type Stream = Option<Box<dyn Read + Send>>;

pub(crate) struct LexiconFiles {
    pub paths: Vec<Arc<Path>>,
    pub stamps: Vec<u64>,
    /// As in [`LexiconLayout`].
    pub is_confirmed: bool,
    unread: Mutex<Option<Vec<Stream>>>,
    loaded: OnceLock<LoadedLexicon>,
    listing: Once,
}

pub(crate) struct LoadedLexicon {
    pub lexicon: Lexicon,
    /// Each part that could not be read: its file, the line if there is one, and why.
    pub gaps: Vec<(Arc<Path>, Option<usize>, String)>,
    texts: Vec<(Arc<Path>, String, OnceLock<Rope>)>,
    /// Each edit asks nearly the same questions again.
    answers: Mutex<FxHashMap<String, bool>>,
    guesses: Mutex<FxHashMap<Tag, Arc<OnceLock<Option<Guess>>>>>,
}

by_identity!(LexiconFiles);

impl LexiconFiles {
    pub fn new(file_system: &dyn FileSystem, layout: &LexiconLayout, stamps: Vec<u64>) -> Self {
        let (paths, is_confirmed) = (&layout.sources, layout.is_confirmed);
        let unread = Mutex::new(Some(paths.iter().map(|path| file_system.stream(path)).collect()));
        Self {
            paths: paths.iter().map(|path| (**path).into()).collect(),
            stamps,
            is_confirmed,
            unread,
            loaded: OnceLock::new(),
            listing: Once::new(),
        }
    }

    pub fn start_reading(self: &Arc<Self>) {
        let Some(streams) = self.unread.lock().unwrap_or_else(PoisonError::into_inner).take() else { return };
        let own = self.clone();
        std::thread::spawn(move || {
            let _span = tracing::debug_span!("lexicon", files = own.paths.len()).entered();
            let loaded = catch_unwind(AssertUnwindSafe(|| LoadedLexicon::read(&own.paths, streams, own.is_confirmed)));
            own.loaded.get_or_init(|| {
                loaded.unwrap_or_else(|_| {
                    let gap = |path: &Arc<Path>| {
                        (path.clone(), None, "phigram has met a bug of its own in reading it".into())
                    };
                    LoadedLexicon {
                        gaps: own.paths.iter().map(gap).collect(),
                        ..LoadedLexicon::read(&[], Vec::new(), false)
                    }
                })
            });
        });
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
    fn read(paths: &[Arc<Path>], streams: Vec<Stream>, is_confirmed: bool) -> Self {
        let (mut gaps, mut texts, mut formats) = (Vec::new(), Vec::new(), Vec::new());
        for (path, stream) in paths.iter().zip(streams) {
            let mut text = String::new();
            let why = match (stream, Format::of(path)) {
                (None, _) => Unreadable::Absent.to_string(),
                (_, None) => "phigram reads only .dix and .lexc files".into(),
                (Some(stream), Some(format)) => match stream
                    .take(limits::FILE_SIZE as u64 + 1)
                    .read_to_string(&mut text)
                {
                    Ok(length) if length > limits::FILE_SIZE => format!("it is over {} MB", limits::FILE_SIZE >> 20),
                    Ok(_) => {
                        texts.push((path.clone(), text.trim_start_matches('\u{feff}').to_owned(), OnceLock::new()));
                        formats.push(format);
                        continue;
                    }
                    Err(why) if why.kind() == std::io::ErrorKind::InvalidData => {
                        "it is not in UTF-8; convert it with iconv".into()
                    }
                    Err(why) => why.to_string(),
                },
            };
            gaps.push((path.clone(), None, why));
        }
        let lexicon = Lexicon::read(&Vec::from_iter(formats.into_iter().zip(texts.iter().map(|text| &*text.1))));
        // A missing file makes many problems in the others, and those would only hide it.
        const SHOWN: usize = 5;
        let missing = lexicon.missing_classes().iter().filter(|_| !is_confirmed);
        for problem in lexicon.problems().iter().chain(missing).take(if gaps.is_empty() { SHOWN } else { 0 }) {
            let (path, text, _) = &texts[problem.place.source as usize];
            let line = 1 + text.bytes().take(problem.place.offset as usize).filter(|&byte| byte == b'\n').count();
            gaps.push((path.clone(), Some(line), problem.message.clone()));
        }
        Self { lexicon, gaps, texts, answers: Mutex::default(), guesses: Mutex::default() }
    }

    /// As [`Lexicon::may_have`].
    pub fn may_have(&self, lemma: Option<Lemma<'_>>, tags: &[&str]) -> bool {
        let start = lemma.map(|lemma| format!("{} {}", lemma.ignores_case, lemma.text)).unwrap_or_default();
        let (key, answers) =
            (format!("{start}\n{}", tags.join("\n")), || self.answers.lock().unwrap_or_else(PoisonError::into_inner));
        let known = answers().get(&key).copied();
        known.unwrap_or_else(|| {
            let answer = self.lexicon.may_have(lemma, tags);
            *answers().entry(key).or_insert(answer)
        })
    }

    pub fn guess(&self, tag: &Tag) -> Option<Guess> {
        let guess = self.guesses.lock().unwrap_or_else(PoisonError::into_inner).entry(tag.clone()).or_default().clone();
        guess.get_or_init(|| Guess::new(&self.lexicon, tag)).clone()
    }

    pub fn locate(&self, Place { source, offset }: Place) -> Location {
        Location { path: self.texts[source as usize].0.clone(), span: Span { start: offset, end: offset } }
    }

    pub fn text(&self, path: &Path) -> Option<&Rope> {
        let (_, text, rope) = self.texts.iter().find(|file| *file.0 == *path)?;
        Some(rope.get_or_init(|| Rope::from(&**text)))
    }
}
