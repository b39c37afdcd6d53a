//! The global variables of one module.

use std::cell::{Cell, RefCell, UnsafeCell};
use std::rc::Rc;

use hashbrown::HashTable;

use crate::bytecode::Quick;
use crate::{Str, Value};

/// Compiled code holds these directly, so a global costs no look-up.
pub(crate) struct Global {
    pub name: Str,
    /// `Undef` until it is set. No reference into it outlives one read or write.
    value: UnsafeCell<Value>,
    /// The builtin that an expression finds while there is no value.
    fallback: UnsafeCell<Value>,
    /// The same, while nothing hides it, if it can be called quickly.
    pub quick: Cell<Option<Quick>>,
    pub readonly: Cell<bool>,
    /// How many local variables of this name were made at run time. The compiler cannot see
    /// those, so while there are any, the name is looked up the long way.
    pub shadows: Cell<u32>,
    /// When it was set, among the module's variables.
    order: Cell<u64>,
}

impl Global {
    #[inline(always)]
    pub fn value(&self) -> *mut Value {
        self.value.get()
    }

    #[inline(always)]
    pub fn fallback(&self) -> *mut Value {
        self.fallback.get()
    }

    pub fn get(&self) -> Option<Value> {
        // SAFETY: see the field.
        Some(unsafe { &*self.value() }).filter(|value| value.is_defined()).cloned()
    }

    pub fn forget_fallback(&self) {
        self.cache_fallback(Value::Undef, None);
    }

    pub fn cache_fallback(&self, builtin: Value, quick: Option<Quick>) {
        self.quick.set(quick.filter(|_| self.shadows.get() == 0 && self.get().is_none()));
        // SAFETY: as for `value`.
        drop(unsafe { self.fallback().replace(builtin) });
    }
}

#[derive(Default)]
pub(crate) struct Module {
    globals: RefCell<HashTable<Rc<Global>>>,
    clock: Cell<u64>,
}

impl Module {
    #[inline]
    pub fn existing(&self, name: &Str) -> Option<Rc<Global>> {
        self.globals.borrow().find(name.key_hash(), |each| each.name == *name).cloned()
    }

    pub fn global(&self, name: &Str) -> Rc<Global> {
        let create = || {
            super::note_variable(name);
            Rc::new(Global {
                name: name.clone(),
                value: UnsafeCell::new(Value::Undef),
                fallback: UnsafeCell::new(Value::Undef),
                quick: Cell::new(None),
                readonly: Cell::new(false),
                shadows: Cell::new(0),
                order: Cell::new(0),
            })
        };
        self.existing(name).unwrap_or_else(|| {
            let mut globals = self.globals.borrow_mut();
            globals
                .insert_unique(name.key_hash(), create(), |each| each.name.key_hash())
                .get()
                .clone()
        })
    }

    pub fn store(&self, global: &Global, value: Value) {
        // SAFETY: see the field.
        if !unsafe { global.value().replace(value) }.is_defined() {
            global.forget_fallback();
            global.order.set(self.clock.replace(self.clock.get() + 1));
        }
    }

    /// Counts one shadow fewer, and forgets a name that nothing else knows.
    pub fn unshadow(&self, name: &Str) {
        let mut globals = self.globals.borrow_mut();
        let count = globals.len();
        let Ok(entry) = globals.find_entry(name.key_hash(), |each| each.name == *name) else {
            return;
        };
        let global = entry.get();
        global.shadows.set(global.shadows.get() - 1);
        global.forget_fallback();
        const WORTH_KEEPING: usize = 1_000;
        let is_unused =
            global.shadows.get() == 0 && Rc::strong_count(global) == 1 && global.get().is_none();
        if is_unused && count > WORTH_KEEPING {
            entry.remove();
        }
    }

    pub fn variables(&self) -> Vec<(Str, Value)> {
        let mut globals: Vec<_> = self.globals.borrow().iter().cloned().collect();
        globals.sort_by_key(|global| global.order.get());
        globals.iter().filter_map(|global| Some((global.name.clone(), global.get()?))).collect()
    }

    pub fn forget_fallbacks(&self) {
        self.globals.borrow().iter().for_each(|global| global.forget_fallback());
    }

    /// A func holds its module and the module holds the func, so this is what frees them.
    pub fn clear(&self) {
        self.forget_fallbacks();
        let globals: Vec<_> = self.globals.borrow().iter().cloned().collect();
        globals.iter().for_each(|global| self.store(global, Value::Undef));
    }
}
