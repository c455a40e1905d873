//! The syntax of CG-3 and `.lg` files: text, incremental parsing and typed trees.
//!
//! Every text parses. A mistake shows as a [`Kind::Missing`] or [`Kind::Stray`] node inside the
//! statement that holds it.

mod document;
mod kind;
mod span;
mod tree;

pub use document::{Document, TopLevel, pieces};
pub use kind::Kind;
pub use span::Span;
pub use tree::{Node, StatementTree};

unsafe extern "C" {
    fn tree_sitter_phigram() -> *const ();
}

fn language() -> tree_sitter::Language {
    // SAFETY: the function is the one that the tree-sitter CLI generated in src/parser.c.
    unsafe { tree_sitter_language::LanguageFn::from_raw(tree_sitter_phigram) }.into()
}

#[cfg(test)]
mod tests;
