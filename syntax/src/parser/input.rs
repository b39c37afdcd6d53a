//! Where lines of source come from.

use std::io;

pub trait LineReader {
    /// Appends one line, with its newline; false at the end. `continuation` is true inside an
    /// unfinished command.
    fn read_line(&mut self, line: &mut Vec<u8>, continuation: bool) -> io::Result<bool>;
}

/// Gives the lines of a text that is already in memory.
#[derive(Debug)]
pub struct TextReader {
    text: Vec<u8>,
    position: usize,
}

impl TextReader {
    pub fn new(text: Vec<u8>) -> TextReader {
        TextReader { text, position: 0 }
    }
}

impl LineReader for TextReader {
    fn read_line(&mut self, line: &mut Vec<u8>, _continuation: bool) -> io::Result<bool> {
        let next = first_line(&self.text[self.position..]);
        line.extend_from_slice(next);
        self.position += next.len();
        Ok(!next.is_empty())
    }
}

pub(super) struct SliceReader<'a>(pub &'a [u8]);

impl LineReader for SliceReader<'_> {
    fn read_line(&mut self, line: &mut Vec<u8>, _continuation: bool) -> io::Result<bool> {
        let next = first_line(self.0);
        line.extend_from_slice(next);
        self.0 = &self.0[next.len()..];
        Ok(!next.is_empty())
    }
}

/// Includes the newline, if there is one.
pub(super) fn first_line(text: &[u8]) -> &[u8] {
    &text[..memchr::memchr(b'\n', text).map_or(text.len(), |newline| newline + 1)]
}

/// Hands the parser lines that each end in a bare `\n` and hold no NUL.
pub(super) struct Input<'a> {
    reader: &'a mut dyn LineReader,
    line: Vec<u8>,
    exhausted: bool,
    pub lines_read: u32,
    pub skips_byte_order_mark: bool,
    /// Leaves lines as they are, so that offsets match the caller's text.
    pub verbatim: bool,
    /// The text came in one piece, so nobody was asked for a continuation line.
    pub is_whole_text: bool,
    /// The last line had no newline of its own.
    pub added_newline: bool,
    /// Why the input ended early, and at which offset.
    pub failure: Option<(String, usize)>,
}

impl<'a> Input<'a> {
    pub fn new(reader: &'a mut dyn LineReader) -> Input<'a> {
        Input {
            reader,
            line: Vec::new(),
            exhausted: false,
            lines_read: 0,
            skips_byte_order_mark: true,
            verbatim: false,
            is_whole_text: false,
            added_newline: false,
            failure: None,
        }
    }

    /// Appends the next line to `text`; false if there is none to parse.
    pub fn pull(&mut self, text: &mut Vec<u8>) -> bool {
        self.exhausted = self.exhausted || !self.read_into(text);
        !self.exhausted
    }

    fn read_into(&mut self, text: &mut Vec<u8>) -> bool {
        let start = text.len();
        self.line.clear();
        match self.reader.read_line(&mut self.line, start > 0) {
            Ok(true) => self.append_line(text),
            Ok(false) => return false,
            Err(error) => self.failure = Some((format!("Can't read the code: {error}"), start)),
        }
        if let Some(offset) = memchr::memchr(0, &text[start..]) {
            let message = "Code can't hold a NUL byte; write b'\\y00' for one in a string";
            self.failure = Some((message.into(), start + offset));
        } else if u32::try_from(text.len()).is_err() {
            self.failure = Some(("A command can't be longer than 4 GiB".into(), start));
        }
        self.failure.is_none() && text.len() > start
    }

    fn append_line(&mut self, text: &mut Vec<u8>) {
        let mut lines = self.line.as_slice();
        if self.verbatim {
            return text.extend_from_slice(lines);
        }
        if std::mem::take(&mut self.skips_byte_order_mark) {
            lines = lines.strip_prefix(b"\xef\xbb\xbf").unwrap_or(lines);
        }
        // A line editor may hand over a pasted paragraph at once.
        loop {
            let line = first_line(lines);
            let content = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n"));
            self.added_newline = content.is_none();
            text.extend_from_slice(content.unwrap_or(line));
            text.push(b'\n');
            self.lines_read = self.lines_read.saturating_add(1);
            lines = &lines[line.len()..];
            if lines.is_empty() {
                return;
            }
        }
    }
}
