//! Compiled code, and the trees that wait to become it.

mod field;
mod op;
mod operand;

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

pub(crate) use field::Field;
use hashbrown::HashMap;
pub(crate) use op::Op;
pub(crate) use operand::*;
use syntax::ast::{Command, CompareOp, Definition, DefinitionKind, Expr, ExprKind};
use syntax::{Opt, Options, Source, Span};

use crate::frame::{Enclosing, Layout};
use crate::{Frame, Str, Vm, compile};

#[repr(C)]
pub(crate) struct Instruction {
    pub handler: crate::vm::Handler,
    pub op: Op,
}

pub(crate) struct Code {
    pub ops: Vec<Instruction>,
    /// Bytes of registers, for the check at each call.
    pub frame_bytes: usize,
    pub register_count: u32,
    /// The outermost scope's variables, parameters first.
    pub variable_count: u32,
    /// How many arguments a call can leave in place; `u32::MAX` if they always need binding.
    pub plain_arity: u32,
    /// The same for the words of a proc that takes nothing else.
    pub plain_words: u32,
    /// None for a block, a quoted expression or a command line.
    pub definition: Option<Rc<Definition>>,
    /// The first parameter is `ARGV`.
    pub has_argv: bool,
    pub source: Rc<Source>,
    /// For each op, what to blame and the innermost scope.
    pub positions: Vec<(Span, Option<Rc<Layout>>)>,
    /// Innermost first, where they nest.
    pub loops: Vec<Loop>,
    /// Where the code of an embedded command or expression starts, by its node's address.
    pub embedded: HashMap<usize, usize>,
    /// By the index of the call's op.
    pub calls: HashMap<usize, CallSpans>,
    /// The item dots that only a query can give a value, each with the expression that it is in.
    pub unbound_dots: Vec<(Span, Span)>,
    /// The names that no variable was known to have, and so were looked for in the library.
    pub unhidden: RefCell<BTreeSet<Rc<str>>>,
}

impl Code {
    pub fn kind(&self) -> Option<DefinitionKind> {
        self.definition.as_ref().map(|definition| definition.kind)
    }
}

/// Where `break` and `continue` land when they come from a block or from `eval`.
pub(crate) struct Loop {
    pub body: Range<usize>,
    pub on_continue: usize,
    pub on_break: usize,
    /// The depth of the scope that the body runs in.
    pub depth: u32,
}

pub(crate) struct CallSpans {
    pub parentheses: Span,
    /// The receiver, where the call is written as a method's.
    pub receiver: Option<Span>,
    pub positional: Vec<Span>,
    pub named: Vec<(Str, Span)>,
    /// The result goes straight to something that reads it in one pass.
    pub is_streamed: bool,
    /// That is a slice or an index.
    pub is_sliced: bool,
    /// What is read of each item, for a call of `records()`.
    pub need: crate::need::Need,
}

/// A definition, compiled at its first call. By then the scopes around it are complete.
pub(crate) struct Routine {
    pub definition: Rc<Definition>,
    pub source: Rc<Source>,
    pub outer: Enclosing,
    pub has_defaults: bool,
    /// By whether unquoted words are split.
    pub codes: [OnceCell<Box<Code>>; 2],
    /// The key, if this is the lambda `.key`. For a Dict that has it, no code need run.
    pub only_reads: Option<Str>,
}

impl Routine {
    #[inline]
    pub fn code(&self, vm: &Vm) -> &Code {
        let variant = splits_words(vm.options()) && self.definition.kind != DefinitionKind::Func;
        self.codes[usize::from(variant)]
            .get_or_init(|| Box::new(compile::routine(self, vm.compile_settings())))
    }
}

pub(crate) fn splits_words(options: Options) -> bool {
    !options.has(Opt::SimpleWordEval)
}

pub(crate) enum FragmentTree {
    /// A command line.
    Command(Rc<Command>),
    Block(Rc<Command>),
    Expr(Rc<Expr>),
    /// A comparison, to be evaluated as the List of its operands.
    Operands(Rc<Expr>),
    /// The argument of `query`, which is this lambda's expression.
    Query(Rc<Definition>),
}

/// Code without a scope of its own: a command line, a block or a quoted expression.
pub(crate) struct Fragment {
    pub tree: FragmentTree,
    pub source: Rc<Source>,
    pub braces: Option<Span>,
    /// For any frame, by whether unquoted words are split.
    general: [OnceCell<Box<Code>>; 2],
    /// For the global frame of the first module that it ran in.
    global: OnceCell<(Enclosing, Box<Code>)>,
    operands: OnceCell<Option<Rc<Fragment>>>,
}

impl Fragment {
    pub fn new(source: Rc<Source>, tree: FragmentTree, braces: Option<Span>) -> Rc<Fragment> {
        let (general, global, operands) = Default::default();
        Rc::new(Fragment { tree, source, braces, general, global, operands })
    }

    pub fn code(&self, frame: &Frame, vm: &Vm) -> &Code {
        let splits = splits_words(vm.options());
        if frame.is_global() && !splits {
            let module = &frame.0.module;
            let compile = || {
                let outer = Enclosing::Module(module.clone());
                (outer.clone(), Box::new(compile::fragment(self, outer, vm.compile_settings())))
            };
            if let (Enclosing::Module(compiled_for), code) = self.global.get_or_init(compile)
                && Rc::ptr_eq(compiled_for, module)
            {
                return code;
            }
        }
        self.general[usize::from(splits)].get_or_init(|| {
            Box::new(compile::fragment(self, Enclosing::Unknown, vm.compile_settings()))
        })
    }

    pub fn equality_operands(&self) -> Option<Rc<Fragment>> {
        let FragmentTree::Expr(expr) = &self.tree else { return None };
        let is_equality = matches!(&expr.kind, ExprKind::Compare { rest, .. } if matches!(rest[..], [(CompareOp::Equal, ..)]));
        let make =
            || Fragment::new(self.source.clone(), FragmentTree::Operands(expr.clone()), None);
        self.operands.get_or_init(|| is_equality.then(make)).clone()
    }
}
