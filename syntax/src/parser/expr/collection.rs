//! List and Dict literals.

use crate::ast::*;
use crate::parser::command::check_loop_names;
use crate::parser::context::Context;
use crate::parser::cursor::{Cursor, END, Mode, is_name_start};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;

impl Cursor<'_> {
    /// What stands between `[` and `]`.
    pub(super) fn list(&mut self) -> Parsed<ExprKind> {
        let mut items = Vec::new();
        while self.peek_expr()? != b']' {
            let item = self.expr()?;
            if items.is_empty() && self.sees_expr_keyword("for")? {
                return self.comprehension(None, item);
            }
            items.push(item);
            if !self.eat_in_expr(",")? {
                break;
            }
        }
        Ok(ExprKind::List(items))
    }

    pub(super) fn comprehension(&mut self, key: Option<Expr>, item: Expr) -> Parsed<ExprKind> {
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
        Ok(ExprKind::Comprehension(Box::new(Comprehension { key, item, clauses })))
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
            let is_named = is_name_start(self.peek()) && !self.sees_string();
            let (key, value) = self.nested(Self::dict_entry)?;
            if entries.is_empty() && self.sees_comprehension()? {
                if is_named {
                    let name = String::from_utf8_lossy(&self.text[key.span.range()]);
                    let problem = "Every entry would have this same key";
                    return fail(key.span, format!("{problem}; write [{name}]: for the variable"));
                }
                let mode = Mode { in_brackets: true, ..self.mode };
                let kind = self.in_mode(mode, |cursor| {
                    cursor.nested(|cursor| cursor.comprehension(Some(key), value))
                })?;
                return self.close(opener, "}").map(|()| kind);
            }
            entries.push((key, value));
            if self.has_passed_newline() {
                continue;
            }
            if !self.eat_in_expr(",")? && self.peek() != b'\n' {
                break;
            }
        }
        self.note_context(|_| Context::Nothing);
        self.close(opener, "}")?;
        Ok(ExprKind::Dict(entries))
    }

    /// Steps over newlines, to see whether a `for` that is no key comes next.
    fn sees_comprehension(&mut self) -> Parsed<bool> {
        self.skip_expr_lines()?;
        Ok(self.sees_expr_keyword("for")? && !self.rest()[3..].trim_ascii_start().starts_with(b":"))
    }

    /// Whether a newline that stands for a comma was stepped over since the last token.
    fn has_passed_newline(&self) -> bool {
        let skipped = &self.text[self.token_end..self.pos];
        let mut newlines = memchr::memchr_iter(b'\n', skipped);
        !self.mode.in_brackets && newlines.any(|at| !skipped[..at].ends_with(b"\\"))
    }

    fn dict_entry(&mut self) -> Parsed<(Expr, Expr)> {
        let start = self.pos;
        let key = if self.sees_string() {
            let kind = self.string_expr()?;
            self.expr_since(start, kind)
        } else if self.peek() == b'[' {
            self.bracketed("]", Self::expr_list)?
        } else {
            let expected = "a key: a name, a string or [an expression]";
            let name = match self.label_before(b':') {
                Some(name) => name,
                None if self.sees("//") => {
                    return fail(self.ahead(2), "A comment starts with #, not with //");
                }
                None => self.identifier(expected, TokenClass::Label)?,
            };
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
