//! Builds only what is needed of plain JSON, and checks the rest.
//!
//! It gives up on whatever is unusual or wrong. So the other readers alone
//! decide what a text means, and word its errors.

use std::hash::BuildHasher;
use std::ops::Range;

use expr::bytes::{Lanes, WIDTH};
use expr::need::{Field, Need};
use expr::value::number::parse_int;
use expr::{List, Map, Str, Value};

use super::builder::Builder;
use super::plain;

pub(super) const DEEPEST: usize = 64;
/// With so many digits, an integer fits an Int, and with an exponent of two digits, a Float.
const SAFE_DIGITS: usize = 18;
/// The keys of a larger Dict are compared by sorting.
const FEW_KEYS: usize = 64;

/// What is needed of the value that `text` starts with, and its length.
#[inline]
pub(super) fn decode(text: &str, need: &Need, builder: &mut Builder) -> Option<(Value, usize)> {
    Skimmer::new(text, builder).value(0, need, 0)
}

/// Each method takes the offset at which something starts, and gives the one after it.
pub(super) struct Skimmer<'a> {
    text: &'a str,
    pub bytes: &'a [u8],
    pub builder: &'a mut Builder,
}

impl<'a> Skimmer<'a> {
    pub fn new(text: &'a str, builder: &'a mut Builder) -> Skimmer<'a> {
        Skimmer { text, bytes: text.as_bytes(), builder }
    }

    /// The next byte that is no blank, and its offset.
    #[inline(always)]
    pub fn mark(&self, mut at: usize) -> Option<(u8, usize)> {
        loop {
            let byte = *self.bytes.get(at)?;
            if byte > b' ' || byte != b' ' && !matches!(byte, b'\n' | b'\t' | b'\r') {
                return Some((byte, at));
            }
            at += 1;
        }
    }

    #[inline(always)]
    pub fn value(&mut self, at: usize, need: &Need, depth: usize) -> Option<(Value, usize)> {
        match *self.bytes.get(at)? {
            b'"' if let (end, false) = self.string(at)? => {
                Some((Str::part(self.bytes, at + 1..end - 1).into(), end))
            }
            b'0'..=b'9'
                if let end = self.number(at)?
                    && let Some(int) = parse_int(&self.bytes[at..end]) =>
            {
                Some((int.into(), end))
            }
            first @ (b't' | b'f' | b'n') => {
                let value = if first == b'n' { Value::Null } else { (first == b't').into() };
                Some((value, self.skip_scalar(at, |_| None)?))
            }
            _ => self.other_value(at, need, depth),
        }
    }

    fn other_value(&mut self, at: usize, need: &Need, depth: usize) -> Option<(Value, usize)> {
        let opened = self.builder.open();
        Some(match (self.bytes[at], need) {
            (b'{', Need::Fields(fields)) => {
                let end = self.fields(at, fields, depth)?;
                (self.builder.close_dict(opened), end)
            }
            (b'[', Need::Items { each, .. }) => {
                let end = self.members(at, b']', |this, at| this.member(at, each, depth + 1))?;
                (self.builder.close_list(opened), end)
            }
            (b'{', Need::Type) => (Map::new().into(), self.skip_container(at, depth)?),
            (b'[', Need::Type) => (List::default().into(), self.skip_container(at, depth)?),
            _ => plain::decode(&self.text[at..], self.builder).map(|it| (it.0, at + it.1))?,
        })
    }

    /// Leaves the value in the builder.
    fn member(&mut self, at: usize, need: &Need, depth: usize) -> Option<usize> {
        let (value, end) = self.value(at, need, depth)?;
        self.builder.push_item(value).ok().map(|()| end)
    }

    #[inline(always)]
    fn fields(&mut self, at: usize, fields: &[Field], depth: usize) -> Option<usize> {
        let mut lacking = fields.iter().filter(|field| field.is_required).count();
        let end = self.entries(at, |this, key, at| {
            let Some(field) = fields.iter().find(|field| field.name.as_bytes() == key) else {
                return this.skip(at, depth + 1);
            };
            lacking = lacking.checked_sub(field.is_required.into())?;
            this.builder.push_key(key);
            this.member(at, &field.need, depth + 1)
        })?;
        (lacking == 0).then_some(end)
    }

    #[inline(always)]
    fn skip(&mut self, at: usize, depth: usize) -> Option<usize> {
        self.skip_scalar(at, move |this| this.skip_container(at, depth))
    }

    #[inline(always)]
    pub fn skip_scalar(
        &mut self,
        at: usize,
        otherwise: impl FnOnce(&mut Self) -> Option<usize>,
    ) -> Option<usize> {
        let word = |word: &[u8]| self.bytes[at..].starts_with(word).then_some(at + word.len());
        match *self.bytes.get(at)? {
            b'"' => self.string(at).map(|(end, _)| end),
            b'0'..=b'9' => self.number(at),
            b'-' => self.number(at + 1),
            b'f' => word(b"false"),
            b't' | b'n' => word(b"true").or(word(b"null")),
            _ => otherwise(self),
        }
    }

    pub fn skip_container(&mut self, at: usize, depth: usize) -> Option<usize> {
        match self.bytes[at] {
            _ if depth >= DEEPEST => None,
            b'[' => self.members(at, b']', |this, at| this.skip(at, depth + 1)),
            b'{' => self.entries(at, |this, _, at| this.skip(at, depth + 1)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn members(
        &mut self,
        at: usize,
        closer: u8,
        mut member: impl FnMut(&mut Self, usize) -> Option<usize>,
    ) -> Option<usize> {
        let (first, mut at) = self.mark(at + 1)?;
        if first == closer {
            return Some(at + 1);
        }
        loop {
            let end = member(self, at)?;
            match self.mark(end)? {
                (b',', comma) => at = self.mark(comma + 1)?.1,
                (byte, at) => return (byte == closer).then_some(at + 1),
            }
        }
    }

    /// `entry` gets each key, and the offset of its value. Gives up if a key may come twice.
    #[inline(always)]
    fn entries(
        &mut self,
        at: usize,
        mut entry: impl FnMut(&mut Self, &[u8], usize) -> Option<usize>,
    ) -> Option<usize> {
        let (first, bytes, mut seen) = (self.builder.key_hashes.len(), self.bytes, 0u64);
        let end = self.members(at, b'}', |this, at| {
            let (key, value) = this.key(at)?;
            let (hash, hashes) = (hash_of(bytes, key.clone()), &mut this.builder.key_hashes);
            let may_repeat = seen & 1 << (hash >> 58) != 0 && hashes.len() - first <= FEW_KEYS;
            if may_repeat && hashes[first..].contains(&hash) {
                return None;
            }
            seen |= 1 << (hash >> 58);
            hashes.push(hash);
            entry(this, &bytes[key], value)
        })?;
        let hashes = &mut self.builder.key_hashes;
        let has_repeat = hashes.len() - first > FEW_KEYS && has_repeat(&mut hashes[first..]);
        hashes.truncate(first);
        (!has_repeat).then_some(end)
    }

    /// The text of a key that has no escape, and the offset of its value.
    #[inline(always)]
    pub fn key(&self, at: usize) -> Option<(Range<usize>, usize)> {
        let (b'"', (end, false)) = (self.bytes[at], self.string(at)?) else { return None };
        let (b':', colon) = self.mark(end)? else { return None };
        Some((at + 1..end - 1, self.mark(colon + 1)?.1))
    }

    /// Tells too whether it has an escape.
    #[inline(always)]
    fn string(&self, start: usize) -> Option<(usize, bool)> {
        let (mut at, mut has_escape) = (start + 1, false);
        loop {
            let marks = Lanes::padded(self.bytes, at).controls_or(b'"', b'\\');
            if marks == 0 {
                at += WIDTH;
                continue;
            }
            at += marks.trailing_zeros() as usize;
            match self.bytes.get(at)? {
                b'"' => return Some((at + 1, has_escape)),
                b'\\' => (at, has_escape) = (self.escape(at)?, true),
                _ => return None,
            }
        }
    }

    fn escape(&self, at: usize) -> Option<usize> {
        let unit = |at| super::lexer::code_unit(self.bytes.get(at..)?);
        match self.bytes.get(at + 1)? {
            b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't' => Some(at + 2),
            _ => match unit(at)? {
                0xd800..0xdc00 => (0xdc00..0xe000).contains(&unit(at + 6)?).then_some(at + 12),
                0xdc00..0xe000 => None,
                _ => Some(at + 6),
            },
        }
    }

    #[inline(always)]
    fn digits(&self, start: usize, most: usize) -> Option<usize> {
        let mut end = start;
        loop {
            let count = Lanes::padded(self.bytes, end).digits().trailing_ones() as usize;
            end += count;
            if count < WIDTH {
                break;
            }
        }
        (1..=most).contains(&(end - start)).then_some(end)
    }

    /// After any sign.
    #[inline(always)]
    fn number(&self, start: usize) -> Option<usize> {
        let most = if *self.bytes.get(start)? == b'0' { 1 } else { SAFE_DIGITS + 1 };
        let mut end = self.digits(start, most)?;
        if end - start > SAFE_DIGITS && self.bytes[start..end] > b"9223372036854775807"[..] {
            return None;
        }
        if *self.bytes.get(end)? == b'.' {
            end = self.digits(end + 1, usize::MAX)?;
        }
        if self.bytes.get(end)? | 0x20 == b'e' {
            let has_sign = matches!(self.bytes.get(end + 1)?, b'+' | b'-');
            end = self.digits(end + 1 + usize::from(has_sign), 2)?;
        }
        // The text may have been cut in the middle of it.
        (end < self.bytes.len()).then_some(end)
    }
}

/// Keys that are chosen to collide only send their value to the other readers.
#[inline(always)]
fn hash_of(bytes: &[u8], key: Range<usize>) -> u64 {
    match bytes[key.start..].first_chunk() {
        Some(word) if key.len() < 8 => (u64::from_le_bytes(*word) << (63 - 8 * key.len()) << 1)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15),
        _ => foldhash::fast::FixedState::default().hash_one(&bytes[key]),
    }
}

#[cold]
fn has_repeat(hashes: &mut [u64]) -> bool {
    hashes.sort_unstable();
    hashes.windows(2).any(|pair| pair[0] == pair[1])
}
