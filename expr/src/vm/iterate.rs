//! The steps of a `for` loop.
//!
//! A loop keeps what it runs over in one register, and how far it has got in the next. A Dict is
//! first copied, so that the body may change it.

use super::Vm;
use super::window::Window;
use crate::bytecode::{Register, Round};
use crate::{Cause, Error, Map, Result, Value, status};

impl Vm {
    pub(super) fn start_iterating(&mut self, r: Window, state: Register, names: u32) -> Result<()> {
        match r.get(state) {
            Value::Dict(dict) if names == 1 => {
                let keys: Vec<Value> = dict.map().keys().map(Value::from).collect();
                r.set(state, keys.into());
            }
            Value::Dict(dict) => {
                let mut copy: Map = dict.to_map();
                copy.compact();
                r.set(state, copy.into());
            }
            items @ (Value::List(_) | Value::Range(_) | Value::Stdin) if names > 2 => {
                let message =
                    format!("A loop over a {} takes at most 2 variables", items.type_name());
                return Err(Error::with_code(status::USAGE, message).cause(Cause::Fatal));
            }
            Value::Stdin => self.require_io("Reading io.stdin")?,
            Value::List(_) | Value::Range(_) => {}
            other => {
                return Err(Error::new(format!(
                    "A for loop takes a List, Dict, Range or io.stdin, got {}",
                    other.type_name()
                )));
            }
        }
        r.set_int(state.plus(1), 0);
        Ok(())
    }

    /// Fills the loop's variables, unless it has ended.
    pub(super) fn advance(&mut self, r: Window, round: &Round) -> Result<bool> {
        let Round { state, dst, names, .. } = *round;
        let &Value::Int(at) = r.get(state.plus(1)) else { unreachable!("the loop was started") };
        let (key, item) = match r.get(state) {
            Value::List(list) => (None, list.get(at as usize)),
            Value::Range(range) => {
                (None, range.start.checked_add(at).filter(|next| *next < range.end).map(Value::Int))
            }
            Value::Dict(dict) => dict.map().entry_at(at as usize).cloned().unzip(),
            _ => (None, self.host().read_line(self)?.map(Value::Str)),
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
