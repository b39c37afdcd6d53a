//! Strings, counted in code points.

use expr::{Error, Reach, Result, Str, Topic, Value, builtin, limits};

use super::data::{Sequence, Whole, character};
use super::writer::{Writer, to_text};
use crate::code_points::CodePoints;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Strings",
    reach: Reach::Member("std"),
    functions: &[
        TO_STRING,
        CODEPOINT,
        CHAR,
        SUBSTR,
        FIND_SUBSTR,
        STARTS_WITH,
        ENDS_WITH,
        STRIP_CHARS,
        LSTRIP_CHARS,
        RSTRIP_CHARS,
        TRIM,
        SPLIT,
        SPLIT_LIMIT,
        SPLIT_LIMIT_R,
        STR_REPLACE,
        IS_EMPTY,
        EQUALS_IGNORE_CASE,
        ASCII_UPPER,
        ASCII_LOWER,
        STRING_CHARS,
        RESOLVE_PATH,
    ],
};

pub fn code_point(param: &'static str, code: f64) -> Result<char> {
    let found = char::from_u32(code as u32).filter(|_| code > -1.0);
    found.ok_or_else(|| Error::argument(param, format_args!("should be a code point, got {code}")))
}

fn not_empty<'a>(param: &'static str, text: &'a str) -> Result<&'a str> {
    if text.is_empty() { Err(Error::argument(param, "can't be empty")) } else { Ok(text) }
}

fn list_of<T: Into<Value>>(items: impl Iterator<Item = T>) -> Result<Vec<Value>> {
    let mut list = Vec::new();
    items.into_iter().try_for_each(|item| limits::push(&mut list, item.into()))?;
    Ok(list)
}

fn most_pieces(maxsplits: Whole) -> Result<usize> {
    if maxsplits.0 == -1 { Ok(usize::MAX) } else { Ok(maxsplits.count("maxsplits")? + 1) }
}

fn is_among(chars: Sequence) -> impl Fn(char) -> bool {
    move |wanted| match chars {
        Sequence::Str(text) => text.contains(wanted),
        Sequence::List(list) => {
            let mut buffer = [0; 4];
            let wanted = &*wanted.encode_utf8(&mut buffer);
            list.items().iter().any(|item| matches!(item, Value::Str(text) if *text == *wanted))
        }
    }
}

/// A Str as it is, and anything else as JSON on one line.
///
///     std.toString({b: [1, 2], a: null})  # => '{"a": null, "b": [1, 2]}'
#[builtin]
fn to_string(a: &Value) -> Result<Str> {
    to_text("a", a)
}

/// The number of a Str's only code point.
///
///     std.codepoint('λ')  # => 955
#[builtin]
fn codepoint(str: &str) -> Result<i64> {
    let count = || str.chars().count();
    let wrong =
        |_| Error::argument("str", format_args!("should be one code point, got {}", count()));
    str.parse::<char>().map(|only| u32::from(only).into()).map_err(wrong)
}

/// The Str of one code point.
///
///     std.char(955)  # => 'λ'
#[builtin]
fn char(n: f64) -> Result<Value> {
    code_point("n", n).map(character)
}

/// At most `len` code points, starting at `from`.
///
///     std.substr('crème', 2, 2)  # => 'èm'
#[builtin]
fn substr(str: CodePoints, from: Whole, len: Whole) -> Result<Str> {
    let start = from.count("from")?;
    Ok(str.between(start, start + len.count("len")?).into())
}

/// Every index at which `pat` occurs, overlaps included.
///
///     std.findSubstr('ana', 'banana')  # => [1, 3]
#[builtin]
fn find_substr(pat: &str, str: &str) -> Result<Vec<Value>> {
    let starts = str.char_indices().map(|(at, _)| &str[at..]).enumerate();
    list_of(
        starts.filter(|(_, rest)| !pat.is_empty() && rest.starts_with(pat)).map(|found| found.0),
    )
}

/// Whether `a` begins with `b`.
///
///     std.startsWith('linseed', 'lin')  # => true
#[builtin]
fn starts_with(a: &[u8], b: &[u8]) -> bool {
    a.starts_with(b)
}

/// Whether `a` ends with `b`.
///
///     std.endsWith('linseed', 'seed')  # => true
#[builtin]
fn ends_with(a: &[u8], b: &[u8]) -> bool {
    a.ends_with(b)
}

/// Removes any of `chars` from both ends.
///
///     std.stripChars('/a/b//', '/')  # => 'a/b'
#[builtin]
fn strip_chars(str: &str, chars: Sequence) -> Str {
    str.trim_matches(is_among(chars)).into()
}

/// Removes any of `chars` from the start.
///
///     std.lstripChars('0070', '0')  # => '70'
#[builtin]
fn lstrip_chars(str: &str, chars: Sequence) -> Str {
    str.trim_start_matches(is_among(chars)).into()
}

/// Removes any of `chars` from the end.
///
///     std.rstripChars('0070', '0')  # => '007'
#[builtin]
fn rstrip_chars(str: &str, chars: Sequence) -> Str {
    str.trim_end_matches(is_among(chars)).into()
}

/// Removes spaces, tabs, line ends, form feeds and no-break spaces from both ends.
///
///     std.trim(u' a b\n')  # => 'a b'
#[builtin]
fn trim(str: &str) -> Str {
    strip_chars(str, Sequence::Str(" \t\n\r\u{c}\u{85}\u{a0}"))
}

/// Splits at each `c`.
///
///     std.split('a::b::', '::')  # => ['a', 'b', '']
#[builtin]
fn split(str: &str, c: &str) -> Result<Vec<Value>> {
    split_limit(str, c, Whole(-1))
}

/// Splits at the first `maxsplits` occurrences of `c`, or at all of them for -1.
///
///     std.splitLimit('a=b=c', '=', 1)  # => ['a', 'b=c']
#[builtin]
fn split_limit(str: &str, c: &str, maxsplits: Whole) -> Result<Vec<Value>> {
    list_of(str.splitn(most_pieces(maxsplits)?, not_empty("c", c)?))
}

/// Splits at the last `maxsplits` occurrences of `c`, or at all of them for -1.
///
///     std.splitLimitR('a=b=c', '=', 1)  # => ['a=b', 'c']
#[builtin]
fn split_limit_r(str: &str, c: &str, maxsplits: Whole) -> Result<Vec<Value>> {
    if maxsplits.0 == -1 {
        return split(str, c);
    }
    let mut pieces = list_of(str.rsplitn(most_pieces(maxsplits)?, not_empty("c", c)?))?;
    pieces.reverse();
    Ok(pieces)
}

/// Replaces every `from` with `to`.
///
///     std.strReplace('a.b.c', '.', '/')  # => 'a/b/c'
#[builtin]
pub(super) fn str_replace(str: &[u8], from: &str, to: &[u8]) -> Result<Str> {
    Writer::text("to", |out| {
        let mut done = 0;
        for at in memchr::memmem::find_iter(str, not_empty("from", from)?) {
            out.put(&str[done..at])?;
            out.put(to)?;
            done = at + from.len();
        }
        out.put(&str[done..])
    })
}

/// Whether a Str, List or Dict has nothing in it.
///
///     std.isEmpty('')  # => true
#[builtin]
fn is_empty(str: &Value) -> Result<bool> {
    match Shape::of(str) {
        Shape::Str(text) => Ok(text.is_empty()),
        Shape::List(list) => Ok(list.is_empty()),
        Shape::Dict(dict) => Ok(dict.is_empty()),
        _ => Err(Error::argument_type("str", "a Str, a List or a Dict", str)),
    }
}

/// Whether two Strs are equal but for the case of ASCII letters.
///
///     std.equalsIgnoreCase('GET', 'get')  # => true
#[builtin]
fn equals_ignore_case(str1: &[u8], str2: &[u8]) -> bool {
    str1.eq_ignore_ascii_case(str2)
}

/// With ASCII letters in upper case.
///
///     std.asciiUpper('café')  # => 'CAFé'
#[builtin]
fn ascii_upper(str: &[u8]) -> Vec<u8> {
    str.to_ascii_uppercase()
}

/// With ASCII letters in lower case.
///
///     std.asciiLower('CAFÉ')  # => 'cafÉ'
#[builtin]
fn ascii_lower(str: &[u8]) -> Vec<u8> {
    str.to_ascii_lowercase()
}

/// A Str for each code point.
///
///     std.stringChars('né')  # => ['n', 'é']
#[builtin]
fn string_chars(str: Sequence) -> Result<Vec<Value>> {
    str.to_vec()
}

/// The path `r`, beside the file `f`.
///
///     std.resolvePath('conf/app.ysh', 'db.json')  # => 'conf/db.json'
#[builtin]
fn resolve_path(f: &[u8], r: &[u8]) -> Result<Str> {
    Str::new(&f[..memchr::memrchr(b'/', f).map_or(0, |slash| slash + 1)]).concat(r)
}
