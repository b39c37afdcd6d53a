//! Building a short Str in registers.

use super::string::INLINE;

/// Text that fits in a Str, as a number, so that joining is a shift.
#[derive(Clone, Copy, Default)]
pub(crate) struct Short {
    pub(super) bytes: u128,
    pub(super) length: usize,
}

impl Short {
    /// None for a negative number, or one of more than eight digits.
    #[inline(always)]
    pub fn of_int(int: i64) -> Option<Short> {
        let int = u64::try_from(int).ok().filter(|&int| int < 100_000_000)?;
        // Splits into halves, quarters and single digits, all in the lanes of one word.
        let fours = (int / 10_000) | ((int % 10_000) << 32);
        let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
        let twos = hundreds | ((fours - hundreds * 100) << 16);
        let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
        let digits = tens | ((twos - tens * 10) << 8);
        let zeros = (digits.trailing_zeros() / 8).min(7);
        let bytes = (digits | 0x3030_3030_3030_3030) >> (8 * zeros);
        Some(Short { bytes: bytes.into(), length: 8 - zeros as usize })
    }

    /// The two halves in one word, for a hash.
    #[inline(always)]
    pub fn folded(self) -> u64 {
        self.bytes as u64 ^ (self.bytes >> 64) as u64
    }

    #[inline(always)]
    pub fn and(self, tail: Short) -> Option<Short> {
        let length = self.length + tail.length;
        (length <= INLINE)
            .then(|| Short { bytes: self.bytes | tail.bytes << (8 * self.length), length })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Str;

    #[test]
    fn an_int_has_its_usual_digits() {
        for int in (0..20_000).chain((0..100_000_000).step_by(9_973)).chain([99_999_999]) {
            assert_eq!(Str::from(Short::of_int(int).unwrap()), Str::from(int.to_string()));
            assert_eq!(Str::from(int.to_string()).to_int(), Some(int));
        }
    }

    #[test]
    fn only_digits_are_read_as_digits() {
        for (byte, at) in (0..=255).flat_map(|byte| (0..7).map(move |at| (byte, at))) {
            let mut text = *b"0909099";
            text[at] = byte;
            assert_eq!(Str::new(&text).to_int(), crate::value::number::parse_int(&text));
        }
        assert!(Short::of_int(-1).or(Short::of_int(100_000_000)).is_none());
    }
}
