//! Calls, indices and attributes, and the argument lists that commands share with calls.

use std::rc::Rc;

use crate::ast::*;
use crate::parser::context::{Context, Receiver};
use crate::parser::cursor::{Cursor, leading_name};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;

impl Cursor<'_> {
    pub(in crate::parser) fn postfix_expr(&mut self) -> Parsed<Expr> {
        self.skip_expr_space()?;
        let start = self.pos;
        self.chained(|cursor| {
            let mut expr = cursor.atom()?;
            loop {
                let (first, operator) = (cursor.peek_expr()?, cursor.ahead(1));
                let kind = match (first, cursor.at(1)) {
                    (b'(', _) => ExprKind::Call {
                        arguments: Box::new(cursor.arguments(")", false)?),
                        callee: Box::new(expr),
                    },
                    (b'[', _) => cursor.bracketed("]", |cursor| cursor.index(Box::new(expr)))?,
                    (b'.', b'.') => return Ok(expr),
                    (b'.', _) => cursor.attribute(expr, Access::Dot)?,
                    (b'-', b'>') => cursor.attribute(expr, Access::Mutating)?,
                    (b'=', b'>') => cursor.attribute(expr, Access::Chain)?,
                    _ => return Ok(expr),
                };
                expr = cursor.expr_since(start, kind);
                cursor.lengthen_chain(operator)?;
            }
        })
    }

    /// Any name may follow the operator, even a keyword.
    fn attribute(&mut self, object: Expr, access: Access) -> Parsed<ExprKind> {
        self.take(if access == Access::Dot { 1 } else { 2 }, TokenClass::Operator);
        self.skip_expr_space()?;
        self.note_name(0, |start| Context::Attribute {
            start,
            access,
            receiver: Receiver::of(&object),
        });
        let length = leading_name(self.rest()).len();
        if length == 0 {
            let is_number = matches!(object.kind, ExprKind::Int(_)) && access == Access::Dot;
            return self.unexpected(if is_number { "a digit after the point" } else { "a name" });
        }
        let name = self.take_name(length, TokenClass::Label);
        Ok(ExprKind::Attribute { object: Box::new(object), access, name })
    }

    fn index(&mut self, object: Box<Expr>) -> Parsed<ExprKind> {
        let is_open = self.peek_expr()? == b':' && self.at(1) != b'|';
        let start = self.pos;
        let first = if is_open { None } else { Some(Box::new(self.expr()?)) };
        match first {
            Some(index) if self.peek_expr()? == b',' => {
                let mut items = vec![*index];
                while self.eat_in_expr(",")? && self.peek_expr()? != b']' {
                    items.push(self.expr()?);
                }
                let index = Box::new(self.expr_since(start, ExprKind::List(items)));
                Ok(ExprKind::Index { object, index })
            }
            Some(index) if self.peek() != b':' => Ok(ExprKind::Index { object, index }),
            start => {
                self.take(1, TokenClass::Operator);
                let end =
                    if self.peek_expr()? == b']' { None } else { Some(Box::new(self.expr()?)) };
                Ok(ExprKind::Slice { object, start, end })
            }
        }
    }

    /// A command's `(a, b; n=1; block)`, or its `[a, b]`, whose items are left unevaluated.
    pub(in crate::parser) fn command_arguments(&mut self) -> Parsed<Arguments> {
        if let Some(length) = self.empty_parentheses() {
            return fail(
                self.ahead(length),
                "Unexpected (); leave it out if there are no arguments",
            );
        }
        if self.peek() == b'(' {
            return self.arguments(")", true);
        }
        let mut arguments = self.arguments("]", false)?;
        let positional = arguments.positional.iter_mut().map(|argument| &mut argument.value);
        for value in
            positional.chain(arguments.named.iter_mut().map(|argument| &mut argument.value))
        {
            let kind = std::mem::replace(&mut value.kind, ExprKind::Null);
            value.kind = ExprKind::Quote(Rc::new(Expr { kind, span: value.span }));
        }
        Ok(arguments)
    }

    fn arguments(&mut self, closer: &str, allows_block: bool) -> Parsed<Arguments> {
        let start = self.pos;
        let mut arguments = Arguments::default();
        self.bracketed(closer, |cursor| {
            cursor.argument_group(&mut arguments, false)?;
            if cursor.eat_in_expr(";")? {
                cursor.argument_group(&mut arguments, true)?;
                if allows_block && cursor.eat_in_expr(";")? && cursor.peek_expr()? != b')' {
                    arguments.block = Some(cursor.expr()?);
                }
            }
            Ok(())
        })?;
        arguments.span = self.since(start);
        Ok(arguments)
    }

    /// The arguments before the first `;`, or if `only_named`, those after it.
    fn argument_group(&mut self, arguments: &mut Arguments, only_named: bool) -> Parsed<()> {
        while !matches!(self.peek_expr()?, b';' | b')' | b']') {
            let spread = self.eat("...");
            let value = self.expr()?;
            self.forbid_generator()?;
            if !spread && self.peek() == b'=' {
                let ExprKind::Var(name) = value.kind else {
                    return fail(value.span, "Only a name can stand before the = of an argument");
                };
                self.take(1, TokenClass::Operator);
                arguments.named.push(NamedArgument { name: Some(name), value: self.expr()? });
            } else if !only_named {
                arguments.positional.push(Argument { spread, value });
            } else if spread {
                arguments.named.push(NamedArgument { name: None, value });
            } else {
                return fail(value.span, "An argument after the ; needs a name, as in n=1");
            }
            if !self.eat_in_expr(",")? {
                break;
            }
        }
        Ok(())
    }
}
