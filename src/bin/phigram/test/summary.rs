//! The results of tests, for people and as JSON.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use phigram_diagnostics::counted;
use phigram_files::file_name;
use phigram_grammar::with_commas;
use phigram_pipeline::{TestCase, TestKind, TestStatus, VerdictCounts};
use serde_json::{Value, json};

use crate::report;

fn place(path: &Path, line: usize) -> String {
    format!("{}:{line}", report::name(path))
}

/// The failures in a file that is expected to fail are shown only if it is `named`.
pub fn human(groups: &[(TestKind, Vec<TestCase>)], named: &[PathBuf], out: &mut impl Write) -> io::Result<()> {
    let is_shown = |test: &TestCase| !test.may_fail || named.iter().any(|path| **path == *test.path);
    let mut summaries = String::new();
    for (kind, tests) in groups {
        let noun = match kind {
            TestKind::Regtest => "regtest sentence",
            TestKind::Checker => "checker sentence",
            _ => kind.name(),
        };
        let mut text = String::new();
        // Where an analyser is missing, hundreds of examples are not run for the one reason.
        for same in tests
            .chunk_by(|one, next| *kind != TestKind::Sample && one.skipped.is_some() && one.skipped == next.skipped)
        {
            let test = &same[0];
            for failure in test.failures.iter().filter(|_| is_shown(test)) {
                let verdict = if test.may_fail { "FAILED AS EXPECTED" } else { "FAILED" };
                text += &format!("{verdict} {}: {}\n", place(&test.path, failure.line), failure.message);
                let sentence = if *kind == TestKind::Regtest { test.label() } else { test.text.clone() };
                let has_sentence = *kind == TestKind::Checker && !failure.difference.is_empty();
                text.extend((!has_sentence).then(|| format!("    {noun}: {sentence}\n")));
                text.extend(failure.difference.iter().map(|line| format!("    {line}\n")).chain(["\n".into()]));
            }
            let more = if same.len() > 1 { format!(" and {} more", same.len() - 1) } else { String::new() };
            text.extend(
                test.skipped.iter().map(|why| format!("NOT RUN {}{more}: {why}\n", place(&test.path, test.line))),
            );
        }
        // GiellaLT keeps the sentences that have always passed in files with PASS in their name.
        let is_new = |test: &&TestCase| {
            test.may_fail && test.status() == TestStatus::Passed && !file_name(&test.path).contains("PASS")
        };
        text.extend(
            tests
                .iter()
                .filter(is_new)
                .map(|test| format!("NOW PASSES {}: {}\n", place(&test.path, test.line), test.text.trim())),
        );
        out.write_all(report::printable(&text).as_bytes())?;
        let count = |status, may_fail: &[bool]| {
            tests.iter().filter(|test| test.status() == status && may_fail.contains(&test.may_fail)).count()
        };
        let [passed, failed] =
            [count(TestStatus::Passed, &[false, true]), count(TestStatus::Failed, &[false])].map(with_commas);
        summaries += &format!("{}: {passed} passed, {failed} failed", counted(tests.len(), noun));
        let others = [
            (count(TestStatus::Failed, &[true]), "failed as expected"),
            (count(TestStatus::Skipped, &[false, true]), "not run"),
        ];
        summaries.extend(
            others.iter().filter(|own| own.0 > 0).map(|(count, what)| format!(", {} {what}", with_commas(count))),
        );
        summaries.push('\n');
        let verdicts: VerdictCounts = tests.iter().map(|test| test.verdicts).sum();
        summaries
            .extend((verdicts.tp + verdicts.failures() > 0).then(|| format!("Their errors and alarms: {verdicts}\n")));
        if tests.iter().any(|test| !test.failures.is_empty() && !is_shown(test)) {
            summaries += "To see the failures in a file of XFAIL_TESTS, name that file.\n";
        }
    }
    out.write_all(summaries.as_bytes())?;
    out.flush()
}

/// In the order of the files, and of the lines in each.
pub fn json(tests: &[&TestCase]) -> Value {
    let files = IndexSet::<_>::from_iter(tests.iter().map(|test| &test.path));
    let mut tests = tests.to_vec();
    tests.sort_by_key(|test| (files.get_index_of(&test.path), test.line));
    let entry = |test: &TestCase| {
        let failures = test.failures.iter().map(|failure| json!({ "line": failure.line, "message": failure.message }));
        let mut entry = json!({
            "file": report::name(&test.path), "line": test.line, "kind": test.kind.name(), "text": test.text,
            "status": test.status(), "reason": test.skipped, "failures": Value::from_iter(failures),
        });
        if test.kind == TestKind::Checker {
            entry["verdicts"] = json!(test.verdicts);
            entry["expected_to_fail"] = test.may_fail.into();
        }
        entry
    };
    tests.into_iter().map(entry).collect()
}
