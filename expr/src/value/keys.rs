//! The keys of a Dict, which Dicts of one shape share.

use std::cell::Cell;
use std::rc::Rc;

use hashbrown::HashTable;

use super::Str;

/// Up to this many keys, comparing two words a key beats hashing, and no index is kept.
const SCANNED: usize = 8;

/// Distinct keys in order, for making many Dicts with [`Map::with_keys`](super::Map::with_keys).
#[derive(Clone)]
pub struct Keys(pub(super) Rc<KeyTable>);

impl Keys {
    /// None if a name comes twice.
    pub fn new(names: impl IntoIterator<Item = Str>) -> Option<Keys> {
        let mut table = KeyTable::default();
        for name in names {
            table.position(&name).is_none().then(|| table.push(name))?;
        }
        Some(Keys(Rc::new(table)))
    }

    #[inline]
    pub fn names(&self) -> &[Str] {
        &self.0.names
    }
}

/// A name's position is that of its value. Removing from a table with an index leaves a gap.
#[derive(Clone, Default)]
pub(crate) struct KeyTable {
    pub(super) names: Vec<Str>,
    index: Option<Box<HashTable<u32>>>,
    /// Where the index last found a key. Code that reads an entry often writes it next.
    recent: Cell<u32>,
    /// How many gaps come before the first key, so that a Dict can serve as a queue.
    pub(super) leading_gaps: usize,
}

impl KeyTable {
    pub(super) fn of_distinct(names: Vec<Str>) -> KeyTable {
        let mut table = KeyTable { names, ..KeyTable::default() };
        table.build_index();
        table
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.index.as_ref().map_or(self.names.len(), |index| index.len())
    }

    #[inline(always)]
    pub(crate) fn position(&self, key: &Str) -> Option<usize> {
        match &self.index {
            None => self.names.iter().position(|each| each == key),
            // A gap's name is empty.
            Some(_)
                if self.names.get(self.recent.get() as usize) == Some(key)
                    && *key != Str::EMPTY =>
            {
                Some(self.recent.get() as usize)
            }
            Some(index) => self.look_up(index, key),
        }
    }

    #[inline(never)]
    fn look_up(&self, index: &HashTable<u32>, key: &Str) -> Option<usize> {
        let &at = index.find(key.key_hash(), |&at| self.names[at as usize] == *key)?;
        self.recent.set(at);
        Some(at as usize)
    }

    #[inline]
    pub(super) fn push(&mut self, key: Str) {
        self.names.push(key);
        let KeyTable { names, index: Some(index), .. } = self else { return self.build_index() };
        let hash_of = |&at: &u32| names[at as usize].key_hash();
        let last = names.len() as u32 - 1;
        index.insert_unique(hash_of(&last), last, hash_of);
    }

    /// Says whether the later keys moved down; if not, there is a gap.
    pub(super) fn remove(&mut self, at: usize) -> bool {
        let Some(index) = &mut self.index else {
            self.names.remove(at);
            return true;
        };
        let hash = std::mem::take(&mut self.names[at]).key_hash();
        if let Ok(entry) = index.find_entry(hash, |&each| each as usize == at) {
            entry.remove();
        }
        false
    }

    #[inline]
    fn build_index(&mut self) {
        if self.names.len() > SCANNED {
            let hash_of = |&at: &u32| self.names[at as usize].key_hash();
            let mut index =
                HashTable::with_capacity(self.names.capacity().min(2 * self.names.len()));
            for at in 0..self.names.len() as u32 {
                index.insert_unique(hash_of(&at), at, hash_of);
            }
            self.index = Some(Box::new(index));
        }
    }
}
