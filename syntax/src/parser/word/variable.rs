//! `$name` and `${name}`, with its operators.

use std::rc::Rc;

use super::builder::Builder;
use super::string::{Indent, Quoting};
use super::{Place, refused_part, tilde};
use crate::ast::*;
use crate::parser::context::Context;
use crate::parser::cursor::{Cursor, leading_name, run_length};
use crate::parser::error::Parsed;
use crate::parser::highlight::TokenClass;
use crate::{Opt, Span};

/// The length of the name that `text` starts with. Only in braces may a number go past 9.
fn parameter_length(text: &[u8], is_braced: bool) -> usize {
    match text {
        [b'0'..=b'9', ..] if is_braced => run_length(text, |byte| byte.is_ascii_digit()),
        [b'0'..=b'9' | b'@' | b'*' | b'#' | b'?' | b'-' | b'$' | b'!', ..] => 1,
        _ => leading_name(text).len(),
    }
}

impl Cursor<'_> {
    pub(super) fn note_variable(&mut self, offset: usize, braced: bool) {
        self.note_name(offset, |start| Context::Variable { start, braced });
    }

    pub(super) fn bare_variable(&mut self) -> Parsed<Option<PartKind>> {
        self.note_variable(1, false);
        let length = parameter_length(&self.rest()[1..], false);
        if length == 0 {
            self.forbid(Opt::NoParseDollar, 1, "Write \\$ for a dollar sign")?;
            return Ok(None);
        }
        self.take(1, TokenClass::Variable);
        let name = self.take_name(length, TokenClass::Variable);
        Ok(Some(PartKind::Var(Rc::new(VarSub { name, prefix: None, subscript: None, op: None }))))
    }

    pub(super) fn braced_variable(&mut self, in_quotes: bool) -> Parsed<PartKind> {
        let opener = self.take(2, TokenClass::Variable);
        if self.peek() == b'(' {
            return self
                .refused_variable(opener, "The flags of zsh, as in ${(m)x}, aren't supported");
        }
        let mut prefix = self.variable_prefix();
        self.note_variable(0, true);
        let length = parameter_length(self.rest(), true);
        if length == 0 {
            return self.unexpected("a variable name after ${");
        }
        let name = self.take_name(length, TokenClass::Variable);
        let subscript = self.subscript()?;
        if prefix == Some(VarPrefix::Indirect)
            && subscript.is_none()
            && matches!(self.rest(), [b'@' | b'*', b'}', ..])
        {
            self.take(1, TokenClass::Operator);
            prefix = Some(VarPrefix::Names);
        }
        let takes_op = prefix != Some(VarPrefix::Length) && self.peek() != b'}';
        let op = if takes_op { self.nested(|cursor| cursor.variable_op(in_quotes))? } else { None };
        match (self.peek(), &op) {
            (b' ' | b'|', None) if takes_op => {
                let message = "${x %.3f} and ${x|f} aren't supported; write printf or $[f(x)]";
                return self.refused_variable(opener, message);
            }
            (next, Some(VarOp::Case { .. })) if next != b'}' => {
                return self.refused_variable(opener, "${x^} and ${x,} take no pattern");
            }
            _ => self.close_as(opener, "}", TokenClass::Variable)?,
        }
        Ok(PartKind::Var(Rc::new(VarSub { name, prefix, subscript, op })))
    }

    fn refused_variable(&mut self, opener: Span, message: &'static str) -> Parsed<PartKind> {
        self.nested(|cursor| cursor.unquoted(Place::VarArgument, Builder::unquoted()))?;
        self.close_as(opener, "}", TokenClass::Variable)?;
        Ok(refused_part(message, self.since(opener.range().start)))
    }

    /// `#` and `!` are names themselves unless a name follows.
    fn variable_prefix(&mut self) -> Option<VarPrefix> {
        let prefix = match self.peek() {
            b'#' => VarPrefix::Length,
            b'!' => VarPrefix::Indirect,
            _ => return None,
        };
        (parameter_length(&self.rest()[1..], true) > 0).then(|| {
            self.take(1, TokenClass::Operator);
            prefix
        })
    }

    fn subscript(&mut self) -> Parsed<Option<Subscript>> {
        Ok(match self.peek() {
            b'[' if self.eat("[@]") => Some(Subscript::Each),
            b'[' if self.eat("[*]") => Some(Subscript::Joined),
            b'[' => Some(Subscript::Index(self.arithmetic(1, "]")?)),
            _ => None,
        })
    }

    fn variable_op(&mut self, in_quotes: bool) -> Parsed<Option<VarOp>> {
        let first = self.peek();
        let or_empty = first == b':';
        let test = match self.at(usize::from(or_empty)) {
            b'-' => Some(VarTest::Default),
            b'=' => Some(VarTest::Assign),
            b'+' => Some(VarTest::Alternative),
            b'?' => Some(VarTest::Error),
            _ => None,
        };
        if let Some(test) = test {
            self.take(1 + usize::from(or_empty), TokenClass::Operator);
            return Ok(Some(VarOp::Test { test, or_empty, word: self.test_word(in_quotes)? }));
        }
        let is_doubled = self.at(1) == first;
        Ok(Some(match first {
            b':' => self.slice()?,
            b'/' => self.replacement()?,
            b'#' | b'%' => {
                self.take(1 + usize::from(is_doubled), TokenClass::Operator);
                let pattern = self.operand_word(Place::VarArgument, Builder::unquoted())?;
                VarOp::Strip { suffix: first == b'%', longest: is_doubled, pattern }
            }
            b'^' | b',' => {
                self.take(1 + usize::from(is_doubled), TokenClass::Operator);
                VarOp::Case { upper: first == b'^', all: is_doubled }
            }
            b'@' if b"QEPAa".contains(&self.at(1)) => {
                let letter = self.at(1);
                self.take(2, TokenClass::Operator);
                VarOp::Format(letter)
            }
            _ => return Ok(None),
        }))
    }

    fn test_word(&mut self, in_quotes: bool) -> Parsed<Word> {
        if !in_quotes {
            return self.operand_word(Place::VarArgument, Builder::unquoted());
        }
        let start = self.pos;
        let parts = self.quoted(Quoting::VarArgument, Indent::Kept, "}")?;
        if parts.iter().any(|part| matches!(part.kind, PartKind::DoubleQuoted(_))) {
            self.forbid_joined_strings(&parts)?;
        }
        Ok(Word { parts, span: self.since(start) })
    }

    fn operand_word(&mut self, place: Place, start: Builder) -> Parsed<Word> {
        let mut word = self.unquoted(place, start)?;
        self.check_joins(&word)?;
        tilde::mark_leading(&mut word.parts);
        Ok(word)
    }

    fn replacement(&mut self) -> Parsed<VarOp> {
        let (mode, length) = match self.at(1) {
            b'/' => (ReplaceMode::All, 2),
            b'#' => (ReplaceMode::Prefix, 2),
            b'%' => (ReplaceMode::Suffix, 2),
            _ => (ReplaceMode::First, 1),
        };
        self.take(length, TokenClass::Operator);
        let (start, mut parts) = (self.pos, Builder::unquoted());
        // In `${x///}` the third slash is the pattern.
        if mode == ReplaceMode::All && self.peek() == b'/' {
            self.take_text(1, &mut parts);
        }
        let mut pattern = self.operand_word(Place::VarPattern, parts)?;
        pattern.span = self.since(start);
        self.eat("/");
        let replacement = self.operand_word(Place::VarArgument, Builder::unquoted())?;
        Ok(VarOp::Replace { mode, pattern, replacement })
    }

    fn slice(&mut self) -> Parsed<VarOp> {
        if self.at(1) != b'}' {
            self.forbid_arithmetic(1)?;
        }
        self.take(1, TokenClass::Operator);
        let start = self.arithmetic_until(b":}")?;
        if self.sees(":}") {
            self.forbid(Opt::StrictParseSlice, 1, "Write a length after this colon, or drop it")?;
        }
        let length = if self.eat(":") { Some(self.arithmetic_until(b"}")?) } else { None };
        Ok(VarOp::Slice { start, length })
    }
}
