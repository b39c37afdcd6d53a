//! Code as values.

use std::cell::Cell;
use std::rc::Rc;

use syntax::Location;
use syntax::Source;
use syntax::ast::{Command, Definition, DefinitionKind, Expr, Program};

use super::Value;
use crate::bytecode::{Code, Fragment, FragmentTree, Instruction, Routine};
use crate::{Frame, Vm, gc};

/// A func, proc or lambda with the scope it was made in.
pub struct Closure {
    pub(crate) routine: Rc<Routine>,
    pub(crate) frame: Frame,
    /// One for each of the signature's `params()`, or none if no parameter has a default.
    pub(crate) defaults: Box<[Value]>,
    pub(crate) entry: Cell<Entry>,
}

/// What a call needs of a func's code, copied here to save it two loads that wait on each other.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub code: *const Code,
    pub first: *const Instruction,
    /// As [`Code::plain_arity`].
    pub arity: u32,
    /// The variables that follow that many arguments.
    pub other_variables: u32,
    pub frame_bytes: u32,
}

impl Entry {
    /// Fits no call.
    pub const UNPREPARED: Entry = Entry {
        code: std::ptr::null(),
        first: std::ptr::null(),
        arity: u32::MAX,
        other_variables: 0,
        frame_bytes: u32::MAX,
    };

    #[inline]
    pub fn of(code: &Code) -> Entry {
        Entry {
            code,
            first: code.ops.as_ptr(),
            arity: code.plain_arity,
            other_variables: code.variable_count.saturating_sub(code.plain_arity),
            frame_bytes: code.frame_bytes.try_into().unwrap_or(u32::MAX),
        }
    }
}

impl Closure {
    /// Compiles a func if need be, and notes its entry.
    #[inline(never)]
    pub(crate) fn prepare(&self, vm: &Vm) -> Entry {
        self.entry.set(Entry::of(self.routine.code(vm)));
        self.entry.get()
    }

    pub fn definition(&self) -> &Definition {
        &self.routine.definition
    }

    /// The scope that it was made in.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    pub fn defaults(&self) -> &[Value] {
        &self.defaults
    }

    pub fn is_shell_function(&self) -> bool {
        self.definition().kind == DefinitionKind::ShellFunction
    }

    /// The whole definition.
    pub fn location(&self) -> Location {
        Location::new(&self.routine.source, self.definition().span)
    }
}

impl Drop for Closure {
    fn drop(&mut self) {
        if !self.defaults.is_empty() {
            gc::drop_nested(std::mem::take(&mut self.defaults));
        }
    }
}

/// A block or an expression, not yet run, with the scope it was written in.
pub struct Quotation {
    pub(crate) fragment: Rc<Fragment>,
    pub frame: Frame,
}

impl Quotation {
    pub fn of_program(program: Program, frame: Frame) -> Quotation {
        Quotation {
            fragment: Fragment::new(program.source, FragmentTree::Command(program.command), None),
            frame,
        }
    }

    pub fn of_expression(source: Rc<Source>, expr: Rc<Expr>, frame: Frame) -> Quotation {
        Quotation { fragment: Fragment::new(source, FragmentTree::Expr(expr), None), frame }
    }

    /// An expression whose dot is the input of a query, for [`Vm::run_query`].
    pub fn of_query(source: Rc<Source>, expr: Rc<Expr>, frame: Frame) -> Quotation {
        let tree = Rc::try_unwrap(expr)
            .map_or_else(FragmentTree::Expr, |it| FragmentTree::Query(Definition::of_item(it)));
        Quotation { fragment: Fragment::new(source, tree, None), frame }
    }

    /// The same code, closed over another frame.
    pub fn rebound(&self, frame: Frame) -> Quotation {
        Quotation { fragment: self.fragment.clone(), frame }
    }

    pub fn source(&self) -> &Rc<Source> {
        &self.fragment.source
    }

    pub fn command(&self) -> Option<&Rc<Command>> {
        match &self.fragment.tree {
            FragmentTree::Command(command) | FragmentTree::Block(command) => Some(command),
            _ => None,
        }
    }

    pub fn expression(&self) -> Option<&Expr> {
        match &self.fragment.tree {
            FragmentTree::Expr(expr) => Some(expr),
            FragmentTree::Query(lambda) => lambda.result(),
            _ => None,
        }
    }

    /// Where a `{ ... }` argument is written, braces included. None for any other quotation.
    pub fn literal_block(&self) -> Option<Location> {
        self.fragment.braces.map(|span| Location::new(self.source(), span))
    }

    /// For `^[a === b]`, the quotation `^[[a, b]]`, so that `assert` can show both sides.
    pub fn equality_operands(&self) -> Option<Quotation> {
        let fragment = self.fragment.equality_operands()?;
        Some(Quotation { fragment, frame: self.frame.clone() })
    }
}

/// A function with its first argument.
pub struct Bound {
    pub receiver: Value,
    pub function: Value,
}

impl Drop for Bound {
    fn drop(&mut self) {
        gc::drop_nested((std::mem::take(&mut self.receiver), std::mem::take(&mut self.function)));
    }
}
