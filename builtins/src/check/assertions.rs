//! Assertions, and throwing errors.

use expr::{Error, Reach, Result, Str, Topic, Value, builtin, status};

use super::boxes::contents;
use super::types::{is_array, is_null, is_number, is_object};
use crate::{order, pretty};

pub static TOPIC: Topic = Topic {
    library: "check",
    title: "Assertions",
    reach: Reach::Expression,
    functions: &[
        THROW,
        ASSERT_EQ,
        ASSERT_NEQ,
        ASSERT,
        ASSERT_NOT,
        ASSERT_NULL,
        ASSERT_OBJECT,
        ASSERT_ARRAY,
        ASSERT_NUMBER,
        ASSERT_TUPLE,
    ],
};

fn expect(holds: bool, expected: &str, value: &Value) -> Result<()> {
    if holds {
        return Ok(());
    }
    let got = pretty::brief(&contents(value)?);
    Err(Error::argument("value", format_args!("should be {expected}, got {got}")))
}

/// The failure of an assertion about two values. They may differ anywhere, so both are shown whole.
pub(crate) fn comparison_failure(a: &Value, relation: &str, b: &Value) -> Error {
    let show = |value| match pretty::format_for_tests(value) {
        Ok(text) => String::from_utf8_lossy(text.trim_ascii_end()).into_owned(),
        Err(_) => pretty::brief(value),
    };
    let place = super::first_difference(a, b, |a, b| matches!(order::deep_equal(a, b), Ok(false)));
    let place = place.map(|it| format!("\n  first difference at {it}")).unwrap_or_default();
    Error::new(format!("Expected a {relation} b\n  a: {}\n  b: {}{place}", show(a), show(b)))
}

fn expect_equality(a: &Value, b: &Value, wanted: bool) -> Result<()> {
    let (a, b) = (contents(a)?, contents(b)?);
    if order::deep_equal(&a, &b)? == wanted {
        return Ok(());
    }
    Err(comparison_failure(&a, if wanted { "to equal" } else { "to differ from" }, &b))
}

/// Fails with code 10, and sets `_error.type` and `_error.message`.
///
/// With one argument, that is the message, and the type is `Std`.
///
///     try { call throw('Config', 'no port') }
///     [_error.type, _error.message]  # => ['Config', 'no port']
#[builtin]
fn throw(r#type: Option<&Str>, message: Option<&Str>) -> Result<()> {
    let standard = Str::from("Std");
    let (kind, message) = match (r#type, message) {
        (Some(kind), Some(message)) => (kind, message),
        (Some(message), None) | (None, Some(message)) => (&standard, message),
        (None, None) => return Err(Error::argument("message", "is missing")),
    };
    let text = format!("{kind}: {}", String::from_utf8_lossy(message));
    Err(Error::with_code(status::USER, text).property("type", kind).property("message", message))
}

/// Fails unless two values are equal, deeply; 42 equals 42.0.
///
///     assertEq([42], [42.0])  # => null
///     assertEq('a', 'b')  # => error
#[builtin]
fn assert_eq(a: &Value, b: &Value) -> Result<()> {
    expect_equality(a, b, true)
}

/// Fails if two values are equal, deeply.
///
///     assertNeq({a: 1}, {a: 1})  # => error
#[builtin]
fn assert_neq(a: &Value, b: &Value) -> Result<()> {
    expect_equality(a, b, false)
}

/// Fails unless a value is true, as `bool()` sees it.
///
///     assert('yes')  # => null
///     assert([])  # => error
#[builtin]
fn assert(value: &Value) -> Result<()> {
    expect(contents(value)?.is_truthy(), "true", value)
}

/// Fails unless a value is false, as `bool()` sees it.
///
///     assertNot(0)  # => null
///     assertNot(1)  # => error
#[builtin]
fn assert_not(value: &Value) -> Result<()> {
    expect(!contents(value)?.is_truthy(), "false", value)
}

/// Fails unless a value is null.
///
///     assertNull(null)  # => null
///     assertNull(false)  # => error
#[builtin]
fn assert_null(value: &Value) -> Result<()> {
    expect(is_null(value)?, "null", value)
}

/// Fails unless a value is a Dict or an Obj.
///
///     assertObject({})  # => null
///     assertObject([])  # => error
#[builtin]
fn assert_object(value: &Value) -> Result<()> {
    expect(is_object(value)?, "a Dict or an Obj", value)
}

/// Fails unless a value is a List.
///
///     assertArray([])  # => null
///     assertArray({})  # => error
#[builtin]
fn assert_array(value: &Value) -> Result<()> {
    expect(is_array(value)?, "a List", value)
}

/// Fails unless a value is a number.
///
///     assertNumber(1.5)  # => null
///     assertNumber('1')  # => error
#[builtin]
fn assert_number(value: &Value) -> Result<()> {
    expect(is_number(value)?, "a number", value)
}

/// Another name for `assertArray()`, since a tuple is a List.
///
///     assertTuple((1, 'a'))  # => null
#[builtin]
fn assert_tuple(value: &Value) -> Result<()> {
    assert_array(value)
}
