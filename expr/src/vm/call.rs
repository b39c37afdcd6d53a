//! Calls from native code, and every call that the dispatch loop does not start itself.

use std::rc::Rc;

use syntax::Span;
use syntax::ast::DefinitionKind;

use super::bind::{self, Given};
use super::window::Window;
use super::{Vm, fast};
use crate::builtin::ParamKind;
use crate::bytecode::{ArgumentKind, Code, Reader, Register, Routine};
use crate::frame::Global;
use crate::item::is_nothing;
use crate::value::Entry;
use crate::{
    Builtin, Closure, Error, Frame, Result, Str, TypedArguments, Unwind, Value, limits, status,
};

/// [`Vm::execute`] catches the panics of what it runs. One in the VM's own clean-up would leave
/// activations whose code is gone.
struct AbortOnPanic;

impl Drop for AbortOnPanic {
    fn drop(&mut self) {
        std::process::abort();
    }
}

/// Collects arguments from the registers that `kinds` describes.
pub(super) unsafe fn gather(
    r: Window,
    first: Register,
    kinds: &[ArgumentKind],
) -> Result<TypedArguments> {
    let values = (0..kinds.len() as u32).map(|index| r.take(first.plus(index)));
    if kinds.iter().all(|kind| matches!(kind, ArgumentKind::Positional)) {
        return Ok(TypedArguments { positional: values.collect(), named: Vec::new(), block: None });
    }
    collect(values, kinds)
}

pub(super) fn collect(
    values: impl Iterator<Item = Value>,
    kinds: &[ArgumentKind],
) -> Result<TypedArguments> {
    let mut arguments = TypedArguments::default();
    for argument in kinds.iter().zip(values) {
        match argument {
            (ArgumentKind::Positional, value) => arguments.positional.push(value),
            (ArgumentKind::Named(name), value) => arguments.named.push((name.clone(), value)),
            (ArgumentKind::Block, _) if arguments.block.is_some() => {
                return Err(Error::fatal(
                    "The block is given twice: after the second ; and in braces",
                ));
            }
            (ArgumentKind::Block, value) => arguments.block = Some(value),
            (ArgumentKind::Spread, Value::List(list)) => {
                limits::check_items(arguments.positional.len() + list.len())?;
                arguments.positional.extend(list.iter());
            }
            (ArgumentKind::NamedSpread, Value::Dict(dict)) => {
                arguments.named.extend(dict.to_map().into_entries())
            }
            (ArgumentKind::Spread, other) => {
                return Err(Error::new(format!(
                    "... before ';' takes a List, got {}",
                    other.type_name()
                )));
            }
            (ArgumentKind::NamedSpread, other) => {
                return Err(Error::new(format!(
                    "... after ';' takes a Dict, got {}",
                    other.type_name()
                )));
            }
        }
    }
    if arguments.named.len() > 1 {
        // The last of two with one name wins.
        arguments.named = std::mem::take(&mut arguments.named)
            .into_iter()
            .collect::<crate::Map>()
            .into_entries()
            .collect();
    }
    Ok(arguments)
}

/// What the commonest callback of all, `.key`, gives for a Dict.
#[inline(always)]
fn read_by(callee: &Value, arguments: &[Value]) -> Option<Value> {
    let (Value::Func(lambda), [Value::Dict(item)]) = (callee, arguments) else { return None };
    item.map().get(lambda.routine.only_reads.as_ref()?).cloned()
}

impl Vm {
    /// Calls any callable value.
    #[inline(always)]
    pub fn call(&mut self, callee: &Value, arguments: &[Value]) -> Result<Value> {
        match read_by(callee, arguments) {
            Some(entry) => Ok(entry),
            None => self.call_for_value(callee, arguments),
        }
    }

    fn call_for_value(&mut self, callee: &Value, arguments: &[Value]) -> Result<Value> {
        // A lambda is called for each item, so it goes straight to its code.
        let result = match callee {
            Value::Func(closure)
                if let code = closure.routine.code(self)
                    && code.plain_arity as usize == arguments.len() =>
            {
                self.poll()?;
                self.run::<Value>(code, &closure.frame, arguments)?
            }
            _ => self.call_value(callee, arguments, &[], None)?,
        };
        if is_nothing(&result) {
            Err(Error::new(syntax::advice::MISPLACED_SELECT))
        } else {
            Ok(result)
        }
    }

    /// The same for a callback that may start with `select(COND)`. None if that turns the item away.
    #[inline]
    pub fn call_selecting(&mut self, callee: &Value, arguments: &[Value]) -> Result<Option<Value>> {
        if let entry @ Some(_) = read_by(callee, arguments) {
            return Ok(entry);
        }
        self.call_value(callee, arguments, &[], None)
            .map(|it| Some(it).filter(|it| !is_nothing(it)))
    }

    pub(super) fn call_with_names(
        &mut self,
        callee: &Value,
        positional: &[Value],
        named: &[(Str, Value)],
    ) -> Result<Value> {
        self.call_value(callee, positional, named, None)
    }

    /// For the call that the running op stands for, whose arguments can be pointed at.
    pub(super) fn call_from_op(
        &mut self,
        callee: &Value,
        positional: &[Value],
        named: &[(Str, Value)],
        has_receiver: bool,
    ) -> Result<Value> {
        self.call_value(callee, positional, named, Some(has_receiver))
    }

    fn call_value(
        &mut self,
        callee: &Value,
        positional: &[Value],
        named: &[(Str, Value)],
        written: Option<bool>,
    ) -> Result<Value> {
        match callee {
            Value::Func(closure) => {
                self.poll()?;
                let code = closure.routine.code(self);
                if code.plain_arity as usize == positional.len() && named.is_empty() {
                    return self.run::<Value>(code, &closure.frame, positional);
                }
                let given = Given { words: &[], positional, named, block: None };
                self.run(
                    code,
                    &closure.frame,
                    &bind::arguments(closure, code, given).map_err(|mismatch| mismatch.error)?,
                )
            }
            Value::Builtin(builtin)
                if named.is_empty() && builtin.takes_in_place(positional.len()) =>
            {
                self.run_builtin(builtin, positional, written)
            }
            Value::Builtin(builtin) => match builtin.arrange(positional, named) {
                Ok(arranged) => self.run_builtin(builtin, &arranged, written),
                Err(error) => Err(self.blame_argument(error, builtin, written)),
            },
            Value::Bound(_) => {
                let mut arguments = Vec::with_capacity(positional.len() + 1);
                let (mut function, mut written) = (callee, written);
                while let Value::Bound(bound) = function {
                    arguments.push(bound.receiver.clone());
                    function = &bound.function;
                    written = written.and_then(|has_receiver| (!has_receiver).then_some(true));
                }
                arguments.reverse();
                arguments.extend_from_slice(positional);
                self.call_value(function, &arguments, named, written)
            }
            Value::Proc(_) => {
                Err(Error::new("A proc can't be called in an expression; run it as a command"))
            }
            _ => {
                Err(Error::new(format!("Expected a func or a method, got {}", callee.type_name())))
            }
        }
    }

    /// `written` says that the running op is this call, and whether it passes a receiver.
    #[inline(always)]
    pub(super) fn run_builtin(
        &mut self,
        builtin: &'static Builtin,
        arguments: &[Value],
        written: Option<bool>,
    ) -> Result<Value> {
        (builtin.run)(self, arguments)
            .into_result()
            .map_err(|error| self.blame_argument(error, builtin, written))
    }

    #[cold]
    pub(super) fn blame_argument(
        &mut self,
        mut error: Error,
        builtin: &Builtin,
        written: Option<bool>,
    ) -> Error {
        let Unwind::Failure(failure) = error.kind_mut() else { return error };
        let Some(param) = failure.param.take().filter(|_| failure.location.is_none()) else {
            return error;
        };
        if failure.code == status::EXPRESSION && failure.properties.is_empty() {
            failure.message = format!("{}(): {}", builtin.name, failure.message);
        }
        let span =
            written.and_then(|has_receiver| self.argument_span(builtin, param, has_receiver));
        error.at(span.and_then(|span| self.locate(span)))
    }

    fn argument_span(&self, builtin: &Builtin, param: &str, has_receiver: bool) -> Option<Span> {
        let top = self.stack.activations().last()?;
        let spans = top.code().calls.get(&top.position())?;
        if let Some((_, span)) = spans.named.iter().find(|(name, _)| *name == *param) {
            return Some(*span);
        }
        let index = builtin
            .params
            .iter()
            .position(|each| each.name == param && each.kind == ParamKind::Positional)?;
        index
            .checked_sub(usize::from(has_receiver))
            .map_or(spans.receiver, |index| spans.positional.get(index).copied())
    }

    /// How many positional parameters a callable declares, not counting a rest parameter.
    pub fn arity(&self, callee: &Value) -> usize {
        let (mut function, mut bound) = (callee, 0);
        while let Value::Bound(method) = function {
            (function, bound) = (&method.function, bound + 1);
        }
        let declared = match function {
            Value::Func(closure) => closure
                .definition()
                .signature
                .as_ref()
                .map_or(0, |signature| signature.positional.params.len()),
            Value::Builtin(builtin) => {
                builtin.params.iter().filter(|param| param.kind == ParamKind::Positional).count()
            }
            _ => 0,
        };
        declared.saturating_sub(bound)
    }

    /// Runs code above whatever is running, and waits for it.
    #[inline]
    pub(super) fn run<T>(&mut self, code: &Code, outer: &Frame, arguments: &[T]) -> Result<Value>
    where
        for<'a> &'a T: Into<Value>,
    {
        let window = self.stack.free_window(code).ok_or_else(|| self.too_deep())?;
        debug_assert!(arguments.len() <= code.variable_count as usize);
        (0..).zip(arguments).for_each(|(index, it)| window.set(Register(0).plus(index), it.into()));
        let is_first = self.stack.push_native(code, outer, window, arguments.len() as u32);
        let guard = AbortOnPanic;
        let outcome = self.execute(0).or_else(|error| self.leave_with(error));
        self.stack.pop();
        std::mem::forget(guard);
        if is_first {
            self.stack.leave();
        }
        outcome
    }

    #[inline(always)]
    pub(super) unsafe fn builtin_to(
        &mut self,
        r: Window,
        dst: Register,
        builtin: &'static Builtin,
        arguments: &[Value],
        has_receiver: bool,
    ) -> Result<()> {
        r.set_outcome(dst, (builtin.run)(self, arguments))
            .map_err(|error| self.blame_argument(error, builtin, Some(has_receiver)))
    }

    /// The running op's call, of anything that the dispatch loop did not start itself.
    #[inline(never)]
    pub(super) unsafe fn call_to(
        &mut self,
        r: Window,
        dst: Register,
        function: &Value,
        arguments: &[Value],
        has_receiver: bool,
    ) -> Result<()> {
        match function {
            Value::Builtin(builtin) if builtin.takes_in_place(arguments.len()) => {
                self.builtin_to(r, dst, builtin, arguments, has_receiver)
            }
            // A global's func could be replaced while it runs.
            _ => self
                .call_from_op(&function.clone(), arguments, &[], has_receiver)
                .map(|it| r.set(dst, it)),
        }
    }

    #[inline(never)]
    pub(super) unsafe fn call_global(
        &mut self,
        r: Window,
        dst: Register,
        global: &Global,
        arguments: &[Value],
    ) -> Result<()> {
        let function = match fast::global(global, true) {
            Some(&Value::Builtin(builtin)) if builtin.takes_in_place(arguments.len()) => {
                return self.builtin_to(r, dst, builtin, arguments, false);
            }
            Some(function) => function.clone(),
            None => self.read_global(Reader::Expression, global)?,
        };
        let outcome = self.call_to(r, dst, &function, arguments, false);
        function.discard();
        outcome
    }

    #[inline(never)]
    pub(super) unsafe fn new_closure(
        &mut self,
        routine: &Rc<Routine>,
        r: Window,
        dst: Register,
        first_default: Register,
    ) -> Result<()> {
        let definition = &routine.definition;
        let defaults = match &definition.signature {
            Some(signature) if routine.has_defaults => {
                let defaults = r.run(first_default, signature.params().count() as u32);
                bind::check_defaults(signature, defaults)
                    .map_err(|(error, span)| error.at(self.locate(span)))?;
                defaults.into()
            }
            _ => Box::default(),
        };
        // A shell function closes over nothing.
        let frame = if definition.kind == DefinitionKind::ShellFunction {
            self.global_frame().clone()
        } else {
            self.frame()
        };
        let is_func = definition.kind == DefinitionKind::Func;
        let code = routine.codes[0].get().filter(|_| is_func);
        let entry = code.map_or(Entry::UNPREPARED, |code| Entry::of(code)).into();
        let closure = Rc::new(Closure { routine: routine.clone(), frame, defaults, entry });
        r.set(dst, if is_func { Value::Func(closure) } else { Value::Proc(closure) });
        Ok(())
    }
}
