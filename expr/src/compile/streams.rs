//! Marks the calls that need not make a whole List, and tells `records()` which fields are read.

use syntax::ast::{Expr, ExprKind};

use super::Compiler;
use crate::bytecode::{Op, Register};
use crate::item::Library;
use crate::need::{Analysis, Need, records_call};

fn is_chain(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Call { .. } | ExprKind::Gathered(_) | ExprKind::Edit { .. })
}

impl Compiler {
    /// Evaluates what will be read in one pass, so that a call there need not make a List.
    pub(super) fn streamed_to(&mut self, dst: Register, value: &Expr) {
        self.expr_to(dst, value);
        self.mark_streamed(value, false);
    }

    /// The last op is that of `value`.
    fn mark_streamed(&mut self, value: &Expr, is_sliced: bool) {
        let last = self.code.ops.len() - 1;
        match (&value.without_item().kind, &mut self.code.ops[last].op) {
            (kind, Op::Path { is_streamed, .. }) if is_chain(kind) => *is_streamed = true,
            (ExprKind::Call { .. }, _) if let Some(call) = self.code.calls.get_mut(&last) => {
                (call.is_streamed, call.is_sliced) = (true, is_sliced)
            }
            _ => {}
        }
    }

    /// Whether `value` is a chain that may be cut short or put off, since it only computes.
    fn may_be_lazy(&self, value: &Expr) -> bool {
        let is_pure = |library: Library| {
            let mut analysis = Analysis::new(library);
            analysis.visit(value, &Need::All);
            analysis.is_pure()
        };
        self.settings.optimize && is_chain(&value.without_item().kind) && self.with_library(is_pure)
    }

    /// `value` has just been evaluated for a slice, an index, or a function that reads one end.
    pub(super) fn mark_sliced(&mut self, value: &Expr) {
        if self.may_be_lazy(value) {
            self.mark_streamed(value, true);
        }
    }

    /// The command writes a Stream's items as they come.
    pub(super) fn result_of_query(&mut self, dst: Register, query: &Expr) {
        self.expr_to(dst, query);
        if self.may_be_lazy(query) {
            self.mark_streamed(query, false);
        }
    }

    /// If `chain` starts with `records()`, has `look` find out what is read of its items. The
    /// outermost code is compiled first, and knows the most.
    pub(super) fn plan_records(&mut self, chain: &Expr, look: impl FnOnce(&mut Analysis)) {
        let is_new = records_call(chain).is_some_and(|call| !self.needs.contains_key(&call.end));
        if is_new && self.settings.optimize {
            let sources: Vec<_> = self.with_library(|library| {
                let mut analysis = Analysis::new(library);
                look(&mut analysis);
                analysis.into_sources().collect()
            });
            self.needs.extend(sources.into_iter().map(|(call, need)| (call.end, need)));
        }
    }
}
