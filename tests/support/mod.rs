//! A small LSP client, for the tests and the benchmark.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

pub struct Client {
    pub process: Child,
    pub capabilities: Value,
    inbox: Receiver<Value>,
    last_id: u64,
}

pub fn uri(path: &Path) -> String {
    format!("file://{}", path.display()).replace(' ', "%20")
}

pub fn range(start: (usize, usize), end: (usize, usize)) -> Value {
    json!({ "start": { "line": start.0, "character": start.1 }, "end": { "line": end.0, "character": end.1 } })
}

impl Client {
    pub fn start(capabilities: Value) -> Self {
        Self::initialize(json!({ "capabilities": capabilities }))
    }

    pub fn initialize(params: Value) -> Self {
        Self::with_arguments(&[], params)
    }

    pub fn with_arguments(arguments: &[&str], params: Value) -> Self {
        let mut process = Command::new(env!("CARGO_BIN_EXE_phigram"))
            .arg("lsp")
            .args(arguments)
            .env("PHIGRAM_CACHE", env!("CARGO_TARGET_TMPDIR"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(process.stdout.take().unwrap());
        let (sender, inbox) = channel();
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 && output.read_line(&mut header).unwrap() > 0 {
                let mut body = vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
                // The server may be killed in the middle of a message.
                let Ok(()) = output.read_exact(&mut body) else { return };
                let _ = sender.send(serde_json::from_slice(&body).unwrap());
                header.clear();
            }
        });
        let mut client = Self { process, capabilities: Value::Null, inbox, last_id: 0 };
        client.capabilities = client.request("initialize", params)["result"]["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn send(&mut self, body: &str) {
        let message = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.process.stdin.as_mut().unwrap().write_all(message.as_bytes()).unwrap();
    }

    fn call(&mut self, mut message: Value, method: &str, params: Value) {
        message["jsonrpc"] = "2.0".into();
        message["method"] = method.into();
        if !params.is_null() {
            message["params"] = params;
        }
        self.send(&message.to_string());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.call(json!({}), method, params);
    }

    /// Sends a request, and returns its id.
    pub fn ask(&mut self, method: &str, params: Value) -> u64 {
        self.last_id += 1;
        self.call(json!({ "id": self.last_id }), method, params);
        self.last_id
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    /// Skips other messages. The time limit only turns a hang into a failure.
    pub fn wait_for(&mut self, mut is_wanted: impl FnMut(&Value) -> bool) -> Value {
        std::iter::from_fn(|| self.inbox.recv_timeout(Duration::from_secs(60)).ok())
            .find(|message| is_wanted(message))
            .expect("the message never came")
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        self.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": uri, "languageId": "lg", "version": 0, "text": text } }),
        );
    }

    pub fn edit(&mut self, uri: &str, version: usize, range: Value, text: &str) {
        let changes = json!([{ "range": range, "text": text }]);
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": changes }),
        );
    }

    /// The first list for this version that satisfies `is_wanted`.
    pub fn diagnostics(&mut self, uri: &str, version: impl Into<Value>, is_wanted: impl Fn(&[Value]) -> bool) -> Value {
        let version = version.into();
        let fits = |params: &Value| {
            params["uri"] == uri && params["version"] == version && is_wanted(params["diagnostics"].as_array().unwrap())
        };
        self.wait_for(|message| fits(&message["params"]))["params"]["diagnostics"].take()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
