//! Trimming a Str.

use expr::char_class::{first_char, last_char};
use expr::{Error, Result, Str, builtin};

use super::substring::Sought;

/// Oils fixes this set, so that it does not change with Unicode.
fn is_space(character: char) -> bool {
    matches!(character, '\t'..='\r' | ' ' | '\u{a0}' | '\u{feff}')
}

#[cold]
fn not_utf8(offset: usize) -> Error {
    Error::argument("s", format_args!("isn't valid UTF-8 at byte offset {offset}"))
}

#[inline]
fn kept_start(s: &Str, pattern: Option<Sought>) -> Result<usize> {
    if let Some(pattern) = pattern {
        return Ok(pattern.prefix_end(s)?.unwrap_or(0));
    }
    let (text, mut start) = (s.as_bytes(), 0);
    while start < text.len() {
        match first_char(&text[start..]).ok_or_else(|| not_utf8(start))? {
            space if is_space(space) => start += space.len_utf8(),
            _ => break,
        }
    }
    Ok(start)
}

#[inline]
fn kept_end(s: &Str, pattern: Option<Sought>) -> Result<usize> {
    if let Some(pattern) = pattern {
        return Ok(pattern.suffix_start(s)?.unwrap_or(s.len()));
    }
    let mut text = s.as_bytes();
    while !text.is_empty() {
        match last_char(text).ok_or_else(|| not_utf8(text.len() - 1))? {
            space if is_space(space) => text = &text[..text.len() - space.len_utf8()],
            _ => break,
        }
    }
    Ok(text.len())
}

#[inline]
fn between(s: &Str, start: usize, end: usize) -> Str {
    if start == 0 && end == s.len() { s.clone() } else { s[start..end.max(start)].into() }
}

/// Removes white space from both ends, or else `pattern`, a Str or an Eggex, once from each.
///
///     u' hi\n'.trim()  # => 'hi'
///     'xxhixx'.trim('x')  # => 'xhix'
///     '12hi3'.trim(/ d+ /)  # => 'hi'
#[builtin]
pub(super) fn trim(s: &Str, pattern: Option<Sought>) -> Result<Str> {
    Ok(between(s, kept_start(s, pattern)?, kept_end(s, pattern)?))
}

/// Trims as `trim()` does, but only the start.
///
///     ' hi '.trimStart()  # => 'hi '
///     'v1.2'.trimStart('v')  # => '1.2'
#[builtin]
pub(super) fn trim_start(s: &Str, pattern: Option<Sought>) -> Result<Str> {
    Ok(between(s, kept_start(s, pattern)?, s.len()))
}

/// Trims as `trim()` does, but only the end.
///
///     ' hi '.trimEnd()  # => ' hi'
///     'a.c.h'.trimEnd(/ '.c' | '.h' /)  # => 'a.c'
#[builtin]
pub(super) fn trim_end(s: &Str, pattern: Option<Sought>) -> Result<Str> {
    Ok(between(s, 0, kept_end(s, pattern)?))
}
