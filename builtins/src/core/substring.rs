//! What the Str methods look for, and how they find it.

use std::ops::Range;
use std::rc::Rc;

use expr::builtin::FromArgument;
use expr::bytes::{find_byte, position};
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

/// Gives `take` the first `count` matches that start before the end of `s`; each with its groups,
/// if it `needs_groups`. One that makes no progress is an error.
#[inline(always)]
pub(super) fn each_match(
    s: &Str,
    eggex: &Rc<Eggex>,
    param: &'static str,
    count: i64,
    needs_groups: bool,
    mut take: impl FnMut(Range<usize>, Option<&Match>) -> Result<()>,
) -> Result<()> {
    if find_byte(0, s).is_some() {
        return Err(Error::argument("s", "can't hold a NUL byte when an Eggex divides it"));
    }
    if s.is_empty() || count == 0 {
        return Ok(());
    }
    let (search, mut end, mut left) = (Needle::Eggex(eggex).search_in(s)?, 0, limit(count));
    while end < s.len() && left > 0 {
        let found = if needs_groups { search.match_from(end)? } else { None };
        let span =
            if needs_groups { found.as_ref().map(Match::span) } else { search.span_from(end)? };
        let Some(span) = span else { break };
        if span.end == end {
            return Err(matches_nothing(param));
        }
        (end, left) = (span.end, left - 1);
        take(span, found.as_ref())?;
    }
    Ok(())
}

pub(super) fn matches_nothing(param: &'static str) -> Error {
    Error::argument(
        param,
        "matched no text at all, so it can never move on; make it match at least one character",
    )
}
