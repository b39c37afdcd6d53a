//! Collects the parts of a word or a string.

use std::rc::Rc;

use crate::Span;
use crate::ast::{Part, PartKind, Word};

/// Joins neighbouring runs of text into one part.
pub(super) struct Builder {
    parts: Vec<Part>,
    text_kind: fn(Rc<[u8]>) -> PartKind,
    text: Vec<u8>,
    text_span: Span,
}

impl Builder {
    pub fn unquoted() -> Builder {
        Builder::new(PartKind::Literal)
    }

    pub fn quoted() -> Builder {
        Builder::new(PartKind::Quoted)
    }

    fn new(text_kind: fn(Rc<[u8]>) -> PartKind) -> Builder {
        Builder { parts: Vec::new(), text_kind, text: Vec::new(), text_span: Span::default() }
    }

    pub fn push_text(&mut self, text: &[u8], span: Span) {
        self.text_span = if self.text.is_empty() { span } else { self.text_span.to(span) };
        self.text.extend_from_slice(text);
    }

    pub fn push(&mut self, kind: PartKind, span: Span) {
        self.end_text();
        self.parts.push(Part { kind, span });
    }

    /// Adds `part`, joined to the text before it if it is such text itself.
    pub fn push_part(&mut self, part: Part, is_quoted: bool) {
        match &part.kind {
            PartKind::Quoted(text) if is_quoted => self.push_text(text, part.span),
            PartKind::Literal(text) if !is_quoted => self.push_text(text, part.span),
            _ => self.push(part.kind, part.span),
        }
    }

    /// Keeps the text so far apart from any that follows, and gives the number of parts.
    pub fn end_text(&mut self) -> usize {
        if !self.text.is_empty() {
            let kind = (self.text_kind)(self.text.as_slice().into());
            self.parts.push(Part { kind, span: self.text_span });
            self.text.clear();
        }
        self.parts.len()
    }

    pub fn into_parts(mut self) -> Vec<Part> {
        self.end_text();
        self.parts
    }

    pub fn into_word(self, start: usize) -> Word {
        let parts = self.into_parts();
        let end = parts.last().map_or(start, |last| last.span.range().end);
        Word { parts, span: Span::new(start, end) }
    }
}

/// The span of the bytes from `start` to `end` in a literal part's text.
pub(super) fn span_inside(part: Span, start: usize, end: usize) -> Span {
    let base = part.range().start;
    Span::new(base + start, base + end)
}
