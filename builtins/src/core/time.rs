//! Dates and times.

use expr::value::number::float_to_int;
use expr::{Error, Number, Reach, Result, Str, Topic, Vm, builtin, limits};
use jiff::Timestamp;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::TimeZone;

pub(super) static TIME: Topic = super::topic("Time", Reach::Expression, &[STRFTIME]);

/// One directive's text is never longer than this.
const LONGEST_FIELD: usize = 256;

/// Formats a time, given in seconds since 1970, with the `%` directives of C's `strftime`.
///
/// The time is now unless it is given. `tz` is a name such as `Europe/Oslo`, a POSIX rule such as
/// `EST5EDT`, or `local`, which follows `ENV.TZ` and then the system.
///
///     strftime('%Y-%m-%d %H:%M', 86400, tz='UTC')  # => '1970-01-02 00:00'
///     strftime('%c %z', 0.5, tz='JST-9')  # => 'Thu Jan  1 09:00:00 1970 +0900'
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
    let zone = match tz {
        "local" => local_zone(vm),
        _ => named_zone(tz).ok_or_else(|| {
            Error::argument("tz", format_args!("'{}' isn't a known time zone", Str::from(tz)))
        })?,
    };
    let time = instant.to_zoned_datetime(zone);
    let config = Config::new().custom(PosixCustom::new());
    let directives = memchr::memchr_iter(b'%', format).count();
    limits::check_bytes(format.len() + directives * LONGEST_FIELD)?;
    let mut text = Vec::new();
    BrokenDownTime::from(&time)
        .format_with_config(&config, format, &mut text)
        .map_err(|error| Error::argument("format", format_args!("is invalid: {error}")))?;
    Ok(text)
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

fn named_zone(name: &str) -> Option<TimeZone> {
    match name {
        "UTC" => Some(TimeZone::UTC),
        _ => TimeZone::get(name).or_else(|_| TimeZone::posix(name)).ok(),
    }
}

/// As in C, a `TZ` that can't be understood means UTC.
fn local_zone(vm: &mut Vm) -> TimeZone {
    let Some(setting) = vm.env_var("TZ") else { return TimeZone::system() };
    let name = setting.to_str().unwrap_or_default().trim_start_matches(':');
    match name.rsplit_once("zoneinfo/") {
        _ if name == "/etc/localtime" => Some(TimeZone::system()),
        Some((_, name)) => named_zone(name),
        None => named_zone(name),
    }
    .unwrap_or(TimeZone::UTC)
}
