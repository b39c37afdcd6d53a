//! Mapping, filtering and folding.

use std::slice;

use expr::{Callback, Error, List, Map, Number, Reach, Result, Topic, Value, Vm, builtin, limits};
use syntax::ast::BinaryOp;

use super::items::Items;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Mapping and filtering",
    reach: Reach::Expression,
    functions: &[MAP, MAP_VALUES, FLAT_MAP, SELECT, REDUCE, ADD],
};

/// What `f` gives for each item.
pub(crate) fn results(
    vm: &mut Vm,
    items: impl Iterator<Item = Value>,
    f: Callback,
) -> Result<Vec<Value>> {
    let mut results = Vec::with_capacity(items.size_hint().1.unwrap_or(0));
    for item in items {
        results.push(vm.call(f.0, slice::from_ref(&item))?);
    }
    Ok(results)
}

/// Calls the parameter `param`, which has to give a List.
pub(crate) fn list_from(
    vm: &mut Vm,
    param: &'static str,
    f: Callback,
    item: Value,
) -> Result<List> {
    match vm.call(f.0, &[item])? {
        Value::List(list) => Ok(list),
        other => Err(wrong_result(param, "a List", &other)),
    }
}

#[cold]
pub(crate) fn wrong_result(param: &'static str, expected: &str, got: &Value) -> Error {
    Error::argument(param, format_args!("should return {expected}, got {}", got.type_name()))
}

#[cold]
pub(crate) fn wrong_item(param: &'static str, expected: &str, index: usize, got: &Value) -> Error {
    let got = got.type_name();
    Error::argument(param, format_args!("should hold {expected}, got {got} at index {index}"))
}

/// Appends to what will be a List, within the limit.
pub(crate) fn append(items: &mut Vec<Value>, more: &[Value]) -> Result<()> {
    if more.len() > items.capacity() - items.len() {
        limits::check_items(items.len() + more.len())?;
    }
    items.extend_from_slice(more);
    Ok(())
}

/// Calls `f` on each item, and gives the List of results.
///
///     [1, 2] => map(|x| x * 10)  # => [10, 20]
///     {a: 'x', b: 'yz'} => map(len)  # => [1, 2]
#[builtin]
fn map(vm: &mut Vm, items: Items, f: Callback) -> Result<Vec<Value>> {
    results(vm, items.list()?.iter(), f)
}

/// Like `map()`, but a Dict stays a Dict, with the same keys.
///
///     {a: 1, b: 2} => mapValues(|x| -x)  # => {a: -1, b: -2}
#[builtin]
fn map_values(vm: &mut Vm, items: Items, f: Callback) -> Result<Value> {
    let Shape::Dict(dict) = items.0 else { return map(vm, items, f).map(Value::from) };
    let entries = dict.to_map().into_entries();
    let mapped = entries.map(|(key, value)| Ok((key, vm.call(f.0, &[value])?)));
    mapped.collect::<Result<Map>>().map(Value::from)
}

/// Calls `f` on each item, and joins the Lists that it gives.
///
///     [1, 2] => flatMap(|x| [x, -x])  # => [1, -1, 2, -2]
#[builtin]
fn flat_map(vm: &mut Vm, items: Items, f: Callback) -> Result<Vec<Value>> {
    let mut joined = Vec::new();
    for item in items.list()?.iter() {
        append(&mut joined, &list_from(vm, "f", f, item)?.items())?;
    }
    Ok(joined)
}

/// Keeps the items for which `f` gives a true value.
///
///     [3, 8, 5] => select(|x| x > 4)  # => [8, 5]
#[builtin]
fn select(vm: &mut Vm, items: Items, f: Callback) -> Result<Vec<Value>> {
    let mut kept = Vec::new();
    for item in items.list()?.iter() {
        if vm.call(f.0, slice::from_ref(&item))?.is_truthy() {
            kept.push(item);
        }
    }
    Ok(kept)
}

/// Folds the items into one value, with `f(acc, item)` from `init` on.
///
/// An `f` of three parameters gets the item's index too.
///
///     [2, 3, 4] => reduce(|product, x| product * x, 1)  # => 24
///     [5, 5, 5] => reduce(|sum, x, i| sum + x * i, 0)  # => 15
#[builtin]
fn reduce(vm: &mut Vm, items: Items, f: Callback, init: &Value) -> Result<Value> {
    // A builtin's third parameter is an option of its own, never an index.
    let takes_index = !matches!(f.0, Value::Builtin(_)) && vm.arity(f.0) >= 3;
    let count = if takes_index { 3 } else { 2 };
    items.list()?.iter().enumerate().try_fold(init.clone(), |acc, (index, item)| {
        vm.call(f.0, &[acc, item, index.into()][..count])
    })
}

/// Sums numbers, joins Strs or Lists, or merges Dicts.
///
/// It skips nulls, and gives null if there is nothing else.
///
///     add([1, null, 2.5])  # => 3.5
///     add([{a: 1}, {a: 2, b: 3}])  # => {a: 2, b: 3}
///     add([1, '2'])  # => error
#[builtin]
fn add(items: Items) -> Result<Value> {
    let list = items.list()?;
    let items = list.items();
    let mut present = items.iter().enumerate().filter(|(_, item)| !matches!(item, Value::Null));
    let Some((index, first)) = present.next() else { return Ok(Value::Null) };
    let mut total = match Shape::of(first) {
        Shape::Number(number) => Total::Number(number.into()),
        Shape::Str(text) => Total::Str(text.to_vec()),
        Shape::List(list) => Total::List(list.to_vec()),
        Shape::Dict(dict) => Total::Dict(dict.to_map()),
        _ => return Err(wrong_item("items", "numbers, Strs, Lists or Dicts", index, first)),
    };
    for (index, item) in present {
        match (&mut total, Shape::of(item)) {
            (Total::Number(Value::Int(sum)), Shape::Number(Number::Int(int)))
                if sum.checked_add(int).is_some() =>
            {
                *sum += int
            }
            (Total::Number(sum), Shape::Number(_)) => {
                *sum = expr::ops::binary(BinaryOp::Add, sum, item)?
            }
            (Total::Str(bytes), Shape::Str(text)) => limits::extend(bytes, text)?,
            (Total::List(all), Shape::List(list)) => append(all, &list.items())?,
            (Total::Dict(merged), Shape::Dict(dict)) => merged.extend(dict.map().iter()),
            _ => {
                let expected = format!("what can be added to its first {}", first.type_name());
                return Err(wrong_item("items", &expected, index, item));
            }
        }
    }
    Ok(match total {
        Total::Number(sum) => sum,
        Total::Str(bytes) => bytes.into(),
        Total::List(all) => all.into(),
        Total::Dict(merged) => merged.into(),
    })
}

enum Total {
    Number(Value),
    Str(Vec<u8>),
    List(Vec<Value>),
    Dict(Map),
}
