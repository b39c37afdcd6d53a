//! Runs source text: a script, a `source`d file, a module, a string.

use std::cell::{OnceCell, RefCell};
use std::io;

use expr::{Error, Frame, Map, Result, Str, Unwind, Vm};
use syntax::ast::{CommandKind, FlowKeyword};
use syntax::{LineReader, Opt, Origin, Parser, TextReader};

use crate::run::report::syntax_error;
use crate::run::{Shell, bundled};
use crate::sys;
use crate::sys::streams::{self, Until};

/// The files that are running, and those that have run.
#[derive(Default)]
pub struct Scripts {
    /// The folder of each running file, and whether it is the main one.
    running: RefCell<Vec<(Str, bool)>>,
    /// The script that the shell was started on.
    main_file: OnceCell<Str>,
    /// The Obj of each module, by its real path.
    pub modules: RefCell<Map>,
    /// The names that `source-guard` has seen.
    pub guards: RefCell<Map>,
}

impl Scripts {
    /// `_this_dir`
    pub fn this_dir(&self) -> Option<Str> {
        self.running.borrow().last().map(|(folder, _)| folder.clone())
    }

    pub fn main_file(&self) -> Option<Str> {
        self.main_file.get().cloned()
    }

    pub fn is_main(&self) -> bool {
        self.running.borrow().last().is_none_or(|(_, is_main)| *is_main)
    }
}

/// A script on standard input, which its commands read too.
pub struct StdinReader;

impl LineReader for StdinReader {
    fn read_line(&mut self, line: &mut Vec<u8>, _continuation: bool) -> io::Result<bool> {
        let start = line.len();
        let until = Until { is_shared: false, ..Until::delimiter(b'\n') };
        // After a failed write or a signal the script ends here, and `finish` sees to that.
        let is_over = || streams::output::has_failed() || sys::signals::pending_held().is_some();
        sys::retry(|| if is_over() { Ok(false) } else { streams::read(sys::STDIN, until, line) })?;
        Ok(line.len() > start && !is_over())
    }
}

/// The text of a file, or of a bundled module if the path starts with `///`.
pub fn load(path: &[u8]) -> nix::Result<Vec<u8>> {
    match path.strip_prefix(b"///").and_then(bundled::module) {
        Some(text) => Ok(text.into()),
        None => sys::read_file(path),
    }
}

fn folder_of(path: &[u8]) -> Str {
    use std::os::unix::ffi::OsStrExt;
    let absolute =
        if path.starts_with(b"///") { None } else { std::path::absolute(sys::path(path)).ok() };
    let path = absolute.as_ref().map_or(path, |absolute| absolute.as_os_str().as_bytes());
    Str::new(&path[..memchr::memrchr(b'/', path).map_or(0, |slash| slash.max(1))])
}

impl Shell {
    /// Parses and runs one command line at a time, since each may change how the next is parsed.
    pub fn run_lines(
        &self,
        vm: &mut Vm,
        mut parser: Parser,
        reader: &mut dyn LineReader,
        frame: &Frame,
    ) -> Result<i32> {
        let mut status = 0;
        while let Some(program) = parser.next_line(reader, vm.options()).map_err(syntax_error)? {
            let is_empty = matches!(&program.command.kind, CommandKind::Sequence(commands) if commands.is_empty());
            if !is_empty && !vm.option(Opt::Noexec) {
                vm.run_program(program, frame)?;
                status = vm.registers.status;
            }
        }
        Ok(status)
    }

    pub fn run_text(
        &self,
        vm: &mut Vm,
        origin: Origin,
        text: Vec<u8>,
        frame: &Frame,
    ) -> Result<i32> {
        self.run_lines(vm, Parser::new(origin, 1), &mut TextReader::new(text), frame)
    }

    /// Runs `work` as the file at `path`, which `return` leaves.
    pub fn as_file(
        &self,
        path: &[u8],
        is_main: bool,
        work: impl FnOnce() -> Result<i32>,
    ) -> Result<i32> {
        if is_main {
            _ = self.scripts.main_file.set(Str::new(path));
        }
        self.scripts.running.borrow_mut().push((folder_of(path), is_main));
        let outcome = work();
        self.scripts.running.borrow_mut().pop();
        outcome.or_else(|error| match error.kind() {
            Unwind::Flow { keyword: FlowKeyword::Return, value, .. } => Ok(*value),
            _ => Err(error),
        })
    }

    /// Runs a file that is not the main one.
    pub fn run_file(&self, vm: &mut Vm, path: &[u8], frame: &Frame) -> Result<i32> {
        let text = load(path).map_err(|errno| cannot_open(path, errno))?;
        self.as_file(path, false, || self.run_text(vm, Origin::File(path.into()), text, frame))
    }

    /// Cleans up, and leaves standard input where the script did. Returns the final status.
    pub fn finish(&self, vm: &mut Vm, outcome: Result<i32>) -> i32 {
        let signalled = sys::signals::pending_held().map_or(Ok(()), |_| vm.poll());
        let outcome = signalled.and(self.flush(vm)).and(outcome);
        let exit = Unwind::Exit(outcome.unwrap_or_else(|error| self.report(vm, error)));
        let outcome = self.run_deferred(vm, 0, Err(exit.into()));
        let mut status = outcome.map_or_else(|error| self.report(vm, error), |()| 0);
        _ = self.cleaning_up(|| status = self.run_exit_trap(vm, status));
        self.remove_temporary_folders();
        streams::settle();
        self.die_if_signalled(status);
        status & 0xff
    }
}

pub fn cannot_open(path: &[u8], errno: nix::errno::Errno) -> Error {
    sys::failure(format_args!("Can't open '{}'", Str::new(path)), errno).cause(expr::Cause::Command)
}
