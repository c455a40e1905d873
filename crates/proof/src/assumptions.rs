//! What may be taken to hold of the windows that a grammar's rules see.
//!
//! The input is taken to be well formed: a word has one form and no static tags, a reading has one
//! lemma and fits the tagset, and `>>>` and `<<<` come only from the engine. Rules can undo any of that.

use phigram_engine::Options;
use phigram_grammar::ast::Subreading;
use phigram_grammar::cg::{CgGrammar, Rule, Step};
use phigram_grammar::logic::{Assumptions, Tagset};
use phigram_grammar::{PositionFlags, RuleFlags, RuleTraits, RuleType, Set, SetKind, Tag, TagKind};

use crate::ChangedTags;
use crate::effects::{TagEdits, fixed_start, tags};

/// What holds of the input. Local rules can rely on it, since they run before any other rule.
pub fn input_assumptions(grammar: &CgGrammar, options: &Options, tagset: Option<&Tagset>) -> Assumptions {
    let prefix = options.mapping_prefix(grammar);
    Assumptions {
        tagset: tagset.map(|tagset| tagset.without(|tag| !Tagset::governs(&tag.text, prefix))),
        has_one_lemma: true,
        has_one_form: !has_forms_in_readings(grammar),
        has_start: false,
        last: Some(last(grammar, options, &ChangedTags::default())),
        // Local rules do not see them.
        has_no_statics: false,
    }
}

/// What still holds whenever a CG rule has its turn. `written` is what all the rules can change.
pub fn rule_assumptions(
    grammar: &CgGrammar,
    options: &Options,
    input: &Assumptions,
    written: &ChangedTags,
) -> Assumptions {
    use RuleType::*;
    let has_rule = |test: &dyn Fn(&Rule) -> bool| grammar.rules.iter().any(test);
    let moves_the_end = |rule: &Rule| match rule.kind {
        AddCohort => !rule.flags.contains(RuleFlags::BEFORE) || tags(grammar, rule).added.contains(&&Tag::any()),
        RemCohort => rule.flags.contains(RuleFlags::IGNORED),
        kind => !kind.has(RuleTraits::KEEPS_END),
    };
    // Such a rule can change the cohort of `>>>`, or copy it.
    let reaches_the_start = grammar.steps.iter().any(|step| step.flags().contains(PositionFlags::ATTACH))
        || has_rule(&|rule| !rule.kind.has(RuleTraits::KEEPS_START));
    Assumptions {
        tagset: input.tagset.as_ref().map(|tagset| tagset.without(|tag| written.affects(tag))),
        has_one_lemma: !has_rule(&|rule| adds_another(grammar, rule, Quoted::Lemma)),
        has_one_form: input.has_one_form && !has_rule(&|rule| adds_another(grammar, rule, Quoted::Wordform)),
        has_start: !(reaches_the_start || written.affects(&Tag::plain(">>>"))),
        last: (!has_rule(&moves_the_end)).then(|| last(grammar, options, written)),
        has_no_statics: true,
    }
}

/// Tokenizers that offer several ways to split a word put each part's form on its reading.
fn has_forms_in_readings(grammar: &CgGrammar) -> bool {
    let deep_tests = grammar.steps.iter().filter(|step| step.position.as_ref().is_some_and(|at| at.subreading != 0));
    let deep_rules = grammar.rules.iter().filter(|rule| matches!(rule.subreading, Subreading::At(depth) if depth != 0));
    let mut sets = deep_tests.flat_map(Step::sets).chain(deep_rules.map(|rule| rule.target));
    sets.any(|set| grammar[set].entries().into_iter().flatten().any(Tag::is_wordform))
}

#[derive(PartialEq)]
enum Quoted {
    Lemma,
    Wordform,
}

/// Whether it may give a reading a second lemma, or a second word form.
fn adds_another(grammar: &CgGrammar, rule: &Rule, quoted: Quoted) -> bool {
    use RuleType::*;
    let is_form = quoted == Quoted::Wordform;
    let may_be_one = |tag: &&&Tag| match fixed_start(tag) {
        "" | "\"" => {
            tag.kind == TagKind::Varstring && (!is_form || !tag.text.contains("\"$") || tag.text.contains('<'))
        }
        start => start.starts_with('"') && start.starts_with("\"<") == is_form,
    };
    let is_one = |tag: &&Tag| if is_form { tag.is_wordform() } else { tag.is_lemma() };
    let TagEdits { added, removed } = tags(grammar, rule);
    let count = added.iter().filter(may_be_one).count();
    match rule.kind {
        External => true,
        Substitute if is_form => false,
        // With several tags to take out, it acts even if the lemma is not among those that it finds.
        Substitute => {
            count
                > usize::from(
                    !removed.is_empty() && (removed.iter().all(is_one) || targets_all(grammar, rule, &removed)),
                )
        }
        Replace => count > usize::from(!is_form) || removed.iter().any(is_one),
        Append => is_form && count > 0,
        AddCohort | MergeCohorts => is_form && count > 1,
        SplitCohort => false,
        _ => count > 0,
    }
}

fn targets_all(grammar: &CgGrammar, rule: &Rule, tags: &[&Tag]) -> bool {
    let target = &grammar[rule.target];
    target.is_flat()
        && target.entries().iter().all(|entry| tags.iter().any(|tag| tag.is_lemma() && entry.contains(tag)))
}

/// `<<<`, and the delimiters that no rule can make.
fn last(grammar: &CgGrammar, options: &Options, written: &ChangedTags) -> Set {
    let delimiters = grammar.delimiters.map(|set| &grammar[set]);
    let delimiters = delimiters.filter(|set| options.dep_delimit.is_none() && set.is_flat() && set.is_exact());
    let entries = delimiters.into_iter().flat_map(Set::entries).map(<[Tag]>::to_vec).chain([vec![Tag::plain("<<<")]]);
    // With --deleted, RESTORE can bring back a reading that the window was not cut for.
    let is_fixed = |tag: &Tag| !written.affects(tag) && (tag.is_wordform() || !options.deleted);
    Set::new(SetKind::List(entries.filter(|entry| entry.iter().all(is_fixed)).collect()))
}
