//! What is done to plain text before a pipeline's first step and after its last, as by the `apertium` command.

use phigram_project::Pipeline;

use crate::CheckedText;

const RESERVED: &str = r"\[]^$/@<>{}";
/// The blank after it tells that the full stop is not the author's.
const ADDED_STOP: &str = ".[]";

/// Which paragraphs get a full stop.
#[derive(Clone, Copy, PartialEq)]
pub enum Stops {
    /// All, as in Apertium.
    Always,
    /// Those that have none, so that a corpus gets no sentence that is only a stop.
    WhereMissing,
}

fn reads_markup(pipeline: &Pipeline) -> bool {
    pipeline.is_mode() || pipeline.steps.first().is_some_and(|step| matches!(step.name(), "lt-proc" | "hfst-proc"))
}

/// What the first step gets for a text.
pub fn first_input(pipeline: &Pipeline, text: &str, stops: Stops) -> Vec<u8> {
    // To a checker, the blanks around a sentence are a part of it, and a line end would close a paragraph.
    if pipeline.is_checker() {
        return text.replace(['\0', '\n', '\r'], " ").into();
    }
    // Apertium's programs take a null for the end of the text.
    let text = text.trim_end().replace('\0', " ") + "\n";
    match reads_markup(pipeline) {
        true if pipeline.is_mode() && stops == Stops::Always => preferences(pipeline) + &deformatted(&text, stops),
        true if pipeline.is_mode() => deformatted(&text, stops),
        true => escaped(&text),
        false => text,
    }
    .into()
}

/// What a user is to see of the last step's output.
pub fn final_text(pipeline: &Pipeline, output: &[u8]) -> Result<String, String> {
    let text = String::from_utf8_lossy(output);
    let text = match () {
        () if pipeline.is_checker() => CheckedText::parse(output)?.to_string(),
        () if reads_markup(pipeline) => reformatted(&text.replace(&preferences(pipeline), "")),
        () => text.into(),
    };
    Ok(text.trim_end().into())
}

/// The stream command that sets the variables in `AP_SETVAR`, by which a pair chooses among spellings.
pub fn preferences(pipeline: &Pipeline) -> String {
    let variables = std::env::var("AP_SETVAR").ok().filter(|names| !names.is_empty() && pipeline.is_mode());
    variables.map(|names| format!("[<STREAMCMD:SETVAR:{names}>]")).unwrap_or_default()
}

fn escaped(text: &str) -> String {
    text.chars().flat_map(|sign| RESERVED.contains(sign).then_some('\\').into_iter().chain([sign])).collect()
}

/// Any blank but a single space goes in brackets. So does `~`, which is a mark for the post-generator.
fn deformatted(mut rest: &str, stops: Stops) -> String {
    let is_blank = |sign: char| " \n\t\r~".contains(sign);
    let mut done = String::new();
    while !rest.is_empty() {
        let (word, after) = rest.split_at(rest.find(is_blank).unwrap_or(rest.len()));
        let blank;
        (blank, rest) = after.split_at(after.find(|sign| !is_blank(sign)).unwrap_or(after.len()));
        done += &escaped(word);
        let ends_paragraph = rest.is_empty() || blank.contains("\n\n") || blank.contains("\r\n\r\n");
        if ends_paragraph && (stops == Stops::Always || !word.ends_with(['.', '!', '?'])) {
            done += ADDED_STOP;
        }
        done += &if blank == " " { blank.into() } else { format!("[{blank}]") };
    }
    done
}

fn reformatted(mut rest: &str) -> String {
    let mut done = String::new();
    loop {
        let mut signs = rest.strip_prefix(ADDED_STOP).map_or(rest.chars(), |_| rest[1..].chars());
        match signs.next() {
            None => return done,
            Some('[' | ']') => {}
            Some('\\') if signs.as_str().starts_with(|sign| RESERVED.contains(sign)) => done.extend(signs.next()),
            Some(sign) => done.push(sign),
        }
        rest = signs.as_str();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_marked_up_as_apertium_destxt_does_and_comes_back_whole() {
        let text = " a  b\tc ~ d\ne\n\nf.\r\n\r\n[g] \\ / @ <> ^$ {} * # + \n \nh\n";
        let marked = " a[  ]b[\t]c[ ~ ]d[\n]e.[][\n\n]f..[][\r\n\r\n]\\[g\\] \\\\ \\/ \\@ \\<\\> \\^\\$ \\{\\} * # +[ \n \n]h.[][\n]";
        assert_eq!(deformatted(text, Stops::Always), marked);
        assert_eq!(reformatted(marked), text);
        assert_eq!(deformatted("a\n\nb?\n", Stops::WhereMissing), "a.[][\n\n]b?[\n]");
        assert_eq!(reformatted(r"\a \# y[]z .[x]"), r"\a \# yz .x");
    }
}
