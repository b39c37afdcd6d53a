//! Signal dispositions. A handler only records the signal; the VM acts on it at a safe point.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use nix::sys::signal::{SigSet, Signal};

static PENDING: AtomicU64 = AtomicU64::new(0);
/// Those that last came from the keyboard, and not from `kill`.
static TYPED: AtomicU64 = AtomicU64::new(0);
static HELD: AtomicU64 = AtomicU64::new(0);
static CAUGHT: AtomicU64 = AtomicU64::new(0);
/// Ignored for the shell's own sake: programs get them back. Rust's runtime ignores SIGPIPE.
static SHIELDED: AtomicU64 = AtomicU64::new(bit(libc::SIGPIPE));

/// Those that [`note_inherited`] has looked at, and those of them that were ignored.
static NOTED: AtomicU64 = AtomicU64::new(0);
static INHERITED_IGNORED: AtomicU64 = AtomicU64::new(0);
/// The handlers that [`guard`] was given.
static GUARDS: OnceLock<[Handler; 2]> = OnceLock::new();

type Handler = extern "C" fn(c_int);

pub const LAST: c_int = super::platform::LAST_SIGNAL;
/// It does nothing by default, so one that comes late harms no program.
pub const TIMER: c_int = libc::SIGURG;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Disposition {
    /// As it was when the shell started.
    Default,
    /// Programs ignore it too.
    Ignored,
    /// Only the shell ignores it.
    Shielded,
    Caught,
    /// Caught, so that the shell can clean up before it stops what it is doing.
    Held,
}

const fn bit(signal: c_int) -> u64 {
    1 << (signal - 1)
}

fn members(set: u64) -> impl Iterator<Item = c_int> {
    (1..=LAST).filter(move |&signal| set & bit(signal) != 0)
}

fn include(set: &AtomicU64, signal: c_int, is_member: bool) {
    match is_member {
        true => set.fetch_or(bit(signal), Ordering::SeqCst),
        false => set.fetch_and(!bit(signal), Ordering::SeqCst),
    };
}

extern "C" fn record(signal: c_int, about: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: it is installed with `SA_SIGINFO`.
    include(&TYPED, signal, unsafe { (*about).si_pid() } == 0 && signal == libc::SIGINT);
    PENDING.fetch_or(bit(signal), Ordering::SeqCst);
    expr::request_poll();
}

/// Blocking calls are not restarted, so that a trap need not wait for input. The timer's are, and
/// it may interrupt its own handler, which can block.
fn install(signal: c_int, handler: libc::sighandler_t) -> nix::Result<()> {
    let is_timer = signal == TIMER && Some(handler) == guard_for(TIMER);
    let sa_flags = match handler {
        _ if is_timer => libc::SA_RESTART | libc::SA_NODEFER,
        _ if handler == record as *const () as usize => libc::SA_SIGINFO,
        _ => 0,
    };
    // SAFETY: zeros are a valid `sigaction`, and the handlers only use atomics and system calls.
    let outcome = unsafe {
        let action = libc::sigaction { sa_sigaction: handler, sa_flags, ..std::mem::zeroed() };
        libc::sigaction(signal, &action, std::ptr::null_mut())
    };
    nix::errno::Errno::result(outcome).map(drop)
}

fn installed(signal: c_int) -> Option<libc::sighandler_t> {
    // SAFETY: zeros are a valid `sigaction`, and without a new one the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        (libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0)
            .then_some(action.sa_sigaction)
    }
}

/// What stands in for the signal's default action.
fn guard_for(signal: c_int) -> Option<libc::sighandler_t> {
    use Signal::*;
    let [on_timer, on_deadly] = *GUARDS.get()?;
    match Signal::try_from(signal) {
        _ if signal == TIMER => Some(on_timer as libc::sighandler_t),
        // The system gives process 1 no signal that it has no handler for.
        _ if std::process::id() == 1 => None,
        // These do not end the process, or can't be caught.
        Ok(SIGCHLD | SIGCONT | SIGWINCH | SIGTSTP | SIGTTIN | SIGTTOU | SIGSTOP | SIGKILL) => None,
        // After these, no more can be written.
        Ok(SIGPIPE | SIGXFSZ | SIGSEGV | SIGBUS | SIGILL | SIGFPE) => None,
        _ => Some(on_deadly as libc::sighandler_t),
    }
}

/// From now on, `on_deadly` runs for a signal that would end the process, and `on_timer` for
/// [`TIMER`]. Returns false while the script has a use of its own for that one.
pub fn guard(on_timer: Handler, on_deadly: Handler) -> bool {
    if GUARDS.set([on_timer, on_deadly]).is_ok() {
        for signal in (1..=LAST).filter(|&signal| installed(signal) == Some(libc::SIG_DFL)) {
            guard_for(signal).into_iter().for_each(|handler| _ = install(signal, handler));
        }
        _ = SigSet::from(Signal::SIGURG).thread_unblock();
    }
    installed(TIMER) == guard_for(TIMER)
}

/// Ends the process as the signal does by default. It is safe in a handler, and after `vfork`.
pub fn die_of(signal: c_int) -> ! {
    _ = install(signal, libc::SIG_DFL);
    // SAFETY: no preconditions. nix names no real-time signal.
    unsafe { libc::kill(libc::getpid(), signal) };
    _ = SigSet::empty().thread_set_mask();
    super::exit(128 + signal)
}

/// Call this before a script changes a signal: if the shell started with it ignored, as under
/// `nohup`, [`Disposition::Default`] then goes back to that. Returns whether it did.
pub fn note_inherited(signal: c_int) -> bool {
    let is_new = NOTED.fetch_or(bit(signal), Ordering::SeqCst) & bit(signal) == 0;
    if is_new && installed(signal) == Some(libc::SIG_IGN) {
        INHERITED_IGNORED.fetch_or(bit(signal), Ordering::SeqCst);
    }
    inherited(signal).is_some()
}

fn inherited(signal: c_int) -> Option<libc::sighandler_t> {
    (INHERITED_IGNORED.load(Ordering::Relaxed) & bit(signal) != 0).then_some(libc::SIG_IGN)
}

pub fn set(signal: c_int, disposition: Disposition) -> nix::Result<()> {
    let handler = match disposition {
        Disposition::Default => inherited(signal).or(guard_for(signal)).unwrap_or(libc::SIG_DFL),
        Disposition::Ignored | Disposition::Shielded => libc::SIG_IGN,
        Disposition::Caught | Disposition::Held => record as *const () as libc::sighandler_t,
    };
    install(signal, handler)?;
    include(&CAUGHT, signal, matches!(disposition, Disposition::Caught | Disposition::Held));
    include(&HELD, signal, disposition == Disposition::Held);
    include(&SHIELDED, signal, disposition == Disposition::Shielded);
    Ok(())
}

/// Neither caught nor ignored, by the shell or by what started it.
pub fn is_default(signal: c_int) -> bool {
    installed(signal)
        .is_some_and(|handler| handler == libc::SIG_DFL || Some(handler) == guard_for(signal))
}

pub fn is_caught(signal: c_int) -> bool {
    CAUGHT.load(Ordering::Relaxed) & bit(signal) != 0
}

pub fn is_pending(signal: c_int) -> bool {
    PENDING.load(Ordering::SeqCst) & bit(signal) != 0
}

/// A held signal that has come.
pub fn pending_held() -> Option<c_int> {
    members(PENDING.load(Ordering::SeqCst) & HELD.load(Ordering::Relaxed)).next()
}

/// Whether a signal has come that must not wait for a write to end.
pub fn is_interrupted() -> bool {
    is_pending(libc::SIGINT) || pending_held().is_some()
}

/// Whether the signal last came from the keyboard, which sends it to the running programs too.
pub fn was_typed(signal: c_int) -> bool {
    TYPED.load(Ordering::SeqCst) & bit(signal) != 0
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
        _ = install(signal, inherited(signal).unwrap_or(libc::SIG_DFL));
    }
}

/// The same after `fork`, where the shell goes on running.
pub fn reset_in_subshell() {
    let changed = CAUGHT.load(Ordering::Relaxed) | SHIELDED.load(Ordering::Relaxed);
    members(changed).for_each(|signal| _ = set(signal, Disposition::Default));
    PENDING.store(0, Ordering::SeqCst);
}

/// Puts the shell's handling back after [`restore_defaults`], when `exec` has failed.
pub fn reinstall() {
    members(CAUGHT.load(Ordering::Relaxed))
        .for_each(|signal| _ = install(signal, record as *const () as libc::sighandler_t));
    let shielded = SHIELDED.load(Ordering::Relaxed) & !bit(libc::SIGPIPE);
    members(shielded).for_each(|signal| _ = set(signal, Disposition::Shielded));
}

/// Holds all signals back while it lives.
pub struct Blocked(SigSet);

impl Blocked {
    pub fn all() -> Blocked {
        use nix::sys::signal::SigmaskHow;
        Blocked(SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK).unwrap_or(SigSet::empty()))
    }

    /// Lets signals in, and sleeps until one is caught. None is missed between a check and this.
    pub fn sleep(&self) {
        _ = SigSet::empty().suspend();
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
