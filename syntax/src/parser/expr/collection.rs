//! List and Dict literals.

use crate::ast::*;
use crate::parser::command::check_loop_names;
use crate::parser::context::Context;
use crate::parser::cursor::{Cursor, END, Mode};
use crate::parser::error::Parsed;
use crate::parser::highlight::TokenClass;

impl Cursor<'_> {
    /// What stands between `[` and `]`.
    pub(super) fn list(&mut self) -> Parsed<ExprKind> {
        let mut items = Vec::new();
        while self.peek_expr()? != b']' {
            let item = self.expr()?;
            if items.is_empty() && self.sees_expr_keyword("for")? {
                return self.comprehension(item);
            }
            items.push(item);
            if !self.eat_in_expr(",")? {
                break;
            }
        }
        Ok(ExprKind::List(items))
    }

    fn comprehension(&mut self, item: Expr) -> Parsed<ExprKind> {
        let mut clauses = Vec::new();
        while self.eat_expr_keyword("for")? {
            let mut names = Vec::new();
            while names.is_empty() || self.eat_in_expr(",")? {
                names.push(self.identifier("a loop variable", TokenClass::Variable)?);
                check_loop_names(&names)?;
            }
            self.expect_expr_keyword("in")?;
            let items = self.unconditional_expr()?;
            let has_condition = self.eat_expr_keyword("if")?;
            let condition = if has_condition { Some(self.unconditional_expr()?) } else { None };
            clauses.push(ForClause { names, items, condition });
        }
        Ok(ExprKind::Comprehension(Box::new(Comprehension { item, clauses })))
    }

    /// Outside other brackets, a newline may stand for the comma between two entries.
    pub(super) fn dict(&mut self) -> Parsed<ExprKind> {
        let opener = self.take(1, TokenClass::Operator);
        let mut entries = Vec::new();
        loop {
            self.skip_expr_lines()?;
            if matches!(self.peek(), END | b'}') {
                break;
            }
            entries.push(self.nested(Self::dict_entry)?);
            if !self.eat_in_expr(",")? && self.peek() != b'\n' {
                break;
            }
        }
        self.note_context(|_| Context::Nothing);
        self.close(opener, "}")?;
        Ok(ExprKind::Dict(entries))
    }

    fn dict_entry(&mut self) -> Parsed<(Expr, Expr)> {
        let start = self.pos;
        let key = if self.sees_string() {
            let kind = self.string_expr()?;
            self.expr_since(start, kind)
        } else if self.peek() == b'[' {
            self.bracketed("]", Self::expr_list)?
        } else {
            let name =
                self.identifier("a key: a name, a string or [an expression]", TokenClass::Label)?;
            let key = Expr { kind: ExprKind::Str(name.text.as_bytes().into()), span: name.span };
            if self.peek_expr()? != b':' {
                return Ok((key, Expr { span: name.span, kind: ExprKind::Var(name) }));
            }
            key
        };
        if !self.eat_in_expr(":")? {
            return self.unexpected("':' and a value");
        }
        Ok((key, self.expr()?))
    }

    /// `:| a b |` or `%(a b)`
    pub(super) fn word_list(&mut self, closer: &str) -> Parsed<ExprKind> {
        let opener = self.take(2, TokenClass::Operator);
        let mut words = Vec::new();
        loop {
            self.skip_expr_lines()?;
            if !self.sees_start_of_word() {
                self.note_path(self.pos);
                self.close(opener, closer)?;
                return Ok(ExprKind::Words(words));
            }
            words
                .push(self.in_mode(Mode::default(), |cursor| cursor.nested(Self::expanding_word))?);
        }
    }
}
