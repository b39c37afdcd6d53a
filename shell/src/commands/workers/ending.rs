//! Leaving no worker behind.

use expr::{Result, Unwind};
use nix::sys::signal::{SIGHUP, SIGINT, SIGKILL, SIGSTOP, SIGTERM, Signal, kill, raise};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::Pid;

use crate::sys;
use crate::sys::signals::{self, Disposition};

/// The signals that would end the shell at once. They wait until this is dropped.
pub struct FatalSignals(Vec<Signal>);

impl FatalSignals {
    pub fn hold() -> FatalSignals {
        let is_held = |&signal: &Signal| {
            signals::is_default(signal as i32)
                && signals::set(signal as i32, Disposition::Caught).is_ok()
        };
        FatalSignals([SIGHUP, SIGINT, SIGTERM].into_iter().filter(is_held).collect())
    }

    pub fn check(&self) -> Result<()> {
        match self.0.iter().any(|&signal| signals::is_pending(signal as i32)) {
            true => Err(Unwind::Interrupt.into()),
            false => Ok(()),
        }
    }
}

impl Drop for FatalSignals {
    fn drop(&mut self) {
        for &signal in &self.0 {
            _ = signals::set(signal as i32, Disposition::Default);
            if signals::take(signal as i32) {
                _ = raise(signal);
            }
        }
    }
}

pub fn wait(pid: Pid) -> Option<WaitStatus> {
    sys::retry(|| waitpid(pid, None)).ok()
}

/// Every process with its parent.
fn parents() -> Vec<(Pid, Pid)> {
    let with_parent = |entry: std::fs::DirEntry| {
        let pid = entry.file_name().to_str()?.parse().ok()?;
        let stat = std::fs::read(entry.path().join("stat")).ok()?;
        // The name comes before this, in parentheses, and may hold any bytes.
        let fields = std::str::from_utf8(&stat[memchr::memrchr(b')', &stat)?..]).ok()?;
        Some((Pid::from_raw(pid), Pid::from_raw(fields.split(' ').nth(2)?.parse().ok()?)))
    };
    std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(with_parent).collect()
}

/// Kills workers, and asks what they started to end.
///
/// They share the shell's process group, so that their programs can use the terminal. Their
/// descendants are therefore looked up, each generation stopped first so that it starts no more.
pub fn end_with_programs(workers: &[Pid]) {
    let (mut all, mut stopped) = (workers.to_vec(), 0);
    while stopped < all.len() {
        all[stopped..].iter().for_each(|&pid| _ = kill(pid, SIGSTOP));
        stopped = all.len();
        for (pid, parent) in parents() {
            if all[..stopped].contains(&parent) && !all.contains(&pid) {
                all.push(pid);
            }
        }
    }
    for &pid in all[workers.len()..].iter().rev() {
        _ = kill(pid, SIGTERM);
        _ = kill(pid, Signal::SIGCONT);
    }
    workers.iter().for_each(|&pid| _ = kill(pid, SIGKILL));
}
