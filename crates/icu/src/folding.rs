//! Full case folding. ICU takes `ß` for `ss` and `ﬁ` for `fi`, where fancy-regex only pairs single letters.

use std::sync::LazyLock;

use super::cursor::push_literal;

/// The text with its case folded.
pub fn fold(text: &str) -> String {
    if text.is_ascii() { text.to_ascii_lowercase() } else { unicase::UniCase::new(text).to_folded_case() }
}

/// Past this many letters in which such spellings overlap, as in `sss…`, the ways to spell them are too many.
const LONGEST_OVERLAP: usize = 8;

/// Each character that folds to several, with those.
static EXPANDING: LazyLock<Vec<(char, String)>> = LazyLock::new(|| {
    let characters = ('\u{df}'..='\u{587}').chain('\u{1e96}'..='\u{1ffc}').chain('\u{fb00}'..='\u{fb17}');
    let folded = characters.map(|character| (character, fold(character.encode_utf8(&mut [0; 4]))));
    folded.filter(|(_, folded)| folded.chars().count() > 1).collect()
});

fn starting(text: &str) -> impl Iterator<Item = &'static (char, String)> {
    EXPANDING.iter().filter(move |(_, folded)| text.starts_with(folded))
}

/// Writes an expression that, under `(?i)`, matches each text that folds as this one does.
pub(super) fn push_folded(out: &mut String, text: &str) {
    let folded = fold(text);
    let (mut start, mut end) = (0, 0);
    for (count, (index, letter)) in folded.char_indices().enumerate() {
        let next = index + letter.len_utf8();
        end = starting(&folded[index..]).map(|(_, letters)| index + letters.len()).fold(end.max(next), usize::max);
        if end == next || (count % LONGEST_OVERLAP == 0 && next - start > LONGEST_OVERLAP) {
            push_spellings(out, &folded[start..next]);
            (start, end) = (next, next);
        }
    }
}

fn push_spellings(out: &mut String, folded: &str) {
    let Some(first) = folded.chars().next() else { return };
    let has_choice = starting(folded).next().is_some();
    out.push_str(if has_choice { "(?:" } else { "" });
    push_literal(out, first);
    push_spellings(out, &folded[first.len_utf8()..]);
    for (character, letters) in starting(folded) {
        out.extend(['|', *character]);
        push_spellings(out, &folded[letters.len()..]);
    }
    out.push_str(if has_choice { ")" } else { "" });
}
