//! What the Str methods look for, and how they find it.

use std::ops::Range;
use std::rc::Rc;

use expr::builtin::FromArgument;
use expr::regex::{Anchor, Eggex, Match, Needle};
use expr::{Error, Result, Str, Value};

/// Exact text, or an Eggex.
#[derive(Clone, Copy)]
pub(super) enum Sought<'a> {
    Text(&'a Str),
    Eggex(&'a Rc<Eggex>),
}

impl<'a> FromArgument<'a> for Sought<'a> {
    const EXPECTED: &'static str = "a Str or an Eggex";

    #[inline]
    fn from_argument(value: &'a Value) -> Option<Self> {
        Needle::from_argument(value).map(|needle| match needle {
            Needle::Ere(text) => Sought::Text(text),
            Needle::Eggex(eggex) => Sought::Eggex(eggex),
        })
    }
}

impl Sought<'_> {
    /// Where it ends, if `s` starts with it.
    #[inline]
    pub fn prefix_end(self, s: &Str) -> Result<Option<usize>> {
        Ok(match self {
            Sought::Text(text) => s.starts_with(text).then_some(text.len()),
            Sought::Eggex(eggex) => {
                Needle::Eggex(eggex).find(s, Anchor::At(0))?.map(|m| m.span().end)
            }
        })
    }

    /// Where it starts, if `s` ends with it.
    #[inline]
    pub fn suffix_start(self, s: &Str) -> Result<Option<usize>> {
        Ok(match self {
            Sought::Text(text) => s.strip_suffix(text.as_bytes()).map(<[u8]>::len),
            Sought::Eggex(eggex) => {
                Needle::Eggex(eggex).find(s, Anchor::End)?.map(|m| m.span().start)
            }
        })
    }
}

/// An index as an offset; a negative one counts from the end.
pub(super) fn offset(index: i64, length: usize) -> usize {
    usize::try_from(index).unwrap_or_else(|_| length.saturating_sub(index.unsigned_abs() as usize))
}

/// How many times to split or replace; a negative count sets no limit.
pub(super) fn limit(count: i64) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}

/// In a short text, a plain loop is done before a vectorised search has started.
#[inline]
pub(super) fn position(text: &[u8], part: &[u8]) -> Option<usize> {
    const SHORT: usize = 32;
    match part {
        [only] if text.len() <= SHORT => text.iter().position(|byte| byte == only),
        [only] => memchr::memchr(*only, text),
        [first, ..] if text.len() <= SHORT => {
            text.windows(part.len()).position(|window| window[0] == *first && window == part)
        }
        _ => memchr::memmem::find(text, part),
    }
}

/// Each place where `part`, which is not empty, is in `text`, without overlaps.
#[inline]
pub(super) fn occurrences<'a>(
    text: &'a [u8],
    part: &'a [u8],
) -> impl Iterator<Item = Range<usize>> + 'a {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + position(&text[end..], part)?;
        end = start + part.len();
        Some(start..end)
    })
}

/// Each match that starts before the end of `s` is reached. One that makes no progress is an error.
pub(super) fn matches<'a>(
    s: &'a Str,
    eggex: &'a Rc<Eggex>,
    param: &'static str,
) -> Result<impl Iterator<Item = Result<Match>> + 'a> {
    if s.contains(&0) {
        return Err(Error::argument("s", "can't hold a NUL byte when an Eggex divides it"));
    }
    let mut end = 0;
    Ok(std::iter::from_fn(move || {
        let next = (end < s.len()).then(|| Needle::Eggex(eggex).find(s, Anchor::From(end)))?;
        Some(next.transpose()?.and_then(|found| {
            let previous = std::mem::replace(&mut end, found.span().end);
            if end == previous { Err(matches_nothing(param)) } else { Ok(found) }
        }))
    }))
}

pub(super) fn matches_nothing(param: &'static str) -> Error {
    Error::argument(
        param,
        "matched no text at all, so it can never move on; make it match at least one character",
    )
}
