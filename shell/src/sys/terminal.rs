//! The terminal that an interactive shell owns: who is in its foreground, and its modes.

use std::cell::RefCell;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::PollFlags;
use nix::sys::signal::{SIGTTIN, killpg};
use nix::sys::termios::{self, InputFlags, LocalFlags, OutputFlags, SetArg, Termios};
use nix::unistd::{Pid, getpgrp, setpgid, tcgetpgrp, tcsetpgrp};

use super::signals::{self, Blocked};

/// A shell that nothing can bring to the foreground stops asking after this many tries.
const MOST_TRIES: usize = 64;

pub struct Terminal {
    fd: OwnedFd,
    /// Who had the foreground before the shell.
    earlier_group: Pid,
    /// The modes that each command line starts with.
    usual_modes: RefCell<Termios>,
}

impl Terminal {
    /// Waits to be in the foreground, and takes it with a process group of the shell's own.
    /// None if `fd` is not the controlling terminal.
    pub fn claim(fd: RawFd) -> Option<Terminal> {
        let is_ours = || tcgetpgrp(super::borrow(fd)).map(|group| group == getpgrp());
        for _ in 0..MOST_TRIES {
            if is_ours().ok()? {
                break;
            }
            _ = killpg(getpgrp(), SIGTTIN);
        }
        is_ours().ok()?.then_some(())?;
        let terminal = Terminal {
            fd: super::duplicate_high(fd).ok()?,
            earlier_group: getpgrp(),
            usual_modes: RefCell::new(termios::tcgetattr(super::borrow(fd)).ok()?),
        };
        _ = setpgid(Pid::this(), Pid::this());
        terminal.take_back();
        Some(terminal)
    }

    pub fn fd(&self) -> RawFd {
        self.fd.as_raw_fd()
    }

    pub fn give_to(&self, group: Pid) {
        // From the background, the call would raise SIGTTOU.
        let _blocked = Blocked::all();
        _ = tcsetpgrp(&self.fd, group);
    }

    pub fn take_back(&self) {
        self.give_to(getpgrp());
    }

    /// Leaves the terminal to whoever had it before.
    pub fn release(&self) {
        self.settle_modes();
        self.give_to(self.earlier_group);
        _ = setpgid(Pid::this(), self.earlier_group);
    }

    pub fn modes(&self) -> Option<Termios> {
        termios::tcgetattr(&self.fd).ok()
    }

    pub fn set_modes(&self, modes: &Termios) {
        _ = super::retry(|| termios::tcsetattr(&self.fd, SetArg::TCSADRAIN, modes));
    }

    pub fn restore_modes(&self) {
        self.set_modes(&self.usual_modes.borrow());
    }

    /// Keeps a setting such as `stty -ixon`, but undoes any that leaves the terminal unfit to type in.
    pub fn settle_modes(&self) {
        match self.modes().filter(is_fit_for_typing) {
            Some(modes) => *self.usual_modes.borrow_mut() = modes,
            None => self.restore_modes(),
        }
        let flags = fcntl(&self.fd, FcntlArg::F_GETFL).map(OFlag::from_bits_retain);
        if let Ok(flags) = flags
            && flags.contains(OFlag::O_NONBLOCK)
        {
            _ = fcntl(&self.fd, FcntlArg::F_SETFL(flags - OFlag::O_NONBLOCK));
        }
    }
}

/// Waits for input or a signal. Unlike `read`, it does not miss a Ctrl-C that came just before.
pub fn await_key(fd: RawFd) {
    await_input(fd, || signals::is_pending(libc::SIGINT));
}

/// Returns true when there is input. Returns false after a signal, and at once if one has already
/// made `has_news` true.
pub fn await_input(fd: RawFd, has_news: impl FnOnce() -> bool) -> bool {
    let _blocked = Blocked::all();
    !has_news() && super::platform::await_unblocked(Some(fd), None).is_ok()
}

/// Whether input has come, or does within this many milliseconds.
pub fn has_input(fd: RawFd, milliseconds: u16) -> bool {
    super::is_ready(fd, PollFlags::POLLIN, milliseconds)
}

/// Columns and rows; the classic size for a terminal that does not know its own.
pub fn size(fd: RawFd) -> (usize, usize) {
    (super::terminal_width(fd).unwrap_or(80), super::terminal_height(fd).unwrap_or(24))
}

fn is_fit_for_typing(modes: &Termios) -> bool {
    modes.local_flags.contains(LocalFlags::ICANON | LocalFlags::ECHO | LocalFlags::ISIG)
        && modes.input_flags.contains(InputFlags::ICRNL)
        && modes.output_flags.contains(OutputFlags::OPOST | OutputFlags::ONLCR)
}
