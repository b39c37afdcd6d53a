//! Paths and what is done with them: `xs[].k`, edits, `del()`, `then`, and `select()` alone.

use std::rc::Rc;

use syntax::ast::{Access, EditOp, Expr, ExprKind, ITEM, Name, PathStep};
use syntax::{Span, advice};

use super::Compiler;
use super::scan::Contents;
use crate::bytecode::{Action, Op, PathSite, Reader, Register, Step, StepKind};
use crate::item::{Form, NOTHING};
use crate::{Str, Value};

impl Compiler {
    /// Evaluates a step's operands into the next free registers. `first` is the path's.
    fn step(&mut self, (step, is_guarded): PathStep, first: Register) -> Step {
        let operand = (self.free.index() - first.index()) as usize;
        let (kind, span) = match &step.kind {
            ExprKind::Attribute { access: Access::Dot, name, .. } => {
                (StepKind::Name(Str::from(&*name.text)), name.span)
            }
            ExprKind::Attribute { access, name, .. } => {
                (StepKind::Mutator(Box::new(self.member(*access, name))), name.span)
            }
            ExprKind::Index { index, .. } => (self.copy_of(index), (StepKind::Index, index.span)).1,
            ExprKind::Slice { start, end, .. } => {
                [start, end]
                    .into_iter()
                    .for_each(|bound| self.optional(bound.as_deref(), step.span));
                (StepKind::Slice, step.span)
            }
            ExprKind::Call { callee, arguments } => {
                let passings = self.passings(callee, arguments).1;
                (StepKind::Call(self.arguments(arguments, passings).into()), step.span)
            }
            ExprKind::Each { condition, .. } => {
                self.optional(condition.as_deref(), step.span);
                (StepKind::Each, step.span)
            }
            _ => unreachable!("no other expression is a step"),
        };
        Step { kind, is_guarded, operand, span }
    }

    /// The root is in `first`, and any operand of the action in the register after it.
    fn walk(
        &mut self,
        dst: Register,
        first: Register,
        paths: &[&[PathStep]],
        action: Action,
        span: Span,
    ) {
        let mut compile =
            |steps: &&[PathStep]| steps.iter().map(|it| self.step(*it, first)).collect();
        let paths = paths.iter().map(&mut compile).collect();
        let (count, source) = (self.free.index() - first.index(), self.code.source.clone());
        let site = Rc::new(PathSite { paths, action, source });
        self.emit(Op::Path { is_streamed: false, dst, first, count, site }, span);
    }

    pub(super) fn gathered(&mut self, dst: Register, whole: &Expr, inner: &Expr) {
        let (steps, first) = (whole.steps().1, self.temporary());
        match steps.iter().position(|(step, _)| matches!(step.kind, ExprKind::Each { .. })) {
            Some(at) => {
                self.streamed_to(first, steps[at].0.step_object().unwrap_or(inner));
                self.walk(dst, first, &[&steps[at..]], Action::Gather, steps[at].0.span);
            }
            None => {
                self.expr_to(first, inner);
                self.walk(dst, first, &[], Action::ExpectList, inner.span);
            }
        }
    }

    fn load_item(&mut self, dst: Register, span: Span) {
        let span = Span { end: span.start, ..span };
        self.load(dst, &Name { text: ITEM.into(), span }, Reader::Expression, span);
    }

    pub(super) fn edit(
        &mut self,
        dst: Register,
        target: &Expr,
        op: EditOp,
        value: &Expr,
        span: Span,
    ) {
        let first = self.copy_of(target.steps().0);
        self.copy_of(value);
        self.walk(dst, first, &[&target.steps().1], Action::Edit(op), span);
    }

    /// Has `compile` see the value of `item` as the dot.
    fn with_item(&mut self, item: &Expr, compile: impl FnOnce(&mut Compiler)) {
        self.free = self.copy_of(item);
        let names = [Str::from(ITEM)];
        let first = self.open_scope(&names, Contents::default());
        self.conditionally(|this| {
            this.bind_arrived(&names, first, item.span);
            compile(this);
        });
        let depth = self.depth;
        self.close_scope();
        self.emit(Op::EndScope { first, count: 1, depth }, item.span);
    }

    pub(super) fn then(&mut self, dst: Register, first: &Expr, next: &Expr, span: Span) {
        let (next, outer) = (next.item_result(), self.selecting_at);
        self.with_item(first, |this| {
            this.selecting_at = outer.filter(|at| *at == span.start).map(|_| next.span.start);
            this.expr_to(dst, next);
        });
        self.selecting_at = outer;
    }

    /// A call that is no plain call, but a form that works on the item.
    pub(super) fn form(&mut self, dst: Register, form: Form, span: Span) {
        let refuse = |this: &mut Self, message, span| {
            this.emit(Op::Refuse { is_fatal: false, message }, span)
        };
        match form {
            Form::Delete { from, paths } => {
                let steps = paths.iter().map(|path| path.place_steps());
                let steps = match steps.collect::<Result<Vec<_>, _>>() {
                    Ok(steps) => steps,
                    Err(span) => return refuse(self, advice::NOT_A_PLACE, span),
                };
                let delete = |this: &mut Self| {
                    let first = this.copy_of(paths[0].steps().0);
                    let steps: Vec<_> = steps.iter().map(Vec::as_slice).collect();
                    this.walk(dst, first, &steps, Action::Delete, span);
                };
                match from {
                    Some(from) => self.with_item(from, delete),
                    None => delete(self),
                }
            }
            Form::Select(_) if self.selecting_at != Some(span.start) => {
                refuse(self, advice::MISPLACED_SELECT, span)
            }
            Form::Select(condition) if is_assignment(condition) => {
                refuse(self, advice::EDIT_AS_TEST, condition.span)
            }
            Form::Select(condition) => {
                let outer = self.selecting_at.take();
                let passes = self.selection(condition);
                self.selecting_at = outer;
                let src = self.constant(Value::Builtin(&NOTHING), span);
                match self.returns_directly {
                    true => self.emit_return(src, span),
                    false => self.emit(Op::Yield { src: Some(src) }, span),
                }
                self.land(passes);
                self.load_item(dst, span);
            }
        }
    }

    /// Jumps that are taken if the item passes. A condition without a dot may be a func to call on it.
    fn selection(&mut self, condition: &Expr) -> Vec<super::Pending> {
        if self.with_library(|it| !it.free_dots(condition).is_empty()) {
            return self.branch(condition.without_item(), true);
        }
        let first = self.temporary();
        self.load_item(first, condition.span);
        self.copy_of(condition);
        self.walk(first, first, &[], Action::Test, condition.span);
        vec![
            self.emit_jump(
                Op::JumpIf { when: true, a: first, to: Default::default() },
                condition.span,
            ),
        ]
    }
}

/// `.a = 1`, which is likely a slip for `.a === 1` where a condition belongs.
pub(super) fn is_assignment(expr: &Expr) -> bool {
    matches!(expr.without_item().kind, ExprKind::Edit { op: EditOp::Set, .. })
}
