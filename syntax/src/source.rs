//! Source text, and positions in it.

use std::rc::Rc;

/// A range of bytes in a [`Source`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn holds(self, other: Span) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Where code came from.
#[derive(Debug, Clone)]
pub enum Origin {
    File(Rc<[u8]>),
    /// Shown as it stands: `[ stdin ]`, `[ -c flag ]`, or the value of `--location-str`.
    Label(Rc<str>),
    /// A string that other code ran; `what` is, say, `eval arg`.
    Dynamic {
        what: &'static str,
        from: Location,
    },
}

impl Origin {
    const TYPED: &str = "[ interactive ]";

    /// That of code typed at the prompt.
    pub fn typed() -> Origin {
        Origin::Label(Origin::TYPED.into())
    }

    pub fn is_typed(&self) -> bool {
        matches!(self, Origin::Label(label) if **label == *Origin::TYPED)
    }
}

/// Whole lines of code. A script is cut into one of these for each top-level command line, so
/// that a command can run before the next is read.
#[derive(Debug)]
pub struct Source {
    pub origin: Origin,
    pub first_line: u32,
    pub text: Vec<u8>,
}

/// A span with its text.
#[derive(Debug, Clone)]
pub struct Location {
    pub source: Rc<Source>,
    pub span: Span,
}

impl Location {
    pub fn new(source: &Rc<Source>, span: Span) -> Location {
        Location { source: source.clone(), span }
    }

    fn before(&self) -> &[u8] {
        let text = &self.source.text;
        // The end of input is shown on the last line, not on an empty one after it.
        let last = text.strip_suffix(b"\n").unwrap_or(text).len();
        &text[..last.min(self.span.start as usize)]
    }

    pub fn line_number(&self) -> u32 {
        let newlines = memchr::memchr_iter(b'\n', self.before()).count();
        self.source.first_line.saturating_add(newlines as u32)
    }

    /// The span's first line, without its ending, and the span's offset in that line.
    pub fn line(&self) -> (&[u8], usize) {
        let before = self.before();
        let start = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
        let rest = &self.source.text[start..];
        let line = &rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())];
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        (line, line.len().min(before.len() - start))
    }

    /// Counts characters, from 1.
    pub fn column(&self) -> usize {
        let (line, offset) = self.line();
        String::from_utf8_lossy(&line[..offset]).chars().count() + 1
    }

    pub fn text(&self) -> &[u8] {
        self.source.text.get(self.span.range()).unwrap_or_default()
    }
}
