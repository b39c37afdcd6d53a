//! The commands that are a keyword and an expression: `var`, `setvar`, `call` and `=`.

use std::rc::Rc;

use super::node;
use crate::Span;
use crate::ast::*;
use crate::parser::cursor::{Cursor, END, is_name_start};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;

const ASSIGNMENT_OPERATORS: [(&str, Option<BinaryOp>); 13] = [
    ("=", None),
    ("+=", Some(BinaryOp::Add)),
    ("-=", Some(BinaryOp::Subtract)),
    ("*=", Some(BinaryOp::Multiply)),
    ("/=", Some(BinaryOp::Divide)),
    ("//=", Some(BinaryOp::IntDivide)),
    ("%=", Some(BinaryOp::Remainder)),
    ("**=", Some(BinaryOp::Power)),
    ("&=", Some(BinaryOp::BitAnd)),
    ("|=", Some(BinaryOp::BitOr)),
    ("^=", Some(BinaryOp::BitXor)),
    ("<<=", Some(BinaryOp::ShiftLeft)),
    (">>=", Some(BinaryOp::ShiftRight)),
];

impl Cursor<'_> {
    pub(super) fn statement(&mut self, keyword: &str) -> Parsed<Rc<Command>> {
        let start = self.take(keyword.len(), TokenClass::Keyword);
        let kind = match keyword {
            "=" if self.at(0) == b'>' => {
                return fail(
                    start,
                    "A line can't start with =>; put the whole chain in parentheses",
                );
            }
            "const" if self.is_in_proc_or_func() => {
                return fail(
                    start,
                    "Only the top level has constants; in a proc or a func, write var",
                );
            }
            "var" | "const" => self.declaration(keyword == "const")?,
            "setvar" | "setglobal" => self.mutation(keyword == "setglobal")?,
            "call" => CommandKind::Call(self.expr_list()?),
            _ => CommandKind::Print(self.expr_list()?),
        };
        self.end_statement(kind, start)
    }

    /// The `= 1` of a Hay block's `name = 1`.
    pub(super) fn bare_declaration(&mut self, name: Name) -> Parsed<Rc<Command>> {
        let start = name.span;
        self.take(1, TokenClass::Operator);
        let value = Some(self.expr_list()?);
        self.end_statement(CommandKind::Declare { constant: true, names: vec![name], value }, start)
    }

    fn end_statement(&mut self, kind: CommandKind, start: Span) -> Parsed<Rc<Command>> {
        match self.peek_expr()? {
            END | b'\n' | b';' | b'}' | b')' => {
                Ok(node(kind, self.tokens_since(start.range().start)))
            }
            _ => self.unexpected("the end of the command"),
        }
    }

    fn declaration(&mut self, constant: bool) -> Parsed<CommandKind> {
        let mut names = Vec::new();
        while names.is_empty() || self.eat_in_expr(",")? {
            let name = self.identifier("a variable name", TokenClass::Variable)?;
            self.declare(&name)?;
            names.push(name);
            if self.eat_in_expr(":")? {
                self.type_annotation()?;
            } else {
                self.optional_type_annotation()?;
            }
        }
        let value = if self.eat_in_expr("=")? { Some(self.expr_list()?) } else { None };
        Ok(CommandKind::Declare { constant, names, value })
    }

    pub(super) fn optional_type_annotation(&mut self) -> Parsed<Option<Name>> {
        if is_name_start(self.peek_expr()?) { self.type_annotation().map(Some) } else { Ok(None) }
    }

    /// `Int` or `Dict[Str, Int]`. Gives the outermost name.
    pub(super) fn type_annotation(&mut self) -> Parsed<Name> {
        let name = self.identifier("a type", TokenClass::Label)?;
        if self.peek_expr()? == b'[' {
            self.bracketed("]", |cursor| {
                cursor.type_annotation()?;
                while cursor.eat_in_expr(",")? {
                    cursor.type_annotation()?;
                }
                Ok(())
            })?;
        }
        Ok(name)
    }

    fn mutation(&mut self, global: bool) -> Parsed<CommandKind> {
        let (mut targets, mut has_slice) = (Vec::new(), false);
        while targets.is_empty() || self.eat_in_expr(",")? {
            let target = self.postfix_expr()?;
            has_slice |= matches!(target.kind, ExprKind::Slice { .. });
            if let Some(name) = assigned_variable(&target)?.filter(|_| !global) {
                self.expect_declared(name)?;
            }
            targets.push(target);
        }
        let Some((token, op)) =
            ASSIGNMENT_OPERATORS.into_iter().find(|(token, _)| self.sees(token))
        else {
            return self.unexpected("'=', or an operator such as '+='");
        };
        let op_span = self.take(token.len(), TokenClass::Operator);
        if op.is_some() && targets.len() > 1 {
            return fail(op_span, format!("{token} changes one place at a time; several need ="));
        }
        let value = self.expr_list()?;
        if has_slice {
            let message = "A slice can't be assigned to; write setvar a = a[:1] ++ b ++ a[2:]";
            let kind = ExprKind::Refused { message, is_fatal: false };
            return Ok(CommandKind::Call(Expr { kind, span: targets[0].span }));
        }
        Ok(CommandKind::Mutate { global, targets, op, op_span, value })
    }
}

/// Checks that `target` can be assigned to, and gives the `x` of `x`, `x[i]` or `x.key`.
fn assigned_variable(target: &Expr) -> Parsed<Option<&Name>> {
    let container = match &target.kind {
        ExprKind::Var(name) if &*name.text != ITEM => return Ok(Some(name)),
        ExprKind::Index { object, .. }
        | ExprKind::Slice { object, .. }
        | ExprKind::Attribute { object, access: Access::Dot, .. } => object,
        _ => return fail(target.span, "Only a name, a[index] or d.key can be assigned to"),
    };
    match &container.kind {
        ExprKind::Var(name) => Ok(Some(name).filter(|name| &*name.text != ITEM)),
        ExprKind::Index { .. } | ExprKind::Attribute { .. } => Ok(None),
        _ => fail(container.span, "Put this value in a variable before assigning to part of it"),
    }
}
