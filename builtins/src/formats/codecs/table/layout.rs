//! Finds a table's separator, and its header below any title.

use expr::Result;

use super::rows::{Row, Rows, SEPARATORS};
use crate::formats::codec::{Reading, Window};
use crate::formats::message::{Position, shown};

const MOST_TITLE_ROWS: usize = 5;
const SAMPLE_ROWS: usize = 50;

pub struct Layout {
    pub separator: u8,
    /// The offset of the header.
    pub start: usize,
    /// More rows could not change it.
    pub is_plain: bool,
}

/// The start of the text as one separator splits it, if that shows a header of several columns.
struct Candidate {
    separator: u8,
    titles: Vec<Row>,
    header: Row,
    /// The widths of the rows below; 0 for one with broken quoting.
    widths: Vec<usize>,
}

/// One filled cell. `,name` is no title: it is how a table with an index column starts.
fn is_title(row: &Row) -> bool {
    let filled: Vec<usize> = row.filled().take(2).collect();
    filled.len() == 1 && (filled[0], row.cells.len()) != (1, 2)
}

impl Candidate {
    fn new(window: &Window, start: usize, separator: u8, most_titles: usize) -> Option<Candidate> {
        let mut rows = Rows::new(window, start, separator);
        let mut titles = Vec::new();
        let header = loop {
            let row = rows.next()?.ok()?;
            if !is_title(&row) || most_titles == 0 && row.cells.len() > 1 {
                break row;
            }
            titles.push(row);
            if titles.len() > most_titles {
                return None;
            }
        };
        rows.width = header.cells.len();
        let widths = rows.take(SAMPLE_ROWS).map(|row| row.map_or(0, |row| row.cells.len()));
        Some(Candidate { separator, titles, header, widths: widths.collect() })
    }

    fn fits(&self) -> bool {
        self.widths.iter().all(|&width| width == self.header.cells.len())
    }

    fn splits_most_rows(&self) -> bool {
        2 * self.widths.iter().filter(|&&width| width != 1).count() > self.widths.len()
    }

    /// The least is the likeliest.
    fn rank(&self) -> (usize, bool, bool) {
        (self.header.start, self.has_stray_quote(), !self.fits())
    }

    /// To another separator it may open a cell, whose end has not arrived yet.
    fn has_stray_quote(&self) -> bool {
        self.header.cells.iter().any(|cell| !cell.is_quoted && cell.text.contains(&b'"'))
    }

    /// A title is skipped only if it can't be the header of a table of one column.
    fn check_title(&self, text: &str, reading: &mut Reading) -> Result<()> {
        let Some(title) = self.titles.first() else { return Ok(()) };
        let name = title.filled().next().map_or(&b""[..], |column| title.cells[column].trimmed());
        let position = Position::of(text, title.start);
        if self.widths.is_empty() {
            return Err(position.error(format_args!(
                "Can't tell whether {} is a title or the header; pass skip=0 if it is the header",
                shown(name)
            )));
        }
        let lines = Position::of(text, self.header.start).line - position.line;
        let stands_apart = title.cells.len() > 1 || lines > self.titles.len();
        let splits_prose = self.header.cells[1].text.starts_with(b" ");
        if !stands_apart && (!name.contains(&b' ') || splits_prose || self.titles.len() > 1) {
            reading.warn("title", || {
                let name = shown(name);
                position.describe(format!("Skipped {name} as a title; skip=0 makes it the header"))
            });
        }
        Ok(())
    }
}

/// `usual` is the format's own separator.
pub fn detect(window: &Window, usual: u8, reading: &mut Reading) -> Result<Layout> {
    let (text, options) = (window.text, &reading.options);
    let (declared, mut start) = match text.as_bytes() {
        [b's', b'e', b'p', b'=', separator, b'\r' | b'\n', ..]
            if SEPARATORS.contains(separator) =>
        {
            (Some(*separator), "sep=,".len())
        }
        _ => (None, 0),
    };
    if let Some(lines) = options.skip {
        let line_end = if text.contains('\n') { '\n' } else { '\r' };
        start = start.max(text.split_inclusive(line_end).take(lines).map(str::len).sum());
    }
    let first_line = text[start..].trim_start().lines().next().unwrap_or_default();
    let is_meant = |&sep: &u8| !options.may_lack_sep || first_line.contains(char::from(sep));
    let known = options.sep.filter(is_meant).or(declared);
    let most_titles = if options.skip.is_some() || options.headless { 0 } else { MOST_TITLE_ROWS };
    let separators = known.as_ref().map_or(&SEPARATORS[..], std::slice::from_ref);
    let usual = known.unwrap_or(usual);
    let mut candidates: Vec<Candidate> = (separators.iter())
        .filter_map(|&separator| Candidate::new(window, start, separator, most_titles))
        .filter(|it| it.separator == usual || it.titles.is_empty() || it.splits_most_rows())
        .collect();
    candidates.sort_by_key(|it| (it.rank(), it.separator != usual));
    // A title may hold a comma where the table has semicolons.
    if let [first, second, ..] = &candidates[..]
        && first.widths.first() == Some(&1)
        && second.splits_most_rows()
        && first.header.cells.iter().any(|cell| cell.text.contains(&b' '))
    {
        candidates.remove(0);
    }
    let Some(best) = candidates.first() else {
        // One word may be a title, but as often heads a single column.
        return Ok(Layout { separator: usual, start, is_plain: most_titles == 0 });
    };
    if let Some(rival) = candidates.get(1)
        && rival.rank() == best.rank()
        && best.fits()
        && (best.separator, usual) != (b'\t', b'\t')
    {
        return Err(Position::of(text, best.header.start).error(format_args!(
            "Can't tell whether {} or {} separates the cells; pass it as sep",
            shown([best.separator]),
            shown([rival.separator])
        )));
    }
    best.check_title(text, reading)?;
    let is_plain =
        candidates.len() == 1 && best.titles.is_empty() && best.fits() && !best.has_stray_quote();
    Ok(Layout { separator: best.separator, start: best.header.start, is_plain })
}
