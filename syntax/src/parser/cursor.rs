//! The parser's state, and the ways to look at and step over text.

use std::mem;
use std::rc::Rc;

use super::command::PendingHereDoc;
use super::context::Context;
use super::document::{HereDocSpans, Recovery};
use super::error::{Fault, ParseError, Parsed, fail};
use super::highlight::TokenClass;
use super::input::{Input, LineReader};
use super::scope::Scope;
use crate::ast::Name;
pub(super) use crate::names::{is_name, is_name_byte, is_name_start, leading_name};
use crate::stack::with_room;
use crate::{Location, Opt, Options, Origin, Source, Span};

/// How deep brackets, blocks and substitutions may nest.
pub const MAX_NESTING: usize = 1000;
/// How deep operators may make the tree: `a + b + c` and `a.b.c` lean left, one level for each.
pub const MAX_CHAIN: usize = 5100;

/// What the cursor sees past the last byte. The input holds no NUL.
pub(super) const END: u8 = 0;

/// The rules that depend on what encloses the cursor.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Mode {
    /// In the condition of an `if` or `while`, where `{` starts the body and not an argument.
    pub in_condition: bool,
    /// After `...`, where a newline is a space.
    pub multiline: bool,
    pub in_hay_block: bool,
    /// Inside an expression's `( )` or `[ ]`, where a newline is a space.
    pub in_brackets: bool,
    /// In a string that can't be pasted bash, since whoever types `var s = "a\n"` means a newline.
    pub in_ysh_string: bool,
}

/// What the line editor and the editor tools want to know.
#[derive(Debug, Default)]
pub(super) struct Notes {
    pub tokens: Vec<(Span, TokenClass)>,
    pub context: Option<Context>,
    pub here_docs: Vec<HereDocSpans>,
    /// None to stop at the first error.
    pub recovery: Option<Recovery>,
}

pub(super) struct Cursor<'a> {
    pub input: Input<'a>,
    /// The lines read so far.
    pub text: Vec<u8>,
    pub pos: usize,
    /// Where the last token ended; blanks and comments may have been stepped over since.
    pub token_end: usize,
    /// Where the text that may be looked at ends.
    end: usize,
    /// In a here-doc body or backticks, whose end is known and past which nothing is read.
    bounded: bool,
    pub options: Options,
    pub mode: Mode,
    pub scope: Option<Scope>,
    pub here_docs: Vec<PendingHereDoc>,
    pub notes: Option<Notes>,
    pub nesting: usize,
    /// How many item dots have been read.
    pub item_dots: usize,
    /// The most operators on any one path down the operands read so far.
    chain: usize,
}

pub(super) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// Whether `byte` ends an unquoted word.
pub(super) fn is_delimiter(byte: u8) -> bool {
    matches!(byte, END | b' ' | b'\t' | b'\n' | b';' | b'&' | b'|' | b'<' | b'>' | b'(' | b')')
}

pub(super) fn run_length(text: &[u8], belongs: impl Fn(u8) -> bool) -> usize {
    text.iter().position(|&byte| !belongs(byte)).unwrap_or(text.len())
}

impl<'a> Cursor<'a> {
    pub fn new(reader: &'a mut dyn LineReader, options: Options) -> Cursor<'a> {
        Cursor {
            input: Input::new(reader),
            text: Vec::new(),
            pos: 0,
            token_end: 0,
            end: 0,
            bounded: false,
            options,
            mode: Mode::default(),
            scope: None,
            here_docs: Vec::new(),
            notes: None,
            nesting: 0,
            item_dots: 0,
            chain: 0,
        }
    }

    /// Pairs the result with the text that it came from.
    pub fn finish<T>(
        mut self,
        origin: Origin,
        first_line: u32,
        result: Parsed<T>,
    ) -> Result<(Rc<Source>, T), ParseError> {
        let result = match self.input.failure.take() {
            Some((message, offset)) => fail(Span::new(offset, offset + 1), message),
            None => result.and_then(|value| self.expect_no_here_docs().map(|()| value)),
        };
        let length = self.text.len() - usize::from(self.input.added_newline);
        self.text.truncate(length);
        let source = Rc::new(Source { origin, first_line, text: self.text });
        match result {
            Ok(value) => Ok((source, value)),
            Err(fault) => {
                let Fault { message, span, incomplete } = *fault;
                let span = Span::new(span.range().start.min(length), span.range().end.min(length));
                Err(ParseError { message, location: Location { source, span }, incomplete })
            }
        }
    }

    pub fn has(&self, option: Opt) -> bool {
        self.options.has(option)
    }

    /// The next byte. This is the only way that a new line gets read.
    #[inline]
    pub fn peek(&mut self) -> u8 {
        if self.pos < self.end { self.text[self.pos] } else { self.peek_next_line() }
    }

    #[cold]
    fn peek_next_line(&mut self) -> u8 {
        if self.bounded || !self.input.pull(&mut self.text) {
            return END;
        }
        self.end = self.text.len();
        self.text[self.pos]
    }

    /// What is left of the lines read so far.
    #[inline]
    pub fn rest(&self) -> &[u8] {
        &self.text[self.pos..self.end]
    }

    /// A byte further on in the line that was last peeked at.
    #[inline]
    pub fn at(&self, offset: usize) -> u8 {
        self.rest().get(offset).copied().unwrap_or(END)
    }

    /// True at the end of all input, where more of it could follow.
    pub fn is_out_of_input(&mut self) -> bool {
        !self.bounded && self.peek() == END
    }

    #[inline]
    pub fn sees(&mut self, token: &str) -> bool {
        self.peek();
        self.rest().starts_with(token.as_bytes())
    }

    /// Steps over the operator `token`, if it is next.
    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.sees(token);
        if found {
            self.take(token.len(), TokenClass::Operator);
        }
        found
    }

    #[inline]
    pub fn take(&mut self, length: usize, class: TokenClass) -> Span {
        let span = self.ahead(length);
        self.pos += length;
        self.token_end = self.pos;
        self.mark(span, class);
        span
    }

    pub fn take_name(&mut self, length: usize, class: TokenClass) -> Name {
        let text = String::from_utf8_lossy(&self.rest()[..length]).into();
        Name { text, span: self.take(length, class) }
    }

    #[inline]
    pub fn mark(&mut self, span: Span, class: TokenClass) {
        if let Some(notes) = &mut self.notes {
            notes.tokens.push((span, class));
        }
    }

    pub fn ahead(&self, length: usize) -> Span {
        Span::new(self.pos, self.pos + length)
    }

    pub fn since(&self, start: usize) -> Span {
        Span::new(start, self.pos)
    }

    /// From `start` to the end of the last token.
    pub fn tokens_since(&self, start: usize) -> Span {
        Span::new(start, self.token_end)
    }

    /// Steps over a comment, up to its newline.
    pub fn skip_comment(&mut self) {
        let start = self.pos;
        self.pos += run_length(self.rest(), |byte| byte != b'\n');
        self.mark(self.since(start), TokenClass::Comment);
        if self.pos == self.end {
            self.note_context(|_| Context::Nothing);
        }
    }

    /// A backslash that is a script's very last byte continues nothing, and stands for itself.
    pub fn sees_continuation(&self) -> bool {
        let is_last = self.input.added_newline && self.pos + 2 == self.text.len();
        self.rest().starts_with(b"\\\n") && (!is_last || self.input.is_whole_text)
    }

    /// Steps over a backslash and its newline.
    pub fn skip_continuation(&mut self) -> Parsed<()> {
        let backslash = self.ahead(1);
        self.pos += 2;
        if self.input.added_newline && self.is_out_of_input() {
            return self.fail_unfinished(backslash, "Unexpected end of input after \\");
        }
        Ok(())
    }

    /// Runs `parse` on the text from `start` to `end` alone.
    pub fn within<T>(&mut self, start: usize, end: usize, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.pos, self.token_end, self.end, self.bounded);
        (self.pos, self.end, self.bounded) = (start, end, true);
        let result = parse(self);
        (self.pos, self.token_end, self.end, self.bounded) = outer;
        result
    }

    pub fn in_mode<T>(&mut self, mode: Mode, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.mode, mode);
        let result = parse(self);
        self.mode = outer;
        result
    }

    /// Every cycle of recursion in the parser passes through here.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.descend()?;
        let result = with_room(|| parse(self));
        self.nesting -= 1;
        result
    }

    pub fn descend(&mut self) -> Parsed<()> {
        if self.nesting == MAX_NESTING {
            let message = format!("Code is nested more than {MAX_NESTING} levels deep");
            return fail(Span::new(self.pos.saturating_sub(1), self.pos), message);
        }
        self.nesting += 1;
        Ok(())
    }

    /// Runs a loop that builds a left-leaning tree, and calls `lengthen_chain` for each node.
    #[inline]
    pub fn chained<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let siblings = mem::take(&mut self.chain);
        let result = parse(self);
        self.chain = self.chain.max(siblings);
        result
    }

    pub fn lengthen_chain(&mut self, operator: Span) -> Parsed<()> {
        self.chain += 1;
        if self.chain > MAX_CHAIN {
            let message = format!("More than {MAX_CHAIN} operators in a row; split the expression");
            return fail(operator, message);
        }
        Ok(())
    }
}
