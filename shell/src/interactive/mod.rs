//! The shell that people type in.
//!
//! Invariant: a script runs the same without this layer, but for its commands and the escapes of
//! prompts. The layers below reach it only through the hooks of [`Layer`].

mod colour;
mod commands;
mod completion;
mod editor;
mod history;
mod hooks;
mod import;
mod marks;
mod prompt;
mod rewrite;
mod startup;
mod suspension;
mod typed;

use std::cell::{Cell, RefCell};
use std::io;
use std::rc::Rc;
use std::time::Instant;

use expr::{Error, Invocation, List, Quotation, Result, Str, Unwind, Value, Vm};
pub use startup::{Startup, log_in, start};
use syntax::ast::{Command, Part, Word};
use syntax::{LineReader, Origin, Parser};

use self::hooks::Event;
use crate::commands::Commands;
use crate::run::Shell;
use crate::run::children::Job;
use crate::run::command::Section;
use crate::run::external::NOT_FOUND;
use crate::run::layer::Layer;
use crate::sys;
use crate::sys::signals::{self, Disposition};
use crate::sys::streams::Until;

const HUNG_UP: i32 = 128 + libc::SIGHUP;

/// What the shell remembers for the person at the keyboard.
#[derive(Default)]
struct Session {
    history: RefCell<history::History>,
    completions: RefCell<completion::Rules>,
    aliases: RefCell<rewrite::Aliases>,
    bindings: RefCell<Vec<(editor::keys::Chord, Rc<Quotation>)>>,
    hooks: hooks::Hooks,
    words: typed::Watcher,
    notices: typed::Notices,
    /// What the next prompt starts with.
    offer: Cell<Option<String>>,
    /// The shell is interactive, or a subshell of one that is.
    has_started: Cell<bool>,
    is_login: Cell<bool>,
}

impl Layer for Session {
    fn commands(&self) -> &'static [Section] {
        commands::SECTIONS
    }

    fn command_not_found(
        &self,
        shell: &Shell,
        vm: &mut Vm,
        call: Invocation,
    ) -> Option<Result<i32>> {
        let words = call.words.iter().collect::<List>().into();
        let fields = [("words", words), ("status", i64::from(NOT_FOUND).into())];
        let event = hooks::fire(shell, vm, Event::NotFound, fields).transpose()?;
        Some(event.map(|event| match event.field("status") {
            Some(Value::Int(status @ 0..=255)) => status as i32,
            _ => NOT_FOUND,
        }))
    }

    fn folder_changed(&self, shell: &Shell, vm: &mut Vm, old: &Str, new: &Str) -> Result<()> {
        if old != new {
            hooks::fire(shell, vm, Event::Cd, [("folder", new.into()), ("previous", old.into())])?;
        }
        Ok(())
    }

    fn glob_missed(&self, vm: &mut Vm, word: &Word, pattern: &[u8]) -> Result<bool> {
        self.words.check_miss(vm, word, pattern)
    }

    fn substituted(&self, vm: &mut Vm, word: &Word, part: &Part, text: &[u8]) {
        self.words.notice_of_splitting(vm, word, part, text).inspect(|it| self.notices.post(it));
    }

    fn pipefail_decided(&self, vm: &Vm, stage: &Command) {
        self.notices.post_pipefail(vm, stage)
    }

    fn takes_assignment(&self, vm: &mut Vm, name: &Str, value: &Value) -> bool {
        self.has_started.get() && typed::assign_in_env(vm, name, value)
    }

    fn expand_prompt(&self, shell: &Shell, vm: &mut Vm, template: &Str) -> Option<Result<Str>> {
        Some(prompt::expand_prompt(shell, vm, template))
    }

    fn prompt_value(&self, shell: &Shell, vm: &mut Vm, letter: u8) -> Option<Result<Str>> {
        Some(prompt::prompt_value(shell, vm, letter))
    }
}

/// A shell with every layer, and its VM. It is not interactive until [`start`].
pub fn new_shell() -> (Rc<Shell>, Vm) {
    Shell::start(vec![Box::<Commands>::default(), Box::<Session>::default()])
}

/// A Str in `ENV`, or else in `__defaults__`.
fn setting(vm: &mut Vm, name: &str) -> Option<Str> {
    vm.env_var(name).or_else(|| defaults(vm)?.field(name)?.stringify().ok())
}

fn defaults(vm: &mut Vm) -> Option<expr::Dict> {
    match vm.builtin(&"__defaults__".into())? {
        Value::Dict(defaults) => Some(defaults),
        _ => None,
    }
}

/// Reads and runs commands until the input ends, or `exit`.
pub fn run(shell: &Rc<Shell>, vm: &mut Vm) -> Result<i32> {
    let file = startup::history_file(vm);
    shell.layer::<Session>().history.borrow_mut().open(file.as_ref().map(|path| sys::path(path)));
    let vm = RefCell::new(vm);
    let mut repl = Repl { shell, vm: &vm, editor: editor::Editor::new(shell, &vm), line_number: 1 };
    let mut has_warned = false;
    loop {
        let status = match repl.turn() {
            Ok(()) => {
                has_warned = false;
                continue;
            }
            Err(error) if matches!(error.kind(), Unwind::Exit(_)) => {
                shell.report(&vm.borrow(), error)
            }
            Err(error) => {
                recover(shell, &mut vm.borrow_mut(), error);
                continue;
            }
        };
        // A bare `exit` may only be passing on the status of a program that was hung up on.
        let has_hung_up = status == HUNG_UP && vm.borrow().registers.status != HUNG_UP
            || shell.terminal().is_some_and(|terminal| terminal.modes().is_none());
        if has_hung_up {
            // The signal may come twice, and must not cut the `EXIT` trap short.
            shell.traps().set_baseline(libc::SIGHUP, Disposition::Shielded);
            signals::take(libc::SIGHUP);
            shell.hang_up_on(|_| true);
        } else if shell.children().jobs.iter().any(Job::is_stopped)
            && !std::mem::replace(&mut has_warned, true)
        {
            sys::eprint("There are stopped jobs; exit again to end them.\n");
            continue;
        }
        return Ok(status);
    }
}

/// Shows an error that has reached the prompt, and makes it the status.
fn recover(shell: &Shell, vm: &mut Vm, error: Error) {
    if tell_of_suspension(shell, vm, b"") {
        return;
    }
    if matches!(error.kind(), Unwind::Interrupt) && shell.terminal().is_some() {
        sys::eprint("\n");
    }
    vm.registers.status = shell.report(vm, error);
}

/// If Ctrl-Z is what has ended the running code, says what was dropped, `later` too, and sets the status.
fn tell_of_suspension(shell: &Shell, vm: &mut Vm, later: &[u8]) -> bool {
    let Some(stopped) = shell.take_suspension() else { return false };
    sys::eprint(suspension::notice(&stopped, later, vm.options().typed()));
    vm.registers.status = stopped.status;
    true
}

/// Recovers from any error but `exit`.
fn carry_on(shell: &Shell, vm: &mut Vm, outcome: Result<i32>) -> Result<()> {
    match outcome {
        Err(error) if matches!(error.kind(), Unwind::Exit(_)) => return Err(error),
        Err(error) => recover(shell, vm, error),
        Ok(_) => {}
    }
    Ok(())
}

/// The same for code that runs beside the user's commands, and so leaves `$?` alone.
fn survive(shell: &Shell, vm: &mut Vm, outcome: Result<()>) -> Result<()> {
    let status = vm.registers.status;
    carry_on(shell, vm, outcome.map(|()| 0)).inspect(|()| vm.registers.status = status)
}

struct Repl<'a, 'vm> {
    shell: &'a Shell,
    /// The editor borrows it too, to colour and complete.
    vm: &'a RefCell<&'vm mut Vm>,
    editor: editor::Editor<'a, 'vm>,
    line_number: u32,
}

impl Repl<'_, '_> {
    /// Prompts for a command, and runs it.
    fn turn(&mut self) -> Result<()> {
        let shell = self.shell;
        self.vm.borrow_mut().poll()?;
        shell.terminal().into_iter().for_each(|terminal| terminal.settle_modes());
        let screen = editor::screen(&mut self.vm.borrow_mut());
        screen.into_iter().for_each(editor::start_fresh_line);
        shell.announce_jobs();
        let prompt = prompt::render(shell, &mut self.vm.borrow_mut())?;
        shell.settle();
        let offer = shell.layer::<Session>().offer.take();
        let typed = match screen {
            Some(screen) => {
                let prompt = marks::before_prompt(shell, &mut self.vm.borrow_mut(), screen, prompt);
                self.editor.read(screen, prompt, offer)
            }
            None => read_plainly(shell, &mut self.vm.borrow_mut(), &prompt.plain),
        };
        let vm = &mut **self.vm.borrow_mut();
        let text = match typed {
            Ok(Some(text)) => text,
            Ok(None) => return vm.poll().and(Err(Unwind::Exit(vm.registers.status).into())),
            // Input that can't be read now never will be, and the terminal has most likely gone.
            Err(error) if error.failure().is_some() => {
                shell.report(vm, error);
                return Err(Unwind::Exit(HUNG_UP).into());
            }
            Err(error) => return Err(error),
        };
        shell.layer::<Session>().history.borrow_mut().record(&text);
        let first_line = self.line_number;
        let lines = text.split_inclusive(|&byte| byte == b'\n').count();
        self.line_number = first_line.saturating_add(lines as u32);
        vm.poll()?;
        if text.trim_ascii().is_empty() {
            return Ok(());
        }
        let command = Value::from(Str::new(text.trim_ascii_end()));
        screen.into_iter().for_each(|screen| marks::before_command(shell, vm, screen, &text));
        let fired = hooks::fire(shell, vm, Event::BeforeCommand, [("command", command.clone())]);
        let started = Instant::now();
        let outcome = fired.and_then(|_| typed::run(shell, vm, &text, first_line));
        carry_on(shell, vm, outcome.map(|()| 0))?;
        shell.layer::<Session>().notices.show();
        // The command may have redirected the shell's output for good.
        editor::screen(vm).into_iter().for_each(|screen| marks::after_command(vm, screen));
        let (status, seconds) = (i64::from(vm.registers.status), started.elapsed().as_secs_f64());
        let fields = [("command", command), ("status", status.into()), ("seconds", seconds.into())];
        hooks::fire(shell, vm, Event::AfterCommand, fields).map(drop)
    }
}

/// Gives the parser lines from standard input, with a prompt before each, and keeps them.
struct PlainReader<'a> {
    shell: &'a Shell,
    vm: &'a mut Vm,
    prompt: &'a str,
    text: Vec<u8>,
    error: Option<Error>,
}

impl LineReader for PlainReader<'_> {
    fn read_line(&mut self, line: &mut Vec<u8>, continuation: bool) -> io::Result<bool> {
        sys::eprint(if continuation { "> " } else { self.prompt });
        let start = line.len();
        self.error = self.shell.read(self.vm, None, Until::delimiter(b'\n'), line).err();
        self.text.extend_from_slice(&line[start..]);
        Ok(line.len() > start && self.error.is_none())
    }
}

/// Reads one command without the editor. None at the end of the input.
fn read_plainly(shell: &Shell, vm: &mut Vm, prompt: &str) -> Result<Option<Vec<u8>>> {
    let options = vm.options().typed();
    let mut reader = PlainReader { shell, vm, prompt, text: Vec::new(), error: None };
    // This only finds where the command ends; running it reports any error.
    _ = Parser::new(Origin::Label("".into()), 1).next_line(&mut reader, options);
    if let Some(error) = reader.error {
        return Err(error);
    }
    if reader.text.is_empty() {
        _ = sys::write_all(sys::STDOUT, b"^D\n");
        return Ok(None);
    }
    let typed = reader.text;
    let text = rewrite::line(shell, vm, typed.clone());
    if text != typed {
        sys::eprint(colour::visible(&String::from_utf8_lossy(&text)));
    }
    Ok(Some(text))
}
