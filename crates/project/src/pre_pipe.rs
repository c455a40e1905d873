//! The analyser that a grammar names for Emacs's cg-mode.

use ropey::Rope;

const NAME: &str = "cg-pre-pipe";
/// Emacs looks no further back than this.
const SEARCHED_CHARACTERS: usize = 3000;

/// Why a `cg-pre-pipe` cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum PrePipeError {
    #[error("its name has no colon after it")]
    NoColon,
    #[error("its value is not a string in double quotes")]
    NotAString,
    #[error("its string has no closing quote")]
    Unclosed,
    #[error("a backslash in its string is followed by x, u or U, but not by the number of a character")]
    BadEscape,
    #[error("its `-*-` line is not one of the first two lines")]
    LateLine,
    #[error("it does not stand between a `Local Variables:` line and an `End:` line")]
    OutsideBlock,
    #[error(
        "its `Local Variables:` line is not in the last {SEARCHED_CHARACTERS} characters and on the last page of the file"
    )]
    EarlyBlock,
}

/// The value of `cg-pre-pipe`, in a `Local Variables:` block at the end or else a `-*-` line at the top.
pub(crate) fn pre_pipe(text: &Rope) -> Option<String> {
    values(text).find_map(Result::ok)
}

/// None if the grammar has no `cg-pre-pipe`, or if the one that counts can be read.
pub fn pre_pipe_error(text: &Rope) -> Option<PrePipeError> {
    values(text).next().map_or_else(|| misplaced(&String::from(text)), Result::err)
}

/// One for each place where Emacs looks and the name stands.
fn values(text: &Rope) -> impl Iterator<Item = Result<String, PrePipeError>> {
    let tail = String::from(text.slice(text.len_chars().saturating_sub(SEARCHED_CHARACTERS)..));
    let head = text.lines().take(2).map(|line| line.chars().take(SEARCHED_CHARACTERS).collect::<String>());
    let places =
        local_variables(&tail).into_iter().chain(head.filter_map(|line| Some(line.split_once("-*-")?.1.into())));
    places.filter_map(|variables: String| {
        let value = split_once_in_any_case(&variables, NAME)?.1.trim_start().strip_prefix(':');
        Some(value.ok_or(PrePipeError::NoColon).and_then(|value| lisp_string(value.trim_start())))
    })
}

/// Finds a comment that sets the variable where Emacs does not look. One that only speaks of it does not count.
fn misplaced(text: &str) -> Option<PrePipeError> {
    let text = text.to_ascii_lowercase();
    text.rmatch_indices(NAME).find_map(|(start, _)| {
        let (before, after) = text.split_at(start);
        let line = before.rsplit('\n').next().filter(|_| after[NAME.len()..].trim_start().starts_with(':'))?;
        let is_end = |line: &str| line.trim_matches(['#', ' ', '\t', '\r']) == "end:";
        let is_in_block = before.rsplit_once("local variables:").is_some_and(|(_, block)| !block.lines().any(is_end));
        match line.trim_matches(['#', ' ', '\t']) {
            "" if is_in_block => Some(PrePipeError::EarlyBlock),
            "" => Some(PrePipeError::OutsideBlock),
            words => words.contains("-*-").then_some(PrePipeError::LateLine),
        }
    })
}

fn split_once_in_any_case<'a>(text: &'a str, lower_case: &str) -> Option<(&'a str, &'a str)> {
    let start = text.to_ascii_lowercase().find(lower_case)?;
    Some((&text[..start], &text[start + lower_case.len()..]))
}

/// The lines of the block. Each has lost what stands before and after `Local Variables:` on the first.
fn local_variables(tail: &str) -> Option<String> {
    let (before, after) = split_once_in_any_case(tail.rsplit("\n\x0c").next()?, "local variables:")?;
    let mut lines = after.lines();
    let prefix = before.rsplit('\n').next()?;
    let suffix = lines.next()?.trim();
    let lines = lines.map(|line| {
        let line = line.strip_prefix(prefix).or(line.strip_prefix(prefix.trim_end())).unwrap_or(line);
        line.strip_suffix(suffix).unwrap_or(line)
    });
    Some(Vec::from_iter(lines.take_while(|line| !line.trim().eq_ignore_ascii_case("end:"))).join("\n"))
}

/// Reads the string that the text begins with.
fn lisp_string(text: &str) -> Result<String, PrePipeError> {
    let mut value = String::new();
    let mut characters = text.strip_prefix('"').ok_or(PrePipeError::NotAString)?.chars();
    loop {
        let escape = match characters.next().ok_or(PrePipeError::Unclosed)? {
            '"' => return Ok(value),
            '\\' => characters.as_str(),
            character => {
                value.push(character);
                continue;
            }
        };
        let number = |skipped: usize, most: usize, radix: u32| {
            let digits = escape[skipped..].chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
            let code = u32::from_str_radix(&escape[skipped..skipped + digits], radix).ok();
            Ok((code.and_then(char::from_u32).ok_or(PrePipeError::BadEscape)?, &escape[skipped + digits..]))
        };
        let (character, rest) = match (characters.next().ok_or(PrePipeError::Unclosed)?, characters.as_str()) {
            ('\n' | ' ', _) => continue,
            ('0'..='7', _) => number(0, 3, 8)?,
            ('x', _) => number(1, usize::MAX, 16)?,
            ('u', _) => number(1, 4, 16)?,
            ('U', _) => number(1, 8, 16)?,
            (letter, rest) => {
                let meaning =
                    "abdefnrstv".find(letter).map(|index| char::from(b"\x07\x08\x7f\x1b\x0c\n\r \t\x0b"[index]));
                (meaning.unwrap_or(letter), rest)
            }
        };
        value.push(character);
        characters = rest.chars();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_read_as_emacs_reads_it() {
        for (text, expected) in [
            (
                r#"# -*- coding: utf-8; CG-Pre-Pipe : "tr '\t' '\n' | sed \"s/\\./\x41\ b\101\u00e5/\"" -*-"#,
                Some("tr '\t' '\n' | sed \"s/\\./AbAå/\""),
            ),
            ("# local variables:\r\n# cg-pre-pipe: \"a \\\r\n# | b\"\r\n# END:\r\n", Some("a | b")),
            (
                "## Local Variables: ##\n## cg-pre-pipe: \"a |\\##\n## b End: c##\n## d\"##\n## End: ##",
                Some("a |b End: c\nd"),
            ),
            ("# -*- cg-pre-pipe: \"top\" -*-\n# Local Variables:\n# cg-pre-pipe: \"end\"\n# End:", Some("end")),
            ("# Local Variables:\n# End:\n# cg-pre-pipe: \"late\"", None),
            ("# -*- cg-pre-pipe: \"open -*-", None),
        ] {
            assert_eq!(pre_pipe(&Rope::from(text)).as_deref(), expected, "{text}");
        }
    }

    #[test]
    fn one_that_cannot_be_read_has_a_cause() {
        use PrePipeError::*;
        let block = |line: &str| format!("# Local Variables:\n# {line}\n# End:\n");
        for (text, expected) in [
            (block("cg-pre-pipe: \"a\""), None),
            (block("mode: cg"), None),
            ("# Emacs runs the cg-pre-pipe: see its manual.\n# cg-pre-pipe is not set here.".into(), None),
            (block("cg-pre-pipe \"a\""), Some(NoColon)),
            (block("cg-pre-pipe: (concat \"a\")"), Some(NotAString)),
            (block("cg-pre-pipe: \"a"), Some(Unclosed)),
            ("# -*- cg-pre-pipe: \"top\" -*-\n".to_owned() + &block("cg-pre-pipe: \"a"), Some(Unclosed)),
            (block("cg-pre-pipe: \"sed s/a/\\U&/\""), Some(BadEscape)),
            ("\n\n# -*- cg-pre-pipe: \"a\" -*-".into(), Some(LateLine)),
            ("# Local Variables\n# cg-pre-pipe: \"a\"\n# End:".into(), Some(OutsideBlock)),
            (block("mode: cg") + "# cg-pre-pipe: \"a\"", Some(OutsideBlock)),
            (block("cg-pre-pipe: \"a\"") + &"\n".repeat(SEARCHED_CHARACTERS), Some(EarlyBlock)),
        ] {
            assert_eq!(pre_pipe_error(&Rope::from(&*text)), expected, "{text}");
        }
    }
}
