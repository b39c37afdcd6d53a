//! Ends child processes, and all that they started.
//!
//! They share the shell's process group, so that they can use the terminal. Their descendants are
//! therefore looked up.

use std::time::{Duration, Instant};

use nix::sys::signal::{SIGCONT, SIGKILL, SIGSTOP, SIGTERM, kill};
use nix::unistd::Pid;

use super::platform;

/// How long they have to clean up.
const GRACE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    /// Each gets TERM once its parent has ended, so that a clean-up under way loses no program.
    Ask,
    /// The same, and those that outlast [`GRACE`] get KILL.
    Insist,
    /// The same, but all get TERM at once.
    Cut,
}

/// A child that has ended, or that has other news of the kinds in `flags`. It can still be waited for.
pub fn child_with_news(which: Option<Pid>, flags: libc::c_int) -> Option<Pid> {
    let (kind, id) = which.map_or((libc::P_ALL, 0), |pid| (libc::P_PID, pid.as_raw() as _));
    let flags = flags | libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
    // SAFETY: zeros are a valid `siginfo_t`, and the call fills in an id or leaves it 0.
    let pid = unsafe {
        let mut news: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(kind, id, &raw mut news, flags);
        news.si_pid()
    };
    (pid != 0).then(|| Pid::from_raw(pid))
}

pub fn has_children() -> bool {
    nix::errno::Errno::clear();
    child_with_news(None, 0).is_some() || nix::errno::Errno::last() != nix::errno::Errno::ECHILD
}

/// Stops these and their descendants, a generation at a time so that none starts more.
fn stop_with_descendants(mut all: Vec<Pid>) -> Vec<Pid> {
    let mut stopped = 0;
    while stopped < all.len() {
        all[stopped..].iter().for_each(|&pid| _ = kill(pid, SIGSTOP));
        stopped = all.len();
        for (pid, parent) in platform::processes() {
            if all[..stopped].contains(&parent) && !all.contains(&pid) {
                all.push(pid);
            }
        }
    }
    all
}

/// Returns when they have ended, or after [`GRACE`]. The children are still to be waited for.
pub fn end(children: &[Pid], manner: Manner) {
    let (deadline, mut pause) = (Instant::now() + GRACE, Duration::from_millis(1));
    let mut living = stop_with_descendants(children.to_vec());
    let mut asked = if manner == Manner::Cut { living.clone() } else { children.to_vec() };
    asked.iter().for_each(|&pid| _ = kill(pid, SIGTERM));
    living.iter().for_each(|&pid| _ = kill(pid, SIGCONT));
    while !living.is_empty() && Instant::now() < deadline {
        std::thread::sleep(pause);
        pause = (pause * 2).min(LONGEST_PAUSE);
        let processes = platform::processes();
        living.retain(|pid| match children.contains(pid) {
            true => child_with_news(Some(*pid), 0).is_none(),
            false => processes.iter().any(|(each, _)| each == pid),
        });
        for (pid, parent) in processes {
            if living.contains(&pid) && !living.contains(&parent) && !asked.contains(&pid) {
                asked.push(pid);
                _ = kill(pid, SIGTERM);
            }
        }
    }
    match manner {
        Manner::Ask => living.retain(|pid| !asked.contains(pid)),
        _ => living = stop_with_descendants(living),
    }
    let last_word = if manner == Manner::Ask { SIGTERM } else { SIGKILL };
    living.into_iter().for_each(|pid| _ = kill(pid, last_word));
}
