//! Functions that make a run of values, or none.

use std::slice;
use std::time::{SystemTime, UNIX_EPOCH};

use expr::limits::{self, Depth};
use expr::{Callback, Error, Number, Reach, Result, Topic, Value, Vm, builtin, status};

use super::text::display;
use super::transform::list_from;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Generating",
    reach: Reach::Expression,
    functions: &[RANGE, WHILE, UNTIL, RECURSE, RECURSE_BY, VOID, ERROR, NOW],
};

/// The numbers from `from` up to `to`, which is left out.
///
///     range(0, 10, 4)  # => [0, 4, 8]
///     range(1, 0, -0.5)  # => [1.0, 0.5]
#[builtin]
fn range(from: Number, to: Number, step: Option<Number>) -> Result<Vec<Value>> {
    let step = step.unwrap_or(Number::Int(1));
    for (param, number) in [("from", from), ("to", to), ("step", step)] {
        if !number.to_float().is_finite() {
            return Err(Error::argument(param, "should be finite"));
        }
    }
    if step.to_float() == 0.0 {
        return Err(Error::argument("step", "can't be 0"));
    }
    if let (Number::Int(from), Number::Int(to), Number::Int(step)) = (from, to, step) {
        let (from, to, step) = (i128::from(from), i128::from(to), i128::from(step));
        let count = ((to - from + step - step.signum()) / step).max(0);
        limits::check_items(count.try_into().unwrap_or(usize::MAX))?;
        return Ok((0..count).map(|index| Value::Int((from + index * step) as i64)).collect());
    }
    let (from, to, step) = (from.to_float(), to.to_float(), step.to_float());
    let count = ((to - from) / step).ceil() as usize;
    limits::check_items(count)?;
    // Multiplying keeps rounding errors from adding up.
    let numbers = (0..=count).map(|index| from + index as f64 * step);
    let is_before_end = |&number: &f64| if step > 0.0 { number < to } else { number > to };
    Ok(numbers.take_while(is_before_end).map(Value::Float).collect())
}

/// The List of `value`, `f(value)`, `f(f(value))` and so on, for as long as `cond` holds.
///
///     1 => while(|x| x < 10, |x| x * 2)  # => [1, 2, 4, 8]
#[builtin]
fn r#while(vm: &mut Vm, value: &Value, cond: Callback, f: Callback) -> Result<Vec<Value>> {
    let (mut value, mut values) = (value.clone(), Vec::new());
    while vm.call(cond.0, slice::from_ref(&value))?.is_truthy() {
        vm.poll()?;
        limits::push(&mut values, value.clone())?;
        value = vm.call(f.0, &[value])?;
    }
    Ok(values)
}

/// The first of `value`, `f(value)`, `f(f(value))` and so on for which `cond` holds.
///
///     1 => until(|x| x > 10, |x| x * 2)  # => 16
#[builtin]
fn until(vm: &mut Vm, value: &Value, cond: Callback, f: Callback) -> Result<Value> {
    let mut value = value.clone();
    while !vm.call(cond.0, slice::from_ref(&value))?.is_truthy() {
        vm.poll()?;
        value = vm.call(f.0, &[value])?;
    }
    Ok(value)
}

/// Depth first, each value before its children.
fn walk(
    vm: &mut Vm,
    root: &Value,
    cond: Option<Callback>,
    mut children: impl FnMut(&mut Vm, &Value) -> Result<Vec<Value>>,
) -> Result<Vec<Value>> {
    let mut found = vec![root.clone()];
    let mut pending = vec![(children(vm, root)?.into_iter(), Depth::default())];
    while let Some((siblings, depth)) = pending.last_mut() {
        let (next, mut depth) = (siblings.next(), *depth);
        if siblings.len() == 0 {
            pending.pop();
        }
        let Some(value) = next else { continue };
        vm.poll()?;
        let is_wanted = match cond {
            Some(cond) => vm.call(cond.0, slice::from_ref(&value))?.is_truthy(),
            None => !matches!(value, Value::Null),
        };
        if !is_wanted {
            continue;
        }
        // Only a container can lead back to itself; a run of numbers may be as long as a List.
        if value.id().is_some() {
            depth = depth.descend(Ok)?;
        }
        let below = children(vm, &value)?;
        if !below.is_empty() {
            pending.push((below.into_iter(), depth));
        }
        limits::push(&mut found, value)?;
    }
    Ok(found)
}

/// A value and everything inside it, each container before its contents.
///
/// It leaves out what `cond` refuses, contents and all. By default that is null.
///
///     {a: [1, null]} => recurse()  # => [{a: [1, null]}, [1, null], 1]
///     [1, [2, 'x']] => recurse() => numbers()  # => [1, 2]
#[builtin]
fn recurse(vm: &mut Vm, value: &Value, cond: Option<Callback>) -> Result<Vec<Value>> {
    walk(vm, value, cond, |_, parent| {
        Ok(match Shape::of(parent) {
            Shape::List(list) => list.to_vec(),
            Shape::Dict(dict) => dict.map().values().cloned().collect(),
            _ => Vec::new(),
        })
    })
}

/// Like `recurse()`, where `f` gives the List of a value's children.
///
///     1 => recurseBy(|n| [2 * n, 2 * n + 1], |n| n < 6)  # => [1, 2, 4, 5, 3]
#[builtin]
fn recurse_by(
    vm: &mut Vm,
    value: &Value,
    f: Callback,
    cond: Option<Callback>,
) -> Result<Vec<Value>> {
    walk(vm, value, cond, |vm, parent| Ok(list_from(vm, "f", f, parent.clone())?.to_vec()))
}

/// No results: an empty List, whatever it is given.
///
///     [1, 2] => flatMap(void)  # => []
#[builtin]
fn void(_value: Option<&Value>) -> Vec<Value> {
    Vec::new()
}

/// Fails with code 10. `_error.message` is the value given, of any type.
///
///     try { call error({port: 0}) }
///     _error.message  # => {port: 0}
#[builtin]
fn error(message: &Value) -> Result<Value> {
    Err(Error::with_code(status::USER, String::from_utf8_lossy(&display(message)))
        .property("message", message))
}

/// The milliseconds since the start of 1970, in UTC.
///
///     now() > 1_700_000_000_000  # => true
#[builtin]
fn now(vm: &mut Vm) -> Result<i64> {
    vm.require_io("now()")?;
    Ok(match SystemTime::now().duration_since(UNIX_EPOCH) {
        Ok(since) => since.as_millis() as i64,
        Err(before) => -(before.duration().as_millis() as i64),
    })
}
