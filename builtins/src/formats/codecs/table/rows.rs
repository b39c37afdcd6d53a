//! Splits text into rows of cells. `csv_core` forgives any quoting, so each cell is checked
//! against the bytes it came from.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use expr::{Result, Str, limits};

use crate::formats::message::Position;

/// The separators that a header row can show.
pub const SEPARATORS: [u8; 4] = *b",;\t|";

pub struct Cell {
    pub text: Str,
    pub is_quoted: bool,
}

impl Cell {
    /// The text without the spaces that are outside any quotes.
    pub fn trimmed(&self) -> &[u8] {
        if self.is_quoted { &self.text } else { self.text.trim_ascii() }
    }
}

pub struct Row {
    pub start: usize,
    pub cells: Vec<Cell>,
}

impl Row {
    /// The columns that hold something. `""` does, except where every cell of several is quoted.
    pub fn filled(&self) -> impl Iterator<Item = usize> {
        let quotes_all = self.cells.len() > 1 && self.cells.iter().all(|cell| cell.is_quoted);
        let is_filled =
            move |cell: &Cell| !cell.trimmed().is_empty() || cell.is_quoted && !quotes_all;
        (0..self.cells.len()).filter(move |&column| is_filled(&self.cells[column]))
    }
}

/// The rows that are not blank.
pub struct Rows<'a> {
    text: &'a [u8],
    at: usize,
    separator: u8,
    reader: Reader,
    cell: Vec<u8>,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, start: usize, separator: u8) -> Rows<'a> {
        let mut reader = ReaderBuilder::new().delimiter(separator).build();
        // An empty line first, or it would take a byte-order mark off the first cell.
        reader.read_field(b"\n", &mut [0]);
        Rows { text: text.as_bytes(), at: start, separator, reader, cell: vec![0; 256] }
    }

    fn row(&mut self) -> Result<Option<Row>> {
        self.at += self.text[self.at..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        if self.at == self.text.len() {
            return Ok(None);
        }
        let mut row = Row { start: self.at, cells: Vec::with_capacity(8) };
        loop {
            limits::check_items(row.cells.len())?;
            let (cell, is_last) = self.cell()?;
            row.cells.push(cell);
            if is_last {
                return Ok(Some(row));
            }
        }
    }

    /// The next cell, and whether it ends its row.
    fn cell(&mut self) -> Result<(Cell, bool)> {
        let is_padding = |byte: &&u8| **byte == b' ' && self.separator != b' ';
        let padding = self.text[self.at..].iter().take_while(is_padding).count();
        let is_quoted = self.text.get(self.at + padding) == Some(&b'"');
        if is_quoted {
            self.at += padding;
        }
        let (start, mut length) = (self.at, 0);
        let (end, is_last) = loop {
            let (outcome, read, written) =
                self.reader.read_field(&self.text[self.at..], &mut self.cell[length..]);
            self.at += read;
            length += written;
            match outcome {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::OutputFull => self.cell.resize(2 * self.cell.len(), 0),
                ReadFieldResult::Field { record_end } => break (self.at - read.min(1), record_end),
                ReadFieldResult::End => break (self.at, true),
            }
        };
        let (source, text) = (&self.text[start..end], &self.cell[..length]);
        if !is_quoted {
            return Ok((Cell { text: text.into(), is_quoted }, is_last));
        }
        let padding = source.iter().rev().take_while(|&&byte| byte == b' ').count();
        let (quoted, text) = (&source[..source.len() - padding], &text[..length - padding]);
        let quotes = memchr::memchr_iter(b'"', text).count();
        if quoted.ends_with(b"\"") && quoted.len() == text.len() + quotes + 2 {
            return Ok((Cell { text: text.into(), is_quoted }, is_last));
        }
        // Much TSV is written with no quoting at all.
        if self.separator == b'\t' && !source.iter().any(|byte| b"\t\r\n".contains(byte)) {
            return Ok((Cell { text: source.into(), is_quoted: false }, is_last));
        }
        Err(Position::of(self.text, start)
            .error("This quote is not closed at the cell's end; a quote inside is written \"\""))
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Result<Row>> {
        loop {
            match self.row().transpose()? {
                Ok(row) if row.filled().next().is_none() => {}
                outcome => return Some(outcome),
            }
        }
    }
}
