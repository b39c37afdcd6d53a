//! Makes decoded values small: Lists and Dicts of the exact size, and long keys held once.

use expr::{Map, Result, Str, Value, limits};

/// A Str up to this long is held inline, so sharing it saves nothing.
const SHORT_KEY: usize = 15;
const KEY_SLOTS: usize = 512;

/// The members of the containers that are still open, innermost last.
#[derive(Default)]
pub(super) struct Builder {
    items: Vec<Value>,
    entries: Vec<(Str, Value)>,
    recent_keys: Vec<Str>,
}

impl Builder {
    #[inline]
    pub fn key(&mut self, text: &[u8]) -> Str {
        if text.len() <= SHORT_KEY { Str::new(text) } else { self.shared_key(text) }
    }

    fn shared_key(&mut self, text: &[u8]) -> Str {
        self.recent_keys.resize(KEY_SLOTS, Str::EMPTY);
        let hash = text.iter().fold(0usize, |hash, &byte| hash.wrapping_mul(31) ^ byte as usize);
        let slot = &mut self.recent_keys[hash % KEY_SLOTS];
        if slot.as_bytes() != text {
            *slot = Str::new(text);
        }
        slot.clone()
    }

    pub fn open_list(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn push_item(&mut self, item: Value) -> Result<()> {
        limits::push(&mut self.items, item)
    }

    #[inline]
    pub fn close_list(&mut self, opened: usize) -> Value {
        self.items.drain(opened..).collect::<Vec<_>>().into()
    }

    pub fn open_dict(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn push_entry(&mut self, key: Str, value: Value) -> Result<()> {
        if self.entries.len() == self.entries.capacity() {
            limits::check_items(self.entries.len() + 1)?;
        }
        self.entries.push((key, value));
        Ok(())
    }

    #[inline]
    pub fn close_dict(&mut self, opened: usize) -> Value {
        self.entries.drain(opened..).collect::<Map>().into()
    }
}
