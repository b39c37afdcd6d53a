//! The shell that people type in.
//!
//! Invariant: a script runs the same without this layer, but for its commands and the escapes of
//! prompts. The layers below reach it only through the hooks of [`Layer`].

mod colour;
mod commands;
mod completion;
mod editor;
mod history;
mod prompt;
mod startup;

use std::cell::RefCell;
use std::io;
use std::rc::Rc;

use expr::{Cause, Error, Result, Str, Unwind, Value, Vm};
pub use startup::{Startup, log_in, start};
use syntax::ast::{Command, CommandKind, ShellCommand};
use syntax::{LineReader, Opt, Origin, Parser, TextReader};

use crate::commands::Commands;
use crate::run::Shell;
use crate::run::children::Job;
use crate::run::command::Section;
use crate::run::layer::Layer;
use crate::run::report::syntax_error;
use crate::sys;
use crate::sys::input::Until;
use crate::sys::signals::{self, Disposition};

const HUNG_UP: i32 = 128 + libc::SIGHUP;
const SUSPENDED: i32 = 128 + libc::SIGTSTP;

/// What the shell remembers for the person at the keyboard.
#[derive(Default)]
struct Session {
    history: RefCell<history::History>,
    completions: RefCell<completion::Rules>,
}

impl Layer for Session {
    fn commands(&self) -> &'static [Section] {
        commands::SECTIONS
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
    let file = setting(vm, "YSH_HISTFILE").filter(|path| !path.is_empty());
    shell.layer::<Session>().history.borrow_mut().open(file.as_ref().map(|path| sys::path(path)));
    let vm = RefCell::new(vm);
    let mut repl = Repl { shell, vm: &vm, editor: None, line_number: 1 };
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
    if matches!(error.kind(), Unwind::Interrupt) && shell.terminal().is_some() {
        sys::eprint("\n");
    }
    vm.registers.status = shell.report(vm, error);
}

/// The same for code that the user did not just type; only `exit` goes further.
fn carry_on(shell: &Shell, vm: &mut Vm, outcome: Result<i32>) -> Result<()> {
    match outcome {
        Err(error) if matches!(error.kind(), Unwind::Exit(_)) => return Err(error),
        Err(error) => recover(shell, vm, error),
        Ok(_) => {}
    }
    Ok(())
}

struct Repl<'a, 'vm> {
    shell: &'a Shell,
    /// The editor borrows it too, to colour and complete.
    vm: &'a RefCell<&'vm mut Vm>,
    editor: Option<editor::Editor<'a, 'vm>>,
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
        let typed = match screen {
            Some(screen) => {
                shell.with_streams(None, (screen != sys::STDOUT).then_some(screen), || {
                    let editor = match &mut self.editor {
                        Some(editor) => editor,
                        None => self.editor.insert(editor::Editor::new(shell, self.vm)?),
                    };
                    editor.read(&prompt)
                })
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
        run_typed(shell, vm, text, first_line)
    }
}

fn run_typed(shell: &Shell, vm: &mut Vm, text: Vec<u8>, first_line: u32) -> Result<()> {
    let is_one_line = !text.trim_ascii().contains(&b'\n');
    let mut parser = Parser::new(Origin::Label("[ interactive ]".into()), first_line);
    let (mut reader, frame) = (TextReader::new(text), vm.main_frame().clone());
    while let Some(program) = parser.next_line(&mut reader, vm.options()).map_err(syntax_error)? {
        if matches!(&program.command.kind, CommandKind::Sequence(commands) if commands.is_empty()) {
            continue;
        }
        let is_lone = is_one_line && is_lone_command(&program.command);
        let Err(error) = vm.run_program(program, &frame) else { continue };
        // The prompt shows the status. An excerpt is only news if it tells which command failed.
        let is_plain = error.failure().is_some_and(|failure| {
            failure.cause == Cause::Status
                && (is_lone && failure.calls.is_empty() || failure.code == SUSPENDED)
        });
        if !is_plain {
            return Err(error);
        }
        vm.with_options(&[(Opt::VerboseErrexit, false)], |vm| recover(shell, vm, error));
        break;
    }
    Ok(())
}

fn is_lone_command(command: &Command) -> bool {
    match &command.kind {
        CommandKind::Simple(_) | CommandKind::AndOr { .. } => true,
        CommandKind::Shell(inner) => {
            matches!(**inner, ShellCommand::Pipeline(_) | ShellCommand::Time(_))
        }
        _ => false,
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
    let options = vm.options();
    let mut reader = PlainReader { shell, vm, prompt, text: Vec::new(), error: None };
    // This only finds where the command ends; running it reports any error.
    _ = Parser::new(Origin::Label("".into()), 1).next_line(&mut reader, options);
    if let Some(error) = reader.error {
        return Err(error);
    }
    if reader.text.is_empty() {
        _ = sys::write_all(sys::STDOUT, b"^D\n");
    }
    Ok(Some(reader.text).filter(|text| !text.is_empty()))
}
