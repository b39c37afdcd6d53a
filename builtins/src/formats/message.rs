//! What errors and warnings are made of.

use std::fmt::Display;

use expr::{Error, Str};

pub fn prefixed(prefix: impl Display, mut error: Error) -> Error {
    if let expr::Unwind::Failure(failure) = error.kind_mut() {
        failure.message = format!("{prefix}: {}", failure.message);
    }
    error
}

fn count_characters(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

/// A place in a text; both count from 1, and the column counts characters.
#[derive(Clone, Copy)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl Position {
    pub fn of(text: impl AsRef<[u8]>, offset: usize) -> Position {
        let text = text.as_ref();
        let before = &text[..offset.min(text.len())];
        let line_start = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
        Position {
            line: memchr::memchr_iter(b'\n', before).count() + 1,
            column: count_characters(&before[line_start..]) + 1,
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

/// Quoted for a message, and cut if it is long.
pub fn shown(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 60;
    let text = text.as_ref();
    let cut = (LONGEST..text.len()).take(4).find(|&at| text[at] & 0xc0 != 0x80 || at > LONGEST + 2);
    match cut {
        Some(cut) => format!("'{}...'", Str::new(&text[..cut])),
        None => format!("'{}'", Str::new(text)),
    }
}
