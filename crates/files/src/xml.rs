//! XML, unlike any other source, can say which encoding it is in.

use std::io;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::text::{decode, decode_as};

/// A source's text, in the encoding of its byte-order mark, or else of its XML declaration, or else UTF-8.
pub(crate) fn decode_source(bytes: &[u8]) -> io::Result<String> {
    let encoding = match bytes {
        [b'<', 0, b'?', 0, ..] => UTF_16LE,
        [0, b'<', 0, b'?', ..] => UTF_16BE,
        _ => match declared(bytes).map(|label| Encoding::for_label_no_replacement(label.as_bytes()).ok_or(label)) {
            // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
            Some(Ok(encoding)) => encoding.output_encoding(),
            Some(Err(label)) => return decode(bytes).map_err(|_| unknown(label)),
            None => UTF_8,
        },
    };
    decode_as(encoding, bytes)
}

/// `Latin1`, in a file that begins with `<?xml version="1.0" encoding="Latin1"?>`.
fn declared(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let value = str::from_utf8(declaration).ok()?.split_once("encoding")?.1.trim_start().strip_prefix('=')?;
    value.split(['"', '\'']).nth(1)
}

fn unknown(label: &str) -> io::Error {
    let message = format!("it declares the encoding {label}, which phigram does not know; convert the file with iconv");
    io::Error::new(io::ErrorKind::InvalidData, message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_declaration_tells_the_encoding() {
        let file = |label: &str, body: &[u8]| {
            [format!("<?xml version='1.0' encoding = {label}?>\n").as_bytes(), body].concat()
        };
        let wide = Vec::from_iter("<?xml version='1.0'?>\nå".encode_utf16().flat_map(u16::to_be_bytes));
        for (bytes, expected) in [
            (file("\"ISO-8859-1\"", b"\xe5"), Ok("å")),
            (file("'koi8-r'", b"\xd1"), Ok("я")),
            (file("'UTF-16'", "å".as_bytes()), Ok("å")),
            (file("'x-own'", "å".as_bytes()), Ok("å")),
            ([b"\xef\xbb\xbf", &file("'latin1'", "å".as_bytes())[..]].concat(), Ok("å")),
            (wide, Ok("å")),
            (file("'x-own'", b"\xe5"), Err("it declares the encoding x-own")),
            (file("'UTF-8'", b"\xe5"), Err("line 2 is not UTF-8")),
            (file("'EUC-JP'", b"\xa4"), Err("line 2 is not EUC-JP")),
            (b"# encoding='latin1'\n\xe5".to_vec(), Err("line 2 is not UTF-8")),
        ] {
            match (decode_source(&bytes), expected) {
                (Ok(text), Ok(body)) => assert_eq!(text.lines().nth(1), Some(body)),
                (Err(why), Err(start)) => assert!(why.to_string().starts_with(start), "{why}"),
                (found, _) => panic!("{found:?} is not {expected:?}"),
            }
        }
    }
}
