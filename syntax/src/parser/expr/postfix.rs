//! Calls, indices and attributes, and the argument lists that commands share with calls.

use std::rc::Rc;

use crate::advice;
use crate::ast::*;
use crate::parser::context::{Context, Receiver};
use crate::parser::cursor::{Cursor, leading_name};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;

/// What stands between the commas of a subscript.
enum Item {
    Index(Expr),
    Slice(Option<Box<Expr>>, Option<Box<Expr>>),
}

/// `select(x)`, which stands for the item even if no dot is written.
fn may_select_the_item(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Call { callee, arguments } if arguments.positional.len() == 1
        && matches!(&callee.kind, ExprKind::Var(name) if &*name.text == "select"))
}

impl Cursor<'_> {
    pub(in crate::parser) fn postfix_expr(&mut self) -> Parsed<Expr> {
        self.skip_expr_space()?;
        let start = self.pos;
        self.chained(|cursor| {
            let (mut expr, mut has_each) = (cursor.atom()?, false);
            loop {
                let (first, operator) = (cursor.peek_expr()?, cursor.ahead(1));
                let goes_on = matches!(
                    cursor.rest(),
                    [b'(' | b'[', ..] | [b'-', b'>', ..] | [b'?', b'.', ..]
                ) || first == b'.' && cursor.at(1) != b'.';
                if !goes_on && std::mem::take(&mut has_each) {
                    expr = cursor.expr_since(start, ExprKind::Gathered(Box::new(expr)));
                }
                let kind = match (first, cursor.at(1)) {
                    (b'(', _) => ExprKind::Call {
                        arguments: Box::new(cursor.arguments(")", false)?),
                        callee: Box::new(expr),
                    },
                    (b'[', _) => cursor.bracketed("]", |cursor| cursor.index(Box::new(expr)))?,
                    (b'.', b'.') => return Ok(expr),
                    (b'.', b'[') => {
                        cursor.take(1, TokenClass::Operator);
                        continue;
                    }
                    (b'.', _) => cursor.attribute(expr, Access::Dot, 1)?,
                    (b'-', b'>') => cursor.attribute(expr, Access::Mutating, 2)?,
                    (b'=', b'>') => cursor.attribute(expr, Access::Chain, 2)?,
                    (b'?', b'.') => cursor.guarded(expr, start)?,
                    _ => return Ok(expr),
                };
                let step = if let ExprKind::Guarded(step) = &kind { &step.kind } else { &kind };
                has_each |= matches!(step, ExprKind::Each { .. });
                cursor.item_dots += usize::from(may_select_the_item(&kind));
                expr = cursor.expr_since(start, kind);
                cursor.lengthen_chain(operator)?;
            }
        })
    }

    fn guarded(&mut self, object: Expr, start: usize) -> Parsed<ExprKind> {
        let step = if self.at(2) == b'[' {
            self.take(2, TokenClass::Operator);
            self.bracketed("]", |cursor| cursor.index(Box::new(object)))?
        } else {
            self.attribute(object, Access::Dot, 2)?
        };
        Ok(ExprKind::Guarded(Box::new(self.expr_since(start, step))))
    }

    /// Any name may follow the operator, even a keyword.
    fn attribute(&mut self, object: Expr, access: Access, operator: usize) -> Parsed<ExprKind> {
        self.take(operator, TokenClass::Operator);
        self.skip_expr_space()?;
        self.note_name(0, |start| Context::Attribute {
            start,
            access,
            receiver: Receiver::of(&object),
        });
        let length = leading_name(self.rest()).len();
        if length == 0 {
            if access == Access::Dot && self.sees_string() {
                return fail(self.ahead(1), advice::QUOTED_KEY);
            }
            let is_number = matches!(object.kind, ExprKind::Int(_)) && access == Access::Dot;
            return self.unexpected(if is_number { "a digit after the point" } else { "a name" });
        }
        let name = self.take_name(length, TokenClass::Label);
        Ok(ExprKind::Attribute { object: Box::new(object), access, name })
    }

    fn index(&mut self, object: Box<Expr>) -> Parsed<ExprKind> {
        if self.peek_expr()? == b']' {
            return Ok(ExprKind::Each { object, condition: None });
        }
        if self.eat_expr_keyword("if")? {
            let condition = Some(self.of_new_item(Self::unconditional_expr)?);
            if self.peek_expr()? == b'=' {
                return fail(self.ahead(1), advice::EDIT_AS_TEST);
            }
            return Ok(ExprKind::Each { object, condition });
        }
        let start = self.pos;
        let first = self.subscript_item()?;
        if self.peek_expr()? != b',' {
            return Ok(match first {
                Item::Index(index) => ExprKind::Index { object, index: Box::new(index) },
                Item::Slice(start, end) => ExprKind::Slice { object, start, end },
            });
        }
        let mut items = vec![first];
        while self.eat_in_expr(",")? && self.peek_expr()? != b']' {
            items.push(self.subscript_item()?);
        }
        let indices = items.into_iter().map(|item| match item {
            Item::Index(index) => Some(index),
            Item::Slice(..) => None,
        });
        let message = "A slice stands alone in its brackets; write a[1:2][3]";
        let refused = ExprKind::Refused { message, is_fatal: false };
        let kind = indices.collect::<Option<_>>().map_or(refused, ExprKind::List);
        Ok(ExprKind::Index { object, index: Box::new(self.expr_since(start, kind)) })
    }

    fn subscript_item(&mut self) -> Parsed<Item> {
        let is_open = self.peek_expr()? == b':' && self.at(1) != b'|';
        match if is_open { None } else { Some(self.expr()?) } {
            Some(index) if self.peek_expr()? != b':' => Ok(Item::Index(index)),
            start => {
                self.take(1, TokenClass::Operator);
                let has_end = !matches!(self.peek_expr()?, b']' | b',');
                let end = if has_end { Some(Box::new(self.expr()?)) } else { None };
                Ok(Item::Slice(start.map(Box::new), end))
            }
        }
    }

    /// A command's `(a, b; n=1; block)`, or its `[a, b]`, whose items are left unevaluated.
    pub(in crate::parser) fn command_arguments(&mut self) -> Parsed<Arguments> {
        if let Some(length) = self.empty_parentheses() {
            return fail(
                self.ahead(length),
                "A command without typed arguments takes no (); drop them",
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
            let name = if spread { None } else { self.label_before(b'=') };
            if name.is_some() {
                self.eat_in_expr("=")?;
            }
            let value = self.argument_value()?;
            let mut value = self.or_generator(value)?;
            if name.is_some() {
                arguments.named.push(NamedArgument { name, value });
            } else if !spread && self.eat("=") {
                self.expr()?;
                let message = "Only a name can stand before the = of an argument";
                value.kind = ExprKind::Refused { message, is_fatal: false };
                arguments.positional.push(Argument { spread, value });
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
