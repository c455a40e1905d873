//! Definitions that nothing uses.

use phigram_db::{Program, Site};
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::ast::{Local, Name, StatementKind};

use super::linter::removal;

/// The statements whose definitions can be called unused. A file with no rules, like one that is included, is
/// a library whose users are not all known. And a missing include could use whatever stands before it.
pub(crate) fn candidates(program: &Program) -> impl Iterator<Item = Site> {
    let has_rules = program.sites().any(|site| {
        matches!(
            program.statement(site).kind,
            StatementKind::Rule(_) | StatementKind::Local(Local::Rule { .. } | Local::Approximate { .. })
        )
    });
    program.sites().filter(move |&site| {
        has_rules
            && site.is_in_root()
            && program.failed_includes.iter().all(|&gap| gap < site.order)
            && !program.statement(site).is_broken()
    })
}

/// `what` is "set" or "pattern".
pub(crate) fn diagnostic(program: &Program, code: Code, what: &str, site: Site, name: &Name) -> Diagnostic {
    // A later `+=` needs the definition.
    let is_extended = program.sets.latest(&name.text).is_some_and(|latest| latest.appends);
    let fix = removal(program, what, &program.whole(site)).filter(|_| !is_extended);
    Diagnostic::new(code, program.locate(site, name.span), format!("the {what} {} is not used", name.text))
        .fixed_by(fix)
}
