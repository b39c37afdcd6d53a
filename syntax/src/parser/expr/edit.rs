//! The loosest forms of all: `A then B`, and edits such as `.a.b = 1`.

use crate::advice;
use crate::ast::*;
use crate::parser::cursor::Cursor;
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;

const OPERATORS: [(&str, EditOp); 7] = [
    ("=", EditOp::Set),
    ("|=", EditOp::Update),
    ("+=", EditOp::Combine(BinaryOp::Add)),
    ("-=", EditOp::Combine(BinaryOp::Subtract)),
    ("*=", EditOp::Combine(BinaryOp::Multiply)),
    ("/=", EditOp::Combine(BinaryOp::Divide)),
    ("++=", EditOp::Combine(BinaryOp::Concat)),
];

/// The edit's operator that `text` starts with.
pub(super) fn edit_operator(text: &[u8]) -> Option<(&'static str, EditOp)> {
    OPERATORS.into_iter().find(|(token, _)| {
        text.strip_prefix(token.as_bytes()).is_some_and(|it| !matches!(it, [b'=' | b'>', ..]))
    })
}

impl Cursor<'_> {
    pub(in crate::parser) fn expr(&mut self) -> Parsed<Expr> {
        self.skip_expr_space()?;
        let start = self.pos;
        self.chained(|cursor| {
            let mut expr = cursor.edit()?;
            while cursor.sees_expr_keyword("then")? {
                let keyword = cursor.take("then".len(), TokenClass::Keyword);
                let next = cursor.of_new_item(Self::edit)?;
                expr = cursor.expr_since(start, ExprKind::Then(Box::new(expr), next));
                cursor.lengthen_chain(keyword)?;
            }
            Ok(expr)
        })
    }

    /// What `parse` reads, as a lambda of a dot of its own.
    pub(super) fn of_new_item(
        &mut self,
        parse: fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Box<Expr>> {
        let dots = self.item_dots;
        let value = self.nested(parse)?;
        self.item_dots = dots;
        let span = value.span;
        Ok(Box::new(Expr { kind: ExprKind::Lambda(Definition::of_item(value)), span }))
    }

    fn edit(&mut self) -> Parsed<Expr> {
        self.skip_expr_space()?;
        let (start, dots) = (self.pos, self.item_dots);
        let target = self.conditional()?;
        self.skip_expr_space()?;
        let Some((token, op)) = edit_operator(self.rest()) else { return Ok(target) };
        match target.place_steps() {
            Ok(_) => {}
            Err(_) if op == EditOp::Set && dots == self.item_dots => return Ok(target),
            Err(span) => return fail(span, advice::NOT_A_PLACE),
        }
        let op_span = self.take(token.len(), TokenClass::Edit);
        let value = match op {
            EditOp::Update => self.of_new_item(Self::conditional)?,
            _ => Box::new(self.nested(Self::conditional)?),
        };
        self.skip_expr_space()?;
        if let Some((token, _)) = edit_operator(self.rest()) {
            return fail(self.ahead(token.len()), advice::SEVERAL_EDITS);
        }
        Ok(self.expr_since(start, ExprKind::Edit { target: Box::new(target), op, op_span, value }))
    }
}
