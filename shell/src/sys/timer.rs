//! A timer that raises a signal, and that a signal handler may set.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::time::Duration;

use nix::sys::time::TimeSpec;

pub struct Timer(AtomicPtr<c_void>);

impl Timer {
    pub const fn new() -> Timer {
        Timer(AtomicPtr::new(null_mut()))
    }

    /// Each process needs its own. Returns false if the system has none to give.
    pub fn create(&self, signal: c_int) -> bool {
        let mut id = null_mut();
        // SAFETY: zeros are a valid `sigevent`, and the call fills in `id`.
        let outcome = unsafe {
            let mut event: libc::sigevent = std::mem::zeroed();
            (event.sigev_notify, event.sigev_signo) = (libc::SIGEV_SIGNAL, signal);
            libc::timer_create(libc::CLOCK_MONOTONIC, &raw mut event, &raw mut id)
        };
        self.0.store(id, Ordering::SeqCst);
        outcome == 0
    }

    /// It fires after `first`, and then at each `interval`. Zero is never.
    pub fn set(&self, first: Duration, interval: Duration) {
        let [it_value, it_interval] = [first, interval].map(|time| *TimeSpec::from(time).as_ref());
        let times = libc::itimerspec { it_value, it_interval };
        // SAFETY: the id is one that `create` got, or null, which is only the number 0.
        unsafe { libc::timer_settime(self.0.load(Ordering::SeqCst), 0, &times, null_mut()) };
    }
}
