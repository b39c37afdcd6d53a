//! Here-docs, whose bodies come after the line that asks for them.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::Span;
use crate::ast::*;
use crate::parser::context::Context;
use crate::parser::cursor::{Cursor, END, run_length};
use crate::parser::document::HereDocSpans;
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;
use crate::parser::input::first_line;

pub(in crate::parser) struct PendingHereDoc {
    delimiter: Vec<u8>,
    span: Span,
    /// The delimiter was quoted, so the body stands for itself.
    is_literal: bool,
    strips_tabs: bool,
    body: Rc<OnceCell<Word>>,
}

impl PendingHereDoc {
    fn content<'a>(&self, line: &'a [u8]) -> &'a [u8] {
        &line[if self.strips_tabs { run_length(line, |byte| byte == b'\t') } else { 0 }..]
    }
}

impl Cursor<'_> {
    /// Reads the delimiter after `<<`.
    pub(super) fn here_doc(&mut self, strips_tabs: bool) -> Parsed<RedirectKind> {
        if !self.sees_start_of_word() {
            return self.unexpected("a word to end the here-doc");
        }
        let Word { parts, span } = self.word()?;
        let mut delimiter = Vec::new();
        append_constant(&parts, &mut delimiter)?;
        let is_literal = parts.iter().any(|part| !matches!(part.kind, PartKind::Literal(_)));
        let body = Rc::new(OnceCell::new());
        let kind = RedirectKind::HereDoc(body.clone());
        self.here_docs.push(PendingHereDoc { delimiter, span, is_literal, strips_tabs, body });
        Ok(kind)
    }

    /// Steps over a newline between commands, and reads the here-docs that wait for it.
    pub(in crate::parser) fn newline(&mut self) -> Parsed<()> {
        self.pos += 1;
        for here_doc in std::mem::take(&mut self.here_docs) {
            let start = self.pos;
            let body = self.here_doc_body(&here_doc)?;
            let spans = HereDocSpans { delimiter: here_doc.span, body: self.since(start) };
            self.notes.iter_mut().for_each(|notes| notes.here_docs.push(spans));
            here_doc.body.get_or_init(|| body);
        }
        Ok(())
    }

    pub(in crate::parser) fn expect_no_here_docs(&mut self) -> Parsed<()> {
        self.here_docs.pop().map_or(Ok(()), |here_doc| self.unterminated(&here_doc))
    }

    fn unterminated<T>(&mut self, here_doc: &PendingHereDoc) -> Parsed<T> {
        let delimiter = String::from_utf8_lossy(&here_doc.delimiter);
        let message = format!("Unexpected end of input; no line '{delimiter}' ends this here-doc");
        self.fail_unfinished(here_doc.span, message)
    }

    fn here_doc_body(&mut self, here_doc: &PendingHereDoc) -> Parsed<Word> {
        let start = self.pos;
        let mut literal = Vec::new();
        let end = loop {
            if self.peek() == END {
                self.mark(self.since(start), TokenClass::String);
                self.note_context(|_| Context::Nothing);
                return self.unterminated(here_doc);
            }
            let (line_start, line) = (self.pos, first_line(self.rest()));
            let content = here_doc.content(line);
            let is_last = content.strip_suffix(b"\n").unwrap_or(content) == here_doc.delimiter;
            if here_doc.is_literal && !is_last {
                literal.extend_from_slice(content);
            }
            self.pos += line.len();
            if is_last {
                self.mark(self.since(line_start), TokenClass::Redirect);
                break line_start;
            }
        };
        if !here_doc.is_literal {
            return self.within(start, end, |cursor| cursor.template(here_doc.strips_tabs));
        }
        let span = Span::new(start, end);
        self.mark(span, TokenClass::String);
        Ok(Word { parts: vec![Part { kind: PartKind::Quoted(literal.into()), span }], span })
    }
}

fn append_constant(parts: &[Part], text: &mut Vec<u8>) -> Parsed<()> {
    for part in parts {
        match &part.kind {
            PartKind::Literal(piece) | PartKind::Quoted(piece) => text.extend_from_slice(piece),
            PartKind::DoubleQuoted(inner) => append_constant(inner, text)?,
            _ => return fail(part.span, "A here-doc's delimiter can't hold a substitution"),
        }
    }
    Ok(())
}
