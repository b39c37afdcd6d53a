//! Numbers.

use std::cmp::Ordering;

use expr::builtin::FromArgument;
use expr::value::number::float_to_int;
use expr::{Error, Number, Reach, Result, Topic, Value, builtin, ops};
use syntax::ast::BinaryOp;

use super::sequence::Sequence;
use crate::order;
use crate::pretty::brief;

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

/// Rounds to the nearest Int. A half goes up.
///
///     round(1.5)  # => 2
///     round(-1.5)  # => -1
///     round(0.49999999999999994)  # => 0
#[builtin]
fn round(x: Numeric) -> Result<i64> {
    match x.0 {
        Number::Int(int) => Ok(int),
        Number::Float(float) => {
            let nearest = if float.fract() == -0.5 { float.ceil() } else { float.round() };
            float_to_int(nearest).ok_or_else(|| no_int_for(x.0))
        }
    }
}

fn compare(a: &Value, b: &Value) -> Result<Ordering> {
    let as_numbers = Number::coerce(a).and_then(|a| a.compare(Number::coerce(b)?));
    as_numbers.map_or_else(|| order::compare(a, b), Ok)
}

/// The value that stands furthest to the `side`. Ties go as in Oils: to `b`, or to the first item.
fn extreme(a: &Value, b: Option<&Value>, side: Ordering) -> Result<Value> {
    if let Some(b) = b {
        return Ok(if compare(a, b)? == side { a } else { b }.clone());
    }
    let list = Sequence::from_argument(a)
        .ok_or_else(|| Error::argument_type("a", "a List when it comes alone", a))?;
    let mut items = list.items()?;
    let first = items.next().ok_or_else(|| Error::argument("a", "is empty"))?;
    items.try_fold(first, |best, item| Ok(if compare(&item, &best)? == side { item } else { best }))
}

/// Gives the lesser of two values, or the least item of a List.
///
/// Numbers, and Strs that spell numbers, compare as numbers; the rest compare as in `sort()`.
///
///     min(2, 3)  # => 2
///     min(['10', '9'])  # => '9'
///     min(['b', 'a'])  # => 'a'
///     min([])  # => error
#[builtin]
fn min(a: &Value, b: Option<&Value>) -> Result<Value> {
    extreme(a, b, Ordering::Less)
}

/// Gives the greater of two values, or the greatest item of a List. They compare as in `min()`.
///
///     max(2, 3)  # => 3
///     max([4, 9.5, 2])  # => 9.5
#[builtin]
fn max(a: &Value, b: Option<&Value>) -> Result<Value> {
    extreme(a, b, Ordering::Greater)
}

/// Adds up the numbers of a List or a Range.
///
///     sum([1, 2, 0.5])  # => 3.5
///     sum(1 ..= 4, start=100)  # => 110
///     sum([])  # => 0
#[builtin]
fn sum(list: Sequence, #[named] start: Option<Numeric>) -> Result<Value> {
    let start = start.map_or(Value::Int(0), |start| start.0.into());
    let add = |total: Value, item: Value| ops::binary(BinaryOp::Add, &total, &item);
    list.items().and_then(|mut items| items.try_fold(start, add)).map_err(|e| e.blaming("list"))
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
