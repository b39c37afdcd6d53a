//! What ops are made of.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use syntax::Span;
use syntax::ast::{Access, SimpleCommand, Word};

use crate::frame::Global;
use crate::pattern::Pattern;
use crate::{Builtin, Str, Value};

/// A register of the running code, as an offset in bytes, which saves a shift at every use.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Register(pub u32);

impl Register {
    pub const fn plus(self, count: u32) -> Register {
        Register(self.0 + count * size_of::<Value>() as u32)
    }

    pub const fn index(self) -> u32 {
        self.0 / size_of::<Value>() as u32
    }
}

/// A distance in bytes from the op after the jump.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Offset(pub i32);

/// Where the compiler expects a variable. If it is not set there, it is looked up by name.
pub(crate) enum Storage {
    Register(Register),
    Outer { hops: u32, index: u32 },
    Global(Rc<Global>),
    Named,
}

/// A read in a word sees other things than one in an expression does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reader {
    Expression,
    Word,
    /// `@name`
    Splice,
    /// The `d` of `setglobal d.key = 1`.
    GlobalOnly,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Binding {
    Var,
    Const,
    SetVar,
    SetGlobal,
}

/// `object.name`, `object->name` or `object=>name`.
pub(crate) struct Member {
    pub name: Str,
    /// What an Obj's prototype calls it: `M/name`, for `->`.
    pub key: Str,
    pub access: Access,
    /// For `=>`: the variable to call if there is no such method.
    pub storage: Storage,
    /// The method found for the last receiver's type.
    pub cache: Cell<Option<(u8, Option<&'static Builtin>)>>,
}

/// What a run of registers holds: a call's arguments in the order written.
pub(crate) enum ArgumentKind {
    Positional,
    Spread,
    Named(Str),
    NamedSpread,
    Block,
}

/// A part of a string, or a word of a command.
pub(crate) enum Piece {
    Constant(Str),
    /// To be turned into a string.
    One(Register),
    /// A List, each item of which is.
    Each(Register),
}

pub(crate) type Pieces = Box<[(Piece, Span)]>;

pub(crate) struct CommandSite {
    pub command: Rc<SimpleCommand>,
    pub words: Pieces,
    pub first_argument: Register,
    pub arguments: Box<[ArgumentKind]>,
}

pub(crate) struct GlobSite {
    pub word: Word,
    /// Present if the word has nothing to expand.
    pub compiled: Option<OnceCell<Pattern>>,
}

/// Ends one round of a `for` loop, and starts the next.
#[derive(Clone, Copy)]
pub(crate) struct Round {
    pub state: Register,
    /// The loop's own variables, which `locals` others follow.
    pub dst: Register,
    pub names: u32,
    pub locals: u32,
    /// The depth of the body's scope.
    pub depth: u32,
    pub to: Offset,
    pub exit: Offset,
}

/// The right side of `+=` or `-=`.
#[derive(Clone, Copy)]
pub(crate) enum Amount {
    Plus(Register),
    Minus(Register),
    Int(i32),
}

pub(crate) enum Operand {
    Register(Register),
    Constant(Value),
    Global(Rc<Global>),
}

/// The operands of a call that need no evaluating, which the call's op puts in place itself.
pub(crate) type Copies = Box<[(Register, Operand)]>;
