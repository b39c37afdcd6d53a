//! Signals that end the shell, once it has cleaned up.
//!
//! While anything needs cleaning up, these signals are held: the shell catches them, ends the
//! foreground job, unwinds as at `exit`, and then dies of the signal.

use std::cell::Cell;
use std::os::fd::AsRawFd;

use expr::{Error, Result, Unwind};
use libc::{SIGHUP, SIGINT, SIGPIPE, SIGTERM};

use super::Shell;
use crate::sys;
use crate::sys::signals::{self, Disposition};

const ENDING_SIGNALS: [i32; 4] = [SIGHUP, SIGINT, SIGPIPE, SIGTERM];

#[derive(Default)]
pub struct Ending {
    /// The process is the shell's, and not that of a program that embeds it.
    owns_process: Cell<bool>,
    /// How many things need cleaning up.
    needs: Cell<usize>,
    /// Which of the signals are held for their sake.
    held: Cell<[bool; 4]>,
    /// The signal that the shell is going to die of.
    signal: Cell<Option<i32>>,
    /// Clean-up is running, which a signal waits for.
    is_cleaning: Cell<bool>,
}

/// Holds the signals while it lives.
pub struct Hold<'a>(&'a Shell);

impl Drop for Hold<'_> {
    fn drop(&mut self) {
        self.0.release_signals();
    }
}

fn unwinding_for(signal: i32) -> Error {
    if signal == SIGINT { Unwind::Interrupt } else { Unwind::Exit(128 + signal) }.into()
}

/// Clean-up must not fail at its first message, because the reader or the terminal has gone.
fn discard_unread_output() {
    for fd in [sys::STDOUT, sys::STDERR].into_iter().filter(|&fd| sys::is_broken(fd)) {
        sys::streams::before_change_of(fd);
        if let Ok(nowhere) = std::fs::File::options().write(true).open("/dev/null") {
            _ = sys::duplicate_onto(nowhere.as_raw_fd(), fd, true);
        }
    }
}

impl Shell {
    pub fn own_process(&self) {
        self.ending.owns_process.set(true);
    }

    /// A subshell has nothing to clean up yet.
    pub(super) fn forget_ending(&self) {
        let Ending { needs, held, signal, is_cleaning, .. } = &self.ending;
        _ = (needs.take(), held.take(), signal.take(), is_cleaning.take());
        self.own_process();
    }

    pub fn holding_signals(&self) -> Hold<'_> {
        self.hold_signals();
        Hold(self)
    }

    /// One more thing needs cleaning up.
    pub(super) fn hold_signals(&self) {
        if self.ending.needs.replace(self.ending.needs.get() + 1) > 0 || self.is_ending() {
            return;
        }
        let can_hold = |signal| match signal {
            SIGINT => true,
            // Process 1 would not have got these.
            SIGHUP | SIGPIPE if std::process::id() == 1 => false,
            _ => self.ending.owns_process.get(),
        };
        self.ending.held.set(ENDING_SIGNALS.map(|it| can_hold(it) && self.traps.hold(it)));
    }

    /// One fewer does. After the last, a signal that has come has its usual effect.
    pub(super) fn release_signals(&self) {
        if self.ending.needs.replace(self.ending.needs.get() - 1) > 1 || self.is_ending() {
            return;
        }
        let held = ENDING_SIGNALS.into_iter().zip(self.ending.held.take());
        for (signal, _) in held.filter(|(_, is_held)| *is_held) {
            self.traps.set_baseline(signal, Disposition::Default);
            if !signals::is_caught(signal)
                && self.ending.owns_process.get()
                && signals::take(signal)
            {
                self.settle();
                signals::die_of(signal);
            }
        }
    }

    /// Whether the shell has work to do before it ends.
    pub(super) fn needs_cleaning_up(&self) -> bool {
        self.ending.needs.get() > 0
    }

    /// Acts on a caught signal that has no trap. Only a second Ctrl-C cuts clean-up short.
    pub(super) fn end_by(&self, signal: i32) -> Result<()> {
        if self.is_interactive() || !self.ending.owns_process.get() {
            return Err(unwinding_for(signal));
        }
        let earlier = self.ending.signal.get();
        self.ending.signal.set(earlier.or(Some(signal)));
        discard_unread_output();
        let insists = earlier.is_some() && signals::was_typed(signal);
        match self.ending.is_cleaning.get() && !insists {
            true => Ok(()),
            false => Err(unwinding_for(earlier.unwrap_or(signal))),
        }
    }

    /// Whether a signal has come, and only clean-up is left to do.
    pub(super) fn is_ending(&self) -> bool {
        self.ending.signal.get().is_some()
    }

    /// The error to unwind with, if a signal is ending the shell that its programs may not have had.
    pub(super) fn impatience(&self) -> Option<Error> {
        let signal = self.ending.signal.get().or_else(signals::pending_held)?;
        let waits = self.ending.is_cleaning.get() || self.is_interactive();
        (!waits && !signals::was_typed(signal)).then(|| unwinding_for(signal))
    }

    /// Runs `work` to its end, whatever signal comes. The error is that of such a signal.
    pub(super) fn cleaning_up(&self, work: impl FnOnce()) -> Result<()> {
        let was_cleaning = self.ending.is_cleaning.replace(true);
        self.ending.signal.get().inspect(|_| discard_unread_output());
        work();
        self.ending.is_cleaning.set(was_cleaning);
        let signal = self.ending.signal.get().filter(|_| !was_cleaning);
        signal.map_or(Ok(()), |signal| Err(unwinding_for(signal)))
    }

    /// Dies of the signal that has ended the shell, if one has. `exit` in a trap overrules Ctrl-C.
    pub(super) fn die_if_signalled(&self, status: i32) {
        let signal = self.ending.signal.get().filter(|&it| it != SIGINT || status == 128 + SIGINT);
        if let Some(signal) = signal {
            signals::die_of(signal);
        }
    }
}
