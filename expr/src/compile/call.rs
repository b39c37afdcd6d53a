//! Calls, and the arguments of calls and commands.

use std::cell::Cell;

use syntax::Span;
use syntax::ast::{Access, Arguments, Expr, ExprKind, Name};

use super::Compiler;
use crate::Str;
use crate::bytecode::{ArgumentKind, CallSpans, Member, Op, Register, Storage};

impl Compiler {
    pub(super) fn member(&self, access: Access, name: &Name) -> Box<Member> {
        let name = Str::from(&*name.text);
        let storage = if access == Access::Chain { self.resolve(&name) } else { Storage::Named };
        Box::new(Member { name, access, storage, cache: Cell::new(None) })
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
        let callee = self.temporary();
        let (span, receiver) = match &function.kind {
            ExprKind::Attribute { object, name, .. } => (name.span, Some(object.span)),
            _ => (function.span, None),
        };
        let op = match &function.kind {
            ExprKind::Attribute { object, access, name } if is_plain => {
                self.copy_of(object);
                self.arguments(arguments);
                Op::CallMember { dst, callee, count, member: self.member(*access, name) }
            }
            _ => {
                self.expr_to(callee, function);
                let kinds = self.arguments(arguments).into();
                if is_plain {
                    Op::Call { dst, callee, count }
                } else {
                    Op::CallGeneral { dst, callee, kinds }
                }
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
}
