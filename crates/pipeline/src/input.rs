//! A stream whose format is known.

use std::io::{self, BufRead, Read};
use std::path::Path;

use phigram_files::{Decoder, Disk};
use phigram_project::Dialect;
use phigram_stream::{Format, SubreadingOrder};

use crate::Error;

pub const NO_COHORT: &str = "it holds no cohort; a corpus is analysed text in the CG or the Apertium format, \
    or plain text if the grammar has a pipeline or an analyser, and UTF-16 needs a byte-order mark";

/// All of a corpus or another text.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let file = Disk::open_stream(path).map_err(|why| Error::unreadable(path, why))?;
    phigram_files::decode(file).map_err(|why| Error::unreadable(path, why))
}

pub struct InputStream<'a> {
    pub name: &'a Path,
    pub format: Format,
    /// In UTF-8.
    pub input: Box<dyn BufRead + Send + 'a>,
}

impl<'a> InputStream<'a> {
    /// `-` is standard input.
    pub fn open(path: &'a Path, given: Option<Format>, order: SubreadingOrder) -> Result<Self, Error> {
        if path == Path::new("-") {
            return Self::new(Path::new("standard input"), io::stdin(), given, order);
        }
        Self::new(path, Disk::open_stream(path).map_err(|why| Error::unreadable(path, why))?, given, order)
    }

    /// With no format given, reads until it shows.
    pub fn new(
        name: &'a Path,
        input: impl Read + Send + 'a,
        given: Option<Format>,
        order: SubreadingOrder,
    ) -> Result<Self, Error> {
        if Dialect::of(name).is_some() {
            return Err(Error::at(name, "by its name this is a grammar, not analysed text"));
        }
        let text = Decoder::new(Box::new(input) as Box<dyn Read + Send + 'a>);
        if let Some(format) = given {
            return Ok(Self { name, format, input: Box::new(text) });
        }
        let (format, text) = Format::of_stream(text, order).map_err(|why| Error::unreadable(name, why))?;
        Ok(Self { name, format, input: Box::new(text) })
    }
}
