//! Where the VM is, and how it got there.

use std::rc::Rc;

use syntax::ast::DefinitionKind;
use syntax::{Location, Opt, Span};

use super::Vm;
use super::activation::Activation;
use crate::{Call, Error, Result, Unwind, Value};

/// Describes a call that its activation cannot: `source`, `use`, `eval`.
pub(super) struct Note {
    /// The index of the activation that it describes.
    index: usize,
    label: &'static str,
    location: Option<Location>,
}

/// One call under way.
pub struct StackEntry {
    /// `func`, `proc`, `function`, `source`, `use` or `eval`.
    pub kind: &'static str,
    pub name: Option<Rc<str>>,
    /// Where it was called.
    pub location: Option<Location>,
    /// Where its code is running now.
    pub running: Location,
}

/// A func call is shown by its parenthesis, as Oils does.
fn call_site(caller: &Activation) -> Location {
    let call = caller.code().calls.get(&caller.position());
    caller.locate(
        call.map_or(caller.span(), |call| Span {
            end: call.parentheses.start + 1,
            ..call.parentheses
        }),
    )
}

impl Vm {
    /// Where the running call or command is written.
    pub fn location(&self) -> Option<Location> {
        self.stack.activations().last().map(|top| top.locate(top.span()))
    }

    /// Whether the running code was typed at the prompt. What that calls or sources may not be.
    pub fn is_typed(&self) -> bool {
        self.stack.activations().last().is_some_and(|top| top.code().source.origin.is_typed())
    }

    /// For an option that only refuses a form of bash: whether it is on, and the code is not typed.
    pub fn refuses(&self, option: Opt) -> bool {
        self.option(option) && !self.is_typed()
    }

    /// Whether what the running builtin gives is read in one pass, and by nothing else. Only then
    /// may it give a Stream in place of a List.
    pub fn result_is_streamed(&self) -> bool {
        self.running_call().is_some_and(|call| call.is_streamed) && self.is_library_as_compiled()
    }

    /// Whether it goes straight to a slice or an index, which take [`ValueStream::sliced`] too.
    ///
    /// [`ValueStream::sliced`]: crate::ValueStream::sliced
    pub fn result_is_sliced(&self) -> bool {
        self.running_call().is_some_and(|call| call.is_sliced) && self.is_library_as_compiled()
    }

    /// What is read of each item, where the running builtin is `records()`.
    pub fn need_of_records(&self) -> crate::need::Need {
        let call = self.running_call().filter(|_| self.is_library_as_compiled());
        call.map(|call| call.need.clone()).unwrap_or_default()
    }

    /// Whether the names that the running code took for the library's still are. A script's own
    /// func gets whole rows, and Lists.
    pub(super) fn is_library_as_compiled(&self) -> bool {
        let is_hidden = |name: &str| {
            let is_code = |value: Value| value.is_callable() || matches!(value, Value::Obj(_));
            self.defined_variable(&name.into()).is_some_and(is_code)
                && self.topics().iter().any(|topic| topic.declares(name))
        };
        let code = self.stack.activations().last().map(Activation::code);
        !code.is_some_and(|code| code.unhidden.borrow().iter().any(|name| is_hidden(name)))
    }

    fn running_call(&self) -> Option<&crate::bytecode::CallSpans> {
        let top = self.stack.activations().last()?;
        top.code().calls.get(&top.position())
    }

    /// For ops, which always run in an activation.
    pub(super) fn here(&mut self) -> Location {
        let top = self.stack.top();
        top.locate(top.span())
    }

    /// A span of the running code.
    pub fn locate(&self, span: Span) -> Option<Location> {
        self.stack.activations().last().map(|top| top.locate(span))
    }

    /// Runs `work` as a call of the kind `label`, made at `span` or else by the running op.
    pub fn as_call<T>(
        &mut self,
        label: &'static str,
        span: Option<Span>,
        work: impl FnOnce(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        let location = span.map_or_else(
            || self.stack.activations().last().map(call_site),
            |span| self.locate(span),
        );
        self.notes.push(Note { index: self.stack.depth(), label, location });
        let outcome = work(self);
        let location = self.notes.pop().and_then(|note| note.location);
        outcome.map_err(|error| {
            with_call(error, || Some(Call { callee: label.into(), location: location? }))
        })
    }

    fn entry(&self, index: usize) -> Option<StackEntry> {
        let activations = self.stack.activations();
        let note = self
            .notes
            .binary_search_by_key(&index, |note| note.index)
            .ok()
            .map(|at| &self.notes[at]);
        let activation = &activations[index];
        let definition = activation.code().definition.as_ref();
        let kind = match definition.map(|definition| definition.kind) {
            Some(DefinitionKind::Func) => "func",
            Some(DefinitionKind::Proc) => "proc",
            Some(DefinitionKind::ShellFunction) => "function",
            None => note?.label,
        };
        let location = note.map_or_else(
            || activations[..index].last().map(call_site),
            |note| note.location.clone(),
        );
        let name = definition.map(|definition| definition.name.text.clone());
        Some(StackEntry { kind, name, location, running: activation.locate(activation.span()) })
    }

    /// The calls under way, outermost first.
    pub fn call_stack(&self) -> Vec<StackEntry> {
        (0..self.stack.depth()).filter_map(|index| self.entry(index)).collect()
    }

    /// Whether a proc, a func or a shell function is running.
    pub fn is_in_definition(&self) -> bool {
        self.stack.activations().iter().any(|activation| activation.code().definition.is_some())
    }

    /// Records the top activation's call in an error that is leaving it.
    pub(super) fn add_call(&self, error: Error) -> Error {
        with_call(error, || {
            let index = self.stack.depth().checked_sub(1)?;
            let entry = self
                .entry(index)
                .filter(|_| self.notes.last().is_none_or(|note| note.index != index))?;
            let caller = self.stack.activations()[..index].last()?;
            Some(Call {
                callee: format!("{} {}", entry.kind, entry.name?).into(),
                location: caller.locate(caller.span()),
            })
        })
    }
}

fn with_call(mut error: Error, call: impl FnOnce() -> Option<Call>) -> Error {
    if let Unwind::Failure(failure) = error.kind_mut()
        && failure.location.is_some()
    {
        failure.calls.extend(call());
    }
    error
}
