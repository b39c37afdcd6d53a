//! Numbers.

use std::cmp::Ordering;

use expr::{Error, List, Number, Reach, Result, Topic, Value, builtin};

use super::data::{self, number};
use super::format::format;
use crate::query::math::{self, finite};
use crate::query::transform::wrong_item;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Numbers",
    reach: Reach::Member("std"),
    functions: &[
        ABS, SIGN, MAX, MIN, CLAMP, POW, SQRT, EXP, LOG, LOG10, LOG2, EXPONENT, MANTISSA, FLOOR,
        CEIL, ROUND, IS_EVEN, IS_ODD, IS_INTEGER, IS_DECIMAL, MOD, MODULO, SUM, AVG,
    ],
};

/// Ints stay exact, as they would not in a Float.
fn rounded(x: Number, round: fn(f64) -> f64) -> Result<Value> {
    match x {
        Number::Int(int) => Ok(Value::Int(int)),
        Number::Float(float) => finite(float, round(float)).map(number),
    }
}

fn extreme(a: Number, b: Number, wanted: Ordering) -> Value {
    data::with_whole_as_int(if a.compare(b) == Some(wanted) { a } else { b }.into())
}

/// A quotient of natural logarithms, whose last digit is the same as Jsonnet's.
fn logarithm(x: f64, base: f64) -> Result<Value> {
    Ok(number(math::log(x)? / base.ln()))
}

/// The fraction and the power of two, as C's `frexp` gives them.
fn split_float(x: f64) -> (f64, i64) {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    const HALF: u64 = 0.5f64.to_bits();
    if x.is_subnormal() {
        let (fraction, exponent) = split_float(x * 2f64.powi(64));
        return (fraction, exponent - 64);
    }
    if !x.is_normal() {
        return (x, 0);
    }
    let exponent = ((x.to_bits() & EXPONENT_BITS) as i64 - HALF as i64) >> 52;
    (f64::from_bits(x.to_bits() & !EXPONENT_BITS | HALF), exponent)
}

/// The absolute value.
///
///     std.abs(-3)  # => 3
#[builtin]
fn abs(n: Number) -> Result<Value> {
    match n {
        Number::Int(int) if int != i64::MIN => Ok(Value::Int(int.abs())),
        _ => checked("n", n.to_float().abs()),
    }
}

/// -1, 0 or 1, as `n` is below, at or above zero.
///
///     std.sign(-0.5)  # => -1
#[builtin]
fn sign(n: f64) -> i64 {
    i64::from(n > 0.0) - i64::from(n < 0.0)
}

/// The greater of two numbers.
///
///     std.max(1, 2.5)  # => 2.5
#[builtin]
fn max(a: Number, b: Number) -> Value {
    extreme(a, b, Ordering::Greater)
}

/// The lesser of two numbers.
///
///     std.min(1, 2.5)  # => 1
#[builtin]
fn min(a: Number, b: Number) -> Value {
    extreme(a, b, Ordering::Less)
}

/// `x`, or the nearer bound if it is outside them.
///
///     std.clamp(12, 0, 10)  # => 10
#[builtin]
fn clamp(
    x: &Value,
    #[name("minVal")] least: &Value,
    #[name("maxVal")] most: &Value,
) -> Result<Value> {
    let chosen = if data::compare(x, least).map_err(|error| error.blaming("minVal"))?.is_lt() {
        least
    } else if data::compare(x, most).map_err(|error| error.blaming("maxVal"))?.is_gt() {
        most
    } else {
        x
    };
    Ok(data::with_whole_as_int(chosen.clone()))
}

/// `x` to the power `n`.
///
///     std.pow(9, 0.5)  # => 3
#[builtin]
fn pow(x: Number, n: Number) -> Result<Value> {
    if let (Number::Int(x), Number::Int(n)) = (x, n)
        && let Some(power) = n.try_into().ok().and_then(|n| x.checked_pow(n))
    {
        return Ok(Value::Int(power));
    }
    finite(x.to_float(), x.to_float().powf(n.to_float())).map(number)
}

/// The square root.
///
///     std.sqrt(2.25)  # => 1.5
#[builtin]
fn sqrt(x: f64) -> Result<Value> {
    math::sqrt(x).map(number)
}

/// e to the power `x`.
///
///     std.exp(0)  # => 1
#[builtin]
fn exp(x: f64) -> Result<Value> {
    math::exp(x).map(number)
}

/// The natural logarithm.
///
///     std.log(1)  # => 0
#[builtin]
fn log(x: f64) -> Result<Value> {
    math::log(x).map(number)
}

/// The logarithm to base 10.
///
///     std.log10(100)  # => 2
#[builtin]
fn log10(x: f64) -> Result<Value> {
    logarithm(x, 10.0)
}

/// The logarithm to base 2.
///
///     std.log2(8)  # => 3
#[builtin]
fn log2(x: f64) -> Result<Value> {
    logarithm(x, 2.0)
}

/// The power of two by which `std.mantissa(x)` is multiplied to give `x`.
///
///     std.exponent(12)  # => 4
#[builtin]
fn exponent(x: f64) -> i64 {
    split_float(x).1
}

/// `x` scaled by a power of two to a size from 0.5 up to 1.
///
///     std.mantissa(12)  # => 0.75
#[builtin]
fn mantissa(x: f64) -> Result<Value> {
    finite(x, split_float(x).0).map(number)
}

/// Rounds down.
///
///     std.floor(-2.5)  # => -3
#[builtin]
fn floor(x: Number) -> Result<Value> {
    rounded(x, f64::floor)
}

/// Rounds up.
///
///     std.ceil(-2.5)  # => -2
#[builtin]
fn ceil(x: Number) -> Result<Value> {
    rounded(x, f64::ceil)
}

/// Rounds to the nearest whole number; a half goes up.
///
///     std.round(2.5)  # => 3
#[builtin]
fn round(x: Number) -> Result<Value> {
    rounded(x, |x| x.floor() + f64::from(x - x.floor() >= 0.5))
}

/// Whether the whole part of `x` is even.
///
///     std.isEven(4)  # => true
#[builtin]
fn is_even(x: Number) -> bool {
    !is_odd(x)
}

/// Whether the whole part of `x` is odd.
///
///     std.isOdd(-3)  # => true
#[builtin]
fn is_odd(x: Number) -> bool {
    match x {
        Number::Int(int) => int % 2 != 0,
        Number::Float(float) => (float.trunc() % 2.0).abs() == 1.0,
    }
}

/// Whether `x` has no fraction.
///
///     std.isInteger(2.0)  # => true
#[builtin]
fn is_integer(x: f64) -> bool {
    x.fract() == 0.0
}

/// Whether `x` has a fraction.
///
///     std.isDecimal(2.5)  # => true
#[builtin]
fn is_decimal(x: f64) -> bool {
    !is_integer(x)
}

/// The remainder of two numbers, with the sign of `a`; or `std.format(a, b)` where `a` is a Str.
///
///     std.mod(-7.5, 2)  # => -1.5
///     std.mod('%02d', 7)  # => '07'
#[builtin]
fn r#mod(a: &Value, b: &Value) -> Result<Value> {
    match (Shape::of(a), Shape::of(b)) {
        (Shape::Str(template), _) => format(template, b).map(Value::from),
        (Shape::Number(a), Shape::Number(b)) => modulo(a, b),
        (Shape::Number(_), _) => Err(Error::argument_type("b", "a number", b)),
        _ => Err(Error::argument_type("a", "a number or a Str", a)),
    }
}

/// The remainder of two numbers, with the sign of `a`.
///
///     std.modulo(-7, 2)  # => -1
#[builtin]
fn modulo(a: Number, b: Number) -> Result<Value> {
    match (a, b) {
        _ if b.to_float() == 0.0 => Err(Error::argument("b", "can't be 0")),
        (Number::Int(a), Number::Int(b)) => Ok(Value::Int(a.wrapping_rem(b))),
        _ => checked("a", a.to_float() % b.to_float()),
    }
}

pub(super) fn checked(param: &'static str, result: f64) -> Result<Value> {
    let finite = result.is_finite().then(|| number(result));
    finite.ok_or_else(|| Error::argument(param, "gives no finite result"))
}

/// Exact for as long as an Int holds it.
fn total(arr: &List) -> Result<Number> {
    arr.items().iter().enumerate().try_fold(Number::Int(0), |sum, (index, item)| {
        Ok(match (sum, Shape::of(item)) {
            (Number::Int(a), Shape::Number(Number::Int(b))) if a.checked_add(b).is_some() => {
                Number::Int(a + b)
            }
            (a, Shape::Number(b)) => Number::Float(a.to_float() + b.to_float()),
            _ => return Err(wrong_item("arr", "numbers", index, item)),
        })
    })
}

/// The sum of a List of numbers.
///
///     std.sum([1, 2.5])  # => 3.5
#[builtin]
fn sum(arr: &List) -> Result<Value> {
    match total(arr)? {
        Number::Int(int) => Ok(Value::Int(int)),
        Number::Float(float) => checked("arr", float),
    }
}

/// The mean of a List of numbers, which can't be empty.
///
///     std.avg([1, 2, 6])  # => 3
#[builtin]
fn avg(arr: &List) -> Result<Value> {
    if arr.is_empty() {
        return Err(Error::argument("arr", "is empty"));
    }
    checked("arr", total(arr)?.to_float() / arr.len() as f64)
}
