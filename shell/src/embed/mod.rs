//! The shell inside another Rust program.
//!
//! Invariant: with [`crate::cli`], this is all that other crates see, and nothing below uses it.

pub mod help;

use std::fmt;
use std::rc::Rc;

use expr::{Error, Quotation, Topic, Unwind, Value, Vm};
use syntax::Origin;

use crate::interactive;
use crate::run::{Shell, report};

/// One shell, with its variables.
///
/// It uses the process's standard streams, working folder and signals, and forks for pipelines
/// and subshells, so use it from a program with one thread.
pub struct Interpreter {
    shell: Rc<Shell>,
    vm: Vm,
}

/// Why a script stopped.
#[derive(Debug)]
pub struct ScriptError {
    /// What `ysh` would exit with.
    pub status: i32,
    /// What `ysh` would print: the code, the message and the calls.
    pub report: String,
}

impl fmt::Display for ScriptError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.report.trim_end())
    }
}

impl std::error::Error for ScriptError {}

impl From<Error> for ScriptError {
    fn from(error: Error) -> ScriptError {
        match error.stopped_at("the top level").into_kind() {
            Unwind::Failure(failure) => {
                ScriptError { status: failure.code, report: report::describe(&failure) }
            }
            Unwind::Exit(status) => {
                ScriptError { status, report: format!("The script exited with status {status}") }
            }
            _ => ScriptError { status: 128 + libc::SIGINT, report: "Interrupted".to_owned() },
        }
    }
}

fn origin() -> Origin {
    Origin::Label("[ embedded ]".into())
}

impl Interpreter {
    /// A shell with YSH's options, the whole library, and this process's environment.
    pub fn new() -> Interpreter {
        let (shell, vm) = interactive::new_shell();
        let mut interpreter = Interpreter { shell, vm };
        _ = interpreter.set("ARGV", expr::List::default());
        interpreter
    }

    /// Adds functions, which [`#[builtin]`](mod@crate::builtin) declares.
    pub fn add_functions(&mut self, topic: &'static Topic) {
        self.vm.add_topic(topic);
    }

    /// Sets a global variable.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<(), ScriptError> {
        Ok(self.vm.main_frame().declare(&name.into(), value.into())?)
    }

    /// A global variable.
    pub fn get(&self, name: &str) -> Option<Value> {
        self.vm.main_frame().get(&name.into())
    }

    /// Runs commands, and returns the last status, or the one given to `exit`.
    pub fn run(&mut self, code: impl AsRef<[u8]>) -> Result<i32, ScriptError> {
        let frame = self.vm.main_frame().clone();
        let outcome = self.shell.run_text(&mut self.vm, origin(), code.as_ref().to_vec(), &frame);
        self.shell.settle();
        outcome.or_else(|error| match error.kind() {
            Unwind::Exit(status) => Ok(*status),
            _ => Err(error.into()),
        })
    }

    /// Evaluates an expression.
    pub fn eval(&mut self, code: impl AsRef<[u8]>) -> Result<Value, ScriptError> {
        let (source, tree) = syntax::parse_expression(origin(), code.as_ref(), self.vm.options())
            .map_err(report::syntax_error)?;
        let quotation = Quotation::of_expression(source, tree, self.vm.main_frame().clone());
        Ok(self.vm.run_in(&quotation, &quotation.frame)?)
    }

    /// The VM, for calling a func or listing the library.
    pub fn vm(&mut self) -> &mut Vm {
        &mut self.vm
    }
}

impl Default for Interpreter {
    fn default() -> Interpreter {
        Interpreter::new()
    }
}

impl Drop for Interpreter {
    /// Runs the `EXIT` trap.
    fn drop(&mut self) {
        let status = self.vm.registers.status;
        self.shell.finish(&mut self.vm, Ok(status));
    }
}
