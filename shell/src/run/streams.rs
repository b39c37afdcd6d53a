//! What commands read and write, and whom a failed write is blamed on.

use std::cell::RefCell;
use std::os::fd::RawFd;

use expr::{Cause, Error, Result, Stream, Vm, limits, status};
use nix::errno::Errno;
use syntax::Location;

use super::Shell;
use crate::sys::streams::{self, Until, output};
use crate::sys::{self, STDERR, STDIN, STDOUT};

#[derive(Default)]
pub struct Output {
    /// Where each command's bytes start among those that are gathered, and where it is written.
    writers: RefCell<Vec<(usize, Option<Location>)>>,
    /// Takes the place of standard output while a `$(...)` runs in this process.
    captured: RefCell<Option<Vec<u8>>>,
}

impl Output {
    pub fn is_captured(&self) -> bool {
        self.captured.borrow().is_some()
    }

    pub fn replace_capture(&self, bytes: Option<Vec<u8>>) -> Option<Vec<u8>> {
        self.captured.replace(bytes)
    }

    #[inline]
    fn note_writer(&self, offset: usize, location: Option<Location>) {
        let mut writers = self.writers.borrow_mut();
        if offset == 0 {
            writers.clear();
        }
        let is_same = |(a, b): (&Location, &Location)| {
            a.span == b.span && std::rc::Rc::ptr_eq(&a.source, &b.source)
        };
        if !writers
            .last()
            .and_then(|(_, last)| last.as_ref().zip(location.as_ref()))
            .is_some_and(is_same)
        {
            writers.push((offset, location));
        }
    }
}

fn cannot_write(fd: RawFd, errno: Errno) -> Error {
    let name = if fd == STDOUT { "output" } else { "error" };
    sys::failure(format_args!("Can't write to standard {name}"), errno)
}

impl Shell {
    /// Output is only gathered where a failure would stop the script. The script then does nothing
    /// that can be seen before it learns of the failure, so it may as well stop a little later.
    #[inline]
    pub(super) fn write_to(&self, vm: &mut Vm, stream: Stream, bytes: &[u8]) -> Result<()> {
        if stream == Stream::Stderr {
            return self.write_now(vm, STDERR, bytes);
        }
        if let Some(captured) = &mut *self.output.captured.borrow_mut() {
            return limits::extend(captured, bytes);
        }
        if !bytes.is_empty()
            && vm.stops_on_failure()
            && !self.traps.watches_commands()
            && let Some(offset) = streams::gather(bytes)
        {
            self.output.note_writer(offset, vm.location());
            return Ok(());
        }
        self.write_now(vm, STDOUT, bytes)
    }

    fn write_now(&self, vm: &mut Vm, fd: RawFd, mut bytes: &[u8]) -> Result<()> {
        output::flush();
        self.check_output(vm)?;
        while let Err((errno, done)) = streams::write(fd, bytes) {
            vm.poll()?;
            match errno {
                Errno::EINTR => bytes = &bytes[done..],
                Errno::EPIPE | Errno::EIO if self.is_ending() => break,
                _ => return Err(cannot_write(fd, errno)),
            }
        }
        Ok(())
    }

    /// Fails as the command would have whose gathered output could not be written.
    #[inline]
    pub(super) fn check_output(&self, vm: &mut Vm) -> Result<()> {
        streams::take_failure()
            .map_or(Ok(()), |(errno, offset)| self.blame_writer(vm, errno, offset))
    }

    #[cold]
    fn blame_writer(&self, vm: &mut Vm, errno: Errno, offset: usize) -> Result<()> {
        let writer = self.output.writers.take().into_iter().rfind(|(start, _)| *start <= offset);
        let location = writer.and_then(|(_, location)| location);
        self.run_signal_traps(vm)?;
        if self.is_ending() {
            return Ok(());
        }
        self.report(vm, cannot_write(STDOUT, errno).cause(Cause::Command).at(location.clone()));
        self.reported.set(location.clone());
        vm.registers.status = status::FAILURE;
        let error = Error::with_code(status::FAILURE, "Command ended with status 1");
        Err(error.cause(Cause::Status).at(location))
    }

    /// Writes out what was gathered, or fails.
    #[inline]
    pub fn flush(&self, vm: &mut Vm) -> Result<()> {
        output::end_burst();
        self.check_output(vm)
    }

    /// Call this before anything that another process could see, or that could block.
    pub fn before_effect(&self, vm: &mut Vm) -> Result<()> {
        streams::settle();
        self.check_output(vm)
    }

    /// The same where no script is running. A failure waits for the VM's next poll.
    pub fn settle(&self) {
        streams::settle();
    }

    /// Appends from `fd`, or else from standard input, running traps while it waits.
    /// Returns false if the input ended first.
    pub fn read(
        &self,
        vm: &mut Vm,
        fd: Option<RawFd>,
        until: Until,
        out: &mut Vec<u8>,
    ) -> Result<bool> {
        if self.is_interactive.get() && fd.is_none() && until.length > 0 && sys::is_terminal(STDIN)
        {
            self.flush(vm)?;
            sys::terminal::await_key(STDIN);
            vm.poll()?;
        }
        self.reading(vm, || streams::read(fd.unwrap_or(STDIN), until, out))
    }

    #[inline]
    pub(super) fn reading<T>(
        &self,
        vm: &mut Vm,
        mut read: impl FnMut() -> nix::Result<T>,
    ) -> Result<T> {
        loop {
            match read() {
                Err(Errno::EINTR) => self.check_output(vm).and_then(|()| vm.poll())?,
                other => return other.map_err(|errno| sys::failure("Can't read the input", errno)),
            }
        }
    }
}
