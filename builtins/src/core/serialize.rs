//! JSON and JSON8 text.

use expr::{Reach, Result, Topic, Value, builtin};

use crate::json::{self, Dialect, Encoding};

pub(super) static JSON: Topic =
    super::topic("JSON", Reach::Predefined, &[TO_JSON, FROM_JSON, TO_JSON8, FROM_JSON8]);

fn encode(value: &Value, dialect: Dialect, space: i64, type_errors: bool) -> Result<Vec<u8>> {
    let encoding = Encoding { dialect, space: space.try_into().unwrap_or(0), type_errors };
    json::encode(value, &encoding).map_err(|error| error.blaming("value"))
}

/// Writes a value as JSON, on one line or indented by `space`.
///
/// Bytes that are not UTF-8 become U+FFFD, and NAN and INFINITY become null. What is not data is
/// an error, or null with `type_errors=false`.
///
///     toJson({a: [1, null]})  # => '{"a":[1,null]}'
///     toJson([42], space=2)  # => u'[\n  42\n]'
///     toJson(len)  # => error
#[builtin]
fn to_json(
    value: &Value,
    #[named]
    #[default(0)]
    space: i64,
    #[named]
    #[default(true)]
    type_errors: bool,
) -> Result<Vec<u8>> {
    encode(value, Dialect::Json, space, type_errors)
}

/// Reads a value from JSON text.
///
///     fromJson('{"a": [1, 2.0]}')  # => {a: [1, 2.0]}
///     fromJson('[1,]')  # => error
#[builtin]
fn from_json(text: &[u8]) -> Result<Value> {
    json::decode(text, Dialect::Json).map_err(|error| error.blaming("text"))
}

/// Writes a value as `toJson()` does, but keeps any bytes, in a `b'...'` string.
///
///     toJson8(['a', b'\yff'])  # => u'["a",b\'\\yff\']'
#[builtin]
fn to_json8(
    value: &Value,
    #[named]
    #[default(0)]
    space: i64,
    #[named]
    #[default(true)]
    type_errors: bool,
) -> Result<Vec<u8>> {
    encode(value, Dialect::Json8, space, type_errors)
}

/// Reads a value from JSON8 text: JSON with `b'...'` and `u'...'` strings, and comments.
///
///     fromJson8(u'[b\'\\yff\'] # one byte')  # => [b'\yff']
#[builtin]
fn from_json8(text: &[u8]) -> Result<Value> {
    json::decode(text, Dialect::Json8).map_err(|error| error.blaming("text"))
}
