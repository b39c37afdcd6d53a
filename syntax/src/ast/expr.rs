//! Expressions.

use std::rc::Rc;

use super::{Command, Definition, EditOp, EggexLiteral, Name, Part, Word};
use crate::Span;

/// The name of the variable that the item dot reads. No script can declare it.
pub const ITEM: &str = ".";

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// The whole expression.
    pub span: Span,
}

impl Expr {
    /// The expression itself, if this is an argument that was wrapped in [`ExprKind::WithItem`].
    pub fn without_item(&self) -> &Expr {
        match &self.kind {
            ExprKind::WithItem(lambda) => lambda.result().unwrap_or(self),
            _ => self,
        }
    }
}

#[derive(Debug)]
pub enum ExprKind {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    /// A single-quoted string of any kind, or a bare escape such as `\n`.
    Str(Rc<[u8]>),
    /// The item dot is one named [`ITEM`]. In `.key` and `?.key` its span is empty.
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
    /// `a ?? b`
    OrIfNull(Box<Expr>, Box<Expr>),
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
    /// `object[]`, or `object[if condition]` with that as a lambda of [`ITEM`].
    Each {
        object: Box<Expr>,
        condition: Option<Box<Expr>>,
    },
    /// A chain of steps with an `Each` among them: the List of all that it reaches. Around any other
    /// expression, it is what such a chain is compared with, which has to be a List too.
    Gathered(Box<Expr>),
    /// `target = value`. For `|=`, the value is a lambda of [`ITEM`].
    Edit {
        target: Box<Expr>,
        op: EditOp,
        op_span: Span,
        value: Box<Expr>,
    },
    /// `a then b`, with `b` as a lambda of [`ITEM`].
    Then(Box<Expr>, Box<Expr>),
    /// An `Attribute`, an `Index`, a `Slice` or an `Each` whose step is written with `?.`.
    Guarded(Box<Expr>),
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
    /// An argument with an item dot somewhere in it, as a lambda of [`ITEM`]. It stands for that
    /// lambda only where the callee takes a callback, and otherwise for [`Definition::result`].
    WithItem(Rc<Definition>),
    Eggex(Rc<EggexLiteral>),
    /// A form that is an error only if it runs, as it is in Oils.
    Refused {
        message: &'static str,
        /// `try` does not catch it.
        is_fatal: bool,
    },
}

/// `[item for names in items if condition]`, or with a key, `{[key]: item for ...}`.
#[derive(Debug)]
pub struct Comprehension {
    pub key: Option<Expr>,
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

impl Arguments {
    /// The positional values, then the named ones.
    pub fn values(&self) -> impl Iterator<Item = &Expr> {
        let positional = self.positional.iter().map(|argument| &argument.value);
        positional.chain(self.named.iter().map(|argument| &argument.value))
    }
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
