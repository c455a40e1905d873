//! Guards in the author's own terms.

use phigram_automata::{Budget, Diagram, Exhausted, SetId};

use super::Automaton;
use super::guards::EDGE;
use crate::SetTable;

/// With more sets than this, a guard is described by its tags at once.
const SETS_TRIED: usize = 64;
/// How many alternatives, or tags in one of them, a description shows.
const SHOWN: usize = 8;

impl Automaton {
    /// Each description is a pattern for one symbol, such as `[V - Participle]` or `[N] | $`.
    pub(super) fn describe_all(&mut self, guards: &[Diagram], budget: &mut Budget) -> Result<Vec<String>, Exhausted> {
        guards.iter().map(|&guard| self.describe(guard, budget)).collect()
    }

    fn describe(&mut self, mut guard: Diagram, budget: &mut Budget) -> Result<String, Exhausted> {
        let mut parts = Vec::new();
        for edge in [SetId::END, SetId::START].map(|set| set.0 as usize) {
            let rest = self.diagrams.minus(guard, self.guards[edge], budget)?;
            if std::mem::replace(&mut guard, rest) != rest {
                parts.insert(0, self.compiled.labels[edge].to_string());
            }
        }
        if guard != Diagram::NONE {
            let text = self.by_sets(guard, budget)?.unwrap_or_else(|| self.by_tags(guard));
            parts.insert(0, format!("[{text}]"));
        }
        Ok(parts.join(" | "))
    }

    /// The guard as some sets less some others, if it is that.
    fn by_sets(&mut self, guard: Diagram, budget: &mut Budget) -> Result<Option<String>, Exhausted> {
        if self.guards.len() > SETS_TRIED {
            return Ok(None);
        }
        let mut terms: Vec<(bool, usize)> = Vec::new();
        for set in SetTable::FIRST_SET as usize..self.guards.len() {
            match self.diagrams.and(guard, self.guards[set], budget)? {
                Diagram::NONE => terms.push((true, set)),
                common if common == guard => terms.push((false, set)),
                _ => {}
            }
        }
        terms.sort_unstable();
        if self.meet(&terms, budget)? != guard {
            return Ok(None);
        }
        for index in (0..terms.len()).rev() {
            let term = terms.remove(index);
            if self.meet(&terms, budget)? != guard {
                terms.insert(index, term);
            }
        }
        let terms = terms.iter().map(|&(is_excluded, set)| (is_excluded, inside_brackets(&self.compiled.labels[set])));
        Ok(Some(intersection(&terms.collect::<Vec<_>>())))
    }

    /// The readings that are in each set, or outside it if it is marked as excluded.
    fn meet(&mut self, terms: &[(bool, usize)], budget: &mut Budget) -> Result<Diagram, Exhausted> {
        let edges = [SetId::START, SetId::END].map(|set| (true, set.0 as usize));
        terms.iter().chain(&edges).try_fold(Diagram::ALL, |so_far, &(excluded, set)| match excluded {
            true => self.diagrams.minus(so_far, self.guards[set], budget),
            false => self.diagrams.and(so_far, self.guards[set], budget),
        })
    }

    /// The first few paths through the guard's diagram.
    fn by_tags(&self, guard: Diagram) -> String {
        let name = |atom: &u32| self.compiled.sets.atoms[*atom as usize].to_string();
        let mut alternatives = Vec::new();
        let mut pending: Vec<(Diagram, Vec<u32>, Vec<u32>)> = vec![(guard, Vec::new(), Vec::new())];
        while let Some((guard, present, absent)) = pending.pop() {
            match self.diagrams.first_test(guard) {
                _ if guard == Diagram::NONE => {}
                _ if alternatives.len() == SHOWN => return alternatives.join(" OR ") + " OR …",
                Some((EDGE, _, readings)) => pending.push((readings, present, absent)),
                Some((_, cases, otherwise)) => {
                    // What matches by itself need not be ruled out of the other alternatives.
                    let ruled_out = cases.iter().filter(|case| case.1 != Diagram::ALL).map(|case| case.0);
                    pending.push((
                        otherwise,
                        present.clone(),
                        absent.iter().copied().chain(ruled_out).take(SHOWN + 1).collect(),
                    ));
                    let shown = cases.iter().filter(|case| case.1 != Diagram::NONE).take(SHOWN + 1).collect::<Vec<_>>();
                    pending.extend(
                        shown
                            .into_iter()
                            .rev()
                            .map(|&(atom, next)| (next, [&present[..], &[atom]].concat(), absent.clone())),
                    );
                }
                None => {
                    let present = if present.is_empty() {
                        "*".into()
                    } else {
                        present.iter().map(name).collect::<Vec<_>>().join(" ")
                    };
                    let more = if absent.len() > SHOWN { " - …" } else { "" };
                    let absent: String = absent.iter().take(SHOWN).map(|atom| format!(" - ({})", name(atom))).collect();
                    alternatives.push(format!("({present}){absent}{more}"));
                }
            }
        }
        alternatives.join(" OR ")
    }
}

/// What a token tests, as it is written.
pub(super) fn inside_brackets(label: &str) -> &str {
    &label[1..label.len() - 1]
}

/// The readings that are in each set, or outside it if it is marked as excluded. The excluded ones come last.
pub(super) fn intersection(terms: &[(bool, &str)]) -> String {
    let mut text = String::new();
    for &(is_excluded, inner) in terms {
        if text.is_empty() && is_excluded {
            text += "(*)";
        }
        // CG-3 has no brackets for grouping, so braces set off an operand with operators in it.
        let is_compound = terms.len() + usize::from(is_excluded) > 1
            && crate::Operator::SIGNS.iter().any(|sign| inner.to_uppercase().contains(&format!(" {} ", sign.0)));
        text += match (text.is_empty(), is_excluded) {
            (true, _) => "",
            (_, true) => " - ",
            _ => " + ",
        };
        text += &if is_compound { format!("{{{inner}}}") } else { inner.into() };
    }
    text
}
