//! The symbols of each set, as guards for the automata over any reading that there could be.

use phigram_automata::{Budget, Diagram, Diagrams, Exhausted, SetId};

use crate::set_table::{Atom, Formula};
use crate::{SetTable, TagKind};

/// The variable that tells the window's edges from readings; its values are their [`SetId`]s.
pub(super) const EDGE: u32 = 0;
/// A reading has one word form and one lemma. The values of these variables are atoms.
const WORDFORM: u32 = 1;
const LEMMA: u32 = 2;
/// Each other atom is a variable of its own, which has the atom as its value where that holds.
const FIRST_TAG: u32 = 3;

/// The guard of each set, by its id.
pub(super) fn guards(
    table: &SetTable,
    diagrams: &mut Diagrams,
    budget: &mut Budget,
) -> Result<Vec<Diagram>, Exhausted> {
    let readings = open_guards(table, diagrams, budget)?;
    let edges = diagrams.one_of(EDGE, [SetId::START.0, SetId::END.0]);
    let mut guards = vec![diagrams.one_of(EDGE, [SetId::START.0]), diagrams.one_of(EDGE, [SetId::END.0])];
    for guard in readings {
        guards.push(diagrams.minus(guard, edges, budget)?);
    }
    Ok(guards)
}

fn variable(table: &SetTable, atom: Atom) -> u32 {
    match &table.atoms[atom as usize] {
        tag if tag.kind == TagKind::Plain && tag.is_wordform() => WORDFORM,
        tag if tag.kind == TagKind::Plain && tag.is_lemma() => LEMMA,
        _ => FIRST_TAG + atom,
    }
}

/// The atoms that hold for a reading that was made to satisfy `atom`: `"cat"` brings `"c.*"r`.
fn consequences(table: &SetTable, atom: Atom) -> Vec<Atom> {
    let tag = &table.atoms[atom as usize];
    if tag.kind == TagKind::Plain && table.has_inexact_atoms() { table.atoms_of(&tag.text) } else { vec![atom] }
}

fn open_guards(table: &SetTable, diagrams: &mut Diagrams, budget: &mut Budget) -> Result<Vec<Diagram>, Exhausted> {
    let mut causes = vec![Vec::new(); table.atoms.len()];
    for atom in (0..).take(table.atoms.len()) {
        budget.spend(8)?;
        let own = diagrams.one_of(variable(table, atom), [atom]);
        consequences(table, atom).into_iter().for_each(|implied| causes[implied as usize].push(own));
    }
    let atoms: Vec<Diagram> =
        causes.into_iter().map(|causes| join(causes, false, diagrams, budget)).collect::<Result<_, _>>()?;
    let mut formulas: Vec<Diagram> = Vec::with_capacity(table.formulas.len());
    for formula in &table.formulas {
        let pick = |from: &[Diagram], parts: &[u32]| parts.iter().map(|&part| from[part as usize]).collect();
        formulas.push(match formula {
            Formula::Entry(parts) => join(pick(&atoms, parts), true, diagrams, budget)?,
            Formula::All(parts) => join(pick(&formulas, parts), true, diagrams, budget)?,
            Formula::Any(parts) => join(pick(&formulas, parts), false, diagrams, budget)?,
            Formula::Not(part) => diagrams.minus(Diagram::ALL, formulas[*part as usize], budget)?,
        });
    }
    Ok(table.sets.iter().map(|&formula| formulas[formula as usize]).collect())
}

/// Joins guards in pairs, so that a list of n lemmas costs n log n.
fn join(
    mut guards: Vec<Diagram>,
    all: bool,
    diagrams: &mut Diagrams,
    budget: &mut Budget,
) -> Result<Diagram, Exhausted> {
    while guards.len() > 1 {
        let pairs = guards.chunks(2).map(|pair| match *pair {
            [left, right] if all => diagrams.and(left, right, budget),
            [left, right] => diagrams.or(left, right, budget),
            _ => Ok(pair[0]),
        });
        guards = pairs.collect::<Result<_, _>>()?;
    }
    Ok(guards.pop().unwrap_or(if all { Diagram::ALL } else { Diagram::NONE }))
}
