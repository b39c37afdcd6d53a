//! Tests of a value's type.

use expr::{Reach, Result, Topic, Value, builtin};

use super::boxes::contents;
use crate::order;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "check",
    title: "Type tests",
    reach: Reach::Expression,
    functions: &[
        IS_NUMBER, IS_OBJECT, IS_NULL, IS_STRING, IS_BOOL, IS_MAP, IS_BLOB, IS_ARRAY, IS_FUNC,
        IS_VEC, IS_SET, IS_BOXED, IS_BOX,
    ],
};

fn is(value: &Value, test: fn(&Value) -> bool) -> Result<bool> {
    Ok(test(&contents(value)?))
}

/// Whether a value, boxed or not, is an Int or a Float.
///
///     isNumber(box(1.5))  # => true
#[builtin]
pub(super) fn is_number(value: &Value) -> Result<bool> {
    is(value, |value| matches!(Shape::of(value), Shape::Number(_)))
}

/// Whether a value, boxed or not, is a Dict or an Obj.
///
///     isObject(Obj.new({}, null))  # => true
#[builtin]
pub(super) fn is_object(value: &Value) -> Result<bool> {
    is(value, |value| matches!(Shape::of(value), Shape::Dict(_)))
}

/// Whether a value, boxed or not, is null.
///
///     isNull(0)  # => false
#[builtin]
pub(super) fn is_null(value: &Value) -> Result<bool> {
    is(value, |value| matches!(Shape::of(value), Shape::Null))
}

/// Whether a value, boxed or not, is a Str.
///
///     isString('')  # => true
#[builtin]
fn is_string(value: &Value) -> Result<bool> {
    is(value, |value| matches!(Shape::of(value), Shape::Str(_)))
}

/// Whether a value, boxed or not, is a Bool.
///
///     isBool('true')  # => false
#[builtin]
fn is_bool(value: &Value) -> Result<bool> {
    is(value, |value| matches!(Shape::of(value), Shape::Bool(_)))
}

/// Whether a value, boxed or not, is a Dict.
///
///     isMap({})  # => true
#[builtin]
fn is_map(value: &Value) -> Result<bool> {
    is(value, |value| matches!(value, Value::Dict(_)))
}

/// Whether a value, boxed or not, is a Str that is not valid UTF-8.
///
///     isBlob(b'\yff')  # => true
#[builtin]
fn is_blob(value: &Value) -> Result<bool> {
    is(value, |value| matches!(value, Value::Str(text) if text.to_str().is_none()))
}

/// Whether a value, boxed or not, is a List.
///
///     isArray([])  # => true
#[builtin]
pub(super) fn is_array(value: &Value) -> Result<bool> {
    is(value, |value| matches!(Shape::of(value), Shape::List(_)))
}

/// Whether a value, boxed or not, is something that can be called.
///
///     isFunc(len)  # => true
#[builtin]
fn is_func(value: &Value) -> Result<bool> {
    is(value, Value::is_callable)
}

/// Another name for `isArray()`.
///
///     isVec('a')  # => false
#[builtin]
fn is_vec(value: &Value) -> Result<bool> {
    is_array(value)
}

/// Whether a value, boxed or not, is a sorted List without duplicates.
///
///     isSet([1, 2])  # => true
///     isSet([1, 1])  # => false
#[builtin]
fn is_set(value: &Value) -> Result<bool> {
    let value = contents(value)?;
    let Shape::List(list) = Shape::of(&value) else { return Ok(false) };
    for pair in list.items().windows(2) {
        if order::compare(&pair[0], &pair[1])?.is_ge() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether a value is a Place.
///
///     isBoxed(box(1))  # => true
#[builtin]
fn is_boxed(value: &Value) -> bool {
    matches!(value, Value::Place(_))
}

/// Another name for `isBoxed()`.
///
///     isBox(1)  # => false
#[builtin]
fn is_box(value: &Value) -> bool {
    is_boxed(value)
}
