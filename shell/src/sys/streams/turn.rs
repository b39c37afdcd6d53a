//! Lets shells that share a pipe or an open file take turns at looking ahead in it. They lock the
//! pipe itself, and for a file, a file of their own.
//!
//! A descriptor that is open for reading only takes read locks, which do not exclude each other. So
//! a shell sets its own, and has the turn if it then sees no other. The system drops the lock of a
//! process that dies, and a child does not inherit it.

use std::os::fd::RawFd;
use std::time::Duration;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, fcntl};

use crate::sys::{borrow, signals};

const FIRST_PAUSE: Duration = Duration::from_micros(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(2);
/// The byte that is locked, past any that a file has.
const PLACE: libc::off_t = libc::off_t::MAX - 1;

fn lock(kind: libc::c_short) -> libc::flock {
    libc::flock { l_type: kind, l_whence: libc::SEEK_SET as _, l_start: PLACE, l_len: 1, l_pid: 0 }
}

/// Where there are no locks, or a program has locked the whole file, it is always this one's turn.
fn try_to_take(fd: RawFd) -> bool {
    let mut other = lock(libc::F_WRLCK as _);
    let asked = fcntl(borrow(fd), FcntlArg::F_SETLK(&lock(libc::F_RDLCK as _)))
        .and_then(|_| fcntl(borrow(fd), FcntlArg::F_GETLK(&mut other)));
    asked.is_err() || other.l_type == libc::F_UNLCK as libc::c_short || other.l_start != PLACE
}

/// Returns whether another shell had the turn first. Fails only with EINTR.
pub fn take(fd: RawFd) -> nix::Result<bool> {
    let mut pause = FIRST_PAUSE;
    while !try_to_take(fd) {
        give_up(fd);
        if signals::pending().any(|signal| signal != libc::SIGCHLD) && pause == LONGEST_PAUSE {
            return Err(Errno::EINTR);
        }
        // Two that asked at the same moment must not do so again.
        let jitter = std::time::UNIX_EPOCH.elapsed().map_or(0, |now| now.subsec_nanos() % 61);
        std::thread::sleep(pause + Duration::from_micros(jitter.into()));
        pause = (pause * 2).min(LONGEST_PAUSE);
    }
    Ok(pause != FIRST_PAUSE)
}

pub fn give_up(fd: RawFd) {
    _ = fcntl(borrow(fd), FcntlArg::F_SETLK(&lock(libc::F_UNLCK as _)));
}
