//! Reads ordinary rows quickly, and builds only the cells that are needed.

use expr::Str;
use expr::bytes::{Lanes, WIDTH};

use super::header::Header;
use crate::batch::Batch;
use crate::formats::codec::Window;
use crate::formats::types::Kinds;

#[derive(Default)]
pub struct PlainRows {
    /// Where each cell of the row at hand starts, and where one more would.
    starts: Vec<usize>,
}

/// Whether the row might be blank, or a total.
#[inline]
fn starts_oddly(first: u8, row: &[u8]) -> bool {
    if first > b'"' && !matches!(first | 0x20, b't' | b'g' | b's') {
        return false;
    }
    match row.strip_prefix(b"\"").unwrap_or(row) {
        [b'0'..=b'9', ..] => false,
        [..=b' ' | b'"', ..] => true,
        [a, b, c, ..] => matches!(&[a | 0x20, b | 0x20, c | 0x20], b"tot" | b"gra" | b"sum"),
        _ => true,
    }
}

impl PlainRows {
    /// Reads rows while they are whole, on one line, and raise no doubt.
    pub fn read(
        &mut self,
        header: &Header,
        kinds: Option<&Kinds>,
        window: &mut Window,
        few: &mut Batch,
    ) {
        let (text, separator) = (window.text.as_bytes(), header.layout.separator);
        let is_odd = header.is_padded || header.has_unnamed_columns() || separator == b' ';
        let Some((keys, columns)) = header.shape().filter(|_| !is_odd) else { return };
        self.starts.resize(header.width() + 1, 0);
        let starts = &mut self.starts[..];
        while !few.is_full() {
            let (start, row) = match &text[window.at..] {
                [b'\r', b'\n', row @ ..] => (window.at + 2, row),
                [b'\n' | b'\r', row @ ..] => (window.at + 1, row),
                _ => return,
            };
            if row.first().is_none_or(|&first| first == separator || starts_oddly(first, row)) {
                return;
            }
            let Some(end) = split(text, start, separator, starts) else { return };
            let cells = few.next_row(start, keys);
            for (place, &column) in cells.iter_mut().zip(columns) {
                let cell = starts[column]..starts[column + 1] - 1;
                match text[cell.start] {
                    b'"' | b'\'' => *place = quoted(header, &window.text[cell]).into(),
                    _ => std::mem::replace(place, Str::part(text, cell).into()).discard(),
                }
            }
            kinds.inspect(|kinds| kinds.convert_cells(cells));
            window.at = end;
        }
    }
}

/// Fills `starts`, if the row has that many cells. Gives the offset of its line end.
#[inline(always)]
fn split(text: &[u8], start: usize, separator: u8, starts: &mut [usize]) -> Option<usize> {
    let (mut base, mut count) = (start, 1);
    starts[0] = start;
    loop {
        let (high, low) = (Lanes::at(text, base + WIDTH)?, Lanes::at(text, base)?);
        let mut separators = low.among([separator]) | high.among([separator]) << WIDTH;
        let marks = |lanes: Lanes| lanes.among(*b"\"\n\r");
        let others = marks(low) | marks(high) << WIDTH;
        // Those before the first of the others.
        separators &= others.wrapping_sub(1) & !others;
        while separators != 0 {
            *starts.get_mut(count)? = base + separators.trailing_zeros() as usize + 1;
            (count, separators) = (count + 1, separators & (separators - 1));
        }
        if others == 0 {
            base += 2 * WIDTH;
            continue;
        }
        let at = base + others.trailing_zeros() as usize;
        base = match *text.get(at)? {
            b'\n' | b'\r' => {
                *starts.get_mut(count)? = at + 1;
                return (count + 1 == starts.len()).then_some(at);
            }
            _ if at == starts[count - 1] => after_quotes(text, at, separator)?,
            _ => return None,
        };
    }
}

/// The end of the cell that opens with the quote at `at`, if that is on this line.
#[inline]
fn after_quotes(text: &[u8], mut at: usize, separator: u8) -> Option<usize> {
    loop {
        let marks = Lanes::at(text, at + 1)?.controls_or(b'"', b'"');
        at += (marks.trailing_zeros() as usize + 1).min(WIDTH);
        match (marks, text.get(at..at + 2)?) {
            (0, _) => {}
            (_, [b'"', b'"']) => at += 1,
            (_, &[b'"', next]) => {
                return [separator, b'\n', b'\r'].contains(&next).then_some(at + 1);
            }
            (_, [b'\n' | b'\r', _]) => return None,
            _ => {}
        }
    }
}

/// What a cell holds that starts with either kind of quote.
fn quoted(header: &Header, cell: &str) -> Str {
    header.unguarded(match cell.strip_prefix('"').map(|rest| &rest[..rest.len() - 1]) {
        Some(inside) if inside.as_bytes().contains(&b'"') => inside.replace("\"\"", "\"").into(),
        inside => inside.unwrap_or(cell).into(),
    })
}
