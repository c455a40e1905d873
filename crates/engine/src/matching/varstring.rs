//! The tags that a rule takes from a set, and variable strings.

use std::rc::Rc;

use phigram_grammar::cg::SetRef;
use phigram_grammar::{TagKind, Unification};

use super::frame::Binding;
use super::tester::{Mode, Tester};
use crate::sets::{Member, NodeId, Shape};
use crate::vocabulary::Symbol;

/// A tag to add, or with none, the `*` that stands for no tag or for those of another reading.
pub(crate) type NewTag = Option<Symbol>;

impl<'a> Tester<'a> {
    /// With variable strings filled in.
    pub fn take_tags(&self, set: SetRef) -> Vec<NewTag> {
        let taken = |member: &Member| match member.tag.kind {
            TagKind::Any => None,
            TagKind::Varstring => Some(self.expand(member).symbol.clone()),
            _ => Some(member.symbol.clone()),
        };
        self.members(set).into_iter().map(taken).collect()
    }

    /// A unified set gives those that it is bound to.
    pub fn members(&self, set: SetRef) -> Vec<&'a Member> {
        let mut members = Vec::new();
        self.add_members(self.plan.root(set), Mode::Plain, &mut members);
        members.dedup_by(|a, b| a.tag == b.tag);
        members
    }

    fn add_members(&self, id: NodeId, mode: Mode, members: &mut Vec<&'a Member>) {
        let plan = self.plan;
        let entries = |id: NodeId| plan.nodes[id].list(&plan.vocabulary).map_or(&[][..], |list| &list.entries);
        match (&plan.nodes[id].shape, self.frame.binding(id)) {
            (Shape::Unified(Unification::Tags, set), _) => self.add_members(*set, Mode::Unifying, members),
            (Shape::Unified(..), Some(Binding::Operands(bound))) => {
                bound.iter().for_each(|&operand| self.add_members(operand, Mode::Plain, members))
            }
            (Shape::Combination(operands), _) => {
                operands.iter().for_each(|operand| self.add_members(operand.1, mode, members))
            }
            (Shape::List(..), Some(&Binding::Entry(list, index))) if mode == Mode::Unifying && list == id => {
                members.extend(&entries(id)[index])
            }
            (Shape::List(..), _) if mode == Mode::Plain => {
                // What an entry begins with in common with the one before it is given once.
                let mut before: &[Member] = &[];
                for entry in entries(id) {
                    members.extend(&entry[entry.iter().zip(before).take_while(|(a, b)| a.tag == b.tag).count()..]);
                    before = entry;
                }
            }
            _ => {}
        }
    }

    /// Fills in `{$$Set}` and `$1`, applies `%U` and the like, and reads the result as a tag.
    pub fn expand(&self, member: &Member) -> Rc<Member> {
        let written = &*member.tag.text;
        let (mut text, keeps_escapes) = match written.split_once(':') {
            Some((prefix @ ("VSTR" | "PSTR"), rest)) => (rest.to_owned(), prefix == "PSTR"),
            _ => {
                let (body, letters) = written.split_at(written.trim_end_matches(['r', 'i', 'v', 'p', 'l']).len());
                (body.to_owned() + &letters.replace(['v', 'p'], ""), letters.contains('p'))
            }
        };
        for name in member.tag.braced_names() {
            if let Some(&set) = self.plan.grammar.named_sets.get(name) {
                let tags: Vec<&str> = self.members(set).into_iter().map(|member| &*member.tag.text).collect();
                text = text.replace(&format!("{{{name}}}"), &tags.join("_"));
            }
        }
        // Captured text is only text: no `$1` or `%U` in it has a meaning.
        let mut filled = String::new();
        let mut cases = Vec::new();
        let mut characters = text.chars().peekable();
        while let Some(character) = characters.next() {
            let number = characters.peek().and_then(|digit| digit.to_digit(10)?.checked_sub(1));
            match (character, number.and_then(|number| self.frame.captures.get(number as usize))) {
                ('$', Some(captured)) if characters.next().is_some() => filled.push_str(captured),
                // vislcg3 leaves a control character for the `$` of a group that has captured nothing.
                ('$', None) if number.is_some() => filled.push('\u{1}'),
                ('%', _) if characters.peek().is_some_and(|letter| "uUlL".contains(*letter)) => {
                    cases.extend(characters.next().map(|letter| (filled.len(), letter)));
                }
                _ => filled.push(character),
            }
        }
        for (start, letter) in cases.into_iter().rev() {
            let end = if letter.is_uppercase() { filled.len() } else { filled.ceil_char_boundary(start + 1) };
            let changed = if "uU".contains(letter) {
                filled[start..end].to_uppercase()
            } else {
                filled[start..end].to_lowercase()
            };
            filled.replace_range(start..end, &changed);
        }
        self.plan.varstring_tag(if keeps_escapes { filled.replace('\\', r"\\") } else { filled })
    }
}
