//! What Linux does better than POSIX asks. `posix.rs` has the same items for any other system.

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::path::PathBuf;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::time::Duration;

use nix::errno::Errno;
use nix::fcntl::{OFlag, SpliceFFlags};
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::statfs::{FsType, fstatfs};
use nix::sys::time::TimeSpec;
use nix::sys::wait::{WaitPidFlag, waitpid};
use nix::unistd::Pid;

use super::borrow;

pub const LAST_SIGNAL: c_int = 64;
/// Opens a folder to return to. On Linux that needs no right to read it.
pub const FOLDER_HANDLE: OFlag = OFlag::O_PATH;

pub fn pipe() -> nix::Result<(OwnedFd, OwnedFd)> {
    nix::unistd::pipe2(OFlag::O_CLOEXEC)
}

/// Whether a pipe has a name, by which anyone may open it.
pub fn is_named_pipe(fd: RawFd) -> bool {
    const PIPEFS: FsType = FsType(0x5049_5045);
    fstatfs(borrow(fd)).map(|system| system.filesystem_type()) != Ok(PIPEFS)
}

/// Copies what waits in one pipe into another, and leaves it in the first. An empty one gives EAGAIN.
pub fn copy_waiting(from: RawFd, to: &OwnedFd, most: usize) -> nix::Result<usize> {
    nix::fcntl::tee(borrow(from), to, most, SpliceFFlags::SPLICE_F_NONBLOCK)
}

/// A file to read and write, which has no name.
pub fn unnamed_file() -> std::io::Result<File> {
    Ok(memfd_create("ysh", MFdFlags::MFD_CLOEXEC)?.into())
}

/// Whether `/proc` is there, and numbers processes as this one does.
fn has_proc() -> bool {
    let own = PathBuf::from(std::process::id().to_string());
    std::fs::read_link("/proc/self").is_ok_and(|seen| seen == own)
}

/// The path by which a child can open one of this process's files.
pub fn path_for_child(file: &File) -> Option<PathBuf> {
    has_proc().then(|| format!("/proc/{}/fd/{}", std::process::id(), file.as_raw_fd()).into())
}

/// Lets blocked signals in, and waits for input. Returns false when the time is up.
pub fn await_unblocked(fd: Option<RawFd>, longest: Option<Duration>) -> nix::Result<bool> {
    let fd = fd.map(borrow);
    let mut watched = fd.as_ref().map(|fd| fd.watch(PollFlags::POLLIN));
    let watched: &mut [PollFd] = watched.as_mut_slice();
    ppoll(watched, longest.map(Into::into), Some(SigSet::empty())).map(|ready| ready > 0)
}

/// Whether a child can report through the shell's memory. An emulator, such as qemu, forks instead.
fn lends_memory() -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| {
        // This child ends at once, and raises no signal.
        vfork(&|| Errno::ENOSYS, 0).is_ok_and(|(child, report)| {
            _ = super::retry(|| waitpid(child, Some(WaitPidFlag::__WALL)));
            report.is_some()
        })
    })
}

/// Starts a process that calls `exec`, which may only make system calls. Gives its error too.
pub fn start_process(exec: &dyn Fn() -> Errno) -> nix::Result<(Pid, Option<Errno>)> {
    if lends_memory() { vfork(exec, libc::SIGCHLD) } else { super::spawn::fork_and_exec(exec) }
}

/// The child borrows the shell's memory. glibc's `posix_spawn` would do the same, but it maps a
/// stack and asks about all 64 signals each time.
fn vfork(exec: &dyn Fn() -> Errno, signal_at_end: c_int) -> nix::Result<(Pid, Option<Errno>)> {
    type Request<'a> = (&'a dyn Fn() -> Errno, Option<Errno>);
    extern "C" fn start(request: *mut c_void) -> c_int {
        // SAFETY: the parent passes its request, and sleeps until this process calls `exec` or ends.
        let (exec, failure) = unsafe { &mut *request.cast::<Request>() };
        *failure = Some(exec());
        super::exit(127)
    }
    let mut request: Request = (exec, None);
    let mut stack = MaybeUninit::<[u128; 2048]>::uninit();
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | signal_at_end;
    // SAFETY: the child has a stack of its own, and this thread sleeps while the child uses it.
    let pid = unsafe {
        libc::clone(start, stack.as_mut_ptr().add(1).cast(), flags, (&raw mut request).cast())
    };
    Errno::result(pid).map(|pid| (Pid::from_raw(pid), request.1))
}

/// Every process that has not ended, with its parent.
pub fn processes() -> Vec<(Pid, Pid)> {
    let with_parent = |entry: std::fs::DirEntry| {
        let pid = entry.file_name().to_str()?.parse().ok()?;
        let stat = std::fs::read(entry.path().join("stat")).ok()?;
        // The name comes before these, in parentheses, and may hold any bytes.
        let fields = std::str::from_utf8(&stat[memchr::memrchr(b')', &stat)?..]).ok()?;
        let mut fields = fields.split(' ');
        fields.nth(1).filter(|state| *state != "Z")?;
        Some((Pid::from_raw(pid), Pid::from_raw(fields.next()?.parse().ok()?)))
    };
    let entries = has_proc().then(|| std::fs::read_dir("/proc").ok()).flatten();
    entries.into_iter().flatten().flatten().filter_map(with_parent).collect()
}

/// Asks for SIGTERM when the parent dies.
pub fn end_with_parent() {
    _ = nix::sys::prctl::set_pdeathsig(Signal::SIGTERM);
}

/// Keeps the descendants whose parents end among this process's own.
pub fn adopt_orphans() {
    _ = nix::sys::prctl::set_child_subreaper(true);
}

/// It is only advice, which the system may refuse. A `size` of None is that of a block from `malloc`.
pub unsafe fn ask_for_huge_pages(start: *mut u8, size: Option<usize>) {
    const PAGE: usize = 4096;
    let offset = start.addr() % PAGE;
    // SAFETY: it changes no byte. Advice for part of a mapping would keep `realloc` from moving that.
    unsafe {
        let size = size.unwrap_or_else(|| libc::malloc_usable_size(start.cast()));
        libc::madvise(start.wrapping_sub(offset).cast(), size + offset, libc::MADV_HUGEPAGE)
    };
}

pub fn is_null_device(device: libc::dev_t) -> bool {
    device == libc::makedev(1, 3)
}

/// A timer that raises a signal, and that a signal handler may set.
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
