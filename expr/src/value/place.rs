//! Places: where a callee can leave a value for its caller.

use super::{List, Str, Value};
use crate::{Frame, Result, gc, ops};

/// Somewhere that a script lets a function write to.
pub enum Place {
    /// `&name`
    Variable { frame: Frame, name: Str },
    /// An item of a List, or an entry of a Dict.
    Item { container: Value, key: Value },
}

impl Place {
    /// A Place of its own, which holds `value`.
    pub fn holding(value: Value) -> Place {
        Place::Item { container: List::new(vec![value]).into(), key: Value::Int(0) }
    }

    /// None if nothing is there yet.
    pub fn get(&self) -> Option<Value> {
        match self {
            Place::Variable { frame, name } => frame.lookup(name),
            Place::Item { container, key } => ops::index(container, key).ok(),
        }
    }

    /// Stores a value there.
    pub fn set(&self, value: Value) -> Result<()> {
        match self {
            Place::Variable { frame, name } => frame.declare(name, value),
            Place::Item { container, key } => ops::set_index(container, key, value),
        }
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        if let Place::Item { container, .. } = self {
            gc::drop_nested(std::mem::take(container));
        }
    }
}
