//! Gathers standard output during a burst of writes to a file or a pipe.
//!
//! The first writes of a burst go straight out, so a stream that takes nothing fails at once. Later
//! ones wait in a buffer, each whole, but only while the stream has room for all of it: so a write
//! that must wait does so in the command that made it. Signal handlers write the buffer out too: a
//! timer's, so that no computation holds it back, and one for each signal that would end the process.

use std::cell::{Cell, UnsafeCell};
use std::ffi::c_int;
use std::os::fd::RawFd;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize, compiler_fence};
use std::time::Duration;

use nix::errno::Errno;
use nix::poll::PollFlags;
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

use crate::sys::platform::{self, Timer};
use crate::sys::{self, STDOUT, borrow, signals};

const WRITES_BEFORE_BURST: u32 = 32;
const CAPACITY: usize = 64 << 10;
const LONGEST_DELAY: Duration = Duration::from_millis(5);
/// A process that is told to end waits two of these, if another writer has filled its pipe.
const PATIENCE: Duration = Duration::from_millis(100);

/// One thread appends after `END`. Whoever set `IS_WRITING` writes from `START` to `END`.
struct Buffer(UnsafeCell<[u8; CAPACITY]>);
// SAFETY: those two parts never overlap.
unsafe impl Sync for Buffer {}

static BUFFER: Buffer = Buffer(UnsafeCell::new([0; CAPACITY]));
static START: AtomicUsize = AtomicUsize::new(0);
static END: AtomicUsize = AtomicUsize::new(0);
static IS_WRITING: AtomicBool = AtomicBool::new(false);
/// Why the bytes from `START` on could not be written, or 0.
static FAILURE: AtomicI32 = AtomicI32::new(0);
/// The signal that ends the process once the buffer is out, or 0.
static DEADLY: AtomicI32 = AtomicI32::new(0);
/// The process that the timer and the buffer belong to, which a child of `vfork` is not.
static OWNER: AtomicI32 = AtomicI32::new(0);
static TIMER: Timer = Timer::new();
static IS_ARMED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static IS_ALLOWED: Cell<bool> = const { Cell::new(false) };
    static STREAK: Cell<u32> = const { Cell::new(0) };
    /// How much may wait. It is 0 outside a burst.
    static ROOM: Cell<usize> = const { Cell::new(0) };
}

/// Lets this thread gather, if no other may. That takes over signals, which an embedded shell must not.
pub fn allow() {
    static IS_CLAIMED: AtomicBool = AtomicBool::new(false);
    if !IS_CLAIMED.swap(true, SeqCst) {
        IS_ALLOWED.set(true);
    }
}

pub(super) fn forbid() {
    IS_ALLOWED.set(false);
}

/// Stops where a signal comes and `gives_up`. On failure, gives the count of bytes that were written too.
pub(super) fn write_through(
    fd: RawFd,
    bytes: &[u8],
    gives_up: fn() -> bool,
) -> Result<(), (Errno, usize)> {
    let mut done = 0;
    while done < bytes.len() {
        let outcome = match nix::unistd::write(borrow(fd), &bytes[done..]) {
            Err(Errno::EAGAIN) => sys::await_ready(fd, PollFlags::POLLOUT).map(|()| 0),
            outcome => outcome,
        };
        match outcome {
            Ok(count) => done += count,
            Err(Errno::EINTR) => {}
            Err(errno) => return Err((errno, done)),
        }
        if done < bytes.len() && gives_up() {
            return Err((Errno::EINTR, done));
        }
    }
    Ok(())
}

/// Whether a reader can leave, so that a write fails, or stall, so that it waits.
#[inline]
pub(super) fn is_to_pipe() -> bool {
    ROOM.get() == libc::PIPE_BUF
}

/// How much may be gathered for the stream, if anything.
fn room_for_stdout() -> Option<usize> {
    let about = nix::sys::stat::fstat(borrow(STDOUT)).ok()?;
    match about.st_mode & libc::S_IFMT {
        // No more than the system writes in one piece, so that other writers tear no line.
        libc::S_IFIFO => Some(libc::PIPE_BUF),
        libc::S_IFCHR if platform::is_null_device(about.st_rdev) => Some(CAPACITY),
        libc::S_IFREG => {
            // In /proc and /sys, which have no blocks, each write is a request of its own.
            let system = nix::sys::statvfs::fstatvfs(borrow(STDOUT)).ok()?;
            let (limit, _) = getrlimit(Resource::RLIMIT_FSIZE).ok()?;
            let is_roomy =
                system.blocks_available() as u64 * system.fragment_size() as u64 > 1 << 24;
            (is_roomy && limit == RLIM_INFINITY).then_some(CAPACITY)
        }
        _ => None,
    }
}

#[cold]
fn begin_burst() {
    let Some(room) = room_for_stdout().filter(|_| IS_ALLOWED.get()) else { return };
    if OWNER.load(Relaxed) != 0 || TIMER.create(signals::TIMER) {
        OWNER.store(nix::unistd::getpid().as_raw(), SeqCst);
        ROOM.set(if signals::guard(on_timer, on_deadly_signal) { room } else { 0 });
    }
}

#[inline]
pub(super) fn gather(bytes: &[u8]) -> Option<usize> {
    let room = ROOM.get();
    if room == 0 {
        if STREAK.replace(STREAK.get().saturating_add(1)) == WRITES_BEFORE_BURST {
            begin_burst();
        }
        return None;
    }
    if END.load(Relaxed) + bytes.len() > room {
        flush();
    }
    let end = END.load(Relaxed);
    let is_full = || is_to_pipe() && !sys::is_ready(STDOUT, PollFlags::POLLOUT, 0);
    if end + bytes.len() > room || end == START.load(Relaxed) && is_full() {
        return None;
    }
    // SAFETY: the bytes fit, only this thread has room, and no one reads past `END`.
    unsafe { BUFFER.0.get().cast::<u8>().add(end).copy_from(bytes.as_ptr(), bytes.len()) };
    END.store(end + bytes.len(), Release);
    // If the timer fires before the check below, it has seen these bytes.
    compiler_fence(SeqCst);
    if !IS_ARMED.load(Relaxed) {
        IS_ARMED.store(true, SeqCst);
        TIMER.set(LONGEST_DELAY, Duration::ZERO);
    }
    Some(end)
}

/// Whether the bytes at this offset are the first that wait.
#[inline]
pub(super) fn waits_first(offset: usize) -> bool {
    START.load(Relaxed) == offset
}

/// Safe in a handler. If it interrupted a write, that one does the work.
fn write_waiting(may_rewind: bool) {
    if IS_WRITING.swap(true, SeqCst) {
        return;
    }
    let (start, end) = (START.load(Relaxed), END.load(Acquire));
    if FAILURE.load(Relaxed) == 0 {
        // SAFETY: this part is filled in, and stays as it is while `IS_WRITING` is set.
        let waiting = unsafe {
            std::slice::from_raw_parts(BUFFER.0.get().cast::<u8>().add(start), end - start)
        };
        match write_through(STDOUT, waiting, || false) {
            Ok(()) if may_rewind => [&START, &END].iter().for_each(|at| at.store(0, Relaxed)),
            Ok(()) => START.store(end, Relaxed),
            Err((errno, done)) => {
                START.store(start + done, Relaxed);
                FAILURE.store(errno as i32, Relaxed);
                expr::request_poll();
            }
        }
    }
    IS_WRITING.store(false, SeqCst);
    if let signal @ 1.. = DEADLY.load(SeqCst) {
        signals::die_of(signal);
    }
}

/// Writes out what was gathered. The burst goes on.
#[inline]
pub fn flush() {
    if ROOM.get() > 0 && END.load(Relaxed) > 0 {
        write_waiting(true);
    }
}

/// Writes out what was gathered. The next writes go straight out again.
#[inline]
pub fn end_burst() {
    flush();
    STREAK.set(0);
    if ROOM.replace(0) > 0 && IS_ARMED.swap(false, SeqCst) {
        TIMER.set(Duration::ZERO, Duration::ZERO);
    }
}

/// Writes out what was gathered. A failure gives EINTR, so that the script stops and does not wait.
pub fn flush_before_wait() -> nix::Result<()> {
    flush();
    if has_failed() { Err(Errno::EINTR) } else { Ok(()) }
}

#[inline]
pub fn has_failed() -> bool {
    FAILURE.load(Relaxed) != 0 && IS_ALLOWED.get()
}

/// Why gathered output could not be written, and where the first lost byte was. The rest is dropped.
#[inline]
pub(super) fn take_failure() -> Option<(Errno, usize)> {
    if !has_failed() || IS_WRITING.swap(true, SeqCst) {
        return None;
    }
    END.store(0, Relaxed);
    let failure = (Errno::from_raw(FAILURE.swap(0, Relaxed)), START.swap(0, Relaxed));
    IS_WRITING.store(false, SeqCst);
    end_burst();
    Some(failure)
}

/// A child inherits no timer, and none of its parent's troubles.
pub(super) fn enter_child() {
    OWNER.store(0, SeqCst);
    take_failure();
}

fn in_handler(work: impl FnOnce(bool)) {
    let errno = Errno::last_raw();
    work(OWNER.load(SeqCst) == nix::unistd::getpid().as_raw());
    Errno::set_raw(errno);
}

extern "C" fn on_timer(_: c_int) {
    static HAS_WAITED: AtomicBool = AtomicBool::new(false);
    in_handler(|is_owner| match DEADLY.load(SeqCst) {
        _ if !is_owner => {}
        0 => {
            IS_ARMED.store(false, SeqCst);
            write_waiting(false);
        }
        signal if HAS_WAITED.swap(true, SeqCst) => signals::die_of(signal),
        _ => {}
    });
}

extern "C" fn on_deadly_signal(signal: c_int) {
    in_handler(|is_owner| {
        if !is_owner {
            signals::die_of(signal);
        }
        if DEADLY.compare_exchange(0, signal, SeqCst, SeqCst).is_ok() {
            TIMER.set(PATIENCE, PATIENCE);
            write_waiting(false);
        }
    });
}
