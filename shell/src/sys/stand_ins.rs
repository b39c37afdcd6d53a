//! Keeps a script's descriptors apart from those of the program around it.
//!
//! A descriptor that programs do not inherit belongs to the shell, or to the program that embeds
//! it. Where a script names such a number, another stands in for it until a program starts.

use std::cell::Cell;
use std::os::fd::{AsRawFd, RawFd};

use super::{STDERR, duplicate_high, duplicate_onto, is_inherited};

/// A redirect names a descriptor below this.
const NAMEABLE: usize = 100;

thread_local! {
    static STAND_INS: [Cell<Option<RawFd>>; NAMEABLE] = const { [const { Cell::new(None) }; NAMEABLE] };
}

/// Sets what stands in for `named`, and returns what did.
pub fn replace(named: RawFd, stand_in: Option<RawFd>) -> Option<RawFd> {
    STAND_INS.with(|all| all.get(named as usize)?.replace(stand_in))
}

/// The descriptor that a script means by `named`.
pub fn actual(named: RawFd) -> RawFd {
    STAND_INS.with(|all| all.get(named as usize)?.get()).unwrap_or(named)
}

/// The same, for a script that is about to open it.
pub fn claim(named: RawFd) -> nix::Result<RawFd> {
    let is_nameable = (STDERR + 1..NAMEABLE as RawFd).contains(&named);
    if is_nameable && actual(named) == named && is_inherited(named) == Ok(false) {
        replace(named, Some(duplicate_high(named)?.as_raw_fd()));
    }
    Ok(actual(named))
}

/// Gives each descriptor the number that the script knows it by. It is safe after `vfork`.
pub(super) fn put_in_place() -> nix::Result<()> {
    for named in (0..NAMEABLE as RawFd).filter(|&named| actual(named) != named) {
        duplicate_onto(actual(named), named, true)?;
        super::set_inherited(actual(named), false)?;
    }
    Ok(())
}
