//! Checks each message before tower-lsp sees it, because tower-lsp stops at the first bad one.

use std::io;

use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tower_lsp_server::jsonrpc::{Request, Response};

/// The request that takes the place of a bad message, so that the client gets a parse error.
pub(crate) const UNREADABLE: &str = "phigram/unreadable";

pub(crate) async fn forward(input: impl AsyncRead + Unpin, mut output: impl AsyncWrite + Unpin) -> io::Result<()> {
    let mut input = BufReader::new(input);
    let mut length: Option<u64> = None;
    loop {
        let mut header = Vec::new();
        if input.read_until(b'\n', &mut header).await? == 0 {
            return Ok(());
        }
        let header = String::from_utf8_lossy(&header).to_ascii_lowercase();
        // After a message with a wrong length, its tail may stand before the next header.
        if let Some((_, number)) = header.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if let Some(length) = length.take_if(|_| header.trim().is_empty()) {
            let mut body = Vec::new();
            (&mut input).take(length).read_to_end(&mut body).await?;
            if !is_message(&body) {
                body = format!(r#"{{"jsonrpc":"2.0","id":null,"method":"{UNREADABLE}"}}"#).into_bytes();
            }
            output.write_all(format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes()).await?;
            output.write_all(&body).await?;
        }
    }
}

fn is_message(body: &[u8]) -> bool {
    let Ok(message @ serde_json::Value::Object(_)) = serde_json::from_slice(body) else { return false };
    match message.get("method") {
        Some(_) => serde_json::from_value::<Request>(message).is_ok(),
        None => serde_json::from_value::<Response>(message).is_ok(),
    }
}
