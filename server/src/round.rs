//! The threads that find a round's slow findings. The lints have the cores first, since they are the quickest.

use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};

use phigram_db::{Findings, Snapshot};
use phigram_driver::SlowPart;

use crate::message::Message;
use crate::scheduler::Round;

/// It is set once the lints have ended, however that came about.
pub(crate) type Linted = Arc<OnceLock<()>>;

/// The parts that a round begins with. The scheduler tells when the search for loops follows.
pub(crate) struct Reports([Report; 2]);

impl Reports {
    pub fn new(round: Round, queue: &Sender<Message>) -> Self {
        Self([SlowPart::Lints, SlowPart::Samples].map(|part| Report::new(round, part, queue)))
    }

    pub fn linted(&self) -> Linted {
        self.0[0].ended.clone()
    }

    pub fn find(self, snapshot: Snapshot) {
        crate::spawn(move || self.0.into_iter().for_each(|report| report.send(&snapshot)));
    }
}

/// Tells the session that a part has ended, when it is dropped. So a panic leaves nothing waiting.
pub(crate) struct Report {
    round: Round,
    part: SlowPart,
    findings: Option<Findings>,
    queue: Sender<Message>,
    ended: Arc<OnceLock<()>>,
}

impl Report {
    pub fn new(round: Round, part: SlowPart, queue: &Sender<Message>) -> Self {
        Self { round, part, findings: None, queue: queue.clone(), ended: Arc::default() }
    }

    pub fn send(mut self, snapshot: &Snapshot) {
        self.findings = snapshot.unless_cancelled(|| phigram_driver::findings(snapshot, &[self.part])).ok();
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        let _ = self.queue.send(Message::Analysed(self.round, self.part, self.findings.take()));
        let _ = self.ended.set(());
    }
}
