//! `var`, `const`, `setvar` and `setglobal`.

use syntax::Span;
use syntax::ast::{Access, BinaryOp, Expr, ExprKind, Name};

use super::Compiler;
use super::expr::{field, literal};
use super::scan::Effects;
use crate::bytecode::{Amount, Binding, Op, Reader, Register, Storage};
use crate::{Str, Value};

/// A target whose container and key have been evaluated.
enum Target<'a> {
    Variable(&'a Name),
    Item { container: Register, key: Register },
    Field { container: Register, name: &'a Name },
}

/// Whether only the expression's last op writes its result, so that it can go straight into a variable it reads.
fn writes_once(expr: &Expr) -> bool {
    !matches!(
        expr.kind,
        ExprKind::And(..)
            | ExprKind::OrIfNull(..)
            | ExprKind::WithItem(_)
            | ExprKind::Then(..)
            | ExprKind::Or(..)
            | ExprKind::Conditional { .. }
            | ExprKind::Compare { .. }
            | ExprKind::List(_)
            | ExprKind::Dict(_)
            | ExprKind::Comprehension(_)
    )
}

impl Compiler {
    pub(super) fn declare(
        &mut self,
        binding: Binding,
        names: &[Name],
        value: Option<&Expr>,
        span: Span,
    ) {
        let first = match (names, value) {
            ([name], Some(value)) => return self.assign_variable(name, binding, value),
            (_, Some(value)) => self.unpack(value, names.len()),
            (_, None) => {
                let first = self.free;
                names.iter().for_each(|_| _ = self.constant(Value::Null, span));
                first
            }
        };
        for (index, name) in (0..).zip(names) {
            self.store(&Str::from(&*name.text), binding, first.plus(index), name.span);
        }
    }

    fn assign_variable(&mut self, name: &Name, binding: Binding, value: &Expr) {
        let text = Str::from(&*name.text);
        match self.target_register(&text, binding) {
            Some(dst) if writes_once(value) => {
                self.expr_to(dst, value);
                self.mark_assigned(dst);
            }
            _ => {
                let src = self.operand(value);
                self.store(&text, binding, src, name.span);
            }
        }
    }

    fn unpack(&mut self, value: &Expr, count: usize) -> Register {
        let first = self.temporaries(count as u32);
        match &value.kind {
            ExprKind::List(items) if items.len() == count => {
                (0..).zip(items).for_each(|(index, item)| self.expr_to(first.plus(index), item));
            }
            _ => {
                let src = self.operand(value);
                self.emit(Op::Unpack { first, src, count: count as u32 }, value.span);
            }
        }
        first
    }

    pub(super) fn mutate(&mut self, binding: Binding, targets: &[Expr], value: &Expr) {
        if let [target] = targets {
            if let ExprKind::Var(name) = &target.kind {
                return self.assign_variable(name, binding, value);
            }
            if let (ExprKind::Index { .. }, Some(value)) = (&target.kind, literal(value))
                && let Target::Item { container, key } = self.target(target, binding, true)
            {
                return self
                    .emit(Op::SetIndexConstant { a: container, b: key, value }, target.span);
            }
            let may_change = Effects::of_target(target).escapes;
            let src = if may_change { self.copy_of(value) } else { self.operand(value) };
            let place = self.target(target, binding, true);
            return self.write(&place, binding, src, target.span);
        }
        // Every target is evaluated before any is written: `setvar i, a[i] = 1, 2`.
        let first = self.unpack(value, targets.len());
        let is_quiet =
            |it: &Expr| !matches!(it.kind, ExprKind::Var(_)) && !Effects::of_target(it).escapes;
        let may_share = targets.iter().all(is_quiet);
        let places: Vec<_> =
            targets.iter().map(|target| self.target(target, binding, may_share)).collect();
        for ((index, place), target) in (0..).zip(&places).zip(targets) {
            self.write(place, binding, first.plus(index), target.span);
        }
    }

    /// `setvar target += value`
    pub(super) fn update(
        &mut self,
        binding: Binding,
        target: &Expr,
        op: BinaryOp,
        op_span: Span,
        value: &Expr,
    ) {
        // As in Oils, the right side comes first. A literal needs no register.
        let is_literal = matches!(value.kind, ExprKind::Int(_) | ExprKind::Float(_));
        let right = (!is_literal).then(|| self.operand_before(value, target));
        let place = self.target(target, binding, true);
        let direct = match &place {
            Target::Variable(name) => self.target_register(&Str::from(&*name.text), binding),
            _ => None,
        };
        let in_place =
            amount(op, right, value).and_then(|by| self.update_in_place(&place, binding, by));
        let end = in_place.map(|op| {
            self.emit(op, target.span);
            self.here() + Op::UPDATE_LENGTH
        });
        let dst = direct.unwrap_or_else(|| self.temporary());
        match &place {
            Target::Variable(_) if direct.is_some() => {}
            Target::Variable(name) => self.load(dst, name, reader_for(binding), name.span),
            Target::Item { container, key } => {
                self.emit(Op::Index { dst, a: *container, b: *key }, target.span)
            }
            Target::Field { container, name } => {
                self.emit(Op::GetField { dst, a: *container, field: field(name) }, target.span)
            }
        }
        match right {
            Some(right) => self.binary_registers(op, dst, dst, right, op_span),
            None => self.binary_with(op, dst, dst, value, op_span),
        }
        if direct.is_none() {
            self.write(&place, binding, dst, target.span);
        }
        assert!(end.is_none_or(|end| end == self.here()), "an update is a read, a sum and a write");
    }

    fn update_in_place(&self, place: &Target, binding: Binding, by: Amount) -> Option<Op> {
        Some(match place {
            _ if !self.settings.optimize => return None,
            Target::Variable(name) => {
                match self.resolve_binding(&Str::from(&*name.text), binding) {
                    Storage::Global(global) => Op::UpdateGlobal { by, global },
                    _ => return None,
                }
            }
            Target::Item { container, key } => Op::UpdateItem { by, a: *container, b: *key },
            Target::Field { container, name } => {
                Op::UpdateField { by, a: *container, field: field(name) }
            }
        })
    }

    fn target<'a>(&mut self, target: &'a Expr, binding: Binding, may_share: bool) -> Target<'a> {
        match &target.kind {
            ExprKind::Index { object, index } => {
                let container =
                    self.container(object, binding, may_share && !Effects::of_expr(index).escapes);
                Target::Item {
                    container,
                    key: if may_share { self.operand(index) } else { self.copy_of(index) },
                }
            }
            ExprKind::Attribute { object, name, .. } => {
                Target::Field { container: self.container(object, binding, may_share), name }
            }
            ExprKind::Var(name) => Target::Variable(name),
            _ => unreachable!("the parser allows no other target"),
        }
    }

    /// The `d.a` of `setvar d.a.b = 1`, whose root is a global under `setglobal`.
    fn container(&mut self, object: &Expr, binding: Binding, may_share: bool) -> Register {
        if let ExprKind::Var(name) = &object.kind {
            return self.variable_operand(name, reader_for(binding), may_share, name.span);
        }
        let dst = self.temporary();
        self.with_temporaries(|this| match &object.kind {
            ExprKind::Index { object: inner, index } if binding == Binding::SetGlobal => {
                let (a, b) = (this.container(inner, binding, false), this.operand(index));
                this.emit(Op::Index { dst, a, b }, object.span);
            }
            ExprKind::Attribute { object: inner, access: Access::Dot, name }
                if binding == Binding::SetGlobal =>
            {
                let a = this.container(inner, binding, false);
                this.get_field(dst, a, name);
            }
            _ => this.expr_to(dst, object),
        });
        dst
    }

    fn write(&mut self, place: &Target, binding: Binding, src: Register, span: Span) {
        match place {
            Target::Variable(name) => self.store(&Str::from(&*name.text), binding, src, span),
            Target::Item { container, key } => {
                self.emit(Op::SetIndex { a: *container, b: *key, src }, span)
            }
            Target::Field { container, name } => {
                self.emit(Op::SetField { a: *container, src, field: field(name) }, span)
            }
        }
    }
}

/// What `+=` or `-=` adds; `right` is None for a literal.
fn amount(op: BinaryOp, right: Option<Register>, value: &Expr) -> Option<Amount> {
    match (op, right, &value.kind) {
        (BinaryOp::Add, Some(register), _) => Some(Amount::Plus(register)),
        (BinaryOp::Subtract, Some(register), _) => Some(Amount::Minus(register)),
        (BinaryOp::Add, None, ExprKind::Int(int)) => (*int).try_into().ok().map(Amount::Int),
        (BinaryOp::Subtract, None, ExprKind::Int(int @ 1..)) => {
            (-int).try_into().ok().map(Amount::Int)
        }
        _ => None,
    }
}

fn reader_for(binding: Binding) -> Reader {
    if binding == Binding::SetGlobal { Reader::GlobalOnly } else { Reader::Expression }
}
