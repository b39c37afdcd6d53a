//! The plain path, for systems other than Linux and for the feature `posix-only`. `linux.rs` says
//! what each item is for. Here output is never gathered, and a pipe is read a byte at a time.

use std::ffi::c_int;
use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, OwnedFd, RawFd};
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::sys::select::{FD_SETSIZE, FdSet, pselect};
use nix::sys::signal::SigSet;
use nix::unistd::Pid;

use super::borrow;

pub const LAST_SIGNAL: c_int = if cfg!(target_os = "linux") { 64 } else { 31 };
pub const FOLDER_HANDLE: OFlag = OFlag::O_RDONLY;

pub fn pipe() -> nix::Result<(OwnedFd, OwnedFd)> {
    let (reader, writer) = nix::unistd::pipe()?;
    [&reader, &writer].iter().try_for_each(|end| super::set_inherited(end.as_raw_fd(), false))?;
    Ok((reader, writer))
}

pub fn is_named_pipe(_: RawFd) -> bool {
    true
}

pub fn copy_waiting(_: RawFd, _: &OwnedFd, _: usize) -> nix::Result<usize> {
    Err(Errno::ENOSYS)
}

pub fn unnamed_file() -> std::io::Result<File> {
    tempfile::tempfile()
}

pub fn path_for_child(_: &File) -> Option<PathBuf> {
    None
}

pub fn await_unblocked(fd: Option<RawFd>, longest: Option<Duration>) -> nix::Result<bool> {
    if fd.is_some_and(|fd| fd as usize >= FD_SETSIZE) {
        return Err(Errno::EINVAL);
    }
    let (fd, mut watched) = (fd.map(borrow), FdSet::new());
    fd.iter().for_each(|fd| watched.insert(fd.as_fd()));
    let longest = longest.map(Into::into);
    pselect(None, &mut watched, None, None, longest.as_ref(), &SigSet::empty())
        .map(|ready| ready > 0)
}

pub fn start_process(exec: &dyn Fn() -> Errno) -> nix::Result<(Pid, Option<Errno>)> {
    super::spawn::fork_and_exec(exec)
}

pub fn processes() -> Vec<(Pid, Pid)> {
    let mut ps = std::process::Command::new("ps");
    ps.args(["-A", "-o", "pid=", "-o", "ppid=", "-o", "state="]).env("PATH", "/bin:/usr/bin");
    let Ok(ps) = ps.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()
    else {
        return Vec::new();
    };
    // It lists itself, and has ended by the time that anyone looks.
    let own = Pid::from_raw(ps.id() as _);
    let listing = ps.wait_with_output().map(|output| output.stdout).unwrap_or_default();
    let with_parent = |line: &str| {
        let mut fields = line.split_whitespace();
        let mut pid = || fields.next()?.parse().ok().map(Pid::from_raw);
        pid().zip(pid()).filter(|(pid, _)| *pid != own && !line.contains('Z'))
    };
    String::from_utf8_lossy(&listing).lines().filter_map(with_parent).collect()
}

pub fn end_with_parent() {}

pub fn adopt_orphans() {}

pub unsafe fn ask_for_huge_pages(_: *mut u8, _: Option<usize>) {}

pub fn is_null_device(_: libc::dev_t) -> bool {
    false
}

pub struct Timer;

impl Timer {
    pub const fn new() -> Timer {
        Timer
    }

    pub fn create(&self, _: c_int) -> bool {
        false
    }

    pub fn set(&self, _: Duration, _: Duration) {}
}
