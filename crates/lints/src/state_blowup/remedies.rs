//! The remedies for a blow-up, in words and as quick fixes. Each changes what the rule means, so none is safe.

use phigram_db::{Program, RuleEntry, Site};
use phigram_diagnostics::{Fix, Location};
use phigram_grammar::Operator;
use phigram_grammar::ast::{Operand, PatternExpressionKind as Form, Repetition};
use phigram_grammar::local::PartPath;
use phigram_grammar::local::known::{Remedy, RuleBlowup};
use phigram_syntax::{Kind, Span};

pub(super) struct Advice {
    /// To follow "To mend it,".
    pub words: String,
    /// None if the text to change is in another file than the rule.
    pub fix: Option<Fix>,
}

type Edits = Vec<(Location, String)>;

/// None if the remedy cannot be written down.
pub(super) fn advice(program: &Program, entry: &RuleEntry, blowup: &RuleBlowup, remedy: &Remedy) -> Option<Advice> {
    let count = |count: &Repetition| recount(program, entry.site, blowup.culprit.as_ref()?, count);
    let (words, title, edits) = match remedy {
        Remedy::Exclusion { first, tokens } => {
            let label = entry.rule.part(first).short_label();
            let edits = exclusion(program, entry.site, first, tokens)?;
            let (old, new) = (entry.rule.part(&tokens[0]).short_label(), &edits[0].1);
            (
                format!("write {new} in place of {old} if no {label} can stand there"),
                format!("Keep {label} out of the repetition"),
                edits,
            )
        }
        Remedy::UpTo(own) => {
            (format!("write {own} if fewer words will do"), format!("Allow fewer words, with {own}"), count(own)?)
        }
        Remedy::LowerCount(own) => {
            (format!("lower the count to {own} or less"), format!("Lower the count to {own}"), count(own)?)
        }
        Remedy::AnyCount(own) => (
            format!("use {own} if the exact number does not matter"),
            format!("Allow any number, with {own}"),
            count(own)?,
        ),
        Remedy::Anchor => (
            "anchor the rule with ^".into(),
            "Match only at the start of the sentence, with ^".into(),
            anchor(program, entry),
        ),
    };
    let is_here = edits.iter().all(|edit| edit.0.path == program.head(entry.site).path);
    Some(Advice { words, fix: is_here.then_some(Fix { title, is_safe: false, edits }) })
}

fn recount(program: &Program, rule: Site, repetition: &PartPath, count: &Repetition) -> Option<Edits> {
    let &(site, part) = program.follow(rule, repetition).last()?;
    let mut tokens = program.statement(site).tokens.iter();
    let (_, span) = tokens.find(|(kind, span)| *kind == Kind::Quantifier && span.end == part.span.end)?;
    Some(vec![(program.locate(site, *span), count.to_string())])
}

fn anchor(program: &Program, entry: &RuleEntry) -> Edits {
    let whole = program.patterns_of(entry.site)[0];
    let pattern = if entry.rule.allowed_contexts().is_some() { &whole.parts()[0] } else { whole };
    let Span { start, end } = pattern.span;
    let insertion =
        |offset: u32, text: &str| (program.locate(entry.site, Span { start: offset, end: offset }), text.to_owned());
    // After a rule's name or its keyword, a bracket needs no space, but ^ does.
    let is_glued = program.statement(entry.site).head.end == start;
    let mark = if is_glued { " ^ " } else { "^ " };
    match pattern.kind {
        Form::Choice(_) => vec![insertion(start, &format!("{mark}(")), insertion(end, ")")],
        _ => vec![insertion(start, mark)],
    }
}

/// CG-3 has no brackets for grouping, so each operand of the first token is taken from each alternative of the others.
fn exclusion(program: &Program, rule: Site, first: &PartPath, tokens: &[PartPath]) -> Option<Edits> {
    let &(first_site, first) = program.follow(rule, first).last()?;
    let Form::Reading(Some(excluded), _) = &first.kind else { return None };
    let text = |site: Site, operand: &Operand| program.one_line(&program.locate(site, operand.span()));
    let minus = excluded
        .operands
        .iter()
        .map(|(sign, operand)| (*sign == Operator::Or).then(|| format!(" - {}", text(first_site, operand))));
    let minus: String = minus.collect::<Option<_>>()?;
    let edit = |place: &PartPath| {
        let &(site, token) = program.follow(rule, place).last()?;
        // A PATTERN may stand above the definition of a set that the rule uses.
        if program.sets.value(excluded, site.order) != program.sets.value(excluded, first_site.order) {
            return None;
        }
        let Form::Reading(set, _) = &token.kind else { return None };
        let operands = set.as_ref().map_or(&[][..], |set| &set.operands);
        let alternatives = operands.chunk_by(|_, next| next.0 != Operator::Or).map(|operands| {
            let rest = operands[1..].iter().map(|(sign, operand)| format!(" {} {}", sign.sign(), text(site, operand)));
            text(site, &operands[0].1) + &rest.collect::<String>()
        });
        let is_excluded = |own: &String| excluded.operands.iter().any(|operand| text(first_site, &operand.1) == *own);
        let kept = alternatives.filter(|own| !is_excluded(own)).chain(set.is_none().then(|| "(*)".into()));
        let new = Vec::from_iter(kept.map(|own| own + &minus)).join(" OR ");
        Some((program.locate(site, token.span), format!("[{new}]")))
    };
    tokens.iter().map(edit).collect()
}
