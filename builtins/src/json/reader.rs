//! Reads a text of one value, or a stream of them.
//!
//! `serde_json` reads plain JSON. Whatever it refuses is read again by a decoder that knows JSON8,
//! comments, surrogate halves and deep nesting, and that words the errors.

use std::cell::RefCell;

use expr::{Result, Str, Value};

use super::boundary::Boundary;
use super::builder::Builder;
use super::decoder::Decoder;
use super::lexer::Lexer;
use super::plain;
use super::position::Position;
use super::rules::{Dialect, Rules};

const BYTE_ORDER_MARK: &str = "\u{feff}";

thread_local! {
    /// Kept between calls, so that the records of a loop over lines share their keys.
    static BUILDER: RefCell<Builder> = RefCell::default();
}

/// Reads one value.
pub fn decode(text: &[u8], dialect: Dialect) -> Result<Value> {
    Reader::new(dialect.into()).only_value(text)
}

pub(crate) struct Reader {
    rules: Rules,
    boundary: Boundary,
    /// The first key that was found twice in an object, if the rules are careful.
    pub repeated_key: Option<(Str, Position)>,
}

fn build<T>(work: impl FnOnce(&mut Builder) -> T) -> T {
    BUILDER.with_borrow_mut(|builder| {
        let outcome = work(builder);
        builder.reset();
        outcome
    })
}

impl Reader {
    pub fn new(rules: Rules) -> Reader {
        Reader { rules, boundary: Boundary::default(), repeated_key: None }
    }

    pub fn only_value(&mut self, text: &[u8]) -> Result<Value> {
        let rest = text.strip_prefix(BYTE_ORDER_MARK.as_bytes()).unwrap_or(text);
        if let Some((value, length)) = str::from_utf8(rest).ok().and_then(|it| self.quickly(it))
            && rest[length..].iter().all(|byte| b" \t\r\n".contains(byte))
        {
            return Ok(value);
        }
        self.fully(Lexer::new(text, text.len() - rest.len(), self.rules), Decoder::only_value)
    }

    /// Reads the value at `at` in a text that starts at `origin`, and moves `at` past it. Gives its
    /// offset too. None where no whole value is left.
    pub fn next_value(
        &mut self,
        text: &str,
        at: &mut usize,
        origin: Position,
        is_complete: bool,
    ) -> Result<Option<(usize, Value)>> {
        // Files that were joined with `cat` keep their marks.
        let rest = text[*at..].trim_start_matches([' ', '\t', '\r', '\n', '\u{feff}']);
        let start = text.len() - rest.len();
        *at = start;
        // The end of a number is not sure until something follows it.
        let is_enclosed = rest.starts_with(['{', '[', '"']);
        let mut quick = None;
        if is_enclosed && !self.boundary.is_started() {
            quick = self.quickly(rest);
        }
        if quick.is_none() {
            if !is_complete && !self.boundary.is_reached(rest.as_bytes()) {
                return Ok(None);
            }
            self.boundary = Boundary::default();
            quick = is_enclosed.then(|| self.quickly(rest)).flatten();
        }
        if let Some((value, length)) = quick {
            *at += length;
            return Ok(Some((start, value)));
        }
        let lexer = Lexer { origin, ..Lexer::new(text.as_bytes(), start, self.rules) };
        let Some((value, span)) = self.fully(lexer, Decoder::next_value)? else {
            *at = text.len();
            return Ok(None);
        };
        *at = span.end;
        Ok(Some((span.start, value)))
    }

    fn quickly(&self, text: &str) -> Option<(Value, usize)> {
        let seeks_repeats = self.rules.is_careful && self.repeated_key.is_none();
        build(|builder| {
            plain::decode(text, builder).filter(|_| !(seeks_repeats && builder.saw_repeated_key))
        })
    }

    fn fully<'a, T>(
        &mut self,
        lexer: Lexer<'a>,
        read: fn(&mut Decoder<'a>) -> Result<T>,
    ) -> Result<T> {
        let mut decoder = Decoder::new(lexer, BUILDER.take());
        let outcome = read(&mut decoder);
        if let (None, Some((key, offset))) = (&self.repeated_key, decoder.repeated_key) {
            self.repeated_key = Some((key, decoder.lexer.position(offset)));
        }
        decoder.builder.reset();
        BUILDER.set(decoder.builder);
        outcome
    }
}
