//! A Dict as it was when a loop over it began.
//!
//! The loop reads the Dict itself, and gets a copy only if something is about to change it.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Weak;

use super::{Dict, Str, Value, ValueStream};

/// A Dict's id, and the loop state that holds a snapshot of it.
type Sharer = (usize, Weak<ValueStream>);

thread_local! {
    /// The snapshots that have no copy yet.
    static SHARING: ManuallyDrop<RefCell<Vec<Sharer>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

pub(crate) struct Snapshot(RefCell<Dict>);

impl Snapshot {
    pub(super) fn of(dict: &Dict, owner: &Weak<ValueStream>) -> Snapshot {
        dict.0.snapshots.update(|count| count + 1);
        SHARING.with(|sharing| sharing.borrow_mut().push((dict.id(), owner.clone())));
        Snapshot(RefCell::new(dict.clone()))
    }

    /// The first entry at or after a position, with its own.
    pub fn entry_from(&self, start: usize) -> Option<(usize, Str, Value)> {
        let dict = self.0.borrow();
        dict.map().entry_from(start).map(|(at, key, value)| (at, key.clone(), value.clone()))
    }
}

/// Gives the snapshots of `dict` a copy, so that it can change.
#[cold]
pub(super) fn detach(dict: &Dict) {
    let copy = Dict::new(dict.to_map());
    let owners: Vec<_> = SHARING
        .with(|sharing| sharing.borrow_mut().extract_if(.., |(id, _)| *id == dict.id()).collect());
    for owner in owners.iter().filter_map(|(_, owner)| owner.upgrade()) {
        owner.entries().inspect(|snapshot| _ = snapshot.0.replace(copy.clone()));
    }
    dict.0.snapshots.set(0);
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        let dict = self.0.get_mut();
        let Some(others) = dict.0.snapshots.get().checked_sub(1) else { return };
        dict.0.snapshots.set(others);
        SHARING.with(|sharing| {
            let mut sharing = sharing.borrow_mut();
            let own = sharing.iter().rposition(|(_, owner)| owner.strong_count() == 0);
            own.map(|at| sharing.remove(at));
        });
    }
}
