//! Reads an ordinary row quickly, and builds only the cells that are needed.

use expr::{Map, Str, Value};

use super::header::Header;
use crate::formats::codec::Window;
use crate::vector::{Lanes, WIDTH};

/// Where the cells of a row end.
#[derive(Default)]
pub struct PlainRow {
    ends: Vec<usize>,
}

/// Whether the row might be blank, or a total.
#[inline]
fn starts_oddly(row: &[u8]) -> bool {
    match row.strip_prefix(b"\"").unwrap_or(row) {
        [b'0'..=b'9', ..] => false,
        [..=b' ' | b'"', ..] => true,
        [a, b, c, ..] => matches!(&[a | 0x20, b | 0x20, c | 0x20], b"tot" | b"gra" | b"sum"),
        _ => true,
    }
}

impl PlainRow {
    /// The next row and its offset, if it is whole, on one line, and raises no doubt of any kind.
    #[inline]
    pub fn record(&mut self, header: &Header, window: &mut Window) -> Option<(usize, Value)> {
        let (keys, columns) = header.shape()?;
        let (text, separator) = (window.text.as_bytes(), header.layout.separator);
        let start = window.at
            + match text[window.at..] {
                [b'\r', b'\n', ..] => 2,
                [b'\n' | b'\r', ..] => 1,
                _ => 0,
            };
        let is_odd = header.is_padded || header.has_unnamed_columns() || separator == b' ';
        if is_odd || starts_oddly(&text[start..]) || text[start] == separator {
            return None;
        }
        let end = self.split(text, start, separator)?;
        if self.ends.len() != header.width() {
            return None;
        }
        let cell = |&column: &usize| {
            let from = column.checked_sub(1).map_or(start, |before| self.ends[before] + 1);
            let to = self.ends[column];
            Value::Str(header.unguarded(match text[from] {
                b'"' => unquoted(&window.text[from + 1..to - 1]),
                _ => Str::part(text, from..to),
            }))
        };
        let cells = columns.iter().map(cell).collect();
        window.at = end;
        Some((start, Map::with_keys(keys, cells).into()))
    }

    /// Gives the offset of the line end.
    #[inline]
    fn split(&mut self, text: &[u8], start: usize, separator: u8) -> Option<usize> {
        self.ends.clear();
        let (mut base, mut cell_start) = (start, start);
        let (mut is_quoted, mut last_quote) = (false, None);
        loop {
            let mut marks = Lanes::at(text, base).controls_or(separator, b'"');
            while marks != 0 {
                let at = base + marks.trailing_zeros() as usize;
                marks &= marks - 1;
                match *text.get(at)? {
                    // A pair of quotes closes the cell and opens it again.
                    b'"' if is_quoted => (is_quoted, last_quote) = (false, Some(at)),
                    b'"' if at == last_quote.map_or(cell_start, |it| it + 1) => is_quoted = true,
                    b'"' => return None,
                    b'\n' | b'\r' if is_quoted => return None,
                    byte if !is_quoted && (byte == separator || byte == b'\n' || byte == b'\r') => {
                        if last_quote.take().is_some_and(|quote| quote + 1 != at) {
                            return None;
                        }
                        self.ends.push(at);
                        if byte != separator {
                            return Some(at);
                        }
                        cell_start = at + 1;
                    }
                    _ => {}
                }
            }
            base += WIDTH;
        }
    }
}

fn unquoted(inside: &str) -> Str {
    if inside.as_bytes().contains(&b'"') {
        inside.replace("\"\"", "\"").into()
    } else {
        inside.into()
    }
}
