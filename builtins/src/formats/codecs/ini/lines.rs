//! Splits a text into sections and entries.

use std::ops::Range;

use expr::{Result, Str};

use super::git;
use crate::formats::message::{Position, shown};

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// As Python reads it: an indented line continues a value.
    Indented,
    /// As systemd and MySQL read it: an indent means nothing.
    Unindented,
    /// The same, with Git's quotes, escapes and comments in values.
    Git,
}

pub struct Entry {
    pub key: Str,
    pub span: Range<usize>,
    pub key_end: usize,
    /// The lines of its value, and where each is. None for a key that stands alone.
    pub lines: Vec<(String, Range<usize>)>,
}

impl Entry {
    pub fn value(&self) -> Option<String> {
        let lines: Vec<&str> = self.lines.iter().map(|line| &*line.0).collect();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }
}

/// The first has no header.
#[derive(Default)]
pub struct Section {
    pub name: Str,
    pub header: Range<usize>,
    pub entries: Vec<Entry>,
}

#[derive(Default)]
pub struct Outline {
    pub sections: Vec<Section>,
    pub comments: Vec<Range<usize>>,
}

#[derive(Clone, Copy)]
struct Line<'a> {
    /// Without the white space at its ends.
    text: &'a str,
    start: usize,
    indent: &'a str,
}

impl Line<'_> {
    fn end(&self) -> usize {
        self.start + self.text.len()
    }

    fn depth(&self) -> usize {
        self.indent.chars().count()
    }
}

pub fn outline(text: &str, dialect: Dialect) -> Result<Outline> {
    let mut outline = Outline::default();
    let (mut lines, mut start) = (Vec::new(), 0);
    for whole in text.split_inclusive('\n') {
        let indent = &whole[..whole.len() - whole.trim_start().len()];
        let line = Line { text: whole.trim(), start: start + indent.len(), indent };
        if line.text.starts_with([';', '#']) {
            outline.comments.push(line.start..start + whole.trim_end_matches('\n').len());
        } else {
            lines.push(line);
        }
        start += whole.len();
    }
    let (mut section, mut key_depth) = (Section::default(), 0);
    let (mut rest, mut closing_comments) = (&lines[..], Vec::new());
    while let Some((line, below)) = rest.split_first() {
        rest = below;
        if line.text.is_empty() {
            continue;
        }
        let fail = |problem: &str| Position::of(text, line.start).error(problem);
        if let Some(entry) = section.entries.last_mut()
            && dialect == Dialect::Indented
            && line.depth() > key_depth
            && continues(entry, line)
        {
            let value = joined(*line, &mut rest, dialect);
            entry.span.end = value.1.end;
            entry.lines.push(value);
        } else if let Some(name) = section_name(line.text) {
            let next =
                Section { name: name.into(), header: line.start..line.end(), entries: Vec::new() };
            outline.sections.push(std::mem::replace(&mut section, next));
        } else if line.text.starts_with('[') {
            return Err(fail("The name of this section has no ] to close it"));
        } else if let Some(key) = lone_key(line.text) {
            let span = line.start..line.end();
            section.entries.push(Entry {
                key: key.into(),
                key_end: line.start + key.len(),
                span,
                lines: Vec::new(),
            });
        } else if let Some((key, value)) = split_entry(line.text) {
            let first = Line { text: value, start: line.end() - value.len(), ..*line };
            let value = if dialect == Dialect::Git {
                let (value, span, comment) = git::value(text, first.start);
                rest = &rest[rest.partition_point(|below| below.start < span.end)..];
                closing_comments.extend((!comment.is_empty()).then_some(comment));
                (value, span)
            } else {
                joined(first, &mut rest, dialect)
            };
            let span = line.start..value.1.end;
            section.entries.push(Entry {
                key: key.into(),
                key_end: line.start + key.len(),
                span,
                lines: vec![value],
            });
            key_depth = line.depth();
        } else {
            return Err(fail(&format!("{} is no key = value and no [section]", shown(line.text))));
        }
    }
    outline.sections.push(section);
    outline.comments.append(&mut closing_comments);
    outline.comments.sort_by_key(|comment| comment.start);
    Ok(outline)
}

/// Whether a line that is indented below `entry` is part of its value.
fn continues(entry: &Entry, line: &Line) -> bool {
    let [(first, _)] = &entry.lines[..] else { return !entry.lines.is_empty() };
    // Git adds `<tab>key = value` below whatever was typed.
    let is_from_git = line.indent == "\t" && line.text.contains(" = ") && !first.contains('=');
    first.is_empty() || section_name(line.text).is_none() && !is_from_git
}

/// Joins the lines that follow a closing backslash to `line`.
fn joined<'a>(
    mut line: Line<'a>,
    rest: &mut &[Line<'a>],
    dialect: Dialect,
) -> (String, Range<usize>) {
    let (mut value, start, depth) = (String::new(), line.start, line.depth());
    while let Some(before) = line.text.strip_suffix('\\')
        && before.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 0
        && let Some((next, below)) = rest.split_first().filter(|it| !it.0.text.is_empty())
    {
        let has_gap = before.ends_with([' ', '\t']);
        // A Windows folder ends in a backslash too.
        let stands_alone = section_name(next.text).is_some() || split_entry(next.text).is_some();
        if dialect == Dialect::Indented
            && !has_gap
            && !before.is_empty()
            && next.depth() <= depth
            && stands_alone
        {
            break;
        }
        value += before.trim_end();
        if (has_gap || next.depth() > 0) && !value.is_empty() && !value.ends_with(' ') {
            value.push(' ');
        }
        (line, *rest) = (*next, below);
    }
    (value + line.text, start..line.end())
}

/// Where a value has what some programs take for a comment.
pub fn comment_in(value: &str) -> Option<usize> {
    [" ; ", " # ", "\t;", "\t#"].iter().filter_map(|mark| value.find(mark)).min()
}

fn section_name(line: &str) -> Option<&str> {
    let inside = line.strip_prefix('[')?;
    let is_end = |&at: &usize| {
        let rest = &inside[at + 1..];
        rest.is_empty() || rest.trim_start().starts_with([';', '#'])
    };
    inside.match_indices(']').map(|it| it.0).find(is_end).map(|end| inside[..end].trim())
}

/// One word, as in `skip-networking`, or a directive such as `!include path`.
fn lone_key(line: &str) -> Option<&str> {
    let (word, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    let rest = rest.trim_start();
    let is_directive =
        matches!(word, "!include" | "!includedir" | ".include" | "%include" | "%unset");
    if is_directive && !rest.starts_with(['=', ':']) {
        return Some(line);
    }
    ((rest.is_empty() || rest.starts_with([';', '#'])) && !word.contains(['=', ':']))
        .then_some(word)
}

/// At the first `=`, or at a `: ` before it.
fn split_entry(line: &str) -> Option<(&str, &str)> {
    let equals = line.find('=');
    let at = match equals {
        Some(equals) => line[..equals].find(": ").unwrap_or(equals),
        None => line.find(':').filter(|&colon| !line[colon..].starts_with("://"))?,
    };
    (at > 0).then(|| (line[..at].trim_end(), line[at + 1..].trim_start()))
}
