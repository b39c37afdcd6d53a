//! Splits text into rows of cells, and says where each lies.

use std::ops::Range;

use expr::{Result, Str, limits};

use crate::formats::codec::Window;

/// The separators that a header row can show.
pub const SEPARATORS: [u8; 4] = *b",;\t|";
/// In TSV, a quote that is still open after this many bytes was never meant as one.
const LONGEST_QUOTED_TSV: usize = 4 << 20;

#[derive(Clone)]
pub struct Cell {
    pub text: Str,
    pub is_quoted: bool,
    /// All that is between its separators.
    pub span: Range<usize>,
}

impl Cell {
    /// The text without the spaces that are outside any quotes.
    pub fn trimmed(&self) -> &[u8] {
        if self.is_quoted { &self.text } else { self.text.trim_ascii() }
    }
}

#[derive(Default)]
pub struct Row {
    pub start: usize,
    pub cells: Vec<Cell>,
    /// The offset of a quote that spans lines which each look like a whole row.
    pub stray_quote: Option<usize>,
}

impl Row {
    /// The columns that hold something. `""` does, except where every cell of several is quoted.
    pub fn filled(&self) -> impl Iterator<Item = usize> {
        let quotes_all = self.cells.len() > 1 && self.cells.iter().all(|cell| cell.is_quoted);
        let is_filled =
            move |cell: &Cell| !cell.trimmed().is_empty() || cell.is_quoted && !quotes_all;
        (0..self.cells.len()).filter(move |&column| is_filled(&self.cells[column]))
    }

    /// Before its line end.
    pub fn end(&self) -> usize {
        self.cells.last().map_or(self.start, |cell| cell.span.end)
    }
}

/// The rows that are not blank, as far as they have arrived.
pub struct Rows<'a> {
    window: &'a Window<'a>,
    pub at: usize,
    separator: u8,
    /// The header's, once it is known.
    pub width: usize,
}

enum Quoted {
    Cell(Cell),
    Broken,
    Unfinished,
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<'a> Rows<'a> {
    pub fn new(window: &'a Window, start: usize, separator: u8) -> Rows<'a> {
        Rows { window, at: start, separator, width: 0 }
    }

    /// Reads into `row`, so that its room is used again. Tells whether there was one.
    #[inline]
    pub fn read(&mut self, row: &mut Row) -> Result<bool> {
        let text = self.window.text.as_bytes();
        loop {
            self.at += text[self.at..].iter().take_while(|&&byte| is_line_end(byte)).count();
            (row.start, row.stray_quote) = (self.at, None);
            if self.at == text.len() || !self.split(row, true)? {
                return Ok(false);
            }
            if row.cells.iter().any(|cell| cell.is_quoted) {
                row.stray_quote = self.stray_quote(row);
                // Much TSV is written with no quoting at all.
                if row.stray_quote.is_some() && self.separator == b'\t' {
                    self.split(row, false)?;
                }
            }
            self.at = row.end();
            let starts_filled = row.cells[0].text.first().is_some_and(|&byte| byte > b' ');
            if starts_filled || row.filled().next().is_some() {
                return Ok(true);
            }
        }
    }

    /// Tells whether the row is whole.
    #[inline]
    fn split(&self, row: &mut Row, has_quoting: bool) -> Result<bool> {
        let (text, separator) = (self.window.text.as_bytes(), self.separator);
        let mut start = row.start;
        row.cells.clear();
        loop {
            let mut end = start;
            let may_be_quoted = has_quoting && matches!(text.get(start), Some(b'"' | b' '));
            match may_be_quoted.then(|| self.quoted(start)).flatten() {
                Some(Quoted::Cell(cell)) => {
                    end = cell.span.end;
                    row.cells.push(cell);
                }
                Some(Quoted::Unfinished) => return Ok(false),
                Some(Quoted::Broken) if separator != b'\t' => {
                    let quote = start + self.padding(start);
                    return Err(self.window.position(quote).error(
                        "This quote is not closed at the cell's end; a quote inside is written \"\"",
                    ));
                }
                _ => {
                    while text.get(end).is_some_and(|&it| it != separator && !is_line_end(it)) {
                        end += 1;
                    }
                    let text = Str::part(text, start..end);
                    row.cells.push(Cell { text, is_quoted: false, span: start..end });
                }
            }
            match text.get(end) {
                Some(&byte) if byte == separator => start = end + 1,
                ending => return Ok(ending.is_some() || self.window.is_complete),
            }
            limits::check_items(row.cells.len())?;
        }
    }

    fn padding(&self, at: usize) -> usize {
        let is_padding = |byte: &u8| *byte == b' ' && self.separator != b' ';
        self.window.text[at..].bytes().take_while(is_padding).count()
    }

    /// None if the cell does not start with a quote.
    fn quoted(&self, start: usize) -> Option<Quoted> {
        let text = self.window.text.as_bytes();
        let inside = text[start + self.padding(start)..].strip_prefix(b"\"")?;
        let first = text.len() - inside.len();
        let longest = if self.separator == b'\t' { LONGEST_QUOTED_TSV } else { usize::MAX };
        let searched = &inside[..inside.len().min(longest)];
        let (mut length, mut has_pairs) = (0, false);
        loop {
            match searched.get(length..).and_then(|rest| memchr::memchr(b'"', rest)) {
                Some(found) => length += found,
                None if self.window.is_complete || inside.len() > longest => {
                    return Some(Quoted::Broken);
                }
                None => return Some(Quoted::Unfinished),
            }
            if inside.get(length + 1) != Some(&b'"') {
                break;
            }
            (length, has_pairs) = (length + 2, true);
        }
        let closed = first + length + 1;
        let end = closed + self.padding(closed);
        if text.get(end).is_some_and(|&byte| byte != self.separator && !is_line_end(byte)) {
            return Some(Quoted::Broken);
        }
        let inside = &self.window.text[first..first + length];
        let text = if has_pairs { inside.replace("\"\"", "\"").into() } else { inside.into() };
        Some(Quoted::Cell(Cell { text, is_quoted: true, span: start..end }))
    }

    /// A writer that quotes would have quoted other cells too, or doubled a quote.
    fn stray_quote(&self, row: &Row) -> Option<usize> {
        let mut quoted = row.cells.iter().filter(|cell| cell.is_quoted);
        let cell = quoted.next().filter(|cell| cell.text.contains(&self.separator))?;
        let is_a_row =
            |line: &str| line.bytes().filter(|&it| it == self.separator).count() + 1 == self.width;
        let lines = self.window.text[row.start..row.end()].split(['\r', '\n']);
        let is_stray = quoted.next().is_none()
            && cell.text.iter().copied().any(is_line_end)
            && !cell.text.contains(&b'"')
            && lines.filter(|line| !line.is_empty()).all(is_a_row);
        is_stray.then_some(cell.span.start)
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Result<Row>> {
        let mut row = Row::default();
        let outcome = self.read(&mut row);
        if outcome.is_err() {
            self.at = self.window.text.len();
        }
        outcome.map(|found| found.then_some(row)).transpose()
    }
}
