//! What the handlers, and the session's own threads, put on the session's queue.

use std::path::PathBuf;

use phigram_db::Findings;
use phigram_driver::SlowPart;
use phigram_pipeline::{Answer, Job};
use tower_lsp_server::ls_types::*;

use crate::capabilities::ClientFeatures;
use crate::gold::live;
use crate::request::{Reply, Request};
use crate::scheduler::Round;

pub(crate) enum Message {
    /// The client is ready. The paths are the folders whose grammars may run programs.
    Start(ClientFeatures, Vec<PathBuf>),
    /// The workspace folders, as the client spells them.
    Folders {
        added: Vec<PathBuf>,
        removed: Vec<PathBuf>,
    },
    Open(TextDocumentItem),
    Change(DidChangeTextDocumentParams),
    Close(Uri),
    DiskChanged,
    Saved,
    FilesChanged(Vec<PathBuf>),
    AnalyseAgain,
    Ask(Request),
    Pull(Uri, Reply<Vec<Diagnostic>>),
    Hints(InlayHintParams, Reply<Vec<InlayHint>>),
    Answered(Vec<Answer>, Vec<Job>),
    /// For the user, who is told each only once.
    Notice(String),
    Scored(live::Report),
    /// One part of this round's findings, or none if the work was cancelled or has panicked.
    Analysed(Round, SlowPart, Option<Findings>),
}
