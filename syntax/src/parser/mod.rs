//! A recursive-descent parser straight over bytes. Commands, words and expressions each read
//! text by their own rules and nest in each other, so there is no separate lexer. It never
//! backtracks, and looks ahead only within the current line.

mod command;
mod context;
mod cursor;
mod document;
mod error;
mod expr;
mod highlight;
mod input;
mod scope;
mod word;

use std::rc::Rc;

pub use context::{Context, Key, PartialWord, Receiver, context_at_end};
pub use cursor::{MAX_CHAIN, MAX_NESTING};
pub use document::{Document, HereDocSpans, parse_document};
pub use error::ParseError;
pub use highlight::{TokenClass, highlight};
pub use input::{LineReader, TextReader};

use crate::ast::{Expr, Program, Word};
use crate::{Opt, Options, Origin, Source};
use cursor::{Cursor, END};
use error::Parsed;

/// Parses a script one command line at a time, so that each can run before the next is read.
#[derive(Debug)]
pub struct Parser {
    origin: Origin,
    line: u32,
    started: bool,
}

impl Parser {
    pub fn new(origin: Origin, first_line: u32) -> Parser {
        Parser { origin, line: first_line, started: false }
    }

    /// Reads the lines of one top-level command line and no more; None at the end of input.
    /// After an error, the next call starts on a fresh line.
    pub fn next_line(
        &mut self,
        reader: &mut dyn LineReader,
        options: Options,
    ) -> Result<Option<Program>, ParseError> {
        let mut cursor = Cursor::new(reader, options);
        cursor.input.skips_byte_order_mark = !std::mem::replace(&mut self.started, true);
        let result = if cursor.peek() == END { Ok(None) } else { cursor.command_line().map(Some) };
        let first_line = self.line;
        self.line = first_line.saturating_add(cursor.input.lines_read);
        let (source, command) = cursor.finish(self.origin.clone(), first_line, result)?;
        Ok(command.map(|command| Program { source, command }))
    }
}

/// Parses all of `text` as one program.
pub fn parse_program(origin: Origin, text: &[u8], options: Options) -> Result<Program, ParseError> {
    let (source, command) = parse_text(origin, text, options, |cursor| cursor.program())?;
    Ok(Program { source, command })
}

/// Like [`parse_program`], but a bare `x = 1` may stand at the top, as it may in a Hay block.
pub fn parse_hay(origin: Origin, text: &[u8], options: Options) -> Result<Program, ParseError> {
    let (source, command) = parse_text(origin, text, options, |cursor| {
        cursor.mode.in_hay_block = true;
        cursor.program()
    })?;
    Ok(Program { source, command })
}

/// Parses one expression, which may run over several lines.
pub fn parse_expression(
    origin: Origin,
    text: &[u8],
    options: Options,
) -> Result<(Rc<Source>, Rc<Expr>), ParseError> {
    parse_text(origin, text, options, |cursor| {
        cursor.skip_expr_lines()?;
        let expr = cursor.expr_list()?;
        cursor.skip_expr_lines()?;
        cursor.expect_end("the end of the expression")?;
        Ok(Rc::new(expr))
    })
}

/// Parses `text` like a here-doc body. Prompts are full of lone `$` and `\`, so both may stand.
pub fn parse_template(
    origin: Origin,
    text: &[u8],
    mut options: Options,
) -> Result<(Rc<Source>, Word), ParseError> {
    options.set(Opt::NoParseDollar, false);
    options.set(Opt::NoParseBackslash, false);
    parse_text(origin, text, options, |cursor| {
        cursor.input.verbatim = true;
        cursor.template(false)
    })
}

fn parse_text<T>(
    origin: Origin,
    text: &[u8],
    options: Options,
    parse: impl FnOnce(&mut Cursor) -> Parsed<T>,
) -> Result<(Rc<Source>, T), ParseError> {
    let mut reader = input::SliceReader(text);
    let mut cursor = Cursor::new(&mut reader, options);
    cursor.input.is_whole_text = true;
    let result = parse(&mut cursor);
    cursor.finish(origin, 1, result)
}

/// Parses what the user is typing, and returns what the parser noted on the way.
fn observe(text: &[u8], options: Options) -> (cursor::Notes, Option<Box<error::Fault>>) {
    let mut reader = input::SliceReader(text);
    let mut cursor = Cursor::new(&mut reader, options);
    cursor.input.verbatim = true;
    cursor.notes = Some(cursor::Notes::default());
    let fault = cursor.program().err();
    (cursor.notes.unwrap_or_default(), fault)
}
