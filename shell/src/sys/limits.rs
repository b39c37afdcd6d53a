//! The process's limits, as `ulimit` has them. nix names only some of those that macOS has.

use std::cell::Cell;

use libc::{RLIM_INFINITY, RLIMIT_AS, RLIMIT_CPU, RLIMIT_DATA, rlim_t, rlimit};
use nix::errno::Errno;

/// One of `libc::RLIMIT_*`.
#[cfg(target_env = "gnu")]
pub type Resource = std::ffi::c_uint;
#[cfg(not(target_env = "gnu"))]
pub type Resource = std::ffi::c_int;

thread_local! {
    /// How many more times [`is_work_limited`] may say no without asking.
    static TRUSTED: Cell<u8> = const { Cell::new(0) };
}

/// The soft limit and the hard one.
pub fn get(resource: Resource) -> (rlim_t, rlim_t) {
    let mut both = rlimit { rlim_cur: RLIM_INFINITY, rlim_max: RLIM_INFINITY };
    // SAFETY: it only fills in `both`.
    unsafe { libc::getrlimit(resource, &raw mut both) };
    (both.rlim_cur, both.rlim_max)
}

pub fn set(resource: Resource, soft: rlim_t, hard: rlim_t) -> nix::Result<()> {
    forget();
    let both = rlimit { rlim_cur: soft, rlim_max: hard };
    // SAFETY: it only reads `both`.
    Errno::result(unsafe { libc::setrlimit(resource, &raw const both) }).map(drop)
}

/// Call this where a limit may have changed, as by a program such as `prlimit`.
pub fn forget() {
    TRUSTED.set(0);
}

/// Whether CPU time or memory is limited. Asking each time would nearly double the cost of a
/// `$(...)` in place, so a limit that an unrelated process sets is seen a little late.
pub fn is_work_limited() -> bool {
    let is_set = |resource| get(resource).0 != RLIM_INFINITY;
    match TRUSTED.get() {
        0 if [RLIMIT_CPU, RLIMIT_AS, RLIMIT_DATA].into_iter().any(is_set) => return true,
        0 => TRUSTED.set(32),
        left => TRUSTED.set(left - 1),
    }
    false
}
