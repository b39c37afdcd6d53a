//! Sorting, grouping and finding extremes.

use std::cmp::Ordering;

use expr::{Callback, Map, Reach, Result, Topic, Value, Vm, builtin};

use super::items::Items;
use super::transform::results;
use crate::order;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Sorting and grouping",
    reach: Reach::Expression,
    functions: &[SORT, SORT_BY, GROUP, GROUP_BY, UNIQUE, UNIQUE_BY, REVERSE, MIN_BY, MAX_BY],
};

/// Items, each with its key.
pub(crate) struct Keyed {
    pub(crate) items: Vec<Value>,
    pub(crate) keys: Vec<Value>,
}

pub(crate) type Compare = fn(&Value, &Value) -> Result<Ordering>;

impl Keyed {
    /// Calls `f` once an item. Without it, an item is its own key.
    pub(crate) fn new(vm: &mut Vm, items: Vec<Value>, f: Option<Callback>) -> Result<Keyed> {
        let keys = match f {
            Some(f) => results(vm, items.iter().cloned(), f)?,
            None => items.clone(),
        };
        Ok(Keyed { items, keys })
    }

    pub(crate) fn sorted(self, compare: Compare) -> Result<Keyed> {
        let (keys, items) =
            order::sort_by_keys(self.items, self.keys, compare)?.into_iter().unzip();
        Ok(Keyed { items, keys })
    }

    /// The first item of each run of equal keys.
    pub(crate) fn firsts(self, equal: fn(&Value, &Value) -> Result<bool>) -> Result<Vec<Value>> {
        let mut firsts = Vec::new();
        for (at, item) in self.items.into_iter().enumerate() {
            if at == 0 || !equal(&self.keys[at - 1], &self.keys[at])? {
                firsts.push(item);
            }
        }
        Ok(firsts)
    }

    /// The first item that no other is on the `wanted` side of.
    pub(crate) fn extreme(self, wanted: Ordering, compare: Compare) -> Result<Option<Value>> {
        let mut best = 0;
        for at in 1..self.keys.len() {
            if compare(&self.keys[at], &self.keys[best])? == wanted {
                best = at;
            }
        }
        Ok(self.items.into_iter().nth(best))
    }

    fn groups(self) -> Result<Vec<Value>> {
        if self.keys.iter().all(|key| matches!(key, Value::Str(_))) {
            return Ok(self.groups_by_hashing());
        }
        let Keyed { items, keys } = self.sorted(order::compare)?;
        let mut groups: Vec<Vec<Value>> = Vec::new();
        for (at, item) in items.into_iter().enumerate() {
            match groups.last_mut() {
                Some(group) if order::deep_equal(&keys[at - 1], &keys[at])? => group.push(item),
                _ => groups.push(vec![item]),
            }
        }
        Ok(groups.into_iter().map(Value::from).collect())
    }

    /// For Str keys: only the distinct ones need sorting.
    fn groups_by_hashing(self) -> Vec<Value> {
        let (mut places, mut groups) = (Map::new(), Vec::<Vec<Value>>::new());
        for (key, item) in self.keys.into_iter().zip(self.items) {
            let Value::Str(key) = key else { continue };
            if let Some(&Value::Int(place)) = places.get(&key) {
                groups[place as usize].push(item);
            } else {
                places.insert(key, groups.len().into());
                groups.push(vec![item]);
            }
        }
        let mut named: Vec<_> = places.keys().zip(groups).collect();
        named.sort_unstable_by_key(|(key, _)| *key);
        named.into_iter().map(|(_, group)| group.into()).collect()
    }
}

/// Sorted, without duplicates.
pub(crate) fn distinct(items: Vec<Value>) -> Result<Vec<Value>> {
    let items = order::sort(items)?;
    Keyed { keys: items.clone(), items }.firsts(order::deep_equal)
}

/// Sorts values of any types, stably.
///
/// The order is null, funcs, false, true, numbers, Strs (by code point), Lists (item by item) and
/// Dicts (by their sorted keys, then by their values).
///
///     ['b', 10, null, 9.5] => sort()  # => [null, 9.5, 10, 'b']
#[builtin]
fn sort(items: Items) -> Result<Vec<Value>> {
    order::sort(items.to_vec()?)
}

/// Sorts stably by what `f` gives for each item.
///
///     [1, 3, 2] => sortBy(|x| -x)  # => [3, 2, 1]
#[builtin]
fn sort_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Vec<Value>> {
    Ok(Keyed::new(vm, items.to_vec()?, Some(f))?.sorted(order::compare)?.items)
}

/// Gathers equal items into Lists, in sorted order.
///
///     ['b', 'a', 'b'] => group()  # => [['a'], ['b', 'b']]
#[builtin]
fn group(vm: &mut Vm, items: Items) -> Result<Vec<Value>> {
    Keyed::new(vm, items.to_vec()?, None)?.groups()
}

/// Gathers into Lists the items for which `f` gives the same key, in the order of the keys.
///
///     [1, 2, 3] => groupBy(|x| x % 2)  # => [[2], [1, 3]]
#[builtin]
fn group_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Vec<Value>> {
    Keyed::new(vm, items.to_vec()?, Some(f))?.groups()
}

/// Sorts, and drops duplicates.
///
///     [2, 1, 2.0] => unique()  # => [1, 2]
#[builtin]
fn unique(items: Items) -> Result<Vec<Value>> {
    distinct(items.to_vec()?)
}

/// Keeps the first item for each key that `f` gives, in the order of the keys.
///
///     [3, 1, 2] => uniqueBy(|x| x % 2)  # => [2, 3]
#[builtin]
fn unique_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Vec<Value>> {
    Keyed::new(vm, items.to_vec()?, Some(f))?.sorted(order::compare)?.firsts(order::deep_equal)
}

/// Gives the items from last to first.
///
///     reverse(1 ..= 3)  # => [3, 2, 1]
#[builtin]
fn reverse(items: Items) -> Result<Vec<Value>> {
    let mut items = items.to_vec()?;
    items.reverse();
    Ok(items)
}

/// The first item for which `f` gives the least key, or null if there are no items.
///
///     ['one', 'three', 'six'] => minBy(len)  # => 'one'
#[builtin]
fn min_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Option<Value>> {
    Keyed::new(vm, items.to_vec()?, Some(f))?.extreme(Ordering::Less, order::compare)
}

/// The first item for which `f` gives the greatest key, or null if there are no items.
///
///     ['one', 'three', 'six'] => maxBy(len)  # => 'three'
#[builtin]
fn max_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Option<Value>> {
    Keyed::new(vm, items.to_vec()?, Some(f))?.extreme(Ordering::Greater, order::compare)
}
