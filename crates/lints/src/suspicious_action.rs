//! `suspicious-action`: a rule that gives back the reading that it took, or adds the same tag again and again.

use phigram_db::ConfiguredGrammar;
use phigram_diagnostics::{Code, Diagnostic, Severity};
use phigram_grammar::cg::{Rule, Section, Step};
use phigram_grammar::{RuleFlags, RuleType, Set, Tag, TagKind};
use salsa::Database;

use crate::common::Linter;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let running = || linter.proof_inputs.running.iter().map(|&id| &linter.grammar[id]);
    let in_sections = || running().filter(|rule| matches!(rule.section, Section::Main(_)));
    let last = in_sections().next_back().map(|rule| rule.section);
    let iterates = in_sections().any(|rule| rule.flags.contains(RuleFlags::ITERATE));
    let runs_again = |rule: &Rule| {
        matches!(rule.section, Section::Main(_))
            && !linter.proof_inputs.options.single_run
            && (iterates || Some(rule.section) != last)
    };
    let edits = running().filter(|rule| matches!(rule.kind, RuleType::Add | RuleType::Substitute));
    edits.filter_map(|rule| idle(linter, rule).or_else(|| runs_again(rule).then(|| repeated(linter, rule))?)).collect()
}

/// None unless they are all plain.
fn tags<'a>(linter: &Linter<'a>, rule: &Rule, argument: usize) -> Option<Vec<&'a Tag>> {
    let set = &linter.grammar[*rule.arguments.get(argument)?];
    (set.is_flat() && !set.has_special_tags()).then(|| set.entries().into_iter().flatten().collect())
}

fn idle(linter: &Linter<'_>, rule: &Rule) -> Option<Diagnostic> {
    let [taken, given] = rule.arguments[..] else { return None };
    let tags = (taken == given && rule.place.is_none()).then(|| tags(linter, rule, 0))??;
    // Of several tags, a reading needs only one, and then gets them all.
    let entries = linter.grammar[rule.target].entries();
    if tags.len() > 1 && !entries.iter().all(|entry| tags.iter().all(|tag| entry.contains(tag))) {
        return None;
    }
    let written = &linter.program.written(rule).arguments;
    let location = linter.program.locate(linter.program.site_of(rule.origin), written[0].span.to(written[1].span));
    let shown = Vec::from_iter(tags.iter().map(ToString::to_string)).join(" ");
    let message = format!("this rule puts {shown} in place of {shown}, so the reading keeps the tags that it had");
    let found = Diagnostic::new(Code::SuspiciousAction, location, message);
    // It may be meant to bring several tags together.
    Some(if tags.len() > 1 { found.softened(Severity::Hint) } else { found })
}

fn repeated(linter: &Linter<'_>, rule: &Rule) -> Option<Diagnostic> {
    let grammar = linter.grammar;
    let mut added = tags(linter, rule, rule.arguments.len() - 1)?;
    if rule.kind == RuleType::Substitute {
        let taken = tags(linter, rule, 0).filter(|taken| taken.iter().all(|tag| added.contains(tag)))?;
        added.retain(|tag| !taken.contains(tag));
    }
    // A mapping tag is never doubled.
    let tag = added.iter().find(|tag| !tag.text.starts_with([linter.mapping_prefix(), '"']))?;
    let sets = grammar.steps_of_rule(rule).flat_map(Step::sets).chain([rule.target]).map(|set| &grammar[set]);
    let may_be_guard = |tested: &Tag| match tested.kind {
        TagKind::Plain => added.contains(&tested),
        TagKind::Any => false,
        _ => !tested.text.starts_with('"'),
    };
    if Set::all_entries(sets).flatten().any(may_be_guard) {
        return None;
    }
    let message = format!(
        "this rule runs again in each pass through its section, and adds {tag} each time; write - ({tag}) after its \
         target, or move it to BEFORE-SECTIONS"
    );
    Some(Diagnostic::new(Code::SuspiciousAction, linter.program.rule_head(rule), message).softened(Severity::Hint))
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::{Code, Severity};
    use phigram_fixture::*;

    #[test]
    fn a_substitute_must_change_something() {
        check(
            "SUBSTITUTE (n) (n) N ;",
            expect![[r#"
            suspicious-action, line 2 «(n) (n)»
              this rule puts n in place of n, so the reading keeps the tags that it had
        "#]],
        );
        assert_clean("SUBSTITUTE (n sg) (n sg) N ;\nSUBSTITUTE (v) (v) AFTER (inf) V ;");
    }

    #[test]
    fn a_rule_that_runs_again_needs_a_guard() {
        let levels = |rule: &str| severities(&format!("SECTION\n{rule}\nREMOVE V ;"), Code::SuspiciousAction);
        for rule in ["ADD (x) N ;", "SUBSTITUTE (n) (n x) N ;"] {
            assert_eq!(levels(rule), [Severity::Hint], "{rule}");
        }
        for rule in ["ADD (x) N - (x) ;", "ADD (x) N IF (NOT 0 (x)) ;", "ADD (@x) N ;", "SUBSTITUTE (n) (x) N ;"] {
            assert_eq!(levels(rule), [], "{rule}");
        }
        assert_eq!(severities("ADD (x) N ;\nSECTION\nADD (y) N ;", Code::SuspiciousAction), []);
    }
}
