//! The smallest expressions: names, strings, and those that a sigil opens.

use std::rc::Rc;

use crate::advice;
use crate::ast::*;
use crate::parser::context::Context;
use crate::parser::cursor::{Cursor, is_name_start, leading_name};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;
use crate::parser::word::{Escaped, j8_escape};

impl Cursor<'_> {
    pub(super) fn atom(&mut self) -> Parsed<Expr> {
        let (first, start) = (self.peek_expr()?, self.pos);
        self.note_name(0, |start| Context::Name { start });
        let kind = match (first, self.at(1)) {
            _ if self.sees_string() => self.string_expr()?,
            (b'0'..=b'9', _) => self.number()?,
            _ if is_name_start(first) => self.name_or_constant()?,
            (b'(', _) => return self.group(),
            (b'/', b'/') => return fail(self.ahead(2), "A comment starts with #, not with //"),
            (b'/', _) => return self.eggex(),
            (b'[', _) => self.bracketed("]", Self::list)?,
            (b'{', _) => self.dict()?,
            (b':', b'|') => self.word_list("|")?,
            (b'%', b'(') => self.word_list(")")?,
            (b'$', _) => self.dollar_expr()?,
            (b'@', b'[' | b'(') => {
                ExprKind::Sub(Part { kind: self.bracketed_splice()?, span: self.since(start) })
            }
            (b'^', b'[') => ExprKind::Quote(self.sigil_expr()?),
            (b'^', b'(') => ExprKind::Block(self.parenthesized_commands()?),
            (b'^', b'"') => {
                let kind = self.string(false)?;
                let span = self.since(start);
                ExprKind::Quote(Rc::new(Expr { kind: ExprKind::Sub(Part { kind, span }), span }))
            }
            (b'&', _) => self.place()?,
            (b'\\', _) => ExprKind::Str(self.bare_escape()?.encode(&mut [0; 4]).into()),
            (b'!', _) => return fail(self.ahead(1), "In an expression, write 'not' instead of !"),
            (b'.', b'0'..=b'9') => return fail(self.ahead(1), "Write a 0 before the point: 0.5"),
            (b'.', b'"' | b'\'') => return fail(self.ahead(2), advice::QUOTED_KEY),
            (b'.', b'.') => {
                return fail(self.ahead(2), "For every value inside the item, write recurse(.)");
            }
            (b'.', _) | (b'?', b'.') => return Ok(self.item_dot()),
            _ => return self.unexpected("an expression"),
        };
        Ok(self.expr_since(start, kind))
    }

    /// The dot of `.key` and `?.key` is left to be read as the step that it also is.
    fn item_dot(&mut self) -> Expr {
        self.item_dots += 1;
        let is_typing_key = self.notes.is_some() && self.rest().len() == 1;
        let span = match self.at(0) == b'?' || is_name_start(self.at(1)) || is_typing_key {
            true => self.ahead(0),
            false => self.take(1, TokenClass::Variable),
        };
        Expr { kind: ExprKind::Var(Name { text: ITEM.into(), span }), span }
    }

    fn name_or_constant(&mut self) -> Parsed<ExprKind> {
        let name = leading_name(self.rest());
        let kind = match name {
            b"null" => ExprKind::Null,
            b"true" => ExprKind::Bool(true),
            b"false" => ExprKind::Bool(false),
            b"func" => return fail(self.ahead(4), "Write a func as a value like this: |x| x + 1"),
            _ => return self.identifier("an expression", TokenClass::Variable).map(ExprKind::Var),
        };
        self.take(name.len(), TokenClass::Constant);
        Ok(kind)
    }

    pub(super) fn sees_single_quote(&self) -> bool {
        matches!(self.rest(), [b'\'', ..] | [b'r' | b'u' | b'b' | b'$', b'\'', ..])
    }

    pub(super) fn sees_string(&self) -> bool {
        self.sees_single_quote() || matches!(self.rest(), [b'"', ..] | [b'$', b'"', ..])
    }

    pub(super) fn string_expr(&mut self) -> Parsed<ExprKind> {
        let (start, is_plain) = (self.pos, self.at(0) == b'\'');
        let kind = self.string(true);
        self.note_context(|_| Context::Nothing);
        let span = self.since(start);
        match kind? {
            PartKind::Quoted(text) if is_plain && text.contains(&b'\\') => fail(
                span,
                "A backslash here is ambiguous; write r'...' to keep it, or u'...' for escapes",
            ),
            PartKind::Quoted(text) => Ok(ExprKind::Str(text)),
            kind => Ok(ExprKind::Sub(Part { kind, span })),
        }
    }

    /// `\n`, `\u{3bc}` or `\yff`, outside any quotes.
    pub(super) fn bare_escape(&mut self) -> Parsed<Escaped> {
        let (escaped, length) = j8_escape(self.rest());
        let span = self.take(length, TokenClass::String);
        escaped.or_else(|message| fail(span, message))
    }

    fn dollar_expr(&mut self) -> Parsed<ExprKind> {
        let start = self.pos;
        let name = String::from_utf8_lossy(leading_name(&self.rest()[1..]));
        if !name.is_empty() {
            let message = format!("In an expression, write {name} without the $, or \"${name}\"");
            return fail(self.ahead(1 + name.len()), message);
        }
        let kind = match self.at(1) {
            b'[' => Some(PartKind::ExprSub(self.sigil_expr()?)),
            b'(' => Some(PartKind::CommandSub(self.parenthesized_commands()?)),
            _ => self.substitution(false)?,
        };
        match kind {
            Some(kind) => Ok(ExprKind::Sub(Part { kind, span: self.since(start) })),
            None => self.unexpected("an expression"),
        }
    }

    fn place(&mut self) -> Parsed<ExprKind> {
        self.take(1, TokenClass::Operator);
        self.note_name(0, |start| Context::Name { start });
        let name = self.identifier("a variable name after &", TokenClass::Variable)?;
        if matches!(self.peek_expr()?, b'.' | b'[') {
            return fail(
                self.ahead(1),
                "A place is a whole variable; pass the List or Dict itself",
            );
        }
        Ok(ExprKind::Place(name))
    }

    fn group(&mut self) -> Parsed<Expr> {
        let start = self.pos;
        let inner = self.bracketed(")", |cursor| {
            if cursor.peek_expr()? == b')' {
                return Ok(None);
            }
            let inner = cursor.expr_list()?;
            cursor.or_generator(inner).map(Some)
        })?;
        Ok(match inner {
            Some(inner) if !matches!(inner.kind, ExprKind::List(_)) => inner,
            Some(list) => self.expr_since(start, list.kind),
            None => self.expr_since(start, ExprKind::List(Vec::new())),
        })
    }

    /// `item`, unless a `for` follows it.
    pub(super) fn or_generator(&mut self, item: Expr) -> Parsed<Expr> {
        if !self.sees_expr_keyword("for")? {
            return Ok(item);
        }
        let start = item.span.range().start;
        self.comprehension(None, item)?;
        let message = "A comprehension needs square brackets: [x for x in xs]";
        Ok(self.expr_since(start, ExprKind::Refused { message, is_fatal: true }))
    }
}
