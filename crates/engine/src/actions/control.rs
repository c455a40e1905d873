//! Rules that set variables, jump or cut the window.

use phigram_grammar::cg::SetRef;
use phigram_grammar::{RuleFlags, RuleType};
use phigram_stream::Variable;

use super::firing::{Acted, Actions, Firing};
use crate::divergence::Hazard;
use crate::progress::Break;

impl Actions<'_, '_> {
    pub(super) fn set_variable(&mut self, firing: Firing<'_>) -> Acted {
        let any = self.plan.vocabulary.symbol("*");
        let first = |set: &SetRef| self.tags_of(firing, *set).into_iter().next().flatten().unwrap_or(any.clone());
        let (names, value) = match &firing.rule.arguments[..] {
            [name, value] => (vec![first(name)], Some(first(value))),
            sets => {
                let mut tester = self.tester(firing);
                let mut known: Vec<_> = self.buffer.variables.keys().collect();
                known.sort_by_key(|name| name.order);
                let members = sets.iter().flat_map(|&set| tester.members(set)).collect::<Vec<_>>();
                let found = members.into_iter().filter_map(|member| {
                    let made = tester.expand(member);
                    let member = if member.tag.kind == phigram_grammar::TagKind::Varstring { &made } else { member };
                    known.iter().find(|name| tester.is_spelt(member, name)).map(|&name| name.clone())
                });
                (found.collect(), None)
            }
        };
        for name in names {
            if firing.has(RuleFlags::OUTPUT) {
                let command = Variable { name: name.text.to_string(), value: None };
                self.buffer.window_mut(self.buffer.current).commands.push(command);
            }
            match &value {
                Some(value) => self.buffer.variables.insert(name, value.clone()),
                None => self.buffer.variables.remove(&name),
            };
        }
        self.mark(firing);
        self.agenda.note_change(crate::sieve::ALL);
        Ok(true)
    }

    pub(super) fn delimit(&mut self, firing: Firing<'_>) -> Acted {
        if self.buffer.present(self.buffer.current).iter().any(|&id| self.buffer[id].parent.is_some()) {
            self.progress.note_hazard(Hazard::CutTree, Some(firing.id));
        }
        self.buffer.cut_after(self.plan, firing.cohort());
        Err(Break::Delimited)
    }

    pub(super) fn jump(&mut self, firing: Firing<'_>) -> Acted {
        let name = self.tags_of(firing, firing.rule.arguments[0]).into_iter().next().flatten();
        match name
            .and_then(|name| self.plan.grammar.anchors.get(&*name.text))
            .filter(|_| firing.rule.kind == RuleType::Jump)
        {
            Some(&rule) => Err(Break::Jump(rule)),
            None => Ok(true),
        }
    }
}
