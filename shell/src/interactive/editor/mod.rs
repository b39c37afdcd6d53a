//! The line editor.
//!
//! rustyline knows the keys and edits the text. Its own drawing is thrown away, since that can
//! neither scroll nor show a menu, and it gets its bytes from [`input`], so that the shell does the
//! waiting: that is when the screen is drawn and traps run.

mod actions;
mod callbacks;
mod input;
pub mod keys;
mod layout;
mod menu;
mod recall;
mod screen;
mod vi;

use std::cell::{Cell, RefCell};
use std::os::fd::{AsRawFd, RawFd};
use std::rc::Rc;

use expr::{Error, Result, Unwind, Vm};
use nix::sys::termios::Termios;
use rustyline::config::Configurer;
use rustyline::error::ReadlineError;
use rustyline::{ColorMode, CompletionType, Config, EditMode, Event, EventHandler};
use syntax::Opt;

use self::callbacks::Callbacks;
use self::keys::Keys;
use self::menu::Menu;
use self::recall::Recall;
use self::screen::Screen;
use super::prompt::Prompt;
use super::{Session, colour, rewrite};
use crate::run::Shell;
use crate::run::host::wants_colour;
use crate::sys;
use crate::sys::signals::Disposition;

/// Terminals that can't move the cursor; rustyline has the same list.
const DUMB_TERMINALS: [&str; 3] = ["dumb", "cons25", "emacs"];
/// How long a lone Escape waits for the rest of a key's sequence, in milliseconds.
const ESCAPE_WAIT: u16 = 50;

/// Where the editor can draw, if anywhere.
pub fn screen(vm: &mut Vm) -> Option<RawFd> {
    let names = [vm.env_var("TERM"), std::env::var("TERM").ok().map(Into::into)];
    let is_dumb = |name: &expr::Str| {
        DUMB_TERMINALS.iter().any(|dumb| name.eq_ignore_ascii_case(dumb.as_bytes()))
    };
    let can_edit = sys::is_terminal(sys::STDIN) && !names.iter().flatten().any(is_dumb);
    [sys::STDOUT, sys::STDERR].into_iter().find(|&fd| can_edit && sys::is_terminal(fd))
}

/// Shows the cursor, and moves below output that did not end with a newline, marking its end.
///
/// A mark and spaces fill one row exactly, so they only wrap if the cursor was not at the margin.
pub fn start_fresh_line(screen: RawFd) {
    if let Some(width) = sys::terminal_width(screen) {
        let padding = " ".repeat(width - 1);
        _ = sys::write_all(screen, format!("\x1b[?25h⏎{padding}\r\x1b[K").as_bytes());
    }
}

/// The command that is being typed.
#[derive(Default, Clone, PartialEq)]
struct Line {
    text: String,
    /// A byte offset.
    cursor: usize,
}

impl Line {
    /// With `text` in place of what lies between `start` and the cursor.
    fn replacing(&self, start: usize, text: &str) -> Line {
        let parts = [&self.text[..start], text, &self.text[self.cursor..]];
        Line { text: parts.concat(), cursor: start + text.len() }
    }
}

/// Why the shell has made rustyline stop.
enum Stop {
    Accept,
    Error(Error),
}

/// All that rustyline's callbacks and its source of bytes share.
struct Desk<'a, 'vm> {
    shell: &'a Shell,
    vm: &'a RefCell<&'vm mut Vm>,
    keys: Keys,
    screen: RefCell<Screen>,
    prompt: RefCell<Prompt>,
    /// What stands in for the prompt during a search.
    search_prompt: RefCell<Option<Prompt>>,
    line: RefCell<Line>,
    suggestion: RefCell<String>,
    /// No earlier command starts with this, so a longer line needs no search.
    unknown_start: RefCell<Option<String>>,
    menu: RefCell<Option<Menu>>,
    last_word: RefCell<Option<actions::LastWord>>,
    search: RefCell<vi::Search>,
    /// The terminal's modes outside the editor.
    usual_modes: RefCell<Option<Termios>>,
    /// Bytes that were taken from the terminal before rustyline started.
    early_bytes: RefCell<Vec<u8>>,
    progress: Cell<input::Progress>,
    stop: RefCell<Option<Stop>>,
}

pub struct Editor<'a, 'vm> {
    inner: Option<rustyline::Editor<Callbacks<'a, 'vm>, Recall<'a>>>,
    desk: Rc<Desk<'a, 'vm>>,
}

fn failure(error: impl std::fmt::Display) -> Error {
    Error::fatal(format!("Can't use the terminal: {error}"))
}

impl<'a, 'vm> Editor<'a, 'vm> {
    pub fn new(shell: &'a Shell, vm: &'a RefCell<&'vm mut Vm>) -> Self {
        let desk = Desk {
            shell,
            vm,
            keys: Keys::default(),
            screen: RefCell::default(),
            prompt: RefCell::default(),
            search_prompt: RefCell::default(),
            line: RefCell::default(),
            suggestion: RefCell::default(),
            unknown_start: RefCell::default(),
            menu: RefCell::default(),
            last_word: RefCell::default(),
            search: RefCell::default(),
            usual_modes: RefCell::default(),
            early_bytes: RefCell::default(),
            progress: Cell::default(),
            stop: RefCell::default(),
        };
        Editor { inner: None, desk: Rc::new(desk) }
    }

    /// Gives the command as it was rewritten. None at the end of the input. Ctrl-C gives an empty one.
    /// The line starts as the `offer`, unless keys were typed ahead.
    pub fn read(
        &mut self,
        screen: RawFd,
        prompt: Prompt,
        offer: Option<String>,
    ) -> Result<Option<Vec<u8>>> {
        let (desk, shell) = (self.desk.clone(), self.desk.shell);
        desk.screen.replace(Screen::on(sys::duplicate_high(screen).map_err(failure)?));
        desk.prompt.replace(prompt);
        desk.line.take();
        let outcome = match desk.take_typed_ahead() {
            Some(text) => Ok(Some(text)),
            None => {
                let open = std::fs::File::options().write(true).open("/dev/null");
                let null =
                    sys::duplicate_high(open.map_err(failure)?.as_raw_fd()).map_err(failure)?;
                desk.quieten_terminal();
                let is_ahead = !desk.early_bytes.borrow().is_empty()
                    || sys::terminal::has_input(sys::STDIN, 0);
                let offer = offer.filter(|_| !is_ahead).unwrap_or_default();
                shell.traps().set_baseline(libc::SIGWINCH, Disposition::Caught);
                let outcome =
                    shell.with_streams(None, Some(null.as_raw_fd()), || self.edit(&offer));
                shell.traps().set_baseline(libc::SIGWINCH, Disposition::Default);
                outcome
            }
        };
        let rewrite = |text: String| rewrite::line(shell, &mut desk.vm.borrow_mut(), text.into());
        let outcome = outcome.map(|text| text.map(rewrite));
        if let Ok(Some(text)) = &outcome {
            desk.line.borrow_mut().text = String::from_utf8_lossy(text).into();
        }
        desk.finish();
        match outcome {
            Err(error) if matches!(error.kind(), Unwind::Interrupt) => Ok(Some(Vec::new())),
            Err(error) if error.failure().is_some_and(|it| it.cause == expr::Cause::Command) => {
                shell.report(&desk.vm.borrow(), error);
                Ok(Some(Vec::new()))
            }
            other => other,
        }
    }

    /// Standard output is no terminal here, so rustyline leaves the signals alone.
    fn edit(&mut self, offer: &str) -> Result<Option<String>> {
        let desk = &self.desk;
        let inner = match &mut self.inner {
            Some(inner) => inner,
            None => self.inner.insert(start_rustyline(desk).map_err(failure)?),
        };
        let is_vi = desk.vm.borrow().option(Opt::Vi);
        inner.set_edit_mode(if is_vi { EditMode::Vi } else { EditMode::Emacs });
        inner.set_keyseq_timeout(is_vi.then_some(ESCAPE_WAIT));
        desk.learn_bindings();
        let prompt = desk.prompt.borrow().plain.clone();
        desk.keys.state().is_offer = !offer.is_empty();
        let read = || inner.readline_with_initial(&prompt, (offer, ""));
        let outcome = buffer_redux::with_source(&|| desk.next_bytes(), read);
        match (desk.stop.take(), outcome) {
            (Some(Stop::Accept), _) => Ok(Some(desk.line.borrow().text.clone())),
            (Some(Stop::Error(error)), _) => Err(error),
            (_, Ok(text)) => Ok(Some(text)),
            (_, Err(ReadlineError::Eof)) => Ok(None),
            (_, Err(ReadlineError::Interrupted)) => {
                if desk.is_trapped(libc::SIGINT) {
                    _ = nix::sys::signal::raise(nix::sys::signal::SIGINT);
                }
                Err(Unwind::Interrupt.into())
            }
            (_, Err(ReadlineError::Io(error)))
                if error.kind() == std::io::ErrorKind::InvalidData =>
            {
                let message = "The input was not UTF-8; write b'\\yff' for such a byte";
                Err(Error::new(message).cause(expr::Cause::Command))
            }
            (_, Err(error)) => Err(failure(error)),
        }
    }
}

fn start_rustyline<'a, 'vm>(
    desk: &Rc<Desk<'a, 'vm>>,
) -> rustyline::Result<rustyline::Editor<Callbacks<'a, 'vm>, Recall<'a>>> {
    // The highlighter is how the shell learns of each change.
    let config =
        Config::builder().completion_type(CompletionType::List).color_mode(ColorMode::Forced);
    let recall = Recall(&desk.shell.layer::<Session>().history);
    let mut inner = rustyline::Editor::with_history(config.build(), recall)?;
    inner.set_helper(Some(Callbacks(desk.clone())));
    inner.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(desk.keys.clone())));
    Ok(inner)
}

impl Desk<'_, '_> {
    fn learn_bindings(&self) {
        let bindings = self.shell.layer::<Session>().bindings.borrow();
        self.keys.state().bound = bindings.iter().map(|(keys, _)| keys.clone()).collect();
    }

    fn coloured_line(&self) -> String {
        colour::highlight(self.shell, &mut self.vm.borrow_mut(), &self.line.borrow().text)
    }

    fn draw(&self) {
        let suggestion = colour::paint(&self.suggestion.borrow(), colour::GREY, true);
        let text = self.coloured_line() + &suggestion;
        let (line, is_coloured) = (self.line.borrow(), wants_colour(&mut self.vm.borrow_mut()));
        let cursor = line.text[..line.cursor].chars().count();
        let prompt = self.search_prompt.borrow().clone();
        let prompt = prompt.unwrap_or_else(|| self.prompt.borrow().clone());
        let menu = self.menu.borrow();
        self.screen.borrow_mut().draw(prompt, text, cursor, menu.as_ref(), is_coloured);
    }

    /// Leaves the whole command on the screen, and the terminal as it was.
    fn finish(&self) {
        self.close_menu();
        self.search_prompt.take();
        self.unknown_start.take();
        self.last_word.take();
        self.search.borrow_mut().found = None;
        if self.progress.take() == input::Progress::Starting {
            self.screen.borrow().accept_pastes(true);
        }
        self.screen.borrow_mut().draw_whole(self.prompt.borrow().clone(), self.coloured_line());
        self.restore_terminal();
        self.screen.take().write("\r\n");
    }

    fn close_menu(&self) {
        self.menu.take();
        self.keys.state().has_menu = false;
    }
}
