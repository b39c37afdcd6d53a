//! Writes a List of Dicts, or of Lists, quoting whatever the reader could take for layout.

use expr::{Error, Map, Result, Str, Value};

use super::formula;
use super::rows::SEPARATORS;
use crate::formats::data::{self, Output};
use crate::formats::message::{Doubts, prefixed};
use crate::formats::options::Options;

pub fn write(value: &Value, usual_separator: u8, options: &Options) -> Result<Vec<u8>> {
    let rows = data::as_list(value, "The top level")?.items();
    let separator = options.sep.unwrap_or(usual_separator);
    let holds_lists = matches!(rows.first(), Some(Value::List(_)));
    let has_header = !holds_lists && !options.headless;
    let mut writer = Writer {
        out: Output(Vec::with_capacity(128)),
        quoting: Quoting { separator, is_raw: options.raw },
        doubts: options.doubts.clone(),
        has_header,
    };
    let numbered = (options.rows_before..).zip(rows.iter());
    if holds_lists {
        for (index, row) in numbered {
            let cells = data::as_list(row, format_args!("Row {index}"))?.iter().enumerate();
            let cells = cells.map(|(at, cell)| writer.text(&cell, at.to_string().as_bytes()));
            writer.row(&in_row(index, cells.collect())?, index == 0)?;
        }
        return Ok(writer.out.0);
    }
    let columns = column_names(&rows)?;
    if !rows.is_empty() && has_header {
        let names = columns.iter().map(|name| writer.text(&name.into(), name));
        writer.row(&names.collect::<Result<Vec<_>>>()?, true)?;
    }
    for (index, row) in numbered {
        let row = data::as_dict(row, "A row")?;
        let cells = columns.iter().map(|name| writer.text(&row.get(name).into(), name));
        writer.row(&in_row(index, cells.collect())?, index == 0 && !has_header)?;
    }
    Ok(writer.out.0)
}

/// Every key of the rows, in the order of its first use.
pub fn column_names(rows: &[Value]) -> Result<Vec<Str>> {
    // A query that streams writes one row at a time.
    if let [Value::Dict(only)] = rows {
        return Ok(only.map().keys().cloned().collect());
    }
    let mut columns = Map::new();
    for (index, row) in rows.iter().enumerate() {
        for name in data::as_dict(row, format_args!("Row {index}"))?.map().keys() {
            columns.insert(name.clone(), Value::Null);
        }
    }
    Ok(columns.keys().cloned().collect())
}

fn in_row(index: usize, cells: Result<Vec<Str>>) -> Result<Vec<Str>> {
    cells.map_err(|error| prefixed(format_args!("Row {index}"), error))
}

struct Writer {
    out: Output,
    quoting: Quoting,
    doubts: Doubts,
    has_header: bool,
}

impl Writer {
    fn text(&self, value: &Value, column: &[u8]) -> Result<Str> {
        match value {
            Value::Str(text) => {
                let cell = self.quoting.guarded(text);
                if cell.len() > text.len() {
                    self.doubts.note(formula::WARNING);
                }
                Ok(cell)
            }
            _ => data::scalar_text(value, column),
        }
    }

    fn row(&mut self, cells: &[Str], is_first: bool) -> Result<()> {
        if cells.is_empty() {
            return Err(Error::new("A row needs at least one cell"));
        }
        if let [name, unnamed] = cells
            && is_first
            && self.has_header
            && unnamed.is_empty()
            && self.quoting.is_needed(name, true)
        {
            return Err(Error::new("The header would be read as a title; name the second column"));
        }
        let shows_layout = is_first || cells.len() == 1;
        let is_blank = cells.iter().all(|cell| cell.is_empty());
        let quotes_all = self.quoting.could_pass_for_stray(cells);
        for (index, cell) in cells.iter().enumerate() {
            if index > 0 {
                self.out.put([self.quoting.separator])?;
            }
            let needs_quotes = if cell.is_empty() {
                if is_blank { index == 0 } else { is_first && self.has_header }
            } else {
                self.quoting.is_needed(cell, shows_layout)
            };
            if needs_quotes || quotes_all && !is_first {
                self.out.put(quoted(cell))?;
            } else {
                self.out.put(cell)?;
            }
        }
        self.out.put("\n")
    }
}

pub fn quoted(cell: &Str) -> String {
    format!("\"{}\"", data::utf8(cell).replace('"', "\"\""))
}

pub struct Quoting {
    pub separator: u8,
    pub is_raw: bool,
}

impl Quoting {
    /// With a `'` before a formula.
    pub fn guarded(&self, text: &Str) -> Str {
        if self.is_raw || !formula::needs_guard(text) {
            text.clone()
        } else {
            [b"'", &**text].concat().into()
        }
    }

    /// Whether a cell spans lines that may look like rows. Quoting the others too shows that it is one.
    pub fn could_pass_for_stray(&self, cells: &[Str]) -> bool {
        cells.iter().any(|cell| {
            cell.contains(&self.separator) && cell.iter().any(|it| b"\r\n".contains(it))
        })
    }

    /// A row that `shows_layout` is the first, or has one cell.
    pub fn is_needed(&self, cell: &[u8], shows_layout: bool) -> bool {
        if cell.iter().all(u8::is_ascii_alphanumeric) && !self.separator.is_ascii_alphanumeric() {
            return false;
        }
        // Where the separator is `;`, a spreadsheet starts a new cell after any bare one.
        let hides_formula = || cell.split(|&byte| byte == b';').skip(1).any(formula::needs_guard);
        cell.iter().any(|byte| {
            *byte == self.separator
                || b"\"\r\n".contains(byte)
                || shows_layout && SEPARATORS.contains(byte)
        }) || cell.trim_ascii().len() < cell.len()
            || cell.starts_with("\u{feff}".as_bytes())
            || hides_formula()
    }
}
