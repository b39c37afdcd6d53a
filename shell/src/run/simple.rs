//! Simple commands: finds what the first word names, and runs it.

use std::rc::Rc;

use expr::{Cause, Closure, Dict, Error, Host, Invocation, Obj, Result, Str, Value, Vm, status};
use syntax::Opt;
use syntax::ast::{AssignedValue, Assignment};

use super::command::{Command, Kind};
use super::external::NOT_FOUND;
use super::layer::Handler;
use super::trace::quote_words;
use crate::run::Shell;

/// What a command's name can stand for, besides a program.
pub enum Target {
    Builtin(&'static Command),
    /// A proc or a shell function, with the Obj whose `__invoke__` it is.
    Proc(Rc<Closure>, Option<Value>),
    Module(Rc<Obj>),
    HayNode(Handler),
}

/// What running a value as a command would do.
pub fn invokable(value: Value) -> Option<Target> {
    match value {
        Value::Proc(closure) => Some(Target::Proc(closure, None)),
        Value::Obj(obj) => match obj.inherited(&"__invoke__".into())? {
            Value::Proc(closure) => Some(Target::Proc(closure, Some(obj.into()))),
            Value::ModuleInvoke => Some(Target::Module(obj)),
            _ => None,
        },
        _ => None,
    }
}

impl Shell {
    /// A proc, or an invokable Obj.
    pub fn find_proc(&self, vm: &Vm, name: &Str) -> Option<Target> {
        invokable(vm.defined_variable(name).or_else(|| vm.added_builtin(name))?)
    }

    pub fn find_function(&self, name: &Str) -> Option<Target> {
        self.functions.borrow().get(name).map(|function| Target::Proc(function.clone(), None))
    }

    /// The procs, invokable Objs and shell functions in reach, sorted.
    pub fn proc_names(&self, vm: &mut Vm) -> Vec<Str> {
        let procs = vm
            .visible_variables()
            .into_iter()
            .filter_map(|(name, value)| invokable(value).map(|_| name));
        let names: std::collections::BTreeSet<Str> =
            procs.chain(self.functions.borrow().keys().cloned()).collect();
        names.into_iter().collect()
    }

    /// None if the name is left to be a program's.
    pub fn resolve(&self, vm: &Vm, name: &Str) -> Option<Target> {
        match self.commands.find(name) {
            Some(command) if command.kind == Kind::Special => Some(Target::Builtin(command)),
            builtin => (self.find_proc(vm, name).or_else(|| self.find_function(name)))
                .or_else(|| {
                    self.layers().find_map(|layer| layer.hay_node(name)).map(Target::HayNode)
                })
                .or_else(|| {
                    builtin.filter(|command| command.kind == Kind::Normal).map(Target::Builtin)
                }),
        }
    }

    /// As [`expr::Host::run_plain`]. A proc or a builtin that nothing watches is simply called.
    #[inline(always)]
    pub fn plain_command(
        &self,
        vm: &mut Vm,
        invocation: Invocation,
        proc: Option<Rc<Closure>>,
    ) -> Result<i32> {
        let name = &invocation.words[0];
        let is_watched = vm.option(Opt::Xtrace)
            || vm.option(Opt::RunningHay)
            || vm.is_pure()
            || self.traps.watches_commands();
        let command = self.commands.find(name);
        match (proc, command.map(|command| (command.kind, command))) {
            _ if is_watched || *name == *"try" => self.simple_command(vm, invocation),
            (Some(proc), None | Some((Kind::Normal, _))) => {
                self.note_last_word(invocation);
                let outcome = vm.call_proc(&proc, None, invocation);
                self.status_of(vm, outcome)
            }
            (None, Some((Kind::Normal, command))) if self.runs_plainly(name) => {
                self.note_last_word(invocation);
                command.invoke(self, vm, invocation)
            }
            _ => self.simple_command(vm, invocation),
        }
    }

    #[inline(always)]
    fn note_last_word(&self, invocation: Invocation) {
        self.last_word.replace(invocation.words.last().cloned().unwrap_or_default());
    }

    #[inline(never)]
    pub fn simple_command(&self, vm: &mut Vm, invocation: Invocation) -> Result<i32> {
        self.run_debug_trap(vm)?;
        let command = invocation.command;
        if invocation.words.is_empty() && !command.words.is_empty() && vm.option(Opt::StrictArgv) {
            return Err(Error::fatal("The command has no words left after expansion"));
        }
        // `try` mostly runs as compiled code, which leaves `$_` alone.
        if !matches!(invocation.words, [only] if *only == *"try") {
            self.note_last_word(invocation);
        }
        let outcome = if command.redirects.is_empty() {
            self.with_bindings(vm, invocation)
        } else if is_bare_exec(invocation.words) {
            self.redirect_for_good(vm, &command.redirects).map(|()| 0)
        } else {
            // A failure is reported while standard error is still redirected.
            self.with_redirects(vm, &command.redirects, |vm| {
                let outcome = self.with_bindings(vm, invocation);
                self.status_of(vm, outcome)
            })
        };
        self.status_of(vm, outcome)
    }

    fn with_bindings(&self, vm: &mut Vm, invocation: Invocation) -> Result<i32> {
        if invocation.command.env.is_empty() {
            return self.dispatch(vm, invocation);
        }
        let bindings = Dict::default();
        for Assignment { name, value, .. } in &invocation.command.env {
            let AssignedValue::Word(word) = value else {
                return Err(Error::fatal("An environment variable can't be an array")
                    .at(vm.locate(name.span)));
            };
            bindings.set(&*name.text, self.string(vm, word)?);
        }
        vm.with_env(bindings, |vm| self.dispatch(vm, invocation))
    }

    /// Runs words as a command.
    pub fn dispatch(&self, vm: &mut Vm, invocation: Invocation) -> Result<i32> {
        match invocation.words.first() {
            Some(name) => self.run_target(vm, self.resolve(vm, name), invocation),
            None => Ok(0),
        }
    }

    /// Runs what the first word was found to be; None for a program.
    pub fn run_target(
        &self,
        vm: &mut Vm,
        target: Option<Target>,
        invocation: Invocation,
    ) -> Result<i32> {
        let with_block = || {
            let command = self.commands.find(&invocation.words[0])?;
            // No program of that name takes so few words, so the block was taken for a body.
            let has_lost_block = || match invocation.words {
                [_] => vm.is_in_condition(),
                [_, word] => vm.is_in_condition() && word.first().is_some_and(u8::is_ascii_digit),
                _ => false,
            };
            let is_meant = command.kind == Kind::WithBlock
                && (!invocation.typed.is_empty() || has_lost_block());
            is_meant.then_some(command)
        };
        match target.or_else(|| with_block().map(Target::Builtin)) {
            Some(Target::Proc(closure, receiver)) => {
                self.traced_call(vm, "proc", invocation.words, |vm| {
                    vm.call_proc(&closure, receiver.as_ref(), invocation)
                })
            }
            Some(Target::Module(module)) => {
                self.traced_call(vm, "module-invoke", invocation.words, |vm| {
                    self.invoke_module(vm, &module, invocation)
                })
            }
            Some(Target::HayNode(run)) => run(self, vm, invocation),
            Some(Target::Builtin(command)) => {
                check_sandbox(vm, invocation, command.name)?;
                if !matches!(command.name, "eval" | "source" | "." | "use" | "wait") {
                    self.trace_command(vm, ".", "builtin", invocation.words);
                }
                command.invoke(self, vm, invocation)
            }
            None => {
                check_sandbox(vm, invocation, "").and_then(|()| self.run_program(vm, invocation))
            }
        }
    }

    fn invoke_module(&self, vm: &mut Vm, module: &Obj, invocation: Invocation) -> Result<i32> {
        let usage = |message, index| {
            Error::with_code(status::USAGE, message)
                .cause(Cause::Command)
                .at(vm.locate(invocation.span(index)))
        };
        let [module_name, name, ..] = invocation.words else {
            return Err(usage(
                format!(
                    "The module {} needs the name of one of its procs",
                    quote_words(invocation.words)
                ),
                0,
            ));
        };
        let inner = invocation.skip(1);
        match module.properties.get(name).and_then(invokable) {
            Some(Target::Proc(closure, receiver)) => {
                vm.as_call("proc", Some(inner.span(0)), |vm| {
                    vm.call_proc(&closure, receiver.as_ref(), inner)
                })
            }
            Some(Target::Module(nested)) => {
                syntax::stack::with_room(|| self.invoke_module(vm, &nested, inner))
            }
            _ => {
                let hint = vm.suggestion(name, module.properties.map().keys());
                Err(usage(format!("The module '{module_name}' provides no proc '{name}'{hint}"), 1))
            }
        }
    }
}

/// `exec` with only redirects.
fn is_bare_exec(words: &[Str]) -> bool {
    matches!(words, [name, rest @ ..] if *name == *"exec" && rest.iter().all(|word| *word == *"--"))
}

/// Pure code and Hay can run procs, but few builtins and no programs. `builtin` is empty for a program.
fn check_sandbox(vm: &Vm, invocation: Invocation, builtin: &str) -> Result<()> {
    let place = match builtin {
        "haynode" | "error" | "assert" | "try" | "failed" => return Ok(()),
        _ if vm.is_pure() => "in pure mode",
        "echo" | "write" | "use" | "eval" | "set" => return Ok(()),
        _ if vm.option(Opt::RunningHay) => "while running Hay",
        _ => return Ok(()),
    };
    let message = format!("Command '{}' isn't available {place}", invocation.words[0]);
    Err(Error::with_code(NOT_FOUND, message).cause(Cause::Command))
}
