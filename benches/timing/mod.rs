use std::time::Duration;

pub fn report(what: &str, mut times: Vec<Duration>) {
    times.sort();
    if let Some(median) = times.get(times.len() / 2) {
        println!("{what}: median {median:.1?}, 95th percentile {:.1?}", times[times.len() * 95 / 100]);
    }
}
