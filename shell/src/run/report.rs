//! Shows errors.

use std::fmt::Write;

use builtins::excerpt::{file_and_line, underlined};
use expr::{Call, Cause, Error, Failure, Str, Unwind, Value, Vm, status};
use syntax::{Location, Opt, ParseError};

use crate::run::Shell;
use crate::sys;

/// Of a longer chain of calls, only this many at each end are shown.
const CALLS_AT_EACH_END: usize = 8;
const INTERRUPTED: i32 = 128 + libc::SIGINT;

pub fn syntax_error(error: ParseError) -> Error {
    Error::with_code(status::USAGE, error.message).cause(Cause::Syntax).at(error.location)
}

/// The source line with the guilty part underlined, the message, and the calls that led there.
pub fn describe(failure: &Failure) -> String {
    let message = &failure.message;
    let Some(location) = &failure.location else { return format!("ysh: {message}\n") };
    let (place, column) = (file_and_line(location), location.column());
    let headline = match failure.cause {
        // Tools that run generated code match on Oils' `file:line: message`.
        Cause::Syntax => format!("{place}: {message} (column {column})"),
        Cause::Runtime | Cause::Fatal => format!("{place}:{column}: fatal: {message}"),
        Cause::Command | Cause::Status => format!("{place}:{column}: {message}"),
    };
    format!("{}{headline}\n{}", underlined(location, "  "), describe_calls(&failure.calls))
}

fn describe_calls(calls: &[Call]) -> String {
    let mut text = String::new();
    let hidden = calls.len().saturating_sub(2 * CALLS_AT_EACH_END);
    for (index, Call { callee, location }) in calls.iter().enumerate() {
        if index < CALLS_AT_EACH_END || index >= CALLS_AT_EACH_END + hidden {
            _ = writeln!(
                text,
                "  in {callee}, called at {}:{}",
                file_and_line(location),
                location.column()
            );
        } else if index == CALLS_AT_EACH_END {
            _ = writeln!(text, "  ... {hidden} more calls");
        }
    }
    text
}

fn is_same_line(a: &Location, b: &Location) -> bool {
    std::rc::Rc::ptr_eq(&a.source, &b.source) && a.line_number() == b.line_number()
}

impl Shell {
    /// Prints an error that goes no further, and returns the status that it stands for.
    pub fn report(&self, vm: &Vm, error: Error) -> i32 {
        let error = match error.kind() {
            Unwind::Exit(status)
            | Unwind::Flow { keyword: syntax::ast::FlowKeyword::Return, value: status, .. } => {
                return *status;
            }
            Unwind::Interrupt => return INTERRUPTED,
            _ => error.stopped_at(if self.is_subshell.get() {
                "a subshell"
            } else {
                "the top level"
            }),
        };
        let Some(failure) = error.failure() else { return status::FAILURE };
        let reported = self.reported.take();
        let is_repeat = reported
            .zip(failure.location.as_ref())
            .is_some_and(|(reported, location)| is_same_line(&reported, location));
        let usage = failure.properties.iter().find(|(name, _)| *name == *"usage");
        match failure.cause {
            // The mistake is that of the script's user, to whom its code says nothing.
            _ if let Some((_, Value::Str(usage))) = usage => {
                let script = vm.dollar0.rsplit(|&byte| byte == b'/').next().unwrap_or_default();
                sys::eprint(format!("{}: {}\n{usage}\n", Str::new(script), failure.message));
            }
            Cause::Status if !vm.option(Opt::VerboseErrexit) => {}
            Cause::Status if is_repeat => sys::eprint(describe_calls(&failure.calls)),
            _ => sys::eprint(describe(failure)),
        }
        // A code such as 256 must not read as success.
        if failure.code & 0xff == 0 { status::FAILURE } else { failure.code }
    }

    /// Prints the failure of the running command, which goes on to give this status.
    pub fn complain(&self, vm: &Vm, error: Error) -> i32 {
        let status = self.report(vm, error.at(vm.location()));
        self.reported.set(vm.location());
        status
    }

    /// Turns a command's own failure into its status; anything else passes through.
    pub fn status_of(&self, vm: &Vm, outcome: expr::Result<i32>) -> expr::Result<i32> {
        match outcome {
            Err(error)
                if error.failure().is_some_and(|failure| {
                    matches!(failure.cause, Cause::Command | Cause::Syntax)
                }) =>
            {
                Ok(self.complain(vm, error))
            }
            other => other,
        }
    }

    /// An error in code that `eval`, `source` or `use` ran is that command's failure: `try`
    /// catches it whatever it is, and without `errexit` it is only a status.
    pub fn contain(&self, vm: &Vm, outcome: expr::Result<i32>) -> expr::Result<i32> {
        outcome.or_else(|error| match error.failure().map(|failure| failure.cause) {
            Some(Cause::Runtime | Cause::Fatal) if vm.stops_on_failure() => {
                Err(error.cause(Cause::Runtime))
            }
            Some(Cause::Runtime | Cause::Fatal) => Ok(self.complain(vm, error)),
            _ => Err(error),
        })
    }

    /// Prints a message about the running command that changes nothing.
    pub fn warn(&self, vm: &Vm, message: impl std::fmt::Display) {
        let place =
            vm.location().map_or_else(|| "ysh".to_owned(), |location| file_and_line(&location));
        sys::eprint(format!("{place}: warning: {message}\n"));
    }
}
