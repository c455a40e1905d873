//! `unknown-option`.

use phigram_grammar::ast::{Directive, StatementKind};

use super::Linter;
use crate::{Code, Diagnostic};

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let (program, Some(why)) = (linter.program, &linter.proof_inputs.bad_options) else { return };
    let sites = program.sites().filter_map(|site| match &program.statement(site).kind {
        StatementKind::Directive(Directive::Arguments { words, .. }) => {
            Some((words.iter().any(|word| word.text.starts_with('-') && why.contains(&*word.text)), site))
        }
        _ => None,
    });
    let message = format!("{why}; phigram will not run this grammar, or look for dead and conflicting rules in it");
    found.extend(
        sites
            .max_by_key(|found| found.0)
            .map(|(_, site)| Diagnostic::new(Code::UnknownOption, program.head(site), message)),
    );
}
