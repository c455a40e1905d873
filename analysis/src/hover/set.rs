//! A set's definition and its tags.

use phigram_grammar::{Set, SetKind, Tag, TagKind};

use super::markdown::{block, code, plain};
use crate::diagnostic::counted;
use crate::program::Program;

const SHOWN_ENTRIES: usize = 60;
const SHOWN_DEFINITIONS: usize = 8;
const SHOWN_LEVELS: usize = 4;

/// The set that `name` means to the statement at `order`.
pub(super) fn describe(program: &Program, name: &str, order: u32) -> Option<String> {
    let set = &program.sets.at(name, order)?.set;
    let sites = program.sets.sites(name, order);
    let mut parts: Vec<String> = sites.iter().take(SHOWN_DEFINITIONS).map(|&site| block(&program.text(site))).collect();
    parts.push(sites.first().map_or(format!("{} is built in.", code(name)), |&site| {
        format!("Defined on {}.", plain(&program.place(site)))
    }));
    if set.is_list() {
        let entries = set.entries();
        let count =
            counted(entries.len(), if entries.iter().all(|entry| entry.len() == 1) { "tag" } else { "alternative" });
        parts.push(format!("{count}: {}", code(&entry_list(&entries, SHOWN_ENTRIES))));
    } else if set.is_known() {
        parts.push(format!("With each set's tags written out in braces: {}", code(&written_out(set, 0))));
    }
    Some(parts.join("\n\n"))
}

/// To follow "one reading": "with `adj`", or "in `{v} - {pp}`".
pub(super) fn condition(set: &Set) -> String {
    const SHOWN: usize = 12;
    match set.entries()[..] {
        _ if !set.is_flat() => format!("in {}", code(&written_out(set, 0))),
        [[]] => "of any kind".into(),
        [[tag]] if tag.kind == TagKind::Any => "of any kind".into(),
        [entry] => format!("with {}", code(&Vec::from_iter(entry.iter().map(Tag::to_string)).join(" "))),
        ref entries => format!("with any of {}", code(&entry_list(entries, SHOWN))),
    }
}

fn entry_list(entries: &[&[Tag]], shown: usize) -> String {
    let entry = |entry: &&[Tag]| match entry {
        [tag] => tag.to_string(),
        tags => format!("({})", tags.iter().map(Tag::to_string).collect::<Vec<_>>().join(" ")),
    };
    entries
        .iter()
        .take(shown)
        .map(entry)
        .chain((entries.len() > shown).then(|| "…".into()))
        .collect::<Vec<_>>()
        .join(" ")
}

/// Braces stand around the entries of a list, and around an operand that has operators of its own.
pub(super) fn written_out(set: &Set, level: usize) -> String {
    match set.kind() {
        SetKind::Combination(first, rest) if !set.is_flat() => {
            if level == SHOWN_LEVELS {
                return "…".into();
            }
            let shown = SHOWN_ENTRIES >> (2 * level);
            let others = rest
                .iter()
                .take(shown.max(2))
                .map(|(operator, set)| format!(" {} {}", operator.sign(), written_out(set, level + 1)));
            let more = if rest.len() > shown.max(2) { " …" } else { "" };
            let text = written_out(first, level + 1) + &others.collect::<String>() + more;
            if level == 0 { text } else { format!("{{{text}}}") }
        }
        SetKind::Unified(_, inner) => format!("unified {}", written_out(inner, level)),
        _ => format!("{{{}}}", entry_list(&set.entries(), SHOWN_ENTRIES / 4)),
    }
}
