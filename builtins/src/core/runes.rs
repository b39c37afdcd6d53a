//! A Str as bytes, code points or graphemes.

use expr::{Error, List, Reach, Result, Topic, Value, builtin, limits};
use unicode_segmentation::UnicodeSegmentation;

use crate::pretty::brief;

pub(super) static CODES: Topic = super::topic(
    "Bytes and code points",
    Reach::Predefined,
    &[RUNES, ENCODE_RUNES, BYTES, ENCODE_BYTES, STRCMP],
);
pub(super) static GRAPHEMES: Topic =
    super::topic("Graphemes", Reach::Expression, &[SPLIT_GRAPHEMES]);

/// `offset` is where `text` starts in the argument.
fn decoded(text: &[u8], offset: usize) -> Result<&str> {
    std::str::from_utf8(text).map_err(|error| {
        let offset = offset + error.valid_up_to();
        Error::argument("s", format_args!("isn't valid UTF-8 at byte offset {offset}"))
    })
}

fn collected(mut items: impl Iterator<Item = Value>) -> Result<Vec<Value>> {
    let mut list = Vec::new();
    items.try_for_each(|item| limits::push(&mut list, item))?;
    Ok(list)
}

/// Decodes UTF-8 into a List of code points.
///
/// `start` and `end` are byte offsets; -1 stands for the string's own start or end.
///
///     runes('aé🙂')  # => [97, 233, 128578]
///     runes('aéb', start=1, end=3)  # => [233]
///     runes(b'\yff')  # => error
#[builtin]
fn runes(s: &[u8], #[default(-1)] start: i64, #[default(-1)] end: i64) -> Result<Vec<Value>> {
    let offset = |param, given: i64, least: usize, default: usize| match usize::try_from(given) {
        Ok(offset) if (least..=s.len()).contains(&offset) => Ok(offset),
        _ if given == -1 => Ok(default),
        _ => Err(Error::argument(
            param,
            format_args!("should be -1 or from {least} to {}, got {given}", s.len()),
        )),
    };
    let start = offset("start", start, 0, 0)?;
    let end = offset("end", end, start, s.len())?;
    collected(decoded(&s[start..end], start)?.chars().map(|rune| Value::Int(rune as i64)))
}

/// Converts each item of a List of Ints, or says which one is not `expected`.
fn each_code<T, C: FromIterator<T>>(
    codes: &List,
    expected: &str,
    convert: impl Fn(i64) -> Option<T>,
) -> Result<C> {
    let converted = |(index, item): (usize, &Value)| {
        let code = if let Value::Int(code) = item { convert(*code) } else { None };
        code.ok_or_else(|| {
            let problem = format!("should hold {expected}, got {} at index {index}", brief(item));
            Error::argument("codes", problem)
        })
    };
    codes.items().iter().enumerate().map(converted).collect()
}

/// Encodes a List of code points as UTF-8.
///
///     encodeRunes([955, 33])  # => 'λ!'
///     encodeRunes([0xd800])  # => error
#[builtin]
fn encode_runes(codes: &List) -> Result<String> {
    let expected = "code points up to 0x10ffff that are not surrogates";
    each_code(codes, expected, |code| char::from_u32(code.try_into().ok()?))
}

/// Lists the bytes of a Str as Ints.
///
///     bytes('é')  # => [195, 169]
#[builtin]
fn bytes(s: &[u8]) -> Result<List> {
    limits::check_items(s.len())?;
    Ok(s.iter().map(|&byte| i64::from(byte)).collect())
}

/// Makes a Str from a List of Ints from 0 to 255.
///
///     encodeBytes([97, 255])  # => b'a\yff'
///     encodeBytes([256])  # => error
#[builtin]
fn encode_bytes(codes: &List) -> Result<Vec<u8>> {
    each_code(codes, "Ints from 0 to 255", |code| u8::try_from(code).ok())
}

/// Compares two Strs byte by byte, and gives -1, 0 or 1.
///
///     strcmp('a', 'aa')  # => -1
///     strcmp('a', 'B')  # => 1
#[builtin]
fn strcmp(a: &[u8], b: &[u8]) -> i64 {
    a.cmp(b) as i64
}

/// Splits a Str into what a reader sees as single characters.
///
///     graphemes(u'e\u{301}🇳🇴x')  # => [u'e\u{301}', '🇳🇴', 'x']
#[builtin("graphemes")]
fn split_graphemes(s: &[u8]) -> Result<Vec<Value>> {
    collected(decoded(s, 0)?.graphemes(true).map(Value::from))
}
