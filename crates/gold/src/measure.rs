//! The figures that sum up a grammar's work. Which of them apply depends on what the grammar does.

use crate::scores::{Scores, Totals};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// The share of the words that have both the right head and the right function.
    Las,
    /// The share that have the right head.
    Uas,
    /// The share that have the right function, and no other.
    Functions,
    /// The mean share of a word's readings that are right.
    Accuracy,
}

impl Measure {
    /// As it stands in a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Self::Las => "LAS",
            Self::Uas => "UAS",
            Self::Functions => "share of right functions",
            Self::Accuracy => "accuracy",
        }
    }

    /// None if the gold text cannot tell.
    pub fn of(self, totals: &Totals) -> Option<f64> {
        let share = |part: usize, whole: usize| (whole > 0).then(|| part as f64 / whole as f64);
        match self {
            Self::Las => share(totals.right_in_both, totals.with_head).filter(|_| totals.with_function > 0),
            Self::Uas => share(totals.right_heads, totals.with_head),
            Self::Functions => share(totals.right_functions, totals.with_function),
            Self::Accuracy => Some(totals.accuracy()),
        }
    }
}

impl Scores {
    /// Those of what this grammar does, each with its value. There is at least one, and the first says most.
    pub fn measures(&self) -> Vec<(Measure, f64)> {
        let gold = &self.gold;
        let totals = self.totals();
        let of_trees = [
            (Measure::Las, gold.attaches && gold.maps),
            (Measure::Uas, gold.attaches),
            (Measure::Functions, gold.maps),
        ];
        let wanted = of_trees.into_iter().filter(|own| own.1);
        let mut measures = Vec::from_iter(wanted.filter_map(|(measure, _)| Some((measure, measure.of(&totals)?))));
        if measures.is_empty() || totals.wrong_before > 0 || totals.lost > 0 {
            measures.push((Measure::Accuracy, totals.accuracy()));
        }
        measures
    }

    /// Whether it is scored on heads or functions.
    pub fn parses(&self) -> bool {
        self.measures()[0].0 != Measure::Accuracy
    }
}
