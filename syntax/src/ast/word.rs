//! Words, and the substitutions inside them.

use std::rc::Rc;

use super::{Command, Expr, Name};
use crate::Span;

#[derive(Debug, Clone)]
pub struct Word {
    pub parts: Vec<Part>,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub struct Part {
    pub kind: PartKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum PartKind {
    /// Unquoted text, in which glob characters count. Neighbouring runs are one part.
    Literal(Rc<[u8]>),
    /// Text that stands for itself, with its escapes decoded: any single-quoted string, `\x`,
    /// and the text between substitutions in double quotes.
    Quoted(Rc<[u8]>),
    DoubleQuoted(Vec<Part>),
    /// `~` or `~user`, where it expands. The parser marks one that starts a brace alternative too.
    Tilde(Rc<[u8]>),
    /// `{a,b}`, in the words that allow it.
    Alternatives(Vec<Word>),
    /// `{1..9..2}` or `{a..e}`. The step's sign leads from `first` to `last`.
    Sequence {
        first: i64,
        last: i64,
        step: i64,
        style: SequenceStyle,
    },
    /// `$name`, `$1`, `$?`, `${name}` and `${name:-and its kin}`.
    Var(Rc<VarSub>),
    /// `$[expr]`
    ExprSub(Rc<Expr>),
    /// `@name` or `@[expr]`; always a whole word.
    Splice(Rc<Expr>),
    /// `$(command)`, or backticks.
    CommandSub(Rc<Command>),
    /// `@(command)`; always a whole word.
    CommandSplice(Rc<Command>),
    /// `<(command)`, or `>(command)` for `output`.
    ProcessSub {
        output: bool,
        body: Rc<Command>,
    },
    /// `$(( ... ))`, with its text as in double quotes.
    Arithmetic(Word),
    /// `@(a|b)` and its kin, after the start of a word; `op` is the character before the `(`.
    ExtGlob {
        op: u8,
        arms: Vec<Word>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SequenceStyle {
    /// Padded with zeros to `width`.
    Numbers {
        width: usize,
    },
    Letters,
}

#[derive(Debug)]
pub struct VarSub {
    /// A variable, digits, or one of `@ * # ? - $ !`.
    pub name: Name,
    pub prefix: Option<VarPrefix>,
    pub subscript: Option<Subscript>,
    pub op: Option<VarOp>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum VarPrefix {
    /// `${#x}`
    Length,
    /// `${!x}`, and the keys in `${!a[@]}`.
    Indirect,
    /// `${!prefix@}` and `${!prefix*}`
    Names,
}

#[derive(Debug)]
pub enum Subscript {
    /// `[@]`
    Each,
    /// `[*]`
    Joined,
    Index(Word),
}

#[derive(Debug)]
pub enum VarOp {
    /// `${x-word}`; with `or_empty`, `${x:-word}`.
    Test {
        test: VarTest,
        or_empty: bool,
        word: Word,
    },
    /// `#`, `##`, `%` and `%%`
    Strip {
        suffix: bool,
        longest: bool,
        pattern: Word,
    },
    Replace {
        mode: ReplaceMode,
        pattern: Word,
        replacement: Word,
    },
    /// `${x:start:length}`
    Slice {
        start: Word,
        length: Option<Word>,
    },
    /// `^`, `^^`, `,` and `,,`
    Case {
        upper: bool,
        all: bool,
    },
    /// The letter of `${x@Q}`.
    Format(u8),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum VarTest {
    /// `-`
    Default,
    /// `=`
    Assign,
    /// `+`
    Alternative,
    /// `?`
    Error,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReplaceMode {
    First,
    All,
    Prefix,
    Suffix,
}

impl VarSub {
    /// The name, if this is just `$name` or `${name}` for a variable.
    pub fn plain_name(&self) -> Option<&Name> {
        let is_variable = self.name.text.starts_with(|c: char| c == '_' || c.is_ascii_alphabetic());
        (is_variable && self.is_bare()).then_some(&self.name)
    }

    /// Whether it has a name and nothing else.
    #[inline]
    pub fn is_bare(&self) -> bool {
        self.prefix.is_none() && self.subscript.is_none() && self.op.is_none()
    }
}

impl Word {
    /// The text, if the word is one unquoted literal.
    pub fn literal(&self) -> Option<&[u8]> {
        match self.parts.as_slice() {
            [Part { kind: PartKind::Literal(text), .. }] => Some(text),
            _ => None,
        }
    }
}
