//! Keeps recursive code from overflowing the native stack.

use std::cell::Cell;

/// Asking the system where the stack ends is slow, so shallow code never does.
const SHALLOW: usize = 128 << 10;
/// What code may use between two calls of [`with_room`]: enough to walk data at its nesting limit.
const RED_ZONE: usize = 3 << 20;
const SEGMENT: usize = 16 << 20;

thread_local! {
    static FIRST_ADDRESS: Cell<usize> = const { Cell::new(0) };
}

/// Runs `work`, on a new stack segment if the current one is nearly full.
#[inline]
pub fn with_room<T>(work: impl FnOnce() -> T) -> T {
    let marker = 0u8;
    let here = (&raw const marker).addr();
    if FIRST_ADDRESS.get() == 0 {
        FIRST_ADDRESS.set(here);
    }
    if FIRST_ADDRESS.get().abs_diff(here) < SHALLOW {
        work()
    } else {
        stacker::maybe_grow(RED_ZONE, SEGMENT, work)
    }
}
