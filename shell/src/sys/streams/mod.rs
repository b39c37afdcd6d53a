//! The one owner of all read-ahead and all gathered output.
//!
//! It reads ahead in one descriptor at a time, so a copy of that descriptor is never behind, and it
//! gathers only standard output. [`settle`] makes both invisible: it must run before another
//! process can look, before anything that may block, and before a path is opened.

mod input;
pub mod output;
mod sharing;
mod turn;

use std::cell::RefCell;
use std::os::fd::RawFd;

use nix::errno::Errno;

use self::input::Input;
pub use self::input::Until;
use super::{STDOUT, signals};

thread_local! {
    static INPUT: RefCell<Input> = const { RefCell::new(Input::new()) };
}

fn with_input(work: impl FnOnce(&mut Input)) {
    // A shell that is dropped as its thread ends may come after the input, which has then settled.
    _ = INPUT.try_with(|input| work(&mut input.borrow_mut()));
}

/// Appends to `out`. Returns false if the input ended first. After EINTR, call it again.
pub fn read(fd: RawFd, until: Until, out: &mut Vec<u8>) -> nix::Result<bool> {
    INPUT.with_borrow_mut(|input| input.of(fd).read(until, out))
}

/// Gives `take` the next line without its newline, if all of it has been read ahead and no one else reads.
/// `is_shared` is as in [`Until`].
#[inline]
pub fn waiting_line<T>(fd: RawFd, is_shared: bool, take: impl FnOnce(&[u8]) -> T) -> Option<T> {
    INPUT.with_borrow_mut(|input| input.of(fd).waiting_line(is_shared).map(take))
}

/// Appends whatever has come, up to `most` bytes. Returns how many: 0 only at the end.
pub fn read_some(fd: RawFd, most: usize, out: &mut Vec<u8>) -> nix::Result<usize> {
    INPUT.with_borrow_mut(|input| input.of(fd).read_some(most, out))
}

/// Whether a read would return without asking the system.
pub fn has_read_ahead(fd: RawFd) -> bool {
    INPUT.with_borrow_mut(|input| input.of(fd).has_buffered())
}

/// Writes out what was gathered, and leaves the input just after the last byte that was returned.
/// If the write fails, [`take_failure`] has the reason.
pub fn settle() {
    output::end_burst();
    with_input(Input::settle);
}

/// Call this before `fd` is closed or replaced.
pub fn before_change_of(fd: RawFd) {
    output::end_burst();
    with_input(|input| input.before_change_of(fd));
}

/// Call this before a fork whose child runs beside this process, and so shares its descriptors.
pub fn before_sharing() {
    with_input(Input::before_sharing);
}

/// `fd` is a file or a pipe that was just opened, so no other process has it.
pub fn note_fresh(fd: RawFd) {
    with_input(|input| input.sharing.note_fresh(fd));
}

/// From now on, nothing is read ahead or gathered.
pub fn take_no_shortcuts() {
    output::forbid();
    with_input(Input::stop_reading_ahead);
}

/// Call this in the child after `fork`, which [`settle`] came before.
pub fn enter_child() {
    output::enter_child();
    with_input(Input::enter_child);
}

/// Writes at once, after anything that was gathered.
pub fn write_all(fd: RawFd, bytes: &[u8]) -> nix::Result<()> {
    write(fd, bytes).map_err(|(errno, _)| errno)
}

/// The same, but a failure comes with the count of bytes that were written. EINTR is one, where a
/// signal must be seen to first.
pub fn write(fd: RawFd, bytes: &[u8]) -> Result<(), (Errno, usize)> {
    output::flush();
    with_input(|input| {
        input.before_write_to(fd);
        input.before_waiting_for(fd, bytes.len());
    });
    output::write_through(fd, bytes, signals::is_interrupted)
}

/// Takes bytes for standard output if a burst is under way, and returns where they are among those
/// that wait. With None, [`write`] them.
#[inline]
pub fn gather(bytes: &[u8]) -> Option<usize> {
    let gather = |input: &RefCell<Input>| {
        let mut input = input.borrow_mut();
        input.before_write_to(STDOUT);
        let offset = output::gather(bytes)?;
        if output::waits_first(offset) {
            input.note_first_waiting_write();
        }
        Some(offset)
    };
    INPUT.try_with(gather).ok().flatten()
}

/// Why gathered output could not be written, and where the first lost byte was. The rest is dropped,
/// and the input goes back to where it was at that write.
#[inline]
pub fn take_failure() -> Option<(Errno, usize)> {
    output::has_failed().then(|| with_input(Input::settle))?;
    output::take_failure()
}
