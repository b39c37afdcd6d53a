//! What ops are made of.

use std::cell::{Cell, OnceCell};
use std::num::NonZeroI64;
use std::rc::Rc;

use syntax::Span;
use syntax::ast::{Access, CompareOp, EditOp, SimpleCommand, Word};

use super::Field;
use crate::builtin::Inline;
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
    pub own: Field,
    /// What an Obj's prototype calls it: `M/name`, for `->`.
    pub inherited: Field,
    pub access: Access,
    /// For `=>`: the variable to call if there is no such method.
    pub storage: Storage,
    pub cache: Rc<MethodCache>,
}

/// The builtin method found for the last receiver's type.
pub(crate) struct MethodCache {
    kind: Cell<u8>,
    method: Cell<Option<&'static Builtin>>,
    quick: Cell<Option<Quick>>,
}

impl MethodCache {
    pub fn empty() -> Rc<MethodCache> {
        Rc::new(MethodCache {
            kind: Cell::new(u8::MAX),
            method: Cell::new(None),
            quick: Cell::new(None),
        })
    }

    /// The tag, with all those of a Str as one.
    #[inline(always)]
    fn kind_of(receiver: &Value) -> u8 {
        receiver.tag().max(crate::value::FIRST_COUNTED_TAG)
    }

    #[inline(always)]
    pub fn get(&self, receiver: &Value) -> Option<Option<&'static Builtin>> {
        (self.kind.get() == Self::kind_of(receiver)).then(|| self.method.get())
    }

    #[inline(always)]
    pub fn quick(&self, receiver: &Value) -> Option<Quick> {
        self.quick.get().filter(|_| self.kind.get() == Self::kind_of(receiver))
    }

    pub fn set(&self, receiver: &Value, method: Option<&'static Builtin>, quick: Option<Quick>) {
        self.kind.set(Self::kind_of(receiver));
        self.method.set(method);
        self.quick.set(quick);
    }
}

/// A builtin that takes no VM, or that has an inline case.
#[derive(Clone, Copy)]
pub(crate) struct Quick {
    pub builtin: &'static Builtin,
    pub inline: Inline,
}

/// A try at a call, with the arguments where they lie. If it applies, the ops after it, which put
/// them in a row and make the call, are skipped.
#[derive(Clone, Copy)]
pub(crate) struct QuickCall {
    pub count: u8,
    /// How many bytes on the general call is.
    pub skipped: u8,
    /// What the callee is expected to be.
    pub inline: Inline,
    pub dst: Register,
    /// Those past `count` repeat the first.
    pub operands: [Register; 3],
}

/// A positive Int to divide by. Two multiplications are quicker than a division (Lemire, 2019).
#[derive(Clone, Copy)]
pub(crate) struct Divisor {
    value: NonZeroI64,
    /// 2^64 / `value`, rounded up; 0 where that does not serve.
    inverse: u64,
}

impl Divisor {
    pub fn new(value: i64) -> Option<Divisor> {
        let small = u32::try_from(value).ok().filter(|&small| small > 1);
        let inverse = small.map_or(0, |small| u64::MAX / u64::from(small) + 1);
        Some(Divisor { value: NonZeroI64::new(value).filter(|it| it.is_positive())?, inverse })
    }

    pub fn get(self) -> i64 {
        self.value.get()
    }

    #[inline(always)]
    fn serves(self, dividend: i64) -> bool {
        u32::try_from(dividend).is_ok() && self.inverse != 0
    }

    #[inline(always)]
    pub fn quotient_of(self, dividend: i64) -> i64 {
        match self.serves(dividend) {
            true => ((u128::from(self.inverse) * dividend as u64 as u128) >> 64) as i64,
            false => {
                std::hint::cold_path();
                dividend / self.get().max(1)
            }
        }
    }

    #[inline(always)]
    pub fn remainder_of(self, dividend: i64) -> i64 {
        dividend - self.quotient_of(dividend) * self.get()
    }
}

/// `<`, `<=`, `>` or `>=`, as the orders that make it true.
#[derive(Clone, Copy)]
pub(crate) struct Order {
    pub is_less: bool,
    pub or_equal: bool,
}

impl Order {
    #[inline(always)]
    pub fn holds(self, a: f64, b: f64) -> bool {
        (if self.is_less { a < b } else { a > b }) || self.or_equal && a == b
    }

    pub fn op(self) -> CompareOp {
        match (self.is_less, self.or_equal) {
            (true, false) => CompareOp::Less,
            (true, true) => CompareOp::LessEqual,
            (false, false) => CompareOp::Greater,
            (false, true) => CompareOp::GreaterEqual,
        }
    }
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
    /// The global that a proc of its name would be, if no local can be and it has no redirect or
    /// binding.
    pub global: Option<Rc<Global>>,
    /// It is an `echo` or a `write` with only words.
    pub only_prints: bool,
}

pub(crate) struct PathSite {
    pub paths: Vec<Vec<Step>>,
    pub action: Action,
    pub source: Rc<syntax::Source>,
}

/// What is done with the places that paths reach.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Action {
    Gather,
    Edit(EditOp),
    Delete,
    /// Gives the root, which must be a List.
    ExpectList,
    /// Gives the operand, or if that is a func, what it gives for the root.
    Test,
}

pub(crate) struct Step {
    pub kind: StepKind,
    pub is_guarded: bool,
    /// Where its operands start among those of the path.
    pub operand: usize,
    pub span: Span,
}

pub(crate) enum StepKind {
    Name(Str),
    Mutator(Box<Member>),
    Index,
    Slice,
    Call(Box<[ArgumentKind]>),
    /// Its operand is the condition, or `Undef`.
    Each,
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_divisor_agrees_with_division_at_the_edges() {
        let edges = [1, 2, 3, 7, 50_021, (1 << 31) - 1, 1 << 31, (1 << 32) - 1, 1 << 32, i64::MAX];
        for by in edges {
            let divisor = Divisor::new(by).unwrap();
            for n in edges.into_iter().flat_map(|edge| [edge, edge - 1, -edge, -edge - 1]) {
                assert_eq!((divisor.quotient_of(n), divisor.remainder_of(n)), (n / by, n % by));
            }
        }
    }
}
