//! Boolean formulas over atoms, each made once, and what is left of them as atoms become known.

use rustc_hash::FxHashMap;

use crate::FxIndexSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Condition(pub(crate) u32);

impl Condition {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Form {
    Atom(u32),
    Not(Condition),
    /// All of the parts if it is true, and else any of them.
    Joined(bool, Box<[Condition]>),
}

/// Each comes after its parts.
pub struct Conditions(pub(crate) FxIndexSet<Form>);

impl Default for Conditions {
    fn default() -> Self {
        Self([false, true].into_iter().map(|all| Form::Joined(all, Box::default())).collect())
    }
}

impl Conditions {
    fn make(&mut self, form: Form) -> Condition {
        Condition(self.0.insert_full(form).0 as u32)
    }

    pub fn form(&self, condition: Condition) -> &Form {
        &self.0[condition.0 as usize]
    }

    pub fn atom(&mut self, atom: u32) -> Condition {
        self.make(Form::Atom(atom))
    }

    pub fn not(&mut self, inner: Condition) -> Condition {
        match inner {
            Condition::FALSE => Condition::TRUE,
            Condition::TRUE => Condition::FALSE,
            _ => self.make(Form::Not(inner)),
        }
    }

    /// The condition that all of the parts hold, or with `all` false, that any of them does.
    pub fn joined(&mut self, all: bool, mut parts: Vec<Condition>) -> Condition {
        let neutral = Condition(all.into());
        let decisive = Condition((!all).into());
        parts.retain(|&part| part != neutral);
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [only] => only,
            _ if parts.first() == Some(&decisive) => decisive,
            _ => self.make(Form::Joined(all, parts.into())),
        }
    }

    /// What is left to be shown, given the atoms that are known. `done` belongs to that one `known`.
    pub(crate) fn rest(
        &mut self,
        condition: Condition,
        known: &impl Fn(u32) -> Option<bool>,
        done: &mut FxHashMap<Condition, Condition>,
    ) -> Condition {
        let rest = match self.0[condition.0 as usize].clone() {
            Form::Atom(atom) => return known(atom).map_or(condition, |holds| Condition(holds.into())),
            _ if done.contains_key(&condition) => return done[&condition],
            Form::Not(inner) => {
                let inner = self.rest(inner, known, done);
                self.not(inner)
            }
            Form::Joined(all, parts) => {
                let parts = parts.iter().map(|&part| self.rest(part, known, done)).collect();
                self.joined(all, parts)
            }
        };
        done.insert(condition, rest);
        rest
    }
}
