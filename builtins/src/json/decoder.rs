//! The grammar of JSON and JSON8.

use expr::limits::{Depth, MAX_DATA_DEPTH};
use expr::{Result, Value};

use super::Dialect;
use super::builder::Builder;
use super::lexer::{Lexer, Token};

pub(super) fn decode(text: &[u8], start: usize, dialect: Dialect) -> Result<Value> {
    let mut decoder =
        Decoder { lexer: Lexer::new(text, start, dialect), builder: Builder::default() };
    let first = decoder.lexer.next()?;
    let value = decoder.value(first, Depth::default())?;
    if decoder.lexer.next()? != Token::End {
        let extra = text.len() - decoder.lexer.span.start;
        return Err(decoder.lexer.error(format!("Got {extra} bytes of unexpected trailing input")));
    }
    Ok(value)
}

struct Decoder<'a> {
    lexer: Lexer<'a>,
    builder: Builder,
}

impl Decoder<'_> {
    fn value(&mut self, first: Token, depth: Depth) -> Result<Value> {
        let name = self.lexer.dialect.name();
        match first {
            Token::Null => Ok(Value::Null),
            Token::Bool => Ok(Value::Bool(self.lexer.lexeme() == b"true")),
            Token::Int => self.number().map(Value::Int),
            Token::Float => self.number().map(Value::Float),
            Token::String => Ok(self.lexer.string.as_slice().into()),
            Token::LBracket | Token::LBrace if depth.0 == MAX_DATA_DEPTH => Err(self
                .lexer
                .error(format!("{name} nests more than {MAX_DATA_DEPTH} levels deep"))),
            Token::LBracket => depth.descend(|depth| self.list(depth)),
            Token::LBrace => depth.descend(|depth| self.dict(depth)),
            Token::End => Err(self.lexer.error(format!("Unexpected EOF while parsing {name}"))),
            _ => Err(self.lexer.error(format!("Invalid token while parsing {name}: {first}"))),
        }
    }

    /// Only an Int can fail: a Float that is too big is infinite.
    fn number<T: std::str::FromStr>(&self) -> Result<T> {
        let digits = std::str::from_utf8(self.lexer.lexeme()).unwrap_or_default();
        digits.parse().map_err(|_| self.lexer.error("Integer is too big"))
    }

    fn expect(&self, wanted: Token, got: Token) -> Result<()> {
        if wanted == got {
            return Ok(());
        }
        Err(self.lexer.error(format!("Expected {wanted}, got {got}")))
    }

    /// Reads members with commas between them, up to `closing`.
    fn members(
        &mut self,
        closing: Token,
        mut member: impl FnMut(&mut Self, Token) -> Result<()>,
    ) -> Result<()> {
        let mut first = self.lexer.next()?;
        if first == closing {
            return Ok(());
        }
        loop {
            member(self, first)?;
            match self.lexer.next()? {
                Token::Comma => first = self.lexer.next()?,
                other => return self.expect(closing, other),
            }
        }
    }

    fn list(&mut self, depth: Depth) -> Result<Value> {
        let opened = self.builder.open_list();
        self.members(Token::RBracket, |decoder, first| {
            let item = decoder.value(first, depth)?;
            decoder.builder.push_item(item)
        })?;
        Ok(self.builder.close_list(opened))
    }

    fn dict(&mut self, depth: Depth) -> Result<Value> {
        let opened = self.builder.open_dict();
        self.members(Token::RBrace, |decoder, first| {
            decoder.expect(Token::String, first)?;
            let key = decoder.builder.key(&decoder.lexer.string);
            let colon = decoder.lexer.next()?;
            decoder.expect(Token::Colon, colon)?;
            let first = decoder.lexer.next()?;
            let value = decoder.value(first, depth)?;
            decoder.builder.push_entry(key, value)
        })?;
        Ok(self.builder.close_dict(opened))
    }
}
