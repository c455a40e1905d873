//! Times queries on a million cohorts, with skipping and without.
//!
//! `cargo bench --bench query -- CORPUS QUERY...` repeats the corpus to reach that size.

use std::process::Command;
use std::time::Instant;

const COHORTS: usize = 1_000_000;
const RUNS: usize = 9;

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let Some((corpus, queries)) = arguments.split_first() else {
        return eprintln!("usage: cargo bench --bench query -- CORPUS QUERY...");
    };
    let folder = tempfile::tempdir().unwrap();
    let text = std::fs::read(corpus).unwrap();
    let copy = folder.path().join("corpus");
    // The count, the statistics, and the milliseconds of the whole command.
    let run = |query: &str, more: &[&str]| -> (String, String, f64) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_phigram"));
        let start = Instant::now();
        command.args(["query", "--count", "--stats", query]).arg(&copy).args(more).env("PHIGRAM_CACHE", folder.path());
        let done = command.output().unwrap();
        let [count, statistics] =
            [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap().trim().to_owned());
        assert!(done.status.success(), "{statistics}");
        (count, statistics, start.elapsed().as_secs_f64() * 1000.0)
    };
    let number = |statistics: &str, before: &str| -> f64 {
        statistics.rsplit(before).next().and_then(|rest| rest.split([' ', '%']).next()?.parse().ok()).unwrap()
    };
    std::fs::write(&copy, &text).unwrap();
    std::fs::write(&copy, text.repeat(COHORTS.div_ceil(run("[]", &[]).0.parse().unwrap()))).unwrap();
    let (cohorts, _, cold) = run("[]", &[]);
    println!("{cohorts} cohorts; the first query takes {cold:.0} ms");
    for query in queries {
        let runs: Vec<_> = (0..RUNS).map(|_| [run(query, &[]), run(query, &["--no-skip"])]).collect();
        assert_eq!(runs[0][0].0, runs[0][1].0);
        let [skipping, reading] =
            [0, 1].map(|way| median(runs.iter().map(|run| number(&run[way].1, "searched in ")).collect()));
        println!(
            "{query}: {} matches, {:.0}% skipped, search {skipping:.0} ms against {reading:.0} ms ({:.0}% faster), command {:.0} ms",
            runs[0][0].0,
            number(&runs[0][0].1, "skipped "),
            100.0 * (reading / skipping - 1.0),
            median(runs.iter().map(|run| run[0].2).collect()),
        );
    }
}
