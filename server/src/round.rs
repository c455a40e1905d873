//! The threads that find a round's slow findings. The lints have the cores first, since they are the quickest.

use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};

use phigram_analysis::{Findings, SlowPart, Snapshot};

use crate::message::Message;
use crate::scheduler::Round;

/// It is set once the lints have ended, however that came about.
pub(crate) type Linted = Arc<OnceLock<()>>;

pub(crate) struct Reports([Report; 3]);

impl Reports {
    pub fn new(round: Round, queue: &Sender<Message>) -> Self {
        let report = |part| Report { round, part, findings: None, queue: queue.clone(), ended: Arc::default() };
        Self([SlowPart::Lints, SlowPart::Samples, SlowPart::Loops].map(report))
    }

    pub fn linted(&self) -> Linted {
        self.0[0].ended.clone()
    }

    pub fn find(self, snapshot: Snapshot) {
        let [lints, samples, loops] = self.0;
        crate::spawn(move || {
            lints.send(&snapshot);
            let own = snapshot.clone();
            crate::spawn(move || loops.send(&own));
            samples.send(&snapshot);
        });
    }
}

/// Tells the session that a part has ended, when it is dropped. So a panic leaves nothing waiting.
struct Report {
    round: Round,
    part: SlowPart,
    findings: Option<Findings>,
    queue: Sender<Message>,
    ended: Arc<OnceLock<()>>,
}

impl Report {
    fn send(mut self, snapshot: &Snapshot) {
        self.findings = snapshot.slow_findings(self.part).ok();
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        let _ = self.queue.send(Message::Analysed(self.round, self.part, self.findings.take()));
        let _ = self.ended.set(());
    }
}
