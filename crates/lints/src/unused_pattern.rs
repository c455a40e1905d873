//! `unused-pattern`: a `PATTERN` that no other statement names.

use phigram_db::{ConfiguredGrammar, Program, Site};
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::Use;
use phigram_grammar::ast::{Local, Name, StatementKind};
use rustc_hash::FxHashSet;
use salsa::Database;

use crate::common::{Linter, unused};

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = Linter::new(db, configured);
    let program = linter.program;
    let mut used = FxHashSet::default();
    for site in program.sites().filter(|_| !program.patterns.is_empty()) {
        let own = defined_pattern(program, site).map(|name| &name.text);
        program.statement(site).visit_uses(&mut |part| match part {
            Use::Pattern(name) if Some(&name.text) != own => drop(used.insert(&name.text)),
            _ => {}
        });
    }
    let found = unused::candidates(program).filter_map(|site| {
        let name = defined_pattern(program, site).filter(|name| !used.contains(&name.text))?;
        Some(unused::diagnostic(program, Code::UnusedPattern, "pattern", site, name))
    });
    found.collect()
}

fn defined_pattern(program: &Program, site: Site) -> Option<&Name> {
    if let StatementKind::Local(Local::Pattern { name, .. }) = &program.statement(site).kind {
        Some(name)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn a_pattern_that_only_uses_itself_is_unused() {
        let text = "PATTERN P = [A] | [B] P ;\nPATTERN Q = [N] ;\nFORBID Q [V] ;";
        expect![[r#"
            unused-pattern, line 2 «P»
              the pattern P is not used
              unsafe fix: Remove this pattern
                - PATTERN P = [A] | [B] P ;
        "#]]
        .assert_eq(&report_if(&mut grammar(text), |found| found.code == Code::UnusedPattern));
    }
}
