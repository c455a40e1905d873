//! Which classes may follow which, under an `APPROXIMATE`.

use phigram_automata::SetId;
use phigram_db::{Program, Site};
use phigram_diagnostics::counted;
use phigram_grammar::ast::PatternExpressionKind;
use phigram_grammar::local::Approximation;
use phigram_grammar::logic::Assumptions;
use phigram_syntax::Span;

use super::markdown::{Hover, code, plain};
use super::states::token_at;

const SHOWN: usize = 40;

/// `offset` and the hover's span count from the start of the statement.
pub(super) fn at(program: &Program, site: Site, offset: u32) -> Option<Hover> {
    if let Some(index) = program.rule_at(site) {
        let approximation = program.rules[index].rule.approximation()?;
        let span = Span::new(0, program.item(site).span.range().len());
        return span.contains(offset).then(|| Hover { span, markdown: table(approximation) });
    }
    let (_, token) = token_at(&program.patterns_of(site), offset)?;
    let PatternExpressionKind::Reading(Some(written), _) = &token.kind else { return None };
    let set = program.sets.value(written, site.order);
    program.rules.iter().find_map(|entry| {
        let approximation = entry.rule.approximation()?;
        let neighbours = neighbours(approximation);
        let is_own = |class| class == &set || Assumptions::default().equates(class, &set, &|| ());
        let (own, after) = neighbours.iter().find(|row| approximation.sentences.class(row.0).is_some_and(is_own))?;
        let before: Vec<SetId> = neighbours.iter().filter(|row| row.1.contains(own)).map(|row| row.0).collect();
        let [own, before, after] = [&[*own][..], &before, after].map(|ids| labels(approximation, ids));
        let title = plain(&program.title(entry.site));
        let markdown = format!("**Under {title},** {own}\n\n- may follow {before}\n- may be followed by {after}");
        Some(Hover { span: token.span, markdown })
    })
}

/// In the order of a sentence, so `$` comes last.
fn neighbours(approximation: &Approximation) -> Vec<(SetId, Vec<SetId>)> {
    let mut rows: Vec<_> = approximation.runs.neighbours().filter(|row| row.0 != SetId::END).collect();
    rows.iter_mut().for_each(|row| row.1.sort_by_key(|&id| id == SetId::END));
    rows
}

fn labels(approximation: &Approximation, ids: &[SetId]) -> String {
    let shown = ids.iter().take(SHOWN).map(|&id| code(approximation.sentences.label(id)));
    shown.chain((ids.len() > SHOWN).then(|| format!("and {} more", ids.len() - SHOWN))).collect::<Vec<_>>().join(" ")
}

fn table(approximation: &Approximation) -> String {
    let rows = neighbours(approximation);
    let k = approximation.k;
    let runs = counted(approximation.contexts(), "allowed run");
    let mut lines = vec![format!("**{runs}** of {} symbols, counting `^` and `$`.", k + 1)];
    let caveat = if k > 1 { ", if the words before allow it" } else { "" };
    lines.extend((!rows.is_empty()).then(|| format!("\nWhat may follow each class{caveat}:\n")));
    for (id, after) in rows.iter().take(SHOWN) {
        lines.push(format!("- {} → {}", labels(approximation, &[*id]), labels(approximation, after)));
    }
    lines.extend(
        (rows.len() > SHOWN).then(|| format!("- and {} more; hover on a class in its pattern", rows.len() - SHOWN)),
    );
    lines.join("\n")
}
