//! Defines sets, and reports those that vislcg3 would refuse.

use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::ast::{Name, SetExpression};
use phigram_grammar::{Set, SetKind, limits};

use super::{NameKind, Resolver};
use crate::program::{SetDefinition, Site};

/// Which of two definitions of one name holds after both.
enum Winner {
    Earlier,
    Later,
}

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

    /// Any definition but a `SET` of one operand.
    pub(super) fn define_set(&mut self, site: Site, name: &Name, set: Set) {
        let is_sound = self.is_sound(site, &set);
        let latest = self.program.sets.latest(&name.text).filter(|first| first.set.is_known()).cloned();
        let definition = SetDefinition { set, site: Some(site), appends: false };
        let first = match (self.aliases.get_mut(&name.text), latest) {
            (_, None) => {
                self.aliases.remove(&name.text);
                return self.store_set(site, name, definition);
            }
            _ if !is_sound => return,
            (Some(hidden @ None), Some(alias)) => {
                *hidden = Some(definition.clone());
                return self.report_reuse(site, name, &definition.set, &alias, Winner::Earlier);
            }
            (Some(Some(hidden)), _) => hidden.clone(),
            (None, Some(first)) => first,
        };
        match first.site {
            Some(earlier) if first.set.repeats(&definition.set) => self.program.repeated_sets.push((site, earlier)),
            Some(earlier) => {
                let what = format!("a different set named {}", name.text);
                self.report_repeated(Code::RedefinedSet, site, name.span, &what, earlier);
            }
            None if first.set.repeats(&definition.set) => {}
            None => {
                let message = format!("the set {} is built in; choose another name", name.text);
                self.report(Code::RedefinedSet, site, name.span, message);
            }
        }
    }

    /// To vislcg3, a `SET` of one operand only makes another name, which hides any set of that name.
    pub(super) fn define_alias(&mut self, site: Site, name: &Name, set: Set) {
        let earlier = self.program.sets.latest(&name.text).filter(|first| first.set.is_known()).cloned();
        match &earlier {
            Some(SetDefinition { site: None, .. }) => return self.define_set(site, name, set),
            Some(_) if !self.is_sound(site, &set) => return,
            Some(earlier) => self.report_reuse(site, name, &set, earlier, Winner::Later),
            None => {}
        }
        if !earlier.as_ref().is_some_and(|earlier| earlier.set.repeats(&set)) {
            self.store_set(site, name, SetDefinition { set, site: Some(site), appends: false });
        }
        self.aliases.entry(name.text.clone()).or_insert(earlier);
    }

    /// An alias cannot be undefined in vislcg3, but the set that it hides can.
    pub(super) fn undefine_set(&mut self, site: Site, name: &Name) {
        match self.aliases.get_mut(&name.text) {
            Some(hidden) => *hidden = None,
            None => self.program.sets.undefine(&name.text, site.order),
        }
    }

    fn is_sound(&self, site: Site, set: &Set) -> bool {
        set.is_known() && !self.program.statement(site).is_broken()
    }

    fn report_reuse(&mut self, site: Site, name: &Name, set: &Set, earlier: &SetDefinition, winner: Winner) {
        let Some(first) = earlier.site else { return };
        if earlier.set.repeats(set) {
            return self.program.repeated_sets.push((site, first));
        }
        let text = &name.text;
        let place = self.program.place(first);
        let message = match winner {
            Winner::Earlier => format!(
                "this definition has no effect: {text} keeps the meaning that it got on {place}; remove one of the two"
            ),
            Winner::Later => format!(
                "from here on, {text} means this set and not the one on {place}; give one of the two another name"
            ),
        };
        let diagnostic = Diagnostic::new(Code::ReusedSetName, self.program.locate(site, name.span), message);
        self.program.diagnostics.push(diagnostic.with_related(self.program.head(first), "the earlier definition"));
    }

    pub(super) fn append_to_set(&mut self, site: Site, name: &Name, more: &Set) {
        let is_ordinary = !self.aliases.contains_key(&name.text) && !self.program.statement(site).is_broken();
        if is_ordinary && self.program.sets.try_extend(&name.text, site, more) {
            return;
        }
        if let Some((Some(hidden), alias)) =
            self.aliases.get_mut(&name.text).zip(self.program.sets.latest(&name.text).cloned())
        {
            hidden.set = hidden.set.extended(more);
            return self.report_reuse(site, name, &alias.set.extended(more), &alias, Winner::Earlier);
        }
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
