//! The dispatch loop. It holds only the common case of each hot op; any other case falls
//! through to [`Vm::step`], which has the whole meaning of every op.

use syntax::ast::{BinaryOp, DefinitionKind};

use super::window::{self, Window};
use super::{Vm, poll_requested};
use crate::bytecode::{Op, Reader, Register};
use crate::{Closure, Result, Value};

impl Vm {
    /// Runs the top activation, and the funcs it calls, until it returns to native code.
    pub(super) fn dispatch(&mut self) -> Result<Value> {
        let mut next = self.stack.top().next;
        let mut r = self.stack.top().window;
        loop {
            // SAFETY: all code ends with an op that leaves it, and jumps stay inside it.
            let op = unsafe { &*next };
            next = next.wrapping_add(1);

            macro_rules! jump_if {
                ($condition:expr, $to:expr) => {{
                    if $condition {
                        next = next.wrapping_byte_offset($to.0 as isize);
                        // Keeps this a branch: a conditional move would make every later op wait for it.
                        std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
                    }
                    continue;
                }};
            }
            macro_rules! arithmetic {
                ($dst:expr, $a:expr, $b:expr, $on_ints:ident, $operator:tt) => {
                    if let (Value::Int(a), Value::Int(b)) = ($a, $b) {
                        if let Some(result) = a.$on_ints(*b) {
                            r.set_int(*$dst, result);
                            continue;
                        }
                    } else if let Some((a, b)) = floats($a, $b) {
                        r.set_float(*$dst, a $operator b);
                        continue;
                    }
                };
            }
            macro_rules! with_int {
                ($dst:expr, $a:expr, $b:expr, $on_ints:ident, $operator:tt) => {
                    if let Value::Int(a) = $a {
                        if let Some(result) = a.$on_ints(*$b) {
                            r.set_int(*$dst, result);
                            continue;
                        }
                    } else if let Value::Float(a) = $a {
                        r.set_float(*$dst, a $operator *$b as f64);
                        continue;
                    }
                };
            }
            macro_rules! order {
                ($a:expr, $operator:tt, $b:expr, $when:expr, $to:expr) => {
                    if let (Value::Int(a), Value::Int(b)) = ($a, $b) {
                        jump_if!((a $operator b) == *$when, $to)
                    } else if let (Value::Float(a), Value::Float(b)) = ($a, $b) {
                        jump_if!((a $operator b) == *$when, $to)
                    }
                };
            }
            macro_rules! enter {
                ($closure:expr, $callee:expr, $count:expr, $dst:expr) => {
                    self.stack.top().next = next;
                    let window = Window(r.slot($callee.plus(1)));
                    if let Some(first) = self.enter($closure, window, $count, r.slot(*$dst)) {
                        (next, r) = (first, window);
                        continue;
                    }
                };
            }

            match op {
                Op::Move { dst, src } => {
                    r.set_copy(*dst, r.get(*src));
                    continue;
                }
                Op::Load { dst, value } => {
                    r.set_copy(*dst, value);
                    continue;
                }
                Op::GetLocal { dst, src, .. } if r.get(*src).is_defined() => {
                    r.set_copy(*dst, r.get(*src));
                    continue;
                }
                Op::SetLocal { dst, src, .. } if r.get(*dst).is_defined() => {
                    r.set_copy(*dst, r.get(*src));
                    continue;
                }
                Op::GetOuter { dst, hops, index, .. } => {
                    if let Some(value) = self.outer_slot(*hops, *index) {
                        r.set_copy(*dst, value);
                        continue;
                    }
                }
                Op::GetGlobal { reader, dst, global } if global.shadows.get() == 0 => {
                    // SAFETY: both are read at once.
                    let (value, fallback) = unsafe { (&*global.value(), &*global.fallback()) };
                    if value.is_defined() {
                        r.set_copy(*dst, value);
                        continue;
                    } else if *reader == Reader::Expression && fallback.is_defined() {
                        r.set_copy(*dst, fallback);
                        continue;
                    }
                }
                Op::SetGlobal { src, global, .. }
                    if global.shadows.get() == 0 && !global.readonly.get() =>
                {
                    // SAFETY: no reference into the global is held.
                    unsafe {
                        if (*global.value()).is_defined() {
                            window::assign_copy(global.value(), r.get(*src));
                            continue;
                        }
                    }
                }
                Op::EndScope { first, count, depth } => {
                    self.stack.top().close_from(*depth);
                    r.unset(*first, *count);
                    continue;
                }

                Op::Add { dst, a, b } => arithmetic!(dst, r.get(*a), r.get(*b), checked_add, +),
                Op::Subtract { dst, a, b } => {
                    arithmetic!(dst, r.get(*a), r.get(*b), checked_sub, -)
                }
                Op::Multiply { dst, a, b } => {
                    arithmetic!(dst, r.get(*a), r.get(*b), checked_mul, *)
                }
                Op::AddInt { dst, a, b } => with_int!(dst, r.get(*a), b, checked_add, +),
                Op::MultiplyInt { dst, a, b } => with_int!(dst, r.get(*a), b, checked_mul, *),
                Op::Divide { dst, a, b } => {
                    if let Some((a, b)) = floats(r.get(*a), r.get(*b))
                        && b != 0.0
                    {
                        r.set_float(*dst, a / b);
                        continue;
                    }
                }
                Op::Remainder { dst, a, b } => {
                    if let (Value::Int(a), Value::Int(b @ 1..)) = (r.get(*a), r.get(*b)) {
                        r.set_int(*dst, a % b);
                        continue;
                    }
                }
                Op::RemainderInt { dst, a, b: b @ 1.. } => {
                    if let Value::Int(a) = r.get(*a) {
                        r.set_int(*dst, a % b);
                        continue;
                    }
                }
                Op::IntDivideInt { dst, a, b: b @ 1.. } => {
                    if let Value::Int(a) = r.get(*a) {
                        r.set_int(*dst, a / b);
                        continue;
                    }
                }
                Op::AddFloat { dst, a, b } => {
                    if let Some(a) = float(r.get(*a)) {
                        r.set_float(*dst, a + b);
                        continue;
                    }
                }
                Op::MultiplyFloat { dst, a, b } => {
                    if let Some(a) = float(r.get(*a)) {
                        r.set_float(*dst, a * b);
                        continue;
                    }
                }
                Op::Binary { op, dst, a, b } if self.optimize => {
                    if let (Value::Int(a), Value::Int(b)) = (r.get(*a), r.get(*b))
                        && let Some(result) = bitwise(*op, *a, *b)
                    {
                        r.set_int(*dst, result);
                        continue;
                    }
                }

                Op::Jump { to } => jump_if!(true, to),
                Op::JumpIf { when, a, to } => match r.get(*a) {
                    Value::Bool(truth) => jump_if!(truth == when, to),
                    other => jump_if!(other.is_truthy() == *when, to),
                },
                Op::JumpLess { when, a, b, to } => order!(r.get(*a), <, r.get(*b), when, to),
                Op::JumpLessEqual { when, a, b, to } => order!(r.get(*a), <=, r.get(*b), when, to),
                Op::JumpEqual { when, a, b, to } => match (r.get(*a), r.get(*b)) {
                    (Value::Int(a), Value::Int(b)) => jump_if!((a == b) == *when, to),
                    (Value::Str(a), Value::Str(b)) => jump_if!((a == b) == *when, to),
                    _ => {}
                },
                Op::JumpLessInt { when, a, to, b } if let Value::Int(a) = r.get(*a) => {
                    jump_if!((a < b) == *when, to)
                }
                Op::JumpGreaterInt { when, a, to, b } if let Value::Int(a) = r.get(*a) => {
                    jump_if!((a > b) == *when, to)
                }
                Op::JumpEqualInt { when, a, to, b } if let Value::Int(a) = r.get(*a) => {
                    jump_if!((a == b) == *when, to)
                }
                Op::JumpEqualStr { when, a, to, b } | Op::JumpIsStr { when, a, to, b } => {
                    if let Value::Str(a) = r.get(*a) {
                        jump_if!((a == b) == *when, to)
                    }
                }
                Op::Poll if !poll_requested() => continue,

                Op::RangeNext { state, dst, to } if !poll_requested() => {
                    jump_if!(super::iterate::count(r, *state, *dst), to)
                }
                Op::IterNext { names: 1, state, dst, to } if !poll_requested() => {
                    if let (Value::List(list), Value::Int(at)) =
                        (r.get(*state), r.get(state.plus(1)))
                    {
                        let (items, at) = (list.items(), *at);
                        let Some(item) = items.get(at as usize) else { continue };
                        r.set_copy(*dst, item);
                        r.set_int(state.plus(1), at + 1);
                        jump_if!(true, to)
                    }
                }

                Op::Index { dst, a, b } if index(r, *dst, r.get(*a), r.get(*b)) => continue,
                Op::GetField { dst, a, name } if let Value::Dict(dict) = r.get(*a) => {
                    // SAFETY: the entry is copied before `dst`, which may hold the Dict, is dropped.
                    if let Ok(map) = unsafe { dict.0.map.try_borrow_unguarded() }
                        && let Some(value) = map.get(name)
                    {
                        r.set_copy(*dst, value);
                        continue;
                    }
                }
                Op::SetIndex { a, b, src } if set_index(r.get(*a), r.get(*b), r.get(*src)) => {
                    continue;
                }
                Op::SetField { a, src, name }
                    if let Value::Dict(dict) = r.get(*a)
                        && dict.replace(name, r.get(*src)) =>
                {
                    continue;
                }

                Op::Call { dst, callee, count } => match r.get(*callee) {
                    Value::Func(closure) => {
                        enter!(closure, callee, *count, dst);
                    }
                    Value::Builtin(builtin) if builtin.takes_in_place(*count as usize) => {
                        self.stack.top().next = next;
                        r.set(
                            *dst,
                            self.run_builtin(builtin, r.run(callee.plus(1), *count), Some(false))?,
                        );
                        continue;
                    }
                    _ => {}
                },
                Op::CallMember { dst, callee, count, member } => {
                    self.stack.top().next = next;
                    let (callee, count) = self.place_member(r, *callee, *count, member)?;
                    if let Value::Func(closure) = r.get(callee.register) {
                        enter!(closure, callee.register, count, dst);
                    }
                    let arguments = r.run(callee.register.plus(1), count);
                    let result = match r.get(callee.register) {
                        Value::Builtin(builtin) if builtin.takes_in_place(arguments.len()) => {
                            self.run_builtin(builtin, arguments, Some(callee.has_receiver))
                        }
                        function => {
                            self.call_from_op(function, arguments, &[], callee.has_receiver)
                        }
                    };
                    r.set(*dst, result?);
                    continue;
                }
                Op::Return { src } => {
                    let top = self.stack.top();
                    debug_assert!(top.code().kind() == Some(DefinitionKind::Func));
                    // An open frame may still need the variable.
                    let value = if top.open.is_some() { r.get(*src).clone() } else { r.take(*src) };
                    let result = top.result;
                    if result.is_null() {
                        return Ok(value);
                    }
                    self.stack.pop();
                    // SAFETY: it is a register of the caller.
                    unsafe { window::assign(result, value) };
                    (next, r) = (self.stack.top().next, self.stack.top().window);
                    continue;
                }
                Op::Yield { src } => return Ok(src.map_or(Value::Null, |src| r.get(src).clone())),
                Op::Interpolate { dst, pieces } => {
                    self.stack.top().next = next;
                    r.set(*dst, self.interpolate(r, pieces)?.into());
                    continue;
                }
                _ => {}
            }

            self.stack.top().next = next;
            if let Some(to) = self.step(op, r)? {
                next = next.wrapping_byte_offset(to.0 as isize);
            }
        }
    }

    /// Starts a func whose arguments are in place, unless anything about the call is unusual.
    #[inline(always)]
    fn enter(
        &mut self,
        closure: &Closure,
        window: Window,
        count: u32,
        result: *mut Value,
    ) -> Option<*const Op> {
        let code = closure.routine.codes[0].get()?;
        if code.plain_arity != count || !self.stack.has_room(code, window) || poll_requested() {
            return None;
        }
        self.stack.push(code, &closure.frame, window, count, result);
        Some(code.ops.as_ptr())
    }
}

#[inline(always)]
fn float(value: &Value) -> Option<f64> {
    match value {
        Value::Float(float) => Some(*float),
        Value::Int(int) => Some(*int as f64),
        _ => None,
    }
}

#[inline(always)]
fn floats(a: &Value, b: &Value) -> Option<(f64, f64)> {
    Some((float(a)?, float(b)?))
}

#[inline(always)]
fn bitwise(op: BinaryOp, a: i64, b: i64) -> Option<i64> {
    match op {
        BinaryOp::BitAnd => Some(a & b),
        BinaryOp::BitOr => Some(a | b),
        BinaryOp::BitXor => Some(a ^ b),
        BinaryOp::ShiftRight if (0..64).contains(&b) => Some(a >> b),
        BinaryOp::ShiftLeft if (0..64).contains(&b) && (a << b) >> b == a => Some(a << b),
        BinaryOp::IntDivide if b > 0 => Some(a / b),
        _ => None,
    }
}

#[inline(always)]
fn index(r: Window, dst: Register, container: &Value, key: &Value) -> bool {
    // SAFETY: the item is copied before `dst`, which may hold the container, is dropped.
    let found = unsafe {
        match (container, key) {
            (Value::List(list), Value::Int(at)) => {
                list.0.items.try_borrow_unguarded().ok().and_then(|items| items.get(*at as usize))
            }
            (Value::Dict(dict), Value::Str(key)) => {
                dict.0.map.try_borrow_unguarded().ok().and_then(|map| map.get(key))
            }
            _ => None,
        }
    };
    found.map(|value| r.set_copy(dst, value)).is_some()
}

#[inline(always)]
fn set_index(container: &Value, key: &Value, value: &Value) -> bool {
    match (container, key) {
        (Value::List(list), Value::Int(at)) => {
            let mut items = list.items_to_hold(value);
            // SAFETY: a live item; a register holds the List, so dropping the old item cannot free it.
            items
                .get_mut(*at as usize)
                .map(|item| unsafe { window::assign_copy(item, value) })
                .is_some()
        }
        (Value::Dict(dict), Value::Str(key)) => dict.replace(key, value),
        _ => false,
    }
}
