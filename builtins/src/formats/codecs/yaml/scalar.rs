//! What a YAML scalar means, by the core schema of 1.2.

use base64::prelude::{BASE64_STANDARD, Engine};
use expr::Value;

use crate::formats::message::shown;

/// The value of a scalar without quotes or a tag.
pub fn resolve(text: &str) -> Result<Value, String> {
    Ok(match text {
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        "true" | "True" | "TRUE" => Value::Bool(true),
        "false" | "False" | "FALSE" => Value::Bool(false),
        ".nan" | ".NaN" | ".NAN" => Value::Float(f64::NAN),
        "-.inf" | "-.Inf" | "-.INF" => Value::Float(f64::NEG_INFINITY),
        ".inf" | ".Inf" | ".INF" | "+.inf" | "+.Inf" | "+.INF" => Value::Float(f64::INFINITY),
        _ => return number(text).unwrap_or_else(|| Ok(text.into())),
    })
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

fn number(text: &str) -> Option<Result<Value, String>> {
    if !unsigned(text).starts_with(|first: char| first.is_ascii_digit() || first == '.') {
        return None;
    }
    let too_big = |kind| format!("{} is too big for {kind}; quote it to read a Str", shown(text));
    let (radix, signed, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits, digits),
        Some(("0o", digits)) => (8, digits, digits),
        _ => (10, text, unsigned(text)),
    };
    if !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix)) {
        return Some(
            i64::from_str_radix(signed, radix).map(Value::Int).map_err(|_| too_big("an Int")),
        );
    }
    let float: f64 = text.parse().ok()?;
    Some(if float.is_finite() { Ok(float.into()) } else { Err(too_big("a Float")) })
}

/// Whether this Int is a file mode or a postal code as likely as a decimal number.
pub fn has_leading_zero(text: &str) -> bool {
    matches!(unsigned(text).as_bytes(), [b'0', b'0'..=b'9', ..])
}

/// The value of a scalar tagged `!!name`. None for an unknown tag.
pub fn resolve_tagged(text: &str, name: &str) -> Option<Result<Value, String>> {
    let value = match name {
        "str" | "timestamp" | "merge" | "value" => Some(text.into()),
        "binary" => {
            let digits: String = text.split_ascii_whitespace().collect();
            BASE64_STANDARD.decode(digits).ok().map(Value::from)
        }
        "null" | "bool" | "int" | "float" => match (name, resolve(text)) {
            ("float", Ok(Value::Int(int))) => Some(Value::Float(int as f64)),
            (_, Ok(value)) => value.type_name().eq_ignore_ascii_case(name).then_some(value),
            (_, Err(problem)) => return Some(Err(problem)),
        },
        _ => return None,
    };
    Some(value.ok_or_else(|| format!("{} is not a valid !!{name}", shown(text))))
}

/// Text pasted from a web page has spaces that YAML takes for letters.
pub fn looks_misspaced(text: &str) -> bool {
    !text.is_ascii()
        && (text.starts_with(['\u{a0}', '\u{3000}', '\u{feff}'])
            || text.starts_with("-\u{a0}")
            || text.contains(":\u{a0}"))
}
