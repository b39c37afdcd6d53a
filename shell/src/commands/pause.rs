//! Waits for input or for a time, and runs traps meanwhile.

use std::os::fd::RawFd;
use std::time::{Duration, Instant};

use expr::{Result, Str, Vm};
use nix::errno::Errno;

use crate::sys::{self, signals};

/// A longer time does not fit every system's clock, and is slept in parts.
const LONGEST_SLEEP: Duration = Duration::from_secs(1 << 24);

/// A count of seconds that isn't negative, such as `0.5`.
pub fn seconds(text: &Str) -> Option<Duration> {
    let seconds = text.to_str()?.trim().parse().ok().filter(|&seconds: &f64| seconds >= 0.0)?;
    Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// None if it will never come.
pub fn deadline_after(time: Duration) -> Option<Instant> {
    Instant::now().checked_add(time)
}

/// Returns true once `fd` can be read, or false at the deadline.
pub fn until(vm: &mut Vm, fd: Option<RawFd>, deadline: Option<Instant>) -> Result<bool> {
    loop {
        vm.poll()?;
        let left =
            deadline.map_or(Duration::MAX, |at| at.saturating_duration_since(Instant::now()));
        // A signal that came just after the poll must not wait for the whole time.
        let _blocked = signals::Blocked::all();
        let longest = if signals::pending().next().is_some() {
            Duration::from_millis(50)
        } else {
            LONGEST_SLEEP
        };
        match sys::platform::await_unblocked(fd, Some(left.min(longest))) {
            Ok(false) if left <= longest => return Ok(false),
            Ok(false) | Err(Errno::EINTR) => {}
            Ok(true) => return Ok(true),
            Err(errno) => return Err(sys::failure("Can't wait", errno)),
        }
    }
}
