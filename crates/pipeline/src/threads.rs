//! Threads with room for deep recursion.

use crate::error::Error;

/// Sets and patterns are walked by recursion, as deep as the limits allow.
pub const STACK_SIZE: usize = 64 << 20;

pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope std::thread::Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<std::thread::ScopedJoinHandle<'scope, T>, Error> {
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work);
    thread.map_err(|why| Error::Input(format!("cannot start a thread: {why}")))
}
