//! The lexc sources of a GiellaLT analyser, and the tags that its build adds.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use phigram_files::{has_extension, joined, relative};

use super::Repository;
use crate::repository::project::LexiconLayout;

/// The tokeniser gives these to unknown words, addresses and emojis.
const TOKENISER_TAGS: [&str; 4] = ["?", "URL", "Emoji", "Symbol"];
const MOST_SOURCES: usize = 1000;
const FILTERS: [&str; 5] =
    ["src/fst/filters", "src/filters", "tools/tokenisers", "tools/tokenisers/filters", "tools/grammarcheckers/filters"];

impl Repository<'_> {
    /// The folder of root.lexc, which has moved over the years.
    pub(super) fn morphology(&self) -> Option<PathBuf> {
        let mut folders =
            ["src/fst/morphology", "src/fst", "src/morphology"].map(|name| self.top.join(name)).into_iter();
        folders.find(|folder| self.probe.exists(&folder.join("root.lexc")))
    }

    pub(super) fn lexicon(&self, folder: &Path) -> LexiconLayout {
        let mut layout = LexiconLayout { declarations: Some(folder.join("root.lexc")), ..LexiconLayout::default() };
        let makefile = self.makefile(folder);
        let listed = |variable: &str| {
            Vec::from_iter(
                makefile.words(&format!("$({variable})")).into_iter().filter(|word| *word != format!("$({variable})")),
            )
        };
        let mut sources = BTreeSet::from([folder.join("root.lexc")]);
        let rules = makefile.rules();
        sources.extend(listed("GT_LEXC_SRCS").iter().map(|name| joined(folder, name)));
        layout.is_confirmed = sources.len() > 1;
        if !layout.is_confirmed {
            let shared = ["smi", "mul"].map(|name| joined(self.top, &format!("../shared-{name}/src/fst/stems")));
            let folders =
                ["", "stems", "affixes", "generated_files"].map(|name| joined(folder, name)).into_iter().chain(shared);
            sources.extend(
                folders.flat_map(|folder| self.probe.list(&folder)).filter(|file| has_extension(file, &["lexc"])),
            );
        }
        let mut pending = listed("GENERATED_LEXC_SRCS");
        let mut seen = BTreeSet::new();
        while let Some(name) = pending.pop() {
            let exists = |name: &str| self.probe.exists(&joined(folder, name));
            let prerequisites =
                rules.prerequisites(&name, &exists).filter(|_| seen.len() < MOST_SOURCES).unwrap_or_default();
            let (lexc, others): (Vec<_>, Vec<_>) = prerequisites.into_iter().partition(|name| name.ends_with(".lexc"));
            layout.build_tags.converts_names |= !others.is_empty();
            sources.extend(lexc.is_empty().then(|| joined(folder, &name)));
            pending.extend(lexc.into_iter().filter(|name| seen.insert(name.clone())));
        }
        layout.build_tags.converts_to_apertium = self.probe.exists(&self.top.join("tools/mt/apertium"));
        let from_xml = listed("GT_XML_SRCS").into_iter().map(|name| {
            folder.join("generated_files").join(Path::new(&name).with_extension("lexc").file_name().unwrap_or_default())
        });
        sources.extend(from_xml);
        let others = listed("GT_LOCAL_SRCS").into_iter().chain(listed("GT_LOCAL_XFSCRIPT_SRCS"));
        layout
            .gaps
            .extend(others.map(|name| format!("phigram does not read {}", relative(&joined(folder, &name), self.top))));
        let is_unclear = |source: &PathBuf| {
            source.strip_prefix(self.top).is_ok_and(|name| name.to_string_lossy().contains(['$', '*', ')']))
        };
        let (unclear, files): (Vec<_>, Vec<_>) = sources.into_iter().partition(is_unclear);
        layout.gaps.extend(
            unclear
                .last()
                .map(|name| format!("phigram cannot tell which files {} in Makefile.am means", relative(name, folder))),
        );
        layout.sources = files;

        layout.build_tags.added.extend(TOKENISER_TAGS.map(String::from));
        let filters = FILTERS.iter().flat_map(|name| self.probe.list(&self.top.join(name)));
        for text in filters
            .filter(|file| has_extension(file, &["regex", "xfscript", "pmscript"]))
            .filter_map(|file| self.probe.read(&file))
        {
            let code = Vec::from_iter(text.lines().filter(|line| !line.trim_start().starts_with(['#', '!']))).join(" ");
            for rule in code.replace(".o.", ",").split([',', ';']) {
                layout.build_tags.added.extend(added_by(rule));
                layout.respellings.extend(respelling(rule));
            }
        }
        layout
    }
}

/// The tags that a rule such as `"+Ex/N" <- "+N" || _ "+Der"` can put on an analysis.
fn added_by(rule: &str) -> Vec<String> {
    let change = rule.split("||").next().unwrap_or(rule);
    let only_in = |one: &str, other: &str| Vec::from_iter(tags(one).difference(&tags(other)).cloned());
    match (change.split_once("<-"), change.split_once("->")) {
        (Some((new, old)), _) => only_in(new, old),
        (_, Some((left, right))) => [only_in(left, right), only_in(right, left)].concat(),
        // As in `"+Tag":0`, or in a tokeniser `0:" Tag"`.
        _ => {
            change.replace(":\" ", ":\"+").split_whitespace().filter(|word| word.contains(':')).flat_map(tags).collect()
        }
    }
}

/// The old and the new text of a rule such as `y <- ý` or `0 <- %'`, unless only letter case differs.
fn respelling(rule: &str) -> Option<(String, String)> {
    let change = rule.split("||").next()?.replace("(<-)", "<-").replace("(->)", "->");
    let (new, old) = change.split_once("<-").or_else(|| change.split_once("->").map(|(old, new)| (new, old)))?;
    let [old, new] = [old, new].map(|side| match side.trim_matches([' ', '\t', '[', ']']) {
        "0" => String::new(),
        symbol => symbol.trim_matches(['"', '{', '}']).replace('%', ""),
    });
    let is_letters = |text: &str| text.chars().count() <= 2 && !text.contains(['+', ' ']);
    (!old.is_empty() && is_letters(&old) && is_letters(&new) && old.to_lowercase() != new.to_lowercase())
        .then_some((old, new))
}

/// The names in `"+N"` and `%+N`.
fn tags(text: &str) -> BTreeSet<String> {
    let quoted = text.split("\"+").skip(1).filter_map(|rest| rest.split('"').next());
    let escaped = text.split("%+").skip(1).filter_map(|rest| rest.split([' ', '\t', ']', ')', '|', ':']).next());
    quoted.chain(escaped).map(|name| name.replace('%', "")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_can_respell_a_lemma() {
        let rules = ["y <- ý", "0 <- %'", "[ · -> 0 ]", "A -> a", "0 <- %+Der", "? <- a b"];
        let changes = Vec::from_iter(rules.into_iter().filter_map(respelling).map(|(old, new)| format!("{old}>{new}")));
        assert_eq!(changes, ["ý>y", "'>", "·>"]);
    }

    #[test]
    fn a_filter_adds_only_the_tags_that_it_did_not_find() {
        let rules = [
            r#""+Ex/N" <- "+N" || _ "+Der""#,
            r#""+N" "+G3" <- "+G3" "+N""#,
            "0 <- %+Der1",
            r#"[ "+Area" "+N" ] (<-) "+N""#,
            r#"%+New:0 %+Old 0:" Guess""#,
        ];
        assert_eq!(rules.map(|rule| added_by(rule).join(" ")), ["Ex/N", "", "", "Area", "New Guess"]);
    }
}
