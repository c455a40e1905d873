//! A set's definition and its tags.

use phigram_db::Program;
use phigram_diagnostics::counted;
use phigram_grammar::{Set, Tag, TagKind};
use phigram_samples::labels::{SHOWN_ENTRIES, entry_list, written_out};

use super::markdown::{block, code, plain};

const SHOWN_DEFINITIONS: usize = 8;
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
