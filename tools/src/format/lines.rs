//! Puts lines together, and places the comments.
//!
//! A comment after code keeps the author's distance from it. Comments that were in one column on
//! neighbouring lines stay in one column.

use unicode_width::UnicodeWidthStr;

use super::pieces::Piece;

const INDENT: usize = 2;

pub struct Lines<'a> {
    source: &'a [u8],
    done: Vec<Line<'a>>,
    current: Line<'a>,
}

#[derive(Default)]
struct Line<'a> {
    /// With its indent, and with newlines if a string has them.
    code: Vec<u8>,
    comment: Option<Comment<'a>>,
    is_here_doc: bool,
}

#[derive(Clone, Copy)]
struct Comment<'a> {
    text: &'a [u8],
    old_column: usize,
    /// The blanks between it and the code, or else its indent.
    distance: usize,
}

fn last_line(text: &[u8]) -> &[u8] {
    &text[memchr::memrchr(b'\n', text).map_or(0, |newline| newline + 1)..]
}

fn width(text: &[u8]) -> usize {
    String::from_utf8_lossy(text).width()
}

impl<'a> Lines<'a> {
    pub fn new(source: &'a [u8]) -> Lines<'a> {
        Lines { source, done: Vec::new(), current: Line::default() }
    }

    pub fn push(&mut self, text: &[u8]) {
        self.current.code.extend_from_slice(text);
    }

    pub fn indent(&mut self, levels: usize) {
        self.current.code.resize(levels * INDENT, b' ');
    }

    pub fn end_line(&mut self) {
        self.done.push(std::mem::take(&mut self.current));
    }

    pub fn here_doc(&mut self, body: &[u8]) {
        self.push(body.strip_suffix(b"\n").unwrap_or(body));
        self.current.is_here_doc = true;
        self.end_line();
    }

    /// `levels` is its indent, if it is alone on its line.
    pub fn comment(&mut self, piece: Piece<'a>, levels: usize) {
        let before = last_line(&self.source[..piece.start]);
        let blanks = before.iter().rev().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        // A word may end in an escaped blank.
        let own_blanks =
            self.current.code.iter().rev().take_while(|byte| matches!(byte, b' ' | b'\t'));
        let distance = match self.current.code.is_empty() {
            true => levels * INDENT,
            false => blanks.saturating_sub(own_blanks.count()).max(1),
        };
        self.current.comment =
            Some(Comment { text: piece.text, old_column: width(before), distance });
    }

    pub fn finish(mut self) -> Vec<u8> {
        let is_blank =
            |line: &mut Line| line.code.is_empty() && line.comment.is_none() && !line.is_here_doc;
        // There a backslash is text, and before a newline it would not be.
        let ends_in_backslash = self.source.ends_with(b"\\") && self.current.comment.is_none();
        let had_code_last = !self.current.code.is_empty();
        self.end_line();
        while self.done.pop_if(is_blank).is_some() {}

        let mut text = Vec::with_capacity(self.source.len());
        let mut rest = self.done.as_slice();
        while !rest.is_empty() {
            let (group, later) = rest.split_at(aligned_count(rest));
            write_group(group, &mut text);
            rest = later;
        }
        if ends_in_backslash && had_code_last {
            text.pop();
        }
        text
    }
}

/// How many lines, from the first, have their comments in one column. At least one.
fn aligned_count(lines: &[Line]) -> usize {
    let column = |line: &Line| line.comment.map(|comment| comment.old_column);
    let first = column(&lines[0]).filter(|_| !lines[0].code.is_empty());
    let is_aligned =
        |line: &&Line| first.is_some() && column(line) == first && !line.code.contains(&b'\n');
    1 + lines[1..].iter().take_while(is_aligned).count()
}

fn write_group(lines: &[Line], text: &mut Vec<u8>) {
    let with_both = || lines.iter().filter(|line| line.comment.is_some() && !line.code.is_empty());
    let widest = with_both().map(|line| width(last_line(&line.code))).max();
    let least_distance = with_both().filter_map(|line| Some(line.comment?.distance)).min();
    for line in lines {
        text.extend_from_slice(&line.code);
        if let Some(comment) = line.comment {
            let column = widest.unwrap_or(0) + least_distance.unwrap_or(comment.distance);
            text.resize(text.len() + column - width(last_line(&line.code)), b' ');
            text.extend_from_slice(comment.text);
        }
        text.push(b'\n');
    }
}
