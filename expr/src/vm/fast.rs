//! The common cases of the hot ops. Each says whether it applied, and changes nothing if not.

use std::cell::RefCell;
use std::hint::cold_path;

use syntax::ast::{Access, BinaryOp, CompareOp};

use super::window::{self, Held, Window, as_dict, as_float, as_int, as_list, as_obj};
use crate::bytecode::{Amount, Field, Member, Register};
use crate::frame::Global;
use crate::value::Entry;
use crate::value::words::write_words;
use crate::{Closure, Dict, Keys, Map, Number, Result, Str, Value};

#[inline(always)]
pub(super) fn float(value: &Value) -> Option<f64> {
    as_float(value).or_else(|| as_int(value).map(|int| int as f64))
}

#[inline(always)]
pub(super) fn floats(a: &Value, b: &Value) -> Option<(f64, f64)> {
    Some((float(a)?, float(b)?))
}

#[inline(always)]
pub(super) fn ints(a: &Value, b: &Value) -> Option<(i64, i64)> {
    Some((as_int(a)?, as_int(b)?))
}

/// `+`, `-` or `*` of two numbers.
#[inline(always)]
pub(super) fn numbers(
    a: &Value,
    b: &Value,
    on_ints: impl FnOnce(i64, i64) -> Option<i64>,
    on_floats: impl FnOnce(f64, f64) -> f64,
) -> Option<Number> {
    if let Some((a, b)) = ints(a, b) {
        return on_ints(a, b).map(Number::Int);
    }
    if let (Some(a), Some(b)) = (as_float(a), as_float(b)) {
        return Some(Number::Float(on_floats(a, b)));
    }
    cold_path();
    floats(a, b).map(|(a, b)| Number::Float(on_floats(a, b)))
}

/// The same, for an Int written in the code.
#[inline(always)]
pub(super) fn with_int(
    a: &Value,
    b: i64,
    on_ints: impl FnOnce(i64, i64) -> Option<i64>,
    on_floats: impl FnOnce(f64, f64) -> f64,
) -> Option<Number> {
    if let Some(a) = as_int(a) {
        return on_ints(a, b).map(Number::Int);
    }
    cold_path();
    as_float(a).map(|a| Number::Float(on_floats(a, b as f64)))
}

type Test<T> = fn(&T, &T) -> bool;

/// Orders two Ints, or two Floats.
#[inline(always)]
pub(super) fn order(
    a: &Value,
    b: &Value,
    on_ints: Test<i64>,
    on_floats: Test<f64>,
) -> Option<bool> {
    if let Some((a, b)) = ints(a, b) {
        return Some(on_ints(&a, &b));
    }
    cold_path();
    Some(on_floats(&as_float(a)?, &as_float(b)?))
}

/// The same, for an Int written in the code.
#[inline(always)]
pub(super) fn order_with_int(
    a: &Value,
    b: i64,
    on_ints: Test<i64>,
    on_floats: Test<f64>,
) -> Option<bool> {
    if let Some(a) = as_int(a) {
        return Some(on_ints(&a, &b));
    }
    cold_path();
    Some(on_floats(&as_float(a)?, &i32::try_from(b).ok()?.into()))
}

#[inline(always)]
pub(super) fn text(value: &Value) -> Option<&Str> {
    if let Value::Str(text) = value { Some(text) } else { None }
}

#[inline(always)]
pub(super) fn is_text(value: &Value, expected: &Str) -> Option<bool> {
    text(value)?.equals_at_a_glance(expected)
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
pub(super) unsafe fn update(r: Window, target: Option<&mut Value>, by: Amount) -> bool {
    let Some(target) = target else { return false };
    let mut add = |amount: Option<i64>| {
        let sum = amount.zip(as_int(target)).and_then(|(amount, old)| old.checked_add(amount));
        sum.map(|sum| window::replace_number(target, sum as u64)).is_some()
    };
    let (amount, sign) = match by {
        Amount::Int(int) => return add(Some(int.into())),
        Amount::Plus(register) if let int @ Some(_) = as_int(r.get(register)) => return add(int),
        Amount::Minus(register) if let Some(int) = as_int(r.get(register)) => {
            return add(int.checked_neg());
        }
        Amount::Plus(register) => (r.get(register), 1.0),
        Amount::Minus(register) => (r.get(register), -1.0),
    };
    let sum = as_float(target).zip(as_float(amount)).map(|(old, amount)| old + sign * amount);
    sum.map(|sum| window::replace_number(target, sum.to_bits())).is_some()
}

/// The global's own value, which may be `Undef`, if nothing hides it.
#[inline(always)]
pub(super) unsafe fn global_value<'a>(global: &Global) -> Option<&'a Value> {
    // SAFETY: the caller copies it at once.
    (global.shadows.get() == 0).then(|| unsafe { &*global.value() })
}

/// The global's value, if it is set and nothing hides it.
#[inline(always)]
pub(super) unsafe fn global<'a>(global: &Global, takes_builtin: bool) -> Option<&'a Value> {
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
pub(super) unsafe fn global_mut<'a>(global: &Global) -> Option<&'a mut Value> {
    // SAFETY: the caller writes it at once.
    let value = unsafe { &mut *global.value() };
    (global.shadows.get() == 0 && !global.readonly.get() && value.is_defined()).then_some(value)
}

/// What `bool()` gives, for the values that are most often tested.
#[inline(always)]
pub(super) unsafe fn truth(value: &Value) -> Option<bool> {
    window::as_bool(value).or_else(|| {
        cold_path();
        match value {
            Value::Null => Some(false),
            Value::Obj(_) | Value::Match(_) => Some(true),
            Value::Int(int) => Some(*int != 0),
            _ => length(value).map(|length| length > 0),
        }
    })
}

#[inline(never)]
pub(super) unsafe fn concat(r: Window, dst: Register, a: &Str, b: &Str) -> Result<()> {
    a.concat(b).map(|joined| r.set(dst, joined.into()))
}

#[inline(never)]
pub(super) unsafe fn slice(r: Window, dst: Register, first: Register) -> Result<()> {
    let part = crate::ops::slice(r.get(first), r.get(first.plus(1)), r.get(first.plus(2)));
    part.map(|part| r.set(dst, part))
}

#[inline(always)]
unsafe fn taken(r: Window, first: Register, count: u32) -> Vec<Value> {
    (0..count).map(|index| r.take(first.plus(index))).collect()
}

#[inline(never)]
pub(super) unsafe fn new_list(r: Window, dst: Register, first: Register, count: u32) {
    r.set(dst, taken(r, first, count).into());
}

#[inline(never)]
pub(super) unsafe fn new_dict(r: Window, dst: Register, first: Register, keys: &Keys) {
    r.set(dst, Map::with_keys(keys, taken(r, first, keys.names().len() as u32)).into());
}

// What the functions below find must be copied, or written, before anything is dropped.

#[inline(always)]
unsafe fn peek<T>(cell: &RefCell<T>) -> Option<&T> {
    // SAFETY: see above.
    unsafe { cell.try_borrow_unguarded() }.ok()
}

#[inline(always)]
unsafe fn peek_mut<'a, T>(cell: &RefCell<T>) -> Option<&'a mut T> {
    // SAFETY: see above.
    cell.try_borrow_mut().is_ok().then(|| unsafe { &mut *cell.as_ptr() })
}

#[inline(always)]
unsafe fn map_mut<'a>(dict: &Dict) -> Option<&'a mut Map> {
    peek_mut(&dict.0.map).filter(|_| dict.0.snapshots.get() == 0)
}

#[inline(always)]
pub(super) unsafe fn items(list: &Value) -> Option<&[Value]> {
    Some(peek(&as_list(list)?.0.items)?)
}

#[inline(always)]
pub(super) unsafe fn length(value: &Value) -> Option<i64> {
    let length = items(value).map(<[_]>::len).or_else(|| Some(text(value)?.len()));
    Some(length.or_else(|| Some(peek(&as_dict(value)?.0.map)?.len()))? as i64)
}

/// Asks for the memory of items that a loop will soon reach. Rows that were sorted or grouped lie
/// far apart, and waiting for each in turn takes longer than the work on it.
#[inline(always)]
pub(super) unsafe fn prefetch_ahead(items: &[Value], at: usize) {
    const AHEAD: usize = 8;
    const FITS_THE_CACHE: usize = 1024;
    if items.len() > FITS_THE_CACHE
        && let Some([near, .., far]) = items.get(at + AHEAD..=at + 2 * AHEAD)
    {
        far.count().into_iter().for_each(|block| prefetch(std::ptr::from_ref(block).cast()));
        if let Some(map) = as_dict(near).and_then(|dict| peek(&dict.0.map)) {
            (0..2).for_each(|line| {
                prefetch(map.values.as_ptr().cast::<u8>().wrapping_add(64 * line))
            });
        }
    }
}

#[inline(always)]
fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a hint, which reads nothing; every x86-64 has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0)
    };
    _ = address;
}

/// An item of a List, or a byte of a Str.
#[inline(always)]
pub(super) unsafe fn item_at(container: &Value, at: i64) -> Option<Held> {
    let Some(items) = items(container) else {
        return text(container)?.get(at as usize).map(|&byte| Held::of(Str::of_byte(byte).into()));
    };
    Held::copy_of(items.get(at as usize).or_else(|| {
        cold_path();
        items.get(items.len().checked_add_signed(at as isize)?)
    })?)
}

#[inline(always)]
unsafe fn position_of(dict: &Dict, key: &Str) -> Option<usize> {
    peek(&dict.0.map)?.position(key)
}

#[inline(always)]
pub(super) unsafe fn entry_at<'a>(container: &'a Value, key: &Value) -> Option<&'a Value> {
    let dict = as_dict(container)?;
    peek(&dict.0.map)?.values.get(position_of(dict, text(key)?)?)
}

#[inline(always)]
pub(super) unsafe fn has_key(container: &Value, key: &Value) -> Option<bool> {
    Some(peek(&as_dict(container)?.0.map)?.contains(text(key)?))
}

/// The caller may only store what the container [`can_hold`], here and below.
#[inline(always)]
pub(super) unsafe fn item_mut<'a>(list: &Value, at: i64) -> Option<&'a mut Value> {
    peek_mut(&as_list(list)?.0.items)?.get_mut(at as usize)
}

#[inline(always)]
pub(super) unsafe fn entry_mut<'a>(container: &Value, key: &Value) -> Option<&'a mut Value> {
    let dict = as_dict(container)?;
    let at = position_of(dict, text(key)?)?;
    map_mut(dict)?.values.get_mut(at)
}

#[inline(always)]
unsafe fn entry<'a>(dict: &'a Dict, field: &Field) -> Option<&'a Value> {
    let map = peek(&dict.0.map)?;
    map.values.get(field.position_in(map))
}

#[inline(always)]
fn own_entries(container: &Value) -> Option<&Dict> {
    as_dict(container).or_else(|| Some(&as_obj(container)?.properties))
}

/// A Dict's entry or an Obj's own property, unless reading that may call it.
#[inline(always)]
pub(super) unsafe fn field<'a>(container: &'a Value, field: &Field) -> Option<&'a Value> {
    entry(own_entries(container)?, field).filter(|own| !window::is_builtin(own))
}

#[inline(always)]
pub(super) unsafe fn field_mut<'a>(container: &Value, field: &Field) -> Option<&'a mut Value> {
    let map = map_mut(own_entries(container)?)?;
    map.values.get_mut(field.position_in(map))
}

/// What an Obj inherits under the name of a method.
#[inline(always)]
pub(super) unsafe fn inherited<'a>(receiver: &'a Value, member: &Member) -> Option<&'a Value> {
    let mut obj = as_obj(receiver)?;
    match member.access {
        Access::Dot if entry(&obj.properties, &member.own).is_none() => {}
        Access::Mutating => {}
        _ => return None,
    }
    loop {
        obj = obj.prototype.as_ref()?;
        if let found @ Some(_) = entry(&obj.properties, &member.inherited) {
            return found;
        }
    }
}

/// Whether the cycle collector already knows all that it must, for `value` to go into `container`.
#[inline(always)]
pub(super) fn can_hold(container: &Value, value: &Value) -> bool {
    !value.holds_others()
        || as_list(container).is_some_and(|list| list.0.watched.get())
        || own_entries(container).is_some_and(|dict| dict.0.watched.get())
}

/// Appends to a List that has room.
#[inline(always)]
pub(super) unsafe fn append(list: &Value, item: &Value) -> bool {
    let items = as_list(list).and_then(|list| peek_mut(&list.0.items));
    match items.filter(|items| items.len() < items.capacity()) {
        Some(items) if item.is_defined() && can_hold(list, item) => {
            // SAFETY: there is room for one more, which is written before it is counted.
            unsafe {
                write_words(items.as_mut_ptr().add(items.len()), item.clone().into_words());
                items.set_len(items.len() + 1);
            }
            true
        }
        _ => false,
    }
}

/// Sets up a func's variables after its `given` arguments, if defaults are all that it lacks.
#[inline(never)]
pub(super) unsafe fn complete_arguments(closure: &Closure, window: Window, given: u32) -> bool {
    let Entry { arity, other_variables, .. } = closure.entry.get();
    let Some(code) = closure.routine.codes[0].get() else { return false };
    if arity == given {
        window.unset(Register(0).plus(given), other_variables);
        return true;
    }
    let missing = closure.defaults.get(given as usize..).unwrap_or_default();
    let fits = closure.definition().signature.as_ref().is_some_and(|signature| {
        given as usize <= signature.positional.params.len()
            && signature.positional.rest.is_none()
            && signature.named.rest.is_none()
    });
    if !fits || missing.is_empty() || !missing.iter().all(Value::is_defined) {
        return false;
    }
    (given..).zip(missing).for_each(|(at, value)| window.set_copy(Register(0).plus(at), value));
    let count = closure.defaults.len() as u32;
    window.unset(Register(0).plus(count), code.variable_count - count);
    true
}
