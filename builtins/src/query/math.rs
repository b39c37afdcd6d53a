//! Mathematical functions.

use expr::value::number::{float_to_int, format_float};
use expr::{Error, Number, Reach, Result, Topic, Value, builtin, ops};
use syntax::ast::BinaryOp;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Mathematics",
    reach: Reach::Expression,
    functions: &[POW, SQRT, EXP, LOG, LOG10, SIN, COS, TAN, ASIN, ACOS, ATAN, CEIL, FLOOR, TRUNC],
};

/// `result`, unless the argument `x` has made it infinite or NAN.
pub(crate) fn finite(x: f64, result: f64) -> Result<f64> {
    if result.is_finite() {
        return Ok(result);
    }
    let problem = if result.is_nan() { "no real result" } else { "no finite result" };
    Err(Error::argument("x", format_args!("is {}, which gives {problem}", format_float(x))))
}

fn to_int(x: Number, round: fn(f64) -> f64) -> Result<i64> {
    match x {
        Number::Int(int) => Ok(int),
        Number::Float(float) => float_to_int(round(float)).ok_or_else(|| {
            Error::argument("x", format_args!("is {}, which no Int holds", format_float(float)))
        }),
    }
}

/// `x` to the power `exp`: an Int for two Ints where `exp` is 0 or more, or else a Float.
///
///     pow(2, 10)  # => 1024
///     pow(2, -1)  # => 0.5
#[builtin]
fn pow(x: Number, exp: Number) -> Result<Value> {
    match (x, exp) {
        (Number::Int(_), Number::Int(0..)) => ops::binary(BinaryOp::Power, &x.into(), &exp.into()),
        _ => finite(x.to_float(), x.to_float().powf(exp.to_float())).map(Value::Float),
    }
}

/// The square root.
///
///     sqrt(2.25)  # => 1.5
#[builtin]
pub(crate) fn sqrt(x: f64) -> Result<f64> {
    finite(x, x.sqrt())
}

/// e to the power `x`.
///
///     exp(0)  # => 1.0
#[builtin]
pub(crate) fn exp(x: f64) -> Result<f64> {
    finite(x, x.exp())
}

/// The natural logarithm.
///
///     log(1)  # => 0.0
#[builtin]
pub(crate) fn log(x: f64) -> Result<f64> {
    finite(x, x.ln())
}

/// The logarithm to base 10.
///
///     log10(100)  # => 2.0
#[builtin]
fn log10(x: f64) -> Result<f64> {
    finite(x, x.log10())
}

/// The sine of an angle in radians.
///
///     sin(0)  # => 0.0
#[builtin]
pub(crate) fn sin(x: f64) -> Result<f64> {
    finite(x, x.sin())
}

/// The cosine of an angle in radians.
///
///     cos(0)  # => 1.0
#[builtin]
pub(crate) fn cos(x: f64) -> Result<f64> {
    finite(x, x.cos())
}

/// The tangent of an angle in radians.
///
///     tan(0)  # => 0.0
#[builtin]
pub(crate) fn tan(x: f64) -> Result<f64> {
    finite(x, x.tan())
}

/// The arcsine, in radians.
///
///     asin(0)  # => 0.0
#[builtin]
pub(crate) fn asin(x: f64) -> Result<f64> {
    finite(x, x.asin())
}

/// The arccosine, in radians.
///
///     acos(1)  # => 0.0
#[builtin]
pub(crate) fn acos(x: f64) -> Result<f64> {
    finite(x, x.acos())
}

/// The arctangent, in radians.
///
///     atan(0)  # => 0.0
#[builtin]
pub(crate) fn atan(x: f64) -> Result<f64> {
    finite(x, x.atan())
}

/// The least Int that is not below `x`.
///
///     ceil(-2.5)  # => -2
#[builtin]
fn ceil(x: Number) -> Result<i64> {
    to_int(x, f64::ceil)
}

/// The greatest Int that is not above `x`.
///
///     floor(-2.5)  # => -3
#[builtin]
fn floor(x: Number) -> Result<i64> {
    to_int(x, f64::floor)
}

/// `x` without its fraction, as an Int.
///
///     trunc(-2.5)  # => -2
#[builtin]
fn trunc(x: Number) -> Result<i64> {
    to_int(x, f64::trunc)
}
