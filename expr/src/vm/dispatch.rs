//! The outer loop. It starts a run of [`threaded`] handlers, and gives each op that they decline
//! to [`Vm::step`], which has the whole meaning of every op.

use super::Vm;
use super::threaded::{self, Exit};
use crate::bytecode::Op;
use crate::{Result, Value};

impl Vm {
    /// Runs the top activation, and the funcs it calls, until it returns to native code.
    #[inline(always)]
    pub(super) fn dispatch(&mut self) -> Result<Value> {
        loop {
            match threaded::run(self) {
                Exit::Paused => continue,
                Exit::Failed => return Err(self.failure.take().expect("the handler left it")),
                Exit::Declined => {}
            }
            // SAFETY: they are the top activation's, which stays while its op runs.
            unsafe {
                let (op, r) = (self.stack.top().op(), self.stack.top().window);
                match op {
                    Op::Yield { src: None } => return Ok(Value::Null),
                    Op::Return { src, .. } | Op::Yield { src: Some(src) } => {
                        return self.expect_set(r, *src).map(|()| r.get(*src).clone());
                    }
                    _ => {}
                }
                if let Some(to) = self.step(op, r)? {
                    self.jump(to)?;
                }
            }
        }
    }

    /// Takes the running op's jump.
    pub(super) fn jump(&mut self, to: crate::bytecode::Offset) -> Result<()> {
        if to.0 < 0 {
            self.poll()?;
        }
        let top = self.stack.top();
        top.next = top.next.wrapping_byte_offset(to.0 as isize);
        Ok(())
    }
}
