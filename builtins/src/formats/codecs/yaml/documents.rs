//! Cuts a stream at the `---` and `...` lines, which can be nothing else, and reads each piece.

use std::collections::VecDeque;

use expr::{Result, Value};

use super::read;
use super::text::starts_with_marker;
use crate::formats::charset;
use crate::formats::codec::{Reading, Splitter, Window};
use crate::formats::message::Position;

#[derive(Default)]
pub struct Documents {
    /// How much of the next piece has been looked at.
    scanned: usize,
    is_begun: bool,
    lines_above: usize,
    /// A piece holds several where its lines end in CR.
    ready: VecDeque<Value>,
}

impl Documents {
    fn length_of_piece(&mut self, text: &str, is_complete: bool) -> Option<usize> {
        for line in text[self.scanned..].split_inclusive('\n') {
            if self.is_begun && starts_with_marker(line, "---") && line.len() > "---".len() {
                return Some(self.scanned);
            }
            if !line.ends_with('\n') {
                break;
            }
            self.scanned += line.len();
            if starts_with_marker(line, "...") {
                return Some(self.scanned);
            }
            let is_prefix =
                line.trim_start().is_empty() || line.trim_start().starts_with(['#', '%']);
            self.is_begun |= !is_prefix;
        }
        (is_complete && !text.is_empty()).then_some(text.len())
    }
}

impl Splitter for Documents {
    fn next(
        &mut self,
        window: &mut Window,
        reading: &mut Reading,
    ) -> Result<Option<(usize, Value)>> {
        let mut start = window.at;
        while self.ready.is_empty() {
            start = window.at;
            let rest = &window.text[start..];
            let Some(length) = self.length_of_piece(rest, window.is_complete) else {
                return Ok(None);
            };
            let piece = charset::unify_line_ends(rest[..length].into());
            self.ready = read::documents(&piece, self.lines_above, reading)?.into();
            self.lines_above += Position::of(&*piece, piece.len()).line - 1;
            (self.scanned, self.is_begun) = (0, false);
            window.at += length;
        }
        Ok(self.ready.pop_front().map(|document| (start, document)))
    }
}
