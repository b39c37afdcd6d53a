//! Strs, and conversions to and from them.

use expr::char_class::{first_char, last_char};
use expr::{Error, Number, Reach, Result, Str, Topic, Value, builtin};

use crate::json::{self, Dialect, Encoding};
use crate::pretty;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Text",
    reach: Reach::Expression,
    functions: &[
        STARTS_WITH,
        ENDS_WITH,
        TRIM,
        TRIM_START,
        TRIM_END,
        TO_UPPER_CASE,
        TO_LOWER_CASE,
        TO_NUMBER,
        TO_STRING,
        TO_JSON,
        FROM_JSON,
    ],
};

/// `toString()` for a message, which has to show what JSON can't hold too.
pub(crate) fn display(value: &Value) -> Str {
    match value {
        Value::Float(_) => value.stringify(),
        _ => to_string(value),
    }
    .unwrap_or_else(|_| pretty::brief(value).into())
}

/// Unicode's white space, which is more than `Str.trim()` removes.
fn is_space(character: &char) -> bool {
    character.is_whitespace() || *character == '\u{feff}'
}

fn without_leading_space(mut text: &[u8]) -> &[u8] {
    while let Some(space) = first_char(text).filter(is_space) {
        text = &text[space.len_utf8()..];
    }
    text
}

fn without_trailing_space(mut text: &[u8]) -> &[u8] {
    while let Some(space) = last_char(text).filter(is_space) {
        text = &text[..text.len() - space.len_utf8()];
    }
    text
}

/// Whether `text` begins with `token`.
///
///     startsWith('linseed', 'lin')  # => true
#[builtin]
fn starts_with(text: &[u8], token: &[u8]) -> bool {
    text.starts_with(token)
}

/// Whether `text` ends with `token`.
///
///     endsWith('linseed', 'lin')  # => false
#[builtin]
fn ends_with(text: &[u8], token: &[u8]) -> bool {
    text.ends_with(token)
}

/// Removes white space from both ends.
///
///     [' a ', 'b '] => map(trim)  # => ['a', 'b']
#[builtin]
fn trim(text: &[u8]) -> Str {
    without_trailing_space(without_leading_space(text)).into()
}

/// Removes white space from the start.
///
///     trimStart(' a ')  # => 'a '
#[builtin]
fn trim_start(text: &[u8]) -> Str {
    without_leading_space(text).into()
}

/// Removes white space from the end.
///
///     trimEnd(' a ')  # => ' a'
#[builtin]
fn trim_end(text: &[u8]) -> Str {
    without_trailing_space(text).into()
}

/// In upper case, by Unicode's rules.
///
///     toUpperCase('maß')  # => 'MASS'
#[builtin]
fn to_upper_case(text: &Str) -> Result<Str> {
    crate::core::upper(text)
}

/// In lower case, by Unicode's rules.
///
///     toLowerCase('ÉTÉ')  # => 'été'
#[builtin]
fn to_lower_case(text: &Str) -> Result<Str> {
    crate::core::lower(text)
}

/// The Int or Float that a Str spells. A number stays as it is.
///
///     ['42', ' 1e3 ', '.5'] => map(toNumber)  # => [42, 1000.0, 0.5]
///     toNumber('ten')  # => error
///     toNumber('2024_01')  # => error
#[builtin]
fn to_number(value: &Value) -> Result<Number> {
    let Value::Str(text) = value else {
        return Number::coerce(value)
            .ok_or_else(|| Error::argument_type("value", "a Str or a number", value));
    };
    let text = text.to_str().unwrap_or_default().trim();
    // Too many digits for an Int must not quietly become a rounded Float.
    let float = || text.parse().ok().filter(|_| text.contains(['.', 'e', 'E'])).map(Number::Float);
    let number = text.parse().ok().map(Number::Int).or_else(float);
    number.filter(|number| number.to_float().is_finite()).ok_or_else(|| {
        let shown = pretty::brief(value);
        Error::argument("value", format_args!("should spell an Int or a Float, got {shown}"))
    })
}

/// A Str as it is, and anything else as JSON.
///
///     toString([1, 'a'])  # => '[1,"a"]'
#[builtin]
fn to_string(value: &Value) -> Result<Str> {
    match value {
        Value::Str(text) => Ok(text.clone()),
        _ => to_json(value),
    }
}

/// JSON on one line, as `toJson()` gives.
///
///     toJSON('a')  # => '"a"'
#[builtin("toJSON")]
pub(crate) fn to_json(value: &Value) -> Result<Str> {
    let encoding = Encoding { dialect: Dialect::Json, space: 0, type_errors: true };
    json::encode(value, &encoding).map(Str::from)
}

/// Reads JSON, as `fromJson()` does.
///
///     fromJSON('{"a": [1]}')  # => {a: [1]}
#[builtin("fromJSON")]
fn from_json(text: &[u8]) -> Result<Value> {
    json::decode(text, Dialect::Json)
}
