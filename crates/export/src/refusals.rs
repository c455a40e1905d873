//! What would come out otherwise in an export.

use phigram_diagnostics::Location;
use phigram_grammar::cg::{CgGrammar, Rule, Section};
use phigram_grammar::local::Compiled;
use phigram_grammar::{PositionFlags, RuleFlags, RuleType, Set, SetTable, Tag, TagKind};
use phigram_pipeline::{CompiledGrammar, RuleRef};

use crate::script::written;

/// One of each kind that a reading of the text has while the local rules test it.
const OWN_TAGS: [&str; 7] =
    ["lg:real", "lg:stand-in", "lg:class,", "lg:class,c2,c34,c56,c78,c190,", "lg:lent:", "lg:static", "lg:c1234567890"];

#[derive(Debug, thiserror::Error)]
#[error("{reason}")]
pub struct Refusal {
    /// Of the rule, if one is the cause.
    pub location: Option<Location>,
    pub reason: String,
}

/// `own` is the grammar's own CG-3.
pub(crate) fn check(grammar: &CompiledGrammar, own: &str) -> Result<(), Refusal> {
    for rule in grammar.all_rules() {
        let why = match rule {
            RuleRef::Local(index) => of_local_rule(&Compiled::unnumbered([&grammar.rules[index as usize].rule])),
            RuleRef::Cg(id) => of_cg_rule(&grammar.cg, &grammar.cg[id]).map(String::from),
        };
        if let Some(why) = why {
            return Err(Refusal {
                location: Some(grammar.rule_head(rule)),
                reason: format!("{} {why}", grammar.title(rule)),
            });
        }
    }
    let options = grammar.run_options().unwrap_or_default();
    let skips_rules = options.no_before_sections
        || options.no_corrections
        || options.no_mappings
        || options.no_magic_readings
        || options.always_span
        || options.rules.is_some()
        || options.rule.is_some()
        || options.nrules.is_some()
        || options.nrules_v.is_some();
    let reason = match own.split_whitespace().find(|word| word.trim_start_matches('(').starts_with("lg-")) {
        Some(name) => format!("the name {name} begins with lg-, as the export's own do; rename it"),
        None if !grammar.cg.parentheses.is_empty() => {
            "PARENTHESES hide words from CG rules, but not from local rules; put the CG rules in a grammar of their own"
                .into()
        }
        None if Set::all_entries(&grammar.cg.sets).flatten().any(Tag::is_secondary_wildcard) => {
            "beside the export's own regular expressions, <.*>r would also match mapping tags; write /^<.*>$/r".into()
        }
        None if skips_rules => {
            "one of its run options would also change the rules that stand for the local ones".into()
        }
        None => return Ok(()),
    };
    Err(Refusal { location: None, reason })
}

fn of_local_rule(compiled: &Compiled) -> Option<String> {
    let of_tag = |tag: &Tag| {
        let is_expression = matches!(tag.kind, TagKind::Regex { .. }) && tag.text.starts_with('/');
        let table = is_expression.then(|| SetTable::of([&Set::of_tag(Tag { fail_fast: false, ..tag.clone() })]));
        if table.is_some_and(|table| OWN_TAGS.iter().any(|own| !table.atoms_of(own).is_empty())) {
            return Some(format!(
                "tests {tag}, which would also match the export's own tags, such as lg:class; anchor it with ^ and $"
            ));
        }
        let is_kept = tag.is_secondary_wildcard() || written(tag).parse::<Tag>().is_ok_and(|read| read == *tag);
        (!is_kept).then(|| format!("tests {tag}, which cannot be written out again"))
    };
    Set::all_entries(compiled.tested_sets()).flatten().find_map(of_tag)
}

fn of_cg_rule(grammar: &CgGrammar, rule: &Rule) -> Option<&'static str> {
    let steps = grammar.steps_of_rule(rule);
    let flags = steps.fold(PositionFlags::empty(), |all, step| all | step.flags());
    let may_jump_to_start = || {
        let mut names = rule.arguments.iter().flat_map(|&set| grammar[set].entries()).flatten();
        names.any(|tag| &*tag.text == "START" || tag.kind != TagKind::Plain)
    };
    let looks_at_removed = rule.kind == RuleType::Restore
        || rule.flags.contains(RuleFlags::LOOKDELETED)
        || flags.contains(PositionFlags::DELETED);
    match rule.kind {
        _ if rule.section == Section::Null => None,
        RuleType::Delimit => Some(
            "cuts a window, and vislcg3 would then filter its rest again; put the CG rules in a grammar of their own",
        ),
        RuleType::Jump if may_jump_to_start() => {
            Some("can jump to START, where vislcg3 would filter the window again; give it an ANCHOR to jump to")
        }
        _ if looks_at_removed => Some("looks at removed readings, and would find the export's own among them"),
        _ if flags.intersects(PositionFlags::SPAN_RIGHT | PositionFlags::SPAN_BOTH) => Some(
            "looks into the next window, which vislcg3 would not have filtered yet; put the CG rules in a grammar of their own",
        ),
        _ => None,
    }
}
