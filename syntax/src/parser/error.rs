//! Syntax errors.

use std::fmt;

use super::cursor::{Cursor, END, is_delimiter, is_name_byte, run_length};
use super::highlight::TokenClass;
use crate::{Location, Opt, Span, advice};

#[derive(Debug, Clone)]
pub struct ParseError {
    pub message: String,
    pub location: Location,
    /// More lines could finish the command.
    pub incomplete: bool,
}

impl fmt::Display for ParseError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for ParseError {}

/// An error whose source is still being read.
#[derive(Debug)]
pub(super) struct Fault {
    pub message: String,
    pub span: Span,
    pub incomplete: bool,
}

pub(super) type Parsed<T> = Result<T, Box<Fault>>;

#[cold]
fn fault(span: Span, message: String, incomplete: bool) -> Box<Fault> {
    Box::new(Fault { message, span, incomplete })
}

pub(super) fn fail<T>(span: Span, message: impl Into<String>) -> Parsed<T> {
    Err(fault(span, message.into(), false))
}

/// The longest piece of a word that a message repeats.
const MAX_QUOTED: usize = 40;

impl Cursor<'_> {
    /// An error that more lines could mend, if the input has run out.
    pub fn fail_unfinished<T>(&mut self, span: Span, message: impl Into<String>) -> Parsed<T> {
        Err(fault(span, message.into(), self.is_out_of_input()))
    }

    /// Refuses the old syntax at the cursor, if `option` turns it off.
    pub fn forbid(&self, option: Opt, length: usize, advice: &str) -> Parsed<()> {
        let is_escape = matches!(option, Opt::NoParseBackslash | Opt::NoParseBackticks);
        if self.options.refuses(option) || is_escape && self.mode.in_ysh_string && self.has(option)
        {
            return fail(self.ahead(length), format!("{advice} ({})", option.name()));
        }
        Ok(())
    }

    pub fn unexpected<T>(&mut self, expected: &str) -> Parsed<T> {
        Err(self.unexpected_fault(expected))
    }

    #[cold]
    fn unexpected_fault(&mut self, expected: &str) -> Box<Fault> {
        let first = self.peek();
        let rest = self.rest();
        let length = match first {
            END | b'\n' => 0,
            _ if is_name_byte(first) || !first.is_ascii() => {
                run_length(rest, |byte| is_name_byte(byte) || !byte.is_ascii())
            }
            b';' | b'&' | b'|' | b'<' | b'>' | b'=' if self.at(1) == first => 2,
            _ => 1,
        };
        let found = match first {
            END => "end of input".into(),
            b'\n' => "end of line".into(),
            b'\'' | b'"' => "string".into(),
            _ if first.is_ascii_control() => format!("control character {first:#04x}"),
            _ => format!("'{}'", String::from_utf8_lossy(&rest[..length.min(MAX_QUOTED)])),
        };
        let habit = self.foreign_habit().map(|advice| format!("; {advice}")).unwrap_or_default();
        let message = format!("Unexpected {found}; expected {expected}{habit}");
        fault(self.ahead(length), message, self.is_out_of_input())
    }

    /// Advice, if the line so far looks like another language's.
    fn foreign_habit(&self) -> Option<&'static str> {
        let line = self.text[..self.pos].rsplit(|&byte| byte == b'\n').next()?;
        let has = |text: &str| memchr::memmem::find(line, text.as_bytes()).is_some();
        Some(match self.rest() {
            [b'?', b' ', ..] => "write a if condition else b",

            [b'(', ..] if has("for ") && has(" in ") => {
                "an expression goes in parentheses: for key, value in (d), for i, x in (xs), for n in (0 ..< 9)"
            }
            _ if has(" // ") || has("\t// ") => advice::COMMENT,
            _ if line.trim_ascii_end().ends_with(b"lambda") => "a lambda is written |x| x + 1",
            _ if line.trim_ascii_end().ends_with(b"=>") => advice::LAMBDA,
            _ if has(" | ") && (line.trim_ascii_start().starts_with(b"= ") || has("; = ")) => {
                advice::PIPE
            }
            _ => return None,
        })
    }

    /// The error for a missing `closer`. If the input ran out, it points at `opener`.
    pub fn unclosed<T>(&mut self, opener: Span, closer: &str) -> Parsed<T> {
        Err(self.unclosed_fault(opener, closer))
    }

    #[cold]
    fn unclosed_fault(&mut self, opener: Span, closer: &str) -> Box<Fault> {
        let closer = if closer.contains('\'') { closer.into() } else { format!("'{closer}'") };
        if self.peek() != END {
            return self.unexpected_fault(&closer);
        }
        let text = String::from_utf8_lossy(&self.text[opener.range()]);
        let message = format!("Unexpected end of input; this {text} has no matching {closer}");
        fault(opener, message, self.is_out_of_input())
    }

    pub fn close(&mut self, opener: Span, closer: &str) -> Parsed<()> {
        self.close_as(opener, closer, TokenClass::Operator)
    }

    pub fn close_as(&mut self, opener: Span, closer: &str, class: TokenClass) -> Parsed<()> {
        if !self.sees(closer) {
            return self.unclosed(opener, closer);
        }
        self.take(closer.len(), class);
        Ok(())
    }

    pub fn expect_end(&mut self, expected: &str) -> Parsed<()> {
        if self.peek() == END { Ok(()) } else { self.unexpected(expected) }
    }

    /// Checks that nothing is joined to `what`, which must be a whole word.
    pub fn expect_word_end(&mut self, what: &str) -> Parsed<()> {
        if is_delimiter(self.peek()) || self.sees("\\\n") {
            return Ok(());
        }
        self.unexpected(&format!("a space after {what}"))
    }
}
