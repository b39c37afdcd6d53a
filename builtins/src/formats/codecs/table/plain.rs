//! Reads ordinary rows quickly, and builds only the cells that are needed.

use expr::bytes::{Lanes, WIDTH};
use expr::{Map, Str, Value};

use super::header::Header;
use crate::formats::codec::Window;

/// So many are read together.
const BATCH: usize = 64;

#[derive(Default)]
pub struct PlainRows {
    /// Where each cell of the row at hand starts, and where one more would.
    starts: Vec<usize>,
}

/// Whether the row might be blank, or a total.
#[inline]
fn starts_oddly(row: &[u8]) -> bool {
    match row.strip_prefix(b"\"").unwrap_or(row) {
        [b'0'..=b'9', ..] => false,
        [..=b' ' | b'"', ..] => true,
        [a, b, c, ..] => matches!(&[a | 0x20, b | 0x20, c | 0x20], b"tot" | b"gra" | b"sum"),
        _ => true,
    }
}

impl PlainRows {
    /// Reads rows, with their offsets, while they are whole, on one line, and raise no doubt.
    pub fn read(
        &mut self,
        header: &Header,
        window: &mut Window,
        few: &mut Vec<(usize, Value)>,
    ) -> usize {
        let (text, separator) = (window.text.as_bytes(), header.layout.separator);
        let is_odd = header.is_padded || header.has_unnamed_columns() || separator == b' ';
        let Some((keys, columns)) = header.shape().filter(|_| !is_odd) else { return 0 };
        self.starts.resize(header.width() + 1, 0);
        for count in 0..BATCH {
            let start = window.at + 1 + usize::from(text[window.at..].starts_with(b"\r\n"));
            let is_plain = matches!(text.get(window.at), Some(b'\n' | b'\r'))
                && !starts_oddly(&text[start..])
                && text[start] != separator;
            let Some(end) =
                is_plain.then(|| split(text, start, separator, &mut self.starts)).flatten()
            else {
                return count;
            };
            let cell = |column: usize| {
                let (from, to) = (self.starts[column], self.starts[column + 1] - 1);
                match text[from] {
                    b'"' => header.unguarded(unquoted(&window.text[from + 1..to - 1])),
                    b'\'' => header.unguarded(Str::new(&text[from..to])),
                    _ => Str::part(text, from..to),
                }
            };
            if let Some((offset, Value::Dict(old))) = few.get_mut(count)
                && let Some(cells) = old.recycled(keys)
            {
                *offset = start;
                cells.iter_mut().zip(columns).for_each(|(place, &at)| *place = cell(at).into());
            } else {
                let cells = columns.iter().map(|&at| cell(at).into()).collect();
                let row = (start, Map::with_keys(keys, cells).into());
                if count < few.len() { few[count] = row } else { few.push(row) }
            }
            window.at = end;
        }
        BATCH
    }
}

/// Fills `starts`, if the row has that many cells. Gives the offset of its line end.
#[inline(always)]
fn split(text: &[u8], start: usize, separator: u8, starts: &mut [usize]) -> Option<usize> {
    let (mut base, mut count) = (start, 1);
    starts[0] = start;
    loop {
        let lanes = Lanes::at(text, base);
        let mut separators = lanes.among([separator]);
        let others = lanes.controls_or(b'"', b'"') & !separators;
        // Those before the first of the others.
        separators &= others.wrapping_sub(1) & !others;
        while separators != 0 {
            *starts.get_mut(count)? = base + separators.trailing_zeros() as usize + 1;
            (count, separators) = (count + 1, separators & (separators - 1));
        }
        if others == 0 {
            base += WIDTH;
            continue;
        }
        let at = base + others.trailing_zeros() as usize;
        base = match *text.get(at)? {
            b'\n' | b'\r' => {
                *starts.get_mut(count)? = at + 1;
                return (count + 1 == starts.len()).then_some(at);
            }
            b'"' if at == starts[count - 1] => after_quotes(text, at, separator)?,
            b'"' => return None,
            _ => at + 1,
        };
    }
}

/// The end of the cell that opens with the quote at `at`, if that is on this line.
#[inline]
fn after_quotes(text: &[u8], mut at: usize, separator: u8) -> Option<usize> {
    loop {
        let marks = Lanes::at(text, at + 1).controls_or(b'"', b'"');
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

fn unquoted(inside: &str) -> Str {
    if inside.as_bytes().contains(&b'"') {
        inside.replace("\"\"", "\"").into()
    } else {
        inside.into()
    }
}
