//! Defines sets, and reports those that vislcg3 would refuse.

use phigram_grammar::ast::{Name, SetExpression};
use phigram_grammar::{Set, SetKind, limits};

use super::{NameKind, Resolver};
use crate::Code;
use crate::program::{SetDefinition, Site};

impl Resolver {
    /// The value of a `SET`. vislcg3 refuses an empty set here, though not in a rule.
    pub(super) fn evaluate(&mut self, site: Site, expression: &SetExpression) -> Set {
        let set = self.program.sets.value(expression, site.order);
        let operator = expression.operands.iter().map(|operand| operand.0).find(|operator| operator.works_on_lists());
        let Some(operator) = operator.filter(|_| set.is_flat() && set.entries().is_empty()) else { return set };
        let sign = operator.sign();
        let message = format!("this set has no tag left; {sign} compares the listed tags, where + and - test readings");
        self.report(Code::Syntax, site, expression.span, message);
        Set::new(SetKind::Unknown)
    }

    pub(super) fn define_set(&mut self, site: Site, name: &Name, set: Set) {
        let is_sound = set.is_known() && !self.program.statement(site).is_broken();
        match self.program.sets.latest(&name.text).filter(|first| first.set.is_known()) {
            Some(first) if !is_sound || first.set.repeats(&set) => {}
            Some(&SetDefinition { site: Some(first), .. }) => {
                self.report_repeated(
                    Code::RedefinedSet,
                    site,
                    name.span,
                    &format!("a different set named {}", name.text),
                    first,
                );
            }
            Some(_) => self.report(
                Code::RedefinedSet,
                site,
                name.span,
                format!("the set {} is built in; choose another name", name.text),
            ),
            None => self.store_set(site, name, SetDefinition { set, site: Some(site), appends: false }),
        }
    }

    pub(super) fn append_to_set(&mut self, site: Site, name: &Name, more: &Set) {
        let set = match self.program.sets.latest(&name.text) {
            Some(earlier) => earlier.set.extended(more),
            None => {
                self.unresolved.push((NameKind::Set, site, name.clone()));
                Set::new(SetKind::Unknown)
            }
        };
        self.store_set(site, name, SetDefinition { set, site: Some(site), appends: true });
    }

    fn store_set(&mut self, site: Site, name: &Name, mut definition: SetDefinition) {
        let set = &mut definition.set;
        let too_deep = set.depth() > limits::DEFINITION_DEPTH && set.is_known();
        if too_deep {
            self.report(
                Code::Limit,
                site,
                name.span,
                format!("sets can be defined through sets {} deep at most", limits::DEFINITION_DEPTH),
            );
        }
        if too_deep || !set.is_known() || self.program.statement(site).is_broken() {
            *set = Set::new(SetKind::Unknown);
        }
        self.program.sets.define(&name.text, site.order + 1, definition);
    }
}
