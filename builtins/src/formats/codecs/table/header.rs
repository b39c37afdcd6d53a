//! What the top of a table says about its rows.

use expr::need::{Field, Need};
use expr::{Error, Keys, Map, Result, Str, Value};

use super::formula;
use super::layout::{self, Layout};
use super::rows::{Cell, Row, Rows};
use crate::formats::codec::{Reading, Window};
use crate::formats::message::{Position, shown};

pub struct Header {
    pub layout: Layout,
    pub row: Row,
    position: Position,
    /// It has a space after each separator, so spaces around cells are layout.
    pub is_padded: bool,
    is_raw: bool,
    /// The index of each column, but for those with no name and nothing in them.
    pub columns: Vec<usize>,
    /// None where rows are Lists.
    pub keys: Option<Keys>,
    /// The keys that are needed, if not all are, and their columns.
    picked: Option<(Keys, Vec<usize>)>,
}

impl Header {
    /// Reads from the start of the text. None if no row has arrived.
    pub fn read(window: &Window, usual: u8, reading: &mut Reading) -> Result<Option<Header>> {
        let layout = layout::detect(window, usual, reading)?;
        let mut rows = Rows::new(window, layout.start, layout.separator);
        let Some(row) = rows.next().transpose()? else { return Ok(None) };
        let is_spaced = |cell: &Cell| !cell.is_quoted && cell.text.starts_with(b" ");
        let mut header = Header {
            position: window.position(row.start),
            is_padded: row.cells.iter().skip(1).any(is_spaced)
                && row.cells.iter().skip(1).all(|cell| cell.is_quoted || is_spaced(cell))
                && !reading.options.headless,
            is_raw: reading.options.raw,
            columns: row.filled().collect(),
            keys: None,
            picked: None,
            layout,
            row,
        };
        if reading.options.headless {
            return Ok(Some(header));
        }
        // A single `""` is a name.
        if header.columns.len() + 1 == header.width() {
            let is_named =
                |at: &usize| header.row.cells[*at].is_quoted || header.columns.contains(at);
            header.columns = (0..header.width()).filter(is_named).collect();
        }
        header.name_columns()?;
        let mut rows = header.rows(window, header.row.end());
        while header.has_unnamed_columns()
            && let Some(row) = rows.next()
        {
            header.admit(&row?)?;
        }
        Ok(Some(header))
    }

    pub fn width(&self) -> usize {
        self.row.cells.len()
    }

    pub fn has_unnamed_columns(&self) -> bool {
        self.columns.len() < self.width() && self.keys.is_some()
    }

    pub fn first_row(&self) -> usize {
        if self.keys.is_some() { self.row.end() } else { self.row.start }
    }

    pub fn rows<'a>(&self, window: &'a Window, start: usize) -> Rows<'a> {
        let mut rows = Rows::new(window, start, self.layout.separator);
        rows.width = self.width();
        rows
    }

    /// Takes in any column without a name that `row` fills.
    pub fn admit(&mut self, row: &Row) -> Result<()> {
        for column in
            row.filled().filter(|&column| column < self.row.cells.len()).collect::<Vec<_>>()
        {
            if let Err(place) = self.columns.binary_search(&column) {
                self.columns.insert(place, column);
                self.name_columns()?;
            }
        }
        Ok(())
    }

    fn name_columns(&mut self) -> Result<()> {
        let mut seen = Map::new();
        for &index in &self.columns {
            let name = self.unguarded(self.row.cells[index].trimmed().into());
            if let Some(earlier) = seen.insert(name.clone(), (index + 1).into()) {
                return Err(self.position.error(format_args!(
                    "Columns {earlier:?} and {} are both named {}; header=false reads rows as Lists",
                    index + 1,
                    shown(&name)
                )));
            }
        }
        self.keys = Keys::new(seen.keys().cloned());
        Ok(())
    }

    /// Leaves out of each row the columns that are not needed.
    pub fn pick(&mut self, need: &Need) {
        let Some(keys) = self.keys.as_ref().filter(|_| !self.has_unnamed_columns()) else { return };
        let is_there = |field: &Field| !field.is_required || keys.names().contains(&field.name);
        let fields = match need {
            Need::Type => &[][..],
            Need::Fields(fields) if fields.iter().all(is_there) => fields,
            _ => return,
        };
        let named = keys.names().iter().cloned().zip(self.columns.iter().copied());
        let (names, columns): (Vec<_>, _) =
            named.filter(|(name, _)| fields.iter().any(|it| it.name == *name)).unzip();
        self.picked = Keys::new(names).map(|keys| (keys, columns));
    }

    /// The keys of a row's Dict, and the column of each.
    #[inline]
    pub fn shape(&self) -> Option<(&Keys, &[usize])> {
        match &self.picked {
            Some((keys, columns)) => Some((keys, columns)),
            None => self.keys.as_ref().map(|keys| (keys, &self.columns[..])),
        }
    }

    #[inline]
    pub fn unguarded(&self, text: Str) -> Str {
        formula::unguarded(&text).filter(|_| !self.is_raw).map(Str::new).unwrap_or(text)
    }

    /// What a cell holds. It is left empty.
    #[inline]
    pub fn take_text(&self, cell: &mut Cell) -> Str {
        self.unguarded(if self.is_padded {
            cell.trimmed().into()
        } else {
            std::mem::take(&mut cell.text)
        })
    }

    /// The Dict, or the List, of a row. Its cells are left empty.
    #[inline]
    pub fn record(&self, row: &mut Row, window: &Window) -> Result<Value> {
        let Some((keys, columns)) = self.shape() else {
            let cells = row.cells.iter_mut().map(|cell| self.take_text(cell).into());
            return Ok(cells.collect::<Vec<Value>>().into());
        };
        if row.cells.len() != self.width() {
            return Err(self.ragged(row, window));
        }
        let cells = columns.iter().map(|&at| self.take_text(&mut row.cells[at]).into());
        Ok(Map::with_keys(keys, cells.collect()).into())
    }

    #[cold]
    fn ragged(&self, row: &Row, window: &Window) -> Error {
        let count = row.cells.len();
        window.position(row.start).error(format_args!(
            "This row has {count} cell{}, but the header on line {} has {}, split at {}; \
             header=false reads rows of any length as Lists, and sep= and skip= pick another layout",
            if count == 1 { "" } else { "s" },
            self.position.line,
            self.width(),
            shown([self.layout.separator]),
        ))
    }
}
