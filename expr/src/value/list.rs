//! Lists.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::rc::Rc;

use super::Value;
use crate::{Result, gc, limits};

/// A shared, mutable sequence. Cloning gives another handle to the same one.
#[derive(Clone, Default)]
pub struct List(pub(crate) Rc<ListCell>);

#[derive(Default)]
pub(crate) struct ListCell {
    pub(crate) watched: Cell<bool>,
    pub(crate) items: RefCell<Vec<Value>>,
}

impl List {
    /// A new List with these items.
    #[inline]
    pub fn new(items: Vec<Value>) -> List {
        crate::memory::estimate(size_of_val(items.as_slice()));
        List(Rc::new(ListCell { watched: Cell::new(false), items: RefCell::new(items) }))
    }

    /// Do not hold this across a call of user code, which may change the List: use [`List::iter`].
    #[inline]
    pub fn items(&self) -> Ref<'_, Vec<Value>> {
        self.0.items.borrow()
    }

    /// Panics while [`List::items`] is held.
    #[inline]
    pub fn items_mut(&self) -> RefMut<'_, Vec<Value>> {
        if !self.0.watched.replace(true) {
            gc::watch_list(self);
        }
        self.0.items.borrow_mut()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.items().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The item at an index, from 0. A List or a Dict is shared, not copied.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Value> {
        self.items().get(index).cloned()
    }

    /// The same for a pass over all the items.
    #[inline]
    pub fn get_in_turn(&self, index: usize) -> Option<Value> {
        let items = self.items();
        if index.is_multiple_of(WARMED) && items.len() > SCATTERED {
            items.get(index..index + WARMED).into_iter().for_each(warm);
        }
        items.get(index).cloned()
    }

    /// Appends, within the size limit.
    #[inline]
    pub fn push(&self, item: Value) -> Result<()> {
        limits::push(&mut self.items_to_hold(&item), item)
    }

    /// Only an item that holds others can close a cycle.
    #[inline]
    fn items_to_hold(&self, item: &Value) -> RefMut<'_, Vec<Value>> {
        if item.holds_others() { self.items_mut() } else { self.0.items.borrow_mut() }
    }

    /// Copies of the items, up to the present length. User code may run between steps.
    pub fn iter(&self) -> impl Iterator<Item = Value> + '_ {
        (0..self.len()).map_while(|index| self.get(index))
    }

    /// A shallow copy of the items.
    pub fn to_vec(&self) -> Vec<Value> {
        self.items().clone()
    }

    /// The same for two handles to one List.
    pub fn id(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }
}

impl<T: Into<Value>> FromIterator<T> for List {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> List {
        List::new(items.into_iter().map(Into::into).collect())
    }
}

impl Drop for ListCell {
    fn drop(&mut self) {
        drop_items(std::mem::take(self.items.get_mut()));
    }
}

/// The rows of a List this long may lie far apart, as after a sort or in a group.
const SCATTERED: usize = 1 << 14;
const WARMED: usize = 32;

/// Touches each row. In this short loop the processor waits for all their memory at once.
fn warm(rows: &[Value]) {
    let first_cell = |row: &Value| match row {
        Value::Dict(row) => row.0.map.try_borrow().ok()?.values.first().map(Value::is_counted),
        _ => None,
    };
    std::hint::black_box(rows.iter().filter(|row| first_cell(row) == Some(true)).count());
}

#[inline]
pub(crate) fn drop_items(mut items: Vec<Value>) {
    while let Some(at) = items.iter().rposition(Value::is_counted) {
        let item = &mut items[at];
        let is_nested = item.holds_others();
        // SAFETY: what follows `at` needs no drop. The item is dropped once, where it lies; `pop`
        // would copy it in pieces, which stalls.
        unsafe {
            if !is_nested && !item.release_unless_last() {
                std::ptr::drop_in_place(item);
            }
            items.set_len(at + usize::from(is_nested));
        }
        if is_nested {
            while items.len() > SCATTERED {
                let last = items.split_off(items.len() - WARMED);
                warm(&last);
                gc::drop_nested(last);
            }
            return gc::drop_nested(items);
        }
    }
    // SAFETY: none of the rest needs a drop.
    unsafe { items.set_len(0) };
}
