//! The threads that find a round's slow findings. The lints have the cores first, since they are the quickest.

use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use phigram_analysis::{Findings, SlowPart, Snapshot};

use crate::message::Message;
use crate::scheduler::Round;

/// If the lints take this long, the search for loops waits for a [`PAUSE`] in the typing. It would not end
/// between two keys, and would only hold up the next round.
const LARGE: Duration = Duration::from_millis(30);
const PAUSE: Duration = Duration::from_millis(300);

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
            let start = Instant::now();
            lints.send(&snapshot);
            let (own, is_large) = (snapshot.clone(), start.elapsed() > LARGE);
            crate::spawn(move || {
                let end = Instant::now() + PAUSE;
                while is_large && Instant::now() < end && !own.is_cancelled() {
                    std::thread::sleep(Duration::from_millis(1));
                }
                loops.send(&own);
            });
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
