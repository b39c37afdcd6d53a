//! A name in the code, which remembers where it last found its entry.

use std::cell::Cell;
use std::ptr;
use std::rc::{Rc, Weak};

use crate::value::KeyTable;
use crate::{Map, Str};

/// While a `Weak` points at a table of keys, its address is not reused, and the table moves before
/// it changes. So the same address means the same keys.
pub(crate) struct Field {
    pub name: Str,
    address: Cell<*const KeyTable>,
    /// Past any end, if those keys lack the name.
    position: Cell<usize>,
    table: Cell<Weak<KeyTable>>,
}

const ABSENT: usize = usize::MAX;

impl Field {
    pub fn new(name: Str) -> Field {
        Field {
            name,
            address: Cell::new(ptr::null()),
            position: Cell::new(ABSENT),
            table: Cell::default(),
        }
    }

    /// The index of the name's value, or one past any end.
    #[inline(always)]
    pub fn position_in(&self, map: &Map) -> usize {
        match &map.keys {
            Some(keys) if Rc::as_ptr(keys) == self.address.get() => self.position.get(),
            Some(keys) => self.search(keys),
            None => ABSENT,
        }
    }

    #[cold]
    #[inline(never)]
    fn search(&self, keys: &Rc<KeyTable>) -> usize {
        let position = keys.position(&self.name).unwrap_or(ABSENT);
        // A Dict that alone has its keys, and lacks this one, is likely about to get it.
        if position != ABSENT || Rc::strong_count(keys) > 1 {
            self.table.set(Rc::downgrade(keys));
            self.address.set(Rc::as_ptr(keys));
            self.position.set(position);
        }
        position
    }
}
