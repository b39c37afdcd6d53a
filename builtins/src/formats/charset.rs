//! From the bytes that people save to UTF-8 text. Every reader of text starts here.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use expr::{Result, limits};

use super::codec::Reading;
use super::message::Position;

const MARK: char = '\u{feff}';
/// What DOS programs put after the last line.
const END_OF_FILE: char = '\x1a';

#[derive(Clone, Copy, PartialEq)]
pub enum Charset {
    Named(&'static Encoding),
    Utf32 { is_big_endian: bool },
}

impl Charset {
    /// The one that a byte-order mark shows, and the mark's length.
    pub fn marked(bytes: &[u8]) -> Option<(Charset, usize)> {
        match bytes {
            [0xff, 0xfe, 0, 0, ..] => Some((Charset::Utf32 { is_big_endian: false }, 4)),
            [0, 0, 0xfe, 0xff, ..] => Some((Charset::Utf32 { is_big_endian: true }, 4)),
            _ => Encoding::for_bom(bytes).map(|(named, length)| (Charset::Named(named), length)),
        }
    }

    /// For a format that has no use for NUL, which then shows UTF-16 without a mark.
    fn of(bytes: &[u8], given: Option<&'static Encoding>) -> Charset {
        let unmarked = match bytes {
            [1..=255, 0] | [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
            [0, 1..=255] | [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
            _ => UTF_8,
        };
        Charset::marked(bytes).map_or(Charset::Named(given.unwrap_or(unmarked)), |found| found.0)
    }
}

/// What is wrong at the end of the text so far.
type Fault = String;

/// Decodes text that arrives in pieces.
#[derive(Default)]
pub struct Decoder {
    given: Option<&'static Encoding>,
    /// Bytes that are not UTF-8 are read as Windows-1252, which spreadsheets save.
    forgives: bool,
    /// Known after the first bytes.
    pub charset: Option<Charset>,
    converter: Option<encoding_rs::Decoder>,
    /// The start of a character.
    held: Vec<u8>,
    /// Where the last piece had its first forgiven byte.
    forgiven_at: Option<usize>,
    /// A few pairs of legacy bytes are UTF-8 by chance; many show a UTF-8 file with stray bytes.
    utf8_characters: usize,
    last: Option<char>,
    holds_end_of_file: bool,
}

impl Decoder {
    pub fn new(given: Option<&'static Encoding>, forgives: bool) -> Decoder {
        Decoder { given, forgives: forgives && given.is_none(), ..Decoder::default() }
    }

    /// Appends the text of `bytes`, up to any fault.
    pub fn push(&mut self, bytes: &[u8], is_last: bool, out: &mut String) -> Result<(), Fault> {
        let joined;
        let mut bytes = bytes;
        if !self.held.is_empty() {
            joined = [&std::mem::take(&mut self.held), bytes].concat();
            bytes = &joined;
        }
        let is_plainly_narrow = matches!(bytes, [1..0x80, 1..=255, ..]);
        if self.charset.is_none() && bytes.len() < 4 && !is_last && !is_plainly_narrow {
            self.held = bytes.to_vec();
            return Ok(());
        }
        self.charset.get_or_insert_with(|| Charset::of(bytes, self.given));
        let start = out.len();
        if std::mem::take(&mut self.holds_end_of_file) {
            out.push(END_OF_FILE);
        }
        let outcome = self.convert(bytes, is_last, out);
        if self.last.is_none() {
            let marks = out.len() - start - out[start..].trim_start_matches(MARK).len();
            out.drain(start..start + marks);
            self.forgiven_at = self.forgiven_at.map(|at| at.saturating_sub(marks));
        }
        if let Some(nul) = memchr::memchr(0, &out.as_bytes()[start..]) {
            out.truncate(start + nul);
            return Err(not_text(bytes).into());
        }
        if let Some(rest) = out[start..].strip_suffix(END_OF_FILE)
            && rest.chars().next_back().or(self.last) == Some('\n')
        {
            out.pop();
            self.holds_end_of_file = true;
        }
        self.last = out[start..].chars().next_back().or(self.last);
        outcome.map_err(|fault| {
            if bytes.contains(&0) && start == 0 && self.converter.is_none() {
                not_text(bytes).into()
            } else {
                fault
            }
        })
    }

    /// Warns if the last piece, which `text` ends with, had bytes that were forgiven.
    pub fn report(&mut self, text: &str, origin: Position, reading: &mut Reading) {
        let Some(offset) = self.forgiven_at.take() else { return };
        let problem = "Read bytes that are not UTF-8 as Windows-1252; encoding= names another";
        reading.warn("encoding", || origin.ahead(text, offset).describe(problem));
    }

    /// Decodes a whole text.
    pub fn whole(&mut self, bytes: &[u8]) -> Result<String> {
        limits::check_bytes(bytes.len())?;
        let mut text = String::new();
        let outcome = self.push(bytes, true, &mut text);
        outcome.map_err(|fault| Position::of(&text, text.len()).error(fault)).map(|()| text)
    }

    fn convert(&mut self, bytes: &[u8], is_last: bool, out: &mut String) -> Result<(), Fault> {
        let encoding = match self.charset {
            Some(Charset::Named(encoding)) if encoding != UTF_8 => encoding,
            Some(Charset::Utf32 { is_big_endian }) => {
                let (units, rest) = bytes.as_chunks::<4>();
                let number = if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let invalid = || "The text is not valid UTF-32".to_owned();
                for unit in units {
                    out.push(char::from_u32(number(*unit)).ok_or_else(invalid)?);
                }
                self.held = rest.to_vec();
                return if is_last && !rest.is_empty() { Err(invalid()) } else { Ok(()) };
            }
            _ => return self.check_utf8(bytes, is_last, out),
        };
        let converter =
            self.converter.get_or_insert_with(|| encoding.new_decoder_without_bom_handling());
        out.reserve(converter.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
        match converter.decode_to_string_without_replacement(bytes, out, is_last) {
            (DecoderResult::InputEmpty, _) => Ok(()),
            _ => Err(format!("The text is not valid {}", encoding.name())),
        }
    }

    fn check_utf8(
        &mut self,
        mut bytes: &[u8],
        is_last: bool,
        out: &mut String,
    ) -> Result<(), Fault> {
        let error = match simdutf8::compat::from_utf8(bytes) {
            Ok(text) => {
                if self.forgives && self.utf8_characters == 0 && !text.is_ascii() {
                    self.utf8_characters = count_wide(text);
                }
                out.push_str(text);
                return Ok(());
            }
            Err(error) => error,
        };
        let is_cut = |end: &[u8]| str::from_utf8(end).is_err_and(|it| it.error_len().is_none());
        if let Some(cut) = (1..4.min(bytes.len() + 1)).find(|it| is_cut(&bytes[bytes.len() - it..]))
            && !is_last
        {
            self.held = bytes[bytes.len() - cut..].to_vec();
            bytes = &bytes[..bytes.len() - cut];
            if error.error_len().is_none() {
                return self.check_utf8(bytes, true, out);
            }
        }
        if self.forgives {
            self.forgive(bytes, error.valid_up_to(), out);
            return Ok(());
        }
        out.extend(bytes.utf8_chunks().next().map(|chunk| chunk.valid()));
        Err(format!(
            "Byte 0x{:02x} is not UTF-8; name the encoding, as in encoding='windows-1252'",
            bytes[error.valid_up_to()]
        ))
    }

    fn forgive(&mut self, bytes: &[u8], first_invalid: usize, out: &mut String) {
        let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        let mut invalid = 0;
        for chunk in bytes.utf8_chunks() {
            self.utf8_characters += count_wide(chunk.valid());
            invalid += chunk.invalid().len();
        }
        self.forgiven_at = Some(out.len() + first_invalid);
        if self.utf8_characters >= invalid {
            out.extend(
                bytes.utf8_chunks().flat_map(|it| [it.valid().into(), legacy(it.invalid())]),
            );
            return;
        }
        self.charset = Some(Charset::Named(WINDOWS_1252));
        let mark =
            if self.last.is_none() { Charset::marked(bytes).map_or(0, |it| it.1) } else { 0 };
        out.push_str(&legacy(&bytes[mark..]));
    }
}

fn count_wide(text: &str) -> usize {
    text.bytes().filter(|&byte| byte >= 0xc0).count()
}

fn not_text(bytes: &[u8]) -> &'static str {
    match bytes {
        [b'P', b'K', 3, 4, ..] => "This is a ZIP archive or a spreadsheet's own file, not text",
        [0x1f, 0x8b, ..] => "This is compressed with gzip, not text",
        _ => "Found a NUL byte: this is not text, or is UTF-16 and needs encoding='utf-16le'",
    }
}

/// Converts from the encoding that a byte-order mark shows, or else from `encoding`.
/// What is taken to be UTF-8 already is not checked.
pub fn transcode<'a>(
    bytes: &'a [u8],
    encoding: Option<&'static Encoding>,
) -> Result<Cow<'a, [u8]>> {
    let (charset, mark) =
        Charset::marked(bytes).unwrap_or((Charset::Named(encoding.unwrap_or(UTF_8)), 0));
    if charset == Charset::Named(UTF_8) {
        return Ok(bytes[mark..].into());
    }
    limits::check_bytes(bytes.len())?;
    let mut decoder = Decoder { charset: Some(charset), ..Decoder::default() };
    let mut text = String::new();
    match decoder.convert(&bytes[mark..], true, &mut text) {
        Ok(()) => Ok(text.into_bytes().into()),
        Err(fault) => Err(Position::of(&text, text.len()).error(fault)),
    }
}

/// Reads bytes that are not UTF-8 as Windows-1252, with a warning. Line ends stay as they are.
pub fn forgiving_text(bytes: &[u8], reading: &mut Reading) -> Result<String> {
    let mut decoder = Decoder::new(reading.options.encoding, true);
    let text = decoder.whole(bytes)?;
    decoder.report(&text, Position::START, reading);
    Ok(text)
}

/// UTF-8 text whose lines end in LF.
pub fn text<'a>(bytes: &'a [u8], encoding: Option<&'static Encoding>) -> Result<Cow<'a, str>> {
    let is_plain = |text: &&str| {
        encoding.is_none_or(|it| it == UTF_8)
            && !text.starts_with(MARK)
            && !text.ends_with(END_OF_FILE)
            && memchr::memchr(0, bytes).is_none()
    };
    Ok(unify_line_ends(match simdutf8::basic::from_utf8(bytes).ok().filter(is_plain) {
        Some(text) => text.into(),
        None => Decoder::new(encoding, false).whole(bytes)?.into(),
    }))
}

pub fn unify_line_ends(text: Cow<str>) -> Cow<str> {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    text.replace("\r\n", "\n").replace('\r', "\n").into()
}
