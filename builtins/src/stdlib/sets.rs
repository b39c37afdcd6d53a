//! Sorting, and sets, which are sorted Lists without duplicates.

use std::cmp::Ordering;
use std::slice;

use expr::{Callback, Error, Reach, Result, Topic, Value, Vm, builtin, limits};

use super::data::{Sequence, compare, equal, with_whole_as_int};
use crate::query::sorting::Keyed;

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Sorting and sets",
    reach: Reach::Member("std"),
    functions: &[SORT, UNIQ, MIN_ARRAY, MAX_ARRAY, SET, SET_INTER, SET_UNION, SET_DIFF, SET_MEMBER],
};

/// A lone item has nothing to be compared with, so it needs no key.
fn keyed(vm: &mut Vm, arr: Sequence, key: Option<Callback>) -> Result<Keyed> {
    let items = arr.to_vec()?;
    let key = key.filter(|_| items.len() > 1);
    Keyed::new(vm, items, key)
}

fn sorted(vm: &mut Vm, arr: Sequence, key: Option<Callback>) -> Result<Keyed> {
    keyed(vm, arr, key)?.sorted(compare).map_err(|error| error.blaming("arr"))
}

fn extreme(arr: Keyed, wanted: Ordering, on_empty: Option<&Value>) -> Result<Value> {
    let found = arr.extreme(wanted, compare).map_err(|error| error.blaming("arr"))?;
    let found = found.or_else(|| on_empty.cloned()).map(with_whole_as_int);
    found.ok_or_else(|| Error::argument("arr", "is empty, and there is no onEmpty"))
}

/// Equal keys need not be of a type that has an order.
fn compare_members(left: &Value, right: &Value) -> Result<Ordering> {
    if equal(left, right)? { Ok(Ordering::Equal) } else { compare(left, right) }
}

/// Which members a merge keeps.
struct Keep {
    only_in_a: bool,
    in_both: bool,
    only_in_b: bool,
}

fn merge(
    vm: &mut Vm,
    a: Sequence,
    b: Sequence,
    key: Option<Callback>,
    keep: Keep,
) -> Result<Vec<Value>> {
    let (a, b) = (a.to_vec()?, b.to_vec()?);
    let key = key.filter(|_| !a.is_empty() && !b.is_empty());
    let (a, b) = (Keyed::new(vm, a, key)?, Keyed::new(vm, b, key)?);
    let (mut in_a, mut in_b, mut merged) = (0, 0, Vec::new());
    loop {
        let order = match (a.keys.get(in_a), b.keys.get(in_b)) {
            (Some(left), Some(right)) => compare_members(left, right)?,
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (None, None) => return Ok(merged),
        };
        let (is_kept, item) = match order {
            Ordering::Less => (keep.only_in_a, &a.items[in_a]),
            Ordering::Equal => (keep.in_both, &a.items[in_a]),
            Ordering::Greater => (keep.only_in_b, &b.items[in_b]),
        };
        if is_kept {
            limits::push(&mut merged, item.clone())?;
        }
        in_a += usize::from(order.is_le());
        in_b += usize::from(order.is_ge());
    }
}

/// Sorts stably. The keys have to be all numbers, all Strs or all Lists.
///
///     std.sort(['bb', 'a', 'cc'], keyF=|s| -len(s))  # => ['bb', 'cc', 'a']
///     std.sort([1, 'a'])  # => error
#[builtin]
fn sort(vm: &mut Vm, arr: Sequence, #[name("keyF")] key: Option<Callback>) -> Result<Vec<Value>> {
    Ok(sorted(vm, arr, key)?.items)
}

/// Drops each item whose key equals the one before.
///
///     std.uniq([1, 1, 2, 1])  # => [1, 2, 1]
#[builtin]
fn uniq(vm: &mut Vm, arr: Sequence, #[name("keyF")] key: Option<Callback>) -> Result<Vec<Value>> {
    Ok(keyed(vm, arr, key)?.firsts(equal)?.items)
}

/// The first item with the least key, or `onEmpty` if there are no items.
///
///     std.minArray([3, 1, 2])  # => 1
///     std.minArray([], onEmpty=0)  # => 0
#[builtin]
fn min_array(
    vm: &mut Vm,
    arr: Sequence,
    #[name("keyF")] key: Option<Callback>,
    #[name("onEmpty")] on_empty: Option<&Value>,
) -> Result<Value> {
    extreme(keyed(vm, arr, key)?, Ordering::Less, on_empty)
}

/// The first item with the greatest key, or `onEmpty` if there are no items.
///
///     std.maxArray(['a', 'ccc', 'bb'], len)  # => 'ccc'
#[builtin]
fn max_array(
    vm: &mut Vm,
    arr: Sequence,
    #[name("keyF")] key: Option<Callback>,
    #[name("onEmpty")] on_empty: Option<&Value>,
) -> Result<Value> {
    extreme(keyed(vm, arr, key)?, Ordering::Greater, on_empty)
}

/// Makes a set: sorts, and keeps the first item with each key.
///
///     std.set([2, 1, 2])  # => [1, 2]
#[builtin]
fn set(vm: &mut Vm, arr: Sequence, #[name("keyF")] key: Option<Callback>) -> Result<Vec<Value>> {
    Ok(sorted(vm, arr, key)?.firsts(equal)?.items)
}

/// The members of set `a` that are in set `b`.
///
///     std.setInter([1, 2], [2, 3])  # => [2]
#[builtin]
fn set_inter(
    vm: &mut Vm,
    a: Sequence,
    b: Sequence,
    #[name("keyF")] key: Option<Callback>,
) -> Result<Vec<Value>> {
    merge(vm, a, b, key, Keep { only_in_a: false, in_both: true, only_in_b: false })
}

/// The members of either set; that of `a` where both have one.
///
///     std.setUnion([1, 2], [2, 3])  # => [1, 2, 3]
#[builtin]
fn set_union(
    vm: &mut Vm,
    a: Sequence,
    b: Sequence,
    #[name("keyF")] key: Option<Callback>,
) -> Result<Vec<Value>> {
    merge(vm, a, b, key, Keep { only_in_a: true, in_both: true, only_in_b: true })
}

/// The members of set `a` that are not in set `b`.
///
///     std.setDiff([1, 2], [2, 3])  # => [1]
#[builtin]
fn set_diff(
    vm: &mut Vm,
    a: Sequence,
    b: Sequence,
    #[name("keyF")] key: Option<Callback>,
) -> Result<Vec<Value>> {
    merge(vm, a, b, key, Keep { only_in_a: true, in_both: false, only_in_b: false })
}

/// Whether `x` is in a set.
///
///     std.setMember(2, [1, 2, 3])  # => true
#[builtin]
fn set_member(
    vm: &mut Vm,
    x: &Value,
    arr: Sequence,
    #[name("keyF")] key: Option<Callback>,
) -> Result<bool> {
    let members = match arr {
        Sequence::List(list) => list.clone(),
        Sequence::Str(_) => expr::List::new(arr.to_vec()?),
    };
    if members.is_empty() {
        return Ok(false);
    }
    let mut key_of = |item: &Value| match key {
        Some(key) => vm.call(key.0, slice::from_ref(item)),
        None => Ok(item.clone()),
    };
    let wanted = key_of(x)?;
    let (mut low, mut high) = (0, members.len());
    while low < high {
        let middle = low.midpoint(high - 1);
        let Some(member) = members.get(middle) else { break };
        match compare_members(&wanted, &key_of(&member)?)? {
            Ordering::Less => high = middle,
            Ordering::Equal => return Ok(true),
            Ordering::Greater => low = middle + 1,
        }
    }
    Ok(false)
}
