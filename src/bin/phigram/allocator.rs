//! Parsing and the engine make many small objects, and mimalloc is much faster at that than most systems' `malloc`.

use libmimalloc_sys::{mi_calloc, mi_free, mi_malloc, mi_realloc};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// # Safety
///
/// tree-sitter must not have been used yet.
pub unsafe fn share_with_parser() {
    let allocator = tree_sitter::Allocator { malloc: mi_malloc, calloc: mi_calloc, realloc: mi_realloc, free: mi_free };
    // SAFETY: the four functions belong together, and nothing is left over from the earlier ones.
    unsafe { tree_sitter::set_allocator(Some(allocator)) }
}
