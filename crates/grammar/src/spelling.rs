//! Guesses what a misspelt name was meant to be.

/// One that differs only in case, or else in about one letter of three.
pub fn nearest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 100;
    let lower = written.to_lowercase();
    let length = written.chars().count();
    let most = (length / 3).min(3);
    let near = known
        .into_iter()
        .filter(|name| *name != written && length <= LONGEST && name.chars().count().abs_diff(length) <= most);
    let scored =
        near.map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name)).filter(|found| found.0 <= most);
    scored.min_by_key(|&(distance, name)| (distance, strsim::osa_distance(written, name), name)).map(|found| found.1)
}

/// The end of a message.
pub fn did_you_mean(guess: Option<&str>) -> String {
    guess.map(|name| format!("; did you mean {name}?")).unwrap_or_default()
}
