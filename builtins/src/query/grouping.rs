//! Gathering the items that have the same key.

use std::slice;

use expr::{Callback, Map, Reach, Result, Str, Topic, Value, Vm, builtin, limits};

use super::items::Items;
use super::sorting::Keyed;
use super::transform::wrong_result;
use crate::order;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Grouping",
    reach: Reach::Expression,
    functions: &[GROUP, GROUP_BY, COUNT_BY, INDEX_BY],
};

/// A `T` for each name, with the key that first had that name.
#[derive(Default)]
struct Buckets<T> {
    places: Map,
    keys: Vec<Value>,
    contents: Vec<T>,
}

impl<T: Default + Into<Value>> Buckets<T> {
    #[inline]
    fn bucket(&mut self, name: &Str, key: &Value) -> Result<&mut T> {
        if let Some(&Value::Int(place)) = self.places.get(name) {
            return Ok(&mut self.contents[place as usize]);
        }
        self.places.set(name, self.keys.len());
        limits::push(&mut self.keys, key.clone())?;
        Ok(self.contents.push_mut(T::default()))
    }

    /// A Dict by `str(f(item))`, in the order of the keys.
    fn dict(
        vm: &mut Vm,
        items: Items,
        f: Callback,
        put: impl Fn(&mut T, Value) -> Result<()>,
    ) -> Result<Map> {
        let mut buckets = Buckets::<T>::default();
        items.each(vm, |vm, item| {
            let key = vm.call(f.0, slice::from_ref(&item))?;
            let wrong = |_| wrong_result("f", "a Str, a number, a Bool or null", &key);
            put(buckets.bucket(&key.stringify().map_err(wrong)?, &key)?, item)
        })?;
        let Buckets { keys, mut contents, .. } = buckets;
        let entry = |at: usize| Ok((keys[at].stringify()?, std::mem::take(&mut contents[at])));
        order::sorted_positions(&keys, order::compare)?.into_iter().map(entry).collect()
    }
}

/// Str keys are hashed, so only the distinct ones need sorting.
fn groups(vm: &mut Vm, items: Items, f: Option<Callback>) -> Result<Vec<Value>> {
    let (mut named, mut others) = (Buckets::<Vec<Value>>::default(), Keyed::default());
    items.each(vm, |vm, item| {
        let key = f.map_or_else(|| Ok(item.clone()), |f| vm.call(f.0, slice::from_ref(&item)))?;
        match &key {
            Value::Str(name) => {
                limits::push(named.bucket(name, &key)?, item).map(|()| key.discard())
            }
            _ => others.push(key, item),
        }
    })?;
    let Buckets { mut keys, mut contents, .. } = named;
    let others = others.sorted(order::compare)?;
    for (key, item) in others.keys.into_iter().zip(others.items) {
        match keys.last().zip(contents.last_mut()) {
            Some((last, group)) if order::deep_equal(last, &key)? => group.push(item),
            _ => {
                keys.push(key);
                contents.push(vec![item]);
            }
        }
    }
    let items = contents.into_iter().map(Value::from).collect();
    Keyed { items, keys }.sorted_items(order::compare)
}

/// Gathers equal items into Lists, in sorted order.
///
///     ['b', 'a', 'b'] => group()  # => [['a'], ['b', 'b']]
#[builtin]
fn group(vm: &mut Vm, items: Items) -> Result<Vec<Value>> {
    groups(vm, items, None)
}

/// Gathers into Lists the items for which `f` gives the same key, in the order of the keys.
///
/// With `dict=true`, it gives a Dict of those Lists, by `str()` of each key.
///
///     [1, 2, 3] => groupBy(. % 2)  # => [[2], [1, 3]]
///     [1, 2, 3] => groupBy(. % 2, dict=true)  # => {'0': [2], '1': [1, 3]}
#[builtin]
fn group_by(
    vm: &mut Vm,
    items: Items,
    f: Callback,
    #[named]
    #[default(false)]
    dict: bool,
) -> Result<Value> {
    match dict {
        true => Buckets::dict(vm, items, f, limits::push).map(Value::from),
        false => groups(vm, items, Some(f)).map(Value::from),
    }
}

/// A Dict of how many items give each key, by `str(f(item))`, in the order of the keys.
///
///     [{n: 10}, {n: 9}, {n: 10}] => countBy(.n)  # => {'9': 1, '10': 2}
#[builtin]
fn count_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Map> {
    Buckets::dict(vm, items, f, |count: &mut i64, _| {
        *count += 1;
        Ok(())
    })
}

/// A Dict of the last item that gives each key, by `str(f(item))`, in the order of the keys.
///
///     [{id: 2, v: 'a'}, {id: 1, v: 'b'}] => indexBy(.id) => mapValues(.v)  # => {'1': 'b', '2': 'a'}
#[builtin]
fn index_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Map> {
    Buckets::dict(vm, items, f, |last: &mut Value, item| {
        *last = item;
        Ok(())
    })
}
