//! Runs a grammar's own steps of the corpora in `test/tests.json`.
//!
//! Each step gets the expected output of the step before it, so nothing has to be built.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use phigram_analysis::{ModeStep, TestCase, TestFailure, TestKind, counted};
use phigram_engine::{Options, Output, Plan};
use phigram_grammar::RuleType;
use phigram_stream::{Format, Item, Reader};
use rustc_hash::FxHashMap;

use super::{Entry, entries, file};
use crate::{Error, StreamRunner, read_text};

/// Only the tests that are wanted are run; `is_wanted` gets each one's file and line.
pub fn tests(
    runner: StreamRunner<'_>,
    steps: &[ModeStep],
    is_wanted: &dyn Fn(&Path, usize) -> bool,
) -> Result<Vec<TestCase>, Error> {
    let Some(folder) =
        steps.first().map(|step| step.folder.join("test")).filter(|folder| folder.join("tests.json").is_file())
    else {
        return Ok(Vec::new());
    };
    let index = folder.join("tests.json");
    let corpora: serde_json::Map<_, _> =
        serde_json::from_str(&read_text(&index)?).map_err(|why| Error::at(&index, why))?;
    let mut all = Vec::new();
    for (name, corpus) in &corpora {
        for step in steps.iter().filter(|step| corpus["mode"] == *step.mode) {
            let Some(expected) = file(&folder, name, &step.names[1], "expected") else {
                (runner.warn)(&format!(
                    "the corpus {name} has no expected output for the step {}; running apertium-regtest writes it",
                    step.names[1]
                ));
                continue;
            };
            let read = |step: &str, kind: &str| {
                file(&folder, name, step, kind).map(|path| read_text(&path)).transpose().map(Option::unwrap_or_default)
            };
            let texts = [read_text(&expected)?, read(&step.names[0], "expected")?, read(&step.names[1], "gold")?];
            all.extend(of_step(runner, step, &expected.into(), &texts, is_wanted)?);
        }
    }
    Ok(all)
}

fn of_step(
    runner: StreamRunner<'_>,
    step: &ModeStep,
    path: &Arc<Path>,
    [expected, input, gold]: &[String; 3],
    is_wanted: &dyn Fn(&Path, usize) -> bool,
) -> Result<Vec<TestCase>, Error> {
    let [inputs, golds] =
        [input, gold].map(|text| FxHashMap::from_iter(entries(text).into_iter().map(|entry| (entry.id, entry))));
    let format = if step.is_cg_proc { Format::Apertium(runner.order()) } else { Format::Cg };
    let (mut all, mut plan) = (Vec::new(), None);
    for entry in entries(expected) {
        let input = inputs.get(entry.id);
        let mut test =
            TestCase::new(TestKind::Regtest, path.clone(), entry.line, input.unwrap_or(&entry).text.trim().into());
        match (input, &step.options) {
            _ if !is_wanted(path, entry.line) => {}
            (None, _) => {
                test.skipped =
                    Some(format!("the step before it, {}, has no expected output for this sentence", step.names[0]))
            }
            (_, None) => {
                test.skipped = Some(format!("phigram lacks a flag that the mode {} gives this grammar", step.mode))
            }
            (Some(input), Some(flags)) => {
                let plan = match &mut plan {
                    Some(plan) => plan,
                    none => none.insert(runner.plan(options(runner, flags, step)?)?),
                };
                let output = run(runner, plan, format, input)
                    .map_err(|why| Error::at(path, format!("the input for line {}: {why}", entry.line)))?;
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

fn options(runner: StreamRunner<'_>, flags: &[String], step: &ModeStep) -> Result<Options, Error> {
    let cg = &runner.grammar.cg;
    let words = cg.default_arguments.iter().chain(flags).chain(&cg.overriding_arguments);
    let mut options =
        Options::parse(words).map_err(|why| Error::Refused(format!("in the mode {}: {why}", step.mode)))?;
    options.for_apertium = step.is_cg_proc;
    Ok(options)
}

fn run(
    runner: StreamRunner<'_>,
    plan: &Plan<'_>,
    format: Format,
    input: &Entry<'_>,
) -> Result<String, Box<dyn std::error::Error>> {
    let items =
        Reader::new(input.text.trim_matches([' ', '\0']).as_bytes(), format).collect::<Result<Vec<Item>, _>>()?;
    let mut written = Vec::new();
    for output in runner.run_items(plan, items) {
        match output {
            Output::Text(text) | Output::Flush(text) => written.extend(text.bytes()),
            Output::Window(words) => format.write_window(&words, plan.options.apertium_style(), &mut written)?,
            _ => {}
        }
    }
    Ok(String::from_utf8(written)?)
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
