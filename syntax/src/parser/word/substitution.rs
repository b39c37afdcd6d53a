//! Substitutions of commands, expressions and arithmetic.

use std::rc::Rc;

use super::builder::Builder;
use super::string::double_quoted_word;
use crate::Opt;
use crate::ast::{Expr, PartKind, Word};
use crate::parser::context::Context;
use crate::parser::cursor::{Cursor, END};
use crate::parser::error::Parsed;
use crate::parser::highlight::TokenClass;

impl Cursor<'_> {
    /// What the `$` or backtick that is next starts; None for a `$` that stands for itself.
    pub(in crate::parser) fn substitution(&mut self, in_quotes: bool) -> Parsed<Option<PartKind>> {
        Ok(Some(match self.rest() {
            [b'`', ..] => self.backticks(in_quotes)?,
            [_, b'(', b'(', ..] => PartKind::Arithmetic(self.arithmetic(3, "))")?),
            [_, b'(', ..] => PartKind::CommandSub(self.parenthesized_commands()?),
            [_, b'[', ..] if self.has(Opt::ParseYshExprSub) => {
                PartKind::ExprSub(self.sigil_expr()?)
            }
            [_, b'[', ..] => PartKind::Arithmetic(self.arithmetic(2, "]")?),
            [_, b'{', ..] => self.braced_variable(in_quotes)?,
            _ => return self.bare_variable(),
        }))
    }

    /// `@[expr]` or `@(command)`
    pub(in crate::parser) fn bracketed_splice(&mut self) -> Parsed<PartKind> {
        match self.at(1) {
            b'[' => self.sigil_expr().map(PartKind::Splice),
            _ => self.parenthesized_commands().map(PartKind::CommandSplice),
        }
    }

    /// The expression of `$[...]`, `@[...]` or `^[...]`.
    pub(in crate::parser) fn sigil_expr(&mut self) -> Parsed<Rc<Expr>> {
        let opener = self.take(2, TokenClass::Operator);
        let expr = self.nested(Self::expr_list)?;
        self.note_context(|_| Context::Nothing);
        self.close(opener, "]")?;
        Ok(Rc::new(expr))
    }

    /// The commands inside are read with one level of backslashes taken off. That is done in
    /// place and undone afterwards, so that their spans still fall between the backticks.
    fn backticks(&mut self, in_quotes: bool) -> Parsed<PartKind> {
        self.forbid(Opt::NoParseBackticks, 1, "Write $(command), or \\` for a backtick")?;
        let opener = self.take(1, TokenClass::Operator);
        let start = self.pos;
        let mut code = Vec::new();
        while !matches!(self.peek(), END | b'`') {
            let is_escapable =
                matches!(self.at(1), b'$' | b'`' | b'\\') || in_quotes && self.at(1) == b'"';
            self.pos += usize::from(self.at(0) == b'\\' && is_escapable);
            code.push(self.at(0));
            self.pos += 1;
        }
        self.close(opener, "`")?;
        let end = start + code.len();
        self.text[start..end].swap_with_slice(&mut code);
        let body = self.within(start, end, |cursor| {
            let body = cursor.inner_commands()?;
            cursor.expect_end("a closing backtick").map(|()| body)
        });
        self.text[start..end].copy_from_slice(&code);
        body.map(PartKind::CommandSub)
    }

    pub(super) fn forbid_arithmetic(&self, length: usize) -> Parsed<()> {
        let advice = "Write an expression such as $[a[i + 1]] instead of shell arithmetic";
        self.forbid(Opt::NoParseShArith, length, advice)
    }

    /// Shell arithmetic from its opener to its `closer`, unless the options forbid it.
    pub(in crate::parser) fn arithmetic(
        &mut self,
        opener_length: usize,
        closer: &str,
    ) -> Parsed<Word> {
        self.forbid_arithmetic(opener_length)?;
        self.arithmetic_text(opener_length, closer)
    }

    pub(in crate::parser) fn arithmetic_text(
        &mut self,
        opener_length: usize,
        closer: &str,
    ) -> Parsed<Word> {
        let opener = self.take(opener_length, TokenClass::Operator);
        let word = self.arithmetic_until(&closer.as_bytes()[..1])?;
        self.close(opener, closer)?;
        Ok(word)
    }

    /// Text and substitutions, up to one of `enders` outside any brackets and any `a ? b : c`.
    pub(super) fn arithmetic_until(&mut self, enders: &[u8]) -> Parsed<Word> {
        self.nested(|cursor| {
            let word_start = cursor.pos;
            let mut parts = Builder::quoted();
            let (mut brackets, mut questions) = (0usize, 0usize);
            loop {
                let (byte, start) = (cursor.peek(), cursor.pos);
                let mut kind = None;
                match byte {
                    END => break,
                    b':' if questions > 0 => questions -= 1,
                    _ if brackets == 0 && enders.contains(&byte) => break,
                    b'?' => questions += 1,
                    b'(' | b'[' => brackets += 1,
                    b')' | b']' if brackets == 0 => break,
                    b')' | b']' => brackets -= 1,
                    b'\\' if cursor.at(1) == b'\n' => {
                        cursor.skip_continuation()?;
                        continue;
                    }
                    b'\'' | b'"' => kind = Some(cursor.any_string(false)?),
                    b'$' | b'`' => kind = cursor.substitution(true)?,
                    _ => {}
                }
                match kind {
                    Some(kind) => parts.push(kind, cursor.since(start)),
                    None => cursor.take_text(1, &mut parts),
                }
            }
            Ok(double_quoted_word(parts.into_parts(), cursor.since(word_start)))
        })
    }
}
