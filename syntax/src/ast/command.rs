//! Commands.

use std::cell::OnceCell;
use std::rc::Rc;

use super::{Arguments, BinaryOp, Expr, Name, Word};
use crate::Span;
use crate::stack::with_room;

#[derive(Debug)]
pub struct Command {
    pub kind: CommandKind,
    /// The whole command.
    pub span: Span,
}

#[derive(Debug)]
pub enum CommandKind {
    /// Commands in turn; none for an empty body.
    Sequence(Vec<Rc<Command>>),
    /// `{ ... }`
    Group(Rc<Command>),
    Simple(Rc<SimpleCommand>),
    /// `first && a || b`
    AndOr {
        first: Rc<Command>,
        rest: Vec<(Connector, Rc<Command>)>,
    },
    /// `! pipeline`
    Not(Rc<Command>),
    If {
        arms: Vec<(Condition, Rc<Command>)>,
        otherwise: Option<Rc<Command>>,
    },
    While {
        condition: Condition,
        until: bool,
        body: Rc<Command>,
    },
    For {
        names: Vec<Name>,
        items: Iterable,
        body: Rc<Command>,
    },
    /// Both `case (x) { ... }` and `case $x in ... esac`.
    Case {
        subject: CaseSubject,
        arms: Vec<CaseArm>,
    },
    /// `var`, `const`, or the bare `x = 1` of a Hay block, which is a `const`.
    Declare {
        constant: bool,
        names: Vec<Name>,
        value: Option<Expr>,
    },
    /// `setvar` and `setglobal`. Each target is a `Var`, an `Index` or an `Attribute`.
    Mutate {
        global: bool,
        targets: Vec<Expr>,
        op: Option<BinaryOp>,
        op_span: Span,
        value: Expr,
    },
    /// `= expr`
    Print(Expr),
    /// `call expr`
    Call(Expr),
    /// `return (expr)`
    Return(Expr),
    /// `break 2`, `continue`, `return 1`, `exit`
    Flow {
        keyword: FlowKeyword,
        argument: Option<Word>,
    },
    Define(Rc<Definition>),
    Shell(Rc<ShellCommand>),
}

/// The commands that the shell carries out itself; the rest are compiled.
#[derive(Debug)]
pub enum ShellCommand {
    /// Two stages or more. `|&` is written as a `2>&1` on the stage before it.
    Pipeline(Vec<Rc<Command>>),
    /// Any command but a simple one, with redirects.
    Redirected {
        body: Rc<Command>,
        redirects: Vec<Redirect>,
    },
    /// `( ... )`
    Subshell(Rc<Command>),
    /// `command &`
    Background(Rc<Command>),
    Time(Rc<Command>),
    /// `a=1 b+=2`
    Assign(Vec<Assignment>),
    /// `local`, `declare`, `typeset`, `export` or `readonly`, written out as the first word.
    AssignBuiltin {
        name: Name,
        operands: Vec<AssignOperand>,
    },
    /// `[[ ... ]]`
    Test(TestExpr),
    /// `(( ... ))`, with its text as in double quotes.
    Arithmetic(Word),
}

#[derive(Debug)]
pub struct SimpleCommand {
    /// `NAME=value` before the words.
    pub env: Vec<Assignment>,
    /// Empty only when there is nothing but redirects.
    pub words: Vec<Word>,
    /// `(a, b; n=1; block)`. Each item of `[a, b]` is wrapped in `ExprKind::Quote`.
    pub arguments: Option<Arguments>,
    pub block: Option<Block>,
    pub redirects: Vec<Redirect>,
    pub span: Span,
}

/// `{ ... }` as a command's last argument.
#[derive(Debug, Clone)]
pub struct Block {
    pub body: Rc<Command>,
    /// Includes both braces.
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Connector {
    And,
    Or,
}

#[derive(Debug)]
pub enum Condition {
    Command(Rc<Command>),
    Expr(Expr),
}

#[derive(Debug)]
pub enum Iterable {
    /// `for x; do` has the one word `"$@"`.
    Words(Vec<Word>),
    Expr(Expr),
}

#[derive(Debug)]
pub enum CaseSubject {
    Word(Word),
    Expr(Expr),
}

#[derive(Debug)]
pub struct CaseArm {
    /// Any of them may match.
    pub patterns: Vec<CasePattern>,
    pub body: Rc<Command>,
    pub end: ArmEnd,
}

#[derive(Debug)]
pub enum CasePattern {
    Glob(Word),
    Equal(Expr),
    /// An `ExprKind::Eggex`.
    Eggex(Expr),
    Else,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArmEnd {
    Done,
    /// `;&`
    FallThrough,
    /// `;;&`
    KeepMatching,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FlowKeyword {
    Break,
    Continue,
    Return,
    Exit,
}

impl FlowKeyword {
    pub const ALL: [FlowKeyword; 4] =
        [FlowKeyword::Break, FlowKeyword::Continue, FlowKeyword::Return, FlowKeyword::Exit];

    pub fn name(self) -> &'static str {
        match self {
            FlowKeyword::Break => "break",
            FlowKeyword::Continue => "continue",
            FlowKeyword::Return => "return",
            FlowKeyword::Exit => "exit",
        }
    }
}

/// A func, a proc, a shell function or a lambda.
#[derive(Debug)]
pub struct Definition {
    pub kind: DefinitionKind,
    /// A lambda's name is `lambda`.
    pub name: Name,
    /// None for a shell function and for a proc without parentheses.
    pub signature: Option<Signature>,
    /// A lambda's body is a `Return`.
    pub body: Rc<Command>,
    /// The text after `### ` on the body's first line.
    pub doc: Option<Rc<[u8]>>,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DefinitionKind {
    Func,
    Proc,
    ShellFunction,
}

/// A func has only `positional` and `named`.
#[derive(Debug, Default)]
pub struct Signature {
    pub words: ParamGroup,
    pub positional: ParamGroup,
    pub named: ParamGroup,
    pub block: Option<Param>,
}

#[derive(Debug, Default)]
pub struct ParamGroup {
    pub params: Vec<Param>,
    pub rest: Option<Name>,
}

/// Type annotations are parsed and dropped: YSH does not check them.
#[derive(Debug)]
pub struct Param {
    pub name: Name,
    pub default: Option<Expr>,
}

#[derive(Debug)]
pub struct Redirect {
    pub target: RedirectTarget,
    pub kind: RedirectKind,
    /// The operator, with its descriptor.
    pub span: Span,
}

#[derive(Debug)]
pub enum RedirectTarget {
    /// As written, or else the operator's own: 0 or 1.
    Fd(i32),
    /// `{name}>file`
    Var(Name),
}

#[derive(Debug)]
pub enum RedirectKind {
    File {
        mode: FileMode,
        path: Word,
    },
    /// `>&word` and `<&word`; the word gives `2`, `2-` or `-`.
    Duplicate(Word),
    /// Filled in once the parser reaches the body, which is one quoted part.
    HereDoc(Rc<OnceCell<Word>>),
    /// `<<<`; a triple-quoted string gets no added newline.
    HereString {
        word: Word,
        newline: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileMode {
    Read,
    Write,
    /// `>|`
    Clobber,
    Append,
    /// `<>`
    ReadWrite,
    /// `&>`
    WriteBoth,
    /// `&>>`
    AppendBoth,
}

/// `name=value`, `name+=value`, `name[index]=value` or `name=(items)`.
#[derive(Debug)]
pub struct Assignment {
    pub name: Name,
    pub index: Option<Word>,
    pub append: bool,
    pub value: AssignedValue,
}

#[derive(Debug)]
pub enum AssignedValue {
    Word(Word),
    /// Each item has a key if it was written `[key]=value`.
    Array(Vec<(Option<Word>, Word)>),
}

#[derive(Debug)]
pub enum AssignOperand {
    Assignment(Assignment),
    Word(Word),
}

#[derive(Debug)]
pub enum TestExpr {
    Word(Word),
    Unary { op: Name, operand: Word },
    Binary { op: Name, left: Word, right: Word },
    Not(Box<TestExpr>),
    And(Box<TestExpr>, Box<TestExpr>),
    Or(Box<TestExpr>, Box<TestExpr>),
}

/// One level of nested commands takes many frames to drop, more than a small stack has room for
/// at the nesting limit.
impl Drop for Command {
    fn drop(&mut self) {
        with_room(|| self.kind = CommandKind::Sequence(Vec::new()));
    }
}

impl Command {
    /// Whether it may be a condition under `strict_errexit`.
    pub fn has_one_status(&self) -> bool {
        use ShellCommand::{Arithmetic, AssignBuiltin, Test};
        match &self.kind {
            CommandKind::Simple(_) => true,
            CommandKind::Shell(it) => {
                matches!(**it, Test(_) | Arithmetic(_) | AssignBuiltin { .. })
            }
            _ => false,
        }
    }
}

impl Definition {
    /// The expression of a lambda.
    pub fn result(&self) -> Option<&Expr> {
        if let CommandKind::Return(value) = &self.body.kind { Some(value) } else { None }
    }
}

impl Signature {
    /// Every parameter but the `...rest` ones, in the order written.
    pub fn params(&self) -> impl Iterator<Item = &Param> {
        let groups = [&self.words, &self.positional, &self.named];
        groups.into_iter().flat_map(|group| &group.params).chain(&self.block)
    }
}
