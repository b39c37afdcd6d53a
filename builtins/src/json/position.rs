//! Places in a text of any data format, and the part of a text that a reader has at hand.

use std::fmt::Display;

use expr::Error;

/// A place in a text; both count from 1, and the column counts characters.
#[derive(Clone, Copy)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl Position {
    pub const START: Position = Position { line: 1, column: 1 };

    pub fn of(text: impl AsRef<[u8]>, offset: usize) -> Position {
        Position::START.ahead(text, offset)
    }

    /// Where `offset` is in a text that starts here.
    pub fn ahead(self, text: impl AsRef<[u8]>, offset: usize) -> Position {
        let text = text.as_ref();
        let before = &text[..offset.min(text.len())];
        let line_end = if memchr::memchr(b'\n', text).is_some() { b'\n' } else { b'\r' };
        // Counting in bytes lets the compiler use vector instructions.
        let starts = |run: &[u8]| run.iter().map(|&byte| u8::from(byte & 0xc0 != 0x80)).sum::<u8>();
        let count =
            |line: &[u8]| line.chunks(224).map(|run| usize::from(starts(run))).sum::<usize>();
        match memchr::memrchr(line_end, before) {
            None => Position { column: self.column + count(before), ..self },
            Some(last) => Position {
                line: self.line + memchr::memchr_iter(line_end, before).count(),
                column: count(&before[last + 1..]) + 1,
            },
        }
    }

    pub fn describe(self, problem: impl Display) -> String {
        format!("{problem} (line {}, column {})", self.line, self.column)
    }

    #[cold]
    pub fn error(self, problem: impl Display) -> Error {
        Error::new(self.describe(problem))
    }
}

/// The text that has arrived and is still needed.
pub(crate) struct Window<'a> {
    pub text: &'a str,
    /// Where `text` starts in its file.
    pub origin: Position,
    /// Where the next value is to be looked for. What is before it may be dropped.
    pub at: usize,
    /// Whether the file ends with `text`.
    pub is_complete: bool,
}

impl Window<'_> {
    pub fn position(&self, offset: usize) -> Position {
        self.origin.ahead(self.text, offset)
    }
}
