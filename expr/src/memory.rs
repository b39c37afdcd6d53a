//! What the VM and a global allocator tell each other: how much memory is in use, which paces the
//! cycle collector, and that there is no more, which is then an error.

use std::cell::Cell;
use std::collections::TryReserveError;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, Result};

static EXPECTS_REFUSAL: AtomicBool = AtomicBool::new(false);
static IS_SHORT: AtomicBool = AtomicBool::new(false);

thread_local! {
    static IN_USE: Cell<isize> = const { Cell::new(0) };
    static ESTIMATE: Cell<isize> = const { Cell::new(0) };
}

/// For an allocator: it gave out this many bytes, or if negative, took them back.
#[inline(always)]
pub fn count(bytes: isize) {
    IN_USE.set(IN_USE.get().wrapping_add(bytes));
}

/// Notes a large value, for a program whose allocator does not [`count`].
#[inline]
pub(crate) fn estimate(bytes: usize) {
    if bytes >= 1024 {
        ESTIMATE.set(ESTIMATE.get().saturating_add_unsigned(bytes));
    }
}

/// A figure that rises as the heap grows. Only the difference of two means anything.
#[inline]
pub(crate) fn level() -> isize {
    if IN_USE.get() == 0 { ESTIMATE.get() } else { IN_USE.get() }
}

/// [`Vec::try_reserve`], in a way that the allocator can tell from a demand.
pub fn try_reserve(bytes: &mut Vec<u8>, more: usize) -> std::result::Result<(), TryReserveError> {
    EXPECTS_REFUSAL.store(true, Relaxed);
    let outcome = bytes.try_reserve(more);
    EXPECTS_REFUSAL.store(false, Relaxed);
    outcome
}

/// Whether the code that is allocating can take no for an answer.
pub fn expects_refusal() -> bool {
    EXPECTS_REFUSAL.load(Relaxed)
}

/// Makes the running script fail at its next safe point. It does not allocate.
pub fn report_shortage() {
    IS_SHORT.store(true, Relaxed);
    crate::request_poll();
}

pub(crate) fn check_shortage() -> Result<()> {
    if IS_SHORT.swap(false, Relaxed) { Err(Error::new("Out of memory")) } else { Ok(()) }
}
