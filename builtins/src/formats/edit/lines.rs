//! What lies around a member in the text: its indent, its comma and its own comments.

use std::ops::Range;

/// A comment at the top of a file that has one of these is about the file, not its first member.
const FILE_NOTES: [&str; 12] = [
    "#!",
    "#cloud-config",
    "#:schema",
    "$schema=",
    "-*-",
    "vim:",
    "copyright",
    "license",
    "spdx-",
    "do not edit",
    "generated",
    "yamllint",
];

pub struct Lines<'a> {
    pub text: &'a str,
    /// In order, without their line ends.
    pub comments: Vec<Range<usize>>,
}

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r')
}

impl<'a> Lines<'a> {
    pub fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(b'\n')
    }

    pub fn line_start(&self, at: usize) -> usize {
        memchr::memrchr(b'\n', &self.text.as_bytes()[..at]).map_or(0, |newline| newline + 1)
    }

    /// The start of the line after the one that `at` is in.
    pub fn next_line(&self, at: usize) -> usize {
        memchr::memchr(b'\n', &self.text.as_bytes()[at..]).map_or(self.text.len(), |it| at + it + 1)
    }

    pub fn after_spaces(&self, at: usize) -> usize {
        at + self.text[at..].bytes().take_while(|&byte| is_space(byte)).count()
    }

    pub fn before_spaces(&self, at: usize) -> usize {
        at - self.text[..at].bytes().rev().take_while(|&byte| is_space(byte)).count()
    }

    /// Whether only spaces come before `at` on its line.
    pub fn starts_line(&self, at: usize) -> bool {
        self.before_spaces(at).checked_sub(1).is_none_or(|before| self.byte(before) == b'\n')
    }

    pub fn is_blank_line(&self, start: usize) -> bool {
        self.byte(self.after_spaces(start)) == b'\n'
    }

    /// That of the line that `at` is in.
    pub fn indent(&self, at: usize) -> &'a str {
        let start = self.line_start(at);
        &self.text[start..self.after_spaces(start).min(at)]
    }

    /// One level of indent: the least that a line with one of `starts` has.
    pub fn indent_unit(&self, starts: &[char]) -> Option<&'a str> {
        let indent = |line: &'a str| {
            let rest = line.trim_start_matches([' ', '\t']);
            (rest.len() < line.len() && rest.starts_with(starts))
                .then(|| &line[..line.len() - rest.len()])
        };
        self.text.lines().filter_map(indent).take(100).min_by_key(|indent| indent.len())
    }

    pub fn comments_in(&self, range: &Range<usize>) -> &[Range<usize>] {
        let count_before = |at| self.comments.partition_point(|comment| comment.start < at);
        &self.comments[count_before(range.start)..count_before(range.end.max(range.start))]
    }

    fn comment_at(&self, at: usize) -> Option<&Range<usize>> {
        self.comments_in(&(at..at + 1)).first()
    }

    /// The comment that only spaces part from `at`.
    pub(super) fn comment_before(&self, at: usize) -> Option<&Range<usize>> {
        self.comments_in(&(0..at))
            .last()
            .filter(|it| it.end <= at && it.end >= self.before_spaces(at))
    }

    /// Past any spaces and comments on the line.
    pub(super) fn after_comments(&self, mut at: usize) -> usize {
        at = self.after_spaces(at);
        while let Some(comment) = self.comment_at(at) {
            at = self.after_spaces(comment.end);
        }
        at
    }

    /// The comma that follows a member.
    pub(super) fn comma(&self, end: usize) -> Option<usize> {
        let mut at = self.after_comments(end);
        while at < self.text.len() && self.byte(at) == b'\n' {
            at = self.after_comments(at + 1);
        }
        (self.byte(at) == b',').then_some(at)
    }

    /// With the comments that touch it on its line, as in `/* x */ 1 /* y */`.
    pub(super) fn widened(&self, span: &Range<usize>) -> Range<usize> {
        let (mut start, mut end) = (span.start, span.end);
        while let Some(comment) = self.comment_before(start) {
            start = comment.start;
        }
        while let Some(comment) = self.comment_at(self.after_spaces(end))
            && self.byte(self.after_spaces(comment.end)) != b'\n'
        {
            end = comment.end;
        }
        start..end
    }

    /// The end of a member's last line, if nothing but its comma and comments follow it there.
    pub(super) fn end_of_own_line(&self, end: usize, has_commas: bool) -> Option<usize> {
        let mut at = self.after_comments(end);
        if let Some(comma) = self.comma(end).filter(|_| has_commas) {
            at = (comma == at).then(|| self.after_comments(comma + 1))?;
        }
        (self.byte(at) == b'\n').then(|| self.next_line(at.min(self.text.len())))
    }

    /// The start of the comment lines right above a member, which are its own.
    pub fn top(&self, start: usize) -> usize {
        let indent = self.indent(start).len();
        let own_line = self.line_start(start);
        let mut top = own_line;
        while top > 0
            && let Some(comment) = self.comment_before(top - 1)
            && self.starts_line(comment.start)
            && self.indent(comment.start).len() <= indent
        {
            top = self.line_start(comment.start);
        }
        if top > 0 || own_line == 0 {
            return top;
        }
        let notes = self.text[..own_line].to_ascii_lowercase();
        if FILE_NOTES.iter().any(|note| notes.contains(note)) { own_line } else { 0 }
    }

    /// The end of the comment lines from `at` on that are indented by more than `indent`.
    pub(super) fn bottom(&self, mut at: usize, indent: Option<usize>) -> usize {
        while let Some(comment) = self.comment_at(self.after_spaces(at))
            && Some(comment.start - at) > indent
            && self.byte(self.after_spaces(comment.end)) == b'\n'
        {
            at = self.next_line(comment.end);
        }
        at
    }
}

/// How a container's members follow one another.
#[derive(Clone, Copy, PartialEq)]
pub enum Joint {
    /// Each has lines of its own. The first may follow a YAML dash.
    Lines,
    /// The same, but set apart by blank lines, and with any comments that close them.
    Sections,
    /// With what to put between two on a line, where the text shows nothing else.
    Commas(&'static str),
    /// White space, which may be a line break.
    Spaces,
    /// On lines of their own or within text, in which a space counts.
    Markup,
}

impl Joint {
    pub(super) fn has_commas(self) -> bool {
        matches!(self, Joint::Commas(_))
    }

    pub(super) fn is_lines(self) -> bool {
        matches!(self, Joint::Lines | Joint::Sections)
    }

    /// The start of the line after a member that has lines of its own.
    pub fn end_of(self, lines: &Lines, span: &Range<usize>) -> usize {
        self.own_lines(lines, span).map_or(span.end, |own| own.end)
    }

    /// The lines of a member with its comments, unless it shares a line.
    pub(super) fn own_lines(self, lines: &Lines, span: &Range<usize>) -> Option<Range<usize>> {
        let start = lines.widened(span).start;
        let starts_line = lines.starts_line(start);
        if !starts_line && !self.is_lines() {
            return None;
        }
        let end = match lines.end_of_own_line(span.end, self.has_commas()) {
            None if self.is_lines() => lines.next_line(span.end),
            end => end?,
        };
        let mut bottom = lines.bottom(end, Some(start - lines.line_start(start)));
        if self == Joint::Sections && lines.is_blank_line(lines.bottom(end, None)) {
            bottom = lines.bottom(end, None);
        }
        Some(if starts_line { lines.top(start) } else { start }..bottom)
    }
}
