//! Whether a reading has a tag, for every kind of tag.

use fancy_regex::Regex;
use phigram_grammar::{Comparison, fold};

use super::tester::{Mode, Tester};
use crate::quirks::wide_wildcard::is_secondary;
use crate::sets::{Cohorts, Member, TagTest, Wildcard};
use crate::vocabulary::{Role, Symbol};
use crate::window::cohort::{Cohort, CohortId, State};
use crate::window::reading::Part;

impl Tester<'_> {
    /// The reading's tag that matches; or the member itself, if it is about something else.
    pub fn find(&mut self, member: &Member, cohort: &Cohort, part: &Part, mode: Mode) -> Option<Symbol> {
        let number = |wanted: &Comparison| {
            part.tags.iter().find(|tag| tag.number.as_ref().is_some_and(|own| wanted.agrees_with(own))).cloned()
        };
        let holds = match &member.test {
            TagTest::Plain => part.tags.contains(&member.symbol),
            TagTest::Any => true,
            TagTest::Never => false,
            TagTest::Folded(_) | TagTest::Regex(_) => {
                let mut tags: Vec<&Symbol> = part.tags.iter().collect();
                tags.sort_by_key(|tag| tag.order);
                return tags.into_iter().find(|tag| self.is_spelt(member, tag)).cloned();
            }
            TagTest::Wildcard(kind) => return self.find_wildcard(*kind, cohort, part, mode),
            TagTest::Numeric(wanted) => return number(wanted),
            TagTest::RelativeNumeric => {
                let all = || cohort.live().iter().flat_map(|reading| &reading.main().tags);
                let tags =
                    cohort.numbers.get_or_init(|| all().filter(|tag| tag.number.is_some()).cloned().collect()).iter();
                return number(&Comparison::relative(&member.tag.text, tags.filter_map(|tag| tag.number.as_ref()))?);
            }
            TagTest::Line(regex) => {
                self.search(regex, &part.tags.iter().map(|tag| &*tag.text).collect::<Vec<_>>().join(" "))
            }
            TagTest::Metadata(regex) => !cohort.text.is_empty() && self.search(regex, &cohort.text),
            TagTest::Varstring => {
                let made = self.expand(member);
                return if matches!(made.test, TagTest::Varstring) {
                    None
                } else {
                    self.find(&made, cohort, part, mode)
                };
            }
            TagTest::Variable { is_local, name, value } => {
                let own =
                    self.buffer.window(cohort.window).filter(|_| *is_local && cohort.window != self.buffer.current);
                let mut variables: Vec<_> =
                    own.map_or(&self.buffer.variables, |window| &window.variables).iter().collect();
                variables.sort_by_key(|variable| variable.0.order);
                let found = variables.into_iter().find(|variable| self.is_spelt(name, variable.0));
                found.is_some_and(|found| value.as_ref().is_none_or(|value| self.is_spelt(value, found.1)))
            }
            TagTest::SetReference => {
                let set = self.plan.grammar.named_sets.get(&member.tag.text["SET:".len()..]);
                set.is_some_and(|&set| {
                    self.nested(|this| this.is_in(this.plan.root(set), cohort, part).then_some(())).is_some()
                })
            }
            TagTest::Cohorts(Cohorts::Enclosing) => {
                let all = self.buffer.window(cohort.window).map_or(&[][..], |window| &window.all);
                let next = all.iter().skip_while(|&&id| id != cohort.id).nth(1);
                next.is_some_and(|&next| matches!(self.buffer[next].state, State::Enclosed(_)))
            }
            TagTest::Cohorts(which) => self.cohort_of(*which) == Some(cohort.id),
            TagTest::SameBasic => part.is_like(self.buffer.part(self.frame.target), self.plan.is_ordered),
        };
        holds.then(|| member.symbol.clone())
    }

    /// Each of the reading's tags that a member after `EXCEPT` matches. vislcg3 fills in no variable string there.
    pub fn find_all(&mut self, member: &Member, cohort: &Cohort, part: &Part) -> Vec<Symbol> {
        let is_matched = |tag: &&Symbol| match &member.test {
            TagTest::Wildcard(Wildcard::Lemma) => tag.role == Role::Lemma,
            TagTest::Wildcard(Wildcard::Form) => tag.role == Role::Form,
            TagTest::Wildcard(Wildcard::Secondary) => is_secondary(tag),
            TagTest::Numeric(wanted) => tag.number.as_ref().is_some_and(|own| wanted.agrees_with(own)),
            TagTest::RelativeNumeric => {
                let alone = Part { tags: vec![(*tag).clone()], ..Part::default() };
                self.find(member, cohort, &alone, Mode::Plain).is_some()
            }
            TagTest::Line(regex) => self.search(regex, &tag.text),
            _ => self.is_spelt(member, tag),
        };
        part.tags.iter().filter(is_matched).cloned().collect()
    }

    pub(super) fn cohort_of(&self, which: Cohorts) -> Option<CohortId> {
        match which {
            Cohorts::Target => Some(self.frame.target.cohort),
            Cohorts::Mark => Some(self.frame.mark),
            Cohorts::Attached => self.frame.attached.map(|part_ref| part_ref.cohort),
            Cohorts::LeftParenthesis => self.buffer.enclosure.map(|pair| pair[0]),
            Cohorts::RightParenthesis => self.buffer.enclosure.map(|pair| pair[1]),
            Cohorts::Context(number) => self.frame.contexts.get(number.checked_sub(1)?).copied(),
            Cohorts::Enclosing => None,
        }
    }

    fn find_wildcard(&mut self, kind: Wildcard, cohort: &Cohort, part: &Part, mode: Mode) -> Option<Symbol> {
        let bound = &mut self.frame.wildcards[kind as usize];
        let is_allowed = |tag: &&Symbol| mode == Mode::Plain || bound.as_ref().is_none_or(|bound| bound == *tag);
        let found = match kind {
            Wildcard::Lemma => part.lemma.as_ref().filter(is_allowed),
            Wildcard::Form => Some(&cohort.form).filter(is_allowed),
            Wildcard::Secondary => {
                let is_secondary =
                    |tag: &&Symbol| self.plan.wide_wildcard.matches(self.plan.grammar, &self.plan.vocabulary, tag);
                part.tags.iter().filter(is_secondary).filter(is_allowed).min_by_key(|tag| tag.order)
            }
        };
        if mode == Mode::Unifying && found.is_some() {
            *bound = found.cloned();
        }
        found.cloned()
    }

    /// Whether a plain, case-insensitive or regex tag matches this text.
    pub fn is_spelt(&mut self, member: &Member, symbol: &Symbol) -> bool {
        match &member.test {
            TagTest::Folded(folded) => fold(&symbol.text) == *folded,
            TagTest::Regex(regex) => self.search(regex, &symbol.text),
            _ => member.symbol == *symbol,
        }
    }

    fn search(&mut self, regex: &Regex, text: &str) -> bool {
        let is_found = regex.is_match(text).unwrap_or(false);
        if is_found
            && self.captures
            && let Ok(Some(groups)) = regex.captures(text)
        {
            self.frame
                .captures
                .extend(groups.iter().skip(1).map(|group| group.map_or("", |group| group.as_str()).into()));
        }
        is_found
    }
}
