//! `unknown-tag`, for a tag that a rule adds and nothing reads, beside one that looks the same.

use phigram_diagnostics::{Code, Diagnostic, Fix};
use phigram_grammar::logic::ExampleReading;
use phigram_grammar::{Set, Tag, TagKind, fold};
use rustc_hash::FxHashMap;

use crate::common::{Language, Linter, word_uses};

/// Equal for tags that differ only in capitals, in how an arrow or a dash is written, or in the script of a letter.
pub(super) fn appearance(tag: &str) -> String {
    let plain = fold(tag).replace("->", ">").replace("<-", "<").replace('←', "<").replace('→', ">").replace('_', "-");
    unicode_security::skeleton(&plain.to_uppercase()).collect()
}

pub(super) fn find<'db>(linter: &Linter<'db>, language: Language<'db>) -> Vec<Diagnostic> {
    let Linter { program, grammar, .. } = *linter;
    let signs = ['&', linter.mapping_prefix()];
    let uses = &word_uses::doubts(linter.db, linter.configured).uses;
    let is_only_in_rules = |tag: &Tag| uses.get(&tag.text).is_some_and(|uses| uses.in_lists == 0);
    let mut writers = FxHashMap::<&Tag, Vec<_>>::default();
    for rule in &grammar.rules {
        let entries = rule.added().into_iter().flat_map(|set| grammar[set].listed().0).flatten();
        let own =
            entries.filter(|tag| tag.kind == TagKind::Plain && tag.text.starts_with(signs) && is_only_in_rules(tag));
        own.for_each(|tag| writers.entry(tag).or_default().push(rule));
    }
    writers.retain(|tag, rules| uses[&tag.text].in_parentheses == rules.len());
    let count = |tag: &str| uses[tag].in_lists * 2 + uses[tag].in_parentheses;
    let mut known = Vec::from_iter(uses.keys().filter(|tag| !writers.is_empty() && tag.starts_with(signs)));
    known.sort_by_key(|tag| (count(tag), *tag));
    let commonest = FxHashMap::from_iter(known.into_iter().map(|tag| (appearance(tag), tag)));
    let mut found = Vec::new();
    for (tag, rules) in writers {
        let meant = commonest[&appearance(&tag.text)];
        let is_read_by = |other: &Tag| {
            matches!(other.kind, TagKind::Regex { .. } | TagKind::IgnoreCase)
                && other.text.contains(signs)
                && Set::of_tag(other.clone()).upper().contains(&ExampleReading::of([&*tag.text]))
        };
        if count(meant) <= count(&tag.text)
            || language.neighbours(linter.db).iter().any(|other| other.has(&tag.text))
            || Set::all_entries(&grammar.sets).flatten().any(is_read_by)
        {
            continue;
        }
        for rule in rules {
            let lists = program.written(rule).arguments.iter().flat_map(|added| added.inline_tags());
            let Some((_, span)) = lists.flat_map(|tags| tags.iter()).find(|(own, _)| *own == tag) else { continue };
            let location = program.locate(program.site_of(rule.origin), span);
            let message = format!("nothing reads {tag}, and elsewhere this grammar has {meant}, which is another tag");
            let fix = Fix::spelling(location.clone(), &Tag::escaped(meant, ""));
            found.push(Diagnostic::new(Code::UnknownTag, location, message).fixed_by([fix]));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_tag_that_is_only_added_is_compared_with_the_others() {
        let rules = |added: &str| format!("MAP (@OBJ→) N ;\nMAP ({added}) A ;\nSELECT (@OBJ→) ;");
        // The last has a Cyrillic О.
        for slip in ["@OBJ>", "@Obj→", "@ОBJ→"] {
            assert_eq!(fixed(&rules(slip)), [rules("@OBJ→")]);
        }
        assert_clean(&rules("@←OBJ"));
        assert_clean(&format!("{}\nREMOVE (/^@Obj/r) ;", rules("@Obj→")));
        assert_clean(&format!("{}\nREMOVE (@OBJ>) ;", rules("@OBJ>")));
    }
}
