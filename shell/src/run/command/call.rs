//! One run of a builtin command: its arguments, and the ways it can answer.

use std::fmt::Display;
use std::rc::Rc;

use expr::limits::MAX_CALL_DEPTH;
use expr::{Cause, Error, Host, Invocation, Quotation, Result, Str, Stream, Value, Vm, status};
use syntax::Location;

use super::flags::{self, Given, Misuse};
use super::{Command, Typed};
use crate::run::Shell;

pub struct Call<'a> {
    pub shell: &'a Shell,
    pub vm: &'a mut Vm,
    pub command: &'static Command,
    /// Every word, the name first.
    pub invocation: Invocation<'a>,
    /// The words after the name and the flags.
    pub operands: &'a [Str],
    flags: Given,
}

impl<'a> Call<'a> {
    #[inline]
    pub(super) fn new(
        command: &'static Command,
        shell: &'a Shell,
        vm: &'a mut Vm,
        invocation: Invocation<'a>,
    ) -> Call<'a> {
        Call {
            shell,
            vm,
            command,
            invocation,
            operands: &invocation.words[1..],
            flags: Given::new(),
        }
    }

    /// Reads the flags, and fails unless they and the typed arguments fit.
    #[inline]
    pub(super) fn check(&mut self) -> Result<()> {
        let (command, invocation) = (self.command, self.invocation);
        if let Some(flags) = command.flags.filter(|_| !command.reads_own_flags)
            && self.operands.first().is_some_and(|word| word.starts_with(b"-"))
        {
            self.flags = self.shell.commands.spare_flags.take();
            match flags::parse(flags, invocation.words, &mut self.flags) {
                Ok(taken) => self.operands = &invocation.words[taken..],
                Err(Misuse(problem, index)) => {
                    return Err(self.usage(problem).at(self.vm.locate(invocation.span(index))));
                }
            }
        }
        if !invocation.typed.is_empty() || command.typed.least > 0 {
            self.check_typed(command.typed)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn end(mut self) {
        if self.flags.capacity() > 0 {
            self.flags.clear();
            self.shell.commands.spare_flags.set(self.flags);
        }
    }

    /// Fails unless the typed arguments fit.
    pub fn check_typed(&self, allowed: Typed) -> Result<()> {
        let (typed, name) = (self.invocation.typed, self.command.name);
        let count = typed.positional.len();
        let unknown = allowed.named.and_then(|names| {
            typed.named.iter().find(|(given, _)| !names.iter().any(|name| *given == **name))
        });
        let takes_any = allowed.most > 0
            || allowed.block
            || allowed.named.is_none_or(|names| !names.is_empty());
        let error = match unknown {
            _ if !takes_any && !typed.is_empty() => {
                self.usage("takes no typed arguments and no block")
            }
            _ if count < allowed.least => Error::new(format!(
                "'{name}' needs {} typed arg, as in: {}",
                allowed.least,
                self.first_usage()
            )),
            _ if count > allowed.most => Error::new(format!(
                "'{name}' got too many typed arguments: {count}, with room for {}",
                allowed.most
            )),
            Some((given, _)) => Error::new(format!(
                "'{name}' has no parameter '{given}'{}",
                expr::suggestion(given, allowed.named.unwrap_or_default())
            )),
            None if typed.block.is_some() && !allowed.block => self.usage("takes no block"),
            None => return Ok(()),
        };
        Err(error.at(self.typed_location()))
    }

    fn first_usage(&self) -> &'static str {
        self.command.usage.lines().next().unwrap_or_default()
    }

    /// Where the typed arguments are written.
    pub fn typed_location(&self) -> Option<Location> {
        self.vm.locate(self.invocation.command.arguments.as_ref()?.span)
    }

    /// Whether a flag was given. `name` is the first of its names.
    #[inline]
    pub fn has(&self, name: &str) -> bool {
        self.value(name).is_some()
    }

    /// The last value given for a flag.
    #[inline]
    pub fn value(&self, name: &str) -> Option<&Str> {
        self.flags.iter().rev().find(|(given, _)| *given == name).map(|(_, value)| value)
    }

    /// The flags that were given, in order, with their values.
    pub fn flags(&self) -> &[(&'static str, Str)] {
        &self.flags
    }

    /// "'name' `problem`", with status 2. It is printed, and the status is the command's.
    pub fn usage(&self, problem: impl Display) -> Error {
        Error::with_code(status::USAGE, format!("'{}' {problem}", self.command.name))
            .cause(Cause::Command)
    }

    /// "name: `problem`", with status 1. It is printed, and the status is the command's.
    pub fn failure(&self, problem: impl Display) -> Error {
        Error::with_code(status::FAILURE, format!("{}: {problem}", self.command.name))
            .cause(Cause::Command)
    }

    /// Fails for a command that YSH leaves to OSH; `instead` is what to write.
    pub fn require_osh(&self, instead: &str) -> Result<()> {
        if self.vm.refuses(syntax::Opt::NoOshBuiltins) {
            return Err(left_to_osh(self.command.name, instead));
        }
        Ok(())
    }

    /// Points an error at one of the operands.
    pub fn blame(&self, operand: usize, error: Error) -> Error {
        error.at(self.vm.locate(
            self.invocation.span(self.invocation.words.len() - self.operands.len() + operand),
        ))
    }

    /// Fails if there are more than `most` operands.
    pub fn at_most(&self, most: usize) -> Result<()> {
        if self.operands.len() > most {
            return Err(self.blame(
                most,
                self.usage(format_args!("got too many arguments; usage: {}", self.first_usage())),
            ));
        }
        Ok(())
    }

    /// An operand that must be there; `what` reads like `a file`.
    pub fn operand(&self, index: usize, what: &str) -> Result<&'a Str> {
        self.operands.get(index).ok_or_else(|| self.usage(format_args!("needs {what}")))
    }

    /// The operands as a command of their own, with the typed arguments.
    pub fn rest(&self) -> Invocation<'a> {
        self.invocation.skip(self.invocation.words.len() - self.operands.len())
    }

    /// Has `run` run the operands as a command. That takes no call of the VM, so it is counted here.
    pub fn run_rest(
        &mut self,
        run: impl FnOnce(&Shell, &mut Vm, Invocation) -> Result<i32>,
    ) -> Result<i32> {
        let (prefixes, rest) = (&self.shell.commands.prefixes, self.rest());
        if prefixes.get() >= MAX_CALL_DEPTH {
            return Err(Error::new(format!(
                "Commands nest too deep: the limit is {MAX_CALL_DEPTH}"
            )));
        }
        prefixes.update(|depth| depth + 1);
        let outcome = syntax::stack::with_room(|| run(self.shell, self.vm, rest));
        prefixes.update(|depth| depth - 1);
        outcome
    }

    pub fn typed(&self) -> &'a [Value] {
        &self.invocation.typed.positional
    }

    pub fn named(&self, name: &str) -> Option<&'a Value> {
        self.invocation
            .typed
            .named
            .iter()
            .find(|(given, _)| *given == *name)
            .map(|(_, value)| value)
    }

    /// A typed argument as `T`; `what` names it in an error.
    pub fn convert<T: expr::builtin::FromArgument<'a>>(
        &self,
        value: &'a Value,
        what: &str,
    ) -> Result<T> {
        let wrong = || {
            Error::new(format!(
                "'{}': {what} should be {}, got {}",
                self.command.name,
                T::EXPECTED,
                value.type_name()
            ))
        };
        T::from_argument(value).ok_or_else(|| wrong().at(self.typed_location()))
    }

    pub fn block(&self) -> Result<Option<&'a Rc<Quotation>>> {
        match &self.invocation.typed.block {
            None => Ok(None),
            Some(Value::Command(block)) => Ok(Some(block)),
            Some(other) => {
                Err(Error::new(format!("A block should be a Command, got {}", other.type_name()))
                    .at(self.typed_location()))
            }
        }
    }

    pub fn required_block(&self) -> Result<&'a Rc<Quotation>> {
        self.block()?.ok_or_else(|| match self.vm.is_in_condition() {
            true => {
                let problem = format_args!("needs a block, {}", syntax::advice::BLOCK_IN_CONDITION);
                self.usage(problem).cause(expr::Cause::Runtime)
            }
            false => self.usage("needs a block"),
        })
    }

    /// Runs a block in the scope that it was written in. Returns its status.
    pub fn run_block(&mut self, block: &Quotation) -> Result<i32> {
        self.vm.run_in(block, &block.frame).map(|_| self.vm.registers.status)
    }

    /// Stores a result in the Place that was passed, or else in `_reply`.
    pub fn reply(&mut self, value: Value) -> Result<()> {
        match self.typed().first() {
            Some(place) => self.convert::<&expr::Place>(place, "the typed argument")?.set(value),
            None => self.vm.frame().declare(&"_reply".into(), value),
        }
    }

    /// Writes to standard output, and gives the status 0 to return.
    pub fn print(&mut self, bytes: impl AsRef<[u8]>) -> Result<i32> {
        self.shell
            .write(self.vm, Stream::Stdout, bytes.as_ref())
            .map(|()| 0)
            .map_err(Call::own_failure)
    }

    /// Makes an I/O error the command's own failure, with a status.
    pub fn own_failure(error: Error) -> Error {
        let is_io = error
            .failure()
            .is_some_and(|failure| failure.cause == Cause::Runtime && failure.location.is_none());
        if is_io { error.cause(Cause::Command) } else { error }
    }
}

/// The error for a command that `no_osh_builtins` forbids; `instead` is what to write.
pub fn left_to_osh(name: &str, instead: &str) -> Error {
    Error::fatal(format!("In place of '{name}', YSH has {instead} (no_osh_builtins)"))
}
