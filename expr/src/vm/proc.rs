//! Calls of procs and shell functions, and the limits on calls of any kind.

use syntax::ast::DefinitionKind;

use super::Vm;
use super::bind::{self, Given};
use super::stack::REGISTERS;
use crate::bytecode::Code;
use crate::limits::{MAX_CALL_DEPTH, MAX_RECURRING_WORDS};
use crate::{Closure, Error, Invocation, Result, Value};

/// Calls are not taken for a runaway until they nest this deep.
const SHALLOW: usize = 16;

/// The words of the procs under way. A proc that passes on all that it got holds a copy at each level.
#[derive(Default, Clone, Copy)]
pub(super) struct HeldWords {
    innermost: usize,
    /// Those of the calls that got no fewer than their callers.
    recurring: usize,
}

impl Vm {
    /// Runs a proc or a shell function, whose name is the first word. Returns its status.
    pub fn call_proc(
        &mut self,
        closure: &Closure,
        receiver: Option<&Value>,
        invocation: Invocation,
    ) -> Result<i32> {
        if self.is_in_typed_condition() {
            return self.test_as_a_whole(|vm| vm.call_proc(closure, receiver, invocation));
        }
        self.refuse_proc_in_condition()?;
        self.poll()?;
        let (held, innermost) = (self.held_words, invocation.words.len());
        let recurring = held.recurring + if innermost >= held.innermost { innermost } else { 0 };
        if recurring > MAX_RECURRING_WORDS && self.stack.depth() > SHALLOW {
            return Err(self.runaway(format!("{MAX_RECURRING_WORDS} words passed on")));
        }
        self.held_words = HeldWords { innermost, recurring };
        let outcome = self.run_proc(closure, closure.routine.code(self), receiver, invocation);
        self.held_words = held;
        outcome.map(|_| self.registers.status)
    }

    #[inline]
    fn run_proc(
        &mut self,
        closure: &Closure,
        code: &Code,
        receiver: Option<&Value>,
        invocation: Invocation,
    ) -> Result<Value> {
        let (words, typed) = (invocation.words.get(1..).unwrap_or_default(), invocation.typed);
        if code.plain_words as usize == words.len() && typed.is_empty() && receiver.is_none() {
            return self.run(code, &closure.frame, words);
        }
        if closure.is_shell_function() {
            let saved = std::mem::replace(&mut self.positional, words.to_vec());
            let outcome = self.run::<Value>(code, &closure.frame, &[]);
            self.positional = saved;
            return outcome;
        }
        let with_receiver: Option<Vec<Value>> = receiver
            .map(|receiver| [receiver].into_iter().chain(&typed.positional).cloned().collect());
        let positional = with_receiver.as_ref().unwrap_or(&typed.positional);
        let given = Given { words, positional, named: &typed.named, block: typed.block.as_ref() };
        let blame = |mismatch: bind::Mismatch| {
            let word = mismatch.word.and_then(|index| self.locate(invocation.span(index + 1)));
            mismatch.error.at(word)
        };
        let arguments = bind::arguments(closure, code, given).map_err(blame)?;
        self.run(code, &closure.frame, &arguments)
    }

    #[cold]
    pub(super) fn too_deep(&self) -> Error {
        self.runaway(format!("{MAX_CALL_DEPTH} calls, with {REGISTERS} variables among them"))
    }

    #[cold]
    fn runaway(&self, limit: String) -> Error {
        let error = Error::new(format!("Calls nest too deep: the limit is {limit}"));
        let mut definitions =
            self.stack.activations().iter().rev().filter_map(|it| it.code().definition.as_ref());
        let Some(innermost) = definitions.find(|it| it.kind != DefinitionKind::Func) else {
            return error;
        };
        let name = &innermost.name.text;
        match definitions.any(|outer| outer.name.text == *name) {
            true => error.advising(&format!(
                "to run the program that '{name}' hides, write: command {name}"
            )),
            false => error,
        }
    }
}
