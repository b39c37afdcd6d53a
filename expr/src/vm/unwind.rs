//! What happens when an op fails, or `break`, `continue` or `return` leaves a block.

use std::panic::{AssertUnwindSafe, catch_unwind};

use syntax::ast::{DefinitionKind, FlowKeyword};

use super::stack::Level;
use super::{Vm, window};
use crate::bytecode::Loop;
use crate::{Error, Result, Unwind, Value};

impl Error {
    /// Turns control flow that can go no further into a failure. `boundary` reads like `a func`.
    pub fn stopped_at(self, boundary: &str) -> Error {
        let (keyword, location) = match self.kind() {
            Unwind::Flow { keyword, location, .. } => (keyword.name(), location.clone()),
            Unwind::Return { location, .. } => ("return (value)", location.clone()),
            _ => return self,
        };
        Error::fatal(format!("'{keyword}' can't leave {boundary}")).at(location)
    }
}

impl Vm {
    /// Runs the top activation until it yields or returns. Only loops that start at or after
    /// `first_op` catch `break`; for a region, the others belong to the code around it.
    #[inline]
    pub(super) fn execute(&mut self, first_op: usize) -> Result<Value> {
        let (level, checks) = (self.stack.level(), self.checks.len());
        syntax::stack::with_room(|| {
            loop {
                match catch_unwind(AssertUnwindSafe(|| self.dispatch())) {
                    Ok(Ok(value)) => return Ok(value),
                    Ok(Err(error)) => self.unwind(error, level, first_op, checks)?,
                    // The calls under way end as they do at any error; then the panic goes on.
                    Err(payload) => {
                        self.stack.hold_panic(payload);
                        self.unwind(Error::fatal("A builtin panicked"), level, first_op, checks)?
                    }
                }
            }
        })
    }

    /// Pops calls, down to `level`, until one can go on.
    #[cold]
    fn unwind(
        &mut self,
        mut error: Error,
        level: Level,
        first_op: usize,
        checks: usize,
    ) -> Result<()> {
        loop {
            let (depth, is_last) = (self.stack.depth(), self.stack.level() == level);
            let still_open =
                self.checks.iter().skip(checks).take_while(|check| check.depth < depth).count();
            self.checks.truncate(checks + still_open);
            error = error.at(self.location());
            if self.catch_loop_flow(&mut error, if is_last { first_op } else { 0 }) {
                return Ok(());
            }
            if is_last {
                return Err(error);
            }
            let (outcome, result) = (self.leave_with(error), self.stack.top().result);
            self.stack.pop();
            match outcome {
                Ok(value) => {
                    // SAFETY: the dispatch loop started this call, so this is a register of its caller.
                    unsafe { window::assign(result, value) };
                    return Ok(());
                }
                Err(next) => error = next,
            }
        }
    }

    fn catch_loop_flow(&mut self, error: &mut Error, first_op: usize) -> bool {
        let Unwind::Flow {
            keyword: keyword @ (FlowKeyword::Break | FlowKeyword::Continue),
            value: count,
            ..
        } = error.kind_mut()
        else {
            return false;
        };
        let top = self.stack.top();
        let position = top.position();
        let is_around = |each: &&Loop| each.body.contains(&position) && each.body.start >= first_op;
        let loops: Vec<_> = top.code().loops.iter().filter(is_around).collect();
        let Some(&&Loop { on_break, on_continue, depth, .. }) =
            loops.get((*count).max(1) as usize - 1)
        else {
            *count -= loops.len() as i32;
            return false;
        };
        top.close_from(depth + 1);
        top.go_to(if *keyword == FlowKeyword::Break { on_break } else { on_continue });
        self.registers.status = 0;
        true
    }

    /// What an error becomes as it leaves the top activation.
    #[cold]
    pub(super) fn leave_with(&mut self, error: Error) -> Result<Value> {
        let Some(kind) = self.stack.top().code().kind() else { return Err(error) };
        let is_func = kind == DefinitionKind::Func;
        let error = match error.kind() {
            Unwind::Return { value, .. } if is_func => return Ok(value.clone()),
            Unwind::Return { .. } => return Err(error),
            Unwind::Flow { keyword: FlowKeyword::Return, value, .. } if !is_func => {
                self.registers.status = *value;
                return Ok(Value::Null);
            }
            _ => error.stopped_at(if is_func { "a func" } else { "a proc" }),
        };
        Err(self.add_call(error))
    }
}
