//! What the VM and a global allocator tell each other, so that a lack of memory is an error.

use std::collections::TryReserveError;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, Result};

static EXPECTS_REFUSAL: AtomicBool = AtomicBool::new(false);
static IS_SHORT: AtomicBool = AtomicBool::new(false);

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
