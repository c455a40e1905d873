//! The shapes of grammar on which phigram and vislcg3 can give different results. docs/vislcg3.md lists them.

use phigram_diagnostics::{Code, Diagnostic, Location, Severity};
use phigram_grammar::cg::{CgGrammar, Condition, Rule, RuleId, Section, Step, StepId};
use phigram_grammar::{Position, PositionFlags as F, RuleTraits, RuleType, Set, Tag, TagKind, Use};
use rustc_hash::FxHashSet;

use crate::common::Linter;

const IN_TREE: F = F::PARENT.union(F::ANCESTOR).union(F::CHILD).union(F::DESCENDANT).union(F::SIBLING);

fn hint(location: Location, why: &str) -> Diagnostic {
    let message = format!("{why}; phigram does not, so their results can differ");
    Diagnostic::new(Code::Vislcg3Quirk, location, message).softened(Severity::Hint)
}

pub(super) fn in_sets(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    linter.visit_uses(|site, used| {
        let Use::Set(expression, _) = used else { return };
        let pairs = expression.operands.windows(2).filter(|pair| pair[1].0.works_on_lists());
        let operands =
            Vec::from_iter(pairs.flatten().map(|operand| linter.program.sets.operand(&operand.1, site.order)));
        let is_mixed =
            |entry: &[Tag]| entry.iter().any(|tag| tag.fail_fast || (entry.len() > 1 && tag.kind != TagKind::Plain));
        if Set::all_entries(&operands).any(is_mixed) {
            let why = "in \\, ∩ and ∆, vislcg3 can mistake an entry that has a ^ or joins a special tag to another";
            found.push(hint(linter.program.locate(site, expression.span), why));
        }
    });
}

pub(super) fn in_rules(linter: &Linter<'_>) -> Vec<Diagnostic> {
    let grammar = linter.grammar;
    let has_step = |test: fn(&Step) -> bool| grammar.steps.iter().any(test);
    let shapes = Shapes {
        grammar,
        reads_children: has_step(|step| step.flags().intersects(F::CHILD | F::DESCENDANT | F::SIBLING))
            || grammar.rules.iter().any(|rule| !rule.kind.has(RuleTraits::KEEPS_WORDS))
            || linter.proof_inputs.options.dep_allow_loops,
        has_overrides: has_step(|step| overridden(step).is_some()),
        has_wildcard: linter.program.sets.first_spellings().any(Tag::is_secondary_wildcard),
    };
    let has_unknown_position = has_step(|step| step.flags().contains(F::UNKNOWN));
    let mut found = Vec::new();
    for &id in &linter.proof_inputs.running {
        let rule = &grammar[id];
        let head = || linter.program.rule_head(rule);
        let why = shapes.in_braces(id).or_else(|| shapes.of_type(rule)).or_else(|| shapes.in_tests(rule));
        found.extend(why.map(|why| hint(head(), &why)));
        if has_unknown_position && keeps_unknown_position(grammar, rule) {
            let why = "this rule has a test with the position ?, at which vislcg3 stops with an error; \
                       use it only in a template, and give that a position, as in (1 T:name)";
            found.push(Diagnostic::new(Code::Vislcg3Quirk, head(), why));
        }
    }
    found
}

struct Shapes<'a> {
    grammar: &'a CgGrammar,
    /// Something in the grammar goes by the children that vislcg3 has listed for a word.
    reads_children: bool,
    has_overrides: bool,
    /// It has `<.*>r`.
    has_wildcard: bool,
}

impl Shapes<'_> {
    fn in_braces(&self, id: RuleId) -> Option<String> {
        use RuleType::*;
        let rule = &self.grammar[id];
        let Section::Within(outer) = rule.section else { return None };
        let outer = &self.grammar[outer];
        let entries = |set| Set::all_entries([&self.grammar[set]]).flatten();
        let names_context = |rule: &Rule| entries(rule.target).any(|tag| tag.kind == TagKind::Magic);
        let is_last = outer.block.last() == Some(&id);
        let loses_place = match rule.kind {
            Move | Switch | Delimit | Jump | External => true,
            RemCohort => !is_last,
            With => !is_last || rule.block.iter().any(|&inner| names_context(&self.grammar[inner])),
            _ => false,
        };
        if loses_place {
            return Some(format!("after {} inside WITH, vislcg3 can skip or repeat words", rule.kind.keyword()));
        }
        let leaves_word = names_context(rule) || self.attaches(rule);
        let added = rule.added().filter(|_| leaves_word)?;
        let tag =
            entries(added).find(|&tag| tag.kind == TagKind::Plain && entries(outer.target).any(|own| own == tag))?;
        Some(format!(
            "this rule gives another word {tag}, which the target of its WITH names, and vislcg3 can then skip or repeat a word"
        ))
    }

    fn of_type(&self, rule: &Rule) -> Option<String> {
        use RuleType::*;
        let keyword = || rule.kind.keyword();
        Some(match rule.kind {
            Iff if self.attaches(rule) => "with A in a test of IFF, vislcg3 can act on other readings".into(),
            _ if rule.tests.iter().any(|&test| attaches_to_itself(&self.grammar[test])) => {
                "after a test at 0A, vislcg3 can forget which readings are the target".into()
            }
            RemParent | SwitchParent if self.reads_children => {
                format!("after {}, vislcg3 can still count a word among the children of its old parent", keyword())
            }
            Jump if !self.lands_safely(rule) => {
                "if no rule after the anchor has a target in the window, vislcg3 goes on with a wrong rule".into()
            }
            Move | Switch | Delimit | RemCohort if !self.grammar.parentheses.is_empty() => {
                format!("after {} among PARENTHESES, vislcg3 can put the enclosed words back elsewhere", keyword())
            }
            _ if !self.grammar.parentheses.is_empty()
                && self.steps(rule).iter().any(|step| step.flags().intersects(IN_TREE)) =>
            {
                "vislcg3 can lose a dependency on a word that PARENTHESES enclose".into()
            }
            _ => return None,
        })
    }

    fn in_tests(&self, rule: &Rule) -> Option<String> {
        if !(self.has_overrides || self.has_wildcard) {
            return None;
        }
        let steps = self.steps(rule);
        let is_made_regex =
            |tag: &Tag| tag.kind == TagKind::Varstring && tag.text.contains('/') && tag.text.ends_with('r');
        let sets = steps.iter().flat_map(|step| step.sets()).chain([rule.target]).map(|set| &self.grammar[set]);
        if steps.iter().any(|step| self.meets_itself(step)) {
            Some("a template is used again within a test that gives it a position, and vislcg3 puts that position on both uses".into())
        } else if self.has_wildcard
            && Set::all_entries(sets.filter(|set| set.has_variable_tags())).flatten().any(is_made_regex)
        {
            Some("once this rule has made a regular expression, vislcg3 lets <.*>r match all that it matches".into())
        } else {
            None
        }
    }

    fn steps(&self, rule: &Rule) -> Vec<&Step> {
        self.grammar.steps_of_rule(rule).collect()
    }

    fn attaches(&self, rule: &Rule) -> bool {
        self.steps(rule).iter().any(|step| step.flags().contains(F::ATTACH))
    }

    /// Whether the step puts a position on a template, which it or its links then use once more.
    fn meets_itself(&self, step: &Step) -> bool {
        let Some(heads) = overridden(step) else { return false };
        let mut later = heads.iter().chain(&step.next).flat_map(|&id| self.grammar.steps_of(id));
        later.any(|later| matches!(&later.condition, Condition::Choice(tests) if tests.iter().any(|test| heads.contains(test))))
    }

    /// Whether each anchor that it can jump to has a rule after it which vislcg3 tries in every window.
    fn lands_safely(&self, jump: &Rule) -> bool {
        let is_always_tried = |rule: &Rule| {
            rule.section == jump.section && rule.wordform.is_none() && self.grammar[rule.target].has_special_tags()
        };
        Set::all_entries([&self.grammar[jump.arguments[0]]]).flatten().all(|name| {
            match self.grammar.anchors.get(&name.text) {
                Some(landing) => {
                    let mut after = self.grammar.rules.iter().skip(landing.index());
                    after.any(|rule| std::ptr::eq(rule, jump) || is_always_tried(rule))
                }
                None => name.kind == TagKind::Plain,
            }
        })
    }
}

fn attaches_to_itself(step: &Step) -> bool {
    let is_own_word = |at: &Position| at.offset == 0 && at.jump.is_none() && at.relation.is_none();
    step.flags() - F::CAREFUL == F::ATTACH && step.position.as_ref().is_some_and(is_own_word)
}

/// The first steps of the template that this step gives a position.
fn overridden(step: &Step) -> Option<&[StepId]> {
    if let (Some(_), Condition::Choice(heads)) = (&step.position, &step.condition) { Some(heads) } else { None }
}

fn keeps_unknown_position(grammar: &CgGrammar, rule: &Rule) -> bool {
    // Each with whether it has been given a position.
    let mut pending = Vec::from_iter(rule.tests.iter().chain(&rule.other_tests).map(|&test| (test, false)));
    let mut seen = FxHashSet::from_iter(pending.iter().copied());
    while let Some((id, is_placed)) = pending.pop() {
        let step = &grammar[id];
        if !is_placed && step.flags().contains(F::UNKNOWN) {
            return true;
        }
        let heads = if let Condition::Choice(heads) = &step.condition { &heads[..] } else { &[] };
        let heads = heads.iter().map(|&head| (head, is_placed || step.position.is_some()));
        pending.extend(heads.chain(step.next.map(|next| (next, false))).filter(|&next| seen.insert(next)));
    }
    false
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    fn quirks(text: &str) -> String {
        report_if(&mut grammar(text), |found| found.code == Code::Vislcg3Quirk)
    }

    #[test]
    fn each_shape_that_can_differ_is_pointed_out() {
        let texts = [
            "WITH N { MOVE NOITERATE A AFTER (1 B) ; } ;",
            "WITH N { REMCOHORT A ; ADD (x) B ; } ;",
            "WITH N (-1 A) { ADD (n) _C1_ ; } ;",
            "WITH N (1 A) { WITH _C1_ { REMOVE B ; } ; REMOVE V ; } ;",
            "IFF N (1A V) ;",
            "REMOVE N (NEGATE 0A V) ;",
            "REMPARENT N ; REMOVE V (c N) ;",
            "JUMP (last) N ; ANCHOR last ; REMOVE V ;",
            "PARENTHESES = (a b) ; REMCOHORT N ;",
            "PARENTHESES = (a b) ; REMOVE V (pp N) ;",
            "TEMPLATE t = 1 A ; REMOVE V (1 T:t LINK T:t) ;",
            "REMOVE (<.*>r) (0 (\"\\(.*\\)\"r)) (1 (VSTR:/$1/r)) ;",
            "LIST Some = a ^b ; REMOVE Some ∩ A ;",
            "TEMPLATE t = ? A ; REMOVE V (T:t) ;",
        ];
        assert!(texts.iter().all(|text| !quirks(text).is_empty()));
        expect![[r#"
            vislcg3-quirk, line 2 «MOVE»
              after MOVE inside WITH, vislcg3 can skip or repeat words; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «REMCOHORT»
              after REMCOHORT inside WITH, vislcg3 can skip or repeat words; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «ADD»
              this rule gives another word n, which the target of its WITH names, and vislcg3 can then skip or repeat a word; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «WITH»
              after WITH inside WITH, vislcg3 can skip or repeat words; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «IFF»
              with A in a test of IFF, vislcg3 can act on other readings; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «REMOVE»
              after a test at 0A, vislcg3 can forget which readings are the target; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «REMPARENT»
              after REMPARENT, vislcg3 can still count a word among the children of its old parent; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «JUMP»
              if no rule after the anchor has a target in the window, vislcg3 goes on with a wrong rule; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «REMCOHORT»
              after REMCOHORT among PARENTHESES, vislcg3 can put the enclosed words back elsewhere; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «REMOVE»
              vislcg3 can lose a dependency on a word that PARENTHESES enclose; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «REMOVE»
              a template is used again within a test that gives it a position, and vislcg3 puts that position on both uses; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «REMOVE»
              once this rule has made a regular expression, vislcg3 lets <.*>r match all that it matches; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «Some ∩ A»
              in \, ∩ and ∆, vislcg3 can mistake an entry that has a ^ or joins a special tag to another; phigram does not, so their results can differ
            vislcg3-quirk, line 2 «REMOVE»
              this rule has a test with the position ?, at which vislcg3 stops with an error; use it only in a template, and give that a position, as in (1 T:name)
        "#]].assert_eq(&texts.map(quirks).concat());
    }

    #[test]
    fn what_both_run_alike_is_not() {
        for text in [
            "WITH N { ADD (x) A ; ADDCOHORT (\"<c>\" \"c\" c) AFTER B ; REMCOHORT A ; } ;\nREMOVE (x) ;",
            "WITH N (1 A) { REMOVE V ; WITH _C1_ { REMOVE B ; } ; } ;",
            "IFF N (1 V) ; REMPARENT N ; REMOVE V (p N) ;",
            "JUMP (last) N ; ANCHOR last ; ADD (x) (*) ;",
            "TEMPLATE t = ? A ; TEMPLATE u = (? B) OR (T:t) ; REMOVE V (1 T:u) (-1 T:t LINK 1 N) ;",
            "LIST Some = a \"b.*\"r ; REMOVE Some \\ A ;",
        ] {
            assert_eq!(quirks(text), "", "{text}");
        }
    }
}
