//! The numeric conversions.
//!
//! Jsonnet works these out in floating point, so they are not quite C's: a half rounds up, and
//! `%e` writes 1000 as `10.000000e+02`. The same steps are taken here wherever they give a
//! correct number.

use expr::{Error, Number, Result, Str};

use super::spec::Spec;
use crate::stdlib::writer::Writer;

pub fn render(spec: &Spec, number: Number, width: usize, precision: Option<usize>) -> Result<Str> {
    let filled = if spec.has(b'0') && !spec.has(b'-') { width } else { 0 };
    let text = Writer::text("vals", |out| match spec.conversion.to_ascii_lowercase() {
        b'e' | b'f' | b'g' => real(out, spec, number, filled, precision.unwrap_or(6)),
        _ => integer(out, spec, number, filled, precision.unwrap_or(0)),
    })?;
    Ok(if spec.conversion.is_ascii_uppercase() { text.to_ascii_uppercase().into() } else { text })
}

fn sign(spec: &Spec, is_negative: bool) -> &'static str {
    match (is_negative, spec.has(b'+'), spec.has(b' ')) {
        (true, ..) => "-",
        (_, true, _) => "+",
        (.., true) => " ",
        _ => "",
    }
}

/// The digits of a number's size, without its fraction.
fn whole_digits(number: Number, radix: u32) -> String {
    match (number, radix) {
        (Number::Int(int), 8) => format!("{:o}", int.unsigned_abs()),
        (Number::Int(int), 16) => format!("{:x}", int.unsigned_abs()),
        (Number::Int(int), _) => int.unsigned_abs().to_string(),
        (Number::Float(float), 10) => format!("{:.0}", float.abs().trunc()),
        (Number::Float(float), _) if float.abs() < i64::MAX as f64 => {
            whole_digits(Number::Int(float as i64), radix)
        }
        // So large a Float ends in zero bits, and dividing by a power of two is exact.
        (Number::Float(float), _) => {
            whole_digits(Number::Float(float / f64::from(radix)), radix) + "0"
        }
    }
}

fn integer(
    out: &mut Writer,
    spec: &Spec,
    number: Number,
    filled: usize,
    precision: usize,
) -> Result<()> {
    let radix = match spec.conversion {
        b'o' => 8,
        b'x' | b'X' => 16,
        _ => 10,
    };
    let number = match number {
        Number::Float(float) if radix == 16 => Number::Float(float.floor()),
        _ => number,
    };
    let mut digits = whole_digits(number, radix);
    if spec.has(b'#') && radix == 8 && digits != "0" {
        digits.insert(0, '0');
    }
    let sign = sign(spec, number.to_float() <= -1.0);
    let prefix = if spec.has(b'#') && radix == 16 { "0x" } else { "" };
    let least = precision.max(filled.saturating_sub(sign.len() + prefix.len()));
    out.put(sign)?;
    out.put(prefix)?;
    out.repeat("0", least.saturating_sub(digits.len()))?;
    out.put(digits)
}

/// The digits of a number's size before the point, and exactly `places` after it.
fn decimal_digits(number: Number, places: usize) -> (String, String) {
    let size = number.to_float().abs();
    if size.fract() == 0.0 {
        return (whole_digits(number, 10), "0".repeat(places));
    }
    let scaled = (size * 10f64.powf(places as f64) + 0.5).floor();
    if scaled < u64::MAX as f64 {
        let mut whole = format!("{:01$}", scaled as u64, places + 1);
        let fraction = whole.split_off(whole.len() - places);
        return (whole, fraction);
    }
    // With more digits than this, Jsonnet's are mostly rounding noise.
    let shortest = size.to_string();
    let fits = shortest.split_once('.').is_some_and(|(_, fraction)| fraction.len() <= places);
    let text = if fits { shortest } else { format!("{size:.places$}") };
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    (whole.to_owned(), format!("{fraction:0<places$}"))
}

fn real(
    out: &mut Writer,
    spec: &Spec,
    number: Number,
    filled: usize,
    precision: usize,
) -> Result<()> {
    const MOST_PLACES: usize = f64::MAX_10_EXP as usize;
    if precision > MOST_PLACES {
        return Err(Error::argument("str", format_args!("has a precision above {MOST_PLACES}")));
    }
    let float = number.to_float();
    let exponent = if float == 0.0 { 0 } else { (float.abs().ln() / 10f64.ln()).floor() as i32 };
    let conversion = spec.conversion.to_ascii_lowercase();
    let significant = precision.max(1);
    let (is_scientific, places) = match conversion {
        b'f' => (false, precision),
        b'e' => (true, precision),
        _ if exponent < -4 || exponent >= significant as i32 => (true, significant - 1),
        _ => (false, significant - 1 - exponent.max(0) as usize),
    };
    let (number, suffix) = match is_scientific {
        true => (Number::Float(mantissa(float, exponent)), format!("e{exponent:+03}")),
        false => (number, String::new()),
    };
    let (whole, fraction) = decimal_digits(number, places);
    let keeps_zeros = conversion != b'g' || spec.has(b'#');
    let fraction = if keeps_zeros { &fraction } else { fraction.trim_end_matches('0') };
    let sign = sign(spec, float < 0.0);

    // The zeros in front leave room for every place, even those that `%g` then drops.
    let point = usize::from(places > 0 || spec.has(b'#'));
    let taken = sign.len() + whole.len() + point + places + suffix.len();
    out.put(sign)?;
    out.repeat("0", filled.saturating_sub(taken))?;
    out.put(whole)?;
    out.put(if fraction.is_empty() && !spec.has(b'#') { "" } else { "." })?;
    out.put(fraction)?;
    out.put(suffix)
}

fn mantissa(float: f64, exponent: i32) -> f64 {
    // A power of ten below the least normal Float has lost digits.
    let shift = if exponent < f64::MIN_10_EXP { 20 } else { 0 };
    float * 10f64.powi(shift) / 10f64.powf(f64::from(exponent + shift))
}
