//! The symbols of each set, as guards for the automata that are built ahead.

use phigram_automata::{Budget, Diagram, Diagrams, Exhausted, SetId};

use crate::set_table::{Atom, Formula, FormulaId};
use crate::{FxIndexSet, SetTable, TagKind};

/// The variable that tells the window's edges from readings; its values are their [`SetId`]s.
pub(super) const EDGE: u32 = 0;
/// A reading has one word form and one lemma. The values of these variables are atoms.
const WORDFORM: u32 = 1;
const LEMMA: u32 = 2;
/// Each other atom is a variable of its own, which has the atom as its value where that holds.
const FIRST_TAG: u32 = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Alphabet {
    /// Every reading that there could be.
    Open,
    /// Only readings with just the tags that some set asks for. No reading is then a determiner, a
    /// preposition and a verb at once merely because nothing says that it cannot be. An automaton
    /// has no more states over these than over the open alphabet.
    Typical,
}

impl Alphabet {
    /// The guard of each set, by its id.
    pub fn guards(
        self,
        table: &SetTable,
        diagrams: &mut Diagrams,
        budget: &mut Budget,
    ) -> Result<Vec<Diagram>, Exhausted> {
        let readings = match self {
            Self::Open => open_guards(table, diagrams, budget)?,
            Self::Typical => typical_guards(table, diagrams, budget)?,
        };
        let edges = diagrams.one_of(EDGE, [SetId::START.0, SetId::END.0]);
        let mut guards = vec![diagrams.one_of(EDGE, [SetId::START.0]), diagrams.one_of(EDGE, [SetId::END.0])];
        for guard in readings {
            guards.push(diagrams.minus(guard, edges, budget)?);
        }
        Ok(guards)
    }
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

/// One variable numbers the classes of the typical readings.
fn typical_guards(table: &SetTable, diagrams: &mut Diagrams, budget: &mut Budget) -> Result<Vec<Diagram>, Exhausted> {
    let examples = examples(table, budget)?;
    let mut classes = FxIndexSet::from_iter([table.sets_of(Vec::new())]);
    for atoms in table.sets.iter().flat_map(|&formula: &FormulaId| &examples[formula as usize]) {
        let count = |wanted: u32| atoms.iter().filter(|&&atom| variable(table, atom) == wanted).count();
        if count(WORDFORM) <= 1 && count(LEMMA) <= 1 {
            let sets = table.sets_of(atoms.iter().flat_map(|&atom| consequences(table, atom)).collect());
            budget.spend(16 + sets.len())?;
            classes.insert(sets);
        }
    }
    let mut members = vec![Vec::new(); table.sets.len()];
    for (class, sets) in (0..).zip(&classes) {
        sets.iter().for_each(|set| members[(set.0 - SetTable::FIRST_SET) as usize].push(class));
    }
    // The first class takes every value that is not another's, so that `[]` holds all of them.
    let others = diagrams.one_of(FIRST_TAG, (1..).take(classes.len() - 1));
    let first = diagrams.minus(Diagram::ALL, others, budget)?;
    let guard = |members: Vec<u32>| {
        let listed = diagrams.one_of(FIRST_TAG, members.iter().copied().filter(|&class| class != 0));
        if members.first() == Some(&0) { diagrams.or(listed, first, budget) } else { Ok(listed) }
    };
    members.into_iter().map(guard).collect()
}

/// For each formula, a few of the smallest lists of atoms that aim to satisfy it.
fn examples(table: &SetTable, budget: &mut Budget) -> Result<Vec<Vec<Vec<Atom>>>, Exhausted> {
    const EXAMPLES: usize = 8;
    let mut examples: Vec<Vec<Vec<Atom>>> = Vec::with_capacity(table.formulas.len());
    for formula in &table.formulas {
        let own: Vec<Vec<Atom>> = match formula {
            Formula::Entry(atoms) => vec![atoms.clone()],
            Formula::Not(_) => vec![Vec::new()],
            Formula::Any(parts) => {
                parts.iter().flat_map(|&part| &examples[part as usize]).take(EXAMPLES).cloned().collect()
            }
            Formula::All(parts) => parts.iter().fold(vec![Vec::new()], |so_far, &part| {
                let pairs = so_far
                    .iter()
                    .flat_map(|left| examples[part as usize].iter().map(move |right| left.iter().chain(right)));
                pairs.take(EXAMPLES).map(|atoms| FxIndexSet::from_iter(atoms.copied()).into_iter().collect()).collect()
            }),
        };
        budget.spend(own.iter().map(Vec::len).sum())?;
        examples.push(own);
    }
    Ok(examples)
}
