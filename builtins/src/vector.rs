//! Finds bytes sixteen at a time. For the short runs between a format's marks, a call of `memchr`
//! would cost more than the search.

use wide::u8x16;

pub const WIDTH: usize = 16;

#[derive(Clone, Copy)]
pub struct Lanes(u8x16);

impl Lanes {
    /// The bytes from `at` on, with zeros for those past the end.
    #[inline(always)]
    pub fn at(text: &[u8], at: usize) -> Lanes {
        let rest = text.get(at..).unwrap_or_default();
        Lanes(u8x16::from_array(rest.first_chunk().copied().unwrap_or_else(|| padded(rest))))
    }

    /// A bit for each byte that is this one.
    #[cfg(feature = "formats")]
    #[inline(always)]
    pub fn equal_to(self, byte: u8) -> u32 {
        self.0.simd_eq(u8x16::splat(byte)).to_bitmask()
    }

    /// A bit for each byte that is a control character, or one of the two.
    #[inline(always)]
    pub fn controls_or(self, first: u8, second: u8) -> u32 {
        let is = |byte| self.0.simd_eq(u8x16::splat(byte));
        (self.0.min(u8x16::splat(0x1f)).simd_eq(self.0) | is(first) | is(second)).to_bitmask()
    }
}

#[cold]
fn padded(rest: &[u8]) -> [u8; WIDTH] {
    std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0))
}
