//! The tokens of JSON8.

use std::ops::Range;

use expr::{Error, Result, Str, status};

use super::position::Position;
use super::rules::{Dialect, Rules};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Token {
    OpenList,
    CloseList,
    OpenDict,
    CloseDict,
    Comma,
    Colon,
    Null,
    Bool,
    Int,
    Float,
    String,
    Comment,
    Other,
    End,
}

/// How a string opens.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quote {
    /// `"` or `j"`
    Double,
    /// `'` or `u'`
    Unicode,
    /// `b'`
    Bytes,
}

/// The quote that `text` starts with, and its length.
pub(super) fn opening_quote(text: &[u8]) -> Option<(Quote, usize)> {
    match text {
        [b'"', ..] => Some((Quote::Double, 1)),
        [b'j', b'"', ..] => Some((Quote::Double, 2)),
        [b'\'', ..] => Some((Quote::Unicode, 1)),
        [b'u', b'\'', ..] => Some((Quote::Unicode, 2)),
        [b'b', b'\'', ..] => Some((Quote::Bytes, 2)),
        _ => None,
    }
}

pub(crate) struct Lexer<'a> {
    pub text: &'a [u8],
    /// Where the text starts in its file.
    pub origin: Position,
    pub rules: Rules,
    /// Where the last token is.
    pub span: Range<usize>,
    /// What the last string token holds.
    pub string: Vec<u8>,
}

fn hex(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |sum, &digit| Some(sum << 4 | char::from(digit).to_digit(16)?))
}

/// The code unit of a `\u1234` at the start of `text`.
pub(super) fn code_unit(text: &[u8]) -> Option<u32> {
    hex(text.strip_prefix(b"\\u")?.get(..4)?)
}

pub(super) fn raw_control(byte: u8) -> String {
    format!("Found the control character 0x{byte:02x}; write it as an escape, within quotes")
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a [u8], start: usize, rules: Rules) -> Lexer<'a> {
        Lexer { text, origin: Position::START, rules, span: start..start, string: Vec::new() }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.span.end..]
    }

    pub fn lexeme(&self) -> &'a [u8] {
        &self.text[self.span.clone()]
    }

    pub fn take_while(&mut self, test: impl Fn(u8) -> bool) {
        self.span.end += self.rest().iter().take_while(|&&byte| test(byte)).count();
    }

    pub fn position(&self, offset: usize) -> Position {
        self.origin.ahead(self.text, offset)
    }

    /// An error at the last token.
    #[cold]
    pub fn error(&self, problem: impl std::fmt::Display) -> Error {
        const CONTEXT: usize = 16;
        let Range { start, end } = self.span;
        let Position { line, column } = self.position(start);
        let line_start = memchr::memrchr(b'\n', &self.text[..start]).map_or(0, |at| at + 1);
        let from = end.min(start + 2 * CONTEXT).saturating_sub(CONTEXT).max(line_start);
        let near =
            self.text[from..].split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
        let near = match Str::new(near[..near.len().min(2 * CONTEXT)].trim_ascii()) {
            near if near.is_empty() => String::new(),
            near => format!(", near '{near}'"),
        };
        let message = format!("{problem} (line {line}, column {column}{near})");
        Error::with_code(status::CODEC, message)
            .property("start_pos", start)
            .property("end_pos", end)
    }

    pub fn next(&mut self) -> Result<Token> {
        loop {
            match self.next_or_comment()? {
                Token::Comment => {}
                token => return Ok(token),
            }
        }
    }

    pub fn next_or_comment(&mut self) -> Result<Token> {
        self.take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r' | b'\n'));
        self.span.start = self.span.end;
        if let [b'#', ..] | [b'/', b'/' | b'*', ..] = self.rest() {
            return self.comment().map(|()| Token::Comment);
        }
        let rest = self.rest();
        if let Some((quote, length)) = opening_quote(rest) {
            self.span.end += length;
            if quote != Quote::Double {
                self.require_json8("Found a string in single quotes")?;
            } else if length > 1 {
                self.require_json8("Found a j before a string")?;
            }
            return self.read_string(quote).map(|()| Token::String);
        }
        let Some(&first) = rest.first() else { return Ok(Token::End) };
        self.span.end += 1;
        Ok(match first {
            b'[' => Token::OpenList,
            b']' => Token::CloseList,
            b'{' => Token::OpenDict,
            b'}' => Token::CloseDict,
            b',' => Token::Comma,
            b':' => Token::Colon,
            b'0'..=b'9' => self.number(first),
            b'-' if rest.get(1).is_some_and(u8::is_ascii_digit) => {
                self.span.end += 1;
                self.number(rest[1])
            }
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => self.word(),
            _ => {
                self.take_while(|byte| byte & 0xc0 == 0x80);
                Token::Other
            }
        })
    }

    fn require_json8(&self, problem: &str) -> Result<()> {
        if self.rules.dialect == Dialect::Json8 {
            return Ok(());
        }
        Err(self.error(format_args!("{problem}, which only JSON8 allows")))
    }

    fn comment(&mut self) -> Result<()> {
        let rest = self.rest();
        self.take_while(|byte| byte != b'\n' && byte != b'\r');
        if rest[0] == b'#' {
            return self.require_json8("Found a # comment");
        }
        if !self.rules.is_jsonc {
            return Err(self.error("Found a comment; remove it, or read the text as 'jsonc'"));
        }
        if let Some(inside) = rest.strip_prefix(b"/*") {
            let length = memchr::memmem::find(inside, b"*/");
            let length = length.ok_or_else(|| self.error("This comment has no */ to end it"))?;
            self.span.end = self.span.start + "/**/".len() + length;
        }
        Ok(())
    }

    fn word(&mut self) -> Token {
        self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        match self.lexeme() {
            b"null" => Token::Null,
            b"true" | b"false" => Token::Bool,
            _ => Token::Other,
        }
    }

    fn number(&mut self, first_digit: u8) -> Token {
        if first_digit != b'0' {
            self.digits_after(0);
        }
        let whole_end = self.span.end;
        if let [b'.', b'0'..=b'9', ..] = self.rest() {
            self.digits_after(1);
        }
        match self.rest() {
            [b'e' | b'E', b'0'..=b'9', ..] => self.digits_after(1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => self.digits_after(2),
            _ => {}
        }
        if self.span.end == whole_end { Token::Int } else { Token::Float }
    }

    fn digits_after(&mut self, skipped: usize) {
        self.span.end += skipped;
        self.take_while(|byte| byte.is_ascii_digit());
    }

    /// Reads from just after the opening quote.
    pub(super) fn read_string(&mut self, quote: Quote) -> Result<()> {
        let closing = if quote == Quote::Double { b'"' } else { b'\'' };
        self.string.clear();
        loop {
            let start = self.span.end;
            self.take_while(|byte| byte != closing && byte != b'\\' && byte >= b' ');
            let run = &self.text[start..self.span.end];
            if std::str::from_utf8(run).is_err() {
                return Err(self.error("This string holds bytes that are not UTF-8"));
            }
            self.string.extend_from_slice(run);
            let Some(&byte) = self.rest().first() else {
                return Err(self.error("This string has no closing quote"));
            };
            self.span.end += 1;
            match byte {
                b'\\' => self.escape(quote)?,
                _ if byte == closing => return Ok(()),
                b'\n' | b'\r' => {
                    return Err(self.error(
                        r"This string is not closed on its line; a line break in it is written \n",
                    ));
                }
                _ => return Err(self.error(raw_control(byte))),
            }
        }
    }

    /// Reads from just after the backslash.
    fn escape(&mut self, quote: Quote) -> Result<()> {
        let is_j8 = quote != Quote::Double;
        let (byte, length) = match self.rest() {
            [byte @ (b'"' | b'\\' | b'/'), ..] => (*byte, 1),
            [b'\'', ..] if is_j8 => (b'\'', 1),
            [b'b', ..] => (0x08, 1),
            [b'f', ..] => (0x0c, 1),
            [b'n', ..] => (b'\n', 1),
            [b'r', ..] => (b'\r', 1),
            [b't', ..] => (b'\t', 1),
            [b'y', high, low, ..] if is_j8 => {
                (hex(&[*high, *low]).ok_or_else(|| self.bad_escape())? as u8, 3)
            }
            [b'u', b'{', digits @ ..] if is_j8 => return self.braced_escape(digits),
            [b'u', ..] if !is_j8 => return self.utf16_escape(),
            _ => return Err(self.bad_escape()),
        };
        self.span.end += length;
        if length > 1 && quote == Quote::Unicode {
            let problem = format!(r"\y{byte:02x} is a raw byte, so its string must start with b'");
            return Err(self.error(problem));
        }
        self.string.push(byte);
        Ok(())
    }

    fn bad_escape(&self) -> Error {
        self.error(r"This backslash starts no known escape; a backslash itself is written \\")
    }

    fn braced_escape(&mut self, digits: &[u8]) -> Result<()> {
        let count = digits.iter().take(7).position(|&byte| byte == b'}').filter(|&count| count > 0);
        let Some((count, code)) = count.and_then(|count| Some((count, hex(&digits[..count])?)))
        else {
            return Err(self.bad_escape());
        };
        self.span.end += "u{}".len() + count;
        if code > char::MAX as u32 {
            return Err(self.error(format_args!("U+{code:X} is past the end of Unicode, U+10FFFF")));
        }
        if char::from_u32(code).is_none() {
            let problem =
                format!("U+{code:X} is half of a UTF-16 pair, and no character by itself");
            return Err(self.error(problem));
        }
        self.push_code_point(code);
        Ok(())
    }

    fn utf16_escape(&mut self) -> Result<()> {
        let escape = &self.text[self.span.end - 1..];
        let mut code = code_unit(escape).ok_or_else(|| self.bad_escape())?;
        self.span.end += "u1234".len();
        if let (0xd800..0xdc00, Some(low @ 0xdc00..0xe000)) = (code, code_unit(self.rest())) {
            code = 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
            self.span.end += r"\u1234".len();
        }
        self.push_code_point(code);
        Ok(())
    }

    /// A lone surrogate takes the three bytes that UTF-8 would give it, so that it can be written back.
    fn push_code_point(&mut self, code: u32) {
        match char::from_u32(code) {
            Some(character) => self.string.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            None => self.string.extend([
                0xed,
                0x80 | (code >> 6 & 0x3f) as u8,
                0x80 | (code & 0x3f) as u8,
            ]),
        }
    }
}
