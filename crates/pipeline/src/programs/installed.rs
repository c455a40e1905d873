//! Where versions of cg-proc differ, a pipeline follows the one that the user's `apertium` would run.

use std::process::{Command, Stdio};
use std::sync::LazyLock;

use phigram_engine::Options;

static HAS_OLD_CASE: LazyLock<bool> = LazyLock::new(|| {
    let answer = Command::new("cg-proc").arg("-v").stdin(Stdio::null()).output();
    answer.is_ok_and(|answer| has_old_case(&String::from_utf8_lossy(&answer.stdout)))
});

/// The answer is a line such as `VISL CG-3 Disambiguator version 1.3.9.13892`.
fn has_old_case(answer: &str) -> bool {
    let Some((_, version)) = answer.split_once("version ") else { return false };
    let numbers: Result<Vec<u32>, _> = version.split(['.', '\n']).take(3).map(str::parse).collect();
    numbers.is_ok_and(|numbers| numbers[..] <= [1, 5, 1][..])
}

/// For a step of a pipeline whose programs may run.
pub fn as_installed(mut options: Options) -> Options {
    options.has_old_case = Some(|| *HAS_OLD_CASE);
    options
}

#[test]
fn the_case_changed_after_1_5_1() {
    let answers = ["version 1.3.9.13892\n", "version 1.5.1.13898\n", "version 1.6.7.14000\n", "version 1.10.0\n", ""];
    assert_eq!(answers.map(has_old_case), [true, true, false, false, false]);
}
