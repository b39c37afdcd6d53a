//! Expressions: the space between their tokens, and their operators.

mod atom;
mod collection;
mod eggex;
mod number;
mod postfix;

use std::rc::Rc;

use super::context::Context;
use super::cursor::{Cursor, Mode, is_name_byte, leading_name};
use super::error::{Parsed, fail};
use super::highlight::TokenClass;
use crate::Span;
use crate::ast::*;

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Not,
    Comparison,
    Range,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Sign,
}

#[derive(Clone, Copy)]
enum Infix {
    Or,
    And,
    Compare(CompareOp),
    Range { inclusive: bool },
    Binary(BinaryOp),
}

impl Infix {
    /// The operator's own level, and the loosest that its right operand may have.
    fn levels(self) -> (Level, Level) {
        use BinaryOp::*;
        match self {
            Infix::Or => (Level::Or, Level::And),
            Infix::And => (Level::And, Level::Not),
            Infix::Compare(_) => (Level::Comparison, Level::Range),
            Infix::Range { .. } => (Level::Range, Level::BitOr),
            Infix::Binary(BitOr) => (Level::BitOr, Level::BitXor),
            Infix::Binary(BitXor) => (Level::BitXor, Level::BitAnd),
            Infix::Binary(BitAnd) => (Level::BitAnd, Level::Shift),
            Infix::Binary(ShiftLeft | ShiftRight) => (Level::Shift, Level::Sum),
            Infix::Binary(Add | Subtract | Concat) => (Level::Sum, Level::Product),
            Infix::Binary(Multiply | Divide | IntDivide | Remainder) => {
                (Level::Product, Level::Sign)
            }
            Infix::Binary(Power) => (Level::Sign, Level::Sign),
        }
    }
}

/// The operator that `text` starts with and its length, or advice on one that YSH lacks.
/// `is` and `not` may be the first half of one.
fn infix(text: &[u8]) -> Option<(Result<Infix, &'static str>, usize)> {
    use {BinaryOp::*, CompareOp::*, Infix::*};
    let (operator, length) = match text {
        [b'=', b'=', b'=', ..] => (Compare(Equal), 3),
        [b'!', b'=', b'=', ..] => (Compare(NotEqual), 3),
        [b'~', b'=', b'=', ..] => (Compare(Approximately), 3),
        [b'!', b'~', b'~', ..] => (Compare(NotGlobs), 3),
        [b'.', b'.', b'<', ..] => (Range { inclusive: false }, 3),
        [b'.', b'.', b'=', ..] => (Range { inclusive: true }, 3),
        [b'.', b'.', ..] => return Some((Err("Write ..< or ..= for a range"), 2)),
        [b'=', b'=', ..] => return Some((Err("Write === to compare, or ~== to convert too"), 2)),
        [b'!', b'=', ..] => return Some((Err("Write !== instead of !="), 2)),
        [b'&', b'&', ..] => return Some((Err("In an expression, write 'and' instead of &&"), 2)),
        [b'|', b'|', ..] => return Some((Err("In an expression, write 'or' instead of ||"), 2)),
        [b'!', b'~', ..] => (Compare(NotMatches), 2),
        [b'~', b'~', ..] => (Compare(Globs), 2),
        [b'<', b'=', ..] => (Compare(LessEqual), 2),
        [b'>', b'=', ..] => (Compare(GreaterEqual), 2),
        [b'<', b'<', ..] => (Binary(ShiftLeft), 2),
        [b'>', b'>', ..] => (Binary(ShiftRight), 2),
        [b'+', b'+', ..] => (Binary(Concat), 2),
        [b'*', b'*', ..] => (Binary(Power), 2),
        [b'/', b'/', ..] => (Binary(IntDivide), 2),
        [b'~', ..] => (Compare(Matches), 1),
        [b'<', ..] => (Compare(Less), 1),
        [b'>', ..] => (Compare(Greater), 1),
        [b'+', ..] => (Binary(Add), 1),
        [b'-', ..] => (Binary(Subtract), 1),
        [b'*', ..] => (Binary(Multiply), 1),
        [b'/', ..] => (Binary(Divide), 1),
        [b'%', ..] => (Binary(Remainder), 1),
        [b'&', ..] => (Binary(BitAnd), 1),
        [b'|', ..] => (Binary(BitOr), 1),
        [b'^', ..] => (Binary(BitXor), 1),
        _ => match leading_name(text) {
            b"or" => (Or, 2),
            b"and" => (And, 3),
            b"in" => (Compare(In), 2),
            b"is" => (Compare(Is), 2),
            b"not" => (Compare(NotIn), 3),
            _ => return None,
        },
    };
    Some((Ok(operator), length))
}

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
        }
        Ok(self.expr_since(start, ExprKind::List(items)))
    }

    fn expr_since(&self, start: usize, kind: ExprKind) -> Expr {
        Expr { kind, span: self.tokens_since(start) }
    }

    pub(super) fn expr(&mut self) -> Parsed<Expr> {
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
        let otherwise = Box::new(self.nested(Self::expr)?);
        Ok(self.expr_since(
            start,
            ExprKind::Conditional { condition, then: Box::new(then), otherwise },
        ))
    }

    /// An expression that leaves an `if` after it unread.
    fn unconditional_expr(&mut self) -> Parsed<Expr> {
        self.operators(Level::Or)
    }

    fn lambda(&mut self) -> Parsed<Expr> {
        let start = self.pos;
        let opener = self.take(1, TokenClass::Operator);
        let kind = DefinitionKind::Func;
        let positional = self.in_scope(Some(kind), Self::lambda_params)?;
        self.close(opener, "|")?;
        let value = self.expr()?;
        let definition = Definition {
            kind,
            name: Name { text: "lambda".into(), span: opener },
            signature: Some(Signature { positional, ..Signature::default() }),
            body: Rc::new(Command { span: value.span, kind: CommandKind::Return(value) }),
            doc: None,
            span: self.tokens_since(start),
        };
        Ok(self.expr_since(start, ExprKind::Lambda(Rc::new(definition))))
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

    /// An operand and the operators after it, down to those of level `loosest`.
    fn operators(&mut self, loosest: Level) -> Parsed<Expr> {
        self.skip_expr_space()?;
        let start = self.pos;
        self.chained(|cursor| {
            let mut left = cursor.prefixed_expr(loosest)?;
            while let Some((operator, span)) = cursor.eat_infix(|level| level >= loosest)? {
                let kind = cursor.apply(Box::new(left), operator, span)?;
                left = cursor.expr_since(start, kind);
                cursor.lengthen_chain(span)?;
            }
            Ok(left)
        })
    }

    fn eat_infix(&mut self, accepts: impl Fn(Level) -> bool) -> Parsed<Option<(Infix, Span)>> {
        let is_word = self.peek_expr()?.is_ascii_alphabetic();
        let Some((operator, length)) = infix(self.rest()) else { return Ok(None) };
        let mut operator = operator.or_else(|advice| fail(self.ahead(length), advice))?;
        if !accepts(operator.levels().0) {
            return Ok(None);
        }
        let start = self.pos;
        self.take(length, if is_word { TokenClass::Keyword } else { TokenClass::Operator });
        match operator {
            Infix::Compare(CompareOp::NotIn) => self.expect_expr_keyword("in")?,
            Infix::Compare(CompareOp::Is) if self.eat_expr_keyword("not")? => {
                operator = Infix::Compare(CompareOp::IsNot);
            }
            _ => {}
        }
        Ok(Some((operator, self.tokens_since(start))))
    }

    /// Reads the right operand of `operator`.
    fn apply(&mut self, left: Box<Expr>, operator: Infix, op_span: Span) -> Parsed<ExprKind> {
        let (level, right_level) = operator.levels();
        let right = match level == right_level {
            true => self.nested(|cursor| cursor.operators(right_level))?,
            false => self.operators(right_level)?,
        };
        Ok(match operator {
            Infix::Or => ExprKind::Or(left, Box::new(right)),
            Infix::And => ExprKind::And(left, Box::new(right)),
            Infix::Binary(op) => ExprKind::Binary { op, op_span, left, right: Box::new(right) },
            Infix::Range { inclusive } => {
                if let Some((_, span)) = self.eat_infix(|next| next == level)? {
                    return fail(span, "A range has only two ends");
                }
                ExprKind::Range { start: left, end: Box::new(right), inclusive }
            }
            Infix::Compare(op) => {
                let mut rest = vec![(op, op_span, right)];
                while let Some((Infix::Compare(op), span)) = self.eat_infix(|next| next == level)? {
                    rest.push((op, span, self.operators(right_level)?));
                }
                ExprKind::Compare { first: left, rest }
            }
        })
    }

    fn prefixed_expr(&mut self, loosest: Level) -> Parsed<Expr> {
        let start = self.pos;
        let (op, level) = match self.peek() {
            sign @ (b'+' | b'-') if self.at(1) == sign => {
                return fail(self.ahead(2), "YSH has no ++x or --x; write setvar x += 1");
            }
            b'-' if let Some(smallest) = self.smallest_int() => return Ok(smallest),
            b'-' => (UnaryOp::Minus, Level::Sign),
            b'+' => (UnaryOp::Plus, Level::Sign),
            b'~' => (UnaryOp::Invert, Level::Sign),
            b'n' if loosest <= Level::Not && self.eat_expr_keyword("not")? => {
                (UnaryOp::Not, Level::Not)
            }
            _ => return self.postfix_expr(),
        };
        if op != UnaryOp::Not {
            self.take(1, TokenClass::Operator);
        }
        let operand = Box::new(self.nested(|cursor| cursor.operators(level))?);
        Ok(self.expr_since(start, ExprKind::Unary { op, operand }))
    }
}
