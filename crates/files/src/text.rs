//! From bytes to text, which is UTF-8, or UTF-16 with a byte-order mark.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

const BUFFER: usize = 1 << 16;

/// Gives a stream as UTF-8, up to its first malformed byte. The error after that names the line.
///
/// It waits for more input only when it has nothing to give, so it can stand in a pipe.
pub struct Decoder<R> {
    bytes: BufReader<R>,
    decoder: encoding_rs::Decoder,
    state: State,
    text: String,
    /// How much of `text` has been read.
    consumed: usize,
    lines_ended: usize,
}

#[derive(PartialEq)]
enum State {
    Open,
    Ended,
    Malformed,
}

impl<R: Read> Decoder<R> {
    pub fn new(bytes: R) -> Self {
        Self {
            bytes: BufReader::with_capacity(BUFFER, bytes),
            decoder: UTF_8.new_decoder(),
            state: State::Open,
            text: String::with_capacity(BUFFER),
            consumed: 0,
            lines_ended: 0,
        }
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let bytes = self.bytes.fill_buf()?;
        let is_last = bytes.is_empty();
        self.text.clear();
        self.consumed = 0;
        let (result, length) = self.decoder.decode_to_string_without_replacement(bytes, &mut self.text, is_last);
        self.bytes.consume(length);
        self.lines_ended += memchr::memchr_iter(b'\n', self.text.as_bytes()).count();
        self.state = match result {
            DecoderResult::Malformed(..) => State::Malformed,
            _ if is_last => State::Ended,
            _ => State::Open,
        };
        Ok(())
    }

    fn malformed(&self) -> io::Error {
        let line = self.lines_ended + 1;
        let message = match self.decoder.encoding().name() {
            "UTF-8" => format!(
                "line {line} is not UTF-8; convert the file with iconv if it is in Latin-1, \
                 in UTF-16 with no byte-order mark, or in another encoding"
            ),
            "UTF-16LE" | "UTF-16BE" => {
                format!("line {line} is not UTF-16, although the file's byte-order mark says so")
            }
            name => format!("line {line} is not {name}, although the file declares that encoding"),
        };
        io::Error::new(io::ErrorKind::InvalidData, message)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.text.len() {
            match self.state {
                State::Open => self.decode_more()?,
                State::Ended => break,
                State::Malformed => return Err(self.malformed()),
            }
        }
        Ok(&self.text.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, length: usize) {
        self.consumed += length;
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

/// All that a [`Decoder`] gives.
pub fn decode(bytes: impl Read) -> io::Result<String> {
    io::read_to_string(Decoder::new(bytes))
}

/// A byte-order mark overrides the encoding.
pub(crate) fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> io::Result<String> {
    io::read_to_string(Decoder { decoder: encoding.new_decoder(), ..Decoder::new(bytes) })
}

/// The text in the encoding of `model`, and with its byte-order mark.
pub(crate) fn encode_like(model: &[u8], text: &str) -> Vec<u8> {
    let (encoding, mark) = Encoding::for_bom(model).unwrap_or((UTF_8, 0));
    let mut bytes = model[..mark].to_vec();
    if encoding == UTF_16LE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
    } else if encoding == UTF_16BE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
    } else {
        bytes.extend(text.as_bytes());
    }
    bytes
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Gives its bytes a few at a time, as a pipe may.
    struct Trickle<'a>(std::slice::Chunks<'a, u8>);

    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.next().unwrap_or_default().read(buffer)
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_text_comes_back_however_it_is_encoded_and_cut(
            text in "[a\nå𐐷]{0,20}",
            mark in prop::sample::select(vec![&b""[..], b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"]),
            size in 1..6usize,
        ) {
            let bytes = encode_like(mark, &text);
            prop_assert_eq!(decode(Trickle(bytes.chunks(size))).unwrap(), text);
        }
    }

    #[test]
    fn the_first_bad_line_is_named() {
        for (bytes, start) in [
            (&b"a\nb\ncaf\xe9\nd\n"[..], "line 3 is not UTF-8"),
            (b"a\n\xc3", "line 2 is not UTF-8"),
            (b"\xff\xfea\0\n\0\0\xd8b\0", "line 2 is not UTF-16"),
            (b"\xff\xfea\0\n", "line 1 is not UTF-16"),
        ] {
            let message = decode(bytes).unwrap_err().to_string();
            assert!(message.starts_with(start), "{message}");
        }
    }
}
