//! What the VM needs from the outside.

use std::any::Any;
use std::fs::File;
use std::rc::Rc;

use syntax::Span;
use syntax::ast::{FlowKeyword, Part, ShellCommand, SimpleCommand, Word};

use crate::{Closure, Error, Quotation, Result, Str, Value, Vm};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Stdout,
    Stderr,
}

/// Whether a glob obeys `dotglob`, `no_dash_glob` and `GLOBIGNORE`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GlobFilters {
    Shell,
    None,
}

/// The arguments in parentheses, and the block.
#[derive(Default)]
pub struct TypedArguments {
    pub positional: Vec<Value>,
    pub named: Vec<(Str, Value)>,
    pub block: Option<Value>,
}

impl TypedArguments {
    pub fn is_empty(&self) -> bool {
        self.positional.is_empty() && self.named.is_empty() && self.block.is_none()
    }
}

/// A simple command whose words and arguments have been evaluated.
#[derive(Clone, Copy)]
pub struct Invocation<'a> {
    pub command: &'a SimpleCommand,
    pub words: &'a [Str],
    /// For each word, where it came from.
    pub spans: &'a [Span],
    pub typed: &'a TypedArguments,
}

impl<'a> Invocation<'a> {
    /// The same, without the first `count` words.
    pub fn skip(self, count: usize) -> Invocation<'a> {
        let count = count.min(self.words.len());
        Invocation { words: &self.words[count..], spans: &self.spans[count..], ..self }
    }

    /// Where word `index` is; the first word stands in for one that is missing.
    pub fn span(&self, index: usize) -> Span {
        self.spans.get(index).or(self.spans.first()).copied().unwrap_or(self.command.span)
    }
}

#[derive(Default)]
pub struct Captured {
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    pub status: i32,
}

impl Captured {
    /// What `$(...)` gives: the output without NUL bytes or trailing newlines.
    pub fn into_text(mut self) -> Str {
        if memchr::memchr(0, &self.stdout).is_some() {
            self.stdout.retain(|&byte| byte != 0);
        }
        let length = self.stdout.iter().rposition(|&byte| byte != b'\n').map_or(0, |last| last + 1);
        Str::new(&self.stdout[..length])
    }
}

/// What a builtin command does to the variables of the code that runs it.
#[derive(Clone, Copy)]
pub struct Variables {
    /// Those that it sets without being told their names.
    pub implied: &'static [&'static str],
    /// What its words are to them.
    pub operands: Operands,
    /// It runs its block at once, in the scope where that stands.
    pub runs_block_in_place: bool,
    /// It keeps its block for the end of that scope.
    pub defers: bool,
    /// It runs its block in a subshell, so that no change lasts.
    pub forks: bool,
    /// What its words are to procs, which are variables too, when it has these flags.
    pub procs: fn(flags: &[&[u8]]) -> Procs,
}

/// What the words after a command's flags have to do with procs.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Procs {
    /// Nothing.
    Unrelated,
    /// Each may name one.
    Named,
    /// The first may name one, which it runs with the rest.
    Run,
}

/// What the words after a command's flags have to do with variables.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operands {
    /// Nothing.
    Unrelated,
    /// Each names one that it sets.
    Assigned,
    /// They may hold the names of some.
    Mentioning,
    /// By them it may make, hide or remove any.
    Rebinding,
    /// They are a command that it runs.
    Command,
}

impl Variables {
    /// It leaves them alone.
    pub const NONE: Variables = Variables::of(Operands::Unrelated);
    /// It only runs its block.
    pub const IN_BLOCK: Variables = Variables { runs_block_in_place: true, ..Variables::NONE };
    /// It only runs its block, in a subshell.
    pub const IN_SUBSHELL: Variables = Variables { forks: true, ..Variables::IN_BLOCK };

    /// It only does what its words say.
    pub const fn of(operands: Operands) -> Variables {
        Variables {
            implied: &[],
            operands,
            runs_block_in_place: false,
            defers: false,
            forks: false,
            procs: |_| Procs::Unrelated,
        }
    }

    /// The same, and it sets these too.
    pub const fn setting(self, implied: &'static [&'static str]) -> Variables {
        Variables { implied, ..self }
    }
}

/// A command that the VM carries out itself.
#[derive(Clone, Copy)]
pub enum Compiled {
    Flow(FlowKeyword, i32),
    Try,
}

fn unavailable<T>() -> Result<T> {
    Err(Error::with_code(crate::status::IMPURE, "This needs a shell, and the VM has none"))
}

/// The shell around the VM. Its methods call back into the VM, so they take `&self`.
///
/// The defaults are those of a VM that can only compute.
pub trait Host: Any {
    /// Returns the status, which the VM then checks.
    fn run_simple(&self, _vm: &mut Vm, _invocation: Invocation) -> Result<i32> {
        unavailable()
    }

    /// Sets `$?`, with [`Vm::check_status`] where a failure counts.
    fn run_shell_command(&self, _vm: &mut Vm, _command: &ShellCommand) -> Result<()> {
        unavailable()
    }

    /// Calls `run`, then waits for the process substitutions that it started.
    fn with_process_subs(
        &self,
        _vm: &mut Vm,
        _run: &mut dyn FnMut(&mut Vm) -> Result<()>,
    ) -> Result<()> {
        unavailable()
    }

    /// Calls `run`, which runs a scope, and then the blocks that were deferred in it.
    fn with_deferred(&self, vm: &mut Vm, run: &mut dyn FnMut(&mut Vm) -> Result<()>) -> Result<()> {
        run(vm)
    }

    fn expand_word(&self, _vm: &mut Vm, _word: &Word) -> Result<Vec<Str>> {
        unavailable()
    }

    /// Without splitting or globbing.
    fn expand_string(&self, _vm: &mut Vm, _word: &Word) -> Result<Str> {
        unavailable()
    }

    /// A Str, or a List for `@(...)`.
    fn expand_part(&self, _vm: &mut Vm, _part: &Part, _in_expression: bool) -> Result<Value> {
        unavailable()
    }

    fn case_pattern(&self, _vm: &mut Vm, _word: &Word) -> Result<crate::pattern::Pattern> {
        unavailable()
    }

    fn define_shell_function(&self, _function: Rc<Closure>) {}

    fn shell_function(&self, _name: &Str) -> Option<Rc<Closure>> {
        None
    }

    /// What the builtin command of this name does to variables, which the compiler must allow for.
    fn variables_of(&self, _command: &Str) -> Variables {
        Variables::NONE
    }

    /// Whether only [`Host::expand_part`] can read `$name`.
    fn expands_specially(&self, _name: &str) -> bool {
        false
    }

    /// A variable such as `PPID` or `LINENO`, asked for when no other has the name.
    fn special_variable(&self, _vm: &mut Vm, _name: &Str) -> Option<Value> {
        None
    }

    /// A command failed where `errexit` would stop the script.
    fn on_failure(&self, _vm: &mut Vm) -> Result<()> {
        Ok(())
    }

    /// Called at the next safe point after [`crate::request_poll`].
    fn handle_signals(&self, _vm: &mut Vm) -> Result<()> {
        Ok(())
    }

    /// Only called under `xtrace`.
    fn trace_compiled(&self, _vm: &mut Vm, _command: Compiled) {}

    /// The next line of standard input, without its newline.
    fn read_line(&self, _vm: &mut Vm) -> Result<Option<Str>> {
        unavailable()
    }

    /// Appends at most `most` bytes of standard input, and returns how many: 0 only at its end.
    /// With a delimiter it reads up to and with that byte; without, whatever has come.
    fn read_bytes(
        &self,
        _vm: &mut Vm,
        _delimiter: Option<u8>,
        _most: usize,
        _out: &mut Vec<u8>,
    ) -> Result<usize> {
        unavailable()
    }

    /// Gives back what was read ahead, and writes out what was gathered. Call it before a path is
    /// opened, looked at or written, since it may be a standard stream's.
    fn settle(&self, _vm: &mut Vm) -> Result<()> {
        Ok(())
    }

    /// Moves a file that stays open while a script runs away from the descriptors that scripts name.
    fn set_aside(&self, file: File) -> File {
        file
    }

    fn write(&self, _vm: &mut Vm, _stream: Stream, _bytes: &[u8]) -> Result<()> {
        unavailable()
    }

    /// Writes out what was gathered, and fails if that does. `try` calls it first and last, so that
    /// it catches the failures of its own writes and no others.
    fn flush(&self, _vm: &mut Vm) -> Result<()> {
        Ok(())
    }

    /// [`Host::run_simple`] for a command without redirects or bindings. The variable that has its
    /// name is `_proc`, or else there is none.
    fn run_plain(
        &self,
        vm: &mut Vm,
        invocation: Invocation,
        _proc: Option<Rc<Closure>>,
    ) -> Result<i32> {
        self.run_simple(vm, invocation)
    }

    /// Whether the builtin command `name` may be run without [`Host::run_simple`]: no shell
    /// function or Hay node hides it, and no trap watches. Procs and options are the VM's to check.
    fn runs_plainly(&self, _name: &Str) -> bool {
        false
    }

    /// Does the work of an `echo` or `write` whose text is `bytes`. Returns the status.
    fn print(&self, _vm: &mut Vm, _bytes: &[u8], _last_word: Str) -> Result<i32> {
        unavailable()
    }

    /// Prints as `=` does.
    fn print_value(&self, _vm: &mut Vm, _value: &Value) -> Result<()> {
        unavailable()
    }

    fn glob(&self, _vm: &mut Vm, _pattern: &[u8], _filters: GlobFilters) -> Result<Vec<Str>> {
        unavailable()
    }

    /// Runs a block in a child process, and collects its standard output, and its standard error if asked.
    fn capture(&self, _vm: &mut Vm, _block: &Quotation, _with_stderr: bool) -> Result<Captured> {
        unavailable()
    }

    /// What `f` gives for each item, worked out in up to `jobs` child processes.
    fn map_in_workers(
        &self,
        _vm: &mut Vm,
        _items: &[Value],
        _f: &Value,
        _jobs: usize,
    ) -> Result<Vec<Value>> {
        unavailable()
    }

    /// What a backslash and `letter` stand for in `PS1`.
    fn prompt_value(&self, _vm: &mut Vm, _letter: u8) -> Result<Str> {
        unavailable()
    }
}

pub(crate) struct NoHost;

impl Host for NoHost {}
