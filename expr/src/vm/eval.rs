//! Runs code that has no scope of its own: command lines, blocks, quoted expressions, regions.

use std::rc::Rc;

use syntax::ast::{Command, Expr, Program};

use super::Vm;
use crate::item::Library;
use crate::need::{Analysis, Plan};
use crate::{Frame, Map, Quotation, Result, Str, Value};

/// Names to bind while a quotation runs.
#[derive(Default)]
pub struct Bindings {
    pub dollar0: Option<Str>,
    pub positional: Option<Vec<Str>>,
    pub vars: Option<Map>,
}

impl Vm {
    /// Runs a command line in `frame`. Its status is in the registers.
    pub fn run_program(&mut self, program: Program, frame: &Frame) -> Result<()> {
        self.run_in(&Quotation::of_program(program, frame.clone()), frame).map(drop)
    }

    /// Runs a block, or evaluates a quoted expression, with `frame` as its scope.
    pub fn run_in(&mut self, quotation: &Quotation, frame: &Frame) -> Result<Value> {
        let code = quotation.fragment.code(frame, self);
        self.run::<Value>(code, frame, &[])
    }

    /// What a query will read of its input, if it runs in `frame`.
    pub fn plan_query(&self, query: &Quotation, frame: &Frame) -> Plan {
        let variable = |name: &syntax::ast::Name| frame.lookup(&Str::from(&*name.text));
        let analysis = Analysis::new(Library { topics: self.topics(), variable: &variable });
        let query = query.expression().filter(|_| self.optimize);
        query.map(|query| analysis.query(query)).unwrap_or_default()
    }

    /// [`Vm::run_in`] for a query, which may give a Stream in place of a List. None if it starts
    /// with `select(COND)`, and that turns the item away.
    pub fn run_query(&mut self, query: &Quotation, frame: &Frame) -> Result<Option<Value>> {
        self.run_in(query, frame).map(|it| Some(it).filter(|it| !crate::item::is_nothing(it)))
    }

    /// Like [`Vm::run_in`], with `bindings` declared in `frame` first.
    pub fn run_bound(
        &mut self,
        quotation: &Quotation,
        frame: &Frame,
        bindings: Bindings,
    ) -> Result<Value> {
        for (name, value) in bindings.vars.into_iter().flat_map(Map::into_entries) {
            frame.declare(&name, value)?;
        }
        let dollar0 = bindings.dollar0.map(|name| std::mem::replace(&mut self.dollar0, name));
        let positional =
            bindings.positional.map(|words| std::mem::replace(&mut self.positional, words));
        let outcome = self.run_in(quotation, frame);
        dollar0.into_iter().for_each(|saved| self.dollar0 = saved);
        positional.into_iter().for_each(|saved| self.positional = saved);
        outcome
    }

    /// Evaluates `^[...]` or `^"..."`.
    pub fn eval_expr(&mut self, expr: &Quotation, bindings: Bindings) -> Result<Value> {
        let frame = if bindings.vars.is_some() { expr.frame.child() } else { expr.frame.clone() };
        self.run_bound(expr, &frame, bindings)
    }

    /// Runs a command that is inside the tree that the VM handed to the host.
    pub fn run_embedded(&mut self, command: &Rc<Command>) -> Result<()> {
        self.run_region(Rc::as_ptr(command).addr()).map(drop)
    }

    /// Evaluates an expression that is inside the tree that the VM handed to the host.
    pub fn eval_embedded(&mut self, expr: &Expr) -> Result<Value> {
        self.run_region(std::ptr::from_ref(expr).addr())
    }

    pub(super) fn run_region(&mut self, key: usize) -> Result<Value> {
        let top = self
            .stack
            .activations_mut()
            .last_mut()
            .expect("the host got the tree from running code");
        // A region shares the registers that a running builtin's arguments are in.
        assert!(!top.code().calls.contains_key(&top.position()), "only the host runs a region");
        let first_op =
            *top.code().embedded.get(&key).expect("the compiler embeds every part of such a tree");
        let (resume, depth) = (top.next, top.layout().map_or(0, |layout| layout.depth));
        top.go_to(first_op);
        let outcome = self.execute(first_op);
        let top = self.stack.top();
        top.next = resume;
        top.close_from(depth + 1);
        outcome
    }
}
