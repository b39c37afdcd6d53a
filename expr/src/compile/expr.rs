//! Expressions.

use std::cell::OnceCell;
use std::rc::Rc;

use syntax::Span;
use syntax::ast::{
    Access, BinaryOp, CompareOp, Definition, EggexLiteral, Expr, ExprKind, Name, Signature, UnaryOp,
};

use super::Compiler;
use super::scan::Effects;
use crate::bytecode::{
    Divisor, Field, Fragment, FragmentTree, Offset, Op, Reader, Register, Routine,
};
use crate::regex::Eggex;
use crate::vm::warning;
use crate::{Keys, Map, Str, Value};

/// A longer literal is built an item at a time, so that it takes few registers.
const MOST_ITEMS_AT_ONCE: usize = 32;

pub(super) fn literal(expr: &Expr) -> Option<Value> {
    Some(match &expr.kind {
        ExprKind::Null => Value::Null,
        ExprKind::Bool(truth) => Value::Bool(*truth),
        ExprKind::Int(int) => Value::Int(*int),
        ExprKind::Float(float) => Value::Float(*float),
        ExprKind::Str(text) => Value::from(&**text),
        ExprKind::Sub(part) => Value::Str(super::word::constant_text(std::slice::from_ref(part))?),
        ExprKind::Unary { op: UnaryOp::Minus, operand } => match operand.kind {
            ExprKind::Int(int) => Value::Int(int.checked_neg()?),
            ExprKind::Float(float) => Value::Float(-float),
            _ => return None,
        },
        _ => return None,
    })
}

pub(super) fn field(name: &Name) -> Box<Field> {
    Box::new(Field::new(Str::from(&*name.text)))
}

impl Compiler {
    /// A register that holds the value; it may be a variable's own.
    pub(super) fn operand(&mut self, expr: &Expr) -> Register {
        match &expr.without_item().kind {
            ExprKind::Var(name) => self.variable_operand(name, Reader::Expression, true, expr.span),
            _ => self.copy_of(expr),
        }
    }

    /// The next free register, with the value in it.
    pub(super) fn copy_of(&mut self, expr: &Expr) -> Register {
        let dst = self.temporary();
        self.expr_to(dst, expr);
        dst
    }

    /// An operand that keeps its value while `later` is evaluated.
    pub(super) fn operand_before(&mut self, expr: &Expr, later: &Expr) -> Register {
        let may_change = matches!(expr.kind, ExprKind::Var(_)) && Effects::of_expr(later).escapes;
        if may_change { self.copy_of(expr) } else { self.operand(expr) }
    }

    pub(super) fn operands(&mut self, left: &Expr, right: &Expr) -> (Register, Register) {
        (self.operand_before(left, right), self.operand(right))
    }

    pub(super) fn expr_to(&mut self, dst: Register, expr: &Expr) {
        match literal(expr) {
            Some(value) => self.emit(Op::Load { dst, value }, expr.span),
            None => self.with_temporaries(|this| this.compound_to(dst, expr)),
        }
    }

    fn compound_to(&mut self, dst: Register, expr: &Expr) {
        let span = expr.span;
        if !self.item_context.holds(span) {
            self.item_context = span;
        }
        self.plan_records(expr, |analysis| analysis.visit(expr, &Default::default()));
        match &expr.kind {
            ExprKind::Null
            | ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::Str(_) => {
                unreachable!("a literal is loaded by the caller")
            }
            ExprKind::Var(name) => self.load(dst, name, Reader::Expression, span),
            ExprKind::Sub(part) => self.substitution(dst, part),
            ExprKind::List(items) => self.list(dst, &items.iter().collect::<Vec<_>>(), span),
            ExprKind::Words(words) => self.word_list(dst, words, span),
            ExprKind::Dict(pairs) => self.dict(dst, pairs, span),
            ExprKind::Comprehension(comprehension) => self.comprehension(dst, comprehension, span),
            ExprKind::Unary { op, operand } => {
                let a = self.operand(operand);
                self.emit(Op::Unary { op: *op, dst, a }, span);
            }
            ExprKind::Binary { op, op_span, left, right } => {
                self.binary(*op, dst, left, right, *op_span)
            }
            ExprKind::Compare { first, rest } => self.comparisons(dst, first, rest),
            ExprKind::And(left, right) | ExprKind::Or(left, right) => {
                self.expr_to(dst, left);
                let when = matches!(expr.kind, ExprKind::Or(..));
                let decided =
                    self.emit_jump(Op::JumpIf { when, a: dst, to: Offset::default() }, span);
                self.expr_to(dst, right);
                self.land([decided]);
            }
            ExprKind::OrIfNull(left, right) => {
                if warning::is_chained_default(&self.code.source.text, right) {
                    self.emit(Op::Warn { message: warning::CHAINED_DEFAULT }, span);
                }
                self.expr_to(dst, left);
                let test = Op::JumpIfNull { when: false, a: dst, to: Offset::default() };
                let decided = self.emit_jump(test, span);
                self.expr_to(dst, right);
                self.land([decided]);
            }
            ExprKind::Guarded(step) => self.guarded(dst, step),
            ExprKind::WithItem(_) => self.expr_to(dst, expr.without_item()),
            &ExprKind::Refused { message, is_fatal } => {
                self.emit(Op::Refuse { is_fatal, message }, span)
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                let if_false = self.branch(condition, false);
                self.expr_to(dst, then);
                let done = self.jump(span);
                self.land(if_false);
                self.expr_to(dst, otherwise);
                self.land([done]);
            }
            ExprKind::Range { start, end, inclusive } => {
                let (a, b) = self.operands(start, end);
                self.emit(Op::NewRange { inclusive: *inclusive, dst, a, b }, span);
            }
            ExprKind::Index { object, index }
                if let Some(Value::Int(b)) = literal(index).filter(|_| self.settings.optimize) =>
            {
                let a = self.operand(object);
                self.mark_sliced(object);
                self.emit(Op::IndexInt { dst, a, b }, index.span);
            }
            ExprKind::Index { object, index } => {
                let (a, b) = self.operands(object, index);
                self.emit(Op::Index { dst, a, b }, index.span);
            }
            ExprKind::Slice { object, start, end } => {
                let first = self.copy_of(object);
                self.mark_sliced(object);
                [start, end].into_iter().for_each(|bound| self.optional(bound.as_deref(), span));
                self.emit(Op::Slice { dst, first }, span);
            }
            ExprKind::Attribute { object, access, name } => {
                let a = self.operand(object);
                if *access == Access::Dot {
                    return self.get_field(dst, a, name);
                }
                let member = Box::new(self.member(*access, name));
                self.emit(Op::GetMember { dst, a, member }, name.span);
            }
            ExprKind::Call { callee, arguments } => {
                match self.with_library(|library| library.form(callee, arguments)) {
                    Some(form) => self.form(dst, form, span),
                    None => self.call(dst, callee, arguments),
                }
            }
            ExprKind::Gathered(inner) => self.gathered(dst, expr, inner),
            ExprKind::Each { .. } => unreachable!("it is only found among the steps of a path"),
            ExprKind::Edit { target, op, op_span, value } => {
                self.edit(dst, target, *op, value, *op_span)
            }
            ExprKind::Then(first, next) => self.then(dst, first, next, span),
            ExprKind::Place(name) => {
                self.emit(Op::NewPlace { dst, name: Str::from(&*name.text) }, span)
            }
            ExprKind::Quote(inner) => {
                self.quotation(dst, FragmentTree::Expr(inner.clone()), None, span)
            }
            ExprKind::Block(body) => {
                self.quotation(dst, FragmentTree::Block(body.clone()), None, span)
            }
            ExprKind::Lambda(definition) => self.closure(dst, definition),
            ExprKind::Eggex(eggex) => self.eggex(dst, eggex, span),
        }
    }

    pub(super) fn get_field(&mut self, dst: Register, a: Register, name: &Name) {
        self.emit(Op::GetField { dst, a, field: field(name) }, name.span);
    }

    /// A step after `?.`, whose index is not evaluated if there is nothing to look in.
    fn guarded(&mut self, dst: Register, step: &Expr) {
        let (span, to) = (step.span, Offset::default());
        let (ExprKind::Attribute { object, .. }
        | ExprKind::Index { object, .. }
        | ExprKind::Slice { object, .. }) = &step.kind
        else {
            unreachable!("the parser guards no other step")
        };
        let a = self.copy_of(object);
        let if_null = self.emit_jump(Op::JumpIfNull { when: true, a, to }, span);
        match &step.kind {
            ExprKind::Attribute { name, .. } => {
                let b = self.constant((*name.text).into(), name.span);
                self.emit(Op::Probe { is_name: true, dst, a, b }, name.span);
            }
            ExprKind::Index { index, .. } => {
                let b = self.operand(index);
                self.emit(Op::Probe { is_name: false, dst, a, b }, index.span);
            }
            ExprKind::Slice { start, end, .. } => {
                [start, end].into_iter().for_each(|bound| self.optional(bound.as_deref(), span));
                self.emit(Op::Slice { dst, first: a }, span);
            }
            _ => {}
        }
        self.or_null(dst, Some(if_null), span);
    }

    /// Fills the next free register, with `Undef` for what was left out.
    pub(super) fn optional(&mut self, expr: Option<&Expr>, span: Span) {
        match expr {
            Some(expr) => self.copy_of(expr),
            None => self.constant(Value::Undef, span),
        };
    }

    fn binary<'a>(
        &mut self,
        op: BinaryOp,
        dst: Register,
        mut left: &'a Expr,
        mut right: &'a Expr,
        span: Span,
    ) {
        let is_number =
            |expr: &Expr| matches!(literal(expr), Some(Value::Int(_) | Value::Float(_)));
        if matches!(op, BinaryOp::Add | BinaryOp::Multiply) && is_number(left) {
            std::mem::swap(&mut left, &mut right);
        }
        // A spare `dst` can hold the left side, so that a call has fewer registers to release.
        let a = if !matches!(left.kind, ExprKind::Var(_)) && self.is_temporary(dst) {
            self.expr_to(dst, left);
            dst
        } else {
            self.operand_before(left, right)
        };
        self.binary_with(op, dst, a, right, span);
    }

    pub(super) fn binary_with(
        &mut self,
        op: BinaryOp,
        dst: Register,
        a: Register,
        right: &Expr,
        span: Span,
    ) {
        let fused = match (op, literal(right).filter(|_| self.settings.optimize)) {
            (BinaryOp::Add, Some(Value::Int(b))) => Op::AddInt { dst, a, b },
            (BinaryOp::Subtract, Some(Value::Int(b @ 1..))) => Op::AddInt { dst, a, b: -b },
            (BinaryOp::Multiply, Some(Value::Int(b))) => Op::MultiplyInt { dst, a, b },
            (BinaryOp::Remainder, Some(Value::Int(b))) if let Some(b) = Divisor::new(b) => {
                Op::RemainderInt { dst, a, b }
            }
            (BinaryOp::IntDivide, Some(Value::Int(b))) if let Some(b) = Divisor::new(b) => {
                Op::IntDivideInt { dst, a, b }
            }
            (BinaryOp::Add, Some(Value::Float(b))) => Op::AddFloat { dst, a, b },
            (BinaryOp::Subtract, Some(Value::Float(b))) => Op::AddFloat { dst, a, b: -b },
            (BinaryOp::Divide, Some(Value::Float(b))) if b != 0.0 => Op::DivideFloat { dst, a, b },
            (BinaryOp::Divide, Some(Value::Int(b @ 1..))) => {
                Op::DivideFloat { dst, a, b: b as f64 }
            }
            (BinaryOp::Multiply, Some(Value::Float(b))) => Op::MultiplyFloat { dst, a, b },
            _ => {
                let b = self.operand(right);
                return self.binary_registers(op, dst, a, b, span);
            }
        };
        self.emit(fused, span);
    }

    pub(super) fn binary_registers(
        &mut self,
        op: BinaryOp,
        dst: Register,
        a: Register,
        b: Register,
        span: Span,
    ) {
        let op = match op {
            _ if !self.settings.optimize => Op::Binary { op, dst, a, b },
            BinaryOp::Add => Op::Add { dst, a, b },
            BinaryOp::Subtract => Op::Subtract { dst, a, b },
            BinaryOp::Multiply => Op::Multiply { dst, a, b },
            BinaryOp::Divide => Op::Divide { dst, a, b },
            BinaryOp::Remainder => Op::Remainder { dst, a, b },
            _ => Op::Binary { op, dst, a, b },
        };
        self.emit(op, span);
    }

    fn comparisons(&mut self, dst: Register, first: &Expr, rest: &[(CompareOp, Span, Expr)]) {
        if let [(op, span, right)] = rest {
            let (a, b) = self.operands(first, right);
            return self.emit(Op::Compare { op: *op, dst, a, b }, *span);
        }
        let (mut a, mut b) = (self.copy_of(first), self.temporary());
        let mut failed = Vec::new();
        for (op, span, right) in rest {
            self.expr_to(b, right);
            self.emit(Op::Compare { op: *op, dst, a, b }, *span);
            failed.push(
                self.emit_jump(Op::JumpIf { when: false, a: dst, to: Offset::default() }, *span),
            );
            std::mem::swap(&mut a, &mut b);
        }
        self.land(failed);
    }

    pub(super) fn list(&mut self, dst: Register, items: &[&Expr], span: Span) {
        let (at_once, later) = items.split_at(items.len().min(MOST_ITEMS_AT_ONCE));
        self.with_temporaries(|this| {
            let first = this.free;
            at_once.iter().for_each(|item| _ = this.copy_of(item));
            this.emit(Op::NewList { dst, first, count: at_once.len() as u32 }, span);
        });
        later.iter().for_each(|item| self.append(dst, item));
    }

    pub(super) fn append(&mut self, list: Register, item: &Expr) {
        self.with_temporaries(|this| {
            let src = this.operand(item);
            this.emit(Op::Append { list, src }, item.span);
        });
    }

    pub(super) fn dict(&mut self, dst: Register, pairs: &[(Expr, Expr)], span: Span) {
        let mut keys = Map::new();
        let is_new = |(key, _): &&(Expr, Expr)| matches!(literal(key), Some(Value::Str(key)) if keys.insert(key.clone(), Value::Null).is_none());
        let (at_once, later) =
            pairs.split_at(pairs.iter().take(MOST_ITEMS_AT_ONCE).take_while(is_new).count());
        self.with_temporaries(|this| {
            let first = this.free;
            at_once.iter().for_each(|(_, value)| _ = this.copy_of(value));
            let keys = Keys::new(keys.keys().cloned()).expect("a Map's keys are distinct");
            this.emit(Op::NewDict { dst, first, keys }, span);
        });
        later.iter().for_each(|(key, value)| self.add_entry(dst, key, value));
    }

    pub(super) fn add_entry(&mut self, dict: Register, key: &Expr, value: &Expr) {
        self.with_temporaries(|this| {
            let (b, src) = this.operands(key, value);
            this.emit(Op::SetIndex { a: dict, b, src }, key.span);
        });
    }

    pub(super) fn quotation(
        &mut self,
        dst: Register,
        tree: FragmentTree,
        braces: Option<Span>,
        span: Span,
    ) {
        let fragment = Fragment::new(self.code.source.clone(), tree, braces);
        self.emit(Op::NewQuotation { dst, fragment }, span);
    }

    pub(super) fn closure(&mut self, dst: Register, definition: &Rc<Definition>) {
        let (defaults, span) = (self.free, definition.name.span);
        let params = || definition.signature.iter().flat_map(Signature::params);
        let has_defaults = params().any(|param| param.default.is_some());
        if has_defaults {
            params().for_each(|param| self.optional(param.default.as_ref(), span));
        }
        // A shell function sees its callers' variables, which no layout can describe.
        let is_shell_function = definition.kind == syntax::ast::DefinitionKind::ShellFunction;
        let outer =
            if is_shell_function { crate::frame::Enclosing::Unknown } else { self.scope.clone() };
        let routine = Routine {
            definition: definition.clone(),
            source: self.code.source.clone(),
            outer,
            has_defaults,
            codes: Default::default(),
            only_reads: match definition.result().map(|result| &result.kind) {
                Some(ExprKind::Attribute { object, access: Access::Dot, name })
                    if object.is_item() && definition.is_of_item() && self.settings.optimize =>
                {
                    Some(Str::from(&*name.text))
                }
                _ => None,
            },
        };
        self.emit(Op::NewClosure { dst, defaults, routine: Rc::new(routine) }, span);
    }

    fn eggex(&mut self, dst: Register, eggex: &Rc<EggexLiteral>, span: Span) {
        let (first, inputs) = (self.free, Eggex::inputs(eggex));
        for name in &inputs {
            self.variable_operand(name, Reader::Expression, false, name.span);
        }
        let site = Box::new((eggex.clone(), OnceCell::new()));
        self.emit(Op::NewEggex { dst, first, count: inputs.len() as u32, site }, span);
    }
}
