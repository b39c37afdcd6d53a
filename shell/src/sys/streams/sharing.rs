//! Which descriptors a subshell that runs beside this process may be reading too.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};

use crate::sys::{self, family, platform};

pub struct Sharing {
    /// A file of the shell's own, which it and its subshells lock to take turns.
    baton: Option<OwnedFd>,
    /// The descriptors that were opened since the last such subshell started, as bits.
    fresh: u128,
    /// Others may read, even when this process has no children.
    is_beside_others: bool,
}

fn bit(fd: RawFd) -> u128 {
    1_u128.checked_shl(fd as u32).unwrap_or(0)
}

impl Sharing {
    pub const fn new() -> Sharing {
        Sharing { baton: None, fresh: 0, is_beside_others: false }
    }

    pub fn share_all(&mut self) {
        let new = || sys::duplicate_high(platform::unnamed_file().ok()?.as_raw_fd()).ok();
        (self.baton, self.fresh) = (self.baton.take().or_else(new), 0);
    }

    pub fn note_fresh(&mut self, fd: RawFd) {
        self.fresh |= bit(fd);
    }

    pub fn note_changed(&mut self, fd: RawFd) {
        self.fresh &= !bit(fd);
    }

    pub fn enter_child(&mut self) {
        self.is_beside_others = true;
    }

    /// None if no one else can be reading the descriptor.
    pub fn baton_for(&self, fd: RawFd) -> Option<RawFd> {
        let is_shared =
            || self.fresh & bit(fd) == 0 && (self.is_beside_others || family::has_children());
        self.baton.as_ref().filter(|_| is_shared()).map(AsRawFd::as_raw_fd)
    }
}
