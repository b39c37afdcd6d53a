//! Sorting, dropping duplicates and finding extremes.

use std::cmp::Ordering;
use std::slice;

use expr::{Callback, Reach, Result, Topic, Value, ValueStream, Vm, builtin, limits};

use super::items::Items;
use super::transform::results;
use crate::order::{self, Compare, digits};

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Sorting",
    reach: Reach::Expression,
    functions: &[SORT, SORT_BY, UNIQUE, UNIQUE_BY, REVERSE, MIN_BY, MAX_BY],
};

/// So many items are gathered before those that are not wanted are dropped.
const LEAST_BATCH: usize = 4096;

/// Items, each with its key.
#[derive(Default)]
pub(crate) struct Keyed {
    pub(crate) items: Vec<Value>,
    pub(crate) keys: Vec<Value>,
}

impl Keyed {
    /// Calls `f` once an item. Without it, an item is its own key.
    pub(crate) fn new(vm: &mut Vm, items: Vec<Value>, f: Option<Callback>) -> Result<Keyed> {
        let keys = match f {
            Some(f) => results(vm, items.iter().cloned(), f)?,
            None => items.clone(),
        };
        Ok(Keyed { items, keys })
    }

    pub(crate) fn push(&mut self, key: Value, item: Value) -> Result<()> {
        limits::push(&mut self.keys, key)?;
        limits::push(&mut self.items, item)
    }

    pub(crate) fn sorted(self, compare: Compare) -> Result<Keyed> {
        let positions = order::sorted_positions(&self.keys, compare)?;
        let [items, keys] = [self.items, self.keys].map(|all| order::arranged(all, &positions));
        Ok(Keyed { items, keys })
    }

    pub(crate) fn sorted_items(self, compare: Compare) -> Result<Vec<Value>> {
        Ok(order::arranged(self.items, &order::sorted_positions(&self.keys, compare)?))
    }

    /// The first item of each run of equal keys.
    pub(crate) fn firsts(self, equal: fn(&Value, &Value) -> Result<bool>) -> Result<Keyed> {
        let mut firsts = Keyed::default();
        for (key, item) in self.keys.into_iter().zip(self.items) {
            if !firsts.keys.last().map_or(Ok(false), |last| equal(last, &key))? {
                firsts.push(key, item)?;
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

    fn distinct(self) -> Result<Keyed> {
        self.sorted(order::compare)?.firsts(order::deep_equal)
    }
}

/// Sorted, without duplicates.
pub(crate) fn distinct(items: Vec<Value>) -> Result<Vec<Value>> {
    Ok(Keyed { keys: items.clone(), items }.distinct()?.items)
}

/// Duplicates are dropped now and then, so a Stream of few keys takes little memory.
fn distinct_by(vm: &mut Vm, items: Items, f: Option<Callback>) -> Result<Vec<Value>> {
    let (mut kept, mut most) = (Keyed::default(), LEAST_BATCH);
    items.each(vm, |vm, item| {
        let key = f.map_or_else(|| Ok(item.clone()), |f| vm.call(f.0, slice::from_ref(&item)))?;
        if kept.items.len() == most {
            kept = std::mem::take(&mut kept).distinct()?;
            most = LEAST_BATCH + 4 * kept.items.len();
        }
        kept.push(key, item)
    })?;
    let Keyed { items, keys } = kept.distinct()?;
    digits::check_sorted(vm, keys.len(), |at| &keys[at]).map(|()| items)
}

fn reversed(mut items: Vec<Value>, is_wanted: bool) -> Vec<Value> {
    if is_wanted {
        items.reverse();
    }
    items
}

/// Sorts values of any types, stably. With `reverse=true` the greatest come first, and equal items
/// still keep their order.
///
/// The order is null, funcs, false, true, numbers, Strs (by code point), Lists (item by item) and
/// Dicts (by their sorted keys, then by their values).
///
///     ['b', 10, null, 9.5] => sort()  # => [null, 9.5, 10, 'b']
///     [1, 2, 1.0] => sort(reverse=true)  # => [2, 1, 1.0]
#[builtin]
fn sort(
    vm: &mut Vm,
    items: Items,
    #[named]
    #[default(false)]
    reverse: bool,
) -> Result<Value> {
    if let Some(sorted) = for_slice(vm, items, None, reverse) {
        return Ok(sorted);
    }
    let sorted = order::sort(reversed(items.to_vec(vm)?, reverse))?;
    digits::check_sorted(vm, sorted.len(), |at| &sorted[at])?;
    Ok(reversed(sorted, reverse).into())
}

/// Sorts as `sort()` does, by what `f` gives for each item. A List sorts by several keys.
///
///     [{n: 2}, {n: 1}] => sortBy(.n)  # => [{n: 1}, {n: 2}]
///     ['b', 'cc', 'a'] => sortBy(len, reverse=true)  # => ['cc', 'b', 'a']
///     ['b', 'cc', 'a'] => sortBy([-len(.), .])  # => ['cc', 'a', 'b']
#[builtin]
fn sort_by(
    vm: &mut Vm,
    items: Items,
    f: Callback,
    #[named]
    #[default(false)]
    reverse: bool,
) -> Result<Value> {
    if let Some(sorted) = for_slice(vm, items, Some(f), reverse) {
        return Ok(sorted);
    }
    let items = items.to_vec(vm)?;
    let Keyed { items, keys } = Keyed::new(vm, items, Some(f))?;
    let positions = positions(vm, &keys, reverse)?;
    Ok(order::arranged(items, &positions).into())
}

/// Where each key comes from, once they are in order.
fn positions(vm: &mut Vm, keys: &[Value], reverse: bool) -> Result<Vec<usize>> {
    let backwards = reverse.then(|| reversed(keys.to_vec(), true));
    let keys = backwards.as_deref().unwrap_or(keys);
    let mut positions = order::sorted_positions(keys, order::compare)?;
    digits::check_sorted(vm, keys.len(), |at| &keys[positions[at]])?;
    if reverse {
        positions.reverse();
        positions.iter_mut().for_each(|at| *at = keys.len() - 1 - *at);
    }
    Ok(positions)
}

/// The sorted items of a Stream, where they go straight to a slice.
fn for_slice(vm: &Vm, items: Items, f: Option<Callback>, reverse: bool) -> Option<Value> {
    let Items::Stream(stream) = items else { return None };
    let (stream, f, call) = (stream.clone(), f.map(|f| f.0.clone()), vm.location());
    let part = move |vm: &mut Vm, most: usize, kept: usize| {
        let end = if most < usize::MAX { End::First(most) } else { End::Last(kept) };
        let found = sorted_end(vm, Items::Stream(&stream), f.as_ref(), reverse, end);
        found.map(|(items, count)| (items, count.min(most))).map_err(|it| it.at(call.clone()))
    };
    vm.result_is_sliced().then(|| ValueStream::sliced(part).into())
}

#[derive(Clone, Copy)]
enum End {
    First(usize),
    Last(usize),
}

/// So many items from one end of the sorted ones, and the count of all. It holds few others.
fn sorted_end(
    vm: &mut Vm,
    items: Items,
    f: Option<&Value>,
    reverse: bool,
    end: End,
) -> Result<(Vec<Value>, usize)> {
    let (End::First(wanted) | End::Last(wanted)) = end;
    let cut = |vm: &mut Vm, Keyed { items, keys }: Keyed| -> Result<Keyed> {
        let dropped = if let End::Last(_) = end { keys.len().saturating_sub(wanted) } else { 0 };
        let positions = positions(vm, &keys, reverse)?.into_iter().skip(dropped).take(wanted);
        let [items, keys] =
            [items, keys].map(|all| positions.clone().map(|at| all[at].clone()).collect());
        Ok(Keyed { items, keys })
    };
    let ahead = if reverse { Ordering::Greater } else { Ordering::Less };
    // The key at the inner edge of those that were kept at the last cut.
    let (mut kept, mut edge, mut count) = (Keyed::default(), None, 0);
    items.each(vm, |vm, item| {
        let key = f.map_or_else(|| Ok(item.clone()), |f| vm.call(f, slice::from_ref(&item)))?;
        count += 1;
        if let Some(edge) = &edge {
            digits::check_pair(vm, &key, edge)?;
            if (order::compare(&key, edge)? == ahead) == matches!(end, End::Last(_)) {
                key.discard();
                item.discard();
                return Ok(());
            }
        }
        kept.push(key, item)?;
        if kept.keys.len() >= wanted.saturating_mul(2).saturating_add(LEAST_BATCH) {
            kept = cut(vm, std::mem::take(&mut kept))?;
            edge =
                if let End::Last(_) = end { kept.keys.first() } else { kept.keys.last() }.cloned();
        }
        Ok(())
    })?;
    Ok((cut(vm, kept)?.items, count))
}

/// Sorts, and drops duplicates.
///
///     [2, 1, 2.0] => unique()  # => [1, 2]
#[builtin]
fn unique(vm: &mut Vm, items: Items) -> Result<Vec<Value>> {
    distinct_by(vm, items, None)
}

/// Keeps the first item for each key that `f` gives, in the order of the keys.
///
///     [3, 1, 2] => uniqueBy(. % 2)  # => [2, 3]
#[builtin]
fn unique_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Vec<Value>> {
    distinct_by(vm, items, Some(f))
}

/// Gives the items from last to first.
///
///     reverse(1 ..= 3)  # => [3, 2, 1]
#[builtin]
fn reverse(vm: &mut Vm, items: Items) -> Result<Value> {
    let stream = match items {
        Items::Stream(stream) if vm.result_is_sliced() => stream.clone(),
        _ => return Ok(reversed(items.to_vec(vm)?, true).into()),
    };
    let call = vm.location();
    let part = move |vm: &mut Vm, most: usize, _| {
        let (last, count) = stream.tail(vm, usize::MAX, most).map_err(|it| it.at(call.clone()))?;
        Ok((last.into_iter().rev().take(most).collect(), count.min(most)))
    };
    Ok(ValueStream::sliced(part).into())
}

/// The first item whose key no other is on that `side` of.
fn extreme(vm: &mut Vm, items: Items, f: Callback, side: Ordering) -> Result<Option<Value>> {
    let best = items.fold(vm, None, |vm, best: Option<(Value, Value)>, item| {
        let key = vm.call(f.0, slice::from_ref(&item))?;
        if let Some((rival @ Value::Str(_), _)) = &best {
            digits::check_pair(vm, &key, rival)?;
        }
        Ok(match best {
            Some(best) if order::compare(&key, &best.0)? != side => Some(best),
            _ => Some((key, item)),
        })
    })?;
    Ok(best.map(|(_, item)| item))
}

/// The first item for which `f` gives the least key, or null if there are no items.
///
///     ['one', 'three', 'six'] => minBy(len)  # => 'one'
#[builtin]
fn min_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Option<Value>> {
    extreme(vm, items, f, Ordering::Less)
}

/// The first item for which `f` gives the greatest key, or null if there are no items.
///
///     ['one', 'three', 'six'] => maxBy(len)  # => 'three'
#[builtin]
fn max_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Option<Value>> {
    extreme(vm, items, f, Ordering::Greater)
}
