//! Keeps each corpus's encoding on disk.
//!
//! A file has a header of 64-bit numbers (the format, a hash of the corpus, a hash of the rest, the
//! number of cells, and the length of each array), and then the arrays, all in this machine's byte order.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use phigram_files::Replacement;
use phigram_grammar::Fingerprint;
use phigram_pipeline::{Error, StreamRunner};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use crate::{Encoded, cache};

/// It must change whenever the encoding does.
const FORMAT: &str = concat!("phigram corpus 2, ", env!("CARGO_PKG_VERSION"));

type Header = [u64; 12];

/// Where an encoding came from.
#[derive(Debug, PartialEq)]
pub enum CacheStatus {
    Cache,
    /// It was read from the corpus. If it could not be cached, this says why.
    Corpus(Option<String>),
}

/// Why an encoding cannot be kept. That is no reason to stop.
struct NotCached(String);

impl NotCached {
    fn because(why: impl ToString) -> Self {
        Self(why.to_string())
    }
}

impl Encoded {
    /// From the cache, unless that is stale, damaged or of another version. `is_wanted` can stop the work.
    pub fn of(
        runner: StreamRunner<'_>,
        corpus: &Path,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<(Self, CacheStatus), Error> {
        let _span = tracing::debug_span!("encode_corpus", ?corpus).entered();
        let place = place(runner, corpus);
        let (source, kept) = std::thread::scope(|scope| {
            let source = phigram_pipeline::spawn(scope, || place.as_ref().ok().and_then(|_| hash(corpus).ok()));
            let kept = place.as_ref().ok().and_then(|place| read(place).ok());
            (source.ok().and_then(|thread| thread.join().ok()?), kept)
        });
        if let Some((encoded, _)) = kept.filter(|kept| Some(kept.1) == source) {
            return Ok((encoded, CacheStatus::Cache));
        }
        let mut encoded = Self::build(runner, corpus, is_wanted)?;
        let written = place.and_then(|place| match source.filter(|&before| hash(corpus).ok() == Some(before)) {
            Some(source) => {
                write(&mut encoded, source, &place).map_err(|why| NotCached(format!("{}: {why}", place.display())))
            }
            None => Err(NotCached::because("the corpus changed while it was read")),
        });
        Ok((encoded, CacheStatus::Corpus(written.err().map(|why| why.0))))
    }
}

/// Its name tells the corpus, and all that decides how that is read and cut into windows.
fn place(runner: StreamRunner<'_>, corpus: &Path) -> Result<PathBuf, NotCached> {
    let path = corpus.canonicalize().ok().filter(|path| path.is_file() && corpus != Path::new("-"));
    let cg = &runner.grammar.cg;
    let options = runner.grammar.run_options().map_err(NotCached::because)?;
    let key = Fingerprint::of(&(
        path.ok_or_else(|| NotCached::because("it is not an ordinary file"))?,
        [cg.delimiters, cg.soft_delimiters].map(|set| set.map(|set| &cg[set])),
        (&cg.text_delimiters, options.text_delimit.as_ref().map(|regex| regex.as_str()), options.dep_delimit),
        (options.windows.soft_limit, options.windows.hard_limit, options.deleted, runner.order()),
    ));
    cache::place(key, "corpus").map_err(NotCached::because)
}

fn hash(corpus: &Path) -> io::Result<u64> {
    let mut file = File::open(corpus)?;
    let mut hasher = Xxh3Default::new();
    let mut buffer = vec![0; 1 << 18];
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.digest()),
            length => hasher.update(&buffer[..length]),
        }
    }
}

fn header(encoded: &mut Encoded, source: u64) -> Header {
    let mut header = Header::default();
    let mut hasher = Xxh3Default::new();
    hasher.update(encoded.text.as_bytes());
    header[3..5].copy_from_slice(&[encoded.cells, encoded.text.len() as u64]);
    for (array, length) in encoded.arrays().into_iter().zip(&mut header[5..]) {
        *length = 4 * array.len() as u64;
        hasher.update(bytemuck::cast_slice(array));
    }
    hasher.update(bytemuck::cast_slice(&header));
    header[..3].copy_from_slice(&[xxh3_64(FORMAT.as_bytes()), source, hasher.digest()]);
    header
}

/// Reads a cache file. It also gives the hash of the corpus that the file was made from.
fn read(place: &Path) -> io::Result<(Encoded, u64)> {
    let mut file = File::open(place)?;
    let mut stored = Header::default();
    let mut encoded = Encoded::default();
    file.read_exact(bytemuck::cast_slice_mut(&mut stored))?;
    let size = stored[4..].iter().try_fold(size_of::<Header>() as u64, |sum, &length| sum.checked_add(length));
    if size != Some(file.metadata()?.len()) {
        return Err(io::ErrorKind::InvalidData.into());
    }
    encoded.cells = stored[3];
    (&mut file).take(stored[4]).read_to_string(&mut encoded.text)?;
    for (array, &length) in encoded.arrays().into_iter().zip(&stored[5..]) {
        *array = vec![0; length as usize / 4];
        file.read_exact(bytemuck::cast_slice_mut(array))?;
    }
    if header(&mut encoded, stored[1]) == stored {
        Ok((encoded, stored[1]))
    } else {
        Err(io::ErrorKind::InvalidData.into())
    }
}

fn write(encoded: &mut Encoded, source: u64, place: &Path) -> io::Result<()> {
    cache::make_room(place)?;
    let mut file = Replacement::begin(place)?;
    file.write_all(bytemuck::cast_slice(&header(encoded, source)))?;
    file.write_all(encoded.text.as_bytes())?;
    encoded.arrays().into_iter().try_for_each(|array| file.write_all(bytemuck::cast_slice(array)))?;
    file.commit()
}
