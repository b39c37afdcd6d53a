//! The names that any scope of this thread has had, as bits.
//!
//! Each command is first looked for among the variables, and so is `IFS` at each split. Mostly no
//! scope has such a name, and this says so without a search.

use std::cell::Cell;

use crate::Str;

thread_local! {
    static SEEN: [Cell<u64>; 128] = const { [const { Cell::new(0) }; 128] };
}

/// The word and the bit of a name. A long one has none.
#[inline(always)]
fn place(name: &Str) -> Option<(usize, u64)> {
    let hash = name.short()?.folded().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 51;
    Some((hash as usize / 64, 1 << (hash % 64)))
}

/// Call this for each name that a scope or a module gets a place for.
pub(crate) fn note_variable(name: &Str) {
    if let Some((word, bit)) = place(name) {
        SEEN.with(|seen| seen[word].update(|bits| bits | bit));
    }
}

#[inline(always)]
pub(crate) fn may_be_variable(name: &Str) -> bool {
    place(name).is_none_or(|(word, bit)| SEEN.with(|seen| seen[word].get() & bit != 0))
}
