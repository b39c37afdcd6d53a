//! Numbers.

use std::cmp::Ordering;

use expr::builtin::FromArgument;
use expr::value::number::float_to_int;
use expr::{Error, Number, Reach, Result, Topic, Value, Vm, builtin};

use crate::order;
use crate::pretty::brief;
use crate::query::items::{Items, Looped};
use crate::query::transform::plus;

pub(super) static FLOATS: Topic = super::topic("Floats", Reach::Predefined, &[FLOATS_EQUAL]);
pub(super) static MATH: Topic =
    super::topic("Math", Reach::Expression, &[ABS, MIN, MAX, ROUND, SUM, ISNAN, ISINF]);

/// A number, or a Str that spells one, as arithmetic takes.
struct Numeric(Number);

impl FromArgument<'_> for Numeric {
    const EXPECTED: &'static str = "a number";

    fn from_argument(value: &Value) -> Option<Numeric> {
        Number::coerce(value).map(Numeric)
    }
}

/// Tells whether two Floats are exactly equal, which `===` refuses to do.
///
///     floatsEqual(0.5, 1 / 2)  # => true
///     floatsEqual(0.1 + 0.2, 0.3)  # => false
#[builtin]
fn floats_equal(a: &Value, b: &Value) -> Result<bool> {
    match (a, b) {
        (Value::Float(a), Value::Float(b)) => Ok(a == b),
        (Value::Float(_), _) => Err(Error::argument_type("b", "a Float", b)),
        _ => Err(Error::argument_type("a", "a Float", a)),
    }
}

/// Gives a number without its sign.
///
///     abs(-3)  # => 3
///     abs(-0.5)  # => 0.5
#[builtin]
fn abs(x: Numeric) -> Result<Number> {
    match x.0 {
        Number::Int(int) => int.checked_abs().map(Number::Int).ok_or_else(|| no_int_for(x.0)),
        Number::Float(float) => Ok(Number::Float(float.abs())),
    }
}

fn no_int_for(x: Number) -> Error {
    Error::argument("x", format_args!("is {}, so no 64-bit Int holds the result", brief(&x.into())))
}

/// Rounds to the nearest Int, or to a Float with that many `digits` after the point. A half goes up.
///
///     round(1.5)  # => 2
///     round(-1.5)  # => -1
///     round(0.49999999999999994)  # => 0
///     round(3.14159, 2)  # => 3.14
///     round(0.125, 2)  # => 0.13
///     round(1250, -2)  # => 1300.0
#[builtin]
fn round(x: Numeric, digits: Option<i64>) -> Result<Number> {
    match (x.0, digits) {
        (_, Some(digits)) => Ok(Number::Float(to_digits(x.0.to_float(), digits) + 0.0)),
        (Number::Int(_), None) => Ok(x.0),
        (Number::Float(float), None) => {
            float_to_int(half_up(float)).map(Number::Int).ok_or_else(|| no_int_for(x.0))
        }
    }
}

fn half_up(float: f64) -> f64 {
    if float.fract() == -0.5 { float.ceil() } else { float.round() }
}

/// Rounds the Float's exact value: 1.005 is a little less than it looks, so it goes down.
fn to_digits(float: f64, digits: i64) -> f64 {
    let digits = digits.clamp(-308, 400) as i32;
    let scale = 10f64.powi(digits.abs());
    if digits < 0 {
        return half_up(float / scale) * scale;
    }
    // Formatting is exact, but takes a half to the even side.
    let is_half = (float * 2f64.powi(digits + 1) % 2.0).abs() == 1.0;
    if is_half && (float * scale).abs() < 2f64.powi(52) {
        return half_up(float * scale) / scale;
    }
    format!("{float:.*}", digits as usize).parse().unwrap_or(float)
}

fn compare(a: &Value, b: &Value) -> Result<Ordering> {
    let as_numbers = Number::coerce(a).and_then(|a| a.compare(Number::coerce(b)?));
    as_numbers.map_or_else(|| order::compare(a, b), Ok)
}

/// The value that stands furthest to the `side`. Ties go as in Oils: to `b`, or to the first item.
fn extreme(vm: &mut Vm, a: &Value, b: Option<&Value>, side: Ordering) -> Result<Value> {
    if let Some(b) = b {
        if let Value::Stream(stream) = a {
            let list = Items::Stream(stream).list(vm)?.into();
            return extreme(vm, &list, Some(b), side);
        }
        return Ok(if compare(a, b)? == side { a } else { b }.clone());
    }
    let Looped(items) = Looped::from_argument(a)
        .ok_or_else(|| Error::argument_type("a", "a List when it comes alone", a))?;
    let best = items.fold(vm, None, |_, best, item| match best {
        Some(best) if compare(&item, &best)? != side => Ok(Some(best)),
        _ => Ok(Some(item)),
    })?;
    best.ok_or_else(|| Error::argument("a", "is empty"))
}

/// Gives the lesser of two values, or the least item of a List, or of a Dict's keys.
///
/// Numbers, and Strs that spell numbers, compare as numbers; the rest compare as in `sort()`.
///
///     min(2, 3)  # => 2
///     min(['10', '9'])  # => '9'
///     min(['b', 'a'])  # => 'a'
///     min([])  # => error
#[builtin]
fn min(vm: &mut Vm, #[streams] a: &Value, b: Option<&Value>) -> Result<Value> {
    extreme(vm, a, b, Ordering::Less)
}

/// Gives the greater of two values, or the greatest item of a List. They compare as in `min()`.
///
///     max(2, 3)  # => 3
///     max([4, 9.5, 2])  # => 9.5
///     max({a: 2, b: 1})  # => 'b'
#[builtin]
fn max(vm: &mut Vm, #[streams] a: &Value, b: Option<&Value>) -> Result<Value> {
    extreme(vm, a, b, Ordering::Greater)
}

/// Adds up the numbers of a List, a Range or a Stream.
///
///     sum([1, 2, 0.5])  # => 3.5
///     sum(1 ..= 4, start=100)  # => 110
///     sum([])  # => 0
#[builtin]
fn sum(vm: &mut Vm, list: Looped, #[named] start: Option<Numeric>) -> Result<Value> {
    let start = start.map_or(Value::Int(0), |start| start.0.into());
    list.0.fold(vm, start, |_, total, item| plus(&total, &item).map_err(|e| e.blaming("list")))
}

/// Tells whether a number is NAN.
///
///     isnan(NAN)  # => true
///     isnan(1)  # => false
#[builtin]
fn isnan(x: f64) -> bool {
    x.is_nan()
}

/// Tells whether a number is infinite.
///
///     isinf(-INFINITY)  # => true
///     isinf(NAN)  # => false
#[builtin]
fn isinf(x: f64) -> bool {
    x.is_infinite()
}
