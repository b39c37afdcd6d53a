//! The ordered map inside a Dict.

use std::rc::Rc;

use super::keys::KeyTable;
use super::{Keys, Str, Value};
use crate::memory;

/// Str keys in the order they were added.
///
/// The keys lie apart from the values, so that the rows of a table, the Dicts of one literal and
/// the copies of a Dict share them until one adds or removes a key.
#[derive(Clone, Default)]
pub struct Map {
    pub(crate) keys: Option<Rc<KeyTable>>,
    /// `Undef` fills the gaps, which are closed when they are half of all, and the spare room.
    pub(crate) values: Box<[Value]>,
}

impl Map {
    pub fn new() -> Map {
        Map::default()
    }

    pub fn with_capacity(capacity: usize) -> Map {
        let mut map = Map::new();
        if capacity > 0 {
            map.keys = Some(Rc::new(KeyTable::of_distinct(Vec::with_capacity(capacity))));
            map.resize(capacity);
        }
        map
    }

    /// One value for each key. A key that has none gets null, and one too many is dropped.
    #[inline]
    pub fn with_keys(keys: &Keys, mut values: Vec<Value>) -> Map {
        if values.len() != keys.names().len() {
            values.resize(keys.names().len(), Value::Null);
        }
        Map { keys: Some(keys.0.clone()), values: values.into() }
    }

    /// The keys, for other Dicts to share. None for a Map that is empty or has gaps.
    pub fn shared_keys(&self) -> Option<Keys> {
        self.keys.clone().filter(|keys| keys.len() == keys.names.len()).map(Keys)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.keys.as_ref().map_or(0, |keys| keys.len())
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub(crate) fn position(&self, key: &Str) -> Option<usize> {
        self.keys.as_ref()?.position(key)
    }

    #[inline(always)]
    pub fn get(&self, key: &Str) -> Option<&Value> {
        self.values.get(self.position(key)?)
    }

    #[inline]
    pub fn get_mut(&mut self, key: &Str) -> Option<&mut Value> {
        self.values.get_mut(self.position(key)?)
    }

    /// [`Map::get`] for a key that is not a `Str` yet.
    pub fn field(&self, key: &str) -> Option<&Value> {
        self.get(&key.into())
    }

    pub fn contains(&self, key: &Str) -> bool {
        self.position(key).is_some()
    }

    /// Returns the value replaced; a key that was there keeps its place.
    #[inline]
    pub fn insert(&mut self, key: Str, value: Value) -> Option<Value> {
        if let Some(old) = self.get_mut(&key) {
            return Some(std::mem::replace(old, value));
        }
        let keys = Rc::make_mut(self.keys.get_or_insert_default());
        let at = keys.names.len();
        keys.push(key);
        if at == self.values.len() {
            self.resize((at + at / 2).max(4));
        }
        self.values[at] = value;
        None
    }

    /// [`Map::insert`] with conversions.
    pub fn set(&mut self, key: impl Into<Str>, value: impl Into<Value>) {
        self.insert(key.into(), value.into());
    }

    fn resize(&mut self, room: usize) {
        memory::estimate(room * size_of::<(Str, Value)>());
        let mut values = std::mem::take(&mut self.values).into_vec();
        values.reserve_exact(room - values.len());
        values.resize_with(room, || Value::Undef);
        self.values = values.into();
    }

    /// The other entries keep their order.
    pub fn remove(&mut self, key: &Str) -> Option<Value> {
        let at = self.position(key)?;
        let keys = Rc::make_mut(self.keys.as_mut()?);
        let removed = std::mem::replace(&mut self.values[at], Value::Undef);
        if keys.remove(at) {
            self.values[at..=keys.names.len()].rotate_left(1);
        } else if keys.len() < keys.names.len() / 2 {
            *self = Map::of_distinct(std::mem::take(self).into_entries());
        } else if at == keys.leading_gaps {
            let gaps = self.values[at..keys.names.len()].iter();
            keys.leading_gaps += gaps.take_while(|value| !value.is_defined()).count();
        }
        Some(removed)
    }

    fn of_distinct(entries: impl IntoIterator<Item = (Str, Value)>) -> Map {
        let (names, values): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
        Map { keys: Some(Rc::new(KeyTable::of_distinct(names))), values: values.into() }
    }

    /// The positions from `start` on that may hold an entry, and their keys.
    #[inline]
    fn names_from(&self, start: usize) -> (usize, &[Str]) {
        let Some(keys) = &self.keys else { return (0, &[]) };
        let start = start.max(keys.leading_gaps).min(keys.names.len());
        (start, &keys.names[start..])
    }

    /// The first entry at or after a position, with its own.
    #[inline]
    pub(crate) fn entry_from(&self, start: usize) -> Option<(usize, &Str, &Value)> {
        let (start, names) = self.names_from(start);
        let mut entries = (start..).zip(names).map(|(at, key)| (at, key, &self.values[at]));
        entries.find(|(_, _, value)| value.is_defined())
    }

    /// Orders the entries by the bytes of their keys.
    pub fn sort_keys(&mut self) {
        if !self.keys().is_sorted() {
            let mut entries: Vec<_> = std::mem::take(self).into_entries().collect();
            entries.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
            *self = Map::of_distinct(entries);
        }
    }

    /// In the order in which the keys were added.
    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Str, &Value)> + Clone {
        let (start, names) = self.names_from(0);
        names.iter().zip(&self.values[start..]).filter(|(_, value)| value.is_defined())
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &Str> + Clone {
        self.iter().map(|(key, _)| key)
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = &Value> + Clone {
        self.iter().map(|(_, value)| value)
    }

    pub fn into_entries(self) -> impl Iterator<Item = (Str, Value)> {
        let names = match self.keys.map(Rc::try_unwrap) {
            Some(Ok(own)) => own.names,
            Some(Err(shared)) => shared.names.clone(),
            None => Vec::new(),
        };
        names.into_iter().zip(self.values).filter(|(_, value)| value.is_defined())
    }
}

impl<K: Into<Str>, V: Into<Value>> Extend<(K, V)> for Map {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        pairs.into_iter().for_each(|(key, value)| self.set(key, value));
    }
}

impl<K: Into<Str>, V: Into<Value>> FromIterator<(K, V)> for Map {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Map {
        let pairs = pairs.into_iter();
        let mut map = Map::with_capacity(pairs.size_hint().0);
        map.extend(pairs);
        map
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_plain_vector_through_growing_and_shrinking() {
        let (mut map, mut model) = (Map::new(), Vec::<Str>::new());
        let mut seed = 1u32;
        for step in 0..20_000 {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let key = Str::from("k".repeat((seed >> 16) as usize % 40));
            let known = model.contains(&key);
            if (seed >> 8).is_multiple_of(16) == (step / 500 % 2 == 0) {
                assert_eq!(map.remove(&key).is_some(), known);
                model.retain(|each| *each != key);
            } else {
                assert_eq!(map.insert(key.clone(), Value::Null).is_some(), known);
                model.extend((!known).then_some(key));
            }
            assert!(map.keys().eq(&model) && map.len() == model.len());
            assert_eq!(map.entry_from(0).map(|(_, key, _)| key), model.first());
        }
    }

    #[test]
    fn changing_the_keys_of_one_row_leaves_the_others_alone() {
        let keys = Keys::new(["a", "b"].map(Str::from)).unwrap();
        let [mut first, mut second, third] =
            [1, 2, 3].map(|n| Map::with_keys(&keys, vec![n.into(), n.into()]));
        first.set("c", 0);
        second.remove(&"a".into());
        let shown =
            [first, second, third].map(|map| format!("{:?}", map.iter().collect::<Vec<_>>()));
        assert_eq!(shown, ["[('a', 1), ('b', 1), ('c', 0)]", "[('b', 2)]", "[('a', 3), ('b', 3)]"]);
        assert!(Keys::new(["a", "a"].map(Str::from)).is_none());
    }
}
