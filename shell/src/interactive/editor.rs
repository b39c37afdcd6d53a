//! The line editor: rustyline, told about the language, the history and our keys.

use std::borrow::Cow;
use std::cell::RefCell;
use std::os::fd::RawFd;
use std::sync::atomic::{AtomicBool, Ordering};

use expr::{Error, Result, Vm};
use nix::sys::signal::{self, SaFlags, SigAction, SigHandler, SigSet};
use rustyline::completion::{Completer, Pair};
use rustyline::config::{BellStyle, Configurer};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::{History, MemHistory};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{
    Cmd, ColorMode, CompletionType, ConditionalEventHandler, Config, Context, EditMode, Event,
    EventContext, EventHandler, KeyCode, KeyEvent, Modifiers, RepeatCount,
};
use syntax::{LineReader, Opt, Origin, Parser, TextReader};

use super::prompt::Prompt;
use super::{colour, completion};
use crate::interactive::Session;
use crate::run::Shell;
use crate::run::host::wants_colour;
use crate::sys;
use crate::sys::signals;

/// Terminals that can't move the cursor; rustyline has the same list.
const DUMB_TERMINALS: [&str; 3] = ["dumb", "cons25", "emacs"];
/// How long a lone Escape waits for the rest of a key's sequence, in milliseconds.
const ESCAPE_WAIT: u16 = 50;
const TAB_STOP: u8 = 8;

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

pub struct Editor<'a, 'vm> {
    inner: rustyline::Editor<Language<'a, 'vm>, MemHistory>,
    language: Language<'a, 'vm>,
    /// The revision of the shell's history that the editor has, and how many of its commands.
    known: (usize, usize),
}

fn failure(error: ReadlineError) -> Error {
    Error::fatal(format!("Can't use the terminal: {error}"))
}

impl<'a, 'vm> Editor<'a, 'vm> {
    pub fn new(shell: &'a Shell, vm: &'a RefCell<&'vm mut Vm>) -> Result<Self> {
        let config = Config::builder()
            .max_history_size(usize::MAX)
            .map_err(failure)?
            .completion_type(CompletionType::List)
            .completion_show_all_if_ambiguous(true)
            .bell_style(BellStyle::None)
            .tab_stop(TAB_STOP)
            // Without colour, the line still goes through the highlighter to be made safe.
            .color_mode(ColorMode::Forced)
            .build();
        let history = MemHistory::with_config(&config);
        let mut inner = rustyline::Editor::with_history(config, history).map_err(failure)?;
        let language = Language { shell, vm };
        inner.set_helper(Some(language));
        let key = |code| KeyEvent(code, Modifiers::NONE);
        inner.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
        inner.bind_sequence(key(KeyCode::PageUp), Cmd::HistorySearchBackward);
        inner.bind_sequence(key(KeyCode::PageDown), Cmd::HistorySearchForward);
        let suggestion_keys = [
            (
                vec![key(KeyCode::End), KeyEvent::ctrl('E'), KeyEvent::ctrl('F')],
                OnSuggestion::TakeAll,
            ),
            (
                vec![KeyEvent::alt('f'), KeyEvent(KeyCode::Right, Modifiers::ALT)],
                OnSuggestion::TakeWord,
            ),
            (vec![KeyEvent::ctrl('C')], OnSuggestion::Erase),
        ];
        for (keys, action) in suggestion_keys {
            for key in keys {
                inner.bind_sequence(key, EventHandler::Conditional(Box::new(action)));
            }
        }
        Ok(Editor { inner, language, known: (0, 0) })
    }

    /// None at the end of the input. Ctrl-C gives an empty command.
    pub fn read(&mut self, prompt: &Prompt) -> Result<Option<Vec<u8>>> {
        self.catch_up_with_history().map_err(failure)?;
        let is_vi = self.language.vm.borrow().option(Opt::Vi);
        self.inner.set_edit_mode(if is_vi { EditMode::Vi } else { EditMode::Emacs });
        self.inner.set_keyseq_timeout(is_vi.then_some(ESCAPE_WAIT));
        match heeding_hang_up(|| self.inner.readline(&(&prompt.plain, &prompt.styled))) {
            Ok(line) => Ok(Some(line.into())),
            Err(ReadlineError::Eof) => Ok(None),
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => Ok(Some(Vec::new())),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                sys::eprint("ysh: The input was not UTF-8; write b'\\yff' for such a byte\n");
                Ok(Some(Vec::new()))
            }
            Err(error) => Err(failure(error)),
        }
    }

    fn catch_up_with_history(&mut self) -> rustyline::Result<()> {
        let history = self.language.shell.layer::<Session>().history.borrow();
        if self.known.0 != history.revision() {
            self.inner.clear_history()?;
            self.known.1 = 0;
        }
        for command in history.commands()[self.known.1..].iter().filter_map(expr::Str::to_str) {
            self.inner.history_mut().add(command)?;
        }
        self.known = (history.revision(), history.commands().len());
        Ok(())
    }
}

/// rustyline only stops reading for SIGINT, so SIGHUP is turned into that, and raised again afterwards.
fn heeding_hang_up<T>(read: impl FnOnce() -> T) -> T {
    static HAS_HUNG_UP: AtomicBool = AtomicBool::new(false);
    extern "C" fn interrupt(_: libc::c_int) {
        HAS_HUNG_UP.store(true, Ordering::SeqCst);
        _ = signal::raise(signal::SIGINT);
    }
    if !signals::is_caught(libc::SIGHUP) {
        return read();
    }
    let action = SigAction::new(SigHandler::Handler(interrupt), SaFlags::empty(), SigSet::empty());
    // SAFETY: the handler only stores to an atomic and raises a signal.
    _ = unsafe { signal::sigaction(signal::SIGHUP, &action) };
    let outcome = read();
    _ = signals::set(libc::SIGHUP, signals::Disposition::Caught);
    if HAS_HUNG_UP.swap(false, Ordering::SeqCst) {
        _ = signal::raise(signal::SIGHUP);
    }
    outcome
}

/// What a key does while a suggestion shows. At other times it does what it usually does.
#[derive(Clone, Copy)]
enum OnSuggestion {
    TakeAll,
    TakeWord,
    /// So that an abandoned line does not seem to have been typed in full.
    Erase,
}

impl ConditionalEventHandler for OnSuggestion {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, editor: &EventContext) -> Option<Cmd> {
        let rest = editor.hint_text().filter(|_| editor.pos() == editor.line().len())?;
        match self {
            OnSuggestion::TakeAll => Some(Cmd::CompleteHint),
            OnSuggestion::TakeWord => {
                let gap = rest.len() - rest.trim_start_matches([' ', '/']).len();
                let end = rest[gap..].find([' ', '/']).map_or(rest.len(), |end| gap + end);
                Some(Cmd::Insert(1, rest[..end].into()))
            }
            OnSuggestion::Erase => {
                _ = sys::write_all(sys::STDOUT, b"\x1b[J");
                None
            }
        }
    }
}

/// The rest of an earlier command. Only its first line shows.
struct Suggestion {
    shown: String,
    rest: String,
}

impl Hint for Suggestion {
    fn display(&self) -> &str {
        &self.shown
    }

    fn completion(&self) -> Option<&str> {
        Some(&self.rest)
    }
}

/// What the editor asks of the shell.
#[derive(Clone, Copy)]
struct Language<'a, 'vm> {
    shell: &'a Shell,
    vm: &'a RefCell<&'vm mut Vm>,
}

impl rustyline::Helper for Language<'_, '_> {}

impl Hinter for Language<'_, '_> {
    type Hint = Suggestion;

    fn hint(&self, line: &str, position: usize, editor: &Context) -> Option<Suggestion> {
        let is_recalled = editor.history_index() < editor.history().len();
        // Without colour, a suggestion would look like typed text.
        if line.is_empty()
            || position < line.len()
            || is_recalled
            || !wants_colour(&mut self.vm.borrow_mut())
        {
            return None;
        }
        let history = self.shell.layer::<Session>().history.borrow();
        let mut rests =
            history.commands().iter().rev().filter_map(|each| each.strip_prefix(line.as_bytes()));
        let rest = rests.find_map(|rest| std::str::from_utf8(rest).ok())?;
        let shown = rest.split_once('\n').map_or(rest.into(), |(first, _)| format!("{first} …"));
        Some(Suggestion { shown: colour::visible(&shown), rest: rest.into() })
    }
}

impl Highlighter for Language<'_, '_> {
    fn highlight<'l>(&self, line: &'l str, _position: usize) -> Cow<'l, str> {
        colour::highlight(self.shell, &mut self.vm.borrow_mut(), line).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        colour::paint(hint, colour::GREY, true).into()
    }

    fn highlight_char(&self, _line: &str, _position: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor
    }
}

impl Validator for Language<'_, '_> {
    fn validate(&self, editor: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let text = TextReader::new(format!("{}\n", editor.input()).into());
        let (mut reader, options) =
            (Typed { text, is_unfinished: false }, self.vm.borrow().options());
        let mut parser = Parser::new(Origin::Label("".into()), 1);
        while let Ok(Some(_)) = parser.next_line(&mut reader, options) {}
        Ok(if reader.is_unfinished {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

/// Notes whether the parser wants a line that has not been typed yet.
struct Typed {
    text: TextReader,
    is_unfinished: bool,
}

impl LineReader for Typed {
    fn read_line(&mut self, line: &mut Vec<u8>, continuation: bool) -> std::io::Result<bool> {
        let has_line = self.text.read_line(line, continuation)?;
        self.is_unfinished |= continuation && !has_line;
        Ok(has_line)
    }
}

impl Completer for Language<'_, '_> {
    type Candidate = Pair;

    /// rustyline would insert the replacements' common start, which may end inside an escape. So it
    /// is given the one text to insert, or else a list whose replacements are empty.
    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let found = completion::complete(
            self.shell,
            &mut self.vm.borrow_mut(),
            &line.as_bytes()[..position],
        );
        if let Some((start, replacement)) = found.progress() {
            return Ok((start, vec![Pair { display: String::new(), replacement }]));
        }
        // rustyline counts rows and columns in 16 bits.
        let labels = found.labels().take(usize::from(u16::MAX / 2));
        Ok((position, labels.map(|display| Pair { display, replacement: String::new() }).collect()))
    }
}
