//! Patches rows, and the cells in them.

use std::collections::HashMap;

use expr::{Keys, Map, Result, Str, Value};

use super::formula;
use super::header::Header;
use super::rows::{Cell, Row};
use super::write::{Quoting, column_names, quoted};
use crate::formats::codec::{Reading, Window};
use crate::formats::data;
use crate::formats::edit::arrange::{Container, Home, Pieces};
use crate::formats::edit::compare::same;
use crate::formats::edit::editor::Editor;
use crate::formats::edit::lines::Joint;
use crate::formats::edit::plan;
use crate::formats::message::{Doubts, Position, prefixed};
use crate::formats::options::Options;

/// Lists are the rows of a table without a header.
pub fn prepare(_: &[u8], value: &Value, options: &mut Options) {
    options.headless |=
        matches!(value, Value::List(rows) if matches!(rows.get(0), Some(Value::List(_))));
}

/// Rows of Strs, each with every column.
pub fn settle(old: &Value, new: &Value, _: &Options) -> Result<Value> {
    let rows = data::as_list(new, "The top level")?.items();
    let keys = match data::holds_dicts(new) {
        true => Keys::new(in_old_order(old, &rows).map_or_else(|| column_names(&rows), Ok)?),
        false => None,
    };
    let settle = |row: &Value| -> Result<Value> {
        let Some(keys) = &keys else {
            let cells = data::as_list(row, "It")?.to_vec().into_iter().enumerate();
            let cells = cells
                .map(|(at, cell)| Ok(data::scalar_text(&cell, at.to_string().as_bytes())?.into()));
            return cells.collect::<Result<Vec<Value>>>().map(Value::from);
        };
        let row = data::as_dict(row, "It")?;
        if row.map().keys().eq(keys.names())
            && row.map().values().all(|it| matches!(it, Value::Str(_)))
        {
            return Ok(row.clone().into());
        }
        let cells = keys
            .names()
            .iter()
            .map(|name| Ok(data::scalar_text(&row.get(name).into(), name)?.into()));
        Ok(Map::with_keys(keys, cells.collect::<Result<_>>()?).into())
    };
    let rows = rows
        .iter()
        .enumerate()
        .map(|(at, row)| settle(row).map_err(|it| prefixed(format_args!("Row {at}"), it)));
    rows.collect::<Result<Vec<_>>>().map(Value::from)
}

/// The old names, if the rows have just those, and in that order though some rows lack some.
fn in_old_order(old: &Value, rows: &[Value]) -> Option<Vec<Str>> {
    let Value::List(old) = old else { return None };
    let names: Vec<Str> = data::entries(&old.get(0)?).keys().cloned().collect();
    let mut is_used = vec![false; names.len()];
    for row in rows {
        let Value::Dict(row) = row else { return None };
        let mut left = names.iter().zip(&mut is_used);
        for key in row.map().keys() {
            *left.find(|(name, _)| *name == key)?.1 = true;
        }
    }
    is_used.iter().all(|&is_used| is_used).then_some(names)
}

/// A cell of the new rows.
struct Column {
    /// The index of the cell that it was.
    old: Option<usize>,
    /// None for one that has no name and nothing in it, and that the value leaves out.
    name: Option<Str>,
}

struct Patcher<'a> {
    window: &'a Window<'a>,
    header: Header,
    quoting: Quoting,
    doubts: Doubts,
    columns: Vec<Column>,
}

pub fn patch(editor: &mut Editor, usual: u8, old: &Value, new: &Value) -> Result<()> {
    let window = &Window { text: editor.text(), origin: Position::START, at: 0, is_complete: true };
    let Some(header) = Header::read(window, usual, &mut Reading::new(editor.options.clone()))?
    else {
        return Ok(());
    };
    let span = |row: Result<Row>| row.map(|row| row.start..row.end());
    let spans: Vec<_> = header.rows(window, header.first_row()).map(span).collect::<Result<_>>()?;
    let (old, new) = (data::repeats(old), data::repeats(new));
    let quoting = Quoting { separator: header.layout.separator, is_raw: editor.options.raw };
    let columns = new.first().map_or(Vec::new(), |row| columns(&header, &data::entries(row)));
    let patcher =
        Patcher { window, header, quoting, doubts: editor.options.doubts.clone(), columns };

    let has_same_names = |keys: &Keys| data::entries(&new[0]).keys().eq(keys.names());
    let has_new_header =
        !new.is_empty() && patcher.header.keys.as_ref().is_some_and(|it| !has_same_names(it));
    let top = &patcher.header.row;
    if has_new_header {
        let names: Map = data::entries(&new[0]).keys().map(|name| (name, name)).collect();
        editor.replace(top.start..top.end(), patcher.row(Some(top), Some(top), &names.into()));
    }
    let row_at = |at: usize| patcher.header.rows(window, spans[at].start).next().transpose();
    let container = Container {
        joint: Joint::Lines,
        members: spans.iter().cloned().map(Pieces::One).collect(),
        home: Home::Line(editor.lines.next_line(top.end()), ""),
        patch: &|editor, at, step| {
            if has_new_header || !same(&old[at], &step.value) {
                let row = row_at(at)?;
                editor.replace(
                    spans[at].clone(),
                    patcher.row(row.as_ref(), row.as_ref(), &step.value),
                );
            }
            Ok(())
        },
        write: &|step, spot| {
            let model = spot.neighbour.map(row_at).transpose()?.flatten();
            Ok(patcher.row(None, model.as_ref(), &step.value))
        },
    };
    container.arrange(editor, &plan::items(&old, &new))
}

fn columns(header: &Header, row: &Map) -> Vec<Column> {
    let names = header.keys.as_ref().map_or(&[][..], Keys::names);
    let places: HashMap<&Str, usize> = names.iter().zip(header.columns.iter().copied()).collect();
    // A new name in the place of one that is gone is that column, whose cells may then stay.
    let renamed = |at: usize| names.get(at).filter(|old| !row.contains(old));
    let column = |(at, name): (usize, &Str)| Column {
        old: places.get(name).or_else(|| places.get(renamed(at)?)).copied(),
        name: Some(name.clone()),
    };
    let mut columns: Vec<Column> = row.keys().enumerate().map(column).collect();
    for blank in (0..header.width()).filter(|at| header.columns.binary_search(at).is_err()) {
        let is_trailing = header.columns.last() < Some(&blank);
        let place = if is_trailing { columns.len() } else { blank.min(columns.len()) };
        columns.insert(place, Column { old: Some(blank), name: None });
    }
    columns
}

impl Patcher<'_> {
    /// The text of `value`, with the cells of `old` that still hold, and the others like `model`'s.
    fn row(&self, old: Option<&Row>, model: Option<&Row>, value: &Value) -> String {
        let (places, wanted) = self.cells(value);
        let texts: Vec<Str> = wanted.iter().map(|text| self.quoting.guarded(text)).collect();
        let is_top = old.is_some_and(|row| row.start == self.header.row.start);
        let quotes_all = self.quoting.could_pass_for_stray(&texts);
        let is_blank = texts.iter().all(|text| text.is_empty());
        let cell = |index: usize| {
            let (text, must_quote) = (&texts[index], quotes_all || is_blank && index == 0);
            let old = old.zip(places[index]).and_then(|(row, at)| row.cells.get(at));
            let holds = |cell: &&Cell| {
                let is_same_name =
                    is_top && self.header.keys.is_some() && cell.trimmed() == &**text;
                is_same_name || self.header.take_text(&mut (*cell).clone()) == wanted[index]
            };
            if let Some(kept) = old.filter(holds).filter(|cell| cell.is_quoted || !must_quote) {
                return self.window.text[kept.span.clone()].to_owned();
            }
            if text.len() > wanted[index].len() {
                self.doubts.note(formula::WARNING);
            }
            let beside = model.and_then(|row| {
                places[index].and_then(|at| row.cells.get(at)).or(row.cells.last())
            });
            let has_quotes_by_choice = |cell: &Cell| {
                let is_needed = cell.text.is_empty() || self.quoting.is_needed(&cell.text, false);
                cell.is_quoted && (old.is_some() || !is_needed)
            };
            // Much TSV is for tools that know no quoting, and a quote inside a cell needs none.
            let is_bare_tsv =
                self.quoting.separator == b'\t' && model.is_some() && !text.starts_with(b"\"");
            let telling: Vec<u8> =
                text.iter().map(|&it| if it == b'"' && is_bare_tsv { b'_' } else { it }).collect();
            let is_quoted = must_quote
                || !is_blank && beside.is_some_and(has_quotes_by_choice)
                || self.quoting.is_needed(&telling, is_top || texts.len() == 1);
            let text = if is_quoted { quoted(text) } else { data::utf8(text).to_owned() };
            " ".repeat(self.padding(index, beside)) + &text
        };
        let cells: Vec<String> = (0..texts.len()).map(cell).collect();
        cells.join(char::from(self.quoting.separator).encode_utf8(&mut [0; 4]))
    }

    /// For each cell of a settled row, the index that it had and its text.
    fn cells(&self, row: &Value) -> (Vec<Option<usize>>, Vec<Str>) {
        let text =
            |cell: Option<Value>| cell.and_then(|it| it.stringify().ok()).unwrap_or_default();
        let Value::Dict(row) = row else {
            let cells = data::repeats(row).into_iter().enumerate();
            return cells.map(|(at, cell)| (Some(at), text(Some(cell)))).unzip();
        };
        let cell = |it: &Column| (it.old, text(it.name.as_ref().and_then(|name| row.get(name))));
        self.columns.iter().map(cell).unzip()
    }

    /// The spaces before a cell, in a table that has them after each separator.
    fn padding(&self, index: usize, model: Option<&Cell>) -> usize {
        let source = model.map_or("", |cell| &self.window.text[cell.span.clone()]);
        let spaces = source.len() - source.trim_start_matches(' ').len();
        if self.header.is_padded && index > 0 { spaces.max(1) } else { 0 }
    }
}
