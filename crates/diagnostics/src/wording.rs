//! Numbers and lists as messages write them.

/// "1 path", "2 paths".
pub fn counted(number: impl ToString, noun: &str) -> String {
    let number = phigram_grammar::with_commas(number);
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// "a, b and c", with at most `shown` items and then how many more there are.
pub fn listed(items: Vec<String>, shown: usize) -> String {
    joined(items, shown, "and")
}

/// "a, b or c".
pub fn either(items: Vec<String>, shown: usize) -> String {
    joined(items, shown, "or")
}

fn joined(mut items: Vec<String>, shown: usize, conjunction: &str) -> String {
    if items.len() > shown {
        let more = items.split_off(shown).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, earlier)) if !earlier.is_empty() => format!("{} {conjunction} {last}", earlier.join(", ")),
        _ => items.concat(),
    }
}

/// How a grammar writes the plain tag, lemma or word form that has this text.
pub fn written_tag(text: &str) -> String {
    match text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
        Some(inner) => format!("\"{}\"", inner.replace('\\', "\\\\").replace('"', "\\\"")),
        None => phigram_grammar::Tag::escaped(text, ""),
    }
}
