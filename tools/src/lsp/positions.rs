//! Offsets and paths, as the protocol writes them.

use std::cell::Cell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};
use syntax::Span;

/// What a column counts.
#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

impl Encoding {
    pub const NAMES: [(&str, Encoding); 3] =
        [("utf-16", Encoding::Utf16), ("utf-8", Encoding::Utf8), ("utf-32", Encoding::Utf32)];

    /// A character's units are all counted at its first byte.
    fn units(self, byte: u8) -> u32 {
        match (self, byte) {
            (Encoding::Utf8, _) => 1,
            (_, 0x80..0xc0) => 0,
            (Encoding::Utf16, 0xf0..) => 2,
            _ => 1,
        }
    }

    pub fn length(self, text: &[u8]) -> u32 {
        text.iter().map(|&byte| self.units(byte)).sum()
    }
}

pub struct Positions<'a> {
    text: &'a [u8],
    line_starts: Vec<usize>,
    encoding: Encoding,
    /// The length of a byte-order mark that the client's text has and this one lacks.
    mark: u32,
    /// The last offset and its column, so that going along a long line takes linear time.
    last: Cell<(usize, u32)>,
}

impl<'a> Positions<'a> {
    /// For the parser's text, in which each `\r\n` has become `\n`.
    pub fn of_source(text: &'a [u8], encoding: Encoding, had_mark: bool) -> Positions<'a> {
        let ends = memchr::memchr2_iter(b'\n', b'\r', text).map(|end| end + 1);
        let mark = if had_mark { encoding.length("\u{feff}".as_bytes()) } else { 0 };
        Positions {
            text,
            line_starts: [0].into_iter().chain(ends).collect(),
            encoding,
            mark,
            last: Cell::default(),
        }
    }

    /// For the client's own text.
    pub fn of_buffer(text: &'a str, encoding: Encoding) -> Positions<'a> {
        let mut positions = Positions::of_source(text.as_bytes(), encoding, false);
        positions
            .line_starts
            .retain(|&start| start == 0 || !text.as_bytes()[start - 1..].starts_with(b"\r\n"));
        positions
    }

    pub fn line_and_column(&self, offset: usize) -> (u32, u32) {
        let offset = offset.min(self.text.len());
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let start = self.line_starts[line];
        let (from, column) = Some(self.last.get())
            .filter(|(last, _)| (start..=offset).contains(last))
            .unwrap_or((start, 0));
        let column = column + self.encoding.length(&self.text[from..offset]);
        self.last.set((offset, column));
        (line as u32, column + if line == 0 { self.mark } else { 0 })
    }

    fn position(&self, offset: usize) -> Value {
        let (line, character) = self.line_and_column(offset);
        json!({"line": line, "character": character})
    }

    pub fn range(&self, span: Span) -> Value {
        json!({"start": self.position(span.range().start), "end": self.position(span.range().end)})
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let (line, character) = (position["line"].as_u64()?, position["character"].as_u64()?);
        let Some(&start) = self.line_starts.get(line as usize) else {
            return Some(self.text.len());
        };
        let mut column = u64::from(if line == 0 { self.mark } else { 0 });
        let is_there = |&byte: &u8| {
            let is_there =
                matches!(byte, b'\n' | b'\r') || column >= character && byte & 0xc0 != 0x80;
            column += u64::from(self.encoding.units(byte));
            is_there
        };
        Some(
            self.text[start..]
                .iter()
                .position(is_there)
                .map_or(self.text.len(), |found| start + found),
        )
    }
}

/// A buffer that is no file gets its URI for a name.
pub fn path_of(uri: &str) -> PathBuf {
    match uri.strip_prefix("file:") {
        Some(rest) => {
            let after_host = rest.strip_prefix("//").and_then(|rest| rest.get(rest.find('/')?..));
            OsStr::from_bytes(&percent_decode_str(after_host.unwrap_or(rest)).collect::<Vec<_>>())
                .into()
        }
        None => uri.replace('/', "%2F").into(),
    }
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED))
}
