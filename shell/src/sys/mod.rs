//! System calls, on bytes and raw descriptors.
//!
//! Invariant: it knows nothing of commands, words or variables, and runs no code of a script.

pub mod allocator;
pub mod family;
pub mod limits;
pub mod lock;
#[cfg_attr(all(target_os = "linux", not(feature = "posix-only")), path = "linux.rs")]
#[cfg_attr(any(not(target_os = "linux"), feature = "posix-only"), path = "posix.rs")]
pub mod platform;
pub mod signals;
pub mod spawn;
pub mod stand_ins;
pub mod streams;
pub mod terminal;

use std::ffi::{CString, OsStr};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use expr::{Error, status};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
pub use streams::write_all;

pub const STDIN: RawFd = 0;
pub const STDOUT: RawFd = 1;
pub const STDERR: RawFd = 2;

/// The shell's own descriptors go here and above, out of the way of those that scripts name.
const HIGH_FD: RawFd = 200;
/// The same, where `ulimit -n` allows no more.
const LEAST_HIGH_FD: RawFd = 10;

/// A descriptor that no Rust value owns. If it is not open, a call on it fails with EBADF.
#[derive(Clone, Copy)]
pub struct Fd(RawFd);

pub fn borrow(fd: RawFd) -> Fd {
    Fd(if fd < 0 { RawFd::MAX } else { fd })
}

impl AsFd for Fd {
    fn as_fd(&self) -> BorrowedFd<'_> {
        // SAFETY: a shell's descriptors belong to the script; -1 is the one value that Rust forbids.
        unsafe { BorrowedFd::borrow_raw(self.0) }
    }
}

impl Fd {
    pub fn watch(&self, events: PollFlags) -> PollFd<'_> {
        PollFd::new(self.as_fd(), events)
    }
}

pub fn path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// As the system sees it: up to the first NUL byte.
pub fn c_string(bytes: &[u8]) -> CString {
    let end = memchr::memchr(0, bytes).unwrap_or(bytes.len());
    CString::new(&bytes[..end]).unwrap_or_default()
}

pub fn errno_of(error: &std::io::Error) -> Errno {
    match error.raw_os_error() {
        Some(code) => Errno::from_raw(code),
        None if error.kind() == std::io::ErrorKind::OutOfMemory => Errno::ENOMEM,
        None => Errno::EINVAL,
    }
}

/// "`what`: No such file or directory", with status 1.
pub fn failure(what: impl std::fmt::Display, errno: Errno) -> Error {
    Error::with_code(status::FAILURE, format!("{what}: {}", errno.desc()))
}

/// Repeats a call that a signal interrupts. Any trap runs later.
pub fn retry<T>(mut call: impl FnMut() -> nix::Result<T>) -> nix::Result<T> {
    loop {
        match call() {
            Err(Errno::EINTR) => {}
            outcome => return outcome,
        }
    }
}

/// Waits until a descriptor that another process made non-blocking is ready.
pub fn await_ready(fd: RawFd, events: PollFlags) -> nix::Result<()> {
    poll(&mut [borrow(fd).watch(events)], PollTimeout::NONE).map(drop)
}

/// Whether a read or a write would return now, or within this many milliseconds.
pub fn is_ready(fd: RawFd, events: PollFlags, milliseconds: u16) -> bool {
    retry(|| poll(&mut [borrow(fd).watch(events)], milliseconds)).is_ok_and(|ready| ready > 0)
}

/// Whether the other end of a pipe or a terminal has gone.
pub fn is_broken(fd: RawFd) -> bool {
    let (fd, trouble) = (borrow(fd), PollFlags::POLLERR | PollFlags::POLLHUP);
    let mut watched = [fd.watch(PollFlags::POLLOUT)];
    _ = retry(|| poll(&mut watched, 0_u8));
    watched[0].revents().is_some_and(|events| events.intersects(trouble))
}

/// Writes a message. If standard error fails, there is nowhere left to say so.
pub fn eprint(text: impl AsRef<[u8]>) {
    _ = write_all(STDERR, text.as_ref());
}

/// Appends what one `read` gives, up to `most` bytes. Returns how many.
pub fn read_into(fd: RawFd, buffer: &mut Vec<u8>, most: usize) -> nix::Result<usize> {
    expr::memory::try_reserve(buffer, most).map_err(|_| Errno::ENOMEM)?;
    loop {
        // SAFETY: the kernel writes at most `most` bytes into the spare capacity.
        match Errno::result(unsafe {
            libc::read(fd, buffer.spare_capacity_mut().as_mut_ptr().cast(), most)
        }) {
            Ok(count) => {
                // SAFETY: that many were just written.
                unsafe { buffer.set_len(buffer.len() + count as usize) };
                return Ok(count as usize);
            }
            Err(Errno::EAGAIN) => await_ready(fd, PollFlags::POLLIN)?,
            Err(errno) => return Err(errno),
        }
    }
}

/// A whole file, within the size limit of a Str.
pub fn read_file(name: &[u8]) -> nix::Result<Vec<u8>> {
    streams::settle();
    let file = std::fs::File::open(path(name)).map_err(|error| errno_of(&error))?;
    let mut text = Vec::new();
    while text.len() <= expr::limits::MAX_BYTES {
        let most = text.len().clamp(8 << 10, 16 << 20);
        if retry(|| read_into(file.as_raw_fd(), &mut text, most))? == 0 {
            return Ok(text);
        }
    }
    Err(Errno::EFBIG)
}

/// A copy at `least` or above, which programs do not inherit.
pub fn duplicate(fd: RawFd, least: RawFd) -> nix::Result<OwnedFd> {
    let copy = |least| nix::fcntl::fcntl(borrow(fd), nix::fcntl::FcntlArg::F_DUPFD_CLOEXEC(least));
    let new = copy(least).or_else(|errno| {
        if errno == Errno::EBADF { Err(errno) } else { copy(LEAST_HIGH_FD.min(least)) }
    });
    // SAFETY: the descriptor is new.
    new.map(|new| unsafe { OwnedFd::from_raw_fd(new) })
        .map_err(|errno| if errno == Errno::EINVAL { Errno::EMFILE } else { errno })
}

/// A copy for the shell's own use.
pub fn duplicate_high(fd: RawFd) -> nix::Result<OwnedFd> {
    duplicate(fd, HIGH_FD)
}

/// Makes `to` a copy of `from`, which programs inherit if `inherited`.
pub fn duplicate_onto(from: RawFd, to: RawFd, inherited: bool) -> nix::Result<()> {
    // SAFETY: replacing a descriptor that the script names is the point.
    retry(|| Errno::result(unsafe { libc::dup2(from, to) }))?;
    if from == to || !inherited { set_inherited(to, inherited) } else { Ok(()) }
}

pub fn set_inherited(fd: RawFd, inherited: bool) -> nix::Result<()> {
    let flags =
        if inherited { nix::fcntl::FdFlag::empty() } else { nix::fcntl::FdFlag::FD_CLOEXEC };
    nix::fcntl::fcntl(borrow(fd), nix::fcntl::FcntlArg::F_SETFD(flags)).map(drop)
}

/// Whether programs inherit the descriptor; those that they do not are the shell's own.
pub fn is_inherited(fd: RawFd) -> nix::Result<bool> {
    nix::fcntl::fcntl(borrow(fd), nix::fcntl::FcntlArg::F_GETFD)
        .map(|flags| flags & libc::FD_CLOEXEC == 0)
}

pub fn close(fd: RawFd) {
    // SAFETY: closing a descriptor that the script names is the point.
    unsafe { libc::close(fd) };
}

/// The same file, where it does not take the place of a closed standard stream.
pub fn lift(fd: OwnedFd) -> nix::Result<OwnedFd> {
    if fd.as_raw_fd() > STDERR { Ok(fd) } else { duplicate(fd.as_raw_fd(), STDERR + 1) }
}

/// The reading end and the writing end, both [`lift`]ed.
pub fn pipe() -> expr::Result<(OwnedFd, OwnedFd)> {
    let ends = platform::pipe().and_then(|(reader, writer)| Ok((lift(reader)?, lift(writer)?)));
    ends.map_err(|errno| failure("Can't make a pipe", errno))
}

pub fn is_terminal(fd: RawFd) -> bool {
    nix::unistd::isatty(borrow(fd)).unwrap_or(false)
}

fn window_size(fd: RawFd) -> Option<libc::winsize> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the request fills in a `winsize`.
    let outcome = unsafe { libc::ioctl(fd, libc::TIOCGWINSZ, &raw mut size) };
    (outcome == 0).then_some(size)
}

pub fn terminal_width(fd: RawFd) -> Option<usize> {
    Some(window_size(fd)?.ws_col.into()).filter(|&columns| columns > 0)
}

pub fn terminal_height(fd: RawFd) -> Option<usize> {
    Some(window_size(fd)?.ws_row.into()).filter(|&lines| lines > 0)
}

/// Ends the process at once, without [`streams::settle`].
pub fn exit(status: i32) -> ! {
    // SAFETY: no preconditions.
    unsafe { libc::_exit(status) }
}
