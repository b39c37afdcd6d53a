//! Calls, and the arguments of calls and commands.

use std::cell::Cell;
use std::iter::once;

use syntax::Span;
use syntax::ast::{Access, Arguments, Expr, ExprKind, Name};

use super::Compiler;
use super::expr::literal;
use super::scan::Effects;
use crate::Str;
use crate::bytecode::{ArgumentKind, CallSpans, Copies, Member, Op, Operand, Register, Storage};

impl Compiler {
    pub(super) fn member(&self, access: Access, name: &Name) -> Member {
        let name = Str::from(&*name.text);
        let storage = if access == Access::Chain { self.resolve(&name) } else { Storage::Named };
        let key =
            if access == Access::Mutating { format!("M/{name}").into() } else { name.clone() };
        Member { name, key, access, storage, cache: Cell::new(None) }
    }

    /// Evaluates the arguments into the next free registers.
    pub(super) fn arguments(&mut self, arguments: &Arguments) -> Vec<ArgumentKind> {
        let positional = arguments.positional.iter().map(|argument| {
            (
                if argument.spread { ArgumentKind::Spread } else { ArgumentKind::Positional },
                &argument.value,
            )
        });
        let named = arguments.named.iter().map(|argument| {
            let kind =
                argument.name.as_ref().map(|name| ArgumentKind::Named(Str::from(&*name.text)));
            (kind.unwrap_or(ArgumentKind::NamedSpread), &argument.value)
        });
        let block = arguments.block.iter().map(|block| (ArgumentKind::Block, block));
        let mut kinds = Vec::new();
        for (kind, value) in positional.chain(named).chain(block) {
            self.copy_of(value);
            kinds.push(kind);
        }
        kinds
    }

    pub(super) fn call(&mut self, dst: Register, function: &Expr, arguments: &Arguments) {
        let is_plain = self.settings.optimize
            && arguments.named.is_empty()
            && !arguments.positional.iter().any(|argument| argument.spread);
        let count = arguments.positional.len() as u32;
        let callee = self.free;
        let (span, receiver) = match &function.kind {
            ExprKind::Attribute { object, name, .. } => (name.span, Some(object.span)),
            _ => (function.span, None),
        };
        let values = arguments.positional.iter().map(|argument| &argument.value);
        let op = match &function.kind {
            ExprKind::Attribute { object, access, name } if is_plain => {
                self.temporary();
                let copies = self.call_operands(once(&**object).chain(values).collect(), callee);
                let site = Box::new((self.member(*access, name), copies));
                Op::CallMember { dst, callee, count, site }
            }
            _ if is_plain => {
                let copies = self.call_operands(once(function).chain(values).collect(), callee);
                Op::Call { dst, callee, count, copies }
            }
            _ => {
                self.copy_of(function);
                Op::CallGeneral { dst, callee, kinds: self.arguments(arguments).into() }
            }
        };
        let named = arguments
            .named
            .iter()
            .filter_map(|each| Some((Str::from(&*each.name.as_ref()?.text), each.value.span)));
        let spans = CallSpans {
            parenthesis: Span { start: arguments.span.start, end: arguments.span.start + 1 },
            receiver,
            positional: arguments
                .positional
                .iter()
                .take_while(|each| !each.spread)
                .map(|each| each.value.span)
                .collect(),
            named: named.collect(),
        };
        self.code.calls.insert(self.here(), spans);
        self.emit(op, span);
    }

    /// Gives each operand the next free register, and evaluates those that the call cannot copy.
    fn call_operands(&mut self, operands: Vec<&Expr>, callee: Register) -> Copies {
        let last_escape = operands.iter().rposition(|operand| Effects::of_expr(operand).escapes);
        let mut copies = Vec::new();
        for (index, operand) in operands.into_iter().enumerate() {
            let dst = self.temporary();
            let source = match &operand.kind {
                ExprKind::Var(name) if last_escape.is_none_or(|last| last < index) => {
                    match (self.assigned_register(name), self.resolve(&Str::from(&*name.text))) {
                        (Some(register), _) => Some(Operand::Register(register)),
                        // The call's span blames a missing function rightly, but no argument.
                        (_, Storage::Global(global)) if dst == callee => {
                            Some(Operand::Global(global))
                        }
                        _ => None,
                    }
                }
                _ => literal(operand).map(Operand::Constant),
            };
            match source {
                Some(source) => copies.push((dst, source)),
                None => self.expr_to(dst, operand),
            }
        }
        copies.into()
    }
}
