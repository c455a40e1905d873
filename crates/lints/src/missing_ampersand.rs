//! `missing-ampersand`: an error tag that is written without its `&`.

use phigram_checker::tags::{error_type, of_set, written_by};
use phigram_db::{ConfiguredGrammar, OpenGrammar};
use phigram_diagnostics::{Code, Diagnostic, Fix};
use phigram_grammar::cg::Step;
use phigram_grammar::{RuleType, Set, SetRole, Tag, TagKind};
use rustc_hash::FxHashSet;
use salsa::Database;

use crate::common::Linter;
use crate::missing_message::Messages;

pub(crate) fn check(open_grammar: OpenGrammar<'_>) -> &[Diagnostic] {
    let db = open_grammar.db;
    find(db, open_grammar.configured(), Messages::new(db, open_grammar.grammar_config.messages.clone()))
}

fn texts<'a>(tags: impl Iterator<Item = &'a Tag>) -> FxHashSet<&'a str> {
    tags.filter(|tag| tag.kind == TagKind::Plain).map(|tag| &*tag.text).collect()
}

#[salsa::tracked(no_eq)]
fn find<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>, messages: Messages<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let Linter { program, grammar, .. } = linter;
    let written = texts(grammar.rules.iter().flat_map(|rule| written_by(grammar, rule)));
    if program.has_errors() || !written.iter().any(|tag| error_type(tag).is_some()) {
        return Vec::new();
    }
    let tested = grammar.steps.iter().flat_map(Step::sets).chain(grammar.rules.iter().map(|rule| rule.target));
    let read = texts(Set::all_entries(tested.map(|set| &grammar[set])).flatten());
    let substitutes = grammar.rules.iter().filter(|rule| rule.kind == RuleType::Substitute);
    let replaced = texts(substitutes.flat_map(|rule| of_set(grammar, rule.arguments[0])));
    let raised = FxHashSet::from_iter(written.iter().filter_map(|tag| error_type(tag)));
    let named = messages.file(db).iter().flat_map(|messages| messages.named()).map(String::as_str);
    let types = FxHashSet::from_iter(read.iter().filter_map(|tag| error_type(tag)).chain(named).chain(raised.clone()));
    let mut found = Vec::new();
    linter.visit_tags(|site, tags, role| {
        for (tag, span) in tags.iter().filter(|(tag, _)| tag.kind == TagKind::Plain && types.contains(&*tag.text)) {
            let bare = &*tag.text;
            let why = match role {
                Some(SetRole::Argument)
                    if written.contains(bare) && !read.contains(bare) && !replaced.contains(bare) =>
                {
                    "so the checker underlines nothing, and no rule reads it as it is"
                }
                // A plainer name may be one of the analyser's tags.
                Some(SetRole::Test) if raised.contains(bare) && !written.contains(bare) && bare.contains('-') => {
                    "so it matches nothing"
                }
                _ => continue,
            };
            let location = program.locate(site, span);
            let fix = Some(Fix::spelling(location.clone(), &Tag::escaped(&format!("&{bare}"), "")))
                .filter(|_| !tag.fail_fast);
            let message = format!("the error tag &{bare} lacks its & here, {why}");
            found.push(Diagnostic::new(Code::MissingAmpersand, location, message).fixed_by(fix));
        }
    });
    found
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn a_bare_tag_is_a_slip_only_if_nothing_else_has_a_use_for_it() {
        let text = "ADD (&odd-one) (a) ;\nADD (odd-one) (b) ;\nADD (&late-one) (c) ;\nCOPY (SUGGEST) (late-one) ;\n\
                    ADD (&gap) (d) ;\nADD (gap) (e) ;\nSUBSTITUTE (gap) (&gap) (f) ;\nADD (&case) (g) ;\nREMOVE (case) ;";
        expect![[r#"
            missing-ampersand, line 3 «odd-one»
              the error tag &odd-one lacks its & here, so the checker underlines nothing, and no rule reads it as it is
              unsafe fix: Change to &odd-one
                - ADD (odd-one) (b) ;
                + ADD (&odd-one) (b) ;
            missing-ampersand, line 5 «late-one»
              the error tag &late-one lacks its & here, so it matches nothing
              unsafe fix: Change to &late-one
                - COPY (SUGGEST) (late-one) ;
                + COPY (SUGGEST) (&late-one) ;
        "#]]
        .assert_eq(&report_if(&mut grammar(text), |found| found.code == Code::MissingAmpersand));
    }
}
