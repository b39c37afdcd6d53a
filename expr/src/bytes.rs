//! Finding bytes in a line, sixteen at a time. `memchr` takes as long to start as this takes in all.

/// One bit for each byte that is among `wanted`.
pub fn marks_one_by_one<const N: usize>(bytes: &[u8], wanted: [u8; N]) -> u64 {
    let is_wanted = |byte: u8| wanted.map(|each| each == byte) != [false; N];
    bytes.iter().rfold(0, |found, &byte| found << 1 | u64::from(is_wanted(byte)))
}

#[inline(always)]
pub fn marks<const N: usize>(bytes: &[u8; 16], wanted: [u8; N]) -> u64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE2, and the load is of these 16 bytes.
    unsafe {
        use std::arch::x86_64::{
            _mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8,
        };
        let bytes = _mm_loadu_si128(bytes.as_ptr().cast());
        let same = |byte: u8| _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8)));
        wanted.into_iter().fold(0, |found, byte| found | u64::from(same(byte) as u16))
    }
    #[cfg(not(target_arch = "x86_64"))]
    marks_one_by_one(bytes, wanted)
}

/// Where `byte` first is.
#[inline(always)]
pub fn find_byte(byte: u8, text: &[u8]) -> Option<usize> {
    const NEAR: usize = 96;
    if !cfg!(target_arch = "x86_64") {
        return memchr::memchr(byte, text);
    }
    let Some(last) = text.last_chunk() else { return text.iter().position(|&it| it == byte) };
    let first_in = |part, start: usize| match marks(part, [byte]) {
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
