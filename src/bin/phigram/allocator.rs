//! Parsing and the engine make many small objects, and mimalloc is much faster at that than most systems' `malloc`.

use libmimalloc_sys::{
    mi_calloc, mi_free, mi_malloc, mi_option_eager_commit_delay, mi_option_set, mi_option_t, mi_realloc,
};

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

/// Each edit needs about as much memory as the last one has freed. By default that goes back to the system between
/// two keys, and getting it again takes a seventh of the time until a warning.
///
/// # Safety
///
/// There must be no other thread.
pub unsafe fn keep_freed_memory_between_edits() {
    /// The crate has no name for it.
    const PURGE_DELAY: mi_option_t = mi_option_eager_commit_delay + 1;
    const MILLISECONDS: std::ffi::c_long = 1000;
    // SAFETY: no other thread reads the options.
    unsafe { mi_option_set(PURGE_DELAY, MILLISECONDS) }
}
