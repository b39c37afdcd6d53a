//! Byte strings.

use std::alloc::{self, Layout};
use std::borrow::Borrow;
use std::cell::Cell;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::ptr::{self, NonNull};
use std::sync::LazyLock;

use foldhash::SharedSeed;
use foldhash::fast::SeedableRandomState;

use super::Short;
use crate::{Result, limits};

pub(super) const INLINE: usize = 15;
const _: () = assert!(cfg!(target_endian = "little") && size_of::<usize>() == 8);

/// For each length, a mask of that many bytes.
static LOW_BYTES: [u128; INLINE + 1] = {
    let (mut masks, mut length) = ([0; INLINE + 1], 0);
    while length <= INLINE {
        (masks[length], length) = ((1 << (8 * length)) - 1, length + 1);
    }
    masks
};

/// The first byte of a [`Str`]: an inline length, or `Shared`. `Value` keeps its tag in the rest of the range.
#[repr(u8)]
#[derive(Clone, Copy, PartialEq)]
#[expect(dead_code, reason = "the lengths are written as bytes")]
#[rustfmt::skip]
enum Form { L0, L1, L2, L3, L4, L5, L6, L7, L8, L9, L10, L11, L12, L13, L14, L15, Shared }

/// An immutable string of any bytes, in 16 bytes.
///
/// Up to 15 bytes are held inline and padded with zeros, so two words compare or hash them.
/// A longer string is a length and a pointer to a counted buffer that only ever grows at its end:
/// whoever holds the longest prefix may append in place, which makes `s = s ++ x` linear.
#[repr(C)]
pub struct Str {
    form: Form,
    /// Inline bytes, or the length.
    low: [u8; 7],
    /// Inline bytes, or the buffer.
    high: *const Header,
}

#[repr(C)]
struct Header {
    references: Cell<usize>,
    used: Cell<usize>,
    capacity: usize,
}

fn buffer_layout(capacity: usize) -> Layout {
    Layout::from_size_align(size_of::<Header>() + capacity, align_of::<Header>())
        .expect("a slice's length fits in a layout")
}

/// Up to 15 bytes as a number, in a few overlapping loads; `memcpy` costs more than all the rest.
#[inline]
fn load_short(bytes: &[u8]) -> u128 {
    let length = bytes.len();
    if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        u128::from(u64::from_le_bytes(*first))
            | u128::from(u64::from_le_bytes(*last)) << (8 * (length - 8))
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        (u64::from(u32::from_le_bytes(*first))
            | u64::from(u32::from_le_bytes(*last)) << (8 * (length - 4)))
            .into()
    } else if length > 0 {
        let at = |index: usize| u32::from(bytes[index]) << (8 * index);
        (at(0) | at(length / 2) | at(length - 1)).into()
    } else {
        0
    }
}

impl Str {
    pub const EMPTY: Str = Str { form: Form::L0, low: [0; 7], high: ptr::null() };

    /// Copies the bytes. A `&str`, a `String` or a `Vec<u8>` converts with `into()`.
    #[inline]
    pub fn new(bytes: &[u8]) -> Str {
        if bytes.len() <= INLINE {
            Str::inline(load_short(bytes), bytes.len())
        } else {
            Str::allocate(bytes, &[], bytes.len())
        }
    }

    #[inline]
    pub(crate) fn of_byte(byte: u8) -> Str {
        Str::inline(byte.into(), 1)
    }

    #[inline]
    fn inline(bytes: u128, length: usize) -> Str {
        debug_assert!(length <= INLINE);
        let bits = bytes << 8 | length as u128;
        Str::from_words(bits as u64, ptr::without_provenance((bits >> 64) as usize))
    }

    #[inline]
    fn from_words(low: u64, high: *const Header) -> Str {
        // SAFETY: the layouts match, and every caller's lowest byte is a `Form`.
        unsafe {
            std::mem::transmute::<[*const Header; 2], Str>([
                ptr::without_provenance(low as usize),
                high,
            ])
        }
    }

    #[inline]
    fn shared(header: *const Header, length: usize) -> Str {
        Str::from_words((length as u64) << 8 | Form::Shared as u64, header)
    }

    #[inline]
    fn low_word(&self) -> u64 {
        // SAFETY: the first eight bytes are plain data, and aligned.
        unsafe { ptr::from_ref(self).cast::<u64>().read() }
    }

    /// As [`parse_int`](super::number::parse_int). Up to seven digits are read in the lanes of one word.
    #[inline(always)]
    pub(crate) fn to_int(&self) -> Option<i64> {
        let length = self.form as u64;
        if (1..8).contains(&length) {
            let digits = (self.low_word() >> 8 ^ 0x3030_3030_3030_3030) << (64 - 8 * length);
            if (digits | digits.wrapping_add(0x0606_0606_0606_0606)) & 0xf0f0_f0f0_f0f0_f0f0 == 0 {
                let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
                let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
                return Some(((fours & 0xffff) * 10_000 + (fours >> 32)) as i64);
            }
        }
        super::number::parse_int(self)
    }

    fn allocate(first: &[u8], second: &[u8], capacity: usize) -> Str {
        let length = first.len() + second.len();
        assert!(length <= capacity);
        crate::memory::estimate(capacity);
        let layout = buffer_layout(capacity);
        // SAFETY: the layout is not empty, and has room for the header and both slices.
        unsafe {
            let Some(header) = NonNull::new(alloc::alloc(layout).cast::<Header>()) else {
                alloc::handle_alloc_error(layout)
            };
            header.write(Header { references: Cell::new(1), used: Cell::new(length), capacity });
            let data = header.add(1).cast::<u8>().as_ptr();
            data.copy_from_nonoverlapping(first.as_ptr(), first.len());
            if !second.is_empty() {
                data.add(first.len()).copy_from_nonoverlapping(second.as_ptr(), second.len());
            }
            Str::shared(header.as_ptr(), length)
        }
    }

    #[inline]
    fn header(&self) -> Option<&Header> {
        // SAFETY: a shared string holds a count on its buffer.
        (self.form == Form::Shared).then(|| unsafe { &*self.high })
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        // SAFETY: both forms have that many bytes written, and written bytes never change.
        unsafe {
            if self.form == Form::Shared {
                std::slice::from_raw_parts(self.high.add(1).cast(), (self.low_word() >> 8) as usize)
            } else {
                std::slice::from_raw_parts(
                    ptr::from_ref(self).cast::<u8>().add(1),
                    self.form as usize,
                )
            }
        }
    }

    /// The text, if it is UTF-8.
    pub fn to_str(&self) -> Option<&str> {
        std::str::from_utf8(self).ok()
    }

    /// This string and then `tail`.
    #[inline]
    pub fn concat(&self, tail: &[u8]) -> Result<Str> {
        let length = self.len() + tail.len();
        if length <= INLINE
            && let Some(head) = self.short()
        {
            return Ok(Str::inline(head.bytes | load_short(tail) << (8 * head.length), length));
        }
        self.concat_long(tail, length)
    }

    fn concat_long(&self, tail: &[u8], length: usize) -> Result<Str> {
        let Some(header) = self.header().filter(|header| header.used.get() == self.len()) else {
            limits::check_bytes(length)?;
            return Ok(Str::allocate(self, tail, length));
        };
        if length > header.capacity {
            limits::check_bytes(length)?;
            let capacity = (length + self.len() / 2).min(limits::MAX_BYTES);
            return Ok(Str::allocate(self, tail, capacity));
        }
        // SAFETY: the bytes past `used` are within the capacity, and no string can see them.
        unsafe {
            let end = self.high.add(1).cast::<u8>().cast_mut().add(self.len());
            end.copy_from_nonoverlapping(tail.as_ptr(), tail.len());
        }
        header.used.set(length);
        header.references.set(header.references.get() + 1);
        Ok(Str::shared(self.high, length))
    }

    #[inline(always)]
    pub(crate) fn short(&self) -> Option<Short> {
        let bits = u128::from(self.low_word()) | (self.high.addr() as u128) << 64;
        (self.form != Form::Shared)
            .then_some(Short { bytes: bits >> 8, length: self.form as usize })
    }

    /// `==`, unless that takes a look at the bytes of two long Strs.
    #[inline(always)]
    pub(crate) fn equals_at_a_glance(&self, other: &Str) -> Option<bool> {
        let (same_low, same_high) = (self.low_word() == other.low_word(), self.high == other.high);
        (self.form != Form::Shared || !same_low || same_high).then_some(same_low && same_high)
    }

    /// `Str::new(&text[range])`. With text around it, a short part takes one load.
    #[inline(always)]
    pub fn part(text: &[u8], range: std::ops::Range<usize>) -> Str {
        let length = range.end.wrapping_sub(range.start);
        if length <= INLINE
            && let Some(window) = text.get(range.start..).and_then(<[u8]>::first_chunk)
        {
            return Str::inline(u128::from_le_bytes(*window) & LOW_BYTES[length], length);
        }
        match text[..range.end].last_chunk() {
            Some(last) if length < 8 => {
                let bytes = u64::from_le_bytes(*last) >> (56 - 8 * length) & !0xff;
                Str::from_words(bytes | length as u64, ptr::null())
            }
            _ => Str::new(&text[range]),
        }
    }

    /// For a short Str that is all ASCII: the same with the other case for the 26 letters from `first`.
    #[inline(always)]
    pub fn with_short_case_flipped(&self, first: u8) -> Option<Str> {
        const fn each(byte: u8) -> u64 {
            u64::from_le_bytes([byte; 8])
        }
        let (low, high) = (self.low_word(), self.high.addr() as u64);
        // The sums set a byte's top bit from a value on. The length's byte is below both.
        let from = |word: u64, least: u8| word + each(0x80 - least);
        let flip = |word| word ^ (from(word, first) & !from(word, first + 26) & each(0x80)) >> 2;
        (self.form != Form::Shared
            && (low | high) & each(0x80) == 0
            && matches!(first, b'a' | b'A'))
        .then(|| Str::from_words(flip(low), ptr::without_provenance(flip(high) as usize)))
    }

    /// [`limits::extend`], with one store for an inline Str.
    #[inline(always)]
    pub fn append_to(&self, bytes: &mut Vec<u8>) -> Result<()> {
        match self.short() {
            Some(short) if bytes.capacity() - bytes.len() > INLINE => {
                let end = bytes.len() + short.length;
                bytes.extend_from_slice(&short.bytes.to_le_bytes());
                bytes.truncate(end);
                Ok(())
            }
            _ => limits::extend(bytes, self),
        }
    }

    /// The hash that Dicts use. Its seeds are random, so that no one can choose keys that collide.
    #[inline(always)]
    pub(crate) fn key_hash(&self) -> u64 {
        static SEEDS: LazyLock<([u64; 2], SharedSeed)> = LazyLock::new(|| {
            let [low, high, long] = [0, 1, 2].map(|n| std::hash::RandomState::new().hash_one(n));
            ([low, high], SharedSeed::from_u64(long))
        });
        #[inline(never)]
        fn of_long(bytes: &[u8]) -> u64 {
            SeedableRandomState::with_seed(SEEDS.0[0], &SEEDS.1).hash_one(bytes)
        }
        if self.form == Form::Shared {
            return of_long(self);
        }
        let [low_seed, high_seed] = SEEDS.0;
        let fold = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            product as u64 ^ (product >> 64) as u64
        };
        let mixed = fold(self.low_word() ^ low_seed, self.high.addr() as u64 ^ high_seed);
        fold(mixed, 0x9e37_79b9_7f4a_7c15)
    }
}

impl From<Short> for Str {
    #[inline(always)]
    fn from(short: Short) -> Str {
        Str::inline(short.bytes, short.length)
    }
}

impl Clone for Str {
    #[inline]
    fn clone(&self) -> Str {
        if let Some(header) = self.header() {
            header.references.set(header.references.get() + 1);
        }
        Str::from_words(self.low_word(), self.high)
    }
}

impl Drop for Str {
    #[inline]
    fn drop(&mut self) {
        let Some(header) = self.header() else { return };
        header.references.set(header.references.get() - 1);
        if header.references.get() == 0 {
            // SAFETY: this was the last reference, and the layout is the one allocated.
            unsafe { alloc::dealloc(self.high.cast_mut().cast(), buffer_layout(header.capacity)) }
        }
    }
}

impl PartialEq for Str {
    #[inline]
    fn eq(&self, other: &Str) -> bool {
        self.low_word() == other.low_word()
            && (self.high == other.high
                || self.form == Form::Shared && self.as_bytes() == other.as_bytes())
    }
}

impl Eq for Str {}

impl PartialOrd for Str {
    fn partial_cmp(&self, other: &Str) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Str {
    fn cmp(&self, other: &Str) -> std::cmp::Ordering {
        self.as_bytes().cmp(other)
    }
}

impl PartialEq<str> for Str {
    #[inline]
    fn eq(&self, other: &str) -> bool {
        self.as_bytes() == other.as_bytes()
    }
}

impl Hash for Str {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_bytes().hash(state);
    }
}

impl Default for Str {
    fn default() -> Str {
        Str::EMPTY
    }
}

impl Deref for Str {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl AsRef<[u8]> for Str {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Borrow<[u8]> for Str {
    fn borrow(&self) -> &[u8] {
        self
    }
}

macro_rules! from_bytes {
    ($($source:ty),*) => {$(
        impl From<$source> for Str {
            #[inline]
            fn from(source: $source) -> Str {
                Str::new(source.as_ref())
            }
        }

        impl From<$source> for super::Value {
            #[inline]
            fn from(source: $source) -> super::Value {
                super::Value::Str(source.into())
            }
        }
    )*};
}
from_bytes!(&[u8], &str, Vec<u8>, String);

/// For messages: bytes that are not UTF-8, and control characters, are shown as escapes.
impl fmt::Display for Str {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for chunk in self.utf8_chunks() {
            for character in chunk.valid().chars() {
                if character.is_control() {
                    write!(out, "{}", character.escape_default())?;
                } else {
                    write!(out, "{character}")?;
                }
            }
            chunk.invalid().iter().try_for_each(|byte| write!(out, "\\y{byte:02x}"))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Str {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "'{self}'")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_split_of_every_length_joins_to_an_equal_string() {
        let text: Vec<u8> = (200..240).collect();
        for length in 0..text.len() {
            let whole = Str::new(&text[..length]);
            assert_eq!(whole.as_bytes(), &text[..length]);
            for cut in 0..=length {
                let joined = Str::new(&text[..cut]).concat(&text[cut..length]).unwrap();
                assert_eq!(joined, whole);
                assert_eq!(Str::part(&text, cut..length), Str::new(&text[cut..length]));
                assert_eq!(joined.key_hash(), whole.key_hash());
            }
        }
    }

    #[test]
    fn keys_with_one_half_in_common_have_hashes_of_their_own() {
        // With a known seed, a half that cancels it would give every key the same hash.
        let tail = 0x1319_8a2e_0370_7344_u64.to_le_bytes();
        let hash = |n: u32| Str::new(&[n.to_string().as_bytes(), &tail].concat()).key_hash();
        let hashes: std::collections::HashSet<_> = (1_000_000..1_001_000).map(hash).collect();
        assert_eq!(hashes.len(), 1000);
    }

    #[test]
    fn flipping_the_case_agrees_with_the_standard_library() {
        for text in (0..128).collect::<Vec<u8>>().windows(INLINE) {
            let flipped = [b'a', b'A'].map(|first| Str::new(text).with_short_case_flipped(first));
            assert_eq!(
                flipped,
                [text.to_ascii_uppercase(), text.to_ascii_lowercase()].map(|it| Some(it.into()))
            );
        }
        assert_eq!(Str::from("é").with_short_case_flipped(b'a'), None);
    }

    #[test]
    fn appending_in_place_leaves_other_holders_alone() {
        let base = Str::new(&[b'x'; 40]).concat(b"-").unwrap();
        let (first, second) = (base.concat(b"a").unwrap(), base.concat(b"b").unwrap());
        assert_eq!(first.as_ptr(), base.as_ptr());
        assert_eq!((&base[40..], &first[40..], &second[40..]), (&b"-"[..], &b"-a"[..], &b"-b"[..]));
    }
}
