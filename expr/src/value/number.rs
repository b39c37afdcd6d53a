//! Numbers to and from text.

use std::cmp::Ordering;

use super::Value;

/// An Int or a Float.
#[derive(Debug, Clone, Copy)]
pub enum Number {
    Int(i64),
    Float(f64),
}

/// `1`, or `1_000`.
fn is_digit_run(text: &[u8]) -> bool {
    let is_digit = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_digit);
    let is_between_digits = |at: usize| at > 0 && text[at] == b'_' && is_digit(text.get(at + 1));
    !text.is_empty() && (0..text.len()).all(|at| text[at].is_ascii_digit() || is_between_digits(at))
}

/// The Int that YSH sees in a Str: decimal digits, with an optional `-`, `_` between digits and
/// white space around. None if it is not one, or too large.
#[inline]
pub fn parse_int(text: &[u8]) -> Option<i64> {
    const DIGITS_THAT_FIT: usize = 18;
    let add =
        |sum: i64, digit: &u8| digit.is_ascii_digit().then(|| sum * 10 + i64::from(digit - b'0'));
    let plain = (1..=DIGITS_THAT_FIT).contains(&text.len()).then(|| text.iter().try_fold(0, add));
    plain.flatten().or_else(|| parse_any_int(text))
}

fn parse_any_int(text: &[u8]) -> Option<i64> {
    let text = text.trim_ascii();
    let (sign, digits) = text.strip_prefix(b"-").map_or((1, text), |digits| (-1, digits));
    if !is_digit_run(digits) {
        return None;
    }
    let mut digits = digits.iter().filter(|&&byte| byte != b'_');
    digits.try_fold(0i64, |sum, digit| {
        sum.checked_mul(10)?.checked_add(sign * i64::from(digit - b'0'))
    })
}

/// The Float that YSH sees in a Str: an Int's digits, then a fraction, an exponent or neither.
#[inline]
pub fn parse_float(text: &[u8]) -> Option<f64> {
    parse_short_decimal(text).or_else(|| parse_any_float(text))
}

/// A number such as `-12.50`, of at most 15 digits. A Float holds both those digits and the power
/// of ten exactly, so their quotient is rounded rightly.
#[inline]
pub fn parse_short_decimal(text: &[u8]) -> Option<f64> {
    let (sign, text) = text.strip_prefix(b"-").map_or((1.0, text), |rest| (-1.0, rest));
    if text.len() > 16 || !matches!(text, [b'0'..=b'9', .., b'0'..=b'9']) {
        return None;
    }
    let (mut digits, mut scale) = (0, 0);
    for &byte in text {
        match byte {
            b'0'..=b'9' => (digits, scale) = (digits * 10 + i64::from(byte - b'0'), scale * 10),
            b'.' if scale == 0 => scale = 1_i64,
            _ => return None,
        }
    }
    (scale > 0).then(|| sign * digits as f64 / scale as f64)
}

fn parse_any_float(text: &[u8]) -> Option<f64> {
    let text = text.trim_ascii();
    // A long text that is no number is seen to be none at its start.
    text.iter().all(|byte| byte.is_ascii_digit() || b"_.eE+-".contains(byte)).then_some(())?;
    let text = std::str::from_utf8(text).ok()?;
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let is_valid = [whole, fraction, exponent].iter().all(|run| is_digit_run(run.as_bytes()));
    is_valid.then(|| text.replace('_', "").parse().ok())?
}

/// The fewest digits that read back the same: `1.0`, `1e+16`, `1e-05`, `inf`, `nan`.
pub fn format_float(float: f64) -> String {
    let text = format!("{float:?}");
    match text.split_once('e') {
        Some((mantissa, exponent)) => match exponent.strip_prefix('-') {
            Some(digits) => format!("{mantissa}e-{digits:0>2}"),
            None => format!("{mantissa}e+{exponent}"),
        },
        None if float.is_nan() => "nan".to_owned(),
        None => text,
    }
}

/// The Int equal to `float`, if there is one.
pub fn float_to_int(float: f64) -> Option<i64> {
    const BOUND: f64 = -(i64::MIN as f64);
    ((-BOUND..BOUND).contains(&float) && float.fract() == 0.0).then_some(float as i64)
}

impl Number {
    /// What arithmetic sees in a value: a number, or a Str that spells one.
    #[inline(always)]
    pub fn coerce(value: &Value) -> Option<Number> {
        match value {
            Value::Int(int) => Some(Number::Int(*int)),
            Value::Float(float) => Some(Number::Float(*float)),
            Value::Str(text) => match text.to_int() {
                Some(int) => Some(Number::Int(int)),
                // Too many digits for an Int must not quietly become a rounded Float.
                None => parse_float(text)
                    .filter(|_| text.iter().any(|byte| b".eE".contains(byte)))
                    .map(Number::Float),
            },
            _ => None,
        }
    }

    #[inline]
    pub fn to_float(self) -> f64 {
        match self {
            Number::Int(int) => int as f64,
            Number::Float(float) => float,
        }
    }

    /// Exact, even for an Int that no Float holds. None if either is NAN.
    #[inline]
    pub fn compare(self, other: Number) -> Option<Ordering> {
        match (self, other) {
            (Number::Int(a), Number::Int(b)) => Some(a.cmp(&b)),
            (Number::Float(a), Number::Float(b)) => a.partial_cmp(&b),
            (Number::Int(a), Number::Float(b)) => match (a as f64).partial_cmp(&b)? {
                Ordering::Equal => Some(i128::from(a).cmp(&(b as i128))),
                unequal => Some(unequal),
            },
            (Number::Float(_), Number::Int(_)) => other.compare(self).map(Ordering::reverse),
        }
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Value {
        match number {
            Number::Int(int) => Value::Int(int),
            Number::Float(float) => Value::Float(float),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_decimal_is_read_to_the_same_bits_as_any_float() {
        let (mut state, mut short) = (1_u64, 0);
        for _ in 0..200_000 {
            let mut below = |bound: u64| {
                state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
                ((state >> 33) % bound) as usize
            };
            let mut text: Vec<u8> = (0..=below(19)).map(|_| b"01234567899"[below(11)]).collect();
            for _ in 0..below(3) {
                text.insert(below(text.len() as u64 + 1), b"....-_e "[below(8)]);
            }
            if below(2) == 0 {
                text.insert(0, b'-');
            }
            short += usize::from(parse_short_decimal(&text).is_some());
            let bits = |float: Option<f64>| float.map(f64::to_bits);
            assert_eq!(
                bits(parse_float(&text)),
                bits(parse_any_float(&text)),
                "{}",
                text.escape_ascii()
            );
        }
        assert!(short > 10_000, "{short}");
    }
}
