/// What a construction may spend.
pub struct Budget<'a> {
    states: usize,
    most_states: usize,
    steps: u64,
    until_check: u64,
    interrupt: &'a dyn Fn(),
}

/// Why a construction stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    /// The automaton has more states than the budget allows.
    States,
    /// It took too long, which says nothing about its size.
    Steps,
}

impl<'a> Budget<'a> {
    const STEPS_BETWEEN_CHECKS: u64 = 4096;

    /// `states` bounds each automaton and `steps` all the work, and with it the memory.
    /// `interrupt` is called now and then, and may unwind to cancel.
    pub fn new(states: usize, steps: u64, interrupt: &'a dyn Fn()) -> Self {
        Self { states, most_states: 0, steps, until_check: Self::STEPS_BETWEEN_CHECKS, interrupt }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        let steps = steps as u64;
        self.steps = self.steps.checked_sub(steps).ok_or(Exhausted::Steps)?;
        self.until_check = self.until_check.checked_sub(steps).unwrap_or_else(|| {
            (self.interrupt)();
            Self::STEPS_BETWEEN_CHECKS
        });
        Ok(())
    }

    /// Gives the constructions from now on another bound.
    pub fn set_states(&mut self, states: usize) {
        self.states = states;
    }

    /// A budget of its own for a shortcut, so that one which fails takes nothing from this.
    pub fn aside(&self, steps: u64) -> Self {
        Self::new(self.states, steps, self.interrupt)
    }

    /// The size that the largest automaton has reached so far.
    pub fn most_states(&self) -> usize {
        self.most_states
    }

    pub(crate) fn allow_states(&mut self, count: usize) -> Result<(), Exhausted> {
        self.most_states = self.most_states.max(count.min(self.states));
        if count > self.states { Err(Exhausted::States) } else { Ok(()) }
    }
}
