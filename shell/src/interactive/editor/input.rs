//! Waits for keys, and sets the terminal up for them.
//!
//! No byte after the end of a command is ever read, so what was typed ahead is left for its program.

use std::io;

use expr::{Result, Vm};
use nix::errno::Errno;
use nix::sys::termios::{self, InputFlags, LocalFlags, SetArg, SpecialCharacterIndices, Termios};

use super::{Desk, ESCAPE_WAIT, Stop, callbacks, start_fresh_line};
use crate::interactive::Session;
use crate::run::traps::{Action, Event};
use crate::sys::terminal::{await_input, has_input};
use crate::sys::{self, STDIN, signals};

const ESCAPE: u8 = 0x1b;
const CTRL_D: u8 = 0x04;
const CTRL_G: u8 = 0x07;

/// How far the reading of one command has come.
#[derive(Default, Clone, Copy, PartialEq)]
pub enum Progress {
    #[default]
    Starting,
    AwaitingFirstKey,
    Editing,
}

fn set_modes(modes: &Termios) {
    _ = sys::retry(|| termios::tcsetattr(sys::borrow(STDIN), SetArg::TCSANOW, modes));
}

/// None at the end of the input.
fn read_byte() -> nix::Result<Option<u8>> {
    let mut byte = [0];
    Ok((nix::unistd::read(sys::borrow(STDIN), &mut byte)? > 0).then_some(byte[0]))
}

impl Desk<'_, '_> {
    /// A command that was typed in full while the last one ran. It is taken without a change of
    /// modes, which would run the lines after it together and lose any Ctrl-D.
    pub(super) fn take_typed_ahead(&self) -> Option<String> {
        let mut bytes = self.early_bytes.borrow_mut();
        while !bytes.ends_with(b"\n") && has_input(STDIN, 0) {
            match read_byte() {
                Ok(Some(byte)) => bytes.push(byte),
                Ok(None) => return bytes.is_empty().then(|| bytes.push(CTRL_D)).and(None),
                Err(_) => return None,
            }
        }
        let text = std::str::from_utf8(bytes.strip_suffix(b"\n")?).ok()?.to_owned();
        let is_plain = !text.contains(char::is_control);
        (is_plain && callbacks::is_finished(&text, self.vm.borrow().options().typed()))
            .then_some(())?;
        bytes.clear();
        Some(text)
    }

    /// Keys come one by one, and are not echoed. Enter still gives a newline, unlike under
    /// rustyline's own modes, since a program may be the one to read it.
    fn quiet_modes(&self) -> Option<Termios> {
        let mut usual = self.usual_modes.borrow_mut();
        if usual.is_none() {
            *usual = termios::tcgetattr(sys::borrow(STDIN)).ok();
        }
        let mut modes = usual.clone()?;
        modes.local_flags -=
            LocalFlags::ECHO | LocalFlags::ICANON | LocalFlags::IEXTEN | LocalFlags::ISIG;
        modes.input_flags -= InputFlags::IXON | InputFlags::ISTRIP;
        modes.control_chars[SpecialCharacterIndices::VMIN as usize] = 1;
        modes.control_chars[SpecialCharacterIndices::VTIME as usize] = 0;
        Some(modes)
    }

    pub(super) fn quieten_terminal(&self) {
        self.quiet_modes().iter().for_each(set_modes);
    }

    pub(super) fn restore_terminal(&self) {
        self.usual_modes.take().iter().for_each(set_modes);
        self.screen.borrow().accept_pastes(false);
    }

    /// Runs `work` where Ctrl-C is a signal.
    pub(super) fn interruptibly<T>(&self, work: impl FnOnce(&mut Vm) -> T) -> T {
        if let Some(mut modes) = self.quiet_modes() {
            modes.local_flags |= LocalFlags::ISIG;
            set_modes(&modes);
        }
        let outcome = work(&mut self.vm.borrow_mut());
        self.quieten_terminal();
        outcome
    }

    /// Takes the prompt off the screen, and lends the terminal to `work`.
    pub(super) fn aside<T>(&self, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        self.screen.borrow_mut().erase();
        self.restore_terminal();
        let screen = self.screen.borrow().fd();
        let outcome =
            self.shell.with_streams(None, Some(screen), || work(&mut self.vm.borrow_mut()));
        self.shell.terminal().into_iter().for_each(|terminal| terminal.settle_modes());
        start_fresh_line(screen);
        self.quieten_terminal();
        self.screen.borrow().accept_pastes(true);
        outcome
    }

    pub(super) fn is_trapped(&self, signal: i32) -> bool {
        let mut traps = self.shell.traps().list().into_iter();
        traps
            .any(|trap| matches!(trap, (Event::Signal(each), Action::Run { .. }) if each == signal))
    }

    fn heed_signals(&self) -> Result<()> {
        if !signals::pending().any(|signal| self.is_trapped(signal)) {
            return self.shell.run_signal_traps(&mut self.vm.borrow_mut());
        }
        self.aside(|vm| {
            let outcome = self.shell.run_signal_traps(vm);
            crate::interactive::survive(self.shell, vm, outcome)
        })
    }

    /// Makes rustyline return, when this error is handed to it.
    pub(super) fn stop(&self, reason: Stop) -> io::Error {
        self.stop.replace(Some(reason));
        io::ErrorKind::Other.into()
    }

    /// What rustyline reads.
    pub(super) fn next_bytes(&self) -> io::Result<Vec<u8>> {
        let catch_up = || self.shell.layer::<Session>().history.borrow_mut().catch_up();
        if self.progress.get() == Progress::Starting {
            self.quieten_terminal();
            self.screen.borrow().accept_pastes(true);
            self.progress.set(Progress::AwaitingFirstKey);
            // The prompt does not wait for the history.
            self.draw();
            catch_up();
        }
        // rustyline drops the command of a key that ends a search, and does not draw again.
        if self.keys.state().asked.take().is_some() {
            self.search_prompt.take();
        }
        let mut bytes = std::mem::take(&mut self.keys.state().replay);
        bytes.append(&mut self.early_bytes.borrow_mut());
        while bytes.is_empty() {
            self.heed_signals().map_err(|error| self.stop(Stop::Error(error)))?;
            if !has_input(STDIN, 0) {
                self.draw();
            }
            if await_input(STDIN, || signals::pending().next().is_some()) {
                match read_byte() {
                    Ok(Some(byte)) => bytes.push(byte),
                    Ok(None) => break,
                    Err(Errno::EINTR | Errno::EAGAIN) => {}
                    Err(errno) => return Err(errno.into()),
                }
            }
        }
        if self.progress.replace(Progress::Editing) != Progress::Editing {
            catch_up();
        }
        // With Emacs' keys, rustyline would take Escape for the start of another key.
        if bytes == [ESCAPE] && self.keys.closes_menu_on_escape() && !has_input(STDIN, ESCAPE_WAIT)
        {
            return Ok(vec![CTRL_G]);
        }
        Ok(bytes)
    }
}
