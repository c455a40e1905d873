//! What each type of rule does once it has matched.

mod cohorts;
mod external;
mod links;
mod readings;
mod recipes;
mod tags;

pub use external::{GREETING, Programs};
use phigram_grammar::ast::Subreading;
use phigram_grammar::cg::{Rule, RuleId, SetRef};
use phigram_grammar::{RuleFlags, RuleType};
use phigram_stream::Variable;

use crate::Engine;
use crate::cohort::{CohortId, Spot, State};
use crate::index::agenda;
use crate::matching::{Frame, Matches, Taken, Tester};
use crate::reading::{Depth, Mark};
use crate::run::Break;

/// Whether the rule did anything.
type Acted = Result<bool, Break>;

/// A rule, and one reading that it has matched.
#[derive(Clone, Copy)]
struct Firing<'r> {
    id: RuleId,
    rule: &'r Rule,
    frame: &'r Frame,
}

impl Firing<'_> {
    fn has(&self, flag: RuleFlags) -> bool {
        self.rule.flags.contains(flag)
    }

    /// The rule's own cohort and the other one, or the other way round for `FROM`.
    fn ends(&self, other: CohortId) -> [CohortId; 2] {
        let own = self.frame.target.cohort;
        if self.has(RuleFlags::REVERSE) { [other, own] } else { [own, other] }
    }

    fn cohort(&self) -> CohortId {
        self.frame.subject().cohort
    }
}

impl<'a> Engine<'a> {
    pub(crate) fn act(&mut self, id: RuleId, matches: Matches) -> Acted {
        use RuleType::*;
        let rule = &self.plan.grammar[id];
        let firings = || matches.frames.iter().map(|frame| Firing { id, rule, frame });
        let mut each = |act: fn(&mut Self, Firing<'_>) -> Acted| {
            firings().try_fold(false, |any, firing| Ok(act(self, firing)? | any))
        };
        let first = Firing { id, rule, frame: &matches.frames[0] };
        match matches.kind {
            Select | Iff => Ok(self.select(first, &matches.frames)),
            Remove => self.remove(first, &matches.frames),
            Add | Map => each(Self::add),
            Replace => each(Self::replace),
            Substitute => each(Self::substitute),
            Copy => each(Self::copy),
            Unmap => each(Self::unmap),
            Protect | Unprotect => each(Self::protect),
            Append => self.append(first),
            Restore => self.restore(first),
            SetParent | SetChild | AddRelation | SetRelation | RemRelation | AddRelations | SetRelations
            | RemRelations => self.link(first),
            RemParent => Ok(self.remove_parent(first)),
            SwitchParent => Ok(self.switch_parent(first)),
            AddCohort => self.add_cohort(first),
            RemCohort => Ok(self.remove_cohort(first)),
            SplitCohort => self.split_cohort(first),
            MergeCohorts => self.merge_cohorts(first),
            CopyCohort => self.copy_cohort(first),
            Move | Switch => self.move_cohorts(first),
            SetVariable | RemVariable => each(Self::set_variable),
            Delimit | Jump | Execute | External => {
                firings().for_each(|firing| self.mark(firing));
                match matches.kind {
                    Delimit => {
                        self.cut_after(first.cohort());
                        Err(Break::Delimited)
                    }
                    External => self.run_external(first),
                    _ => self.jump(first),
                }
            }
            With => self.run_block(first),
        }
    }

    fn tester(&self, firing: Firing<'_>) -> Tester<'_> {
        let mut tester = Tester::new(self.plan, &self.buffer, firing.id, firing.frame.clone(), self.host.interrupt);
        tester.explains = self.recorder.is_some();
        tester
    }

    fn taken(&self, firing: Firing<'_>, set: SetRef) -> Vec<Taken> {
        self.tester(firing).take_tags(set)
    }

    /// Notes the rule on the reading that it acts on, for `--trace`.
    fn mark(&mut self, firing: Firing<'_>) {
        self.mark_on(firing, firing.frame.subject());
    }

    /// With `SUB:*` the main reading gets a mark of its own, and so two if it has no sub-reading.
    fn mark_on(&mut self, firing: Firing<'_>, spot: Spot) {
        self.mark_at(firing.id, spot);
        if firing.rule.subreading == Subreading::Any {
            self.mark_at(firing.id, Spot { depth: Depth::At(0), ..spot });
        }
    }

    fn mark_at(&mut self, rule: RuleId, spot: Spot) {
        if self.plan.options.traces() {
            self.buffer.part_mut(spot).marks.push(Mark::Rule(rule));
        }
    }

    /// Notes the rule on each of a cohort's readings.
    fn mark_all(&mut self, rule: RuleId, cohort: CohortId) {
        let mark = self.marks(rule);
        self.buffer[cohort].live_mut().iter_mut().for_each(|reading| reading.parts[0].marks.extend_from_slice(&mark));
    }

    /// Those of a reading that the rule has made.
    fn marks(&self, rule: RuleId) -> Vec<Mark> {
        Vec::from_iter(self.plan.options.traces().then_some(Mark::Rule(rule)))
    }

    fn set_variable(&mut self, firing: Firing<'_>) -> Acted {
        let any = self.plan.vocabulary.symbol("*");
        let first = |set: &SetRef| self.taken(firing, *set).into_iter().next().flatten().unwrap_or(any.clone());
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
        self.agenda.note_change(agenda::ALL);
        Ok(true)
    }

    fn jump(&mut self, firing: Firing<'_>) -> Acted {
        let name = self.taken(firing, firing.rule.arguments[0]).into_iter().next().flatten();
        match name
            .and_then(|name| self.plan.grammar.anchors.get(&*name.text))
            .filter(|_| firing.rule.kind == RuleType::Jump)
        {
            Some(&rule) => Err(Break::Jump(rule)),
            None => Ok(true),
        }
    }

    /// The rules in the braces of `WITH` run with what its tests have found: on its cohort, and on
    /// those that their target names with `_C1_` and the like.
    fn run_block(&mut self, firing: Firing<'_>) -> Acted {
        self.mark(firing);
        let mut has_changed = self.progress.has_changed;
        for &inner in firing.rule.block.iter().filter(|inner| self.plan.rules[inner.index()].is_enabled) {
            let named =
                self.plan.rules[inner.index()].contexts.iter().filter_map(|&index| firing.frame.contexts.get(index));
            let mut cohorts: Vec<CohortId> = named.copied().chain([firing.cohort()]).collect();
            cohorts.sort_by_key(|&id| self.buffer[id].stream_position());
            cohorts.dedup();
            loop {
                self.progress.has_changed = false;
                for &id in &cohorts {
                    if self.buffer[id].state == State::Present && self.buffer[id].position > 0 {
                        let frame = Frame {
                            target: Frame::new(id).target,
                            attached: None,
                            witnesses: Vec::new(),
                            ..firing.frame.clone()
                        };
                        self.diagnose(inner, frame.clone());
                        self.try_rule(inner, frame)?;
                    }
                }
                has_changed |= self.progress.has_changed;
                if !(self.progress.has_changed && self.plan.grammar[inner].flags.contains(RuleFlags::REPEAT)) {
                    break;
                }
            }
        }
        self.progress.has_changed = has_changed;
        Ok(true)
    }
}
