//! Keeps recursive code from overflowing the native stack.

use std::cell::Cell;

/// Asking the system where the stack ends is slow, so shallow code never does.
const SHALLOW: usize = 128 << 10;
/// What code may use between two calls of [`with_room`]: enough to walk data at its nesting limit.
const RED_ZONE: usize = 3 << 20;
/// The least stack that a thread needs before its first [`with_room`].
pub const LEAST: usize = RED_ZONE + (1 << 20);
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
    if FIRST_ADDRESS.get().abs_diff(here) < SHALLOW
        || stacker::remaining_stack().is_some_and(|left| left >= RED_ZONE)
    {
        return work();
    }
    on_new_segment(work)
}

/// Runs `work` with plenty of stack, however little the thread has.
pub fn on_new_segment<T>(work: impl FnOnce() -> T) -> T {
    // `stacker` panics if there is no memory for a segment; the allocator can say so instead.
    // glibc may keep a freed block of up to 32 MiB, so this one is larger.
    std::hint::black_box(Vec::<u8>::with_capacity(2 * SEGMENT + 1));
    stacker::grow(SEGMENT, work)
}

/// Has the system map the rest of the stack now, so that a lower limit can't take it away.
#[inline(never)]
pub fn claim() {
    let filler = [0_u8; 64 << 10];
    if stacker::remaining_stack().is_some_and(|left| (2 * SHALLOW..SEGMENT).contains(&left)) {
        claim();
    }
    std::hint::black_box(&filler);
}
