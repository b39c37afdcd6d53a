//! The methods of Str that search, split and change case.

use std::ops::Range;

use expr::bytes::position;
use expr::char_class::first_char;
use expr::regex::{Anchor, Match, Needle};
use expr::{Error, Reach, Result, Str, Topic, Value, builtin, limits};

use super::fields::split_at_bytes;
use super::padding::{PAD_END, PAD_START};
use super::replace::REPLACE;
use super::substring::{Sought, each_match, limit, matches_nothing, occurrences, offset};
use super::trim::{TRIM, TRIM_END, TRIM_START};

pub(super) static METHODS: Topic = super::topic(
    "Str methods",
    Reach::Method("Str"),
    &[
        FIND,
        FIND_LAST,
        CONTAINS,
        STARTS_WITH,
        ENDS_WITH,
        SEARCH,
        LEFT_MATCH,
        FIND_ALL,
        SPLIT,
        LINES,
        REPLACE,
        TRIM,
        TRIM_START,
        TRIM_END,
        PAD_START,
        PAD_END,
        UPPER,
        LOWER,
    ],
);

/// Searches `s[start:end]`, where an `end` of -1 is the end of `s`.
fn find_between(s: &[u8], start: i64, end: i64, find: impl Fn(&[u8]) -> Option<usize>) -> i64 {
    let start = offset(start, s.len());
    let end = if end == -1 { s.len() } else { offset(end, s.len()).min(s.len()) };
    s.get(start..end).and_then(find).map_or(-1, |found| (start + found) as i64)
}

/// Gives the byte offset of the first place where `part` is, or -1.
///
/// It looks only between the offsets `start` and `end`. An `end` of -1 is the end of the Str.
///
///     'banana'.find('an')  # => 1
///     'banana'.find('an', start=2)  # => 3
///     'banana'.find('an', end=2)  # => -1
#[builtin]
fn find(
    s: &[u8],
    part: &[u8],
    #[named]
    #[default(0)]
    start: i64,
    #[named]
    #[default(-1)]
    end: i64,
) -> i64 {
    find_between(s, start, end, |text| position(text, part))
}

/// Gives the byte offset of the last place where `part` is, or -1. It takes what `find()` takes.
///
///     'banana'.findLast('an')  # => 3
///     'banana'.findLast('an', end=4)  # => 1
#[builtin]
fn find_last(
    s: &[u8],
    part: &[u8],
    #[named]
    #[default(0)]
    start: i64,
    #[named]
    #[default(-1)]
    end: i64,
) -> i64 {
    find_between(s, start, end, |text| memchr::memmem::rfind(text, part))
}

/// Tells whether `part` is in the Str.
///
///     'banana'.contains('nan')  # => true
#[builtin]
fn contains(s: &[u8], part: &[u8]) -> bool {
    position(s, part).is_some()
}

/// Tells whether the Str starts with `pattern`, a Str or an Eggex.
///
///     'v1.2'.startsWith('v')  # => true
///     'v1.2'.startsWith(/ d | '.' /)  # => false
#[builtin]
fn starts_with(s: &Str, pattern: Sought) -> Result<bool> {
    Ok(pattern.prefix_end(s)?.is_some())
}

/// Tells whether the Str ends with `pattern`, a Str or an Eggex.
///
///     'v1.2'.endsWith(/ d+ /)  # => true
///     'v1.2'.endsWith('v')  # => false
#[builtin]
fn ends_with(s: &Str, pattern: Sought) -> Result<bool> {
    Ok(pattern.suffix_start(s)?.is_some())
}

fn match_at(
    s: &Str,
    pattern: Needle,
    pos: i64,
    anchor: fn(usize) -> Anchor,
) -> Result<Option<Match>> {
    let pos = usize::try_from(pos).unwrap_or(usize::MAX);
    pattern.find(s, anchor(pos)).map_err(|error| error.blaming("pattern"))
}

/// Finds the first match of an Eggex, or of an ERE in a Str, from the byte offset `pos`; or null.
///
///     'a1 b22'.search(/ d+ /, pos=2).group(0)  # => '22'
///     'abc'.search('a|ab').group(0)  # => 'ab'
///     'abc'.search(/ d /)  # => null
#[builtin]
fn search(
    s: &Str,
    pattern: Needle,
    #[named]
    #[default(0)]
    pos: i64,
) -> Result<Option<Match>> {
    match_at(s, pattern, pos, Anchor::From)
}

/// Matches as `search()` does, but only right at `pos`. Use it to write a lexer.
///
///     'a1'.leftMatch(/ d /)  # => null
///     'a1'.leftMatch(/ d /, pos=1).end(0)  # => 2
#[builtin]
fn left_match(
    s: &Str,
    pattern: Needle,
    #[named]
    #[default(0)]
    pos: i64,
) -> Result<Option<Match>> {
    match_at(s, pattern, pos, Anchor::At)
}

/// Gives the text of each match of an Eggex, or of an ERE in a Str. Empty matches are left out.
///
///     'x #1 #22'.findAll(/ '#' d+ /)  # => ['#1', '#22']
///     'a1é22'.findAll('[0-9]*')  # => ['1', '22']
#[builtin]
fn find_all(s: &Str, pattern: Needle) -> Result<Vec<Value>> {
    let blamed = |error: Error| error.blaming("pattern");
    let (search, mut texts, mut from) = (pattern.search_in(s).map_err(blamed)?, Vec::new(), 0);
    while let Some(span) = search.span_from(from).map_err(blamed)? {
        from = span.end;
        match span {
            span if span.is_empty() => from += first_char(&s[from..]).map_or(1, char::len_utf8),
            span => limits::push(&mut texts, Str::part(s, span).into())?,
        }
    }
    Ok(texts)
}

/// After `most` words, the rest is one more.
fn words(s: &[u8], most: usize) -> Result<Vec<Value>> {
    let is_blank = |byte: &u8| matches!(byte, b'\t'..=b'\r' | b' ');
    let (mut words, mut rest) = (Vec::new(), s);
    while let Some(start) = rest.iter().position(|byte| !is_blank(byte)) {
        rest = &rest[start..];
        let length = rest.iter().position(is_blank).filter(|_| words.len() < most);
        let word;
        (word, rest) = rest.split_at(length.unwrap_or(rest.len()));
        limits::push(&mut words, word.into())?;
    }
    Ok(words)
}

#[inline]
fn pieces(s: &[u8], separators: impl Iterator<Item = Range<usize>>) -> Result<Vec<Value>> {
    let (mut pieces, mut start) = (Vec::with_capacity(4), 0);
    for separator in separators {
        limits::push(&mut pieces, Str::part(s, start..separator.start).into())?;
        start = separator.end;
    }
    limits::push(&mut pieces, s[start..].into())?;
    Ok(pieces)
}

/// Splits at each `sep`, a Str or an Eggex, or only at the first `count`. An empty Str gives `[]`.
///
/// Without `sep`, it gives the words between runs of spaces, tabs and line ends.
///
///     ' a  b '.split()  # => ['a', 'b']
///     'a;b;;c'.split(';')  # => ['a', 'b', '', 'c']
///     'a b  c'.split(/ space+ /, count=1)  # => ['a', 'b  c']
///     'abc'.split('')  # => error
#[builtin]
fn split(
    s: &Str,
    sep: Option<Sought>,
    #[named]
    #[default(-1)]
    count: i64,
) -> Result<Vec<Value>> {
    let sep = match sep {
        Some(sep) => sep,
        None if count < 0 => return split_at_bytes(s, *b" \t\n\x0b\x0c\r", false),
        None => return words(s, limit(count)),
    };
    match sep {
        _ if s.is_empty() => Ok(Vec::new()),
        Sought::Text(sep) if sep.is_empty() => Err(Error::argument("sep", "can't be empty")),
        Sought::Text(sep) if sep.len() == 1 && count < 0 => split_at_bytes(s, [sep[0]], true),
        Sought::Text(sep) => pieces(s, occurrences(s, sep).take(limit(count))),
        Sought::Eggex(eggex) => {
            let (mut pieces, mut start) = (Vec::with_capacity(8), 0);
            each_match(s, eggex, "sep", count, false, |span, _| {
                if span.is_empty() {
                    return Err(matches_nothing("sep"));
                }
                let piece = std::mem::replace(&mut start, span.end)..span.start;
                limits::push(&mut pieces, Str::part(s, piece).into())
            })?;
            limits::push(&mut pieces, s[start..].into()).map(|()| pieces)
        }
    }
}

/// Splits into lines, each ended by `eol`. The last line need not have one.
///
///     u'a\n\nb\n'.lines()  # => ['a', '', 'b']
///     b'a\y00b'.lines(eol=\y00)  # => ['a', 'b']
#[builtin]
fn lines(
    s: &[u8],
    #[named]
    #[default("\n")]
    eol: &[u8],
) -> Result<Vec<Value>> {
    if eol.is_empty() {
        return Err(Error::argument("eol", "can't be empty"));
    }
    let mut lines = pieces(s, occurrences(s, eol))?;
    lines.pop_if(|last| !last.is_truthy());
    Ok(lines)
}

/// Bytes that are not UTF-8 stay as they are.
#[inline(never)]
fn recased(s: &[u8], ascii: impl Fn(&mut [u8]), unicode: fn(&str) -> String) -> Result<Str> {
    let mut short = [0; 64];
    if let Some(text) = short.get_mut(..s.len()).filter(|_| s.is_ascii()) {
        text.copy_from_slice(s);
        ascii(text);
        return Ok(Str::new(text));
    }
    let mut text = Vec::with_capacity(s.len());
    for chunk in s.utf8_chunks() {
        limits::extend(&mut text, unicode(chunk.valid()).as_bytes())?;
        limits::extend(&mut text, chunk.invalid())?;
    }
    Ok(text.into())
}

/// Changes to upper case, by the rules of Unicode.
///
///     'straße é'.upper()  # => 'STRASSE É'
#[builtin]
pub(crate) fn upper(s: &Str) -> Result<Str> {
    s.with_short_case_flipped(b'a')
        .map_or_else(|| recased(s, <[u8]>::make_ascii_uppercase, str::to_uppercase), Ok)
}

/// Changes to lower case, by the rules of Unicode.
///
///     'ÉA'.lower()  # => 'éa'
#[builtin]
pub(crate) fn lower(s: &Str) -> Result<Str> {
    s.with_short_case_flipped(b'A')
        .map_or_else(|| recased(s, <[u8]>::make_ascii_lowercase, str::to_lowercase), Ok)
}
