//! Dicts, and the Objs made of them.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::rc::Rc;

use super::{Map, Str, Value};
use crate::gc;

/// A shared, mutable [`Map`]. Cloning gives another handle to the same one.
#[derive(Clone, Default)]
pub struct Dict(pub(crate) Rc<DictCell>);

#[derive(Default)]
pub(crate) struct DictCell {
    pub(crate) watched: Cell<bool>,
    /// It holds the properties of `ENV`.
    is_environment: Cell<bool>,
    /// How many loops read this as it is now. They must get a copy before it changes.
    pub(crate) snapshots: Cell<u32>,
    pub(crate) map: RefCell<Map>,
}

impl Dict {
    /// A new Dict with these entries.
    #[inline]
    pub fn new(map: Map) -> Dict {
        let (watched, is_environment, snapshots) = Default::default();
        Dict(Rc::new(DictCell { watched, is_environment, snapshots, map: RefCell::new(map) }))
    }

    /// Do not hold this across a call of user code, which may change the Dict: use [`Dict::to_map`].
    #[inline]
    pub fn map(&self) -> Ref<'_, Map> {
        self.0.map.borrow()
    }

    /// Panics while [`Dict::map`] is held.
    #[inline]
    pub fn map_mut(&self) -> RefMut<'_, Map> {
        if !self.0.watched.replace(true) {
            gc::watch_dict(self);
        }
        self.unwatched_map_mut()
    }

    #[inline]
    fn unwatched_map_mut(&self) -> RefMut<'_, Map> {
        if self.0.snapshots.get() > 0 {
            super::snapshot::detach(self);
        }
        self.0.map.borrow_mut()
    }

    pub fn len(&self) -> usize {
        self.map().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value of a key. A List or a Dict is shared, not copied.
    #[inline]
    pub fn get(&self, key: &Str) -> Option<Value> {
        self.map().get(key).cloned()
    }

    /// [`Dict::get`] for a key that is not a [`Str`] yet.
    pub fn field(&self, key: &str) -> Option<Value> {
        self.get(&key.into())
    }

    /// Replaces the value of a key, or adds it at the end.
    #[inline]
    pub fn set(&self, key: impl Into<Str>, value: impl Into<Value>) {
        let value = value.into();
        self.map_to_hold(&value).insert(key.into(), value);
    }

    /// Only a value that holds others can close a cycle.
    #[inline]
    fn map_to_hold(&self, value: &Value) -> RefMut<'_, Map> {
        if value.holds_others() { self.map_mut() } else { self.unwatched_map_mut() }
    }

    /// Its values, to be overwritten, if it has just these keys and nothing else refers to it.
    #[inline]
    pub fn recycled(&mut self, keys: &super::Keys) -> Option<&mut [Value]> {
        let map = Rc::get_mut(&mut self.0).filter(|cell| !cell.watched.get())?.map.get_mut();
        map.keys.as_ref().is_some_and(|own| Rc::ptr_eq(own, &keys.0)).then_some(&mut map.values)
    }

    /// A shallow copy of the entries.
    pub fn to_map(&self) -> Map {
        self.map().clone()
    }

    /// The same for two handles to one Dict.
    pub fn id(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }
}

impl<K: Into<Str>, V: Into<Value>> FromIterator<(K, V)> for Dict {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Dict {
        Dict::new(pairs.into_iter().collect())
    }
}

impl Drop for DictCell {
    fn drop(&mut self) {
        super::list::drop_items(std::mem::take(&mut self.map.get_mut().values).into_vec());
    }
}

/// Properties, and a prototype that holds the methods.
pub struct Obj {
    /// Its own entries.
    pub properties: Dict,
    /// Where its methods are looked up.
    pub prototype: Option<Rc<Obj>>,
}

impl Obj {
    pub fn new(properties: Dict, prototype: Option<Rc<Obj>>) -> Rc<Obj> {
        Rc::new(Obj { properties, prototype })
    }

    pub(crate) fn environment(properties: Dict, outer: Option<Rc<Obj>>) -> Rc<Obj> {
        properties.0.is_environment.set(true);
        Obj::new(properties, outer)
    }

    /// Whether this is `ENV`, whose prototypes hold data: what a `NAME=value` prefix has left showing.
    pub fn is_environment(&self) -> bool {
        self.properties.0.is_environment.get()
    }

    /// This Obj, then its prototypes.
    pub fn chain(&self) -> impl Iterator<Item = &Obj> {
        std::iter::successors(Some(self), |obj| obj.prototype.as_deref())
    }

    /// Looks in the properties, then in the prototypes.
    pub fn lookup(&self, name: &Str) -> Option<Value> {
        self.chain().find_map(|obj| obj.properties.get(name))
    }

    /// Looks in the prototypes only.
    pub fn inherited(&self, name: &Str) -> Option<Value> {
        self.prototype.as_ref()?.lookup(name)
    }
}

impl Drop for Obj {
    fn drop(&mut self) {
        gc::drop_nested(self.prototype.take());
    }
}
