//! Calls of builtins that take no VM.
//!
//! Such a builtin runs no code of the script, so no variable can change under it, and it can read
//! its arguments where they lie. The commonest cases of a few are done here, without a call.

use std::mem::ManuallyDrop;

use super::window::{Window, as_float, as_int};
use super::{Vm, fast};
use crate::builtin::Inline;
use crate::bytecode::{Quick, QuickCall};
use crate::value::words::read_words;
use crate::{Result, Value};

/// Says whether it gave the result.
#[inline(always)]
pub(super) fn inline(r: Window, call: &QuickCall, quick: Quick) -> bool {
    let (dst, a) = (call.dst, r.get(call.operands[0]));
    let b = || r.get(call.operands[1]);
    let int = |result: Option<i64>| result.map(|result| r.set_int(dst, result)).is_some();
    match (quick.inline, call.count) {
        (Inline::Min, 2) => int(as_int(a).zip(as_int(b())).map(|(a, b)| a.min(b))),
        (Inline::Max, 2) => int(as_int(a).zip(as_int(b())).map(|(a, b)| a.max(b))),
        (Inline::Abs, 1) => match as_float(a) {
            Some(float) => {
                r.set_float(dst, float.abs());
                true
            }
            None => int(as_int(a).and_then(i64::checked_abs)),
        },
        (Inline::Len, 1) => int(fast::length(a)),
        (Inline::Append, 2) if fast::append(a, b()) => {
            r.set_null(dst);
            true
        }
        _ => false,
    }
}

impl Vm {
    /// Says whether it made the call.
    #[inline(never)]
    pub(super) fn call_quickly(
        &mut self,
        r: Window,
        call: &QuickCall,
        Quick { builtin, .. }: Quick,
        has_receiver: bool,
    ) -> Result<bool> {
        // SAFETY: the copies own nothing, and the registers outlive them unchanged.
        let borrowed = |at| unsafe { Value::from_words(read_words(r.slot(call.operands[at]))) };
        let operands = ManuallyDrop::new([borrowed(0), borrowed(1), borrowed(2)]);
        let count = usize::from(call.count);
        if !builtin.takes_in_place(count) || !operands.iter().all(Value::is_defined) {
            return Ok(false);
        }
        self.builtin_to(r, call.dst, builtin, &operands[..count], has_receiver).map(|()| true)
    }
}
