//! The directives of C's `strftime`, with glibc's flags and widths.
//!
//! `jiff` refuses some that C takes (`%Ey`, `%y` in 2070, a lone `%`), and pads others differently.

use expr::{Error, Result, limits};
use jiff::ZonedDateTime;
use jiff::fmt::strtime::BrokenDownTime;

const DAYS: [&str; 7] =
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
];

/// The directives that stand for several others.
pub(super) fn expansion(letter: u8) -> Option<&'static str> {
    Some(match letter {
        b'c' => "%a %b %e %H:%M:%S %Y",
        b'D' | b'x' => "%m/%d/%y",
        b'F' => "%Y-%m-%d",
        b'r' => "%I:%M:%S %p",
        b'R' => "%H:%M",
        b'T' | b'X' => "%H:%M:%S",
        _ => return None,
    })
}

/// What comes between `%` and the letter.
#[derive(Default)]
struct Options {
    /// The last of `_`, `-` and `0`.
    padding: Option<u8>,
    is_upper: bool,
    swaps_case: bool,
    width: usize,
    modifier: Option<u8>,
}

impl Options {
    fn take(rest: &mut &[u8]) -> Options {
        let mut next_among = |bytes: &[u8]| {
            rest.first().filter(|byte| bytes.contains(byte))?;
            rest.split_off_first().copied()
        };
        let mut options = Options::default();
        while let Some(flag) = next_among(b"_-0^#") {
            match flag {
                b'^' => options.is_upper = true,
                b'#' => options.swaps_case = true,
                _ => options.padding = Some(flag),
            }
        }
        while let Some(digit) = next_among(b"0123456789") {
            options.width = (options.width * 10 + usize::from(digit - b'0')).min(1 << 31);
        }
        options.modifier = next_among(b"EO");
        options
    }

    fn allow(&self, letter: u8) -> bool {
        match self.modifier {
            Some(b'E') => b"cCxXyYnpPrRstTuzZ%".contains(&letter),
            Some(_) => !b"aAcDFxXY".contains(&letter),
            None => true,
        }
    }

    fn put(&self, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let spare = self.width.saturating_sub(text.len());
        limits::check_bytes(out.len() + spare)?;
        out.resize(out.len() + spare, if self.padding == Some(b'0') { b'0' } else { b' ' });
        let start = out.len();
        limits::extend(out, text)?;
        if self.is_upper {
            out[start..].make_ascii_uppercase();
        }
        Ok(())
    }

    fn put_number(&self, number: i64, digits: usize, usual: u8, out: &mut Vec<u8>) -> Result<()> {
        let text = itoa::Buffer::new().format(number).to_owned();
        let (width, padding) = match self.padding.unwrap_or(usual) {
            b'-' => (self.width, None),
            padding => (self.width.max(digits), Some(padding)),
        };
        let has_sign_first = number < 0 && padding == Some(b'0');
        let (sign, digits) = text.as_bytes().split_at(has_sign_first.into());
        out.extend(sign);
        let width = width.saturating_sub(sign.len());
        Options { width, padding, ..Options::default() }.put(digits, out)
    }
}

/// A number, its least digits, and what pads it.
fn number(time: &ZonedDateTime, letter: u8) -> Option<(i64, usize, u8)> {
    let (year, day) = (i64::from(time.year()), i64::from(time.day_of_year()));
    let weekday = i64::from(time.weekday().to_sunday_zero_offset());
    let hour = i64::from(time.hour());
    let iso = || time.date().iso_week_date();
    Some(match letter {
        b'C' => (year.div_euclid(100), 1, b'0'),
        b'd' => (time.day().into(), 2, b'0'),
        b'e' => (time.day().into(), 2, b'_'),
        b'g' => (i64::from(iso().year()).rem_euclid(100), 2, b'0'),
        b'G' => (iso().year().into(), 1, b'0'),
        b'H' => (hour, 2, b'0'),
        b'I' => ((hour + 11) % 12 + 1, 2, b'0'),
        b'j' => (day, 3, b'0'),
        b'k' => (hour, 2, b'_'),
        b'l' => ((hour + 11) % 12 + 1, 2, b'_'),
        b'm' => (time.month().into(), 2, b'0'),
        b'M' => (time.minute().into(), 2, b'0'),
        b's' => {
            let instant = time.timestamp();
            (instant.as_second() - i64::from(instant.subsec_nanosecond() < 0), 1, b'-')
        }
        b'S' => (time.second().into(), 2, b'0'),
        b'u' => ((weekday + 6) % 7 + 1, 1, b'0'),
        b'U' => ((day + 6 - weekday) / 7, 2, b'0'),
        b'V' => (iso().week().into(), 2, b'0'),
        b'w' => (weekday, 1, b'0'),
        b'W' => ((day + 6 - (weekday + 6) % 7) / 7, 2, b'0'),
        b'y' => (year.rem_euclid(100), 2, b'0'),
        b'Y' => (year, 1, b'0'),
        _ => return None,
    })
}

/// Returns false for a letter that is no directive.
fn directive(
    time: &ZonedDateTime,
    letter: u8,
    options: &mut Options,
    out: &mut Vec<u8>,
) -> Result<bool> {
    if let Some((number, digits, usual)) = number(time, letter) {
        return options.put_number(number, digits, usual, out).map(|()| true);
    }
    let day = DAYS[time.weekday().to_sunday_zero_offset() as usize];
    let month = MONTHS[time.month() as usize - 1];
    let mut text: Vec<u8> = match letter {
        b'a' => day[..3].into(),
        b'A' => day.into(),
        b'b' | b'h' => month[..3].into(),
        b'B' => month.into(),
        b'p' | b'P' => if time.hour() < 12 { "AM" } else { "PM" }.into(),
        b'Z' => time.time_zone().to_offset_info(time.timestamp()).abbreviation().into(),
        b'n' => "\n".into(),
        b't' => "\t".into(),
        b'%' => "%".into(),
        b'z' => {
            let minutes = i64::from(time.offset().seconds()).abs() / 60;
            options.put(if time.offset().is_negative() { b"-" } else { b"+" }, out)?;
            return options
                .put_number(minutes / 60 * 100 + minutes % 60, 4, b'0', out)
                .map(|()| true);
        }
        _ => match expansion(letter) {
            Some(parts) => format(time, parts.as_bytes())?,
            None => return Ok(false),
        },
    };
    if letter == b'P' || options.swaps_case && b"pZ".contains(&letter) {
        text.make_ascii_lowercase();
        options.is_upper = false;
    }
    options.is_upper |= options.swaps_case && b"aAbBh".contains(&letter);
    options.put(&text, out).map(|()| true)
}

/// The length of a directive that C lacks and `jiff` has, such as `N`, `.3f` or `:z`.
fn extension_length(rest: &[u8]) -> Option<usize> {
    let count = |from: usize, bytes: &[u8]| {
        from + rest[from..].iter().take_while(|byte| bytes.contains(byte)).count()
    };
    let (at, letters) = match rest.first()? {
        b':' => (count(0, b":").min(3), &b"zQ"[..]),
        b'.' => (count(1, b"0123456789"), &b"f"[..]),
        _ => (0, &b"fNqQ"[..]),
    };
    letters.contains(rest.get(at)?).then_some(at + 1)
}

/// As in C, what is not a directive is copied.
pub(super) fn format(time: &ZonedDateTime, mut rest: &[u8]) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    while let Some(percent) = memchr::memchr(b'%', rest) {
        limits::extend(&mut out, &rest[..percent])?;
        let start = &rest[percent..];
        rest = &start[1..];
        let mut options = Options::take(&mut rest);
        if let Some(length) = extension_length(rest) {
            rest = &rest[length..];
            BrokenDownTime::from(time)
                .format(&start[..start.len() - rest.len()], &mut out)
                .map_err(|error| Error::argument("format", format_args!("is invalid: {error}")))?;
            continue;
        }
        let letter = rest.split_off_first().copied().filter(|&letter| options.allow(letter));
        if !letter.map_or(Ok(false), |letter| directive(time, letter, &mut options, &mut out))? {
            options.put(&start[..start.len() - rest.len()], &mut out)?;
        }
    }
    limits::extend(&mut out, rest)?;
    Ok(out)
}
