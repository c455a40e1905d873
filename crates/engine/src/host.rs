//! What an engine needs from its caller.

use crate::filter::Filter;

/// What the engine needs from outside.
pub struct Host<'a> {
    /// The local rules, and what `--trace` calls each.
    pub local: Option<(&'a mut Filter, &'a [String])>,
    pub programs: Option<&'a mut dyn Programs>,
    /// Is called often, and may unwind to cancel.
    pub interrupt: &'a dyn Fn(),
    /// Asks for [`Output::Fired`](crate::Output::Fired).
    pub follows_firings: bool,
}

impl Default for Host<'_> {
    fn default() -> Self {
        Self { local: None, programs: None, interrupt: &|| (), follows_firings: false }
    }
}

/// Runs the programs of `EXTERNAL` rules.
pub trait Programs {
    /// Sends a packet to the program and gives its reply. Each begins with the length of its rest.
    fn exchange(&mut self, program: &str, packet: &[u8]) -> Result<Vec<u8>, Box<dyn std::error::Error>>;
}

/// What a program is sent before its first packet: the version of the protocol.
pub const GREETING: [u8; 4] = 7226u32.to_ne_bytes();
