//! From rows to Dicts, one at a time.

use expr::{Keys, Result, Value};

use super::doubts;
use super::header::Header;
use super::plain::PlainRows;
use super::rows::Row;
use crate::batch::Batch;
use crate::formats::charset;
use crate::formats::codec::{self, Reading, Splitter, Window};
use crate::formats::message::Position;

/// A top that leaves doubt is judged on this much text.
const SAMPLE_BYTES: usize = 60_000;
/// An unfinished row longer than this is not looked at again until it has doubled.
const LONG_ROW: usize = 1 << 18;

pub fn read(bytes: &[u8], usual_separator: u8, reading: &mut Reading) -> Result<Value> {
    let text = charset::forgiving_text(bytes, reading)?;
    codec::split_all(Table::new(usual_separator), &text, reading)
}

#[derive(Default)]
pub struct Table {
    usual_separator: u8,
    header: Option<Header>,
    row: Row,
    plain: PlainRows,
    wanted_bytes: usize,
    /// The offset of the last row, if it looks like a total. It becomes a position before the window moves.
    total: Option<usize>,
    total_position: Option<Position>,
}

impl Table {
    pub fn new(usual_separator: u8) -> Table {
        Table { usual_separator, ..Table::default() }
    }

    /// Reads the top, if enough of it has arrived.
    #[cold]
    fn begin(&mut self, window: &mut Window, reading: &mut Reading) -> Result<()> {
        let is_enough = window.is_complete || window.text.len() >= SAMPLE_BYTES;
        let lacks_kinds = reading.options.types && reading.kinds.is_none();
        if lacks_kinds && !window.is_complete {
            return Ok(());
        }
        let mut trial = Reading::new(reading.options.clone());
        let mut header = match Header::read(window, self.usual_separator, &mut trial) {
            Ok(Some(header)) => header,
            Err(error) if is_enough => return Err(error),
            _ => return Ok(()),
        };
        let top: Vec<Row> = header
            .rows(window, header.row.start)
            .take(doubts::TOP_ROWS)
            .map_while(Result::ok)
            .collect();
        let has_a_row = top.len() > usize::from(header.keys.is_some());
        let is_settled = match header.has_unnamed_columns() {
            // Rows that are all kept must all have the same columns.
            true => is_enough && !reading.keeps_all,
            false => is_enough || header.layout.is_plain,
        };
        if !(window.is_complete || has_a_row && is_settled) {
            self.wanted_bytes = if is_enough { 2 * window.text.len() } else { 0 };
            return Ok(());
        }
        if header.keys.is_some() && reading.options.skip.is_none() {
            doubts::check_top(window.text, &top, &mut trial);
        }
        reading.warnings.append(&mut trial.warnings);
        window.at = header.first_row();
        header.pick(&reading.need);
        if lacks_kinds {
            let kinds = reading.kinds.insert(Default::default());
            for row in header.rows(window, window.at) {
                header.record(&mut row?, window).iter().for_each(|record| kinds.admit(record));
            }
        }
        reading.options.traits.columns =
            header.keys.iter().flat_map(Keys::names).cloned().collect();
        self.header = Some(header);
        Ok(())
    }

    #[cold]
    fn pause(&mut self, window: &Window, reading: &mut Reading) {
        let left = window.text.len() - window.at;
        self.wanted_bytes = if left > LONG_ROW { 2 * left } else { 0 };
        if let Some(offset) = self.total.take() {
            self.total_position = Some(window.position(offset));
        }
        if let Some(position) = self.total_position.filter(|_| window.is_complete) {
            let problem = "Read as data a last row that looks like a total";
            reading.warn("total", || position.describe(problem));
        }
    }
}

impl Splitter for Table {
    fn next(
        &mut self,
        window: &mut Window,
        reading: &mut Reading,
    ) -> Result<Option<(usize, Value)>> {
        if self.wanted_bytes > 0 {
            if window.text.len() - window.at < self.wanted_bytes && !window.is_complete {
                return Ok(None);
            }
            self.wanted_bytes = 0;
        }
        if self.header.is_none() {
            self.begin(window, reading)?;
        }
        let Some(header) = &mut self.header else { return Ok(None) };
        let mut rows = header.rows(window, window.at);
        let is_found = rows.read(&mut self.row)?;
        window.at = rows.at;
        if !is_found {
            self.pause(window, reading);
            return Ok(None);
        }
        if reading.options.skip.is_none() {
            let is_total = header.keys.is_some() && doubts::is_total(&self.row);
            (self.total, self.total_position) = (is_total.then_some(self.row.start), None);
            doubts::check_quote(&self.row, window, reading);
        }
        if header.has_unnamed_columns() {
            header.admit(&self.row)?;
        }
        let record = header.record(&mut self.row, window)?;
        Ok(Some((self.row.start, reading.kinds.iter().fold(record, |row, it| it.convert(&row)))))
    }

    fn next_few(&mut self, window: &mut Window, reading: &Reading, few: &mut Batch) {
        let Some(header) = &self.header else { return };
        self.plain.read(header, reading.kinds.as_ref(), window, few);
        if !few.is_empty() {
            (self.total, self.total_position) = (None, None);
        }
    }
}
