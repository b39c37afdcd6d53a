//! Arithmetic, bit operations and `++`.

use syntax::ast::{BinaryOp, UnaryOp};

use crate::value::Number;
use crate::value::number::parse_float;
use crate::{Error, Result, Value, limits};

#[cold]
fn not_numeric(expected: &str, value: &Value) -> Error {
    const SHOWN: usize = 60;
    Error::new(match value {
        Value::Str(text) if parse_float(text).is_some() && Number::coerce(value).is_none() => {
            format!("{text} is beyond the 64 bits of an Int; use float()")
        }
        Value::Str(text) if text.len() <= SHOWN => {
            format!("Expected {expected}, got the Str '{text}'")
        }
        _ => format!("Expected {expected}, got {}", value.type_name()),
    })
}

/// An Int, or a Str that spells one.
#[inline]
pub fn to_int(value: &Value) -> Result<i64> {
    match value {
        Value::Int(int) => Some(*int),
        Value::Str(text) => text.to_int(),
        _ => None,
    }
    .ok_or_else(|| not_numeric("an Int", value))
}

/// An Int, a Float, or a Str that spells one.
#[inline]
pub fn to_number(value: &Value) -> Result<Number> {
    Number::coerce(value).ok_or_else(|| not_numeric("a number", value))
}

fn checked(result: Option<i64>) -> Result<Value> {
    result.map(Value::Int).ok_or_else(|| Error::new("Integer overflow: an Int has 64 bits"))
}

fn divide_by_zero() -> Error {
    Error::new("The divisor is zero")
}

pub fn unary(op: UnaryOp, operand: &Value) -> Result<Value> {
    match op {
        UnaryOp::Not => Ok(Value::Bool(!operand.is_truthy())),
        UnaryOp::Invert => Ok(Value::Int(!to_int(operand)?)),
        UnaryOp::Plus => to_number(operand).map(Value::from),
        UnaryOp::Minus => match to_number(operand)? {
            Number::Int(int) => checked(int.checked_neg()),
            Number::Float(float) => Ok(Value::Float(-float)),
        },
    }
}

pub fn binary(op: BinaryOp, left: &Value, right: &Value) -> Result<Value> {
    let mixed = |on_ints: fn(i64, i64) -> Option<i64>, on_floats: fn(f64, f64) -> f64| match (
        to_number(left)?,
        to_number(right)?,
    ) {
        (Number::Int(a), Number::Int(b)) => checked(on_ints(a, b)),
        (a, b) => Ok(Value::Float(on_floats(a.to_float(), b.to_float()))),
    };
    let ints = || Ok::<_, Error>((to_int(left)?, to_int(right)?));
    match op {
        BinaryOp::Add => {
            mixed(i64::checked_add, |a, b| a + b).map_err(|error| match (left, right) {
                _ if Number::coerce(left).and(Number::coerce(right)).is_some() => error,
                (Value::Str(_), Value::Str(_))
                | (Value::List(_), Value::List(_))
                | (Value::Dict(_), Value::Dict(_)) => {
                    error.advising("+ adds numbers; to join, write a ++ b")
                }
                (Value::Str(_), Value::Int(_) | Value::Float(_))
                | (Value::Int(_) | Value::Float(_), Value::Str(_)) => {
                    error.advising("+ adds numbers; to make text, write \"$[a]$[b]\"")
                }
                _ => error,
            })
        }
        BinaryOp::Subtract => mixed(i64::checked_sub, |a, b| a - b),
        BinaryOp::Multiply => mixed(i64::checked_mul, |a, b| a * b),
        BinaryOp::Divide => match (to_number(left)?.to_float(), to_number(right)?.to_float()) {
            (_, 0.0) => Err(divide_by_zero()),
            (a, b) => Ok(Value::Float(a / b)),
        },
        BinaryOp::IntDivide => match ints()? {
            (_, 0) => Err(divide_by_zero()),
            (a, b) => checked(a.checked_div(b)),
        },
        BinaryOp::Remainder => match ints()? {
            (_, 0) => Err(divide_by_zero()),
            (_, ..0) => Err(Error::new("The right side of % must be positive")),
            (a, b) => Ok(Value::Int(a % b)),
        },
        BinaryOp::Power => match ints()? {
            (_, ..0) => Err(Error::new("** takes a power of 0 or more; use pow() for others")),
            // Only these bases survive a huge exponent, and only its parity matters.
            (base @ -1..=1, exponent @ 2..) => checked(base.checked_pow(2 + exponent as u32 % 2)),
            (base, exponent) => {
                checked(exponent.try_into().ok().and_then(|exponent| base.checked_pow(exponent)))
            }
        },
        BinaryOp::BitAnd => ints().map(|(a, b)| Value::Int(a & b)),
        BinaryOp::BitOr
            if right.is_callable() || matches!(left, Value::List(_) | Value::Dict(_)) =>
        {
            Err(not_numeric("an Int", if right.is_callable() { right } else { left })
                .advising(syntax::advice::PIPE))
        }
        BinaryOp::BitOr => ints().map(|(a, b)| Value::Int(a | b)),
        BinaryOp::BitXor => ints().map(|(a, b)| Value::Int(a ^ b)),
        BinaryOp::ShiftLeft | BinaryOp::ShiftRight => match ints()? {
            (_, ..0) => Err(Error::new("Can't shift by a negative number")),
            (a, b) if op == BinaryOp::ShiftRight => Ok(Value::Int(a >> b.min(63))),
            (a, b) => checked((i128::from(a) << b.min(64)).try_into().ok()),
        },
        BinaryOp::Concat => concat(left, right),
    }
}

fn concat(left: &Value, right: &Value) -> Result<Value> {
    match (left, right) {
        (Value::Str(a), Value::Str(b)) => a.concat(b).map(Value::Str),
        (Value::List(a), Value::List(b)) => {
            limits::check_items(a.len() + b.len())?;
            Ok([a.items().as_slice(), b.items().as_slice()].concat().into())
        }
        (Value::Dict(a), Value::Dict(b)) => {
            let mut merged = a.to_map();
            merged.extend(b.map().iter());
            Ok(merged.into())
        }
        _ => Err(Error::new(format!(
            "++ joins two Strs, two Lists or two Dicts, not {} and {}",
            left.type_name(),
            right.type_name()
        ))),
    }
}
