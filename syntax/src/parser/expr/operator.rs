//! Prefix and infix operators, by precedence climbing.

use super::edit::edit_operator;
use crate::Span;
use crate::ast::*;
use crate::parser::cursor::{Cursor, leading_name};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Not,
    Comparison,
    /// Above comparisons, so that `a ?? 0 > 1` compares what `??` gives.
    OrIfNull,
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
    OrIfNull,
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
            Infix::Compare(_) => (Level::Comparison, Level::OrIfNull),
            Infix::OrIfNull => (Level::OrIfNull, Level::Range),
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
        [b'?', b'?', ..] => (OrIfNull, 2),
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

/// In `.tags[] === 'x'`, each item was meant; a List is never equal to a Str.
fn as_list(operand: Expr, faces_gathered: bool) -> Expr {
    let span = operand.span;
    if faces_gathered {
        Expr { kind: ExprKind::Gathered(Box::new(operand)), span }
    } else {
        operand
    }
}

impl Cursor<'_> {
    /// An expression that leaves an `if` after it unread.
    pub(super) fn unconditional_expr(&mut self) -> Parsed<Expr> {
        self.operators(Level::Or)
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
        let infix = infix(self.rest()).filter(|_| edit_operator(self.rest()).is_none());
        let Some((operator, length)) = infix else { return Ok(None) };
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
            Infix::OrIfNull => ExprKind::OrIfNull(left, Box::new(right)),
            Infix::Binary(op) => ExprKind::Binary { op, op_span, left, right: Box::new(right) },
            Infix::Range { inclusive } => {
                if let Some((_, span)) = self.eat_infix(|next| next == level)? {
                    return fail(span, "A range has only two ends");
                }
                ExprKind::Range { start: left, end: Box::new(right), inclusive }
            }
            Infix::Compare(op) => {
                let (left, right) = match op {
                    CompareOp::Equal | CompareOp::NotEqual => {
                        let gathers =
                            [&*left, &right].map(|it| matches!(it.kind, ExprKind::Gathered(_)));
                        (
                            Box::new(as_list(*left, gathers == [false, true])),
                            as_list(right, gathers == [true, false]),
                        )
                    }
                    _ => (left, right),
                };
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
