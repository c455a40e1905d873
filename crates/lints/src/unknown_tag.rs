//! `unknown-tag`: a tag that neither the tagset or the lexicon has nor a rule adds, or one of the grammar's own that nothing adds.

mod causes;
mod lexicon;
mod list_names;
mod lookalikes;
mod own_tags;
mod preferences;

pub(crate) use causes::blame_foreign_files;
pub(crate) use lexicon::not_in_lexicon;
use phigram_db::ConfiguredGrammar;
use phigram_diagnostics::{Code, Diagnostic, Fix};
use phigram_grammar::logic::Tagset;
use phigram_grammar::{SetRole, Tag, TagKind, did_you_mean, nearest};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Database;

use crate::common::{Language, Linter};

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
    language: Language<'db>,
) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let checks = [own_tags::find, list_names::find, lookalikes::find, preferences::find];
    checks.into_iter().flat_map(|find| find(linter, language)).chain(not_in_tagset(linter)).collect()
}

fn not_in_tagset(linter: &Linter<'_>) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    let program = linter.program;
    let proof_inputs = linter.proof_inputs;
    let Some(tagset) = &proof_inputs.tagset else { return found };
    let declared = tagset.tags().collect::<FxHashSet<_>>();
    let prefix = linter.mapping_prefix();
    // Variables, relations and anchors are named by tags too.
    let arguments = linter
        .grammar
        .rules
        .iter()
        .filter(|rule| rule.kind != phigram_grammar::RuleType::Substitute)
        .flat_map(|rule| &rule.arguments);
    let taken: FxHashSet<&Tag> = arguments.flat_map(|&set| linter.grammar[set].entries()).flatten().collect();
    let mut guesses = FxHashMap::default();
    linter.visit_tags(|site, tags, role| {
        let is_unknown = |tag: &Tag| {
            tag.kind == TagKind::Plain
                && Tagset::governs(&tag.text, prefix)
                && !declared.contains(&*tag.text)
                && !taken.contains(tag)
                && !proof_inputs.written.may_add(tag)
        };
        for (tag, span) in tags
            .iter()
            .filter(|(tag, _)| role != Some(SetRole::Argument) && program.failed_includes.is_empty() && is_unknown(tag))
        {
            let guess = *guesses.entry(&tag.text).or_insert_with(|| nearest(&tag.text, tagset.tags()));
            let message = format!("the tagset has no tag {}, and no rule adds it{}", tag.text, did_you_mean(guess));
            let location = program.locate(site, span);
            let fix =
                guess.filter(|_| !tag.fail_fast).map(|guess| Fix::spelling(location.clone(), &Tag::escaped(guess, "")));
            found.push(Diagnostic::new(Code::UnknownTag, location, message).fixed_by(fix));
        }
    });
    found
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn a_tag_that_nothing_declares_or_adds_gets_a_guess() {
        let tagset = "TAGSET n | v | a | b | det | past ;";
        let mut workspace = grammar(&format!("{tagset}\nREMOVE (psat) ;"));
        expect![[r#"
            unknown-tag, line 3 «psat»
              the tagset has no tag psat, and no rule adds it; did you mean past?
              unsafe fix: Change to past
                - REMOVE (psat) ;
                + REMOVE (past) ;
        "#]]
        .assert_eq(&report_if(&mut workspace, |found| found.code == Code::UnknownTag));
        assert_clean(&format!("{tagset}\nADD (own) N ;\nREMOVE (own) ;"));
    }
}
