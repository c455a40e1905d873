//! The analyser that a grammar names for Emacs's cg-mode.

use ropey::Rope;

/// The value of `cg-pre-pipe`, in a `Local Variables:` block at the end or else a `-*-` line at the top.
pub(crate) fn pre_pipe(text: &Rope) -> Option<String> {
    // Emacs looks no further back than this.
    const SEARCHED_CHARACTERS: usize = 3000;
    let tail = String::from(text.slice(text.len_chars().saturating_sub(SEARCHED_CHARACTERS)..));
    let head = text.lines().take(2).map(|line| line.chars().take(SEARCHED_CHARACTERS).collect::<String>());
    let mut places =
        local_variables(&tail).into_iter().chain(head.filter_map(|line| Some(line.split_once("-*-")?.1.into())));
    places.find_map(|variables| {
        lisp_string(split_once_in_any_case(&variables, "cg-pre-pipe")?.1.trim_start().strip_prefix(':')?.trim_start())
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
fn lisp_string(text: &str) -> Option<String> {
    let mut value = String::new();
    let mut characters = text.strip_prefix('"')?.chars();
    loop {
        let escape = match characters.next()? {
            '"' => return Some(value),
            '\\' => characters.as_str(),
            character => {
                value.push(character);
                continue;
            }
        };
        let number = |skipped: usize, most: usize, radix: u32| {
            let digits = escape[skipped..].chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
            let character = char::from_u32(u32::from_str_radix(&escape[skipped..skipped + digits], radix).ok()?)?;
            Some((character, &escape[skipped + digits..]))
        };
        let (character, rest) = match (characters.next()?, characters.as_str()) {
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
}
