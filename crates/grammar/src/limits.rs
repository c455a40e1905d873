//! Limits on what a grammar may hold. Past them it gets a `limit` error; docs/limits.md lists them.

/// Depth of one statement's syntax tree. A level of brackets takes three.
pub const SYNTAX_DEPTH: usize = 300;
/// Sets defined through sets, and patterns through patterns.
pub const DEFINITION_DEPTH: u32 = 500;
/// The numbers in `{n,m}`.
pub const REPETITION: u32 = 1000;
/// Tokens in one rule once its patterns and repetitions are written out.
pub const RULE_LENGTH: u64 = 500_000;
/// Tokens in all local rules together, once their patterns and repetitions are written out.
pub const GRAMMAR_LENGTH: u64 = 5_000_000;
/// The combinations of the values of one local rule's variables.
pub const COMBINATIONS: u64 = 1000;
/// The k of `APPROXIMATE`.
pub const CONTEXT_LENGTH: u32 = 50;
/// The work of finding one `APPROXIMATE`'s contexts.
pub const CONTEXT_STEPS: u64 = 30_000_000;
pub const INCLUDE_DEPTH: usize = 50;
/// `INCLUDE`s carried out for one grammar.
pub const INCLUDES: usize = 1000;
