//! `unreachable-rule`, for statements after `END`.

use phigram_db::Program;
use phigram_diagnostics::{Code, Diagnostic, Severity, counted};
use phigram_grammar::ast::StatementKind;
use phigram_project::is_cg_statement;

/// Many grammars keep old rules there on purpose, so it is only a hint.
pub(super) fn find(program: &Program) -> impl Iterator<Item = Diagnostic> {
    program.sites().filter(|&site| program.statement(site).kind == StatementKind::Nothing).filter_map(|site| {
        let head = Some(program.head(site)).filter(|head| program.slice(head).eq_ignore_ascii_case("END"))?;
        let text = &program.files[site.file].source.text;
        let lost = String::from(text.byte_slice(head.span.end as usize..))
            .lines()
            .filter(|line| is_cg_statement(line))
            .count();
        let message = format!("vislcg3 reads nothing after END, and so misses {} below it", counted(lost, "statement"));
        (lost > 0).then(|| Diagnostic::new(Code::UnreachableRule, head, message).softened(Severity::Hint))
    })
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::{Code, Severity};
    use phigram_fixture::*;

    #[test]
    fn a_rule_after_the_end_is_lost_and_a_note_is_not() {
        let levels = |rest: &str| severities(&format!("REMOVE V ;\nEND\n{rest}"), Code::UnreachableRule);
        assert_eq!(levels("REMOVE N ;"), [Severity::Hint]);
        assert_eq!(levels("Notes for later.\n# REMOVE N ;"), []);
    }
}
