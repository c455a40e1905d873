//! Sets, patterns and tests are walked by recursion, which may go deeper than the caller's stack allows.

pub(crate) fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(phigram_pipeline::STACK_SIZE / 2, phigram_pipeline::STACK_SIZE, work)
}
