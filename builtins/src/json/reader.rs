//! Reads a text of one value, or a stream of them.
//!
//! `serde_json` reads plain JSON, or the skimmer where only part is needed. What they refuse is read again by a decoder that knows JSON8,
//! comments, surrogate halves and deep nesting, and that words the errors.

use std::cell::RefCell;

use expr::limits::Depth;
use expr::need::Need;
use expr::{Result, Str, Value};

use super::boundary::Boundary;
use super::builder::Builder;
use super::decoder::Decoder;
use super::lexer::Lexer;
use super::position::{Position, Window};
use super::rules::{Dialect, Rules};
use super::{plain, skimmer};

const BYTE_ORDER_MARK: &str = "\u{feff}";
/// Where many values lack a field that is needed, only one in so many is skimmed.
const MISS: usize = 16;
const MOST_MISSES: usize = 64 * MISS;

thread_local! {
    /// Kept between calls, so that the records of a loop over lines share their keys.
    static BUILDER: RefCell<Builder> = RefCell::default();
}

/// Reads one value.
pub fn decode(text: &[u8], dialect: Dialect) -> Result<Value> {
    Reader::new(dialect.into()).only_value(text)
}

pub(crate) struct Reader {
    pub(super) rules: Rules,
    boundary: Boundary,
    /// Grows when a value is skimmed in vain, and shrinks with each value.
    misses: usize,
    /// The first key that was found twice in an object, if the rules are careful.
    pub repeated_key: Option<(Str, Position)>,
}

pub(super) fn build<T>(work: impl FnOnce(&mut Builder) -> T) -> T {
    BUILDER.with_borrow_mut(|builder| {
        let outcome = work(builder);
        builder.reset();
        outcome
    })
}

impl Reader {
    pub fn new(rules: Rules) -> Reader {
        Reader { rules, boundary: Boundary::default(), misses: 0, repeated_key: None }
    }

    pub fn only_value(&mut self, text: &[u8]) -> Result<Value> {
        let rest = text.strip_prefix(BYTE_ORDER_MARK.as_bytes()).unwrap_or(text);
        if let Some((value, length)) =
            str::from_utf8(rest).ok().and_then(|it| self.quickly(it, &Need::All))
            && rest[length..].iter().all(|byte| b" \t\r\n".contains(byte))
        {
            return Ok(value);
        }
        self.fully(Lexer::new(text, text.len() - rest.len(), self.rules), Decoder::only_value)
    }

    /// Reads as much as is needed of the next value, `depth` levels into a document, and moves
    /// past it. Gives its offset too. None where no whole value is left.
    pub fn next_value(
        &mut self,
        window: &mut Window,
        need: &Need,
        depth: usize,
    ) -> Result<Option<(usize, Value)>> {
        let text = window.text;
        let mut rest = text[window.at..].trim_start_matches([' ', '\t', '\r', '\n']);
        if depth == 0 {
            // Files that were joined with `cat` keep their marks.
            rest = rest.trim_start_matches([' ', '\t', '\r', '\n', '\u{feff}']);
        }
        let start = text.len() - rest.len();
        window.at = start;
        let is_enclosed = rest.starts_with(['{', '[', '"']);
        let attempt = |reader: &Reader, need| {
            let found = (is_enclosed || depth > 0).then(|| reader.quickly(rest, need))??;
            // The end of a number is not sure until something follows it.
            (is_enclosed || rest[found.1..].starts_with([',', ']', '}', '\n'])).then_some(found)
        };
        let mut quick = if self.boundary.is_started() { None } else { attempt(self, need) };
        if quick.is_none() {
            if !window.is_complete && !self.boundary.is_reached(rest.as_bytes()) {
                return Ok(None);
            }
            self.start_over();
            quick = attempt(self, need);
            if quick.is_none() && !matches!(need, Need::All) {
                self.misses += MISS;
                quick = attempt(self, &Need::All);
            }
        }
        self.misses = self.misses.saturating_sub(1);
        if let Some((value, length)) = quick {
            window.at += length;
            return Ok(Some((start, value)));
        }
        let found = self.fully(self.lexer(window), |it| it.next_value(Depth(depth)))?;
        window.at = found.as_ref().map_or(text.len(), |(_, span)| span.end);
        Ok(found.map(|(value, span)| (span.start, value)))
    }

    /// Whether it has looked into a value that has not all arrived.
    pub fn is_waiting(&self) -> bool {
        self.boundary.is_started()
    }

    /// Forgets how far it has looked into a value that has not all arrived.
    pub(super) fn start_over(&mut self) {
        self.boundary = Boundary::default();
    }

    pub(super) fn lexer<'a>(&self, window: &Window<'a>) -> Lexer<'a> {
        Lexer { origin: window.origin, ..Lexer::new(window.text.as_bytes(), window.at, self.rules) }
    }

    #[inline]
    fn quickly(&self, text: &str, need: &Need) -> Option<(Value, usize)> {
        let seeks_repeats = self.rules.is_careful && self.repeated_key.is_none();
        build(|builder| {
            let found = match need {
                Need::All => plain::decode(text, builder),
                _ if self.misses > MOST_MISSES => plain::decode(text, builder),
                _ => skimmer::decode(text, need, builder),
            };
            found.filter(|_| !(seeks_repeats && builder.saw_repeated_key))
        })
    }

    fn fully<'a, T>(
        &mut self,
        lexer: Lexer<'a>,
        read: impl FnOnce(&mut Decoder<'a>) -> Result<T>,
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
