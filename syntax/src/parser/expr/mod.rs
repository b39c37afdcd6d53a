//! Expressions: the space between their tokens, and the forms that bind loosest.

mod atom;
mod collection;
mod edit;
mod eggex;
mod number;
mod operator;
mod postfix;

use super::context::Context;
use super::cursor::{Cursor, Mode, is_name_byte, leading_name};
use super::error::{Parsed, fail};
use super::highlight::TokenClass;
use crate::ast::*;

fn is_reserved(name: &[u8]) -> bool {
    matches!(name, b"null" | b"true" | b"false" | b"and" | b"or" | b"not" | b"is" | b"in")
        || matches!(name, b"if" | b"else" | b"for" | b"as" | b"capture" | b"func" | b"proc")
}

impl Cursor<'_> {
    /// Steps over spaces, continuations and comments, and over newlines too inside brackets.
    pub(super) fn skip_expr_space(&mut self) -> Parsed<()> {
        loop {
            match self.peek() {
                b' ' | b'\t' | b'\r' => self.pos += 1,
                b'\n' if self.mode.in_brackets => self.pos += 1,
                b'\\' if self.sees_continuation() => self.skip_continuation()?,
                b'#' => self.skip_comment(),
                _ => return Ok(()),
            }
        }
    }

    pub(super) fn skip_expr_lines(&mut self) -> Parsed<()> {
        self.in_mode(Mode { in_brackets: true, ..self.mode }, Self::skip_expr_space)
    }

    /// The first byte of the next token.
    pub(super) fn peek_expr(&mut self) -> Parsed<u8> {
        self.skip_expr_space()?;
        Ok(self.at(0))
    }

    pub(super) fn eat_in_expr(&mut self, token: &str) -> Parsed<bool> {
        self.skip_expr_space()?;
        Ok(self.eat(token))
    }

    fn sees_expr_keyword(&mut self, keyword: &str) -> Parsed<bool> {
        self.skip_expr_space()?;
        Ok(self.sees(keyword) && !is_name_byte(self.at(keyword.len())))
    }

    pub(super) fn eat_expr_keyword(&mut self, keyword: &str) -> Parsed<bool> {
        let found = self.sees_expr_keyword(keyword)?;
        if found {
            self.take(keyword.len(), TokenClass::Keyword);
        }
        Ok(found)
    }

    fn expect_expr_keyword(&mut self, keyword: &str) -> Parsed<()> {
        if self.eat_expr_keyword(keyword)? {
            Ok(())
        } else {
            self.unexpected(&format!("'{keyword}'"))
        }
    }

    /// A name that is not a keyword.
    pub(super) fn identifier(&mut self, expected: &str, class: TokenClass) -> Parsed<Name> {
        self.skip_expr_space()?;
        let name = leading_name(self.rest());
        if name.is_empty() || is_reserved(name) {
            return self.unexpected(expected);
        }
        Ok(self.take_name(name.len(), class))
    }

    /// A name that the `sign` after it shows to be a label, so that it may be a keyword too.
    fn label_before(&mut self, sign: u8) -> Option<Name> {
        let length = leading_name(self.rest()).len();
        let after = self.rest()[length..].trim_ascii_start();
        let is_label = length > 0
            && after.first() == Some(&sign)
            && !(sign == b'=' && matches!(after.get(1), Some(b'=' | b'>')));
        is_label.then(|| self.take_name(length, TokenClass::Label))
    }

    /// Runs `parse` between the `(` or `[` that is next and its `closer`.
    pub(super) fn bracketed<T>(
        &mut self,
        closer: &str,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let opener = self.take(1, TokenClass::Operator);
        self.in_mode(Mode { in_brackets: true, ..self.mode }, |cursor| {
            let inside = cursor.nested(parse)?;
            cursor.skip_expr_space()?;
            cursor.note_context(|_| Context::Nothing);
            cursor.close(opener, closer).map(|()| inside)
        })
    }

    /// The `(...)` of `if`, `while`, `for` and `case`.
    pub(super) fn parenthesized_expr(&mut self) -> Parsed<Expr> {
        self.bracketed(")", Self::expr_list)
    }

    /// An expression, or several with commas between them, which make a List.
    pub(super) fn expr_list(&mut self) -> Parsed<Expr> {
        self.skip_expr_space()?;
        let start = self.pos;
        let first = self.expr()?;
        if self.peek_expr()? != b',' {
            return Ok(first);
        }
        let mut items = vec![first];
        while self.peek_expr()? == b',' {
            let comma = self.take(1, TokenClass::Operator);
            if matches!(self.peek_expr()?, b')' | b']' | b'\n' | b';') {
                return fail(comma, "Unexpected trailing comma; write [x] for a List of one");
            }
            items.push(self.expr()?);
            if items.iter().rev().take(2).any(|item| matches!(item.kind, ExprKind::Edit { .. })) {
                return fail(comma, crate::advice::SEVERAL_EDITS);
            }
        }
        Ok(self.expr_since(start, ExprKind::List(items)))
    }

    fn expr_since(&self, start: usize, kind: ExprKind) -> Expr {
        Expr { kind, span: self.tokens_since(start) }
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        if self.peek_expr()? == b'|' {
            return self.nested(Self::lambda);
        }
        let start = self.pos;
        let then = self.unconditional_expr()?;
        if !self.eat_expr_keyword("if")? {
            return Ok(then);
        }
        let condition = Box::new(self.unconditional_expr()?);
        self.expect_expr_keyword("else")?;
        let otherwise = Box::new(self.nested(Self::conditional)?);
        Ok(self.expr_since(
            start,
            ExprKind::Conditional { condition, then: Box::new(then), otherwise },
        ))
    }

    fn lambda(&mut self) -> Parsed<Expr> {
        let start = self.pos;
        let opener = self.take(1, TokenClass::Operator);
        let positional = self.in_scope(Some(DefinitionKind::Func), Self::lambda_params)?;
        self.close(opener, "|")?;
        let value = self.expr()?;
        let definition = Definition::lambda(positional, value, opener, self.tokens_since(start));
        Ok(self.expr_since(start, ExprKind::Lambda(definition)))
    }

    /// The value of an argument, made ready to be a lambda if it has an item dot.
    fn argument_value(&mut self) -> Parsed<Expr> {
        let dots = self.item_dots;
        let value = self.expr()?;
        if dots == self.item_dots || matches!(value.kind, ExprKind::Lambda(_)) {
            return Ok(value);
        }
        let span = value.span;
        Ok(Expr { kind: ExprKind::WithItem(Definition::of_item(value)), span })
    }

    fn lambda_params(&mut self) -> Parsed<ParamGroup> {
        let mut group = ParamGroup::default();
        while group.rest.is_none() && self.peek_expr()? != b'|' {
            if self.eat("...") {
                group.rest = Some(self.param_name()?);
            } else {
                group.params.push(Param { name: self.param_name()?, default: None });
            }
            if !self.eat_in_expr(",")? {
                break;
            }
        }
        Ok(group)
    }
}
