//! Conditions on the cohorts around one cohort.

use phigram_grammar::Set;
use phigram_grammar::logic::ExampleReading;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    /// It may hold or fail, whatever any other does.
    Unknown,
    /// The window has a cohort here.
    Inside,
    /// The cohort has a reading in the set, or one outside it.
    Has {
        set: Set,
        is_in: bool,
        /// Its static tags count as one more reading.
        sees_statics: bool,
    },
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    At(i32, Box<Formula>),
    /// `goal` holds here or further on, and `passed` at each cohort before that. `passed` looks at
    /// no other cohort, and fails outside the window.
    Until {
        rightwards: bool,
        passed: Box<Formula>,
        goal: Box<Formula>,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Left,
    Right,
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(other.into()),
        }
    }
}

impl Formula {
    pub const TRUE: Self = Self::All(Vec::new());

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::All(parts) => flat.extend(parts),
                other => flat.push(other),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Self::All(flat) }
    }

    pub fn has_in(set: Set) -> Self {
        Self::Has { set, is_in: true, sees_statics: false }
    }

    pub fn has_outside(set: Set) -> Self {
        Self::Has { set, is_in: false, sees_statics: false }
    }

    /// Holds where `sure` does, and fails where `needed` does.
    pub fn between(sure: Self, needed: Self) -> Self {
        Self::Any(vec![sure, Self::all([needed, Self::Unknown])])
    }

    /// Some reading is in the set.
    pub fn some(set: &Set) -> Self {
        Self::bounded(set, |set| Self::has_in(set.clone()))
    }

    /// Some reading is, or the static tags are. That is what a test without `C` asks.
    pub fn some_or_statics(set: &Set) -> Self {
        Self::bounded(set, |set| Self::Has { set: set.clone(), is_in: true, sees_statics: true })
    }

    /// All readings are.
    pub fn careful(set: &Set) -> Self {
        Self::bounded(set, |set| Self::All(vec![Self::has_in(set.clone()), !Self::has_outside(set.clone())]))
    }

    fn bounded(set: &Set, test: impl Fn(&Set) -> Self) -> Self {
        if set.is_exact() { test(set) } else { Self::between(test(set.lower()), test(set.upper())) }
    }

    pub fn at(self, offset: i32) -> Self {
        if offset == 0 { self } else { Self::At(offset, self.into()) }
    }

    /// It holds here or further on, at most one step outside the window.
    pub fn further(self, direction: Direction) -> Self {
        Self::Until { rightwards: direction == Direction::Right, passed: Self::Inside.into(), goal: self.into() }
    }

    /// Whether it may look at a cohort to the right, when it is asked this far to the right.
    pub fn looks_right(&self, offset: i32) -> bool {
        match self {
            Self::Unknown | Self::Until { rightwards: true, .. } => true,
            Self::Has { .. } => offset > 0,
            Self::At(step, part) => part.looks_right(offset.saturating_add(*step)),
            _ => self.parts().any(|part| part.looks_right(offset)),
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let (list, boxed): (&[Self], _) = match self {
            Self::All(parts) | Self::Any(parts) => (parts, [None, None]),
            Self::Not(part) | Self::At(_, part) => (&[], [Some(&**part), None]),
            Self::Until { passed, goal, .. } => (&[], [Some(&**passed), Some(&**goal)]),
            _ => (&[], [None, None]),
        };
        list.iter().chain(boxed.into_iter().flatten())
    }

    /// Whether it looks at no other cohort.
    pub fn is_local(&self) -> bool {
        !matches!(self, Self::At(..) | Self::Until { .. }) && self.parts().all(Self::is_local)
    }

    pub fn is_known(&self) -> bool {
        *self != Self::Unknown && self.parts().all(Self::is_known)
    }

    /// Whether the removal of a reading could make it come out as `wanted`.
    pub fn gains_by_removal(&self, wanted: bool) -> bool {
        match self {
            Self::Unknown => true,
            Self::Has { .. } => !wanted,
            Self::Not(part) => part.gains_by_removal(!wanted),
            _ => self.parts().any(|part| part.gains_by_removal(wanted)),
        }
    }

    /// Its tests, and the cohorts that its offsets count.
    pub fn length(&self) -> usize {
        let own = match self {
            Self::Has { .. } => 1,
            Self::At(offset, _) => offset.unsigned_abs() as usize,
            _ => 0,
        };
        own + self.parts().map(Self::length).sum::<usize>()
    }

    /// None if that depends on what is unknown. The cohorts beyond the end of `statics` have no static tags.
    pub fn holds(
        &self,
        window: &[Vec<ExampleReading>],
        statics: &[Option<ExampleReading>],
        position: isize,
    ) -> Option<bool> {
        let cohort = |position: isize| window.get(usize::try_from(position).ok()?);
        match self {
            Self::Unknown => None,
            Self::Inside => Some(cohort(position).is_some()),
            Self::Has { set, is_in, sees_statics } => {
                let own = usize::try_from(position).ok().filter(|_| *sees_statics).and_then(|index| statics.get(index));
                let mut seen = cohort(position).into_iter().flatten().chain(own.into_iter().flatten());
                Some(seen.any(|reading| set.contains(reading) == *is_in))
            }
            Self::Not(part) => part.holds(window, statics, position).map(|holds| !holds),
            Self::All(parts) => join(false, parts.iter().map(|part| part.holds(window, statics, position))),
            Self::Any(parts) => join(true, parts.iter().map(|part| part.holds(window, statics, position))),
            Self::At(offset, part) => part.holds(window, statics, position + *offset as isize),
            Self::Until { rightwards, passed, goal } => {
                let mut position = position;
                let mut is_reached = Some(true);
                let found = std::iter::from_fn(|| {
                    let found =
                        (is_reached != Some(false)).then(|| [is_reached, goal.holds(window, statics, position)])?;
                    is_reached = join(false, [is_reached, passed.holds(window, statics, position)]);
                    position += if *rightwards { 1 } else { -1 };
                    Some(join(false, found))
                });
                join(true, found)
            }
        }
    }
}

/// Kleene's "or" if `true` is decisive, and "and" if `false` is.
pub(crate) fn join(decisive: bool, values: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!decisive);
    for value in values {
        if value == Some(decisive) {
            return value;
        }
        result = result.and(value);
    }
    result
}
