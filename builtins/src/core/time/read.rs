//! Times from text.

use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use jiff::{Error, Timestamp};

use super::write::expansion;

/// `zone` is for text that gives neither an offset nor a zone.
pub(super) fn iso_8601(text: &[u8], zone: TimeZone) -> Result<Timestamp, Error> {
    let pieces = Pieces::parse(text)?;
    let time = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    match pieces.to_numeric_offset() {
        Some(offset) => offset.to_timestamp(time),
        None => pieces.to_time_zone()?.unwrap_or(zone).to_timestamp(time),
    }
}

/// What the format leaves out is that of 1970-01-01 00:00:00.
pub(super) fn formatted(text: &[u8], format: &[u8], zone: TimeZone) -> Result<Timestamp, Error> {
    let (format, abbreviation) = for_jiff(text, format)?;
    let mut fields = BrokenDownTime::parse(format, text)?;
    if let Some(instant) = fields.timestamp() {
        return Ok(instant);
    }
    fill_gaps(&mut fields)?;
    let time = fields.to_datetime()?;
    let zone = match (fields.offset(), fields.iana_time_zone(), abbreviation) {
        (Some(offset), ..) => return offset.to_timestamp(time),
        (_, Some(name), _) => TimeZone::get(name)?,
        (.., Some(b"UTC" | b"GMT" | b"Z")) => return Offset::UTC.to_timestamp(time),
        _ => zone,
    };
    let Some(abbreviation) = abbreviation else { return zone.to_timestamp(time) };
    // In the hour that comes twice, the abbreviation tells which is meant.
    let candidates = zone.to_ambiguous_timestamp(time);
    let is_meant = |instant: &Timestamp| {
        zone.to_offset_info(*instant).abbreviation().as_bytes() == abbreviation
    };
    [candidates.earlier()?, candidates.later()?].into_iter().find(is_meant).ok_or_else(|| {
        let name = abbreviation.escape_ascii();
        Error::from_args(format_args!("{name} has several meanings; pass its zone as tz="))
    })
}

/// `jiff` reads neither the locale's directives nor `%Z`, which becomes the letters at its place.
fn for_jiff<'a>(text: &'a [u8], format: &[u8]) -> Result<(Vec<u8>, Option<&'a [u8]>), Error> {
    let (mut plain, mut abbreviation, mut bytes) = (Vec::new(), None, format.iter().copied());
    while let Some(byte) = bytes.next() {
        let letter = (byte == b'%').then(|| bytes.find(|next| !b"EO".contains(next))).flatten();
        if let Some(parts) = letter.and_then(expansion) {
            plain.extend(parts.bytes());
        } else if letter == Some(b'Z') {
            let rest = &text[BrokenDownTime::parse_prefix(&plain, text)?.1..];
            let length = rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
            plain.extend(&rest[..length]);
            abbreviation = Some(&rest[..length]).filter(|letters| !letters.is_empty());
        } else {
            plain.push(byte);
            plain.extend(letter);
        }
    }
    Ok((plain, abbreviation))
}

fn fill_gaps(fields: &mut BrokenDownTime) -> Result<(), Error> {
    let week = fields.iso_week().or(fields.sunday_based_week()).or(fields.monday_based_week());
    if fields.iso_week_year().is_none() {
        fields.set_year(fields.year().or(Some(1970)))?;
    }
    if week.is_none() && fields.day_of_year().is_none() && fields.day().is_none() {
        fields.set_weekday(None);
        fields.set_day(Some(1))?;
    }
    if fields.day().is_some() {
        fields.set_month(fields.month().or(Some(1)))?;
    }
    if fields.hour().is_none() {
        fields.set_hour(Some(0))?;
    }
    fields.set_minute(fields.minute().or(Some(0)))?;
    fields.set_second(fields.second().or(Some(0)))
}
