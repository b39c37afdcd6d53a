//! Collects the changes to a text.

use std::collections::HashSet;
use std::ops::Range;

use super::compare::{Path, PathStep};
use super::lines::{Joint, Lines};
use crate::formats::message::Position;
use crate::formats::options::Options;

pub struct Edit {
    pub range: Range<usize>,
    pub text: String,
}

pub struct Editor<'a> {
    pub lines: Lines<'a>,
    pub options: &'a Options,
    /// What ends a new line. It is LF, except in a format that reads the file's own line ends.
    pub line_end: &'a str,
    edits: Vec<Edit>,
    /// Where the patcher is in the new value.
    pub(super) path: Path,
    /// The parts that an earlier attempt got wrong, and that are to be written anew.
    anew: &'a HashSet<Path>,
    /// The parts that were changed, which are the suspects if the result can't be read.
    pub changed: Vec<Path>,
    /// The offset of the first comment that was lost though what it was about is kept.
    pub lost_comment: Option<usize>,
    pub warnings: Vec<String>,
    /// The last line end is part of a value, so a file that had none gets one.
    pub needs_last_line_end: bool,
}

impl<'a> Editor<'a> {
    /// `text` is empty, or ends a line.
    pub fn new(text: &'a str, options: &'a Options, anew: &'a HashSet<Path>) -> Editor<'a> {
        Editor {
            lines: Lines { text, comments: Vec::new() },
            options,
            line_end: "\n",
            edits: Vec::new(),
            path: Vec::new(),
            anew,
            changed: Vec::new(),
            lost_comment: None,
            warnings: Vec::new(),
            needs_last_line_end: false,
        }
    }

    pub fn text(&self) -> &'a str {
        self.lines.text
    }

    /// After a failed attempt, new text is written in the form that depends least on what is around it.
    pub fn is_wary(&self) -> bool {
        !self.anew.is_empty()
    }

    pub fn must_rewrite(&self) -> bool {
        self.is_wary() && self.anew.contains(&self.path)
    }

    /// Goes down a step of the value that no container of the text stands for.
    pub fn within<T>(&mut self, step: PathStep, work: impl FnOnce(&mut Self) -> T) -> T {
        self.path.push(step);
        let outcome = work(self);
        self.path.pop();
        outcome
    }

    pub fn replace(&mut self, range: Range<usize>, text: impl Into<String>) {
        let text = text.into();
        if self.text()[range.clone()] != text {
            self.note_change();
            self.edits.push(Edit { range, text });
        }
    }

    pub fn insert(&mut self, at: usize, text: impl Into<String>) {
        self.replace(at..at, text);
    }

    /// As [`Editor::replace`], for text that stands for much the same as before.
    pub fn rewrite(&mut self, range: Range<usize>, text: impl Into<String>) {
        self.lose_comments(&range);
        self.replace(range, text);
    }

    pub fn lose_comments(&mut self, range: &Range<usize>) {
        let lost = self.lines.comments_in(range).first().map(|comment| comment.start);
        self.lost_comment = self.lost_comment.or(lost);
    }

    /// For a member that goes with all its own comments, though its value is written elsewhere.
    pub fn lose_own_comments(&mut self, joint: Joint, span: &Range<usize>) {
        self.lose_comments(&joint.own_lines(&self.lines, span).unwrap_or(span.clone()));
    }

    /// Warns of what is at `offset` in the old text, unless there is a warning already.
    pub fn warn(&mut self, offset: usize, problem: impl std::fmt::Display) {
        if self.warnings.is_empty() {
            let line = Position::of(self.text(), offset).line;
            self.warnings.push(format!("Line {line}: {problem}"));
        }
    }

    pub(super) fn note_change(&mut self) {
        if self.changed.last() != Some(&self.path) {
            self.changed.push(self.path.clone());
        }
    }

    /// A point to [`Editor::take`] from.
    pub fn mark(&self) -> usize {
        self.edits.len()
    }

    /// The text of `range`, with the changes that were made in it since `mark`. These are undone.
    pub fn take(&mut self, mark: usize, range: Range<usize>) -> String {
        let is_inside = |edit: &mut Edit| (range.start..=range.end).contains(&edit.range.start);
        let edits = self.edits.extract_if(mark.., is_inside).collect();
        apply(self.text(), range, edits)
    }

    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    pub fn into_edits(self) -> Vec<Edit> {
        self.edits
    }
}

/// Insertions at one place keep the order that they were made in. Removals may overlap.
pub fn apply(text: &str, range: Range<usize>, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|edit| (edit.range.start, !edit.range.is_empty()));
    let (mut out, mut at) = (String::with_capacity(range.len()), range.start);
    for edit in edits {
        out += &text[at..edit.range.start.max(at)];
        out += &edit.text;
        at = at.max(edit.range.end);
    }
    out + &text[at.min(range.end)..range.end]
}
