//! How `printf` reads and writes numbers.

use expr::{Error, Result, limits};

use crate::sys;

/// A float's text is never longer than this, besides the digits of its precision.
const LONGEST_FLOAT: usize = 400;

/// As C writes them, or a quote and the character whose code is meant.
#[inline]
pub fn parse_integer(word: &[u8]) -> Option<i128> {
    let add =
        |sum: u64, digit: &u8| digit.is_ascii_digit().then(|| sum * 10 + u64::from(digit - b'0'));
    let is_decimal = matches!(word, [b'1'..=b'9', ..]) && word.len() < 20;
    let plain = is_decimal.then(|| word.iter().try_fold(0, add)).flatten();
    plain.map(i128::from).or_else(|| parse_any_integer(word))
}

fn parse_any_integer(word: &[u8]) -> Option<i128> {
    if let [b'\'' | b'"', rest @ ..] = word {
        let code = expr::char_class::first_char(rest).map(u32::from);
        return Some(code.or(rest.first().map(|&byte| byte.into())).unwrap_or(0).into());
    }
    let text = std::str::from_utf8(word.trim_ascii_start()).ok()?;
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (digits, radix) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&digits[2..], 16),
        [b'0', ..] => (digits, 8),
        _ => (digits, 10),
    };
    let size = u64::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?;
    Some(if text.starts_with('-') { -i128::from(size) } else { size.into() })
}

/// Writes the number at the end of `room`.
pub fn digits<const BASE: u64>(
    mut number: u64,
    room: &mut [u8; 24],
    after_zero: bool,
) -> &mut [u8] {
    let mut start = room.len();
    while number > 0 || start == room.len() {
        start -= 1;
        room[start] = b"0123456789abcdef"[(number % BASE) as usize];
        number /= BASE;
    }
    room[start - 1] = b'0';
    &mut room[start - usize::from(after_zero)..]
}

/// `%f` of a float that isn't negative, where 128 bits hold it exactly. A tie goes to the even digit.
pub fn fixed_point(float: f64, places: usize, room: &mut [u8; 24]) -> Option<&[u8]> {
    let (bits, scale) = (float.to_bits(), 10_u64.checked_pow(places.try_into().ok()?)?);
    let shift = 1075_u64.checked_sub(bits >> 52).filter(|shift| (1..128).contains(shift))?;
    let exact = u128::from(bits & ((1 << 52) - 1) | 1 << 52) * u128::from(scale);
    let (floor, rest, half) = (exact >> shift, exact & ((1 << shift) - 1), 1 << (shift - 1));
    let rounded = floor + u128::from(rest > half || rest == half && floor & 1 == 1);
    room.fill(b'0');
    let length = digits::<10>(rounded.try_into().ok()?, room, false).len().max(places + 1);
    let (start, point) = (room.len() - length, room.len() - places);
    if places == 0 {
        return Some(&room[start..]);
    }
    room.copy_within(start..point, start - 1);
    room[point - 1] = b'.';
    Some(&room[start - 1..])
}

/// The float as C's `printf` writes it with this precision, `#` flag and letter.
pub fn format_float(
    float: f64,
    precision: Option<usize>,
    is_marked: bool,
    letter: u8,
) -> Result<Vec<u8>> {
    let room = precision.unwrap_or(0).saturating_add(LONGEST_FLOAT);
    limits::check_bytes(room)?;
    let mut text = vec![0_u8; room];
    let format: &[u8] = if is_marked { b"%#.*" } else { b"%.*" };
    let format = sys::c_string(&[format, &[letter]].concat());
    let precision = precision.map_or(-1, |precision| precision as libc::c_int);
    // SAFETY: the format takes an int and a double, and at most `room` bytes are written.
    let length = unsafe {
        libc::snprintf(text.as_mut_ptr().cast(), room, format.as_ptr(), precision, float)
    };
    let length = usize::try_from(length).map_err(|_| Error::new("Out of memory for a float"))?;
    text.truncate(length);
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixed_points_are_as_c_writes_them() {
        let mut compared = 0;
        for step in 0..4000 {
            let (number, places) = (f64::from(step), step as usize % 21);
            for float in
                [number / 8.0, number / 1000.0, number.powi(5) / 7.0, 1.0 / (number * number)]
            {
                if let Some(text) = fixed_point(float, places, &mut [0; 24]) {
                    assert_eq!(text, format_float(float, Some(places), false, b'f').unwrap());
                    compared += 1;
                }
            }
        }
        assert!(compared > 8000);
    }
}
