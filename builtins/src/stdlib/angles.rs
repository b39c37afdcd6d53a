//! Trigonometry.

use std::f64::consts;

use expr::{Reach, Result, Topic, Value, builtin};

use super::data::number;
use super::numbers::checked;
use crate::query::math;

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Angles",
    reach: Reach::Member("std"),
    functions: &[PI, SIN, COS, TAN, ASIN, ACOS, ATAN, ATAN2, HYPOT, DEG2RAD, RAD2DEG],
};

/// Half a turn, in radians.
///
///     std.pi  # => 3.141592653589793
#[builtin(property)]
fn pi() -> f64 {
    consts::PI
}

/// The sine of an angle in radians.
///
///     std.sin(0)  # => 0
#[builtin]
fn sin(x: f64) -> Result<Value> {
    math::sin(x).map(number)
}

/// The cosine of an angle in radians.
///
///     std.cos(0)  # => 1
#[builtin]
fn cos(x: f64) -> Result<Value> {
    math::cos(x).map(number)
}

/// The tangent of an angle in radians.
///
///     std.tan(0)  # => 0
#[builtin]
fn tan(x: f64) -> Result<Value> {
    math::tan(x).map(number)
}

/// The arcsine, in radians.
///
///     std.asin(0)  # => 0
#[builtin]
fn asin(x: f64) -> Result<Value> {
    math::asin(x).map(number)
}

/// The arccosine, in radians.
///
///     std.acos(1)  # => 0
#[builtin]
fn acos(x: f64) -> Result<Value> {
    math::acos(x).map(number)
}

/// The arctangent, in radians.
///
///     std.atan(0)  # => 0
#[builtin]
fn atan(x: f64) -> Result<Value> {
    math::atan(x).map(number)
}

/// The angle of the point (`x`, `y`), in radians from -pi to pi.
///
///     std.atan2(0, -2)  # => std.pi
#[builtin]
fn atan2(y: f64, x: f64) -> Result<Value> {
    checked("y", y.atan2(x))
}

/// The longest side of a right triangle, from the other two.
///
///     std.hypot(8, 15)  # => 17
#[builtin]
fn hypot(a: f64, b: f64) -> Result<Value> {
    checked("a", a.hypot(b))
}

/// Degrees as radians.
///
///     std.deg2rad(180)  # => std.pi
#[builtin]
fn deg2rad(x: f64) -> Result<Value> {
    checked("x", x * consts::PI / 180.0)
}

/// Radians as degrees.
///
///     std.rad2deg(std.pi / 2)  # => 90
#[builtin]
fn rad2deg(x: f64) -> Result<Value> {
    checked("x", x * 180.0 / consts::PI)
}
