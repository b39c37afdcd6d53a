//! Warnings for rows that are valid data, but look like a spreadsheet's decoration.

use super::rows::{Cell, Row, SEPARATORS};
use crate::formats::codec::{Reading, Window};
use crate::formats::message::{Position, shown};

/// How many rows [`check_top`] wants.
pub const TOP_ROWS: usize = 20;

fn has_digit(row: &Row, column: usize) -> bool {
    row.cells.get(column).is_some_and(|cell| cell.text.iter().any(u8::is_ascii_digit))
}

fn is_number(row: &Row, column: usize) -> bool {
    let is_numeric = |byte: &u8| byte.is_ascii_digit() || b"+-.,".contains(byte);
    has_digit(row, column) && row.cells[column].trimmed().iter().all(is_numeric)
}

/// `rows` starts with the header.
pub fn check_top(text: &str, rows: &[Row], reading: &mut Reading) {
    let [header, first, rest @ ..] = rows else { return };
    if let [name] = &header.cells[..] {
        let gap_below = |pair: &[Row]| text[pair[0].start..pair[1].start].lines().count() > 1;
        let stands_apart = first.cells[0].text.is_empty()
            || rows.windows(2).take(2).any(gap_below) && !rows.windows(2).all(gap_below);
        let could_split = |row: &&Row| {
            !row.cells[0].is_quoted && row.cells[0].text.iter().any(|it| SEPARATORS.contains(it))
        };
        if rows.iter().filter(could_split).count() >= rows.len().div_ceil(2).min(3)
            || !rest.is_empty() && stands_apart && name.text.contains(&b' ')
            || name.text.starts_with(b"# ")
            || name.text.starts_with(b"```")
        {
            let name = shown(&name.text);
            let problem =
                format!("Read {name} as the header of one column; if it is a title, pass skip=");
            reading.warn("top", || Position::of(text, header.start).describe(problem));
        }
        return;
    }
    let heads_numbers = |column| rest.iter().all(|row| is_number(row, column));
    let is_missing = |column: usize| {
        let cell = first.cells[column].trimmed().to_ascii_lowercase();
        matches!(&cell[..], b"" | b"-" | b"na" | b"n/a" | b"nan" | b"null" | b"none")
    };
    if rest.len() > 1
        && !first.filled().any(|column| has_digit(first, column))
        && first.filled().any(|column| heads_numbers(column) && !is_missing(column))
    {
        let problem =
            "Read as data a row that looks like a header or units; skip= picks the header";
        reading.warn("top", || Position::of(text, first.start).describe(problem));
    }
}

#[inline]
pub fn is_total(row: &Row) -> bool {
    if row.cells.len() < 2 || row.cells[0].text.first().is_some_and(u8::is_ascii_digit) {
        return false;
    }
    let label =
        row.cells.iter().map(Cell::trimmed).find(|text| !text.is_empty()).unwrap_or_default();
    let label = label.strip_suffix(b":").unwrap_or(label);
    ["total", "totals", "grand total", "sum"]
        .iter()
        .any(|it| it.as_bytes().eq_ignore_ascii_case(label))
}

#[inline]
pub fn check_quote(row: &Row, window: &Window, reading: &mut Reading) {
    let Some(quote) = row.stray_quote else { return };
    let problem = match row.cells.iter().any(|cell| cell.is_quoted) {
        true => {
            "This quote makes one cell of lines that each look like a row; it may be a stray one"
        }
        false => "Read this quote as text, since the lines that it would join each look like a row",
    };
    reading.warn("quote", || window.position(quote).describe(problem));
}
