//! `unknown-tag`, for a tag such as `&error` or `@subj` that is tested and never added.

use phigram_diagnostics::{Code, Diagnostic, Fix, Severity};
use phigram_grammar::logic::Tagset;
use phigram_grammar::{Fingerprint, SetRole, Tag, TagKind, did_you_mean, nearest};
use rustc_hash::{FxHashMap, FxHashSet};

use super::lookalikes::appearance;
use crate::common::{Language, Linter};

pub(super) fn find<'db>(linter: &Linter<'db>, language: Language<'db>) -> Vec<Diagnostic> {
    let Linter { program, grammar, proof_inputs, .. } = linter;
    let prefix = linter.mapping_prefix();
    let is_own = |tag: &Tag| tag.kind == TagKind::Plain && tag.text.len() > 2 && tag.text.starts_with(['&', prefix]);
    let (added, filled_in): (Vec<&Tag>, Vec<&Tag>) =
        grammar.added_by(|_| true).partition(|tag| tag.kind != TagKind::Varstring);
    let added: FxHashSet<&str> = added.into_iter().filter(|tag| is_own(tag)).map(|tag| &*tag.text).collect();
    // A grammar that adds no tag with this sign gets them all from its input.
    let signs: FxHashSet<char> = added.iter().filter_map(|tag| tag.chars().next()).collect();
    if signs.is_empty() || !program.failed_includes.is_empty() || program.has_errors() {
        return Vec::new();
    }
    let starts: FxHashSet<&str> =
        filled_in.iter().filter_map(|tag| tag.text.trim_start_matches("VSTR:").split(['$', '%', '{']).next()).collect();
    let is_unknown = |tag: &Tag| {
        let is_governed = || proof_inputs.tagset.is_some() && Tagset::governs(&tag.text, prefix);
        is_own(tag)
            && tag.text.starts_with(|sign| signs.contains(&sign))
            && !added.contains(&*tag.text)
            && !starts.iter().any(|start| tag.text.starts_with(start))
            && !is_governed()
            && !language.neighbours(linter.db).iter().any(|other| other.may_add(&tag.text))
    };
    let mut guesses = FxHashMap::default();
    // A LIST often holds a whole family of tags, whether or not each is in use.
    let find = |linter: &Linter<'_>, found: &mut Vec<Diagnostic>| {
        linter.visit_tags(|site, tags, role| {
            for (tag, span) in tags.iter().filter(|(tag, _)| role == Some(SetRole::Test) && is_unknown(tag)) {
                let guess =
                    *guesses.entry(tag.text.clone()).or_insert_with(|| nearest(&tag.text, added.iter().copied()));
                let location = program.locate(site, span);
                let why = format!(
                    "no rule adds {}, in this grammar or in another in its folder{}",
                    tag.text,
                    did_you_mean(guess)
                );
                let fix = guess
                    .filter(|_| !tag.fail_fast)
                    .map(|guess| Fix::spelling(location.clone(), &Tag::escaped(guess, "")));
                let mut diagnostic = Diagnostic::new(Code::UnknownTag, location, why).fixed_by(fix);
                // A grammar elsewhere in the pipeline may add it, but hardly one that looks the same.
                if guess.is_none_or(|guess| appearance(guess) != appearance(&tag.text)) {
                    diagnostic = diagnostic.softened(Severity::Hint);
                }
                found.push(diagnostic);
            }
        })
    };
    let context = (
        Fingerprint::unordered(&added),
        Fingerprint::unordered(&starts),
        proof_inputs.tagset.is_some(),
        prefix,
        language,
    );
    linter.in_changed_statements("own tags", &context, find)
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn a_tag_of_the_grammars_own_must_be_added_by_it_or_by_one_beside_it() {
        let files = [
            ("a.cg3", "ADD (&agreement) (v) ;\nREMOVE (&Agreement) (1 (&typo)) (2 (@subj)) (3 (&tested)) ;"),
            ("b.cg3", "ADD:spelling (&typo) TARGET (unknown) IF (1 (&tested)) ;\n# ADD (&Agreement) (v) ;"),
        ];
        expect![[r#"
            unknown-tag, line 2 «&Agreement»
              no rule adds &Agreement, in this grammar or in another in its folder; did you mean &agreement?
              unsafe fix: Change to &agreement
                - REMOVE (&Agreement) (1 (&typo)) (2 (@subj)) (3 (&tested)) ;
                + REMOVE (&agreement) (1 (&typo)) (2 (@subj)) (3 (&tested)) ;
            unknown-tag, line 2 «&tested»
              no rule adds &tested, in this grammar or in another in its folder
        "#]]
        .assert_eq(&report_if(&mut with_files(&files, "a.cg3"), |found| found.code == Code::UnknownTag));
        let text = "ADD (&a-one) V ;\nADD (VSTR:&a-$1) (\"(.*)\"r) ;\nREMOVE (&a-two) ;";
        assert_eq!(report_if(&mut grammar(text), |found| found.code == Code::UnknownTag), "");
    }
}
