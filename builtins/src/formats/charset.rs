//! From the bytes that people save to UTF-8 text. Every reader of text starts here.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use expr::{Error, Result, limits};

use super::codec::Reading;
use super::message::Position;

const MARK: &[u8] = "\u{feff}".as_bytes();
/// What DOS programs put after the last line.
const END_OF_FILE: &[u8] = b"\x1a";

/// Converts from the encoding that a byte-order mark shows, or else from `encoding`.
/// What is taken to be UTF-8 already is not checked.
pub fn transcode<'a>(
    bytes: &'a [u8],
    encoding: Option<&'static Encoding>,
) -> Result<Cow<'a, [u8]>> {
    if let Some(rest) = bytes.strip_prefix(b"\xff\xfe\0\0") {
        return from_utf32(rest, u32::from_le_bytes);
    }
    if let Some(rest) = bytes.strip_prefix(b"\0\0\xfe\xff") {
        return from_utf32(rest, u32::from_be_bytes);
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((encoding.unwrap_or(UTF_8), 0));
    let bytes = &bytes[mark..];
    if encoding == UTF_8 {
        return Ok(bytes.into());
    }
    let mut decoder = encoding.new_decoder_without_bom_handling();
    limits::check_bytes(bytes.len())?;
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or_default());
    match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
        (DecoderResult::InputEmpty, _) => Ok(text.into_bytes().into()),
        _ => Err(invalid_after(&text, encoding.name())),
    }
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<Cow<'static, [u8]>> {
    let mut text = String::new();
    for chunk in bytes.chunks(4) {
        let character = chunk.try_into().ok().map(unit).and_then(char::from_u32);
        text.push(character.ok_or_else(|| invalid_after(&text, "UTF-32"))?);
    }
    Ok(text.into_bytes().into())
}

fn invalid_after(text: &str, encoding: &str) -> Error {
    Position::of(text, text.len()).error(format_args!("The text is not valid {encoding}"))
}

/// As [`transcode`], for a format that has no use for NUL. That shows UTF-16 without a mark.
pub fn to_utf8<'a>(bytes: &'a [u8], encoding: Option<&'static Encoding>) -> Result<Cow<'a, [u8]>> {
    let unmarked = match bytes {
        [1..=255, 0] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    let text = match transcode(bytes, encoding.or(unmarked))? {
        Cow::Borrowed(text) => Cow::from(trim_marks(text)),
        Cow::Owned(text) => Cow::from(trim_marks(&text).to_vec()),
    };
    let Some(nul) = memchr::memchr(0, &text) else { return Ok(text) };
    Err(Position::of(&text, nul).error(match bytes {
        [b'P', b'K', 3, 4, ..] => "This is a ZIP archive or a spreadsheet's own file, not text",
        [0x1f, 0x8b, ..] => "This is compressed with gzip, not text",
        _ => "Found a NUL byte: this is not text, or is UTF-16 and needs encoding='utf-16le'",
    }))
}

fn trim_marks(mut text: &[u8]) -> &[u8] {
    while let Some(rest) = text.strip_prefix(MARK) {
        text = rest;
    }
    text.strip_suffix(END_OF_FILE).filter(|rest| rest.ends_with(b"\n")).unwrap_or(text)
}

pub fn validate(text: Cow<[u8]>) -> Result<Cow<str>> {
    let invalid = |text: &[u8], at: usize| {
        Position::of(text, at).error(format_args!(
            "Byte 0x{:02x} is not UTF-8; name the encoding, as in encoding='windows-1252'",
            text[at]
        ))
    };
    match text {
        Cow::Borrowed(text) => {
            str::from_utf8(text).map(Cow::from).map_err(|error| invalid(text, error.valid_up_to()))
        }
        Cow::Owned(text) => String::from_utf8(text)
            .map(Cow::from)
            .map_err(|error| invalid(error.as_bytes(), error.utf8_error().valid_up_to())),
    }
}

/// UTF-8 text whose lines end in LF.
pub fn text<'a>(bytes: &'a [u8], encoding: Option<&'static Encoding>) -> Result<Cow<'a, str>> {
    validate(to_utf8(bytes, encoding)?).map(unify_line_ends)
}

pub fn unify_line_ends(text: Cow<str>) -> Cow<str> {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    text.replace("\r\n", "\n").replace('\r', "\n").into()
}

/// Reads bytes that are not UTF-8 as Windows-1252, which spreadsheets save, with a warning.
pub fn text_or_windows_1252<'a>(bytes: &'a [u8], reading: &mut Reading) -> Result<Cow<'a, str>> {
    let text = to_utf8(bytes, reading.options.encoding)?;
    let first_invalid = match str::from_utf8(&text) {
        Err(error) if reading.options.encoding.is_none() => error.valid_up_to(),
        _ => return validate(text),
    };
    reading.warn("encoding", || {
        Position::of(&text, first_invalid)
            .describe("Read bytes that are not UTF-8 as Windows-1252; encoding= names another")
    });
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    // A few pairs of legacy bytes are UTF-8 by chance; many show a UTF-8 file with stray bytes.
    let (mut valid, mut invalid) = (0, 0);
    for chunk in text.utf8_chunks() {
        valid += chunk.valid().chars().filter(|each| !each.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    if valid < invalid {
        return Ok(legacy(&text).into_owned().into());
    }
    let pieces = text.utf8_chunks().flat_map(|it| [it.valid().into(), legacy(it.invalid())]);
    Ok(pieces.collect::<String>().into())
}
