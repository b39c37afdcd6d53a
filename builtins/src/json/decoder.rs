//! The grammar of JSON and JSON8.

use std::collections::HashSet;
use std::ops::Range;

use expr::limits::{Depth, MAX_DATA_DEPTH};
use expr::{Error, Result, Str, Value};

use super::builder::Builder;
use super::lexer::{Lexer, Token};

pub const LAST_COMMA: &str = "Nothing follows this comma; remove it, or read the text as 'jsonc'";

pub(super) struct Decoder<'a> {
    pub lexer: Lexer<'a>,
    pub builder: Builder,
    /// The first, with its offset.
    pub repeated_key: Option<(Str, usize)>,
}

impl<'a> Decoder<'a> {
    pub fn new(lexer: Lexer<'a>, builder: Builder) -> Decoder<'a> {
        Decoder { lexer, builder, repeated_key: None }
    }

    pub fn only_value(&mut self) -> Result<Value> {
        let first = self.lexer.next()?;
        if first == Token::End {
            return Err(self.lexer.error("The text holds no value"));
        }
        let value = self.value(first, Depth::default())?;
        match self.lexer.next()? {
            Token::End => Ok(value),
            Token::OpenList | Token::OpenDict => Err(self
                .lexer
                .error("A second value follows the first; the format 'ndjson' reads a series")),
            other => Err(self.wanted("nothing after the value", other)),
        }
    }

    /// The next value of a stream, and where it is.
    pub fn next_value(&mut self, depth: Depth) -> Result<Option<(Value, Range<usize>)>> {
        let first = self.lexer.next()?;
        if first == Token::End {
            return Ok(None);
        }
        let start = self.lexer.span.start;
        let value = self.value(first, depth)?;
        let runs_on = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        let is_bare = matches!(first, Token::Null | Token::Bool | Token::Int | Token::Float);
        if is_bare && self.lexer.rest().first().is_some_and(runs_on) {
            self.lexer.take_while(|byte| runs_on(&byte));
            return Err(self.wanted("a value", Token::Other));
        }
        Ok(Some((value, start..self.lexer.span.end)))
    }

    fn value(&mut self, first: Token, depth: Depth) -> Result<Value> {
        match first {
            Token::Null => Ok(Value::Null),
            Token::Bool => Ok(Value::Bool(self.lexer.lexeme() == b"true")),
            Token::Int => self.integer(),
            Token::Float => match self.number::<f64>() {
                Some(float) if float.is_finite() || !self.lexer.rules.is_careful => {
                    Ok(float.into())
                }
                _ => Err(self.lexer.error("The number is too big for a Float")),
            },
            Token::String => Ok(self.lexer.string.as_slice().into()),
            Token::OpenList | Token::OpenDict if depth.0 == MAX_DATA_DEPTH => Err(self
                .lexer
                .error(format!("Brackets nest more than {MAX_DATA_DEPTH} levels deep"))),
            Token::OpenList => depth.descend(|depth| self.list(depth)),
            Token::OpenDict => depth.descend(|depth| self.dict(depth)),
            _ => Err(self.wanted("a value", first)),
        }
    }

    fn number<T: std::str::FromStr>(&self) -> Option<T> {
        str::from_utf8(self.lexer.lexeme()).ok()?.parse().ok()
    }

    fn integer(&self) -> Result<Value> {
        match self.number() {
            Some(int) => Ok(Value::Int(int)),
            None if self.lexer.rules.keeps_digits => Ok(self.lexer.lexeme().into()),
            None => Err(self.lexer.error(
                "The number needs more than an Int's 64 bits; \
                 parse() and load() read it as a Str with raw=true",
            )),
        }
    }

    /// An error at the last token.
    #[cold]
    pub fn wanted(&self, what: &str, got: Token) -> Error {
        const LONGEST: usize = 24;
        let lexeme = self.lexer.lexeme();
        let found = match got {
            Token::End => return self.lexer.error(format!("The text ends where it needs {what}")),
            Token::String => "a string".to_owned(),
            _ => format!("'{}'", Str::new(&lexeme[..lexeme.len().min(LONGEST)])),
        };
        let hint = match lexeme {
            b"True" | b"False" | b"None" | b"NULL" => "; the words are true, false and null",
            b"NaN" | b"Infinity" => "; JSON has only finite numbers",
            b"<" if what == "a value" => "; this may be HTML or XML",
            _ => "",
        };
        self.lexer.error(format!("Wanted {what}, but found {found}{hint}"))
    }

    /// Reads members with commas between them, up to `closing`.
    fn members(
        &mut self,
        closing: Token,
        mut member: impl FnMut(&mut Self, Token) -> Result<()>,
    ) -> Result<()> {
        let mut first = self.lexer.next()?;
        while first != closing {
            member(self, first)?;
            match self.lexer.next()? {
                Token::Comma => {}
                other if other == closing => break,
                other if closing == Token::CloseList => {
                    return Err(self.wanted("a comma or ]", other));
                }
                other => return Err(self.wanted("a comma or }", other)),
            }
            let comma = self.lexer.span.clone();
            first = self.lexer.next()?;
            if first == closing && !self.lexer.rules.is_jsonc {
                self.lexer.span = comma;
                return Err(self.lexer.error(LAST_COMMA));
            }
        }
        Ok(())
    }

    fn list(&mut self, depth: Depth) -> Result<Value> {
        let opened = self.builder.open();
        self.members(Token::CloseList, |decoder, first| {
            let item = decoder.value(first, depth)?;
            decoder.builder.push_item(item)
        })?;
        Ok(self.builder.close_list(opened))
    }

    fn dict(&mut self, depth: Depth) -> Result<Value> {
        let opened = self.builder.open();
        let mut seen = HashSet::new();
        self.members(Token::CloseDict, |decoder, first| {
            if first != Token::String {
                return Err(decoder.wanted("a key in double quotes", first));
            }
            decoder.builder.push_key(&decoder.lexer.string);
            if decoder.lexer.rules.is_careful
                && decoder.repeated_key.is_none()
                && let Some(key) = seen.replace(decoder.lexer.string.clone())
            {
                decoder.repeated_key = Some((key.into(), decoder.lexer.span.start));
            }
            match decoder.lexer.next()? {
                Token::Colon => {}
                other => return Err(decoder.wanted("a colon after the key", other)),
            }
            let first = decoder.lexer.next()?;
            let value = decoder.value(first, depth)?;
            decoder.builder.push_item(value)
        })?;
        Ok(self.builder.close_dict(opened))
    }
}
