//! Signal dispositions. A handler only records the signal; the VM acts on it at a safe point.

use std::ffi::c_int;
use std::sync::atomic::{AtomicU64, Ordering};

static PENDING: AtomicU64 = AtomicU64::new(0);
static CAUGHT: AtomicU64 = AtomicU64::new(0);
/// Ignored for the shell's own sake: programs get them back. Rust's runtime ignores SIGPIPE.
static SHIELDED: AtomicU64 = AtomicU64::new(bit(libc::SIGPIPE));

pub const LAST: c_int = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Disposition {
    Default,
    /// Programs ignore it too.
    Ignored,
    /// Only the shell ignores it.
    Shielded,
    Caught,
}

const fn bit(signal: c_int) -> u64 {
    1 << (signal - 1)
}

fn members(set: u64) -> impl Iterator<Item = c_int> {
    (1..=LAST).filter(move |&signal| set & bit(signal) != 0)
}

extern "C" fn record(signal: c_int) {
    PENDING.fetch_or(bit(signal), Ordering::SeqCst);
    expr::request_poll();
}

/// Blocking calls are not restarted, so that a trap need not wait for input.
fn install(signal: c_int, handler: libc::sighandler_t) -> nix::Result<()> {
    // SAFETY: zeros are a valid `sigaction`, and `record` only touches atomics.
    let outcome = unsafe {
        let action = libc::sigaction { sa_sigaction: handler, ..std::mem::zeroed() };
        libc::sigaction(signal, &action, std::ptr::null_mut())
    };
    nix::errno::Errno::result(outcome).map(drop)
}

pub fn set(signal: c_int, disposition: Disposition) -> nix::Result<()> {
    let handler = match disposition {
        Disposition::Default => libc::SIG_DFL,
        Disposition::Ignored | Disposition::Shielded => libc::SIG_IGN,
        Disposition::Caught => record as extern "C" fn(c_int) as libc::sighandler_t,
    };
    install(signal, handler)?;
    for (set, member) in [(&CAUGHT, Disposition::Caught), (&SHIELDED, Disposition::Shielded)] {
        if disposition == member {
            set.fetch_or(bit(signal), Ordering::SeqCst)
        } else {
            set.fetch_and(!bit(signal), Ordering::SeqCst)
        };
    }
    Ok(())
}

/// Neither caught nor ignored, by the shell or by what started it.
pub fn is_default(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new one the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}

pub fn is_caught(signal: c_int) -> bool {
    CAUGHT.load(Ordering::Relaxed) & bit(signal) != 0
}

pub fn is_pending(signal: c_int) -> bool {
    PENDING.load(Ordering::SeqCst) & bit(signal) != 0
}

/// The signals that have come and not been taken, lowest first.
pub fn pending() -> impl Iterator<Item = c_int> {
    members(PENDING.load(Ordering::SeqCst))
}

/// Whether the signal had come.
pub fn take(signal: c_int) -> bool {
    PENDING.fetch_and(!bit(signal), Ordering::SeqCst) & bit(signal) != 0
}

/// Gives a new process the default handling. It changes no memory, so it is safe after `vfork`.
pub fn restore_defaults() {
    for signal in members(CAUGHT.load(Ordering::Relaxed) | SHIELDED.load(Ordering::Relaxed)) {
        _ = install(signal, libc::SIG_DFL);
    }
}

/// The same after `fork`, where the shell goes on running.
pub fn reset_in_subshell() {
    restore_defaults();
    [&PENDING, &CAUGHT, &SHIELDED].iter().for_each(|set| set.store(0, Ordering::SeqCst));
}

/// Puts the shell's handling back after [`restore_defaults`], when `exec` has failed.
pub fn reinstall() {
    members(CAUGHT.load(Ordering::Relaxed)).for_each(|signal| _ = set(signal, Disposition::Caught));
    let shielded = SHIELDED.load(Ordering::Relaxed) & !bit(libc::SIGPIPE);
    members(shielded).for_each(|signal| _ = set(signal, Disposition::Shielded));
}

/// Holds all signals back while it lives.
pub struct Blocked(nix::sys::signal::SigSet);

impl Blocked {
    pub fn all() -> Blocked {
        use nix::sys::signal::{SigSet, SigmaskHow};
        Blocked(SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK).unwrap_or(SigSet::empty()))
    }

    /// Lets signals in, and sleeps until one is caught. None is missed between a check and this.
    pub fn sleep(&self) {
        _ = nix::sys::signal::SigSet::empty().suspend();
    }
}

impl Drop for Blocked {
    fn drop(&mut self) {
        _ = self.0.thread_set_mask();
    }
}

/// Such as `Segmentation fault`.
pub fn describe(signal: c_int) -> String {
    // SAFETY: `strsignal` returns a string that stays valid until its next call.
    unsafe { std::ffi::CStr::from_ptr(libc::strsignal(signal)) }.to_string_lossy().into_owned()
}
