//! The common cases of the hot ops. Each says whether it applied, and changes nothing if not.

use syntax::ast::{Access, BinaryOp, CompareOp};

use super::window::{self, Window, as_float, as_int};
use crate::bytecode::{Amount, Member, Register, Round};
use crate::frame::Global;
use crate::{Closure, Dict, Str, Value};

#[inline(always)]
pub(super) fn float(value: &Value) -> Option<f64> {
    as_float(value).or_else(|| as_int(value).map(|int| int as f64))
}

/// `+`, `-` or `*` of two numbers.
#[inline(always)]
pub(super) fn arithmetic(
    r: Window,
    dst: Register,
    (a, b): (&Value, &Value),
    on_ints: impl FnOnce(i64, i64) -> Option<i64>,
    on_floats: impl FnOnce(f64, f64) -> f64,
) -> bool {
    if let (Some(a), Some(b)) = (as_int(a), as_int(b)) {
        return on_ints(a, b).map(|result| r.set_int(dst, result)).is_some();
    }
    if let (Some(a), Some(b)) = (as_float(a), as_float(b)) {
        r.set_float(dst, on_floats(a, b));
        return true;
    }
    std::hint::cold_path();
    float(a).zip(float(b)).map(|(a, b)| r.set_float(dst, on_floats(a, b))).is_some()
}

/// The same, for an Int written in the code.
#[inline(always)]
pub(super) fn with_int(
    r: Window,
    dst: Register,
    (a, b): (&Value, i64),
    on_ints: impl FnOnce(i64, i64) -> Option<i64>,
    on_floats: impl FnOnce(f64, f64) -> f64,
) -> bool {
    if let Some(a) = as_int(a) {
        return on_ints(a, b).map(|result| r.set_int(dst, result)).is_some();
    }
    as_float(a).map(|a| r.set_float(dst, on_floats(a, b as f64))).is_some()
}

#[inline(always)]
pub(super) fn on_ints(op: BinaryOp, a: i64, b: i64) -> Option<i64> {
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
pub(super) fn compare_ints(op: CompareOp, a: i64, b: i64) -> Option<bool> {
    Some(match op {
        CompareOp::Less => a < b,
        CompareOp::LessEqual => a <= b,
        CompareOp::Greater => a > b,
        CompareOp::GreaterEqual => a >= b,
        CompareOp::Equal => a == b,
        CompareOp::NotEqual => a != b,
        _ => return None,
    })
}

/// `+=` or `-=` on a number where it lies.
#[inline(always)]
pub(super) fn update(r: Window, target: Option<&mut Value>, by: Amount) -> bool {
    let (amount, negated) = match by {
        Amount::Plus(register) => (r.get(register), false),
        Amount::Minus(register) => (r.get(register), true),
        Amount::Int(int) => {
            let Some(Value::Int(target)) = target else { return false };
            return target.checked_add(int.into()).map(|sum| *target = sum).is_some();
        }
    };
    match (target, amount) {
        (Some(Value::Int(target)), Value::Int(int)) => {
            let result = if negated { target.checked_sub(*int) } else { target.checked_add(*int) };
            result.map(|result| *target = result).is_some()
        }
        (Some(Value::Float(target)), Value::Float(float)) => {
            *target = if negated { *target - float } else { *target + float };
            true
        }
        _ => false,
    }
}

/// The global's value, if it is set and nothing hides it.
#[inline(always)]
pub(super) fn global<'a>(global: &Global, takes_builtin: bool) -> Option<&'a Value> {
    // SAFETY: the caller copies it at once.
    let (value, fallback) = unsafe { (&*global.value(), &*global.fallback()) };
    if global.shadows.get() > 0 {
        None
    } else if value.is_defined() {
        Some(value)
    } else {
        Some(fallback).filter(|builtin| takes_builtin && builtin.is_defined())
    }
}

/// The same, if it can be changed too.
#[inline(always)]
pub(super) fn global_mut<'a>(global: &Global) -> Option<&'a mut Value> {
    // SAFETY: the caller writes it at once.
    let value = unsafe { &mut *global.value() };
    (global.shadows.get() == 0 && !global.readonly.get() && value.is_defined()).then_some(value)
}

/// The item at a key. It must be copied before anything is dropped.
#[inline(always)]
pub(super) fn item<'a>(container: &'a Value, key: &Value) -> Option<&'a Value> {
    if let (Value::List(list), Value::Int(at)) = (container, key) {
        // SAFETY: see above.
        return unsafe { list.0.items.try_borrow_unguarded() }.ok()?.get(*at as usize);
    }
    if let (Value::Dict(dict), Value::Str(key)) = (container, key) {
        entry(dict, key)
    } else {
        None
    }
}

#[inline(always)]
fn entry<'a>(dict: &'a Dict, name: &Str) -> Option<&'a Value> {
    // SAFETY: as for an item.
    unsafe { dict.0.map.try_borrow_unguarded() }.ok()?.get(name)
}

/// A Dict's entry or an Obj's own property, unless reading that would call it.
#[inline(always)]
pub(super) fn field<'a>(container: &'a Value, name: &Str) -> Option<&'a Value> {
    match container {
        Value::Dict(dict) => entry(dict, name),
        Value::Obj(obj) => {
            entry(&obj.properties, name).filter(|own| !matches!(own, Value::Builtin(_)))
        }
        _ => None,
    }
}

/// The func that an Obj inherits as a method.
#[inline(always)]
pub(super) fn inherited_func<'a>(receiver: &'a Value, member: &Member) -> Option<&'a Value> {
    let Value::Obj(obj) = receiver else { return None };
    match member.access {
        Access::Dot if entry(&obj.properties, &member.key).is_none() => {}
        Access::Mutating => {}
        _ => return None,
    }
    let found = obj.chain().skip(1).find_map(|each| entry(&each.properties, &member.key));
    found.filter(|found| matches!(found, Value::Func(_)))
}

#[inline(always)]
fn own_entries(container: &Value) -> Option<&Dict> {
    match container {
        Value::Dict(dict) => Some(dict),
        Value::Obj(obj) => Some(&obj.properties),
        _ => None,
    }
}

/// Calls `change` with the item at a key. It may only store what the container [`can_hold`].
#[inline(always)]
pub(super) fn change_item(
    container: &Value,
    key: &Value,
    change: impl FnOnce(Option<&mut Value>) -> bool,
) -> bool {
    if let (Value::List(list), Value::Int(at)) = (container, key) {
        return list
            .0
            .items
            .try_borrow_mut()
            .is_ok_and(|mut items| change(items.get_mut(*at as usize)));
    }
    if let (Value::Dict(_), Value::Str(key)) = (container, key) {
        change_field(container, key, change)
    } else {
        false
    }
}

#[inline(always)]
pub(super) fn change_field(
    container: &Value,
    name: &Str,
    change: impl FnOnce(Option<&mut Value>) -> bool,
) -> bool {
    let Some(dict) = own_entries(container) else { return false };
    dict.0.snapshots.get() == 0
        && dict.0.map.try_borrow_mut().is_ok_and(|mut map| change(map.get_mut(name)))
}

/// Whether the cycle collector already knows all that it must, for `value` to go into `container`.
#[inline(always)]
pub(super) fn can_hold(container: &Value, value: &Value) -> bool {
    !value.holds_others()
        || matches!(container, Value::List(list) if list.0.watched.get())
        || own_entries(container).is_some_and(|dict| dict.0.watched.get())
}

#[inline(always)]
pub(super) fn store(slot: Option<&mut Value>, value: &Value) -> bool {
    // SAFETY: a live slot. A register holds its container, so dropping the old value cannot free that.
    slot.map(|slot| unsafe { window::assign_copy(slot, value) }).is_some()
}

/// One step of a loop over `start ..< end`, whose registers hold the next number and the end.
#[inline(always)]
pub(super) fn count(r: Window, round: &Round) -> bool {
    // SAFETY: `RangeStart` made both Ints, and nothing else names them.
    let (next, end) = unsafe { (r.int_mut(round.state), *r.int_mut(round.state.plus(1))) };
    let current = *next;
    if current < end {
        *next += 1;
        r.set_int(round.dst, current);
    }
    current < end
}

/// One step of a loop with one name over a List. None for any other loop.
#[inline(always)]
pub(super) fn next_item(r: Window, round: &Round) -> Option<bool> {
    let (Value::List(_), 1) = (r.get(round.state), round.names) else { return None };
    let found = item(r.get(round.state), r.get(round.state.plus(1)));
    found.inspect(|item| r.set_copy(round.dst, item));
    // SAFETY: `IterStart` made it an Int, and nothing else names it.
    *unsafe { r.int_mut(round.state.plus(1)) } += 1;
    Some(found.is_some())
}

/// Puts a func's defaults after its `given` arguments, if they are all that it lacks. Returns the
/// new count.
#[inline(never)]
pub(super) fn add_defaults(closure: &Closure, window: Window, given: u32) -> Option<u32> {
    let signature = closure.definition().signature.as_ref()?;
    let missing = closure.defaults.get(given as usize..).filter(|missing| !missing.is_empty())?;
    let fits = given as usize <= signature.positional.params.len()
        && signature.positional.rest.is_none()
        && signature.named.rest.is_none()
        && missing.iter().all(Value::is_defined);
    fits.then(|| {
        (given..).zip(missing).for_each(|(at, value)| window.set_copy(Register(0).plus(at), value));
        closure.defaults.len() as u32
    })
}
