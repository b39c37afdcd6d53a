//! Finds bytes sixteen at a time. In a line, or between a format's marks, a call of `memchr` would
//! cost more than the search.

use wide::u8x16;

pub const WIDTH: usize = 16;

#[derive(Clone, Copy)]
pub struct Lanes(u8x16);

impl Lanes {
    /// The bytes from `at` on, if there are enough.
    #[inline(always)]
    pub fn at(text: &[u8], at: usize) -> Option<Lanes> {
        text.get(at..at.wrapping_add(WIDTH))?.first_chunk().map(Lanes::of)
    }

    /// The same, with zeros for those that the text lacks.
    #[inline(always)]
    pub fn padded(text: &[u8], at: usize) -> Lanes {
        #[cold]
        fn last(text: &[u8], at: usize) -> Lanes {
            Lanes::of(&std::array::from_fn(|lane| *text.get(at + lane).unwrap_or(&0)))
        }
        Lanes::at(text, at).unwrap_or_else(|| last(text, at))
    }

    #[inline(always)]
    pub fn of(bytes: &[u8; WIDTH]) -> Lanes {
        Lanes(u8x16::from_array(*bytes))
    }

    /// A bit for each byte that is one of these.
    #[inline(always)]
    pub fn among<const N: usize>(self, wanted: [u8; N]) -> u32 {
        let add = |found, byte| found | self.0.simd_eq(u8x16::splat(byte));
        wanted.into_iter().fold(u8x16::splat(0), add).to_bitmask()
    }

    /// A bit for each byte that is an ASCII digit.
    #[inline(always)]
    pub fn digits(self) -> u32 {
        let above_zero = self.0 - u8x16::splat(b'0');
        above_zero.min(u8x16::splat(9)).simd_eq(above_zero).to_bitmask()
    }

    /// A bit for each byte that is a control character, or one of the two.
    #[inline(always)]
    pub fn controls_or(self, first: u8, second: u8) -> u32 {
        let is = |byte| self.0.simd_eq(u8x16::splat(byte));
        (self.0.min(u8x16::splat(0x1f)).simd_eq(self.0) | is(first) | is(second)).to_bitmask()
    }
}

/// Where `byte` first is.
#[inline(always)]
pub fn find_byte(byte: u8, text: &[u8]) -> Option<usize> {
    const NEAR: usize = 96;
    let Some(last) = text.last_chunk() else { return text.iter().position(|&it| it == byte) };
    let first_in = |part, start: usize| match Lanes::of(part).among([byte]) {
        0 => None,
        found => Some(start + found.trailing_zeros() as usize),
    };
    let mut parts = text[..text.len().min(NEAR)].as_chunks().0.iter().enumerate();
    parts.find_map(|(index, part)| first_in(part, 16 * index)).or_else(|| match text.get(NEAR..) {
        Some(rest) => Some(NEAR + memchr::memchr(byte, rest)?),
        None => first_in(last, text.len() - 16),
    })
}

/// Where `part` first is.
#[inline(always)]
pub fn position(text: &[u8], part: &[u8]) -> Option<usize> {
    if let [only] = part { find_byte(*only, text) } else { position_of_several(text, part) }
}

/// In a short text, a plain loop is done before a vectorised search has started.
fn position_of_several(text: &[u8], part: &[u8]) -> Option<usize> {
    const SHORT: usize = 32;
    const LINE: usize = 256;
    let is_part = |window: &[u8]| window.iter().zip(part).all(|(a, b)| a == b);
    match part {
        [_, ..] if text.len() <= SHORT => text.windows(part.len()).position(is_part),
        [first, ..] if text.len() <= LINE && part.len() <= SHORT => {
            let (last, mut at) = (text.len() - part.len(), 0);
            loop {
                at += find_byte(*first, &text[at..=last])?;
                if is_part(&text[at..]) {
                    return Some(at);
                }
                at += 1;
            }
        }
        _ => memchr::memmem::find(text, part),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn bytes_are_found_at_every_place_of_every_length() {
        for (length, at) in (0..130).flat_map(|length| (0..=length).map(move |at| (length, at))) {
            let text = [vec![b'a'; at], vec![0xff; length - at]].concat();
            assert_eq!(super::find_byte(0xff, &text), (at < length).then_some(at));
            let before = (0 < at && at < length).then(|| at - 1);
            assert_eq!(super::position(&text, b"a\xff"), before);
        }
    }
}
