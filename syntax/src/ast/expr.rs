//! Expressions.

use std::rc::Rc;

use super::{Command, Definition, EggexLiteral, Name, Part, Word};
use crate::Span;

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// The whole expression.
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    /// A single-quoted string of any kind, or a bare escape such as `\n`.
    Str(Rc<[u8]>),
    Var(Name),
    /// `"..."`, `${x}`, `$1`, `$?`, `$[...]`, `$(...)`, `@[...]` or `@(...)`.
    Sub(Part),
    /// `[a, b]`, `(a, b)` or `a, b`.
    List(Vec<Expr>),
    /// `:| a b |` or `%(a b)`
    Words(Vec<Word>),
    /// A bare key is a `Str`, and `{x}` is `{'x': x}`.
    Dict(Vec<(Expr, Expr)>),
    Comprehension(Box<Comprehension>),
    Unary {
        op: UnaryOp,
        operand: Box<Expr>,
    },
    Binary {
        op: BinaryOp,
        op_span: Span,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    /// `a < b <= c`
    Compare {
        first: Box<Expr>,
        rest: Vec<(CompareOp, Span, Expr)>,
    },
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    Range {
        start: Box<Expr>,
        end: Box<Expr>,
        inclusive: bool,
    },
    /// `a[i]`; in `a[i, j]` the index is a `List`.
    Index {
        object: Box<Expr>,
        index: Box<Expr>,
    },
    Slice {
        object: Box<Expr>,
        start: Option<Box<Expr>>,
        end: Option<Box<Expr>>,
    },
    Attribute {
        object: Box<Expr>,
        access: Access,
        name: Name,
    },
    Call {
        callee: Box<Expr>,
        arguments: Box<Arguments>,
    },
    /// `&name`
    Place(Name),
    /// `^[expr]` or `^"..."`
    Quote(Rc<Expr>),
    /// `^(command)`
    Block(Rc<Command>),
    Lambda(Rc<Definition>),
    Eggex(Rc<EggexLiteral>),
}

/// `[item for names in items if condition]`
#[derive(Debug)]
pub struct Comprehension {
    pub item: Expr,
    /// One or more, outermost first.
    pub clauses: Vec<ForClause>,
}

#[derive(Debug)]
pub struct ForClause {
    pub names: Vec<Name>,
    pub items: Expr,
    pub condition: Option<Expr>,
}

#[derive(Debug, Default)]
pub struct Arguments {
    pub positional: Vec<Argument>,
    pub named: Vec<NamedArgument>,
    /// The third group of a command's arguments.
    pub block: Option<Expr>,
    /// Includes both brackets.
    pub span: Span,
}

#[derive(Debug)]
pub struct Argument {
    /// `...value`
    pub spread: bool,
    pub value: Expr,
}

#[derive(Debug)]
pub struct NamedArgument {
    /// None for `...value`.
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// `.`
    Dot,
    /// `->`
    Mutating,
    /// `=>`
    Chain,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UnaryOp {
    Plus,
    Minus,
    Invert,
    Not,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `//`
    IntDivide,
    Remainder,
    Power,
    /// `++`
    Concat,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CompareOp {
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    /// `~==`
    Approximately,
    Is,
    IsNot,
    In,
    NotIn,
    /// `~`
    Matches,
    NotMatches,
    /// `~~`
    Globs,
    NotGlobs,
}
