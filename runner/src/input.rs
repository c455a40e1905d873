//! A stream whose format is known.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use phigram_analysis::Dialect;
use phigram_stream::{Format, SubreadingOrder};

use crate::Error;

pub const NO_COHORT: &str = "it holds no cohort; a corpus is analysed text, in the CG or the Apertium format, or plain text if the grammar has a pipeline or an analyser";

pub struct InputStream<'a> {
    pub name: &'a Path,
    pub format: Format,
    /// In UTF-8.
    pub input: Box<dyn BufRead + Send + 'a>,
}

impl<'a> InputStream<'a> {
    /// `-` is standard input.
    pub fn open(path: &'a Path, given: Option<Format>, order: SubreadingOrder) -> Result<Self, Error> {
        match path.to_str() {
            Some("-") => Self::new(Path::new("standard input"), io::stdin(), given, order),
            _ => Self::new(path, File::open(path).map_err(|why| Error::at(path, why))?, given, order),
        }
    }

    /// With no format given, reads until it shows. It never waits for input after a cohort or a flush.
    pub fn new(
        name: &'a Path,
        input: impl Read + Send + 'a,
        given: Option<Format>,
        order: SubreadingOrder,
    ) -> Result<Self, Error> {
        const LOOK: usize = 1 << 20;
        if name.is_dir() {
            return Err(Error::at(name, "this is a folder; name a file"));
        } else if Dialect::of(name).is_some() {
            return Err(Error::at(name, "by its name this is a grammar, not analysed text"));
        }
        let mut input = decoded(input).map_err(|why| Error::at(name, why))?;
        let (mut start, mut format) = (Vec::new(), given);
        let format = loop {
            if let Some(format) = format {
                break format;
            }
            let more = input.fill_buf().map_err(|why| Error::at(name, why))?;
            let length = more.len();
            start.extend_from_slice(more);
            input.consume(length);
            let is_enough = length == 0 || start.len() > LOOK || start.trim_ascii_end().ends_with(b"<STREAMCMD:FLUSH>");
            format = Format::detect(&start, order)
                .or((start.contains(&0) || (start.len() > LOOK && start.starts_with(b"[")))
                    .then_some(Format::Apertium(order)))
                .or(is_enough.then_some(Format::Cg));
        };
        Ok(Self { name, format, input: Box::new(io::Cursor::new(start).chain(input)) })
    }
}

/// All of a file of text, in whichever encoding its byte-order mark names.
#[doc(hidden)]
pub fn read_text(path: &Path) -> Result<String, Error> {
    let (mut source, mut bytes) = (InputStream::open(path, Some(Format::Cg), SubreadingOrder::default())?, Vec::new());
    source.input.read_to_end(&mut bytes).map_err(|why| Error::at(path, why))?;
    bytes.drain(..if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 });
    String::from_utf8(bytes).map_err(|error| {
        let line = error.as_bytes()[..error.utf8_error().valid_up_to()].split(|&byte| byte == b'\n').count();
        Error::at(path, format!("line {line} is not UTF-8; convert the file with iconv"))
    })
}

fn decoded<'a>(input: impl Read + Send + 'a) -> io::Result<Box<dyn BufRead + Send + 'a>> {
    const BUFFER: usize = 1 << 16;
    let mut input = BufReader::with_capacity(BUFFER, input);
    match *input.fill_buf()? {
        [0xfe | 0xff, ..] => Ok(Box::new(BufReader::new(encoding_rs_io::DecodeReaderBytes::new(input)))),
        // In a stream that nulls flush, a word stands between them.
        [1..=255, 0, 1..=255, 0, 1..=255, 0, ..] | [0, 1..=255, 0, 1..=255, 0, 1..=255, ..] => {
            Err(io::Error::other("it looks like UTF-16 with no byte-order mark; save it as UTF-8"))
        }
        _ => Ok(Box::new(input)),
    }
}
