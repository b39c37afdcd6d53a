//! Commands: handing them to the host, and deciding what a failing status means.

use std::rc::Rc;

use syntax::ast::{Command, CommandKind, DefinitionKind, FlowKeyword, ShellCommand};
use syntax::{Opt, Span};

use super::window::Window;
use super::{Vm, call, fast};
use crate::bytecode::{CommandSite, Op};
use crate::value::number::parse_int;
use crate::{
    Cause, Compiled, Dict, Error, Failure, Invocation, Result, Str, Unwind, Value, status,
};

/// A condition under way, in which a failure is an answer; or a `try`, which ends that.
pub(super) struct Check {
    pub depth: usize,
    is_condition: bool,
}

/// Tells the region of a command with process substitutions from the one that waits for them.
pub(crate) fn process_sub_key(command: &Rc<Command>) -> usize {
    Rc::as_ptr(command).addr() + 1
}

/// The same for the body of a scope, and the region around it that runs what it deferred.
pub(crate) fn deferring_key(body: &Rc<Command>) -> usize {
    Rc::as_ptr(body).addr() + 2
}

impl Vm {
    pub(super) unsafe fn command_op(&mut self, op: &Op, r: Window) -> Result<()> {
        match op {
            Op::Shell { command } => {
                self.host().run_shell_command(self, command)?;
                return self.poll();
            }
            Op::WithProcessSubs { command } => {
                return self.host().with_process_subs(self, &mut |vm| {
                    vm.run_region(process_sub_key(command)).map(drop)
                });
            }
            Op::Deferring { body } => {
                let mut run = |vm: &mut Vm| vm.run_region(deferring_key(body)).map(drop);
                return self.host().with_deferred(self, &mut run);
            }
            Op::Try { body } => {
                self.trace(Compiled::Try);
                return self.attempt(|vm| vm.run_embedded(body));
            }
            Op::TestCompound { body } => return self.test_compound(body),
            Op::InvertStatus => self.registers.status = (self.registers.status == 0).into(),

            Op::RestoreStatus { src } => {
                self.registers.status = crate::ops::to_int(r.get(*src))? as i32
            }
            Op::Print { src } => return self.host().print_value(self, &r.get(*src).clone()),
            Op::DefineShellFunction { src } if let Value::Proc(function) = r.take(*src) => {
                self.host.define_shell_function(function)
            }

            Op::RaiseFlow { keyword, src } => {
                return Err(self.flow(*keyword, src.map(|src| r.get(src))));
            }
            _ => unreachable!("not a command"),
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) unsafe fn run_simple(&mut self, site: &CommandSite, r: Window) -> Result<()> {
        let status = match self.print_directly(site, r)? {
            Some(status) => status,
            None => self.run_in_host(site, r)?,
        };
        self.registers.status = status;
        self.poll()?;
        self.check_status(status, "Command", None)
    }

    unsafe fn run_in_host(&mut self, site: &CommandSite, r: Window) -> Result<i32> {
        let mut spare = self.spare_words.pop().unwrap_or_default();
        let (words, spans) = &mut *spare;
        self.each_word(r, &site.words, |word, span| {
            words.push(word);
            spans.push(span);
        })?;
        let typed = match site.arguments.is_empty() {
            true => Default::default(),
            false => call::gather(r, site.first_argument, &site.arguments)?,
        };
        let invocation = Invocation { command: &site.command, words, spans, typed: &typed };
        let variable = site.global.as_ref().and_then(|global| fast::global_value(global));
        let status = match variable.filter(|_| !self.has_exposed_builtins()) {
            Some(Value::Undef) => self.host().run_plain(self, invocation, None),
            Some(Value::Proc(proc)) => self.host().run_plain(self, invocation, Some(proc.clone())),
            _ => self.host().run_simple(self, invocation),
        }?;
        if words.capacity() < 256 {
            words.clear();
            spans.clear();
            self.spare_words.push(spare);
        }
        Ok(status)
    }

    #[inline]
    pub(super) fn begin_test(&mut self) {
        self.checks.push(Check { depth: self.stack.depth(), is_condition: true });
    }

    pub(super) fn trace(&mut self, command: Compiled) {
        if self.option(Opt::Xtrace) {
            self.host().trace_compiled(self, command);
        }
    }

    fn flow(&mut self, keyword: FlowKeyword, argument: Option<&Value>) -> Error {
        let is_status = matches!(keyword, FlowKeyword::Return | FlowKeyword::Exit);
        let default = if is_status { self.registers.status } else { 1 };
        let value = match argument {
            Some(Value::Str(text)) if !text.is_empty() || self.option(Opt::StrictControlFlow) => {
                match parse_int(text).and_then(|number| i32::try_from(number).ok()) {
                    Some(number) => number,
                    None => {
                        return Error::fatal(format!(
                            "'{}' takes a small integer, got '{text}'",
                            keyword.name()
                        ));
                    }
                }
            }
            _ => default,
        };
        self.trace(Compiled::Flow(keyword, value));
        let value = if is_status { value & 0xff } else { value };
        match keyword {
            FlowKeyword::Exit => Unwind::Exit(value).into(),
            _ => Unwind::Flow { keyword, value, location: self.here() }.into(),
        }
    }

    fn has_func_since(&self, depth: usize) -> bool {
        let since = self.stack.activations().get(depth..).unwrap_or_default();
        since.iter().rev().any(|activation| activation.code().kind() == Some(DefinitionKind::Func))
    }

    /// Whether a failing status is an answer here, as it is after `if`.
    pub fn is_in_condition(&self) -> bool {
        self.checks
            .last()
            .is_some_and(|check| check.is_condition && !self.has_func_since(check.depth))
    }

    fn errexit_is_on(&self) -> bool {
        self.option(Opt::Errexit) || self.has_func_since(self.option_state.errexit_depth)
    }

    /// Whether a failing status would stop the script here.
    pub fn stops_on_failure(&self) -> bool {
        self.errexit_is_on() && !self.is_in_condition()
    }

    /// Sets `$?`, and fails if `errexit` says so. `what` reads like `Pipeline`.
    #[inline]
    pub fn check_status(&mut self, status: i32, what: &str, span: Option<Span>) -> Result<()> {
        self.registers.status = status;
        if status == 0 || self.is_in_condition() {
            return Ok(());
        }
        self.host().on_failure(self)?;
        if !self.errexit_is_on() {
            return Ok(());
        }
        let error = Error::with_code(status, format!("{what} ended with status {status}"));
        Err(error.cause(Cause::Status).at(span.and_then(|span| self.locate(span))))
    }

    fn with_check<T>(&mut self, is_condition: bool, work: impl FnOnce(&mut Vm) -> T) -> T {
        self.checks.push(Check { depth: self.stack.depth(), is_condition });
        let result = work(self);
        self.checks.pop();
        result
    }

    /// Runs `work` so that any failing command stops it, even inside a condition.
    pub fn strictly<T>(&mut self, work: impl FnOnce(&mut Vm) -> T) -> T {
        self.with_options(&[(Opt::Errexit, true)], |vm| vm.outside_conditions(work))
    }

    /// Runs `work` as if no condition were under way, as a trap runs.
    pub fn outside_conditions<T>(&mut self, work: impl FnOnce(&mut Vm) -> T) -> T {
        self.with_check(false, work)
    }

    /// Whether a `try` is waiting for failures.
    pub fn is_trying(&self) -> bool {
        self.is_trying
    }

    /// What `try` does.
    pub fn attempt(&mut self, work: impl FnOnce(&mut Vm) -> Result<()>) -> Result<()> {
        self.host().flush(self)?;
        let was_trying = std::mem::replace(&mut self.is_trying, true);
        let outcome = self.strictly(work);
        let outcome = self.host().flush(self).and(outcome);
        self.is_trying = was_trying;
        let outcome = match outcome {
            Ok(()) => Dict::from_iter([("code", 0)]),
            Err(error) => match error.failure() {
                Some(failure) if failure.cause != Cause::Fatal => self.describe_caught(failure),
                _ => return Err(error),
            },
        };
        (self.registers.error, self.registers.status) = (Some(outcome), 0);
        Ok(())
    }

    /// The value of `_error`. As in Oils, that of a status has no message to print, but one can be read.
    fn describe_caught(&mut self, failure: &Failure) -> Dict {
        let error = failure.to_dict();
        if error.field("message").is_none() {
            let command = failure.location.as_ref().map(|at| Str::new(at.text()));
            let message = match command.filter(|text| text.len() < 80) {
                Some(command) => format!("{}: {command}", failure.message),
                None => failure.message.clone(),
            };
            if self.unprinted_messages.len() == self.unprinted_messages.capacity() {
                self.unprinted_messages.retain(|(error, _)| error.strong_count() > 0);
                self.unprinted_messages.reserve(self.unprinted_messages.len());
            }
            self.unprinted_messages.push((Rc::downgrade(&error.0), message.into()));
        }
        error
    }

    /// What a Dict that lacks the key gives all the same.
    pub(super) fn unprinted_entry(&self, dict: &Dict, key: &Str) -> Option<Value> {
        let mut all = self.unprinted_messages.iter().rev().filter(|_| *key == *"message");
        all.find(|(error, _)| error.as_ptr() == Rc::as_ptr(&dict.0)).map(|(_, text)| text.into())
    }

    fn test_compound(&mut self, body: &Rc<Command>) -> Result<()> {
        if self.stops_on_failure() && self.refuses(Opt::StrictErrexit) {
            let what = match &body.kind {
                CommandKind::Shell(shell) if matches!(**shell, ShellCommand::Pipeline(_)) => {
                    "a pipeline"
                }
                _ => "this command",
            };
            return Err(Error::fatal(format!(
                "A condition should have one status, but {what} can have several (strict_errexit); use try, then 'if failed'"
            )));
        }
        self.with_check(true, |vm| vm.run_embedded(body))
    }

    /// Whether this is a condition in typed code, which may hold what `strict_errexit` refuses.
    pub fn is_in_typed_condition(&self) -> bool {
        self.is_in_condition() && self.option(Opt::StrictErrexit) && self.is_typed()
    }

    /// Runs `work` as it would run alone, so that no failure in it is ignored. The status that
    /// stops it is the condition's answer.
    pub fn test_as_a_whole(&mut self, work: impl FnOnce(&mut Vm) -> Result<i32>) -> Result<i32> {
        let was_trying = std::mem::replace(&mut self.is_trying, true);
        let outcome = self.outside_conditions(work);
        self.is_trying = was_trying;
        outcome.or_else(|error| match error.failure() {
            Some(failure) if failure.cause == Cause::Status => Ok(failure.code),
            // What `error` raises is shown, and is an answer too. A fault in the code is none.
            Some(failure)
                if failure.cause == Cause::Runtime
                    && !(status::USAGE..=status::IMPURE).contains(&failure.code) =>
            {
                Err(error.cause(Cause::Command))
            }
            _ => Err(error),
        })
    }

    pub(super) fn refuse_proc_in_condition(&self) -> Result<()> {
        if self.is_in_condition() && self.option(Opt::StrictErrexit) {
            return Err(Error::fatal(
                "A proc can't run as a condition, where its errors would be ignored (strict_errexit); use try, then 'if failed'",
            ));
        }
        Ok(())
    }
}
