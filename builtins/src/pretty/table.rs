//! Rows as aligned columns.

use expr::{Map, Result, Str, Value, limits};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::Style;
use super::flat::Flat;
use crate::json::writer::colour;

const GAP: usize = 2;
/// Rather than cut a column narrower than this, the last columns are left out.
const NARROWEST: usize = 10;
const CUT: &str = "…";
const HOW_TO_SEE_ALL: &str = "see all with: write $[stringify(x, 'table')] | less -S";

struct Cell {
    text: String,
    width: usize,
    colour: &'static str,
    is_number: bool,
}

/// What could move the cursor or reorder the line is written as an escape.
fn escaped(text: &[u8]) -> String {
    let reorders = |each: char| matches!(each, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let text = Str::new(text).to_string();
    if !text.contains(reorders) {
        return text;
    }
    let shown = |each: char| match reorders(each) {
        true => each.escape_unicode().to_string(),
        false => each.to_string(),
    };
    text.chars().map(shown).collect()
}

impl Cell {
    fn new(text: &[u8], colour: &'static str) -> Cell {
        let text = escaped(text);
        Cell { width: text.width(), text, colour, is_number: false }
    }

    /// A container is written only until it is wider than `widest`.
    fn of(value: Option<&Value>, widest: usize) -> Result<Cell> {
        let (value, colour) = match value {
            None => return Ok(Cell::new(b"", "")),
            Some(Value::Str(text)) => return Ok(Cell::new(text, "")),
            Some(value @ Value::Null) => (value, colour::NULL),
            Some(value @ Value::Bool(_)) => (value, colour::BOOL),
            Some(value @ Value::Int(_)) => (value, colour::INT),
            Some(value @ Value::Float(_)) => (value, colour::FLOAT),
            Some(value) => (value, ""),
        };
        let (flat, outcome) = Flat::of(value, false, widest);
        outcome.or_else(|error| if flat.is_too_wide() { Ok(()) } else { Err(error) })?;
        let is_number = matches!(value, Value::Int(_) | Value::Float(_));
        Ok(Cell { is_number, ..Cell::new(&flat.text, colour) })
    }

    fn cut_to(&mut self, width: usize) {
        if self.width <= width {
            return;
        }
        let mut used = CUT.width();
        let fits = |each: &&str| {
            used += each.width();
            used <= width
        };
        self.text = self.text.graphemes(true).take_while(fits).chain([CUT]).collect();
        self.width = self.text.width();
    }
}

struct Column {
    /// The heading, if there is one, comes first.
    cells: Vec<Cell>,
    width: usize,
    is_numeric: bool,
}

impl Column {
    fn new(heading: Option<&Str>, values: impl Iterator<Item = Result<Cell>>) -> Result<Column> {
        let mut cells = values.collect::<Result<Vec<_>>>()?;
        let is_absent = |cell: &Cell| cell.width == 0 || cell.colour == colour::NULL;
        let is_numeric = cells.iter().any(|cell| cell.is_number)
            && cells.iter().all(|cell| cell.is_number || is_absent(cell));
        cells.splice(0..0, heading.map(|heading| Cell::new(heading, colour::HEADING)));
        let width = cells.iter().map(|cell| cell.width).max().unwrap_or(0);
        Ok(Column { cells, width, is_numeric })
    }

    fn of_key(key: &Str, rows: &[Value], widest: usize) -> Result<Column> {
        let cell = |row: &Value| match row {
            Value::Dict(row) => Cell::of(row.map().get(key), widest),
            _ => Cell::of(None, widest),
        };
        Column::new(Some(key), rows.iter().map(cell))
    }
}

fn render(columns: &[Column], has_colour: bool) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    for row in 0..columns.first().map_or(0, |column| column.cells.len()) {
        // Padding waits for the text after it, so no line ends in spaces.
        let mut padding = 0;
        for column in columns {
            let cell = &column.cells[row];
            let spare = column.width - cell.width;
            let (before, after) = if column.is_numeric { (spare, 0) } else { (0, spare) };
            padding += before;
            if !cell.text.is_empty() {
                let is_painted = has_colour && !cell.colour.is_empty();
                let (start, end) = if is_painted { (cell.colour, colour::RESET) } else { ("", "") };
                for part in [&" ".repeat(padding), start, &cell.text, end] {
                    limits::extend(&mut out, part.as_bytes())?;
                }
                padding = 0;
            }
            padding += after + GAP;
        }
        out.push(b'\n');
    }
    Ok(out)
}

/// Each key of the rows, in the order they first come, with the number of rows that have it.
/// None unless all the rows are Dicts.
fn key_counts(rows: &[Value]) -> Option<Vec<(Str, usize)>> {
    let mut counts = Map::new();
    for row in rows {
        let Value::Dict(row) = row else { return None };
        for key in row.map().keys() {
            match counts.get_mut(key) {
                Some(Value::Int(count)) => *count += 1,
                _ => counts.set(key, 1),
            }
        }
    }
    let count_of = |count| if let Value::Int(count) = count { count as usize } else { 0 };
    Some(counts.into_entries().map(|(key, count)| (key, count_of(count))).collect())
}

/// Every row and column, uncut. A List of Dicts has headings; a List of Lists has none; a Dict is
/// one row, and any other value one cell.
pub fn whole(value: &Value) -> Result<Vec<u8>> {
    let rows = if let Value::List(rows) = value { rows.to_vec() } else { vec![value.clone()] };
    let columns: Result<Vec<Column>> = match key_counts(&rows) {
        Some(keys) => {
            limits::check_items(keys.len().saturating_mul(rows.len()))?;
            keys.iter().map(|(key, _)| Column::of_key(key, &rows, usize::MAX)).collect()
        }
        None => {
            let length = |row: &Value| if let Value::List(row) = row { row.len() } else { 1 };
            let cell = |row: &Value, at| match row {
                Value::List(row) => Cell::of(row.items().get(at), usize::MAX),
                _ => Cell::of((at == 0).then_some(row), usize::MAX),
            };
            let count = rows.iter().map(length).max().unwrap_or(0);
            limits::check_items(count.saturating_mul(rows.len()))?;
            (0..count).map(|at| Column::new(None, rows.iter().map(|row| cell(row, at)))).collect()
        }
    };
    render(&columns?, false)
}

/// The widest that a column may be, if those columns are to fit in `width`.
fn widest_allowed(columns: &[Column], width: usize) -> usize {
    let total = |cap: usize| columns.iter().map(|each| each.width.min(cap) + GAP).sum::<usize>();
    (1..=width).rev().find(|&cap| total(cap) <= width + GAP).unwrap_or(1)
}

/// The lines that say what is not shown.
fn footer(rows_left: usize, columns_left: usize, is_cut: bool, width: usize) -> Vec<String> {
    let more = |count: usize, what: &str| match count {
        0 => None,
        1 => Some(format!("1 more {what}")),
        _ => Some(format!("{count} more {what}s")),
    };
    let left = [more(rows_left, "row"), more(columns_left, "column")];
    let mut left: Vec<String> = left.into_iter().flatten().collect();
    if left.is_empty() {
        left.extend(is_cut.then(|| "cells are cut".to_owned()));
    }
    let mut lines: Vec<String> = Vec::new();
    if !left.is_empty() {
        for word in format!("{}; {HOW_TO_SEE_ALL}", left.join(", ")).split(' ') {
            match lines.last_mut().filter(|line| line.len() + word.len() < width) {
                Some(line) => line.extend([" ", word]),
                None => lines.push(word.to_owned()),
            }
        }
    }
    lines
}

/// As much of a List of like Dicts as a window of that many lines shows. None for other values.
pub(super) fn fitted(value: &Value, style: Style, lines: usize) -> Result<Option<Vec<u8>>> {
    let Value::List(rows) = value else { return Ok(None) };
    let rows = rows.items();
    let Some(keys) = key_counts(&rows).filter(|keys| !keys.is_empty()) else { return Ok(None) };
    let filled: usize = keys.iter().map(|(_, count)| count).sum();
    let are_alike = keys.iter().any(|(_, count)| 2 * count > rows.len())
        || 2 * filled >= keys.len() * rows.len();
    if !are_alike {
        return Ok(None);
    }

    // The command, the headings and the next prompt take a line each.
    let room = lines.saturating_sub(3);
    let mut shown = rows.len().min(room.max(1));
    loop {
        let mut columns = Vec::new();
        let mut least_width = 0;
        for (key, _) in &keys {
            let column = Column::of_key(key, &rows[..shown], style.width)?;
            least_width += column.width.min(NARROWEST) + GAP;
            if least_width > style.width + GAP && !columns.is_empty() {
                break;
            }
            columns.push(column);
        }
        let widest = widest_allowed(&columns, style.width);
        let is_cut = columns.iter().any(|column| column.width > widest);
        let footer = footer(rows.len() - shown, keys.len() - columns.len(), is_cut, style.width);
        if shown > 1 && shown + footer.len() > room {
            shown = room.saturating_sub(footer.len()).max(1);
            continue;
        }
        for column in &mut columns {
            column.width = column.width.min(widest);
            column.cells.iter_mut().for_each(|cell| cell.cut_to(widest));
        }
        let mut text = render(&columns, style.colour)?;
        text.extend(footer.join("\n").bytes());
        text.pop_if(|last| *last == b'\n');
        return Ok(Some(text));
    }
}
