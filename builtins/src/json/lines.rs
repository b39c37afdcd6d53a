//! J8 Lines: one string a line, quoted or not.

use expr::{Result, Str, limits};

use super::lexer::{Lexer, opening_quote, raw_control};
use super::rules::Dialect;

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r')
}

pub fn decode_lines(text: &[u8]) -> Result<Vec<Str>> {
    let mut lexer = Lexer::new(text, 0, Dialect::Json8.into());
    let mut lines = Vec::new();
    loop {
        lexer.take_while(|byte| is_blank(byte) || byte == b'\n');
        lexer.span.start = lexer.span.end;
        if lexer.rest().is_empty() {
            return Ok(lines);
        }
        if lines.len() == lines.capacity() {
            limits::check_items(lines.len() + 1)?;
        }
        let line = match opening_quote(lexer.rest()) {
            Some((quote, length)) => {
                lexer.span.end += length;
                lexer.read_string(quote)?;
                expect_end_of_line(&mut lexer, |_| {
                    "The line goes on after its closing quote".into()
                })?;
                Str::new(&lexer.string)
            }
            None => unquoted_line(&mut lexer)?,
        };
        lines.push(line);
    }
}

fn unquoted_line(lexer: &mut Lexer) -> Result<Str> {
    lexer.take_while(|byte| byte >= b' ' || is_blank(byte));
    let line = lexer.lexeme().trim_ascii_end();
    if std::str::from_utf8(line).is_err() {
        return Err(lexer.error(r"This line is not UTF-8; such bytes are written as in b'\yff'"));
    }
    expect_end_of_line(lexer, raw_control)?;
    Ok(Str::new(line))
}

fn expect_end_of_line(lexer: &mut Lexer, problem: fn(u8) -> String) -> Result<()> {
    lexer.take_while(is_blank);
    if matches!(lexer.rest(), [] | [b'\n', ..]) {
        return Ok(());
    }
    lexer.span = lexer.span.end..lexer.span.end + 1;
    Err(lexer.error(problem(lexer.lexeme()[0])))
}
