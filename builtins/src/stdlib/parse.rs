//! Reading numbers and data from text.

use expr::{Error, Reach, Result, Topic, Value, builtin};

use super::data::normalised;
use crate::json::{self, Dialect};
use crate::{formats, pretty};

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Parsing",
    reach: Reach::Member("std"),
    functions: &[PARSE_INT, PARSE_OCTAL, PARSE_HEX, PARSE_JSON, PARSE_YAML],
};

fn parse_digits(text: &str, radix: u32) -> Result<i64> {
    let digits = text.strip_prefix('-').filter(|_| radix == 10).unwrap_or(text);
    let problem = |what: &str| {
        Error::argument(
            "str",
            format_args!("should be {what}, got {}", pretty::brief(&text.into())),
        )
    };
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(problem(&format!("an integer in base {radix}")));
    }
    i64::from_str_radix(text, radix).map_err(|_| problem("small enough for an Int"))
}

/// Reads decimal digits, with an optional `-`.
///
///     std.parseInt('-042')  # => -42
#[builtin]
fn parse_int(str: &str) -> Result<i64> {
    parse_digits(str, 10)
}

/// Reads octal digits.
///
///     std.parseOctal('0755')  # => 493
#[builtin]
fn parse_octal(str: &str) -> Result<i64> {
    parse_digits(str, 8)
}

/// Reads hexadecimal digits, in either case.
///
///     std.parseHex('fF')  # => 255
#[builtin]
fn parse_hex(str: &str) -> Result<i64> {
    parse_digits(str, 16)
}

/// Reads JSON.
///
///     std.parseJson('{"b": 1.0, "a": []}')  # => {a: [], b: 1}
#[builtin]
fn parse_json(str: &[u8]) -> Result<Value> {
    normalised(&json::decode(str, Dialect::Json).map_err(|error| error.blaming("str"))?)
}

/// Reads YAML. Text with a `---` line is a stream, and gives the List of its documents.
///
///     std.parseYaml('port: 80')  # => {port: 80}
///     std.parseYaml(u'---\nport: 80')  # => [{port: 80}]
#[builtin]
fn parse_yaml(str: &[u8]) -> Result<Value> {
    let value = normalised(&formats::decode("yaml", str).map_err(|error| error.blaming("str"))?)?;
    Ok(if is_stream_of_one(str) { vec![value].into() } else { value })
}

/// Whether the only `---` comes before all content. Several documents are a List already.
fn is_stream_of_one(text: &[u8]) -> bool {
    let is_marker = |line: &[u8]| {
        line.strip_prefix(b"---")
            .is_some_and(|rest| rest.first().is_none_or(u8::is_ascii_whitespace))
    };
    let mut lines = text
        .split(|&byte| byte == b'\n')
        .skip_while(|line| matches!(line.trim_ascii_start(), [] | [b'#' | b'%', ..]));
    lines.next().is_some_and(is_marker) && !lines.any(is_marker)
}
