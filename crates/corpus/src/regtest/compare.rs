//! Whether a step's output is the expected one, and how it differs.

use std::sync::LazyLock;

use phigram_diagnostics::counted;
use phigram_grammar::RuleType;
use phigram_pipeline::TestFailure;
use phigram_stream::{Format, SubreadingOrder};

fn format_of(text: &str) -> Option<Format> {
    Format::detect(text.trim_start().as_bytes(), SubreadingOrder::default())
}

/// Versions of vislcg3 differ in the empty lines that they write.
pub(super) fn is_same(one: &str, other: &str) -> bool {
    let is_cg = format_of(other) == Some(Format::Cg);
    let [one, other] = [one, other]
        .map(|text| text.trim().lines().filter(move |line| !is_cg || !line.is_empty()).map(without_rule_lines));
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

pub(super) fn failure(expected: &str, output: &str) -> TestFailure {
    let (separator, mark) = match format_of(output) {
        Some(Format::Cg) => ("\n\"<", "\"<"),
        None if let Some(failure) = TestFailure::of_output(expected, output, 0) => return failure,
        _ => ("^", "^"),
    };
    let words = |text: &str| {
        Vec::from_iter(
            format!("\n{}", text.trim()).split(separator).skip(1).map(|word| format!("{mark}{}", word.trim_end())),
        )
    };
    let [old, new] = [expected, output].map(words);
    let changed = Vec::from_iter(old.iter().zip(&new).filter(|(old, new)| !is_same(old, new)));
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
        message,
        difference,
        sides: Some([old, new].map(|words| words.join("\n") + "\n")),
        ..TestFailure::default()
    }
}
