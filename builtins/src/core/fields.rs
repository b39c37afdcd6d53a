//! Splitting at single bytes, which are sought sixteen at a time.

use expr::bytes::Lanes;
use expr::{Result, Str, Value, limits};

/// The pieces between any of `seps`.
#[inline(always)]
pub(super) fn split_at_bytes<const N: usize>(
    s: &[u8],
    seps: [u8; N],
    keeps_empty: bool,
) -> Result<Vec<Value>> {
    let (mut pieces, mut start) = (Vec::with_capacity(8), 0);
    let marks = |part| u64::from(Lanes::of(part).among(seps));
    // A whole block is marked first, so that the only branch to guess is the number of pieces.
    for (index, block) in s.chunks(64).enumerate() {
        let (parts, tail) = block.as_chunks();
        let last = match s[..64 * index + block.len()].last_chunk() {
            Some(part) => marks(part) >> (16 - tail.len()),
            None => tail.iter().rfold(0, |found, &byte| {
                found << 1 | u64::from(seps.map(|sep| sep == byte) != [false; N])
            }),
        };
        let mut found = parts.iter().rfold(last, |found, part| found << 16 | marks(part));
        while found != 0 {
            let end = 64 * index + found.trailing_zeros() as usize;
            if keeps_empty || start < end {
                limits::push(&mut pieces, Str::part(s, start..end).into())?;
            }
            (start, found) = (end + 1, found & (found - 1));
        }
    }
    if keeps_empty || start < s.len() {
        limits::push(&mut pieces, Str::part(s, start..s.len()).into())?;
    }
    Ok(pieces)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splitting_at_bytes_agrees_with_the_standard_library() {
        for (sep, other) in [(b' ', b'!'), (0, 0x80), (0xff, 0)] {
            for bits in (1..1u32 << 19).step_by(37) {
                let byte =
                    |at| if bits >> at & 1 == 1 { [sep, b'\t'][at as usize % 2] } else { other };
                let text =
                    (0..bits.ilog2()).map(byte).collect::<Vec<u8>>().repeat(1 + bits as usize % 9);
                let keeps_empty = bits % 2 == 0;
                let pieces = split_at_bytes(&text, [sep, b'\t'], keeps_empty).unwrap();
                let pieces = pieces.iter().map(|piece| piece.stringify().unwrap());
                let expected = text.split(|&byte| byte == sep || byte == b'\t').map(Str::new);
                assert!(pieces.eq(expected.filter(|it| keeps_empty || !it.is_empty())), "{text:?}");
            }
        }
    }
}
