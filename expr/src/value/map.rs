//! The ordered map inside a Dict.

use hashbrown::HashTable;

use super::{Str, Value};

/// Up to this many entries, comparing two words a key beats hashing, and no index is kept.
const SCANNED: usize = 8;

/// Str keys in the order they were added.
///
/// Most Dicts are small records, so the hash index is only built for large ones. There, removing
/// leaves a gap (an `Undef` value) until half the entries are gaps.
#[derive(Clone, Default)]
pub struct Map {
    entries: Vec<(Str, Value)>,
    index: Option<Box<HashTable<u32>>>,
}

impl Map {
    pub fn new() -> Map {
        Map::default()
    }

    pub fn with_capacity(capacity: usize) -> Map {
        Map { entries: Vec::with_capacity(capacity), index: None }
    }

    /// The caller knows that no key comes twice.
    pub(crate) fn from_distinct(entries: Vec<(Str, Value)>) -> Map {
        let mut map = Map { entries, index: None };
        map.reindex();
        map
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.index.as_ref().map_or(self.entries.len(), |index| index.len())
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    fn position(&self, key: &Str) -> Option<usize> {
        match &self.index {
            None => self.entries.iter().position(|(each, _)| each == key),
            Some(index) => index
                .find(key.key_hash(), |&at| self.entries[at as usize].0 == *key)
                .map(|&at| at as usize),
        }
    }

    #[inline]
    pub fn get(&self, key: &Str) -> Option<&Value> {
        self.position(key).map(|at| &self.entries[at].1)
    }

    #[inline]
    pub fn get_mut(&mut self, key: &Str) -> Option<&mut Value> {
        self.position(key).map(|at| &mut self.entries[at].1)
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
        self.entries.push((key, value));
        if self.index.is_some() || self.entries.len() > SCANNED {
            self.index_last();
        }
        None
    }

    /// [`Map::insert`] with conversions.
    pub fn set(&mut self, key: impl Into<Str>, value: impl Into<Value>) {
        self.insert(key.into(), value.into());
    }

    fn index_last(&mut self) {
        let Map { entries, index: Some(index) } = self else { return self.reindex() };
        let hash_of = |&at: &u32| entries[at as usize].0.key_hash();
        let last = entries.len() as u32 - 1;
        index.insert_unique(hash_of(&last), last, hash_of);
    }

    /// Closes the gaps, and builds the index if one is called for.
    fn reindex(&mut self) {
        if self.index.take().is_some() {
            self.entries.retain(|(_, value)| value.is_defined());
        }
        if self.entries.len() > SCANNED {
            let hash_of = |&at: &u32| self.entries[at as usize].0.key_hash();
            let mut index =
                HashTable::with_capacity(self.entries.capacity().min(2 * self.entries.len()));
            for at in 0..self.entries.len() as u32 {
                index.insert_unique(hash_of(&at), at, hash_of);
            }
            self.index = Some(Box::new(index));
        }
    }

    pub fn remove(&mut self, key: &Str) -> Option<Value> {
        let at = self.position(key)?;
        let Some(index) = &mut self.index else { return Some(self.entries.remove(at).1) };
        index.find_entry(key.key_hash(), |&each| each as usize == at).ok()?.remove();
        let (_, removed) = std::mem::replace(&mut self.entries[at], (Str::EMPTY, Value::Undef));
        if index.len() < self.entries.len() / 2 {
            self.reindex();
        }
        Some(removed)
    }

    /// Closes the gaps, so that [`Map::entry_at`] finds every entry.
    pub(crate) fn compact(&mut self) {
        if self.len() < self.entries.len() {
            self.reindex();
        }
    }

    pub(crate) fn entry_at(&self, position: usize) -> Option<&(Str, Value)> {
        self.entries.get(position)
    }

    /// Orders the entries by the bytes of their keys.
    pub fn sort_keys(&mut self) {
        self.entries.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
        self.reindex();
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Str, &Value)> + Clone {
        self.entries.iter().filter(|(_, value)| value.is_defined()).map(|(key, value)| (key, value))
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &Str> + Clone {
        self.iter().map(|(key, _)| key)
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = &Value> + Clone {
        self.iter().map(|(_, value)| value)
    }

    pub fn into_entries(self) -> impl Iterator<Item = (Str, Value)> {
        self.entries.into_iter().filter(|(_, value)| value.is_defined())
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
        }
    }
}
