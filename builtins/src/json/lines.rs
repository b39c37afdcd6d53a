//! J8 Lines: one string a line, quoted or not.

use expr::{Result, Str, limits};

use super::Dialect;
use super::lexer::{Lexer, opening_quote};

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r')
}

pub fn decode_lines(text: &[u8]) -> Result<Vec<Str>> {
    let mut lexer = Lexer::new(text, 0, Dialect::Json8);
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
                expect_end_of_line(&mut lexer, "Unexpected text after J8 Line")?;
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
        return Err(lexer.error("Invalid UTF-8 in J8 Lines; quote the line as b'...'"));
    }
    expect_end_of_line(lexer, "J8 Lines can't have unescaped ASCII control chars")?;
    Ok(Str::new(line))
}

fn expect_end_of_line(lexer: &mut Lexer, problem: &str) -> Result<()> {
    lexer.take_while(is_blank);
    if matches!(lexer.rest(), [] | [b'\n', ..]) {
        return Ok(());
    }
    lexer.span = lexer.span.end..lexer.span.end + 1;
    Err(lexer.error(problem))
}
