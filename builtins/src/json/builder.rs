//! Makes decoded values small: Lists and Dicts of the exact size, and Dicts that share their keys.

use expr::{Keys, Map, Result, Str, Value, limits};

/// A Str up to this long is held inline, so sharing it saves nothing.
const SHORT_KEY: usize = 15;
const SLOT_BITS: u32 = 9;
/// A larger Dict is an index, not a record, and is unlikely to have a twin.
const MOST_SHARED_KEYS: usize = 512;
/// The members that there is still room for between texts.
const SPARE_ROOM: usize = 1024;

/// The members of the containers that are still open, innermost last.
#[derive(Default)]
pub(super) struct Builder {
    items: Vec<Value>,
    keys: Vec<Str>,
    recent_keys: Vec<Str>,
    recent_shapes: Vec<Option<Keys>>,
    /// Those of the keys in the Dicts that are being skimmed.
    pub key_hashes: Vec<u64>,
    pub saw_repeated_key: bool,
}

#[inline]
fn mix(hash: u64, more: usize) -> u64 {
    (hash.rotate_left(5) ^ more as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn slot<T: Clone + Default>(slots: &mut Vec<T>, hash: u64) -> &mut T {
    if slots.is_empty() {
        slots.resize(1 << SLOT_BITS, T::default());
    }
    &mut slots[(hash >> (u64::BITS - SLOT_BITS)) as usize]
}

/// Enough of a key to tell most apart.
#[inline]
fn sketch(key: &[u8]) -> usize {
    let byte = |at: usize| key.get(at).map_or(0, |&byte| usize::from(byte));
    key.len() << 24 | byte(0) << 16 | byte(key.len() / 2) << 8 | byte(key.len().wrapping_sub(1))
}

impl Builder {
    /// Drops what a failure left.
    #[inline]
    pub fn reset(&mut self) {
        self.items.clear();
        self.items.shrink_to(SPARE_ROOM);
        self.keys.clear();
        self.keys.shrink_to(SPARE_ROOM);
        self.key_hashes.clear();
        self.saw_repeated_key = false;
    }

    #[inline]
    pub fn push_key(&mut self, text: &[u8]) {
        if text.len() <= SHORT_KEY {
            return self.keys.push(Str::new(text));
        }
        let known = slot(&mut self.recent_keys, mix(0, sketch(text)));
        if known.as_bytes() != text {
            *known = Str::new(text);
        }
        self.keys.push(known.clone());
    }

    pub fn open(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn push_item(&mut self, item: Value) -> Result<()> {
        limits::push(&mut self.items, item)
    }

    #[inline]
    pub fn pop_item(&mut self) -> Option<Value> {
        self.items.pop()
    }

    #[inline]
    pub fn close_list(&mut self, opened: usize) -> Value {
        if opened == 0 && self.items.len() > SPARE_ROOM {
            self.items.shrink_to_fit();
            return std::mem::take(&mut self.items).into();
        }
        self.items.split_off(opened).into()
    }

    #[inline]
    pub fn close_dict(&mut self, opened: usize) -> Value {
        let count = self.items.len() - opened;
        let first = self.keys.len() - count;
        if (1..=MOST_SHARED_KEYS).contains(&count) {
            let names = &self.keys[first..];
            let hash = names.iter().fold(0, |hash, name| mix(hash, sketch(name)));
            let shape = slot(&mut self.recent_shapes, hash);
            if shape.as_ref().is_none_or(|keys| keys.names() != names) {
                *shape = Keys::new(names.iter().cloned());
            }
            if let Some(keys) = shape {
                self.keys.truncate(first);
                return Map::with_keys(keys, self.items.split_off(opened)).into();
            }
        }
        let map: Map = self.keys.drain(first..).zip(self.items.drain(opened..)).collect();
        self.saw_repeated_key |= map.len() < count;
        map.into()
    }
}
