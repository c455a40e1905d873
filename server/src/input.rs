//! Checks each message before tower-lsp sees it, because tower-lsp stops at the first bad one.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::Value;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tower_lsp_server::jsonrpc::{Request, Response};

use crate::uri;

/// The request that takes the place of a bad message, so that the client gets a parse error.
pub(crate) const UNREADABLE: &str = "phigram/unreadable";

/// It sets `shut_down` itself, since an `exit` that follows at once cancels the handler of `shutdown`.
pub(crate) async fn forward(
    input: impl AsyncRead + Unpin,
    mut output: impl AsyncWrite + Unpin,
    shut_down: Arc<AtomicBool>,
) -> io::Result<()> {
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
            let mut message: Value = serde_json::from_slice(&body).unwrap_or_default();
            if mend_uris(&mut message) {
                body = message.to_string().into_bytes();
            }
            let is_shutdown = message["method"] == "shutdown";
            let is_exit = message["method"] == "exit";
            shut_down.fetch_or(is_shutdown, Ordering::Relaxed);
            if !is_message(message) {
                body = format!(r#"{{"jsonrpc":"2.0","id":null,"method":"{UNREADABLE}"}}"#).into_bytes();
            }
            output.write_all(format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes()).await?;
            output.write_all(&body).await?;
            if is_exit {
                return Ok(());
            }
        }
    }
}

/// Whether it has changed any.
fn mend_uris(value: &mut Value) -> bool {
    let mut has_changed = false;
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| has_changed |= mend_uris(item)),
        Value::Object(fields) => {
            for (key, field) in fields {
                match field {
                    Value::String(text) if key == "uri" || key.ends_with("Uri") => {
                        let mended = uri::mended(text);
                        has_changed |= std::mem::replace(text, mended) != *text;
                    }
                    _ => has_changed |= mend_uris(field),
                }
            }
        }
        _ => {}
    }
    has_changed
}

fn is_message(message: Value) -> bool {
    match message.get("method") {
        _ if !message.is_object() => false,
        Some(_) => serde_json::from_value::<Request>(message).is_ok(),
        None => serde_json::from_value::<Response>(message).is_ok(),
    }
}
