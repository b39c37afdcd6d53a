//! The handlers of calls.
//!
//! A builtin that takes no VM runs no code of the script, so its arguments need not be put in a
//! row first. The commonest cases of a few need no call at all.

use super::{Exit, State, apart, fail};
use crate::builtin::Inline;
use crate::bytecode::{Instruction, Op, Quick, QuickCall, Register};
use crate::value::Entry;
use crate::vm::activation::Activation;
use crate::vm::window::{Held, Window, as_dict, as_float, as_func, as_int};
use crate::vm::{Vm, fast, poll_requested};
use crate::{Builtin, Closure, Result, Str, Value};

impl State<'_> {
    /// Moves to the general call that a quick one stands for.
    #[inline(always)]
    unsafe fn at_general_call(mut self, call: &QuickCall) -> Self {
        self.at = self.at.wrapping_byte_add(call.skipped.into());
        self
    }

    #[inline(always)]
    pub(super) unsafe fn inline(self, call: &QuickCall, quick: Option<Quick>) -> Exit {
        let (a, b) = (self.get(&call.operands[0]), self.get(&call.operands[1]));
        let result = match call.inline {
            expected if quick.is_none_or(|quick| quick.inline != expected) => None,
            Inline::Len => fast::length(a).map(Held::int),
            Inline::Min => fast::ints(a, b).map(|(a, b)| Held::int(a.min(b))),
            Inline::Max => fast::ints(a, b).map(|(a, b)| Held::int(a.max(b))),
            Inline::Abs => as_float(a)
                .map(|float| Held::float(float.abs()))
                .or_else(|| as_int(a)?.checked_abs().map(Held::int)),
            Inline::Append => fast::append(a, b).then_some(Held::NULL),
            Inline::Get if as_dict(a).is_some() && fast::text(b).is_some() => {
                let default = Some(self.get(&call.operands[2])).filter(|it| it.is_defined());
                default.and_then(|default| Held::copy_of(fast::entry_at(a, b).unwrap_or(default)))
            }
            Inline::Int => fast::text(a).and_then(Str::to_int).map(Held::int),
            Inline::Get | Inline::No => None,
        };
        match result {
            Some(_) => self.at_general_call(call).give(&call.dst, result),
            None => apart!(self, call_quickly),
        }
    }

    #[inline(always)]
    pub(super) unsafe fn call_quickly(self) -> Exit {
        let (call, quick, has_receiver) = match self.op() {
            Op::QuickCall { call, global } => (call, global.quick.get(), false),
            Op::QuickMethod { call, cache } => {
                (call, cache.quick(self.get(&call.operands[0])), true)
            }
            _ => return self.next(),
        };
        let fits = |quick: &Quick| {
            !quick.builtin.takes_vm
                && quick.builtin.takes_in_place(call.count.into())
                && call.operands.iter().all(|operand| self.get(operand).is_defined())
        };
        match quick.filter(fits) {
            Some(Quick { builtin, .. }) => self
                .at_general_call(call)
                .attempt(|vm, r| call_in_place(vm, r, call, builtin, has_receiver)),
            None => self.next(),
        }
    }

    /// Starts a func whose arguments are in place, if all about the call is plain.
    #[inline(always)]
    pub(super) unsafe fn enter(
        self,
        function: Option<&Value>,
        dst: &Register,
        first: Register,
        count: u32,
    ) -> Exit {
        if let Some(closure) = function.and_then(as_func)
            && let entry = closure.entry.get()
            && entry.arity == count
            && self.has_room(entry, first)
            && self.r.unset_unless_last(first.plus(count), entry.other_variables)
        {
            return self.push(closure, entry, dst, first);
        }
        apart!(self, call)
    }

    #[inline(always)]
    unsafe fn has_room(&self, entry: Entry, first: Register) -> bool {
        let window = Window(self.r.slot(first));
        self.vm.stack.has_room(entry.frame_bytes as usize, window, self.top.wrapping_add(1))
            && !poll_requested()
    }

    #[inline(always)]
    unsafe fn push(
        mut self,
        closure: &std::rc::Rc<Closure>,
        entry: Entry,
        dst: &Register,
        first: Register,
    ) -> Exit {
        self.save_position();
        let (window, result) = (Window(self.r.slot(first)), self.r.slot(*dst));
        (self.r, self.top) = (window, self.top.wrapping_add(1));
        self.vm.stack.push(self.top, Activation::of_call(closure.clone(), entry, window, result));
        self.go_to(entry.first)
    }

    /// Any call with its arguments in a row.
    #[inline(always)]
    unsafe fn call(mut self) -> Exit {
        self.save_position();
        let (op, r, vm) = (self.op(), self.r, &mut *self.vm);
        let (dst, function, first, count, has_receiver) = match op {
            Op::Call { dst, callee, first, count } => match vm.expect_set(r, *callee) {
                Ok(()) => (dst, r.get(*callee), *first, *count, false),
                Err(error) => return fail(vm, error),
            },
            Op::CallGlobal { dst, first, count, global } => match fast::global_value(global) {
                Some(function @ Value::Func(_)) => (dst, function, *first, *count, false),
                _ => {
                    return self
                        .attempt(|vm, r| vm.call_global(r, *dst, global, r.run(*first, *count)));
                }
            },
            Op::CallMember { dst, callee, count, member } => {
                match vm.call_member(r, *dst, *callee, *count, member) {
                    Ok(Some(true)) => (dst, r.get(*callee), callee.plus(1), count + 1, true),
                    Ok(Some(false)) => (dst, r.get(callee.plus(1)), callee.plus(2), *count, false),
                    Ok(None) => return self.next(),
                    Err(error) => return fail(vm, error),
                }
            }
            _ => return self.decline(),
        };
        if let Some(closure) = as_func(function)
            && let entry = closure.prepare(self.vm)
            && self.has_room(entry, first)
            && fast::complete_arguments(closure, Window(r.slot(first)), count)
        {
            return self.push(closure, entry, dst, first);
        }
        self.attempt(|vm, r| vm.call_to(r, *dst, function, r.run(first, count), has_receiver))
    }

    /// Returns to a caller that [`State::push`] left.
    #[inline(always)]
    pub(super) unsafe fn leave(mut self, src: &Register, used: u32) -> Exit {
        let result = self.top().result;
        if result.is_null() {
            return self.decline();
        }
        let Some(value) = Held::copy_of(self.get(src)) else { return self.decline() };
        if self.top().open.is_none()
            && self.r.release_unless_last(used)
            && self.top().release_closure_unless_last()
        {
            return self.return_to_caller(result, value);
        }
        self.vm.in_transit = value;
        apart!(self, drop_and_leave)
    }

    #[inline(always)]
    unsafe fn drop_and_leave(mut self) -> Exit {
        let result = self.top().result;
        let value = std::mem::replace(&mut self.vm.in_transit, Held::NULL);
        self.vm.stack.pop();
        self.return_to_caller(result, value)
    }

    /// The top activation owns nothing now.
    #[inline(always)]
    unsafe fn return_to_caller(mut self, result: *mut Value, value: Held) -> Exit {
        self.vm.stack.forget_from(self.top);
        self.top = self.top.wrapping_sub(1);
        (self.at, self.r) = (self.top().next.wrapping_sub(1), self.top().window);
        self.put(result, value)
    }
}

#[inline(never)]
unsafe fn call_in_place(
    vm: &mut Vm,
    r: Window,
    call: &QuickCall,
    builtin: &'static Builtin,
    has_receiver: bool,
) -> Result<()> {
    // The builtin may set a variable through a Place, so each copy holds a count.
    let [a, b, c] = call.operands.map(|operand| r.get(operand));
    let operands = [a.clone(), b.clone(), if call.count > 2 { c.clone() } else { Value::Null }];
    let outcome = vm.builtin_to(r, call.dst, builtin, &operands[..call.count.into()], has_receiver);
    let [a, b, c] = operands;
    a.discard();
    b.discard();
    c.discard();
    outcome
}
