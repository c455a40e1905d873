//! `unknown-tag`, for a variable that is none of the choices in an Apertium repository's preferences.xml.

use phigram_diagnostics::{Code, Diagnostic, Fix, Severity};
use phigram_grammar::{RuleType, Set, TagKind, did_you_mean, nearest};

use crate::common::{Language, Linter};

pub(super) fn find<'db>(linter: &Linter<'db>, language: Language<'db>) -> Vec<Diagnostic> {
    let Linter { program, grammar, .. } = *linter;
    let ids = language.preferences(linter.db);
    if ids.is_empty() {
        return Vec::new();
    }
    let setters = grammar.rules.iter().filter(|rule| rule.kind == RuleType::SetVariable);
    let own = Vec::from_iter(Set::all_entries(setters.map(|rule| &grammar[rule.arguments[0]])).flatten());
    let is_set = |name: &str| {
        ids.contains(name)
            || own.iter().any(|tag| *tag.text == *name || tag.kind != TagKind::Plain)
            || language.neighbours(linter.db).iter().any(|other| other.may_set(name))
    };
    linter.in_changed_statements("preferences", &(language, &own), |linter, found| {
        linter.visit_tags(|site, tags, _| {
            for (tag, span) in tags.iter().filter(|(tag, _)| matches!(tag.kind, TagKind::Variable | TagKind::Varstring)) {
                let name = tag.text.trim_start_matches("VSTR:").strip_prefix("VAR:").and_then(|rest| rest.split('=').next());
                let name = name.filter(|name| !name.contains(['/', '"', '$', '{']));
                let Some(name) = name.filter(|name| !is_set(name)) else { continue };
                let guess = nearest(name, ids.iter().map(String::as_str))
                    .or_else(|| ids.iter().map(String::as_str).find(|id| name.starts_with(id) || id.starts_with(name)));
                let location = program.locate(site, span);
                let message = format!(
                    "no preference in this repository has the id {name}, and no rule sets it, so a user cannot choose it{}",
                    did_you_mean(guess)
                );
                let fix = guess.map(|id| Fix::spelling(location.clone(), &program.slice(&location).replacen(name, id, 1)));
                found.push(Diagnostic::new(Code::UnknownTag, location, message).fixed_by(fix).softened(Severity::Hint));
            }
        })
    })
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn a_variable_is_a_preference_or_is_set_by_a_rule() {
        let files = [
            ("modes.xml", "<modes/>"),
            ("xx.preferences.xml", "<preferences><preference id='kj_k'/></preferences>"),
            ("a.rlx", "SETVARIABLE (own) (*) (x) ;\nSELECT (v) IF (0 (VAR:kj_k)) (0 (VAR:own)) (0 (VAR:kj-k=1)) ;"),
        ];
        expect![[r#"
            unknown-tag, line 2 «VAR:kj-k=1»
              no preference in this repository has the id kj-k, and no rule sets it, so a user cannot choose it; did you mean kj_k?
              unsafe fix: Change to VAR:kj_k=1
                - SELECT (v) IF (0 (VAR:kj_k)) (0 (VAR:own)) (0 (VAR:kj-k=1)) ;
                + SELECT (v) IF (0 (VAR:kj_k)) (0 (VAR:own)) (0 (VAR:kj_k=1)) ;
        "#]].assert_eq(&report_if(&mut with_files(&files, "a.rlx"), |found| found.code == Code::UnknownTag));
    }
}
