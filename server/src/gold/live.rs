//! Scores each state of the open grammars, and reports to the session.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;

use phigram_db::Snapshot;
use phigram_diagnostics::{Code, Diagnostic, Location, Severity, counted};
use phigram_gold::{Measure, RuleScore, Scores, percent};
use phigram_grammar::with_commas;
use phigram_pipeline::Error;
use phigram_pipeline::programs::ProgramPool;
use tower_lsp_server::ls_types::notification::Notification;

use super::{Store, Task, effects};
use crate::hints::RuleHint;
use crate::message::Message;
use crate::protocol::{Score, Status};
use crate::round::Linted;

/// What the status line of a document is to show; docs/protocol.md gives its fields.
pub(crate) enum ScoreNotification {}

impl Notification for ScoreNotification {
    type Params = Score;
    const METHOD: &'static str = "phigram/score";
}

/// A root grammar, and the text that it is run on.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Subject {
    pub root: PathBuf,
    pub text: Text,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Text {
    Gold,
    Corpus,
}

/// News of one subject. What it leaves out stays as it was.
pub(crate) struct Report {
    is_current: Arc<AtomicBool>,
    pub subject: Subject,
    /// The open files of that grammar.
    pub paths: Vec<Arc<Path>>,
    pub status: Option<Status>,
    pub rules: Option<Vec<(Location, RuleHint)>>,
    pub diagnostics: Option<Vec<Diagnostic>>,
}

impl Report {
    pub fn is_current(&self) -> bool {
        self.is_current.load(Ordering::Relaxed)
    }
}

pub(crate) struct LiveScores {
    pub store: Arc<Store>,
    queue: Sender<Message>,
    /// Of the work that is under way.
    is_current: Arc<AtomicBool>,
}

impl LiveScores {
    pub fn new(queue: Sender<Message>, pool: Arc<ProgramPool>) -> Self {
        Self { store: Arc::new(Store::new(pool)), queue, is_current: Arc::default() }
    }

    pub fn cancel(&self) {
        self.is_current.store(false, Ordering::Relaxed);
    }

    /// Gives the open files of each subject. The work waits for the lints.
    pub fn begin(
        &mut self,
        snapshot: &Snapshot,
        open: Vec<Arc<Path>>,
        linted: &Linted,
    ) -> BTreeMap<Subject, Vec<Arc<Path>>> {
        let mut subjects = BTreeMap::<Subject, Vec<Arc<Path>>>::new();
        for path in open {
            let has_gold = snapshot.gold(&path).is_some() || super::alarms::tests(snapshot, &path).is_some();
            let texts = [has_gold.then_some(Text::Gold), effects::are_counted(snapshot, &path).then_some(Text::Corpus)];
            for text in texts.into_iter().flatten() {
                let root = snapshot.root(&path).unwrap_or(&path).into();
                subjects.entry(Subject { root, text }).or_default().push(path.clone());
            }
        }
        self.store.retain(|root| subjects.keys().any(|subject| subject.root == root));
        self.is_current = Arc::new(AtomicBool::new(true));
        for (subject, paths) in subjects.clone() {
            let snapshot = snapshot.clone();
            let store = self.store.clone();
            let queue = self.queue.clone();
            let is_current = self.is_current.clone();
            let linted = linted.clone();
            crate::spawn(move || {
                linted.wait();
                let tasks = snapshot.unless_cancelled(|| match subject.text {
                    Text::Gold => (store.task(&snapshot, &paths[0]), None),
                    Text::Corpus => (None, effects::Task::new(&store, &snapshot, &paths[0])),
                });
                drop(snapshot);
                // The warnings of the next edit get the cores first. Only on Linux is this about one thread.
                #[cfg(target_os = "linux")]
                let _ = rustix::process::nice(10);
                let report = |status, rules, diagnostics| {
                    let is_current = is_current.clone();
                    let subject = subject.clone();
                    let paths = paths.clone();
                    drop(queue.send(Message::Scored(Report {
                        is_current,
                        subject,
                        paths,
                        status,
                        rules,
                        diagnostics,
                    })));
                };
                let is_wanted = || is_current.load(Ordering::Relaxed);
                match tasks {
                    Ok((Some(task), _)) => task.follow(&is_wanted, &report),
                    Ok((_, Some(task))) => task.follow(&is_wanted, &report),
                    _ => {}
                }
            });
        }
        subjects
    }
}

pub(super) fn status(text: &str, detail: &str) -> Status {
    Status { text: Some(text.into()), detail: Some(detail.into()), ..Status::default() }
}

pub(super) type Reporter<'a> = &'a dyn Fn(Option<Status>, Option<Vec<(Location, RuleHint)>>, Option<Vec<Diagnostic>>);

fn hint(score: RuleScore) -> RuleHint {
    let fired = counted(score.fired, "time");
    let tooltip = if score.right_links + score.wrong_links > 0 {
        format!(
            "in the gold text it fired {fired}, and gave the last head of {}",
            counted(score.right_links + score.wrong_links, "word")
        )
    } else if score.right + score.lost == 0 && score.right_mappings + score.wrong_mappings > 0 {
        format!(
            "in the gold text it fired {fired}, and left {} with a wrong function",
            counted(score.wrong_mappings, "word")
        )
    } else {
        let [removed, lost] = [counted(score.wrong_removed, "wrong reading"), counted(score.lost, "word")];
        format!("in the gold text it fired {fired}, removed {removed}, and lost the right reading of {lost}")
    };
    RuleHint {
        label: score.to_string(),
        tooltip,
        command: (score.errors() > 0).then_some(super::requests::SHOW_ERRORS),
    }
}

impl Task {
    fn follow(&self, is_wanted: super::IsWanted<'_>, report: Reporter<'_>) {
        let follow = if self.is_checker() { Self::follow_alarms } else { Self::follow_readings };
        match follow(self, is_wanted, report) {
            Err(Error::Refused(why)) => report(Some(self.unscored(&why)), None, None),
            Err(why @ (Error::Input(_) | Error::Unreadable { .. })) => {
                let why = why.to_string();
                let message = format!("the rules are not scored: {why}");
                let hint = self.named.clone().map(|named| Diagnostic {
                    severity: Severity::Hint,
                    ..Diagnostic::new(Code::InvalidConfig, named, message)
                });
                report(Some(status("no score", &why)), Some(Vec::new()), Some(Vec::from_iter(hint)));
            }
            _ => {}
        }
    }

    /// The scores come first, and then what takes more runs.
    fn follow_readings(&self, is_wanted: super::IsWanted<'_>, report: Reporter<'_>) -> Result<(), Error> {
        let scores = self.scores(is_wanted, &|step| report(Some(status("analysing…", step)), None, None))?;
        let grammar = self.grammar()?;
        let rules = scores.rules().into_iter().filter(|(_, score)| score.successes() + score.errors() > 0);
        report(
            Some(self.status(&scores)),
            Some(rules.map(|(rule, score)| (grammar.rule_location(rule), hint(score))).collect()),
            None,
        );
        self.score_last_commit(&scores, is_wanted)?;
        report(Some(self.status(&scores)), None, None);
        let is_asked_for = grammar.settings.level(Code::HarmfulRule).is_some();
        let harmful = if is_asked_for {
            self.scorer(&scores.gold, is_wanted).harmful_rules(grammar, &scores)?
        } else {
            Vec::new()
        };
        report(Some(self.status(&scores)), None, Some(harmful));
        Ok(())
    }

    fn status(&self, scores: &Scores) -> Status {
        let totals = scores.totals();
        let measures = scores.measures();
        let (measure, value) = measures[0];
        let committed = self.committed_totals(scores).and_then(|old| measure.of(&old));
        let change = committed.map(|old| value - old);
        let shown =
            change.map(|change| if change == 0.0 { " (±0)".into() } else { format!(" ({:+.2})", 100.0 * change) });
        let figure = format!("{}{}", percent(value), shown.unwrap_or_default());
        let mut detail = format!(
            "The {} on {} of gold text is {}{}.",
            measure.name(),
            counted(totals.scored, "word"),
            percent(value),
            committed.map(|old| format!(", and was {} in the last commit", percent(old))).unwrap_or_default(),
        );
        detail.extend(
            measures[1..].iter().map(|(other, value)| format!(" The {} is {}.", other.name(), percent(*value))),
        );
        let text = match measure {
            Measure::Accuracy => {
                let [lost, left] = [with_commas(totals.lost), counted(totals.wrong_left, "wrong reading")];
                detail += &format!(" The right reading is lost for {lost}, and {left} are left.");
                format!("{figure}, {lost} lost")
            }
            Measure::Functions => format!("functions {figure}"),
            _ => format!("{} {figure}", measure.name()),
        };
        Status {
            accuracy: Some(totals.accuracy()),
            change,
            scored: Some(totals.scored),
            lost: Some(totals.lost),
            ..status(&text, &detail)
        }
    }

    /// While a rule is half typed, the last score stays up.
    fn unscored(&self, why: &str) -> Status {
        let latest = self.latest().map(|latest| self.status(&latest));
        let text = latest.or_else(|| Some(self.alarm_status(&self.latest_alarms()?))).and_then(|status| status.text);
        let detail = format!("This text is not scored, because {why}.");
        Status { stale: Some(true), ..status(text.as_deref().unwrap_or("no score"), &detail) }
    }
}
