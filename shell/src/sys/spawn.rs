//! Starts programs. This is all the code that runs between `vfork` and `exec`: it shares the
//! shell's memory, so it only makes system calls.

use std::ffi::{CStr, c_char, c_int};
use std::os::fd::{AsRawFd, RawFd};

use nix::errno::Errno;
use nix::unistd::{ForkResult, Pid};

use super::{STDERR, STDIN, STDOUT, platform, signals, stand_ins};

/// NUL-terminated strings, laid out for `execve`.
#[derive(Default)]
pub struct CStrings {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl CStrings {
    /// Adds the parts as one string, which ends at its first NUL byte, as the system would see it.
    pub fn push(&mut self, parts: &[&[u8]]) {
        self.starts.push(self.bytes.len());
        parts.iter().for_each(|part| self.bytes.extend_from_slice(part));
        self.bytes.push(0);
    }

    fn pointers(&self) -> Vec<*const c_char> {
        let strings = self.starts.iter().map(|&start| self.bytes[start..].as_ptr().cast());
        strings.chain([std::ptr::null()]).collect()
    }
}

/// The process group that a new process joins.
#[derive(Debug, Clone, Copy, Default)]
pub struct Group {
    /// None to stay in the shell's; 0 to lead a new one.
    pub id: Option<Pid>,
    /// The terminal to take, for a foreground job.
    pub terminal: Option<RawFd>,
    /// Ctrl-Z would stop the child and leave the shell waiting for it.
    pub ignores_stop: bool,
}

/// How a new process is connected.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wiring {
    pub stdin: Option<RawFd>,
    pub stdout: Option<RawFd>,
    pub stderr: Option<RawFd>,
    pub group: Group,
}

impl Wiring {
    /// Runs in the new process, with all signals blocked, and unblocks them.
    pub fn apply(&self) -> nix::Result<()> {
        if let Some(group) = self.group.id {
            _ = nix::unistd::setpgid(Pid::from_raw(0), group);
            if let Some(terminal) = self.group.terminal {
                _ = nix::unistd::tcsetpgrp(super::borrow(terminal), nix::unistd::getpgrp());
            }
        }
        if self.group.ignores_stop {
            // SAFETY: no handler is installed.
            unsafe { libc::signal(libc::SIGTSTP, libc::SIG_IGN) };
        }
        for (from, to) in [(self.stdin, STDIN), (self.stdout, STDOUT), (self.stderr, STDERR)] {
            from.map_or(Ok(()), |from| super::duplicate_onto(from, to, true))?;
        }
        nix::sys::signal::SigSet::empty().thread_set_mask()
    }
}

struct Request<'a> {
    path: &'a CStr,
    argv: Vec<*const c_char>,
    env: Vec<*const c_char>,
    wiring: Wiring,
}

impl Request<'_> {
    fn new<'a>(path: &'a CStr, argv: &CStrings, env: &CStrings, wiring: Wiring) -> Request<'a> {
        Request { path, argv: argv.pointers(), env: env.pointers(), wiring }
    }

    fn exec(&self) -> Errno {
        signals::restore_defaults();
        if self.wiring.group.terminal.is_some() {
            // A Ctrl-Z before `exec` would stop this process with the shell asleep until it goes on.
            extern "C" fn overlook(_: c_int) {}
            // SAFETY: the handler does nothing, and `exec` removes it.
            unsafe { libc::signal(libc::SIGTSTP, overlook as extern "C" fn(c_int) as usize) };
        }
        if let Err(errno) = self.wiring.apply().and_then(|()| stand_ins::put_in_place()) {
            return errno;
        }
        // SAFETY: both lists end with null, and their strings outlive the request.
        unsafe { libc::execve(self.path.as_ptr(), self.argv.as_ptr(), self.env.as_ptr()) };
        Errno::last()
    }
}

pub enum SpawnError {
    /// No process could be made.
    Fork(Errno),
    Exec(Errno),
}

pub fn spawn(
    path: &CStr,
    argv: &CStrings,
    env: &CStrings,
    wiring: Wiring,
) -> Result<Pid, SpawnError> {
    super::limits::forget();
    let request = Request::new(path, argv, env, wiring);
    // A handler must not run in the child, on the shell's memory.
    let blocked = signals::Blocked::all();
    let (pid, failure) = platform::start_process(&|| request.exec()).map_err(SpawnError::Fork)?;
    drop(blocked);
    match failure {
        None => Ok(pid),
        Some(errno) => {
            _ = super::retry(|| nix::sys::wait::waitpid(pid, None));
            Err(SpawnError::Exec(errno))
        }
    }
}

/// For a child with memory of its own: its error comes back through a pipe that `exec` closes.
pub(super) fn fork_and_exec(exec: &dyn Fn() -> Errno) -> nix::Result<(Pid, Option<Errno>)> {
    let (reader, low) = platform::pipe()?;
    let writer = super::duplicate_high(low.as_raw_fd()).unwrap_or(low);
    // SAFETY: the child only makes system calls.
    let ForkResult::Parent { child } = unsafe { nix::unistd::fork() }? else {
        _ = nix::unistd::write(&writer, &(exec() as i32).to_ne_bytes());
        super::exit(127)
    };
    drop(writer);
    let mut code = [0; 4];
    let has_failed = super::retry(|| nix::unistd::read(&reader, &mut code)) == Ok(code.len());
    Ok((child, has_failed.then(|| Errno::from_raw(i32::from_ne_bytes(code)))))
}

/// Replaces the shell with a program. Returns only if that fails.
pub fn exec(path: &CStr, argv: &CStrings, env: &CStrings) -> Errno {
    let _blocked = signals::Blocked::all();
    let errno = Request::new(path, argv, env, Wiring::default()).exec();
    signals::reinstall();
    errno
}
