//! Runs a grammar's own steps of the corpora in `test/tests.json`.
//!
//! Each step gets the expected output of the step before it, so nothing has to be built.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use phigram_diagnostics::counted;
use phigram_engine::Plan;
use phigram_grammar::RuleType;
use phigram_pipeline::{Error, InputStream, StreamRunner, TestCase, TestFailure, TestKind, read_text};
use phigram_project::{OptionSources, PipelineStep, Place};
use phigram_stream::Format;
use rustc_hash::FxHashMap;

use super::{Entry, entries, file};

/// Only the tests that are wanted are run; `is_wanted` gets each one's file and line.
pub fn tests(
    runner: StreamRunner<'_>,
    places: &[Place],
    is_wanted: &dyn Fn(&Path, usize) -> bool,
) -> Result<Vec<TestCase>, Error> {
    let folder = places.first().map(|place| place.pipeline.folder.join("test"));
    let Some(folder) = folder.filter(|folder| folder.join("tests.json").is_file()) else { return Ok(Vec::new()) };
    let index = folder.join("tests.json");
    let corpora: serde_json::Map<_, _> =
        serde_json::from_str(&read_text(&index)?).map_err(|why| Error::malformed(&index, why))?;
    let mut all = Vec::new();
    for (name, corpus) in &corpora {
        for place in places.iter().filter(|place| corpus["mode"] == *place.pipeline.name) {
            let [earlier, own] = place.regtest_names();
            let Some(expected) = file(&folder, name, &own, "expected") else {
                (runner.warn)(&format!(
                    "the corpus {name} has no expected output for the step {own}; running apertium-regtest writes it"
                ));
                continue;
            };
            let optional = |step: &str, kind: &str| {
                file(&folder, name, step, kind).map_or(Ok(String::new()), |path| read_text(&path))
            };
            let texts = [read_text(&expected)?, optional(&earlier, "expected")?, optional(&own, "gold")?];
            all.extend(of_step(runner, place, &expected.into(), &texts, is_wanted)?);
        }
    }
    Ok(all)
}

fn of_step(
    runner: StreamRunner<'_>,
    place: &Place,
    path: &Arc<Path>,
    [expected, input, gold]: &[String; 3],
    is_wanted: &dyn Fn(&Path, usize) -> bool,
) -> Result<Vec<TestCase>, Error> {
    let [inputs, golds] =
        [input, gold].map(|text| FxHashMap::from_iter(entries(text).into_iter().map(|entry| (entry.id, entry))));
    let mode = &place.pipeline.name;
    let step = &place.pipeline.steps[place.index];
    let format = if step.is_vislcg3() { Format::Cg } else { Format::Apertium(runner.order()) };
    let flags = flags(step);
    let mut all = Vec::new();
    let mut plan = None;
    for entry in entries(expected) {
        let input = inputs.get(entry.id);
        let mut test =
            TestCase::new(TestKind::Regtest, path.clone(), entry.line, input.unwrap_or(&entry).text.trim().into());
        match (input, &flags) {
            _ if !is_wanted(path, entry.line) => {}
            (None, _) => {
                let [earlier, _] = place.regtest_names();
                test.skipped = Some(format!("the step before it, {earlier}, has no expected output for this sentence"))
            }
            (_, None) => test.skipped = Some(format!("phigram lacks a flag that the mode {mode} gives this grammar")),
            (Some(input), Some(flags)) => {
                let plan = match &mut plan {
                    Some(plan) => plan,
                    none => none.insert(runner.plan(
                        OptionSources { step: flags, ..OptionSources::default() }.resolve(&runner.grammar.cg)?,
                    )?),
                };
                let output = run(runner, plan, format, input)
                    .map_err(|why| Error::at(path, format!("for line {}, {why}", entry.line)))?;
                let mut right =
                    [entry.text].into_iter().chain(golds.get(entry.id).into_iter().flat_map(Entry::options));
                test.failures.extend(
                    (!right.any(|text| is_same(text, &output, format))).then(|| failure(&entry, &output, format)),
                );
            }
        }
        all.push(test);
    }
    Ok(all)
}

/// With any that ask for a trace, since the expected output has that. None if phigram does not have them all.
fn flags(step: &PipelineStep) -> Option<Vec<String>> {
    let traces = step.line.split(' ').filter(|word| matches!(*word, "-t" | "--trace")).map(String::from);
    Some(step.source()?.1.iter().cloned().chain(traces).collect())
}

/// Versions of vislcg3 differ in the empty lines that they write.
fn is_same(one: &str, other: &str, format: Format) -> bool {
    let [one, other] = [one, other].map(|text| {
        text.trim().lines().filter(move |line| format != Format::Cg || !line.is_empty()).map(without_rule_lines)
    });
    one.eq(other)
}

/// A trace such as `REMOVE:877:name` becomes `REMOVE::name`, since a new comment moves every rule below it.
fn without_rule_lines(text: &str) -> String {
    static KEYWORDS: LazyLock<Vec<String>> =
        LazyLock::new(|| RuleType::ALL.iter().map(|kind| kind.keyword()).collect());
    let mut is_after_rule = false;
    let part = |part| {
        let kept = if is_after_rule { str::trim_start_matches(part, |c: char| c.is_ascii_digit()) } else { part };
        let word = part.rsplit([' ', '<']).next().unwrap_or_default();
        is_after_rule = KEYWORDS.iter().any(|keyword| word.starts_with(keyword));
        kept
    };
    text.split_inclusive(':').map(part).collect()
}

fn run(runner: StreamRunner<'_>, plan: &mut Plan<'_>, format: Format, input: &Entry<'_>) -> Result<String, Error> {
    let text = input.text.trim_matches([' ', '\0']).as_bytes();
    let source = InputStream::new(Path::new("the input"), text, Some(format), runner.order())?;
    let mut written = Vec::new();
    // A window on which the grammar is stopped shows as a difference.
    StreamRunner { warn: &|_| (), ..runner }.write(plan, source, &mut written, &mut drop)?;
    Ok(String::from_utf8_lossy(&written).into())
}

fn failure(expected: &Entry<'_>, output: &str, format: Format) -> TestFailure {
    let (separator, mark) = if format == Format::Cg { ("\n\"<", "\"<") } else { ("^", "^") };
    let words = |text: &str| {
        Vec::from_iter(
            format!("\n{}", text.trim()).split(separator).skip(1).map(|word| format!("{mark}{}", word.trim_end())),
        )
    };
    let [old, new] = [expected.text, output].map(words);
    let changed = Vec::from_iter(old.iter().zip(&new).filter(|(old, new)| !is_same(old, new, format)));
    let message = match changed.len() {
        _ if old.len() != new.len() => {
            format!("expected {}, but the result has {}", counted(old.len(), "word"), new.len())
        }
        0 => "the blanks between the words are not as expected".into(),
        count => format!("the result is not as expected in {}", counted(count, "word")),
    };
    let signed = changed
        .iter()
        .take(if old.len() == new.len() { usize::MAX } else { 1 })
        .flat_map(|(old, new)| [('-', *old), ('+', *new)]);
    let difference = signed.flat_map(|(sign, word)| word.lines().map(move |line| format!("{sign} {line}"))).collect();
    TestFailure {
        line: expected.line,
        message,
        difference,
        sides: Some([old, new].map(|words| words.join("\n") + "\n")),
        rules: Vec::new(),
    }
}
