//! Rows that are read together, in Dicts that are used again once nothing else holds them.

use expr::{Dict, Keys, Map, Value};

const MOST_ROWS: usize = 64;

#[derive(Default)]
pub(crate) struct Batch {
    /// Each with its offset. Those from `count` on are left from earlier batches.
    rows: Vec<(usize, Dict)>,
    count: usize,
    taken: usize,
}

impl Batch {
    pub fn clear(&mut self) {
        (self.count, self.taken) = (0, 0);
    }

    pub fn is_full(&self) -> bool {
        self.count == MOST_ROWS
    }

    /// Adds a row, and gives the places of its values, which must all be set.
    #[inline(always)]
    pub fn next_row(&mut self, offset: usize, keys: &Keys) -> &mut [Value] {
        let at = self.count;
        self.count += 1;
        if self.rows.get_mut(at).is_none_or(|(_, row)| row.recycled(keys).is_none()) {
            self.renew(at, keys);
        }
        let (old_offset, row) = &mut self.rows[at];
        *old_offset = offset;
        row.recycled(keys).expect("nothing else holds it")
    }

    fn renew(&mut self, at: usize, keys: &Keys) {
        let cells = keys.names().iter().map(|_| Value::Null).collect();
        let row = (0, Dict::new(Map::with_keys(keys, cells)));
        if at < self.rows.len() { self.rows[at] = row } else { self.rows.push(row) }
    }

    #[cfg(feature = "formats")]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The next row that has not been taken, with its offset.
    #[inline(always)]
    pub fn take(&mut self) -> Option<(usize, Value)> {
        let (offset, row) = self.rows.get(self.taken).filter(|_| self.taken < self.count)?;
        self.taken += 1;
        Some((*offset, row.clone().into()))
    }
}
