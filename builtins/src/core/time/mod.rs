//! Dates and times.

mod read;
mod write;
mod zone;

use expr::value::number::float_to_int;
use expr::{Error, Number, Reach, Result, Str, Topic, Vm, builtin};
use jiff::Timestamp;

use crate::pretty::brief;

pub(super) static TIME: Topic = super::topic("Time", Reach::Expression, &[STRFTIME, PARSE_TIME]);

/// Formats a time, given in seconds since 1970, with the `%` directives of C's `strftime`.
///
/// The time is now unless it is given. `tz` is a name such as `Europe/Oslo`, a POSIX rule such as
/// `EST5EDT`, the path of a zone file, or `local`, which follows `ENV.TZ` and then the system.
/// Beyond C, `%N` is the nanoseconds, `%3N` the milliseconds, and `%:z` the offset with a colon.
///
///     strftime('%Y-%m-%d %H:%M', 86400, tz='UTC')  # => '1970-01-02 00:00'
///     strftime('%c %z', 0.5, tz='JST-9')  # => 'Thu Jan  1 09:00:00 1970 +0900'
///     strftime('%^a %-d %Ey%', 4e9, tz='CET-1CEST')  # => 'TUE 2 96%'
///     strftime('%F', 0, tz='Nowhere/Land')  # => error
#[builtin]
pub fn strftime(
    vm: &mut Vm,
    format: &[u8],
    seconds: Option<Number>,
    #[named]
    #[default("local")]
    tz: &str,
) -> Result<Vec<u8>> {
    let instant = match seconds {
        Some(seconds) => timestamp(seconds).ok_or_else(|| {
            Error::argument("seconds", "should be within the years -9999 to 9999")
        })?,
        None => {
            vm.require_io("reading the clock")?;
            Timestamp::now()
        }
    };
    write::format(&instant.to_zoned_datetime(zone::from_argument(vm, tz)?), format)
}

/// Reads a time, and gives the seconds since 1970: an Int, or a Float if there is a fraction.
///
/// The text is ISO 8601, unless `format` describes it with the directives of `strftime()`. `tz` is
/// the zone of text that gives no offset. An hour that a change of the clocks skips or repeats is
/// read with the offset from before the change.
///
///     parseTime('1970-01-02T01:00:00+01:00')  # => 86400
///     parseTime('1970-01-01 09:00:00.25', tz='JST-9')  # => 0.25
///     parseTime('2 Jan 1970', '%d %b %Y')  # => 86400
///     parseTime('Thu, 01 Jan 1970 00:01:00 GMT', '%a, %d %b %Y %T %Z')  # => 60
///     parseTime('2023-02-29')  # => error
#[builtin]
fn parse_time(
    vm: &mut Vm,
    text: &Str,
    format: Option<&[u8]>,
    #[named]
    #[default("UTC")]
    tz: &str,
) -> Result<Number> {
    let zone = zone::from_argument(vm, tz)?;
    let instant = match format {
        Some(format) => read::formatted(text.trim_ascii(), format.trim_ascii(), zone),
        None => read::iso_8601(text.trim_ascii(), zone),
    };
    let instant = instant.map_err(|why| {
        let form = format.map_or("ISO 8601".to_owned(), |format| brief(&format.into()));
        let text = brief(&text.into());
        Error::argument("text", format_args!("{text} isn't a time in the format {form}: {why}"))
    })?;
    Ok(match (instant.as_second(), instant.subsec_nanosecond()) {
        (seconds, 0) => Number::Int(seconds),
        (seconds, fraction) => Number::Float(seconds as f64 + f64::from(fraction) / 1e9),
    })
}

fn timestamp(seconds: Number) -> Option<Timestamp> {
    match seconds {
        Number::Int(whole) => Timestamp::from_second(whole).ok(),
        Number::Float(float) => {
            let nanoseconds = ((float - float.floor()) * 1e9).min(999_999_999.0);
            Timestamp::new(float_to_int(float.floor())?, nanoseconds as i32).ok()
        }
    }
}
