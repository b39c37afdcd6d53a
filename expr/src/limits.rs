//! The limits that turn a runaway script into an error. `docs/limits.md` explains them.

use crate::value::words::write_words;
use crate::{Error, Result, Value};

pub const MAX_CALL_DEPTH: usize = 20_000;
/// The words that nested procs may hold, where each passes on no fewer than it got.
pub const MAX_RECURRING_WORDS: usize = 1 << 23;
/// How deep data may nest where it is read, written or walked.
pub const MAX_DATA_DEPTH: usize = 2_000;
/// The longest Str.
pub const MAX_BYTES: usize = 1 << 30;
/// The longest List, and the largest Dict.
pub const MAX_ITEMS: usize = 1 << 26;

/// Below this, asking whether the memory can be had costs more than it is worth.
const WORTH_PROBING: usize = 4 << 20;

/// Call this before making a Str whose length a script chose.
#[inline]
pub fn check_bytes(length: usize) -> Result<()> {
    if length < WORTH_PROBING { Ok(()) } else { check_large(length, MAX_BYTES, 1, "Str", "bytes") }
}

/// Call this before making a List or a Dict whose length a script chose.
#[inline]
pub fn check_items(count: usize) -> Result<()> {
    if count < WORTH_PROBING / size_of::<Value>() {
        return Ok(());
    }
    check_large(count, MAX_ITEMS, size_of::<Value>(), "List or Dict", "items")
}

#[cold]
fn check_large(count: usize, limit: usize, each: usize, what: &str, unit: &str) -> Result<()> {
    if count > limit {
        return Err(Error::new(format!("A {what} can't hold more than {limit} {unit}")));
    }
    // Under `ulimit -v` the memory runs out first. A value is often built, then copied.
    let mut probe = Vec::<u8>::new();
    let outcome = crate::memory::try_reserve(&mut probe, count * each * 2);
    std::hint::black_box(&probe);
    outcome.map_err(|_| Error::new(format!("Out of memory for a {what} of {count} {unit}")))
}

/// Appends to what will be a List, within the limit.
#[inline]
pub fn push(items: &mut Vec<Value>, item: Value) -> Result<()> {
    if items.len() == items.capacity() {
        check_items(items.len() + 1)?;
        crate::memory::estimate(size_of_val(items.as_slice()));
        items.reserve(1);
    }
    // SAFETY: there is room for one more, which is written before it is counted.
    unsafe {
        write_words(items.as_mut_ptr().add(items.len()), item.into_words());
        items.set_len(items.len() + 1);
    }
    Ok(())
}

/// Appends to what will be a Str, within the limit.
#[inline]
pub fn extend(bytes: &mut Vec<u8>, more: &[u8]) -> Result<()> {
    if more.len() > bytes.capacity() - bytes.len() {
        check_bytes(bytes.len() + more.len())?;
    }
    bytes.extend_from_slice(more);
    Ok(())
}

/// How deep a recursive walk of data has gone.
#[derive(Debug, Clone, Copy, Default)]
pub struct Depth(pub usize);

impl Depth {
    /// Runs `work` one level down, with room on the native stack. A cycle ends here too.
    #[inline]
    pub fn descend<T>(self, work: impl FnOnce(Depth) -> Result<T>) -> Result<T> {
        if self.0 >= MAX_DATA_DEPTH {
            return Err(too_deep());
        }
        syntax::stack::with_room(|| work(Depth(self.0 + 1)))
    }
}

#[cold]
fn too_deep() -> Error {
    Error::new(format!(
        "The value nests more than {MAX_DATA_DEPTH} levels deep, or contains itself"
    ))
}
