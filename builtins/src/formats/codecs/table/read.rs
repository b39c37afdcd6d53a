//! From rows to a List of Dicts.

use std::borrow::Cow;

use expr::{Error, List, Map, Result, Str, Value, limits};

use super::layout::{self, Layout};
use super::rows::{Cell, Row, Rows};
use super::{doubts, formula};
use crate::formats::charset;
use crate::formats::codec::Reading;
use crate::formats::message::{Position, shown};

pub fn read(bytes: &[u8], usual_separator: u8, reading: &mut Reading) -> Result<Value> {
    let text = undo_line_end_conversion(charset::text_or_windows_1252(bytes, reading)?);
    let layout = layout::detect(&text, usual_separator, reading)?;
    let mut rows = Rows::new(&text, layout.start, layout.separator);
    let Some(header) = rows.next().transpose()? else { return Ok(List::default().into()) };
    let is_spaced = |cell: &Cell| !cell.is_quoted && cell.text.starts_with(b" ");
    let table = Table {
        text: &text,
        is_padded: header.cells.iter().skip(1).any(is_spaced)
            && header.cells.iter().skip(1).all(|cell| cell.is_quoted || is_spaced(cell)),
        is_raw: reading.options.raw,
        layout,
        header,
    };
    let mut records = Vec::new();
    if reading.options.headless {
        for row in table.rows() {
            let cells: List = row?.cells.iter().map(|cell| table.value(cell, false)).collect();
            limits::push(&mut records, cells.into())?;
        }
        return Ok(records.into());
    }
    let columns = table.columns()?;
    let mut last = None;
    for row in rows {
        let row = row?;
        if row.cells.len() != table.header.cells.len() {
            return Err(table.ragged(&row));
        }
        let mut record = Map::with_capacity(columns.len());
        for (index, name) in &columns {
            record.insert(name.clone(), table.value(&row.cells[*index], table.is_padded).into());
        }
        limits::push(&mut records, record.into())?;
        last = Some(row);
    }
    if let Some(last) = last.filter(|_| reading.options.skip.is_none()) {
        let top: Vec<Row> = table.rows().take(doubts::TOP_ROWS).collect::<Result<_>>()?;
        doubts::check_top(&text, &top, reading);
        doubts::check_last(&text, &last, reading);
    }
    Ok(records.into())
}

/// Where no line ends in a bare LF, the line breaks inside cells were converted with the rest.
fn undo_line_end_conversion(text: Cow<str>) -> Cow<str> {
    let bytes = text.as_bytes();
    let is_converted = memchr::memchr_iter(b'\n', bytes).all(|at| bytes[..at].ends_with(b"\r"));
    if is_converted { charset::unify_line_ends(text) } else { text }
}

struct Table<'a> {
    text: &'a str,
    layout: Layout,
    header: Row,
    /// The header has a space after each separator, so spaces around cells are layout.
    is_padded: bool,
    is_raw: bool,
}

impl Table<'_> {
    fn rows(&self) -> Rows<'_> {
        Rows::new(self.text, self.layout.start, self.layout.separator)
    }

    fn value(&self, cell: &Cell, trims: bool) -> Str {
        let text = if trims { cell.trimmed().into() } else { cell.text.clone() };
        formula::unguarded(&text).filter(|_| !self.is_raw).map(Str::new).unwrap_or(text)
    }

    /// The index and name of each column, but for those with no name and nothing in them.
    fn columns(&self) -> Result<Vec<(usize, Str)>> {
        let unnamed = self.header.cells.len() - self.header.filled().count();
        // A single `""` is a name.
        let mut is_used: Vec<bool> =
            self.header.cells.iter().map(|cell| cell.is_quoted && unnamed == 1).collect();
        for row in self.rows().take(if unnamed > 0 { usize::MAX } else { 1 }) {
            for column in row?.filled() {
                is_used.get_mut(column).into_iter().for_each(|used| *used = true);
            }
        }
        let (mut columns, mut seen) = (Vec::new(), Map::new());
        for (index, cell) in self.header.cells.iter().enumerate().filter(|(at, _)| is_used[*at]) {
            let name = self.value(cell, true);
            if let Some(earlier) = seen.insert(name.clone(), (index + 1).into()) {
                return Err(Position::of(self.text, self.header.start).error(format_args!(
                    "Columns {earlier:?} and {} are both named {}; header=false reads Lists",
                    index + 1,
                    shown(&name)
                )));
            }
            columns.push((index, name));
        }
        Ok(columns)
    }

    fn ragged(&self, row: &Row) -> Error {
        let count = row.cells.len();
        Position::of(self.text, row.start).error(format_args!(
            "This row has {count} cell{}, but the header on line {} has {}, split at {}; \
             sep=, skip= and header=false read other layouts",
            if count == 1 { "" } else { "s" },
            Position::of(self.text, self.header.start).line,
            self.header.cells.len(),
            shown([self.layout.separator]),
        ))
    }
}
