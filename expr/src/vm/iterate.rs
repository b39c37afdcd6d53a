//! The steps of a `for` loop.
//!
//! A loop keeps what it runs over in one register, how many items it has had in the next, and for
//! a Dict its position in a third.

use super::Vm;
use super::window::{Window, as_int};
use crate::bytecode::{Register, Round};
use crate::{Cause, Error, Result, Value, ValueStream, status};

impl Vm {
    pub(super) unsafe fn start_iterating(
        &mut self,
        r: Window,
        state: Register,
        names: u32,
    ) -> Result<()> {
        match r.get(state) {
            Value::Dict(dict) => {
                r.set(state, ValueStream::of_entries(dict).into());
                r.set_int(state.plus(2), 0);
            }
            items @ (Value::List(_) | Value::Range(_) | Value::Stdin | Value::Stream(_))
                if names > 2 =>
            {
                let message =
                    format!("A loop over a {} takes at most 2 variables", items.type_name());
                return Err(Error::with_code(status::USAGE, message).cause(Cause::Fatal));
            }
            Value::Stdin => self.require_io("Reading io.stdin")?,
            Value::Stream(stream) => r.set(state, stream.start(self)?.into()),
            Value::List(_) | Value::Range(_) => {}
            other => {
                return Err(Error::new(format!(
                    "A for loop takes a List, Dict, Range, Stream or io.stdin, got {}",
                    other.type_name()
                )));
            }
        }
        r.set_int(state.plus(1), 0);
        Ok(())
    }

    /// Fills the loop's variables, unless it has ended.
    #[inline(always)]
    pub(super) unsafe fn advance(&mut self, r: Window, round: &Round) -> Result<bool> {
        match (r.get(round.state), round.names) {
            (Value::Stdin, 1) => {
                Ok(self.host().read_line(self)?.map(|line| r.set(round.dst, line.into())).is_some())
            }
            _ => self.advance_any(r, round),
        }
    }

    #[inline(never)]
    unsafe fn advance_any(&mut self, r: Window, round: &Round) -> Result<bool> {
        let Round { state, dst, names, .. } = *round;
        let counter = |register| as_int(r.get(register)).expect("the loop was started");
        let at = counter(state.plus(1));
        let (key, item) = match r.get(state) {
            Value::Stdin => (None, self.host().read_line(self)?.map(Value::Str)),
            Value::List(list) => (None, list.get(at as usize)),
            Value::Range(range) => {
                (None, range.start.checked_add(at).filter(|next| *next < range.end).map(Value::Int))
            }
            Value::Stream(stream) if let Some(entries) = stream.entries() => {
                let next = entries.entry_from(counter(state.plus(2)) as usize);
                let Some((position, key, value)) = next else { return Ok(false) };
                r.set_int(state.plus(2), position as i64 + 1);
                if names == 1 { (None, Some(key.into())) } else { (Some(key), Some(value)) }
            }
            Value::Stream(stream) => (None, stream.next(self)?),
            _ => unreachable!("the loop was started"),
        };
        let Some(item) = item else { return Ok(false) };
        r.set_int(state.plus(1), at + 1);
        if names > 1 {
            r.set_int(dst, at);
        }
        if let Some(key) = key {
            r.set(dst.plus(names - 2), key.into());
        }
        r.set(dst.plus(names - 1), item);
        Ok(true)
    }
}
