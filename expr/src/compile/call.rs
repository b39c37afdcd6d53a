//! Calls, and the arguments of calls and commands.

use syntax::ast::{Access, Arguments, Expr, ExprKind, Name};
use syntax::{Span, advice};

use super::Compiler;

use super::scan::Effects;
use crate::builtin::Inline;
use crate::bytecode::Instruction;
use crate::bytecode::{
    ArgumentKind, CallSpans, Field, FragmentTree, Member, MethodCache, Offset, Op, QuickCall,
    Reader, Register, Storage,
};
use crate::item::Library;
use crate::{Str, Value};

/// How the value of an argument is passed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passing {
    /// To a parameter of the library that takes a value.
    Value,
    /// To one that reads it in one pass.
    Stream,
    /// To one that may read no more than one end of it.
    End,
    /// As a lambda, if it has an item dot.
    Callback,
    /// The same, to a function that makes nothing of what the lambda gives, but tests or sorts by it.
    Test,
    /// As a quoted expression, if it has an item dot.
    Query,
    /// To code that is not the library's.
    Unknown,
}

/// The `x => module.name` that a callee is: `x`, and the names.
fn chained_path(callee: &Expr) -> Option<(&Expr, Vec<&Name>)> {
    let (mut step, mut names) = (callee, Vec::new());
    while let ExprKind::Attribute { object, access, name } = &step.kind {
        names.insert(0, name);
        match access {
            Access::Chain if names.len() > 1 => return Some((object, names)),
            Access::Dot if name.span.end == step.span.end => step = object,
            _ => break,
        }
    }
    None
}

impl Compiler {
    pub(super) fn member(&self, access: Access, name: &Name) -> Member {
        let name = Str::from(&*name.text);
        let storage = if access == Access::Chain { self.resolve(&name) } else { Storage::Named };
        let key =
            if access == Access::Mutating { format!("M/{name}").into() } else { name.clone() };
        let (own, inherited) = (Field::new(name.clone()), Field::new(key));
        Member { name, own, inherited, access, storage, cache: MethodCache::empty() }
    }

    pub(super) fn with_library<T>(&self, ask: impl FnOnce(Library) -> T) -> T {
        let variable = |name: &Name| {
            let value = match self.resolve(&Str::from(&*name.text)) {
                Storage::Global(global) => global.get(),
                Storage::Register(_) | Storage::Outer { .. } => Some(Value::Null),
                Storage::Named => None,
            };
            if value.is_none() {
                self.code.unhidden.borrow_mut().insert(name.text.clone());
            }
            value
        };
        ask(Library { topics: &self.settings.topics, variable: &variable })
    }

    fn argument_to(&mut self, dst: Register, value: &Expr, passing: Passing) {
        let has_dot = |this: &Self| this.with_library(|it| !it.free_dots(value).is_empty());
        match (&value.kind, passing) {
            (_, Passing::Test) if super::path::is_assignment(value) => {
                self.emit(Op::Refuse { is_fatal: false, message: advice::EDIT_AS_TEST }, value.span)
            }
            (ExprKind::WithItem(lambda), Passing::Callback | Passing::Test) if has_dot(self) => {
                self.closure(dst, lambda)
            }
            (ExprKind::WithItem(lambda), Passing::Query) if has_dot(self) => {
                self.quotation(dst, FragmentTree::Query(lambda.clone()), None, value.span)
            }
            (ExprKind::WithItem(_), Passing::Unknown) => {
                let outer = std::mem::replace(&mut self.item_context, value.span);
                self.expr_to(dst, value);
                self.item_context = outer;
            }
            (_, Passing::Stream) => self.streamed_to(dst, value),
            (_, Passing::End) => {
                self.streamed_to(dst, value);
                self.mark_sliced(value);
            }
            _ => self.expr_to(dst, value),
        }
    }

    /// Evaluates the arguments into the next free registers.
    pub(super) fn arguments(
        &mut self,
        arguments: &Arguments,
        passings: impl IntoIterator<Item = Passing>,
    ) -> Vec<ArgumentKind> {
        for (value, passing) in arguments.values().zip(passings) {
            let dst = self.temporary();
            self.argument_to(dst, value, passing);
        }
        arguments.block.iter().for_each(|block| _ = self.copy_of(block));
        let positional = arguments.positional.iter().map(|argument| match argument.spread {
            true => ArgumentKind::Spread,
            false => ArgumentKind::Positional,
        });
        let named = arguments.named.iter().map(|argument| match &argument.name {
            Some(name) => ArgumentKind::Named(Str::from(&*name.text)),
            None => ArgumentKind::NamedSpread,
        });
        positional.chain(named).chain(arguments.block.iter().map(|_| ArgumentKind::Block)).collect()
    }

    /// How a call's receiver is passed, and its other arguments.
    pub(super) fn passings(
        &self,
        function: &Expr,
        arguments: &Arguments,
    ) -> (Passing, Vec<Passing>) {
        let may_differ = |value: &Expr| {
            matches!(
                value.kind,
                ExprKind::WithItem(_) | ExprKind::Call { .. } | ExprKind::Gathered(_)
            )
        };
        let is_chained = matches!(function.kind, ExprKind::Attribute { access: Access::Chain, .. });
        let callee = (is_chained || arguments.values().any(may_differ))
            .then(|| self.with_library(|library| library.callee(function)));
        let Some(callee) = callee.flatten() else {
            return (Passing::Unknown, vec![Passing::Unknown; arguments.values().count()]);
        };
        let name = callee.builtin.name;
        let transforms = ["map", "Map", "walk", "withEntries"].iter().any(|it| name.contains(it));
        let reads_an_end = matches!(name, "first" | "last" | "reverse");
        let passing = |param: Option<&crate::builtin::Param>| match param {
            Some(param) if param.is_callback && transforms => Passing::Callback,
            Some(param) if param.is_callback => Passing::Test,
            Some(param) if param.takes_stream && reads_an_end => Passing::End,
            Some(param) if param.takes_stream => Passing::Stream,
            _ => Passing::Value,
        };
        let others = callee.params(arguments).into_iter().map(passing).collect();
        (passing(callee.builtin.params.first()), others)
    }

    pub(super) fn call<'a>(&mut self, dst: Register, function: &'a Expr, arguments: &'a Arguments) {
        let (first_passing, passings) = self.passings(function, arguments);
        // In `sort_by(.a)` the dot fails only because the name is wrong, so look that up first.
        let may_strand_dot = passings.contains(&Passing::Unknown)
            && arguments.values().any(|value| matches!(value.kind, ExprKind::WithItem(_)));
        let is_plain = self.settings.optimize
            && !may_strand_dot
            && arguments.named.is_empty()
            && !arguments.positional.iter().any(|argument| argument.spread);
        let (count, callee) = (arguments.positional.len() as u32, self.free);
        let operands = |first: Option<&'a Expr>, passing| {
            first
                .map(|first| (first, passing))
                .into_iter()
                .chain(arguments.values().zip(passings.clone()))
                .collect()
        };
        let (step, is_guarded) = match &function.kind {
            ExprKind::Guarded(step) => (&**step, true),
            _ => (function, false),
        };
        let (span, mut receiver) = match &step.kind {
            ExprKind::Attribute { object, name, .. } => (name.span, Some(object.span)),
            _ => (function.span, None),
        };
        let mut positional: Vec<_> = arguments
            .positional
            .iter()
            .take_while(|it| !it.spread)
            .map(|it| it.value.span)
            .collect();
        let mut if_null = None;
        let op = match &step.kind {
            _ if let Some((first, path)) = chained_path(function) => {
                let argument = self.temporaries(2).plus(1);
                self.argument_to(argument, first, first_passing);
                self.load(callee, path[0], Reader::Expression, path[0].span);
                path[1..].iter().for_each(|name| self.get_field(callee, callee, name));
                let mut kinds = self.arguments(arguments, passings);
                kinds.insert(0, ArgumentKind::Positional);
                positional.insert(0, first.span);
                receiver = None;
                Op::CallGeneral { dst, callee, kinds: kinds.into() }
            }
            ExprKind::Attribute { object, access, name } if is_plain && !is_guarded => {
                self.temporary();
                let member = Box::new(self.member(*access, name));
                let cache = member.cache.clone();
                let may_be_quick = self.with_library(|it| it.has_quick_method(name));
                let quick = may_be_quick.then_some(|call| Op::QuickMethod { call, cache });
                self.call_operands(operands(Some(&**object), first_passing), dst, quick, span);
                Op::CallMember { dst, callee, count, member }
            }
            ExprKind::Attribute { object, access, name } => {
                self.temporary();
                self.argument_to(callee, object, first_passing);
                if is_guarded {
                    let test = Op::JumpIfNull { when: true, a: callee, to: Offset::default() };
                    if_null = Some(self.emit_jump(test, span));
                }
                let member = Box::new(self.member(*access, name));
                self.emit(Op::GetMember { dst: callee, a: callee, member }, name.span);
                Op::CallGeneral { dst, callee, kinds: self.arguments(arguments, passings).into() }
            }
            ExprKind::Var(name)
                if is_plain
                    && let Storage::Global(global) = self.resolve(&Str::from(&*name.text)) =>
            {
                // The result can take the place of the first argument.
                if dst.plus(1) == self.free && self.is_temporary(dst) {
                    self.free = dst;
                }
                let (first, tried) = (self.free, global.clone());
                let known = self.with_library(|library| library.callee(function));
                let quick = known
                    .filter(|it| {
                        !it.builtin.takes_vm || Inline::named(it.builtin.name).0 != Inline::No
                    })
                    .map(|_| |call| Op::QuickCall { call, global: tried });
                self.call_operands(operands(None, Passing::Value), dst, quick, span);
                Op::CallGlobal { dst, first, count, global }
            }
            _ if is_plain => {
                let may_change = arguments.values().any(|it| Effects::of_expr(it).escapes);
                let callee =
                    if may_change { self.copy_of(function) } else { self.operand(function) };
                let first = self.free;
                self.call_operands(operands(None, Passing::Value), dst, None::<fn(_) -> _>, span);
                Op::Call { dst, callee, first, count }
            }
            _ => {
                self.copy_of(function);
                Op::CallGeneral { dst, callee, kinds: self.arguments(arguments, passings).into() }
            }
        };
        let named = arguments
            .named
            .iter()
            .filter_map(|each| Some((Str::from(&*each.name.as_ref()?.text), each.value.span)));
        let spans = CallSpans {
            parentheses: arguments.span,
            receiver,
            positional,
            named: named.collect(),
            is_streamed: false,
            is_sliced: false,
            need: self.needs.get(&arguments.span.end).cloned().unwrap_or_default(),
        };
        self.code.calls.insert(self.here(), spans);
        self.emit(op, span);
        self.or_null(dst, if_null, span);
    }

    /// Ends a guarded step: where its jump lands, the result is null.
    pub(super) fn or_null(&mut self, dst: Register, if_null: Option<super::Pending>, span: Span) {
        if if_null.is_some() {
            let done = self.jump(span);
            self.land(if_null);
            self.emit(Op::Load { dst, value: Value::Null }, span);
            self.land([done]);
        }
    }

    /// Puts the operands in the next free registers. Where `quick` makes an op that tries the
    /// call first, the variables are copied only after that.
    fn call_operands(
        &mut self,
        operands: Vec<(&Expr, Passing)>,
        dst: Register,
        quick: Option<impl FnOnce(QuickCall) -> Op>,
        span: Span,
    ) {
        let quick = quick.filter(|_| (1..=3).contains(&operands.len()));
        let last_escape = operands.iter().rposition(|(it, _)| Effects::of_expr(it).escapes);
        let (mut sources, mut copies) = (Vec::new(), Vec::new());
        for (index, (operand, passing)) in operands.into_iter().enumerate() {
            let place = self.temporary();
            let own = match &operand.kind {
                ExprKind::Var(name)
                    if quick.is_some() && last_escape.is_none_or(|last| last < index) =>
                {
                    self.assigned_register(name)
                }
                _ => None,
            };
            match own {
                Some(src) => copies.push((Op::Move { dst: place, src }, operand.span)),
                None => self.argument_to(place, operand, passing),
            }
            sources.push(own.unwrap_or(place));
        }
        if let Some(quick) = quick {
            let operands = std::array::from_fn(|at| *sources.get(at).unwrap_or(&sources[0]));
            let skipped = ((copies.len() + 1) * size_of::<Instruction>()) as u8;
            let inline =
                match Inline::named(&String::from_utf8_lossy(&self.code.source.text[span.range()]))
                {
                    (inline, count) if count == sources.len() => inline,
                    _ => Inline::No,
                };
            self.emit(
                quick(QuickCall { count: sources.len() as u8, skipped, inline, dst, operands }),
                span,
            );
        }
        copies.into_iter().for_each(|(copy, span)| self.emit(copy, span));
    }
}
